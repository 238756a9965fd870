"""What `cosim` does about a failure: it finds the cause, and a short stimulus that shows it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from refmodel.diagnosis.causes import Diagnosis, diagnose
from refmodel.diagnosis.comparison import Observation, changes
from refmodel.diagnosis.shrinking import shrink
from refmodel.hardware.simulation.adapter import Transfer, frame_ends
from refmodel.hardware.simulation.added_frames import FIRST_TRIAL_FRAME, FrameMaker
from refmodel.hardware.simulation.bench import Bench, Run
from refmodel.hardware.simulation.control_faults import control_findings
from refmodel.hardware.simulation.experiments import (
    Alone,
    Clue,
    description_findings,
    length_findings,
    observe,
)
from refmodel.hardware.simulation.record import epochs_of
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.vectors.vector_set import Frame

_MOST_FRAMES = 48  # that are run alone
_MOST_STEPS = 20_000  # in a frame that is diagnosed or shrunk
_TELLING_LENGTHS = [32] * 32 + [400] * 6  # many starts and ends, and time to overflow


@dataclass(frozen=True)
class Explanation:
    diagnosis: Diagnosis | None
    findings: list[str]
    shrunk: list[Frame] | None


def explain(
    bench: Bench,
    run: Run,
    given: list[Transfer],
    latency: int | None,
    on_trial: Callable[[], object],
) -> Explanation:
    """`given` holds the frames if the run was a `check`, or is empty.

    `latency` is the one that the user gave.
    """
    try:
        return _explained(replace(bench, is_experiment=True), run, given, latency, on_trial)
    except CoreStoppedError as error:
        return Explanation(None, [f"No cause was found, since in a further run {error}."], None)


def _explained(
    bench: Bench,
    run: Run,
    given: list[Transfer],
    latency: int | None,
    on_trial: Callable[[], object],
) -> Explanation:
    failure, epochs = run.score.failure, [epoch for _, epoch in epochs_of(run.records)]
    assert failure is not None
    is_first = bool(given)
    if run.slower:  # any other cause might be only what the delays look like
        text = run.slower.text[0].upper() + run.slower.text[1:]
        diagnosis = Diagnosis("clock period", text, {}) if run.slower.passes else None
        return Explanation(diagnosis, [f"{text}."], None)
    if failure.is_report or not epochs:
        return Explanation(None, [], None)
    # The design does not describe run-time frames.
    if not is_first and bench.adapter.run_time_frames(bench.seed):
        return Explanation(None, [], None)
    at = next(number for number, score in enumerate(run.scores) if score.failure)
    episodes = [each.episode for each in (epochs if is_first else epochs[max(at - 2, 0) : at + 1])]
    transfers = list({t.number: t for e in episodes for t in e.transfers}.values())
    nearest = sorted(transfers, key=lambda each: abs(each.number - failure.frame))[:_MOST_FRAMES]
    alone = Alone.of(bench, [each for each in transfers if each in nearest])

    findings, diagnosis = description_findings(bench, alone), None
    if not findings:
        diagnosis, findings = _arithmetic(bench, alone, latency, on_trial)
        findings = control_findings(bench, episodes, alone) + findings
        if len(findings) > 1:
            text = f"It has {len(findings)} faults, each named with the others avoided."
            findings.insert(0, Clue("control", text))
    if is_first and diagnosis is None and (seen := _in_sequence(bench, run)):
        found = diagnose(seen, on_trial)
        diagnosis = found if found.cause == "puncturing phase" else None
    if findings and diagnosis is None:
        diagnosis = Diagnosis(findings[0].cause, findings[0].text.rstrip("."), {})
    try:
        shrunk = _shrunk(bench, given, alone, failure.frame)
    except CoreStoppedError:  # such as on a frame that is too short for it
        shrunk = None
    return Explanation(diagnosis, [each.text for each in findings], shrunk)


def _arithmetic(
    bench: Bench, alone: Alone, latency: int | None, on_trial: Callable[[], object]
) -> tuple[Diagnosis | None, list[Clue]]:
    """Explain what goes wrong even in frames that come alone."""
    seen, diagnosis = alone.observation(bench, latency), None
    if seen is not None and not any(map(changes, seen.expected)):
        return None, [Clue("design", "The model's output is constant, whatever it is given.")]
    is_small = all(each.sizes["steps"] <= _MOST_STEPS for each in alone.transfers)
    if is_small and seen is not None and not seen.comparison.passed and seen.comparison.compared:
        diagnosis = diagnose(seen, on_trial)
    if diagnosis and diagnosis.settings and not diagnosis.cause:  # it fits, on too little evidence
        maker = FrameMaker(bench.adapter, bench.seed, FIRST_TRIAL_FRAME)
        count = max(sum(_TELLING_LENGTHS) // (bench.adapter.design.code.fixed_length or 1), 2)
        more = [maker(length, is_fragile=True) for length in _TELLING_LENGTHS[:count]]
        seen = Alone.of(bench, [*alone.transfers, *more]).observation(bench, latency)
        diagnosis = diagnose(seen, on_trial) if seen else diagnosis
    findings, explains_all = length_findings(bench, alone, bool(diagnosis and diagnosis.cause))
    return None if explains_all else diagnosis, findings


def _shrunk(bench: Bench, given: list[Transfer], alone: Alone, failing: int) -> list[Frame] | None:
    """Keep to the fault that was met first, and do not slide into one that short frames have."""

    def first_failure(some: list[Frame]) -> int | None:
        found = bench.check(bench.transfers(some)).score.failure
        return None if found is None else found.frame

    culprit = next((each for each in alone.transfers if each.number == failing), None)
    if culprit is None or culprit.sizes["steps"] > _MOST_STEPS:
        return None
    is_good = alone.passed if alone.passed[alone.transfers.index(culprit)] else alone.whole
    broken = alone.lengths[~is_good].tolist()
    too_short = max(broken) if broken and max(broken) < culprit.sizes["length"] else 0
    frames = [each.frame for each in given or [culprit]]
    if not given and first_failure(frames) is None:
        return None

    def takes(length: int) -> bool:
        return length > too_short and bench.adapter.takes(length)

    found = shrink(bench.adapter.design, frames, failing if given else 0, first_failure, takes)
    return [each.frame for each in bench.transfers(found)]  # at the phases that they were sent in


def _in_sequence(bench: Bench, run: Run) -> Observation | None:
    """Return the frames that went back to back, if they gave as many symbols, but wrong ones."""
    record = run.records[0]
    epoch = record.epochs[0]
    words = record.output(epoch)
    ends = frame_ends(epoch.transfers)
    is_punctured = bench.adapter.design.code.puncture is not None
    if bench.adapter.has_latency or len(words) != ends[-1] or not is_punctured:
        return None
    seen = observe(bench, list(zip(epoch.transfers, np.split(words, ends[:-1]), strict=True)), None)
    seen = seen and replace(seen, consecutive=True)
    return None if seen is None or seen.comparison.passed else seen
