"""Quantisation studies."""

import builtins
import re
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from refmodel.api import arguments as check
from refmodel.api.arguments import PathLike
from refmodel.api.calls import Overrides, Progress, as_design, progress_bar, public, warn
from refmodel.api.replay import command_line, value_text
from refmodel.api.result import Blocks, Result, Table, hidden
from refmodel.api.runs import Repeatable, running
from refmodel.api.simulate import Point
from refmodel.design.design import Design
from refmodel.design.loading import Source, build, parse_value, split_key
from refmodel.errors import RefmodelError, UnsafeDesignWarning
from refmodel.io.figures import image_form
from refmodel.io.files import write_atomically
from refmodel.simd.runtime import default_threads
from refmodel.study import findings, plots, tables
from refmodel.study.crossing import Goal
from refmodel.study.report import study_files
from refmodel.study.study import Study
from refmodel.study.tally import Metric
from refmodel.vectors.manifest import require_replaceable, write_with_manifest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FILES = ("report.html", "results.json", "results.csv", "design.toml")


@dataclass(frozen=True)
class Loss(Result):
    """The dB that `settings` lose, with a 95% interval; None if they never reach the target."""

    settings: dict[str, Any]
    ebn0_db: float | None
    loss_db: float | None
    loss_low: float | None
    loss_high: float | None


@dataclass(frozen=True)
class Attempt(Loss):
    """A candidate measured again on fresh noise. `verdict` is "confirmed", or why it is not."""

    verdict: str


@dataclass(frozen=True)
class Variation(Loss):
    """One design of a study. Only the recommendation has `design`, which `load` takes.

    `full_scale` has, for each stage before the decoder, the share of its values that are at full
    scale. `input_saturations` of `probed_inputs` are those of the stage with the largest share.
    `saturations` counts the values that were clipped after the quantiser, by their kind.
    """

    bits: int | str
    step: float | None
    metric_bits: int | None
    cautions: list[str]
    points: list[Point]
    storage_bits: int | None = None
    adder_bits: int | None = None
    cost: float | None = None
    luts: int | None = None
    flip_flops: int | None = None
    block_rams: int | None = None
    multipliers: int | None = None
    pareto: bool | None = None
    probed_steps: int | None = None
    overflows: int | None = None
    metric_saturations: int | None = None
    input_saturations: int | None = None
    probed_inputs: int | None = None
    metric_range: int | None = None
    metric_bound: int | None = None
    design: dict[str, dict[str, Any]] | None = None
    noise_variance: float | None = None
    full_scale: dict[str, float] | None = None
    saturations: dict[str, int] | None = None


@dataclass(frozen=True)
class FloatCurve(Result):
    """A floating-point decoder's curve, and the Eb/N0 at which it reaches the target."""

    ebn0_db: float
    points: list[Point]


@dataclass(frozen=True)
class GainErrors(Result):
    """What a wrong gain before the quantiser loses."""

    bits: int | str
    step: float | None
    losses: list[Loss]


@dataclass(frozen=True)
class Findings(Repeatable):
    """What a study found. `designs` has every variation that it measured."""

    seed: int
    channel: str
    message_length: int
    metric: str
    target: builtins.float
    errors: int
    max_loss_db: builtins.float | None
    recommendation: Variation | None
    attempts: list[Attempt]
    float: list[FloatCurve]
    designs: list[Variation]
    gain_errors: GainErrors
    fpga: str | None = None
    _base: Design | None = hidden()
    _folder: Path | None = hidden()

    @property
    def passed(self) -> bool | None:
        """Whether a design was confirmed within `max_loss`, or None if there was no budget."""
        return None if self.max_loss_db is None else self.recommendation is not None

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A flat dict for each of `designs`, with its swept keys, as `pandas.DataFrame` takes."""
        return [row.settings | tables.scalars(row.to_dict()) for row in self.designs]

    def pick(self, row: int | None = None) -> Design:
        """Return the recommended design, or that of a row, with the step that was found for it."""
        if row is None:
            if self.recommendation is None or self.recommendation.design is None:
                raise RefmodelError("this study recommends no design; pick one by its row")
            if self._base is None:
                return build(self.recommendation.design)
            chosen = self.recommendation
        else:
            chosen = self.designs[check.whole(row, "the row", 0, len(self.designs) - 1)]
        if self._base is None:
            raise RefmodelError("a stored study holds only its recommended design")
        tuned = {"quantiser.step": chosen.step, "decoder.noise_variance": chosen.noise_variance}
        found = {key: value for key, value in tuned.items() if value}
        return as_design(self._base, chosen.settings | found)

    def plot(self) -> "Figure":
        """Return a matplotlib figure of the curves, or of the areas, beside the losses."""
        return plots.figure(self.to_dict(), *plots.of_study(self.to_dict()))

    def _blocks(self) -> Blocks:
        document = self.to_dict()
        yield from (_narrow(tables.study_table(document)), "")
        if self.gain_errors.losses:
            yield from (tables.gain_caption(document), _narrow(tables.gain_table(document)), "")
        yield tables.verdict(document)
        if out := self._folder:
            design = f" and the design is {out / 'design.toml'}" if self.recommendation else ""
            yield f"The report is {out / 'report.html'}{design}"


def _narrow(table: tables.Table) -> Table:
    headers, rows = table
    return Table(rows, [header.replace(" ", "\n", 1) for header in headers])


@public
def run_study(
    design: Source,
    *,
    overrides: Overrides = None,
    sweep: Mapping[str, Any] | str | Iterable[str] | None = None,
    metric: Metric = "ber",
    target: float = 1e-5,
    max_loss: float | None = None,
    errors: int = 200,
    channel: Literal["awgn", "rayleigh"] = "awgn",
    out: PathLike | None = None,
    plot: PathLike | None = None,
    synth: bool = False,
    fpga: Literal["ecp5", "ice40"] = "ecp5",
    length: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress = False,
) -> Findings:
    """Measure what each word length costs in dB, and find the cheapest design.

    Args:
        design: A `Design`, or anything that `load` takes.
        overrides: Design keys to change, as in {"decoder.traceback": 56}.
        sweep: The values to try, in every combination, as in {"quantiser.bits": [3, 4]} or
            "quantiser.bits=3:4". By default the input width varies, and with `max_loss` the
            decoder's depth too.
        metric: "ber", "ser" or "fer".
        target: The rate of that metric at which losses are taken, against the float decoder.
        max_loss: Recommend the cheapest design that loses no more dB than this.
        errors: The frame errors behind each loss. Four times as many halve the intervals.
        channel: "awgn" or "rayleigh".
        out: A folder for the report, the results and the design. By default none is written.
        plot: A .png or .svg file for the plots.
        synth: Synthesise each decoder, and take its LUTs as its cost.
        fpga: "ecp5" or "ice40", for `synth`.
        length, seed, workers, scheduler, checkpoint, progress: As for `simulate`.

    Returns:
        `Findings`, with `designs`, `recommendation`, `rows` for pandas, `pick()` and `plot()`.

    >>> sweep = {"quantiser.bits": [2, 4]}
    >>> study = run_study("k7", sweep=sweep, target=1e-2, max_loss=0.3, errors=100, length=256)
    >>> [round(row["loss_db"]) for row in study.rows], study.pick().quantiser.bits
    ([1, 0], 4)
    """
    design, sweeps = as_design(design, overrides), _sweep_texts(sweep)
    swept = _parse_sweeps(sweeps)
    goal = Goal(
        check.choice(metric, "--metric", ("ber", "ser", "fer")),
        check.real(target, "--target", 1e-15, 0.2),
        check.whole(errors, "--errors"),
    )
    if not 20 <= goal.errors <= 10**5:
        raise RefmodelError(f"--errors must be from 20 to 100000; got {errors}")
    max_loss = None if max_loss is None else check.real(max_loss, "--max-loss", 0, 8, is_open=True)
    length, seed = check.whole_or_none(length, "--length"), check.whole(seed, "--seed")
    command = command_line(
        "study",
        design,
        sweep=sweeps,
        metric=metric,
        target=goal.target,
        max_loss=max_loss,
        errors=goal.errors,
        channel=check.choice(channel, "--channel", ("awgn", "rayleigh")),
        synth=check.flag(synth, "--synth"),
        fpga=check.choice(fpga, "--fpga", ("ecp5", "ice40")),
        length=length,
        seed=seed,
    )
    if image := check.path_or_none(plot, "--plot"):
        form = image_form(image, "--plot")
        check.require_writable([image])
    if folder := check.path_or_none(out, "--out"):
        check.require_writable([folder], is_folder=True)
        require_replaceable(folder, "study-folder", _FILES)
    areas = _synthesiser(design, fpga, progress) if synth else None
    with running(command, design, workers, scheduler, checkpoint, progress) as runner:
        study = Study(runner, design, goal, channel, length, seed, areas)
        document = findings.run_study(study, swept, max_loss, command)
        document |= {"fpga": fpga} if synth else {}
        if folder:
            write_with_manifest(folder, "study-folder", study_files(document))
        if image:
            write_atomically(image, plots.render(document, form, *plots.of_study(document)))
    if document["recommendation"]:
        warn(document["recommendation"]["cautions"], UnsafeDesignWarning)
    return Findings.from_dict(document, _base=design, _folder=folder)


def _synthesiser(
    base: Design, fpga: str, progress: Progress
) -> Callable[[list[Design]], list[dict[str, int]]]:
    from refmodel.hardware.cores.core import UnbuildableError
    from refmodel.hardware.cores.registry import build_cores
    from refmodel.hardware.synthesis.flow import area_of
    from refmodel.hardware.synthesis.tools import require_tools

    require_tools("yosys")
    build_cores(base, ["decoder"])  # refuse before the slow part

    def area(design: Design) -> dict[str, int]:
        try:
            return asdict(area_of(build_cores(design, ["decoder"])[0], fpga))
        except UnbuildableError:
            return {}

    def areas(designs: list[Design]) -> list[dict[str, int]]:
        found = []
        with (
            ThreadPoolExecutor(default_threads()) as pool,
            progress_bar(progress, "synthesising", "cores", len(designs)) as bar,
        ):
            for each in pool.map(area, designs):
                found.append(each)
                bar.update()
        return found

    return areas


def _sweep_texts(sweep: Any) -> list[str]:
    """A mapping goes through the command's spelling too, so the stored command is what ran."""
    if not isinstance(sweep, Mapping):
        if not all(isinstance(each, str) for each in check.several(sweep)):
            raise RefmodelError(f"--sweep must map keys to lists of values; got {sweep!r}")
        return check.several(sweep)

    def spelt(key: str, values: Any) -> str:
        if isinstance(values, str):
            return values
        return ",".join(value_text(key, each) for each in check.several(values))

    return [f"{key}={spelt(key, values)}" for key, values in sweep.items()]


def _parse_sweeps(sweeps: list[str]) -> dict[str, list[Any]]:
    parsed: dict[str, list[Any]] = {}
    for sweep in sweeps:
        key, _, text = (part.strip() for part in sweep.partition("="))
        split_key(key)
        if not text or key in parsed:
            raise RefmodelError(
                f"--sweep takes each key once, as in quantiser.bits=2:5; got {sweep!r}"
            )
        items: list[str] = []
        for item in _split_outside_brackets(text):
            is_range = re.fullmatch(r"[-+.\de]+(:[-+.\de]+)+", item)
            items += map(str, check.number_range(item, "--sweep")) if is_range else [item]
        parsed[key] = [parse_value(key, item) for item in dict.fromkeys(items)]
    return parsed


def _split_outside_brackets(text: str) -> list[str]:
    items, depth = [""], 0
    for character in text:
        depth += (character in "[{") - (character in "]}")
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items]
