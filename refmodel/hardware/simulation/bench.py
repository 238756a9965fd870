"""The one testbench, which plays episodes on any core and keeps the score."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from refmodel.hardware.simulation.adapter import Adapter, Transfer
from refmodel.hardware.simulation.code_coverage import CodeCoverage
from refmodel.hardware.simulation.episodes import Episode, back_to_back, repeatable, resets
from refmodel.hardware.simulation.habits import Habits
from refmodel.hardware.simulation.job import Job, split
from refmodel.hardware.simulation.record import Record
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.hardware.simulation.scoreboard import Score, find_latency, judge, total
from refmodel.hardware.simulation.simulation import Simulation
from refmodel.vectors.vector_set import Frame

_RESETS_IN_A_CHECK = 2


@dataclass(frozen=True)
class Run:
    """A score for each epoch that was reached, and the records that they come from."""

    records: list[Record]
    scores: list[Score]

    @property
    def score(self) -> Score:
        return total(self.scores)

    @property
    def timing(self) -> tuple[int, int]:
        """The clocks from the first input to the first output, and to the last before a reset."""
        record = self.records[0]
        if not record.epochs:
            return 0, 0
        epoch = record.epochs[0]
        clocks = record.clocks[0][record.during(epoch, 0)] @ (1, -1)  # when each was offered
        start = record.times[[*epoch.beat_steps[0][:1], epoch.frame_steps[0]][0]]
        return (int(clocks[0] - start), int(clocks[-1] - start) + 1) if len(clocks) else (0, 0)


@dataclass
class Bench:
    """`latency` is in symbols. The first run finds it, if the core has one and it is not given.

    An experiment would take a run that the core cut short for a clue, so there that raises.
    """

    adapter: Adapter
    simulation: Simulation
    seed: int = 0
    stalls: bool = True
    latency: int | None = None
    on_run: Callable[[], object] = lambda: None
    code_coverage: CodeCoverage = field(default_factory=CodeCoverage)
    is_experiment: bool = False

    @property
    def habits(self) -> Habits:
        allowed = Habits.of(self.adapter)
        return allowed if self.stalls else allowed.at_full_rate()

    def transfers(self, frames: Sequence[Frame]) -> list[Transfer]:
        return self.adapter.in_turn((frame, i, self.seed) for i, frame in enumerate(frames))

    def check(self, transfers: Sequence[Transfer]) -> Run:
        """Play frames back to back, and then cut two of them short with resets."""
        episodes = [back_to_back(self.adapter, transfers, self.seed)]
        if self.habits.reset_in_frames and (pool := repeatable(self.adapter, transfers, 24)[:4]):
            episodes += resets(self.adapter, pool, self.seed + 1, _RESETS_IN_A_CHECK, 16)
        return self.play(episodes)

    def play(
        self, episodes: Sequence[Episode], habits: Habits | None = None, most_hangs: int = 1
    ) -> Run:
        habits = habits or self.habits
        parts = list(split(episodes, habits))
        if self.adapter.design.code.phase_runs_on:  # a frame's phase follows from those before it
            frames = ([(t.frame, t.number, t.seed) for t in part.transfers] for part in parts)
            turns = map(self.adapter.in_turn, frames)
            parts = [replace(part, transfers=next(turns)) for part in parts]
        # A core without a reset port is reset by starting the simulator again.
        restarts = habits.between == "reset" and not self.adapter.dut.module.reset
        records = []
        for group in [[part] for part in parts] if restarts else [parts]:
            job = Job(self.adapter, group, habits, self.latency or 0)
            folder = self.simulation.new_job()
            outcome = self.simulation.play(job.write(folder, most_hangs))
            records.append(Record.read(job, folder, outcome.report))
            self._keep_code_coverage(self.simulation.run_folder / "coverage.dat")
            self.on_run()
        if self.latency is None:
            self.latency = find_latency(records) if self.adapter.has_latency else 0
        run = Run(records, [score for record in records for score in judge(record, self.latency)])
        if self.is_experiment and (failure := run.score.failure) and failure.is_report:
            raise CoreStoppedError(failure.message, failure.kind, self.simulation.simulator)
        return run

    def step_clocks(self, run: Run) -> int:
        """About how many clocks the core needs for a step, from a run with pauses."""
        record = run.records[0]
        epoch = max(record.epochs, key=lambda each: sum(len(t.rows) for t in each.transfers))
        steps = sum(self.adapter.played_steps(each) for each in epoch.transfers)
        clocks = record.times[epoch.steps[-1]] - record.times[epoch.watch]
        pauses = (
            sum(epoch.episode.stalls.values()) + 300 + run.timing[0] * (len(epoch.transfers) > 1)
        )
        return max(int((clocks - pauses) / steps / (2 if self.stalls else 1)), 1)

    def _keep_code_coverage(self, path: Path) -> None:
        if path.exists():
            self.code_coverage.add(path)
            path.unlink()
