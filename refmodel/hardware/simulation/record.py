"""What a player saw."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from refmodel.algebra.words import Array
from refmodel.hardware.simulation.adapter import SeenBeats
from refmodel.hardware.simulation.job import Epoch, Job, edges_until
from refmodel.hardware.simulation.lanes import from_text
from refmodel.hardware.simulation.reports import Report
from refmodel.hardware.simulation.script import FOREVER, Event


@dataclass(frozen=True, eq=False)
class Record:
    job: Job
    times: Array  # the clock at which each step ended, or -1
    events: Array  # [event, (kind, clock, place)]
    bits: list[Array]  # by stream, [beat, column]
    clocks: list[Array]  # by stream, [beat, (clock, clocks waited)]
    report: Report | None

    @classmethod
    def read(cls, job: Job, folder: Path, report: Report | None) -> "Record":
        """A core can end the simulator so abruptly that the player saves nothing."""
        is_saved = (folder / "times").exists()

        def content(name: str) -> bytes:
            return (folder / name).read_bytes() if is_saved else b""

        def integers(name: str) -> Array:
            return np.frombuffer(content(name), np.int64)

        bits, clocks = [], []
        for number, stream in enumerate(job.adapter.streams):
            width = sum(job.adapter.wiring.widths(stream.signals)) or stream.fields[0].columns.size
            bits.append(from_text(content(f"beats{number}"), width))
            clocks.append(integers(f"clocks{number}").reshape(-1, 2))
        events = integers("events").reshape(-1, 3)
        times = integers("times") if is_saved else np.full(len(job.steps), -1)
        return cls(job, times, events, bits, clocks, report)

    @property
    def epochs(self) -> list[Epoch]:
        """Those that were reached."""
        return [epoch for epoch in self.job.epochs if self.times[epoch.watch] >= 0]

    def is_like(self, other: "Record") -> bool:
        """Whether the core did the same at every clock."""
        ours, theirs = ([r.times, r.events, *r.bits, *r.clocks] for r in (self, other))
        texts = [each.report and each.report.text for each in (self, other)]
        return texts[0] == texts[1] and all(map(np.array_equal, ours, theirs))

    def span(self, epoch: Epoch) -> tuple[int, int]:
        """Return the clock before an epoch's first, and its last."""
        end = self.times[epoch.steps.stop] if epoch.steps.stop < len(self.times) else -1
        return int(self.times[epoch.watch]), FOREVER if end < 0 else int(end)

    def is_whole(self, epoch: Epoch) -> bool:
        return bool(self.times[epoch.steps[-1]] >= 0)

    def stop(self, epoch: Epoch, kind: Event) -> tuple[int, int] | None:
        """Return the clock and the step of a hang or a cut."""
        kinds, _, steps = self.events.T
        found = self.events[
            (kinds == kind) & (steps >= epoch.steps[0]) & (steps <= epoch.steps[-1])
        ]
        return (int(found[0, 1]), int(found[0, 2])) if len(found) else None

    def during(self, epoch: Epoch, stream: int) -> slice:
        return slice(*np.searchsorted(self.clocks[stream][:, 0], self.span(epoch), "right"))

    def beats(self, epoch: Epoch, stream: int) -> SeenBeats:
        part, starts = self.during(epoch, stream), self.times[epoch.frame_steps]
        bits, clocks = self.bits[stream][part], self.clocks[stream][part, 0]
        return SeenBeats(bits, clocks, starts[starts >= 0], self.is_whole(epoch))

    def output(self, epoch: Epoch) -> Array:
        """Return the symbols that came out, in the form that a transfer expects."""
        return self.job.adapter.read(0, self.beats(epoch, 0))[0].values

    def clock_at(self, nanoseconds: float) -> int:
        """Count the enabled edges up to a time. The first edge comes after half a period."""
        edges = int(nanoseconds / self.job.period + 0.5)
        pattern = self.job.enable_pattern
        rounds, rest = divmod(edges, len(pattern))
        return int(rounds * pattern.sum() + pattern[:rest].sum())

    def cycle(self, clock: int) -> int:
        """Count the clocks that the enable held back too, as a waveform shows them."""
        return edges_until(self.job.enable_pattern, clock)


def epochs_of(records: list[Record]) -> list[tuple[Record, Epoch]]:
    return [(record, epoch) for record in records for epoch in record.epochs]
