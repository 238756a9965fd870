"""One core's whole co-simulation: the frames that were asked for, and then the bench's own."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from refmodel.design.design import Design
from refmodel.diagnosis.comparison import lack_of_evidence
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.verilog import sources
from refmodel.hardware.simulation.adapter import Transfer
from refmodel.hardware.simulation.added_frames import FrameMaker
from refmodel.hardware.simulation.bench import Bench, Run
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.compiled import CompiledSimulation
from refmodel.hardware.simulation.coverage import Coverage
from refmodel.hardware.simulation.episodes import back_to_back
from refmodel.hardware.simulation.long_run import long_jobs
from refmodel.hardware.simulation.our_cores import OurCore
from refmodel.hardware.simulation.scoreboard import Failure, Score, total
from refmodel.hardware.simulation.simulation import HdlSimulation
from refmodel.hardware.simulation.stress import stress
from refmodel.vectors.vector_set import Frame


@dataclass
class Verification:
    """Each part adds to the score, and does nothing once one has failed."""

    bench: Bench
    frames: list[Frame]
    score: Score = field(default_factory=Score)
    long_bits: int = 0
    resets: int = 0

    def __post_init__(self) -> None:
        self._is_offset_free = self.bench.adapter.has_latency and self.bench.latency is None
        self.coverage = Coverage(self.bench.adapter)
        self.given = self.bench.transfers(self.frames)
        self.first = self.last = self.bench.check(self.given)
        self._add(self.first)

    @property
    def failure(self) -> Failure | None:
        if self.score.failure:
            return self.score.failure
        doubt = lack_of_evidence(self.score.changes, self._is_offset_free)
        doubt = doubt if self.score.compared else "no output was compared"
        return Failure("uninformative", 0, 0, message=doubt) if doubt else None

    @property
    def notes(self) -> list[str]:
        """A long wait is no hang, but it may be a fault, such as a counter that has to wrap."""
        adapter = self.bench.adapter
        if self.score.failure or not self.bench.timing.has_used_grace:
            return []
        return [
            f"the {adapter.name} matches, but it went for over {adapter.dut.module.patience} "
            "clocks without a transfer, which is far longer than it should need"
        ]

    @property
    def of_given(self) -> Score:
        """The score of the frames that were asked for, the first time that each was played."""
        alone = self.bench.allowances.between == "reset"
        return total(self.first.scores[: len(self.given) if alone else 1])

    @property
    def failed_transfers(self) -> list[Transfer]:
        return self.given if self.last is self.first else []

    def stress(self, makes_frames: bool, extremes: bool) -> None:
        bench, adapter, seed = self.bench, self.bench.adapter, self.bench.seed
        if self.score.failure or not (bench.stalls or (makes_frames and extremes)):
            return
        frames = adapter.run_time_frames(seed) if makes_frames else []
        varied = [adapter.transfer(f, i, seed) for i, f in enumerate(frames, len(self.frames))]
        timed = self.first
        if varied:
            self._add(timed := bench.play([back_to_back(adapter, varied, seed)]))
            if self.score.failure:
                return
        maker = FrameMaker(adapter, seed, len(self.frames) + len(varied)) if makes_frames else None
        options: dict[str, Any] = {"seed": seed, "extremes": extremes}
        options |= {"step_clocks": bench.step_clocks(timed), "latency": timed.timing[0]}
        if varied:
            episodes = stress(adapter, varied, None, pauses=bench.stalls, **options)
            if adapter.design.code.fixed_length is None:  # it takes frames of any length too
                episodes += stress(adapter, varied, maker, pauses=False, **options)
        else:
            episodes = stress(adapter, self.given, maker, pauses=bench.stalls, **options)
        if episodes:
            self._add(bench.play(episodes))

    @contextmanager
    def compiled(self) -> Iterator[None]:
        """Go on with a compiled model, which shows only its ports."""
        with CompiledSimulation(self.bench.simulation.build) as simulation:
            adapter = self.bench.adapter.without_probes()
            self.bench = replace(self.bench, adapter=adapter, simulation=simulation)
            yield

    def run_long(self, bits: int, on_bits: Callable[[int], object]) -> None:
        """Play fresh frames until so many message bits have been compared."""
        bench, symbol_bits = self.bench, math.log2(self.bench.adapter.design.code.trellis.q)
        maker = FrameMaker(bench.adapter, bench.seed, 10_000)
        jobs = long_jobs(
            bench.adapter, maker, bench.seed, self.first.timing[0], int(bits / symbol_bits)
        )
        while self.long_bits < bits and not self.score.failure:
            self._add(run := bench.play(next(jobs)))
            whole = [e for record in run.records for e in record.epochs if record.is_whole(e)]
            fresh = {t.number: t.sizes["length"] for epoch in whole for t in epoch.transfers}
            more = 0 if run.score.failure else int(sum(fresh.values()) * symbol_bits)
            self.long_bits += more
            on_bits(more)

    def coverage_report(self, events: Mapping[str, int]) -> dict[str, Any]:
        return self.coverage.report(events if self.bench.adapter.role == "decoder" else {})

    def _add(self, run: Run) -> None:
        self.score, self.last = self.score + run.score, run
        for record in run.records:
            self.coverage.add(record)
            if self.bench.adapter.dut.module.reset:
                self.resets += len(record.epochs[1:])


def check_core(
    core: Core,
    design: Design,
    frames: list[Frame],
    simulator: str,
    *,
    seed: int = 0,
    stalls: bool = True,
    build: Build | None = None,
    probes: bool = True,
) -> Verification:
    """Play these frames, and no others, on one of our cores."""
    with HdlSimulation(simulator, build or Build(core.top, sources(core))) as simulation:
        adapter = OurCore(core, design, frames[0], probes)
        return Verification(Bench(adapter, simulation, seed, stalls), frames)
