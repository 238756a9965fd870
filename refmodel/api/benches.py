"""Opening a bench on a user's core, for `cosimulate` and `identify`."""

from collections.abc import Iterator
from contextlib import contextmanager

from refmodel.api.calls import Progress, say, warn
from refmodel.design.design import Design
from refmodel.hardware.dut_file import Dut, Simulator
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.elaboration import inspect, unused_defines
from refmodel.hardware.simulation.simulation import Simulation
from refmodel.hardware.simulation.simulators import TOOLS, choose_simulator, is_installed
from refmodel.hardware.simulation.sources import dut_build, unevenly_delayed
from refmodel.hardware.simulation.tool import BuildError
from refmodel.hardware.simulation.user_cores import UserCore
from refmodel.hardware.simulation.wiring import Wire, listed, signals_of


def _array_port(dut: Dut, wires: dict[str, list[Wire]]) -> str | None:
    signals = [each for ports in (dut.input.ports, dut.output.ports) for each in ports.values()]
    paths = (
        wire.path for each in signals for name in listed(each) for wire in wires[name.lstrip("!")]
    )
    return next((path.partition("[")[0] for path in paths if "[" in path and "." not in path), None)


@contextmanager
def user_bench(
    dut: Dut,
    design: Design,
    sim: Simulator | None,
    progress: Progress,
    waves: bool = False,
    coverage: bool = False,
    is_long: bool = False,
) -> Iterator[Bench]:
    """If no simulator is named and Icarus cannot take the sources, Verilator is tried.

    For a run that `is_long`, Verilator comes first.
    """
    build, wanted = dut_build(dut), sim or dut.module.simulator
    idle = unused_defines(build, dut.module.defines)
    warn(f"dut.defines gives {name}, which no source uses" for name in idle)
    is_by_default = dut.takes_valid_in_reset and dut.module.valid_in_reset is None
    if is_by_default and (names := unevenly_delayed(build)):
        dut = dut.varied("module", valid_in_reset=False)
        warn(
            [
                f"{names[0]} is assigned both with and without a # delay, so a beat could overtake "
                "a reset; valid stays low during resets, unless dut.valid_in_reset = true"
            ]
        )
    simulators = [choose_simulator(wanted, build.is_vhdl)]
    if wanted is None and simulators == ["icarus"] and is_installed("verilator"):
        simulators.insert(0 if is_long else 1, "verilator")
    errors = []
    for simulator in simulators:
        say(progress, f"Simulating {dut.module.top} on {simulator}...")
        with Simulation(simulator, build, waves, coverage) as simulation:
            try:
                wires = inspect(simulation, signals_of(dut))
            except BuildError as error:
                errors.append(str(error))
                continue
            # Icarus 11 compiles an array port, and then leaves it X.
            if simulator == "icarus" and (array := _array_port(dut, wires)):
                if simulator != simulators[-1]:
                    continue
                warn([f"{array} is an array port, which Icarus may read as X; try Verilator"])
            warn(simulation.tool.notes)
            yield Bench(UserCore(dut, design, wires), simulation)
            return
    if wanted is None and simulators == ["icarus"]:
        errors.append(f"To have Verilator tried too, {TOOLS['verilator'].problem()}.")
    raise BuildError("\n".join(errors))
