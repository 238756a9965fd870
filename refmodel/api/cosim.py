"""Co-simulation."""

import shlex
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import numpy as np

from refmodel.api import arguments as check
from refmodel.api.arguments import PathLike
from refmodel.api.benches import user_bench
from refmodel.api.calls import (
    GIVEN,
    Overrides,
    Progress,
    as_design,
    progress_bar,
    public,
    say,
    warn,
)
from refmodel.api.cosim_frames import captured_set, frames_for, message_errors, stored_set
from refmodel.api.cosim_result import CoreResult, Cosimulation, stopped_at_once
from refmodel.api.reading import ReadingOptions, data_file
from refmodel.api.replay import command_line
from refmodel.design.design import Design
from refmodel.design.loading import Source, build
from refmodel.errors import RefmodelError
from refmodel.hardware.cores.registry import build_cores, core_specs
from refmodel.hardware.dut_file import Dut, Simulator
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.compiled import require_compilable
from refmodel.hardware.simulation.explanation import Explanation, explain
from refmodel.hardware.simulation.our_cores import OurCore
from refmodel.hardware.simulation.replacements import replaced_build
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.hardware.simulation.simulation import Simulation
from refmodel.hardware.simulation.simulators import choose_simulator
from refmodel.hardware.simulation.sources import dut_build
from refmodel.hardware.simulation.user_cores import model_of
from refmodel.hardware.simulation.verification import Verification
from refmodel.io.datafiles import write_pieces
from refmodel.io.files import atomic_writer, write_atomically
from refmodel.io.formats import format_of
from refmodel.vectors.storage import write_vectors
from refmodel.vectors.vector_set import VectorSet, generate

_OF_THE_BENCH = ("dut", "rtl", "seed")
_OF_THE_STIMULUS = ("vectors", "input", "expect", "frames", "length", "ebn0", "long", "long_bits")

_Benches = Generator[tuple[Bench, dict[str, str]], None, None]  # each with its replaced modules


@dataclass(frozen=True)
class _Options:
    seed: int
    stalls: bool
    latency: int | None
    origin: str  # of the frames: "generated", "stored" or "captured"
    directed: bool
    long_bits: int
    waves: Path | None
    coverage: bool
    progress: Progress


@public
def cosimulate(
    design: Source,
    *,
    overrides: Overrides = None,
    sim: Simulator | None = None,
    dut: PathLike | None = None,
    latency: int | None = None,
    core: str | Sequence[str] = (),
    seed: int = 0,
    frames: int = 4,
    length: int | None = None,
    ebn0: float = 2.0,
    directed: bool = True,
    vectors: PathLike | None = None,
    input: PathLike | None = None,
    meaning: str | None = None,
    expect: PathLike | None = None,
    out: PathLike | None = None,
    stalls: bool = True,
    long: bool = False,
    long_bits: int | None = None,
    coverage: bool = False,
    waves: PathLike | None = None,
    rtl: PathLike | None = None,
    explain: bool = True,
    failure: PathLike = "cosim-failure",
    progress: Progress = False,
    **reading: Unpack[ReadingOptions],
) -> Cosimulation:
    """Simulate our Verilog or your own core, and compare it with the model bit for bit.

    Args:
        design: A `Design`, or anything that `load` takes.
        overrides: Design keys to change, as for `load`.
        sim: "icarus", "verilator" or "ghdl". By default, the first that can run the sources,
            but Verilator for our turbo decoder on long blocks, and for a long serial list.
        dut: A DUT file, to run the core that it describes in place of ours.
        latency: That core's latency in symbols. By default it is found.
        core: Which of our cores to run, such as "encoder". By default, all but the "chain",
            which is a whole link over GF(q) as one.
        seed: Chooses the frames, the pauses and the resets.
        frames: How many noisy frames to send.
        length: Their message length.
        ebn0: Their Eb/N0 in dB.
        directed: Whether to add the corner-case frames, the shortest and longest among them.
        vectors: A vector set to run instead.
        input: A capture to decode instead.
        meaning: What its numbers are.
        expect: A file of the message that must come out.
        out: Where to write the decoded message, if the core matches.
        stalls: Whether to add idles, back-pressure and resets.
        long: Whether to go on with 10^7 message bits on a compiled Verilator model.
        long_bits: Another number of bits for that.
        coverage: Whether to add Verilator's line and toggle coverage.
        waves: A folder for waveforms.
        rtl: A folder of edited copies of our modules, to use in their place.
        explain: Whether to diagnose and shrink a failure.
        failure: The folder for a shrunk stimulus.
        progress: Whether to show progress on standard error.
        reading: How to read the capture, as for `check_dump`.

    Returns:
        `passed`, `mismatches` and `compared`; for a failure its `diagnosis`, `findings` and
        `replay`; and in `cores` each core's counts and `coverage`.

    >>> import refmodel
    >>> result = refmodel.cosimulate("k3", core="encoder", directed=False, stalls=False)
    >>> result.passed, result.compared
    (True, 1032)
    """
    loaded, names = as_design(design, overrides), check.names(core, "--core")
    stimulus = check.stimulus(seed, frames, length, ebn0, directed)
    dut_path, stored, capture, library, expected, target = (
        check.path_or_none(value, f"--{flag}")
        for flag, value in {
            "dut": dut,
            "vectors": vectors,
            "input": input,
            "rtl": rtl,
            "expect": expect,
            "out": out,
        }.items()
    )
    options = _Options(
        stimulus["seed"],
        check.flag(stalls, "--stalls"),
        check.whole_or_none(latency, "--latency", 0, 1 << 20),
        "captured" if capture else "stored" if stored else "generated",
        stimulus["directed"],
        check.whole_or_none(long_bits, "--long-bits") or 10**7 * check.flag(long, "--long"),
        check.path_or_none(waves, "--waves"),
        check.flag(coverage, "--coverage"),
        progress,
    )
    sim = check.choice(sim, "--sim", (None, "icarus", "verilator", "ghdl"))
    folder, explains = check.path(failure, "--failure"), check.flag(explain, "--explain")
    source = data_file(capture or "-", "--input", **reading)
    if capture and stored:
        raise RefmodelError("give --input or --vectors, not both")
    if (library or names) if dut_path else latency is not None:
        raise RefmodelError("--core and --rtl are for our cores, and --latency for a --dut")
    if library and not library.is_dir():
        raise RefmodelError(f"--rtl names {library}, which is not a folder")
    if coverage and (sim := sim or "verilator") != "verilator":
        raise RefmodelError(f"--coverage comes from Verilator, so it cannot be had from {sim}")
    if options.long_bits:
        choose_simulator("verilator")
    check.require_writable([target] if target else [])
    check.require_writable([options.waves] if options.waves else [], is_folder=True)

    # Whatever can be refused is refused before the slow part.
    if described := dut_path and Dut.read(dut_path):
        loaded = build(loaded, described.overrides)
        model_of(described, loaded)
        if options.long_bits:
            require_compilable(described, dut_build(described))
    else:
        if capture and not names:
            names = [name for name in core_specs(loaded) if name != "encoder"]
        is_slow = any(each.is_slow for each in build_cores(loaded, names))
        sim = choose_simulator(sim, is_slow=is_slow)
    if capture:
        meanings = (None, "samples", "soft", "words", "bits")
        chosen = captured_set(loaded, source, check.choice(meaning, "--as", meanings))
        say(progress, str(source.reading))
    else:
        chosen = (
            stored_set(loaded, stored)
            if stored
            else generate(loaded, traces=not described, **stimulus)
        )
    message = np.concatenate([frame.expected for frame in chosen.frames])
    wrong = message_errors(loaded, message, expected) if expected else None

    results, explanation = list[CoreResult](), None
    benches = (
        _their_bench(described, loaded, sim, options)
        if described
        else _our_benches(chosen, names, library, sim, options)
    )
    try:
        with closing(benches):  # an interruption removes the simulator's folder at once
            for bench, replaced in benches:
                result, found = _verify(bench, chosen, options, explains and explanation is None)
                results.append(replace(result, replaced=replaced, may_replace=library is not None))
                explanation, simulator = explanation or found, bench.simulation.simulator
    except CoreStoppedError as error:  # before its ports could be found
        assert described
        results, simulator = [stopped_at_once(described.module.kind, error)], error.simulator
    failed = next((result for result in results if not result.passed), None)
    if target and not failed:
        with atomic_writer(target) as file:
            write_pieces(
                file, iter([message]), format_of(target, None), loaded.code.trellis.symbol_bits
            )
    shrunk = explanation and explanation.shrunk
    if shrunk:
        try:
            write_vectors(VectorSet(loaded, shrunk, {}, {}), folder, ["hex"])
        except (RefmodelError, OSError) as error:
            warn([f"the short stimulus could not be saved: {error}"])
            shrunk = None
    return Cosimulation(
        passed=not failed and not wrong,
        simulator=simulator,
        mismatches=sum(result.mismatches for result in results),
        compared=sum(result.compared for result in results),
        message_errors=wrong,
        failure=failed.failure.message if failed and failed.failure else None,
        diagnosis=explanation.diagnosis if explanation else None,
        findings=explanation.findings if explanation else [],
        shrunk_lengths=[len(frame.message) for frame in shrunk] if shrunk else None,
        replay=_replay(loaded, failed, simulator, folder if shrunk else None) if failed else None,
        cores=results,
        reading=source.reading if capture else None,
        shrunk_folder=str(folder),
    )


def _their_bench(dut: Dut, design: Design, sim: Simulator | None, options: _Options) -> _Benches:
    with user_bench(
        dut, design, sim, options.progress, bool(options.waves), options.coverage
    ) as bench:
        yield bench, {}


def _our_benches(
    chosen: VectorSet,
    names: list[str],
    library: Path | None,
    sim: Simulator | None,
    options: _Options,
) -> _Benches:
    cores = build_cores(chosen.design, names, max(len(frame.message) for frame in chosen.frames))
    builds = [replaced_build(core, library) for core in cores]
    if library and not any(replaced for _, replaced in builds):
        raise RefmodelError(
            f"{library} holds no module that this build uses, so --rtl would change nothing; a "
            f"file is named after its module, as {cores[0].stages[0].module}.sv"
        )
    simulator = choose_simulator(sim)
    for core, (sources, replaced) in zip(cores, builds, strict=True):
        warn(core.notes)
        say(options.progress, f"Simulating the {core.name} on {simulator}...")
        with Simulation(simulator, sources, bool(options.waves), options.coverage) as simulation:
            yield Bench(OurCore(core, chosen.design, chosen.frames[0]), simulation), replaced


def _verify(
    bench: Bench, chosen: VectorSet, options: _Options, explains: bool
) -> tuple[CoreResult, Explanation | None]:
    adapter, first_simulation = bench.adapter, bench.simulation
    frames = frames_for(adapter, chosen.frames, options.origin)
    bench = replace(bench, seed=options.seed, stalls=options.stalls, latency=options.latency)
    run = Verification(bench, frames)
    waves = _keep_waves(bench, options.waves)
    if options.origin != "captured":
        run.stress(makes_frames=options.origin == "generated", extremes=options.directed)
    if run.score.failure and run.last is not run.first:
        waves = _keep_waves(bench, options.waves)
    coverage = bench.code_coverage.report() if options.coverage else {}
    with ExitStack() as stack:
        if options.long_bits and not run.failure:
            say(options.progress, f"Compiling the {adapter.name} for the long run...")
            stack.enter_context(run.compiled())
            with progress_bar(
                options.progress, "long run", "bit", options.long_bits, unit_scale=True
            ) as bar:
                run.run_long(options.long_bits, bar.update)
        explanation = None
        if explains and run.score.failure:
            with progress_bar(options.progress, "explaining", "trials") as bar:
                again = replace(run.bench, on_run=bar.update)
                explanation = explain(
                    again, run.last, run.failed_transfers, options.latency, bar.update
                )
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
        replaced={},
        parameters=dict(first_simulation.build.parameters),
        coverage=run.coverage_report(chosen.events) | coverage,
        unit=adapter.unit,
    ), explanation


def _keep_waves(bench: Bench, folder: Path | None) -> str | None:
    if folder is None or (dump := bench.simulation.waves()) is None:
        return None
    write_atomically(kept := folder / f"{bench.adapter.name}{dump.suffix}", dump.read_bytes())
    return str(kept)


def _replay(design: Design, failed: CoreResult, simulator: str, shrunk: Path | None) -> str:
    """Return the command that shows the failure again, with waveforms."""
    given = GIVEN.get()
    kept = (*_OF_THE_BENCH, *(() if shrunk else _OF_THE_STIMULUS))
    command = command_line("cosim", design, **{name: given.get(name) for name in kept})
    words = [f"--no-{name}" for name in ("stalls", "directed") if not given.get(name, True)]
    reading = {} if shrunk else given.get("reading", {}) | {"as": given.get("meaning")}
    for name, value in reading.items():
        text = ",".join(map(str, check.several(value)))
        words += [f"--{name.replace('_', '-')}", text] * bool(text)
    words += ["--sim", simulator, "--no-explain", "--waves", "waves"]
    is_ours = given.get("dut") is None
    words += ["--core", failed.core] if is_ours else ["--latency", str(failed.latency_symbols)]
    return f"{command} {shlex.join(words + ['--vectors', str(shrunk)] * bool(shrunk))}"
