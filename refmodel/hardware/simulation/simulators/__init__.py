"""The simulators, and choosing among them by what they can do."""

from collections.abc import Iterable
from typing import Literal

from refmodel.errors import RefmodelError, did_you_mean, spell
from refmodel.hardware.simulation.build import Language
from refmodel.hardware.simulation.simulators.base import Simulator
from refmodel.hardware.simulation.simulators.ghdl import Ghdl
from refmodel.hardware.simulation.simulators.icarus import Icarus
from refmodel.hardware.simulation.simulators.verilator import Verilator

SimulatorName = Literal["icarus", "verilator", "ghdl"]  # for the public signatures

# In the order of preference.
SIMULATORS: dict[str, type[Simulator]] = {each.name: each for each in (Icarus, Verilator, Ghdl)}


def candidates(
    wanted: str | None, language: Language = "Verilog", is_slow: bool = False
) -> list[type[Simulator]]:
    """Return `wanted` alone, or else every simulator of the language, the best first.

    A fast simulator builds slowly, so it comes first only for a run that `is_slow`.
    """
    able = [each for each in SIMULATORS.values() if language in each.languages]
    if wanted is None:
        return sorted(able, key=lambda each: not each.is_fast) if is_slow else able
    if wanted not in SIMULATORS:
        raise RefmodelError(f"there is no simulator {wanted!r}; {did_you_mean(wanted, SIMULATORS)}")
    if SIMULATORS[wanted] not in able:
        others = " or ".join(each.name for each in able)
        raise RefmodelError(f"{wanted} cannot simulate {language}; use {others}")
    return [SIMULATORS[wanted]]


def first_installed(simulators: list[type[Simulator]]) -> str:
    """Return its name, or else say how to get one."""
    cures = []
    for simulator in simulators:
        if (cure := simulator.problem()) is None:
            return simulator.name
        cures.append(cure)
    raise none_found(cures)


def none_found(cures: Iterable[str]) -> RefmodelError:
    return RefmodelError(f"no simulator found; {', or '.join(cures)}")


def choose_simulator(wanted: str | None, is_slow: bool = False) -> str:
    """Return the simulator for our own cores: `wanted`, or else the best that is installed."""
    return first_installed(candidates(wanted, is_slow=is_slow))


def coverage_simulator(wanted: str | None) -> str:
    """Return `wanted` if it measures code coverage, or else the first that does."""
    able = [each for each in SIMULATORS.values() if each.has_coverage]
    if wanted is None:
        return first_installed(able)
    if SIMULATORS[wanted] not in able:
        raise RefmodelError(
            f"{spell('--coverage')} comes from {titles(able)}, so it cannot be had from {wanted}"
        )
    return wanted


def long_run_simulators() -> list[type[Simulator]]:
    return [each for each in SIMULATORS.values() if each.has_long_runs]


def long_run_simulator() -> str:
    """Return the simulator that compiles a long run, whichever one played the frames before it."""
    return first_installed(long_run_simulators())


def titles(simulators: list[type[Simulator]]) -> str:
    return " or ".join(each.title for each in simulators)
