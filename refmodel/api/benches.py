"""Opening a bench on a user's core, for `cosimulate` and `identify`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from refmodel.api.calls import Progress, say, warn
from refmodel.design.design import Design
from refmodel.errors import RefmodelError
from refmodel.hardware.dut_file import Dut
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.elaboration import inspect, unused_defines
from refmodel.hardware.simulation.simulation import HdlSimulation
from refmodel.hardware.simulation.simulators import SIMULATORS, candidates, none_found, titles
from refmodel.hardware.simulation.simulators.base import BuildError
from refmodel.hardware.simulation.sources import dut_build, unevenly_delayed
from refmodel.hardware.simulation.user_cores import UserCore
from refmodel.hardware.simulation.wiring import Wire, listed, signals_of


def _array_port(dut: Dut, wires: dict[str, list[Wire]]) -> str | None:
    signals = [each for ports in (dut.input.ports, dut.output.ports) for each in ports.values()]
    paths = (
        wire.path for each in signals for name in listed(each) for wire in wires[name.lstrip("!")]
    )
    return next((path.partition("[")[0] for path in paths if "[" in path and "." not in path), None)


def _safe_from_delays(dut: Dut, build: Build) -> Dut:
    """Keep valid low during resets, if a core's delays would make that a false failure."""
    is_by_default = dut.takes_valid_in_reset and dut.module.valid_in_reset is None
    if not is_by_default or not (names := unevenly_delayed(build)):
        return dut
    warn(
        [
            f"{names[0]} is assigned both with and without a # delay, so a beat could overtake "
            "a reset; valid stays low during resets, unless dut.valid_in_reset = true"
        ]
    )
    return dut.varied("module", valid_in_reset=False)


def read_dut(path: Path) -> Dut:
    """Read a DUT file, and refuse a simulator that is not registered."""
    dut = Dut.read(path)
    named = dut.module.simulator
    if named is not None and named not in SIMULATORS:
        *others, last = (f'"{name}"' for name in SIMULATORS)
        raise RefmodelError(f"dut.simulator must be {', '.join(others)} or {last}; got {named!r}")
    return dut


@contextmanager
def user_bench(
    dut: Dut,
    design: Design,
    sim: str | None,
    progress: Progress,
    waves: bool = False,
    coverage: bool = False,
    is_long: bool = False,
) -> Iterator[Bench]:
    """If no simulator is named, each is tried until one takes the sources.

    For a run that `is_long`, the fast ones come first.
    """
    wanted, build = sim or dut.module.simulator, dut_build(dut)
    idle = unused_defines(build, dut.module.defines)
    warn(f"dut.defines gives {name}, which no source uses" for name in idle)
    dut = _safe_from_delays(dut, build)
    able = candidates(wanted, build.language, is_long)
    problems = {each: problem for each in able if (problem := each.problem())}
    simulators, errors = [each for each in able if each not in problems], []
    if not simulators:
        raise none_found(problems.values())
    for simulator in simulators:
        say(progress, f"Simulating {dut.module.top} on {simulator.name}...")
        with HdlSimulation(simulator.name, build, waves, coverage) as simulation:
            try:
                wires = inspect(simulation, signals_of(dut))
            except BuildError as error:
                errors.append(str(error))
                continue
            if not simulator.has_array_ports and (array := _array_port(dut, wires)):
                if simulator is not simulators[-1]:
                    continue
                better = [each for each in candidates(None, build.language) if each.has_array_ports]
                doubt = f"{array} is an array port, which {simulator.title} may read as X"
                warn([f"{doubt}; try {titles(better)}"])
            warn(simulation.tool.notes)
            yield Bench(UserCore(dut, design, wires), simulation)
            return
    errors += [f"To have {each.title} tried too, {problem}." for each, problem in problems.items()]
    raise BuildError("\n".join(errors))
