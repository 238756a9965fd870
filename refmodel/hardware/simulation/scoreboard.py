"""Judging what a core did against what the model did."""

from dataclasses import dataclass, replace

import numpy as np

from refmodel.algebra.words import UNDEFINED, Array
from refmodel.diagnosis.comparison import ANY, changes, likeliest_offset
from refmodel.hardware.simulation.adapter import Adapter, Transfer, Words
from refmodel.hardware.simulation.job import Epoch
from refmodel.hardware.simulation.record import Record, epochs_of
from refmodel.hardware.simulation.reports import Report
from refmodel.hardware.simulation.script import Event, Step

_PROBLEMS = {
    "mismatch": "expected {expected}, got {actual}",
    "unknown": "is {actual}, not a defined value",
    "protocol": "the beat changed or was withdrawn before it was accepted",
    "extra": "output after the last expected beat",
    "missing": "expected more output, got nothing, although all input was accepted",
    "hang": "the core hangs: this signal never comes, and there is no output",
}


@dataclass(frozen=True)
class Failure:
    """The first thing that went wrong. The page on co-simulation lists each `kind`."""

    kind: str
    cycle: int
    frame: int
    step: int = 0
    signal: str = ""
    index_name: str | None = None
    index: int | None = None
    expected: int | None = None
    actual: int | str | None = None
    frame_kind: str = ""
    frame_length: int = 0
    message: str = ""
    place: str | None = None  # in the algorithm, where `step` only counts a trace's beats

    @property
    def is_report(self) -> bool:
        """Whether the core itself stopped the run or reported an error."""
        return self.kind in ("reported", "stopped")

    def explained(self) -> "Failure":
        place = f"frame {self.frame}, {self.place or f'step {self.step}'}, signal {self.signal}"
        if self.index_name == "symbol":
            place = f"frame {self.frame}, symbol {self.index}"
        elif self.index is not None:
            place += f", {self.index_name} {self.index}"
        kind = {"clean": "noise-free"}.get(self.frame_kind, self.frame_kind)
        where = f"cycle {self.cycle}; {kind} frame of length {self.frame_length}"
        problem = _PROBLEMS[self.kind].format(**vars(self))
        return replace(self, message=f"{place}: {problem} ({where})")


@dataclass
class Score:
    compared: int = 0  # in the adapter's unit
    compared_steps: int = 0
    changes: int = 0  # between successive symbols that were compared
    mismatches: int = 0
    failure: Failure | None = None  # the first

    def __add__(self, later: "Score") -> "Score":
        return Score(
            self.compared + later.compared,
            self.compared_steps + later.compared_steps,
            self.changes + later.changes,
            self.mismatches + later.mismatches,
            _foremost(self.failure, later.failure),
        )


def _foremost(first: Failure | None, later: Failure | None) -> Failure | None:
    """What the core reports is always named, since it may be the cause of the rest."""
    if first is None or later is None:
        return first or later
    if later.is_report and not first.is_report:
        message = f"{later.message}. The first other fault is in {first.message}"
        return replace(later, message=message)
    return first


def find_latency(records: list[Record]) -> int:
    """Return the one offset at which the output of all frames agrees best with the model."""
    epochs = epochs_of(records)
    wanted = [np.concatenate([each.expected[0][0] for each in e.transfers]) for _, e in epochs]
    got = [record.output(epoch) for record, epoch in epochs]
    return max(likeliest_offset(wanted, got), 0) if epochs else 0


def judge(record: Record, latency: int, adapter: Adapter | None = None) -> list[Score]:
    """Return a score for each epoch that was reached."""
    adapter = adapter or record.job.adapter
    scores = [_EpochJudge(record, epoch, adapter, latency).score for epoch in record.epochs]
    scores = scores or [Score()]
    if record.report:
        scores[-1] += Score(failure=_reported(record, record.report))
    return scores


def _reported(record: Record, report: Report) -> Failure:
    clock = None if report.nanoseconds is None else record.clock_at(report.nanoseconds)
    transfer = record.job.epochs[0].transfers[0]
    for epoch in record.epochs:
        for each, start in zip(epoch.transfers, record.times[epoch.frame_steps], strict=True):
            if 0 <= start < (clock or 0):
                transfer = each
    cycle = record.cycle(clock) if clock else 0
    message = f"the core {report.text}"
    if clock is not None:
        message += f" (cycle {cycle})" if cycle else " (before the first clock)"
    if report.is_excusable:
        message += (
            ". If that is only because nothing is defined yet, state "
            "dut.assertions_at_start = false in the DUT file"
        )
    return Failure(report.kind, cycle, transfer.number, message=message)


def total(scores: list[Score]) -> Score:
    return sum(scores, Score())


class _EpochJudge:
    def __init__(self, record: Record, epoch: Epoch, adapter: Adapter, latency: int) -> None:
        self._record, self._epoch, self._adapter, self.score = record, epoch, adapter, Score()
        self._transfers = epoch.transfers
        if adapter is not record.job.adapter:
            self._transfers = adapter.again(epoch.transfers)
        self._hang = record.stop(epoch, Event.HANG)
        self._check_events()
        for stream in range(len(adapter.streams)):
            self._check_stream(stream, 0 if stream else latency)

    def _check_stream(self, stream: int, latency: int) -> None:
        adapter = self._adapter
        seen = adapter.read(stream, self._record.beats(self._epoch, stream))
        seen = [Words(each.values[latency:], each.clocks[latency:]) for each in seen]
        fields = adapter.streams[stream].fields
        wanted = [
            np.concatenate([each.expected[stream][number] for each in self._transfers])
            for number in range(len(fields))
        ]
        for number, (want, got) in enumerate(zip(wanted, seen, strict=True)):
            both = min(len(want), len(got.values))
            wrong = np.flatnonzero((want[:both] != got.values[:both]) & (want[:both] != ANY))
            if len(wrong):
                at, actual = int(wrong[0]), int(got.values[wrong[0]])
                kind = "unknown" if actual == UNDEFINED else "mismatch"
                failure = self._at_word(kind, int(got.clocks[at]), stream, number, at)
                shown = "X or Z" if actual == UNDEFINED else actual
                self._fail(replace(failure, expected=int(want[at]), actual=shown), len(wrong))
        self._check_length(stream, wanted[0], seen[0])

    def _check_length(self, stream: int, want: Array, got: Words) -> None:
        """Fail too many or too few words, and count those that were compared."""
        adapter, score, first = self._adapter, self.score, self._adapter.streams[stream].fields[0]
        count, required = len(got.values), sum(each.required[stream] for each in self._transfers)
        waited = self._hang and self._record.job.steps[self._hang[1], 0] == Step.OUTPUTS
        if count > len(want) and not adapter.runs_on:
            clock = int(got.clocks[len(want)])
            self._fail(self._at_word("extra", clock, stream, 0, len(want)), count - len(want))
        elif count < required and (self._record.is_whole(self._epoch) or (waited and not stream)):
            clock = self._hang[0] if self._hang else int(self._record.times[self._epoch.steps[-1]])
            self._fail(self._at_word("missing", clock, stream, 0, count), required - count)
        counted = int(np.count_nonzero(want[: min(count, required)] != ANY))
        if stream and adapter.regroups_trace:
            steps = sum(each.sizes["steps"] for each in self._transfers)
            score.compared_steps += steps * min(count, required) // required
        elif stream:
            score.compared_steps += counted // (len(first.columns) * first.beats_per_step)
        else:
            score.compared = counted // (len(first.columns) if adapter.unit == "beats" else 1)
            score.changes = changes(want[:count])

    def _check_events(self) -> None:
        record, (start, end) = self._record, self._record.span(self._epoch)
        kinds, clocks, _ = record.events.T
        events = record.events[(clocks > start) & (clocks <= end) & (kinds < Event.HANG)].tolist()
        if self._hang:
            events.append([Event.HANG, *self._hang])
        first_and_last = events if len(events) < 2 else [events[0], events[-1]]
        for kind, clock, place in first_and_last:
            if kind in (Event.UNKNOWN_VALID, Event.WITHDRAWN):
                stream = self._adapter.streams[place]
                words = np.count_nonzero(record.beats(self._epoch, place).clocks < clock)
                at = int(words) * len(stream.fields[0].columns)
                failure = self._at_word("protocol", clock, place, 0, at)
                failure = replace(failure, signal=stream.valid or "")
            else:
                operation, argument = record.job.steps[place]
                if operation == Step.OUTPUTS:
                    continue  # reported as missing output
                signal = record.job.conditions[argument] if operation == Step.UNTIL else "the hook"
                frame = max(int(np.searchsorted(self._epoch.frame_steps, place, "right")) - 1, 0)
                beat = int(np.searchsorted(self._epoch.beat_steps[frame], place))
                failure = self._in("hang", clock, self._transfers[frame], beat, signal)
            if kind in (Event.UNKNOWN_VALID, Event.UNKNOWN_CONDITION):
                failure = replace(failure, kind="unknown", actual="X or Z")
            self._fail(replace(failure, index=None, index_name=None))

    def _fail(self, failure: Failure, count: int = 1) -> None:
        self.score.mismatches += count
        if self.score.failure is None or failure.cycle < self.score.failure.cycle:
            self.score.failure = failure.explained()

    def _at_word(self, kind: str, clock: int, stream: int, number: int, at: int) -> Failure:
        sizes: Array = np.array([len(each.expected[stream][number]) for each in self._transfers])
        frame = min(int(np.searchsorted(np.cumsum(sizes), at, "right")), len(sizes) - 1)
        at -= int(sizes[:frame].sum())
        field = self._adapter.streams[stream].fields[number]
        step, index = divmod(at, len(field.columns) * field.beats_per_step)
        failure = self._in(kind, clock, self._transfers[frame], step, field.name)
        if stream:
            place = self._adapter.trace_place(self._transfers[frame], step, index)
            failure = replace(failure, place=place)
        if field.index_name is None:
            return failure
        index = at if field.index_name == "symbol" else index
        return replace(failure, index_name=field.index_name, index=index)

    def _in(self, kind: str, clock: int, transfer: Transfer, step: int, signal: str) -> Failure:
        frame, cycle = transfer.frame, self._record.cycle(clock)
        failure = Failure(kind, cycle, transfer.number, step, signal)
        return replace(failure, frame_kind=frame.kind, frame_length=len(frame.message))
