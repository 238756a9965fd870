"""Finding out what someone else's core computes."""

import os
from dataclasses import replace
from typing import Annotated, Unpack

import tomli_w
from numpy.typing import ArrayLike

from refmodel.api.arguments import FilePath, Number, OneOf, PathLike, PathOrArray, as_path
from refmodel.api.benches import read_dut, user_bench
from refmodel.api.calls import Overrides, Progress, as_design, progress_bar, say, warn
from refmodel.api.check import read_stream
from refmodel.api.identification import BestChange, Identification, LossAt
from refmodel.api.options import Option
from refmodel.api.outputs import require_writable_file
from refmodel.api.reading import FirstLane, Lanes, ReadingOptions, packing
from refmodel.api.request import public
from refmodel.api.result import Blocks
from refmodel.api.runs import running
from refmodel.api.shared_options import DESIGN, Seed
from refmodel.captures.inputs import Packing
from refmodel.channel.registry import USUAL_CHANNEL
from refmodel.design.design import Design
from refmodel.design.loading import Source, build, restarting
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.dumps import observation
from refmodel.diagnosis.finding import Finding
from refmodel.diagnosis.holdout import from_observation
from refmodel.diagnosis.investigation import from_core
from refmodel.diagnosis.remarks import faulty_lengths, lost_frames, noise_free_errors, unknown_width
from refmodel.diagnosis.rivals import open_values
from refmodel.diagnosis.search import THOROUGH, Budget
from refmodel.diagnosis.variants import FRAMING, converted, design_keys, needed_overrides
from refmodel.diagnosis.wording import causes
from refmodel.errors import RefmodelError, spell
from refmodel.habits.keys import Keys
from refmodel.hardware.dut_file import Dut
from refmodel.hardware.simulation.lone_frames import LoneFrames
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.hardware.simulation.simulators import SIMULATORS, SimulatorName
from refmodel.hardware.simulation.user_cores import UserCore, is_stream, model_of
from refmodel.io.files import write_atomically
from refmodel.study.crossing import Goal
from refmodel.study.improvements import loss_and_improvement
from refmodel.study.study import Study
from refmodel.vectors.storage import read_vectors
from refmodel.vectors.vector_set import VectorSet

_GOAL = Goal("ber", 1e-4, 150)
_FEW_STATES = 8  # with more, a fast simulator makes up for the time that it takes to build
_FRAME_BITS = 1024  # for the loss, where the design leaves the length open


class _Stopped(Identification):
    """The core ended the search itself, so there is no nearest design to tell of."""

    @classmethod
    def of(cls, given: Design, error: CoreStoppedError) -> "_Stopped":
        return cls(
            identified=False,
            reason=str(error),
            settings={},
            differences=[],
            compared=0,
            confirmed=0,
            mismatches=0,
            inseparable={},
            undecided=[],
            findings=[],
            design=given.to_dict(),
            given=tomli_w.dumps(given.given),
        )

    def _blocks(self) -> Blocks:
        yield f"NOT IDENTIFIED: {self.reason}."


@public
def identify(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    dut: PathLike | None = None,
    sim: Annotated[SimulatorName | None, OneOf(SIMULATORS)] = None,
    vectors: Annotated[
        PathLike | VectorSet | None, Option(kind=FilePath(or_else=VectorSet), metavar="DIR")
    ] = None,
    dump: Annotated[
        PathLike | ArrayLike | None,
        Option(kind=PathOrArray(), in_python="It may be a file or an array."),
    ] = None,
    lanes: Lanes = 1,
    first_lane: FirstLane = "low",
    out: PathLike | None = None,
    loss: bool = True,
    seconds: Annotated[float, Number(0, 1e6, is_open=True)] = 90.0,
    seed: Seed = 0,
    progress: Progress = False,
    **reading: Unpack[ReadingOptions],
) -> Identification:
    """Find the settings under which the model gives exactly what a core gives.

    `design` needs only the code and the input width.

    Args:
        dut: Simulate the core that this TOML file describes.
        sim: The simulator. Default: the quickest that can run the sources.
        vectors: Instead, work from a dump, for which the core ran this set.
        dump: What the core gave for the set of `vectors`.
        out: Write the design to this TOML file, if it is identified.
        loss: Measure its loss against floating point, and the best change.
        seconds: The CPU time that the search may take.

    Returns:
        `identified`, the `settings` that differ, what stays `inseparable`, the `loss` and the
        `best_change`. `pick()` gives the design.

    >>> import refmodel, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     vectors = refmodel.read_vectors(refmodel.write_vectors("k4", folder, ebn0=0))
    >>> core = refmodel.load("k4", {"decoder.decision_delay": 9, "decoder.tie": "higher"})
    >>> dump = [bit for frame in vectors.frames for bit in core.decode(frame.soft)]
    >>> found = identify("k4", vectors=vectors, dump=dump, loss=False)
    >>> found.identified, sorted(found.settings.items())
    (True, [('decoder.decision_delay', 9), ('decoder.tie', 'higher')])
    """
    given, dut_path, target = as_design(design, overrides), as_path(dut), as_path(out)
    if (vectors is None) != (dump is None) or (dut_path is None) == (vectors is None):
        raise RefmodelError(
            f"give either {spell('--dut')}, or {spell('--vectors')} with {spell('--dump')}"
        )
    if dut_path and (reading or (lanes, first_lane) != (1, "low")):
        raise RefmodelError(
            f"{spell('--lanes')} and the other options of a dump do not go with {spell('--dut')}"
        )
    require_writable_file(target)

    if dut_path:
        described = read_dut(dut_path)
        given = build(given, described.overrides)
        try:
            finding, keys = _from_dut(described, given, sim, seconds, seed, progress)
        except CoreStoppedError as error:
            return _Stopped.of(given, error)
    elif vectors is not None and dump is not None:
        seen = _dumped(given, vectors, dump, packing(lanes, first_lane), reading, progress)
        with progress_bar(progress, "searching", " designs") as bar:
            finding, keys = from_observation(seen, Budget(seconds, bar.update), THOROUGH), {}
    result = _result(given, finding, keys | design_keys(finding.settings))
    if result.identified and target:
        write_atomically(target, result.to_toml())
        result = replace(result, path=os.fspath(target))
    found = result.pick()
    if result.identified and loss and finding.evidence.seen.role == "decoder":
        try:
            result = _with_loss(result, found, seed, progress)
        except RefmodelError as error:
            warn([f"the loss could not be measured: {error}"])
    return result


def _from_dut(
    dut: Dut, design: Design, sim: str | None, seconds: float, seed: int, progress: Progress
) -> tuple[Finding, Keys]:
    """Also return the keys with which the core had to be driven."""
    keys: Keys = {}
    needs_depth = dut.module.kind == "decoder" and not design.decoder.window_steps
    if is_stream(dut, design) and needs_depth and design.code.can_stream:
        usual = build(design.given | {"decoder": {}}, {"code.termination": "continuous"})
        keys = {"decoder.traceback": usual.decoder.to_table().get("traceback")}
    driven = restarting(build(design, keys))
    model_of(dut, driven)
    is_long = dut.module.kind == "decoder" and design.code.trellis.num_states > _FEW_STATES
    with (
        user_bench(
            replace(dut, probes=type(dut.probes)()), driven, sim, progress, is_long=is_long
        ) as bench,
        progress_bar(progress, "searching", " designs") as bar,
    ):
        assert isinstance(bench.adapter, UserCore)
        core, budget = LoneFrames(bench, bench.adapter), Budget(seconds, bar.update)
        finding, recoding = from_core(core, budget, seed, bar.set_description_str)
    return finding, keys | recoding


def _dumped(
    design: Design,
    vectors: PathLike | VectorSet,
    dump: PathLike | ArrayLike,
    layout: Packing,
    reading: ReadingOptions,
    progress: Progress,
) -> Observation:
    """Return the set's inputs as the same words are to `design`, with the dump."""
    if not isinstance(vectors, VectorSet):
        vectors = read_vectors(vectors)
    wanted, found, how = read_stream(vectors, dump, None, layout, reading)
    if how:
        say(progress, str(how))
    name, words = wanted.name, found.without_padding(wanted, allows_any=True)
    seen = observation(vectors, name, words)
    ours, theirs = design.quantiser, vectors.design.quantiser
    assert seen is not None
    if not len(words):
        raise RefmodelError("the dump is empty")
    if seen.role == "encoder":
        return replace(seen, design=design)
    if ours.bits != theirs.bits:
        raise RefmodelError(
            f"the set has quantiser.bits = {theirs.bits!r}, and the design {ours.bits!r}"
        )
    inputs = [converted(each, vectors.design, design) for each in seen.inputs]
    return replace(seen, design=design, inputs=inputs)


def _result(given: Design, finding: Finding, keys: Keys) -> Identification:
    evidence, settings = finding.evidence, needed_overrides(given, keys)
    found = build(given, settings)
    framing = {key: value for key, value in finding.settings.items() if key == FRAMING}
    listed = causes(replace(evidence.seen, design=given), found, keys | framing)
    is_found = finding.doubt is None
    inseparable = open_values(evidence.variants, finding.settings, finding.rivals)
    undecided = open_values(evidence.variants, finding.settings, finding.undecided)
    notes = [
        each(finding) for each in (noise_free_errors, unknown_width, faulty_lengths, lost_frames)
    ]
    return Identification(
        identified=is_found,
        reason=finding.doubt,
        settings=settings,
        differences=[f"{cause}: {detail}" for cause, detail in listed],
        compared=finding.fit.compared,
        confirmed=finding.confirmed if is_found else 0,
        mismatches=finding.fit.mismatches,
        inseparable=inseparable,
        undecided=list(undecided),
        findings=[note for note in notes if note],
        design=found.to_dict(),
        given=tomli_w.dumps(found.given),
    )


def _with_loss(
    result: Identification, found: Design, seed: int, progress: Progress
) -> Identification:
    length = None if found.code.fixed_length else _FRAME_BITS * found.code.trellis.k
    with running("identify", found, 1, None, None, progress) as runner:
        study = Study(runner, found, _GOAL, USUAL_CHANNEL, length, seed)
        row, best = loss_and_improvement(study)
    step = None if found.quantiser.is_float else row.design.quantiser.step_size
    bounds = (row.loss.db, row.loss.low, row.loss.high) if row.loss else (None, None, None)
    change = None
    if best and best.row.loss:
        gains = (best.gain.db, best.gain.low, best.gain.high) if best.gain else (None, None, None)
        keys = needed_overrides(found, best.row.settings)
        change = BestChange(best.change, keys, best.row.loss.db, *gains)
    return replace(result, loss=LossAt(_GOAL.target, step, *bounds), best_change=change)
