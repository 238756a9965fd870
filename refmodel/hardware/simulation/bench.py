"""The one testbench, which plays episodes on any core and keeps the score."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from refmodel.hardware.simulation.adapter import Adapter, Transfer
from refmodel.hardware.simulation.allowances import Allowances
from refmodel.hardware.simulation.code_coverage import CodeCoverage
from refmodel.hardware.simulation.episodes import Episode, back_to_back, repeatable, resets
from refmodel.hardware.simulation.job import Job, split
from refmodel.hardware.simulation.record import Record
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.hardware.simulation.scoreboard import Score, find_latency, judge, total
from refmodel.hardware.simulation.simulation import HdlSimulation
from refmodel.vectors.vector_set import Frame

_RESETS_IN_A_CHECK = 2
_SLOWER = 100  # times, for a clock under which a core's delays should not matter
_LONGEST_PERIOD = 10**6  # in nanoseconds; GHDL's time runs out after 9 million of these


@dataclass
class Timing:
    """What a bench and its copies have learnt about a core's delays and pace."""

    period: int | None = None  # in place of the DUT file's, for a trial
    drives_early: bool = False  # just after the edge, since its inputs need the time
    is_settled: bool = False  # a failure has stood under other timings
    has_used_grace: bool = False  # it has gone without a transfer for longer than its patience
    is_given_up: bool = False  # it has used up its grace once, so it gets none again


@dataclass(frozen=True)
class Slower:
    """A longer period, under which a run that failed went differently."""

    period: int
    passes: bool

    @property
    def text(self) -> str:
        deed = "pass" if self.passes else "still fail, but with other outputs,"
        return (
            f"the core's delays matter at this clock period: the same frames {deed} with "
            f"dut.clock_period = {self.period} in the DUT file"
        )


@dataclass(frozen=True)
class Run:
    """A score for each epoch that was reached, and the records that they come from."""

    records: list[Record]
    scores: list[Score]
    slower: Slower | None = None  # if the clock's period has a part in the failure

    @property
    def score(self) -> Score:
        return total(self.scores)

    @property
    def has_report(self) -> bool:
        return any(record.report for record in self.records)

    def is_like(self, other: "Run") -> bool:
        return all(map(Record.is_like, self.records, other.records))

    @property
    def timing(self) -> tuple[int, int]:
        """The clocks from the first input to the first output, and to the last before a reset."""
        record = self.records[0]
        if not record.epochs:
            return 0, 0
        epoch = record.epochs[0]
        taken, waited = record.clocks[0][record.during(epoch, 0)].T
        beats = epoch.beat_steps[0]
        offered = taken - waited - record.times[beats[0] if len(beats) else epoch.frame_steps[0]]
        return (int(offered[0]), int(offered[-1]) + 1) if len(offered) else (0, 0)


@dataclass
class Bench:
    """`latency` is in symbols. The first run finds it, if the core has one and it is not given.

    An experiment would take a run that the core cut short for a clue, so there that raises.
    """

    adapter: Adapter
    simulation: HdlSimulation
    seed: int = 0
    stalls: bool = True
    latency: int | None = None
    on_run: Callable[[], object] = lambda: None
    code_coverage: CodeCoverage = field(default_factory=CodeCoverage)
    is_experiment: bool = False
    timing: Timing = field(default_factory=Timing)

    @property
    def allowances(self) -> Allowances:
        allowed = Allowances.of(self.adapter)
        return allowed if self.stalls else allowed.at_full_rate()

    def transfers(self, frames: Sequence[Frame]) -> list[Transfer]:
        return self.adapter.in_turn((frame, i, self.seed) for i, frame in enumerate(frames))

    def check(self, transfers: Sequence[Transfer]) -> Run:
        """Play frames back to back, and then cut two of them short with resets."""
        episodes = [back_to_back(self.adapter, transfers, self.seed)]
        pool = repeatable(self.adapter, transfers, 24)[:4]
        if pool and self.allowances.reset_in_frames:
            episodes += resets(self.adapter, pool, self.seed + 1, _RESETS_IN_A_CHECK, 16)
        return self.play(episodes)

    def play(
        self, episodes: Sequence[Episode], allowances: Allowances | None = None, most_hangs: int = 1
    ) -> Run:
        def attempt(bench: Bench) -> Run:
            return bench._play(episodes, allowances or self.allowances, most_hangs)

        before, run = replace(self), attempt(self)
        if run.score.failure and self.simulation.build.has_delays and not self.timing.is_settled:
            run = self._with_other_timings(before, run, attempt)
        if self.is_experiment and (failure := run.score.failure):
            if run.slower:
                raise CoreStoppedError(run.slower.text, failure.kind, self.simulation.simulator)
            if failure.is_report:
                raise CoreStoppedError(failure.message, failure.kind, self.simulation.simulator)
        return run

    def _with_other_timings(
        self, before: "Bench", run: Run, attempt: Callable[["Bench"], Run]
    ) -> Run:
        """Tell a core's delays from its faults, by what it does under a far slower clock."""
        given = self.adapter.dut.module.clock_period
        period = max(given, min(_SLOWER * given, _LONGEST_PERIOD))
        slow = attempt(replace(before, timing=Timing(period=period), code_coverage=CodeCoverage()))
        if not slow.is_like(run):
            # A core that counts time, as a watchdog does, may stop under the slower clock.
            is_telling = not slow.has_report
            early = attempt(bench := replace(before, timing=Timing(drives_early=True)))
            is_cured = early.is_like(slow) if is_telling else not early.score.failure
            if is_cured:
                self.timing.drives_early, self.latency = True, bench.latency
                self.timing.is_settled = early.score.failure is not None
                return early
            if is_telling:
                run = replace(run, slower=Slower(period, passes=not slow.score.failure))
        self.timing.is_settled = True
        if self.simulation.tool.waves:  # they are the last run's
            attempt(before)
        return run

    def _play(self, episodes: Sequence[Episode], allowances: Allowances, most_hangs: int) -> Run:
        parts = list(split(episodes, allowances))
        if self.adapter.design.code.carries_state:  # each frame follows from those before it
            parts = [replace(part, transfers=self.adapter.again(part.transfers)) for part in parts]
        # A core without a reset port is reset by starting the simulator again.
        restarts = allowances.between == "reset" and not self.adapter.dut.module.reset
        groups = [[part] for part in parts] if restarts else [parts]
        records = [self._record(group, allowances, most_hangs) for group in groups]
        if self.latency is None:
            self.latency = find_latency(records) if self.adapter.has_latency else 0
        return Run(records, [score for record in records for score in judge(record, self.latency)])

    def _record(self, episodes: list[Episode], allowances: Allowances, most_hangs: int) -> Record:
        """Start the simulator once."""
        simulation, timing = self.simulation, self.timing
        job = Job(self.adapter, episodes, allowances, self.latency or 0, timing.period)
        header = job.write(simulation.new_job(), most_hangs) | {"drives_early": timing.drives_early}
        has_grace = self.adapter.is_patience_estimated and not timing.is_given_up
        played = simulation.play(header | {"grace": simulation.grace if has_grace else 0})
        timing.has_used_grace |= played.result.get("used_grace", False)
        timing.is_given_up |= played.result.get("gave_up", False)
        self.code_coverage.add(simulation.tool.take_coverage(simulation.run_folder))
        self.on_run()
        return Record.read(job, simulation.job_folder, played.report)

    def step_clocks(self, run: Run) -> int:
        """About how many clocks the core needs for a step, from a run with pauses."""
        record = run.records[0]
        epoch = max(record.epochs, key=lambda each: sum(len(t.rows) for t in each.transfers))
        steps = sum(self.adapter.played_steps(each) for each in epoch.transfers)
        clocks = record.times[epoch.steps[-1]] - record.times[epoch.watch]
        pauses = sum(epoch.episode.stalls.values()) + 300
        if len(epoch.transfers) > 1:
            pauses += run.timing[0]
        return max(int((clocks - pauses) / steps / (2 if self.stalls else 1)), 1)
