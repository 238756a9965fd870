"""Quantisation studies."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Annotated, Any

from refmodel.api.arguments import Count, Number, OneOf, PathLike, as_path, several
from refmodel.api.calls import Overrides, Progress, as_design, progress_bar, warn
from refmodel.api.findings import Findings, findings_of
from refmodel.api.options import Option
from refmodel.api.outputs import require_writable_file, require_writable_folder
from refmodel.api.replay import command_line, replayed_options
from refmodel.api.reports import plots
from refmodel.api.reports.report import study_files
from refmodel.api.request import public
from refmodel.api.runs import CheckpointFile, RunLength, Scheduler, WorkerCount, running
from refmodel.api.shared_options import DESIGN, OUT, Seed
from refmodel.api.sweeps import Sweeps, swept_values
from refmodel.channel.registry import CHANNELS, USUAL_CHANNEL, DecibelChannelName
from refmodel.design.design import Design
from refmodel.design.loading import Source
from refmodel.errors import UnsafeDesignWarning, spell
from refmodel.hardware.synthesis.targets import TARGETS, USUAL_TARGET, TargetName
from refmodel.io.figures import image_form
from refmodel.io.files import write_atomically
from refmodel.simd.runtime import default_threads
from refmodel.study.crossing import Goal
from refmodel.study.search import conclude
from refmodel.study.study import Area, Study, Synthesiser
from refmodel.study.tally import Metric
from refmodel.vectors.manifest import require_replaceable, write_with_manifest

_FILES = ("report.html", "results.json", "results.csv", "design.toml")


def _channels() -> list[str]:
    """A loss is in dB, so it needs a channel whose noise is."""
    return [name for name, channel in CHANNELS.items() if not channel.takes_crossover]


@public
def run_study(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    sweep: Annotated[
        Mapping[str, Any] | str | Iterable[str] | None,
        Option(
            kind=Sweeps(is_repeatable=True),
            in_python='Give such texts, or a mapping such as {"quantiser.bits": [3]}.',
            metavar="KEY=VALUES",
        ),
    ] = None,
    metric: Metric = "ber",
    target: Annotated[float, Number(1e-15, 0.2)] = 1e-5,
    max_loss: Annotated[float | None, Option(kind=Number(0, 8, is_open=True), metavar="DB")] = None,
    errors: Annotated[int, Count(20, 10**5)] = 200,
    channel: Annotated[DecibelChannelName, OneOf(_channels)] = USUAL_CHANNEL,
    out: Annotated[PathLike | None, replace(OUT, command_default="study")] = None,
    plot: Annotated[PathLike | None, Option(is_replayed=False)] = None,
    synth: bool = False,
    fpga: Annotated[TargetName, OneOf(TARGETS)] = USUAL_TARGET,
    length: RunLength = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    checkpoint: CheckpointFile = None,
    progress: Progress = False,
) -> Findings:
    """Measure what each word length costs in dB, and find the cheapest design.

    Without `sweep`, it varies the input width, and with `max_loss` the decoder's depth too.

    Args:
        sweep: Values to try in every combination, as in quantiser.bits=2:5 or
            decoder.traceback=24,36,frame.
        metric: The error rate at which to compare: of bits, symbols or frames.
        target: The error rate at which losses are measured, against the float decoder.
        max_loss: Recommend the cheapest design that loses no more dB than this.
        errors: The frame errors behind each loss. Four times as many halve the intervals.
        channel: The channel.
        out: The folder for the report, the results and the design.
        plot: Also write the plots to a .png or .svg file.
        synth: Synthesise each decoder, and take its area as its cost.
        fpga: The FPGA family for `synth`.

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
    synthesiser = _synthesiser(design, fpga, progress) if synth else None
    with running(command, design, workers, scheduler, checkpoint, progress) as runner:
        study = Study(runner, design, goal, channel, length, seed, synthesiser)
        found = findings_of(study, conclude(study, swept, max_loss), command)
        found = replace(found, fpga=fpga if synth else None, _folder=folder)
        if folder:
            write_with_manifest(folder, "study-folder", study_files(found))
        if image:
            write_atomically(image, plots.render(found, form, *plots.of_study(found)))
    if found.recommendation:
        warn(found.recommendation.cautions, UnsafeDesignWarning)
    return found


def _synthesiser(base: Design, fpga: str, progress: Progress) -> Synthesiser:
    from refmodel.hardware.cores.core import UnbuildableError
    from refmodel.hardware.cores.registry import build_cores
    from refmodel.hardware.synthesis.flow import mapped_area
    from refmodel.hardware.synthesis.tools import require_tools

    require_tools("yosys")
    build_cores(base, ["decoder"])  # refuse before the slow part

    def area(design: Design) -> Area:
        try:
            return mapped_area(build_cores(design, ["decoder"])[0], fpga)
        except UnbuildableError:
            return {}

    def areas(designs: list[Design]) -> list[Area]:
        found = []
        with (
            ThreadPoolExecutor(default_threads()) as pool,
            progress_bar(progress, "synthesising", "cores", len(designs)) as bar,
        ):
            for each in pool.map(area, designs):
                found.append(each)
                bar.update()
        return found

    return Synthesiser(TARGETS[fpga].unit, areas)
