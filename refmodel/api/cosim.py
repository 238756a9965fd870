"""Co-simulation."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Unpack

import numpy as np

from refmodel.algebra.words import Array
from refmodel.api.arguments import FloatCount, OneOf, PathLike, Whole, as_path, several
from refmodel.api.benches import read_dut
from refmodel.api.calls import Overrides, Progress, as_design, say, warn
from refmodel.api.cosim_frames import captured_set, message_errors, stored_set
from refmodel.api.cosim_result import CoreResult, Cosimulation
from refmodel.api.cosim_runs import BenchOptions, Verdicts, run_ours, run_theirs
from refmodel.api.options import Option
from refmodel.api.outputs import require_writable_file, require_writable_folder
from refmodel.api.reading import MEANING, READING, ReadingOptions, checked_reading, data_file
from refmodel.api.replay import command_line
from refmodel.api.request import CALL, checked_late, public
from refmodel.api.shared_options import (
    CORES,
    DESIGN,
    FOLDER,
    OUT,
    Directed,
    NoisyEbn0,
    NoisyFrames,
    NoisyLength,
    Seed,
)
from refmodel.design.design import Design
from refmodel.design.loading import Source, build
from refmodel.errors import RefmodelError, spell
from refmodel.hardware.cores.registry import build_cores, core_specs
from refmodel.hardware.dut_file import Dut
from refmodel.hardware.simulation.compiled import require_compilable
from refmodel.hardware.simulation.explanation import Explanation
from refmodel.hardware.simulation.simulators import (
    SIMULATORS,
    SimulatorName,
    choose_simulator,
    coverage_simulator,
    long_run_simulator,
)
from refmodel.hardware.simulation.sources import dut_build
from refmodel.hardware.simulation.user_cores import model_of
from refmodel.io.datafiles import write_pieces
from refmodel.io.files import atomic_writer
from refmodel.io.formats import format_of
from refmodel.io.reading import Reading
from refmodel.vectors.storage import write_vectors
from refmodel.vectors.vector_set import Frame, VectorSet, generate

_OF_THE_BENCH = ("dut", "rtl", "seed")
_OF_THE_STIMULUS = ("vectors", "input", "expect", "frames", "length", "ebn0", "long", "long_bits")

_LONG_BITS = 10**7


@public
def cosimulate(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    sim: Annotated[SimulatorName | None, OneOf(SIMULATORS)] = None,
    dut: PathLike | None = None,
    latency: Annotated[int | None, Whole(0, 1 << 20)] = None,
    core: Annotated[str | Sequence[str], CORES] = (),
    seed: Seed = 0,
    frames: NoisyFrames = 4,
    length: NoisyLength = None,
    ebn0: NoisyEbn0 = 2.0,
    directed: Directed = True,
    vectors: Annotated[PathLike | None, FOLDER] = None,
    input: PathLike | None = None,
    meaning: Annotated[str | None, replace(MEANING, is_checked_late=True)] = None,
    expect: PathLike | None = None,
    out: Annotated[PathLike | None, OUT] = None,
    stalls: bool = True,
    long: Annotated[bool, Option(is_checked_late=True)] = False,
    long_bits: Annotated[int | None, Option(kind=FloatCount(), metavar="N")] = None,
    coverage: bool = False,
    waves: Annotated[PathLike | None, FOLDER] = None,
    rtl: Annotated[PathLike | None, FOLDER] = None,
    explain: bool = True,
    failure: Annotated[PathLike, FOLDER] = "cosim-failure",
    progress: Progress = False,
    **reading: Unpack[ReadingOptions],
) -> Cosimulation:
    """Simulate our Verilog or your own core, and compare it with the model bit for bit.

    Args:
        sim: The simulator. Default: the first that can run the sources, or a fast one for long
            turbo blocks and lists.
        dut: Run your own core, which this TOML file describes.
        latency: The latency of your core, in symbols. Default: found.
        vectors: Run this vector set, in place of new frames.
        input: Decode this capture, in place of new frames.
        expect: Fail unless the decoded message is the one in this file.
        out: Write the decoded message here, if the RTL matches.
        stalls: Add idles, back-pressure and resets.
        long: Go on with 10^7 message bits on a compiled model.
        long_bits: Make such a long run with so many bits.
        coverage: Add the simulator's line and toggle coverage.
        waves: Write waveforms to this folder.
        rtl: Use the edited modules in this folder, in place of ours.
        explain: Diagnose and shrink a failure.
        failure: Where a shrunk stimulus goes.

    Returns:
        `passed`, `mismatches` and `compared`; for a failure its `diagnosis`, `findings` and
        `replay`; and in `cores` each core's counts and `coverage`.

    >>> import refmodel
    >>> result = refmodel.cosimulate("k3", core="encoder", directed=False, stalls=False)
    >>> result.passed, result.compared
    (True, 1032)
    """
    design, names, library = as_design(design, overrides), several(core), as_path(rtl)
    source = data_file(input or "-", "--input", **reading)
    if input and vectors:
        raise RefmodelError(f"give {spell('--input')} or {spell('--vectors')}, not both")
    _require_one_owner(dut is not None, names, library, latency)
    if not long_bits and checked_late("long", long):
        long_bits = _LONG_BITS
    options = BenchOptions(
        sim=coverage_simulator(sim) if coverage else sim,
        seed=seed,
        stalls=stalls,
        latency=latency,
        directed=directed,
        long_bits=long_bits or 0,
        waves=as_path(waves),
        coverage=coverage,
        explains=explain,
        progress=progress,
    )

    # Whatever can be refused is refused before the slow part.
    if long_bits:
        long_run_simulator()
    require_writable_file(as_path(out))
    require_writable_folder(options.waves)
    described = read_dut(Path(dut)) if dut else None
    if described:
        design = _design_for(described, design, options)
    else:
        if input and not names:
            names = [name for name in core_specs(design) if name != "encoder"]
        is_slow = any(each.is_slow for each in build_cores(design, names))
        options = replace(options, sim=choose_simulator(options.sim, is_slow=is_slow))

    if input:
        origin, chosen = "captured", captured_set(design, source, checked_late("meaning", meaning))
        say(progress, str(source.reading))
    elif vectors:
        origin, chosen = "stored", stored_set(design, Path(vectors))
    else:
        origin = "generated"
        chosen = generate(
            design,
            seed,
            frames=frames,
            length=length,
            ebn0_db=ebn0,
            directed=directed,
            traces=not described,
        )
    message = np.concatenate([frame.expected for frame in chosen.frames])
    wrong = message_errors(design, message, Path(expect)) if expect else None

    if described:
        verdicts = run_theirs(described, design, chosen, origin, options)
    else:
        verdicts = run_ours(names, library, chosen, origin, options)
    if out and not verdicts.failed:
        _write_message(design, message, Path(out))
    return _result(design, verdicts, wrong, source.reading if input else None, Path(failure))


def _require_one_owner(
    is_theirs: bool, names: list[str], library: Path | None, latency: int | None
) -> None:
    """Refuse the options of our cores for a user's, and the other way round."""
    if (is_theirs and (names or library)) or (not is_theirs and latency is not None):
        raise RefmodelError(
            f"{spell('--core')} and {spell('--rtl')} are for our cores, and {spell('--latency')} "
            f"for a {spell('--dut')}"
        )
    if library and not library.is_dir():
        raise RefmodelError(f"{spell('--rtl')} names {library}, which is not a folder")


def _design_for(dut: Dut, design: Design, options: BenchOptions) -> Design:
    """Return the design with the DUT file's keys, once it is clear that the core can be run."""
    design = build(design, dut.overrides)
    model_of(dut, design)
    if options.long_bits:
        require_compilable(dut, dut_build(dut))
    return design


def _write_message(design: Design, message: Array, path: Path) -> None:
    with atomic_writer(path) as file:
        write_pieces(file, iter([message]), format_of(path, None), design.code.trellis.symbol_bits)


def _saved_stimulus(design: Design, explanation: Explanation | None, folder: Path) -> list[Frame]:
    """Write the short frames that fail too, if there are any, and return them."""
    if explanation is None or not explanation.shrunk:
        return []
    try:
        write_vectors(VectorSet(design, explanation.shrunk, {}, {}), folder, ["hex"])
    except (RefmodelError, OSError) as error:
        warn([f"the short stimulus could not be saved: {error}"])
        return []
    return explanation.shrunk


def _result(
    design: Design, verdicts: Verdicts, wrong: int | None, reading: Reading | None, folder: Path
) -> Cosimulation:
    failed, explanation, simulator = verdicts.failed, verdicts.explanation, verdicts.simulator
    shrunk = _saved_stimulus(design, explanation, folder)
    return Cosimulation(
        passed=not failed and not wrong,
        simulator=simulator,
        mismatches=sum(core.mismatches for core in verdicts.cores),
        compared=sum(core.compared for core in verdicts.cores),
        message_errors=wrong,
        failure=failed.failure.message if failed and failed.failure else None,
        diagnosis=explanation.diagnosis if explanation else None,
        findings=explanation.findings if explanation else [],
        shrunk_lengths=[len(frame.message) for frame in shrunk] or None,
        replay=_replay(design, failed, simulator, folder if shrunk else None) if failed else None,
        cores=verdicts.cores,
        reading=reading,
        shrunk_folder=str(folder),
    )


def _replay(design: Design, failed: CoreResult, simulator: str, shrunk: Path | None) -> str:
    """Return the command that shows the failure again, with waveforms."""
    given = CALL.get().given
    kept = _OF_THE_BENCH if shrunk else _OF_THE_BENCH + _OF_THE_STIMULUS
    options = {name: given.get(name) for name in (*kept, "stalls", "directed")}
    if not shrunk:
        options |= checked_reading({name: given[name] for name in given if name in READING})
        options["meaning"] = given.get("meaning")
    options |= {"sim": simulator, "explain": False, "waves": "waves"}
    if given.get("dut") is None:
        options["core"] = failed.core
    else:
        options["latency"] = failed.latency_symbols
    if shrunk:
        options["vectors"] = shrunk
    return command_line("cosim", design, options)
