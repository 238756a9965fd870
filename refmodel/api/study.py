"""Quantisation studies."""

import builtins
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from refmodel.api.arguments import (
    Choice,
    Count,
    Number,
    PathLike,
    Whole,
    as_path,
    several,
)
from refmodel.api.calls import Overrides, Progress, as_design, progress_bar, warn
from refmodel.api.options import Option
from refmodel.api.outputs import require_writable_file, require_writable_folder
from refmodel.api.replay import command_line, replayed_options
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table, hidden
from refmodel.api.runs import (
    CheckpointFile,
    Repeatable,
    RunLength,
    Scheduler,
    WorkerCount,
    running,
)
from refmodel.api.shared_options import (
    DESIGN,
    Seed,
    output,
)
from refmodel.api.simulate import Point
from refmodel.api.sweeps import Sweeps, swept_values
from refmodel.design.design import Design
from refmodel.design.loading import Source, build
from refmodel.errors import RefmodelError, UnsafeDesignWarning, spell
from refmodel.hardware.synthesis.targets import TARGETS, TargetName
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
            chosen = self.designs[Whole(0, len(self.designs) - 1).check(row, "the row")]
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
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    sweep: Annotated[
        Mapping[str, Any] | str | Iterable[str] | None,
        Option(
            "Values to try in every combination, as in quantiser.bits=2:5 or "
            "decoder.traceback=24,36,frame.",
            Sweeps(is_repeatable=True),
            in_python='Give such texts, or a mapping such as {"quantiser.bits": [3]}.',
            metavar="KEY=VALUES",
        ),
    ] = None,
    metric: Annotated[
        Metric, Option("The error rate at which to compare: of bits, symbols or frames.")
    ] = "ber",
    target: Annotated[
        float,
        Option(
            "The error rate at which losses are measured, against the float decoder.",
            Number(1e-15, 0.2),
        ),
    ] = 1e-5,
    max_loss: Annotated[
        float | None,
        Option(
            "Recommend the cheapest design that loses no more dB than this.",
            Number(0, 8, is_open=True),
            metavar="DB",
        ),
    ] = None,
    errors: Annotated[
        int,
        Option(
            "The frame errors behind each loss. Four times as many halve the intervals.",
            Count(20, 10**5),
        ),
    ] = 200,
    channel: Annotated[Literal["awgn", "rayleigh"], Option("The channel.")] = "awgn",
    out: Annotated[
        PathLike | None,
        output("The folder for the report, the results and the design.", command_default="study"),
    ] = None,
    plot: Annotated[
        PathLike | None, Option("Also write the plots to a .png or .svg file.", is_replayed=False)
    ] = None,
    synth: Annotated[
        bool, Option("Synthesise each decoder, and take its area as its cost.")
    ] = False,
    fpga: Annotated[TargetName, Option("The FPGA family for `synth`.", Choice(TARGETS))] = "ecp5",
    length: RunLength = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    checkpoint: CheckpointFile = None,
    progress: Progress = False,
) -> Findings:
    """Measure what each word length costs in dB, and find the cheapest design.

    Without `sweep`, it varies the input width, and with `max_loss` the decoder's depth too.

    Returns:
        `Findings`, with `designs`, `recommendation`, `rows` for pandas, `pick()` and `plot()`.

    >>> sweep = {"quantiser.bits": [2, 4]}
    >>> study = run_study("k7", sweep=sweep, target=1e-2, max_loss=0.3, errors=100, length=256)
    >>> [round(row["loss_db"]) for row in study.rows], study.pick().quantiser.bits
    ([1, 0], 4)
    """
    design, swept = as_design(design, overrides), swept_values(several(sweep))
    goal = Goal(metric, target, errors)
    command = command_line("study", design, replayed_options())
    if image := as_path(plot):
        form = image_form(image, spell("--plot"))
        require_writable_file(image)
    if folder := as_path(out):
        require_writable_folder(folder)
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
    from refmodel.hardware.synthesis.flow import mapped_area
    from refmodel.hardware.synthesis.tools import require_tools

    require_tools("yosys")
    build_cores(base, ["decoder"])  # refuse before the slow part

    def area(design: Design) -> dict[str, int]:
        try:
            return mapped_area(build_cores(design, ["decoder"])[0], fpga)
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
