"""Putting each core of a co-simulation on a bench, and running it."""

from dataclasses import dataclass, replace
from pathlib import Path

from refmodel.api.benches import user_bench
from refmodel.api.calls import Progress, progress_bar, say, warn
from refmodel.api.cosim_frames import frames_for
from refmodel.api.cosim_result import CoreResult
from refmodel.design.design import Design
from refmodel.errors import RefmodelError, spell
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.dut_file import Dut
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.explanation import Explanation, explain
from refmodel.hardware.simulation.our_cores import OurCore
from refmodel.hardware.simulation.replacements import replaced_build
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.hardware.simulation.scoreboard import Failure
from refmodel.hardware.simulation.simulation import HdlSimulation
from refmodel.hardware.simulation.simulators import choose_simulator
from refmodel.hardware.simulation.verification import Verification
from refmodel.io.files import write_atomically
from refmodel.vectors.vector_set import VectorSet


@dataclass(frozen=True)
class BenchOptions:
    sim: str | None
    seed: int
    stalls: bool
    latency: int | None
    directed: bool
    long_bits: int
    waves: Path | None
    coverage: bool
    explains: bool
    progress: Progress


@dataclass(frozen=True)
class Verdicts:
    simulator: str
    cores: list[CoreResult]
    explanation: Explanation | None = None  # of the first failure that has one

    @property
    def failed(self) -> CoreResult | None:
        return next((core for core in self.cores if not core.passed), None)


def run_theirs(
    dut: Dut, design: Design, chosen: VectorSet, origin: str, options: BenchOptions
) -> Verdicts:
    waves = options.waves is not None
    try:
        with user_bench(
            dut, design, options.sim, options.progress, waves, options.coverage
        ) as bench:
            result, explanation = _verify(bench, chosen, origin, options)
            return Verdicts(bench.simulation.simulator, [result], explanation)
    except CoreStoppedError as error:  # before its ports could be found
        failure = Failure(error.kind, 0, 0, message=str(error))
        return Verdicts(error.simulator, [CoreResult(core=dut.module.kind, failure=failure)])


def run_ours(
    names: list[str], library: Path | None, chosen: VectorSet, origin: str, options: BenchOptions
) -> Verdicts:
    """The modules in `library` stand in for ours."""
    cores = build_cores(chosen.design, names, max(len(frame.message) for frame in chosen.frames))
    builds = [replaced_build(core, library) for core in cores]
    if library and not any(replaced for _, replaced in builds):
        raise RefmodelError(
            f"{library} holds no module that this build uses, so {spell('--rtl')} would change "
            f"nothing; a file is named after its module, as {cores[0].stages[0].module}.sv"
        )
    simulator, results, explanation = choose_simulator(options.sim), [], None
    for core, (sources, replaced) in zip(cores, builds, strict=True):
        warn(core.notes)
        say(options.progress, f"Simulating the {core.name} on {simulator}...")
        with HdlSimulation(simulator, sources, bool(options.waves), options.coverage) as simulation:
            bench = Bench(OurCore(core, chosen.design, chosen.frames[0]), simulation)
            result, found = _verify(bench, chosen, origin, options)
        results.append(replace(result, replaced=replaced, may_replace=library is not None))
        if found:
            explanation, options = found, replace(options, explains=False)
    return Verdicts(simulator, results, explanation)


def _verify(
    bench: Bench, chosen: VectorSet, origin: str, options: BenchOptions
) -> tuple[CoreResult, Explanation | None]:
    adapter, first_simulation = bench.adapter, bench.simulation
    frames = frames_for(adapter, chosen.frames, origin)
    bench = replace(bench, seed=options.seed, stalls=options.stalls, latency=options.latency)
    run = Verification(bench, frames)
    waves = _keep_waves(bench, options.waves)
    if origin != "captured":
        run.stress(makes_frames=origin == "generated", extremes=options.directed)
    if run.score.failure and run.last is not run.first:
        waves = _keep_waves(bench, options.waves)
    coverage = bench.code_coverage.report() if options.coverage else {}
    if options.long_bits and not run.failure:
        say(options.progress, f"Compiling the {adapter.name} for the long run...")
        with run.compiled():
            _run_long(run, options)
            explanation = _explanation(run, options)
    else:
        explanation = _explanation(run, options)
    warn(run.notes)
    given, (latency, cycles) = run.of_given, run.first.timing
    return CoreResult(
        core=adapter.name,
        frames=len(frames),
        compared=given.compared,
        compared_steps=given.compared_steps,
        mismatches=run.score.mismatches,
        failure=run.failure,
        cycles=cycles,
        latency=latency,
        resets=run.resets,
        waves=waves,
        latency_symbols=bench.latency or 0,
        compared_in_all=run.score.compared,
        longest_frame=max(run.coverage.lengths, default=0),
        long_bits=run.long_bits,
        parameters=dict(first_simulation.build.parameters),
        coverage=run.coverage_report(chosen.events) | coverage,
        unit=adapter.unit,
    ), explanation


def _run_long(run: Verification, options: BenchOptions) -> None:
    bits = options.long_bits
    with progress_bar(options.progress, "long run", "bit", bits, unit_scale=True) as bar:
        run.run_long(bits, bar.update)


def _explanation(run: Verification, options: BenchOptions) -> Explanation | None:
    if not options.explains or not run.score.failure:
        return None
    with progress_bar(options.progress, "explaining", "trials") as bar:
        again = replace(run.bench, on_run=bar.update)
        return explain(again, run.last, run.failed_transfers, options.latency, bar.update)


def _keep_waves(bench: Bench, folder: Path | None) -> str | None:
    if folder is None or (dump := bench.simulation.waves()) is None:
        return None
    write_atomically(kept := folder / f"{bench.adapter.name}{dump.suffix}", dump.read_bytes())
    return str(kept)
