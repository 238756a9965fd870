"""Confirming that the simulator built what the DUT file says, and finding its signals."""

import difflib
import re
from collections.abc import Iterable
from typing import Any

from refmodel.errors import RefmodelError
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.constants import Constant, number_of, text_of
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.hardware.simulation.simulation import HdlSimulation
from refmodel.hardware.simulation.sources import whole_text
from refmodel.hardware.simulation.wiring import Wire


def inspect(simulation: HdlSimulation, signals: Iterable[str]) -> dict[str, list[Wire]]:
    """Return the wires that each signal names. Refuse a parameter that did not take its value."""
    build, names = simulation.build, sorted({signal.lstrip("!") for signal in signals})
    # Generics are compiled as part of the source, and GHDL crashes if it is asked for some types.
    parameters = {} if build.language == "VHDL" else build.parameters
    job = {"signals": names, "parameters": list(parameters)}
    simulation.new_job()
    outcome = simulation.run("inspects_the_design", job)
    result = outcome.result
    # No input is driven here, so a report counts only if it keeps the design from being seen.
    if outcome.report and not result.get("finished"):
        message = f"the core {outcome.report.text} (before the first clock)"
        raise CoreStoppedError(message, outcome.report.kind, simulation.simulator)
    for name, wanted in parameters.items():
        _confirm(simulation, name, wanted, result)
    return {name: [Wire(*part) for part in parts] for name, parts in result["signals"].items()}


def _confirm(
    simulation: HdlSimulation, name: str, wanted: Constant, result: dict[str, Any]
) -> None:
    build, bits = simulation.build, result["parameters"][name]
    if bits is None:
        known = difflib.get_close_matches(name, result["constants"], n=8, cutoff=0)
        raise RefmodelError(
            f"dut.parameters names {name}, which is not a parameter of {build.top}; "
            f"{simulation.simulator} shows {', '.join(known) or 'none'}"
        )
    if not _holds(bits, wanted):
        value = bits if bits.strip("01") else int(bits, 2)
        raise RefmodelError(
            f"dut.parameters gives {name} = {wanted}, but {simulation.simulator} built it as "
            f"{value}, in {len(bits)} bits: it is too narrow, or is a local parameter"
        )


def _holds(bits: str, wanted: Constant) -> bool:
    if bits.strip("01"):
        return False
    unsigned = int(bits, 2)
    if (text := text_of(wanted)) is not None:
        return unsigned == int.from_bytes(text.encode())
    return number_of(wanted) in (unsigned, unsigned - (int(bits[0]) << len(bits)))


def unused_defines(build: Build, names: Iterable[str]) -> list[str]:
    """Refuse a define that the sources override or that looks misspelt. Return other idle ones."""
    names = list(names)
    text = whole_text(build) if names else ""
    used = set(re.findall(r"`(?:ifdef\s+|ifndef\s+|elsif\s+)?(\w+)", text))
    tested = set(re.findall(r"`(?:ifdef|ifndef|elsif)\s+(\w+)", text))
    for name in names:
        if name not in tested and re.search(rf"`define\s+{re.escape(name)}\b", text):
            raise RefmodelError(f"dut.defines gives {name}, but the sources define it again")
        others = {each.upper(): each for each in used - {*names, "define", "include", "endif"}}
        if name not in used and (near := difflib.get_close_matches(name.upper(), others, n=1)):
            raise RefmodelError(
                f"dut.defines gives {name}, which no source uses; did you mean {others[near[0]]!r}?"
            )
    return [name for name in names if name not in used]
