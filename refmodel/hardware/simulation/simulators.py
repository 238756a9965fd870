"""Choosing among Icarus, Verilator and GHDL."""

from refmodel.errors import RefmodelError, did_you_mean
from refmodel.hardware.dut_file import Simulator
from refmodel.hardware.simulation.ghdl import Ghdl
from refmodel.hardware.simulation.icarus import Icarus
from refmodel.hardware.simulation.tool import Tool
from refmodel.hardware.simulation.verilator import Verilator
from refmodel.hardware.simulation.verilator_setup import verilator_environment

__all__ = ["TOOLS", "Simulator", "choose_simulator", "is_installed", "verilator_environment"]

TOOLS: dict[Simulator, type[Tool]] = {tool.name: tool for tool in (Icarus, Verilator, Ghdl)}


def is_installed(simulator: Simulator) -> bool:
    """Tell whether it is there, is new enough, and has the other programs that it needs."""
    return TOOLS[simulator].problem() is None


def choose_simulator(
    wanted: Simulator | None, is_vhdl: bool = False, is_slow: bool = False
) -> Simulator:
    """Return `wanted`, or else the first installed simulator of the sources' language.

    Icarus starts sooner, so it comes first, except for a core that needs many clocks for a frame.
    """
    if wanted is not None and wanted not in TOOLS:
        raise RefmodelError(f"there is no simulator {wanted!r}; {did_you_mean(wanted, TOOLS)}")
    language = "VHDL" if is_vhdl else "Verilog"
    candidates = [name for name, tool in TOOLS.items() if tool.language == language]
    if wanted and wanted not in candidates:
        raise RefmodelError(f"{wanted} cannot simulate {language}; use {' or '.join(candidates)}")
    if wanted:
        candidates = [wanted]
    elif is_slow:
        candidates.reverse()
    cures = []
    for simulator in candidates:
        if (cure := TOOLS[simulator].problem()) is None:
            return simulator
        cures.append(cure)
    raise RefmodelError(f"no simulator found; {', or '.join(cures)}")
