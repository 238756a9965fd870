"""Lattice's FPGAs, which nextpnr places and routes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from refmodel.hardware.simulation.processes import ProgramPool
from refmodel.hardware.synthesis.targets.base import Area, CellModels, Placement, Target
from refmodel.hardware.synthesis.tools import run_tool
from refmodel.simd.runtime import default_threads

_RESOURCES = {
    "luts": "LUT4s",
    "flip_flops": "flip-flops",
    "block_rams": "block RAMs",
    "multipliers": "multipliers",
}


@dataclass(frozen=True)
class Device:
    name: str
    luts: int
    block_rams: int
    multipliers: int
    arguments: str  # for nextpnr

    def holds(self, area: Area) -> bool:
        return (
            max(area["luts"], area["flip_flops"]) <= 0.9 * self.luts
            and area["block_rams"] <= self.block_rams
            and area["multipliers"] <= self.multipliers
        )


class LatticeFamily(Target):
    resources, unit, ram = _RESOURCES, "luts", "block_rams"
    devices: Sequence[Device]  # smallest first
    luts_in: ClassVar[Mapping[str, int]]  # the 4-input LUTs in a cell, as nextpnr counts them
    prefixes: ClassVar[Mapping[str, str]]  # of the cells that make up each other resource

    def script(self, top: str) -> str:
        return f"synth_{self.name} -top {top} -json netlist.json"

    def area(self, cells: Mapping[str, int]) -> Area:
        area = {"luts": sum(cells.get(name, 0) * luts for name, luts in self.luts_in.items())}
        for resource, prefix in self.prefixes.items():
            area[resource] = sum(count for name, count in cells.items() if name.startswith(prefix))
        return area

    def place(
        self, area: Area, seeds: Sequence[int], folder: Path, on_step: Callable[[], object]
    ) -> Placement:
        device = next((each for each in self.devices if each.holds(area)), None)
        if device is None:
            return Placement(note=f"it does not fit the {self.devices[-1].name}")

        def route(seed: int) -> str:
            arguments = [*device.arguments.split(), "--json", "netlist.json", "--seed", str(seed)]
            _, log = run_tool(f"nextpnr-{self.name}", [*arguments, "--timing-allow-fail"], folder)
            (folder / f"nextpnr_seed{seed}.log").write_text(log)
            on_step()
            return log

        with ProgramPool(default_threads()) as pool:
            logs = list(pool.map(route, seeds))
        if unfinished := [log for log in logs if "Program finished normally" not in log]:
            causes = re.findall(r"ERROR: (.*)", unfinished[0]) or ["it stopped early"]
            return Placement(note=f"nextpnr failed on the {device.name}: {causes[0]}")
        estimates = [re.findall(r"Max frequency for clock .*?: ([\d.]+) MHz", log) for log in logs]
        note = None if all(estimates) else "it has no path between two registers"
        return Placement(device.name, [float(each[-1]) for each in estimates if each], note)


class Ecp5(LatticeFamily):
    name, title = "ecp5", "ECP5"
    tools = ("yosys", "nextpnr-ecp5")
    devices = (
        Device("LFE5U-25F-6", 24288, 56, 28, "--25k --package CABGA381 --speed 6"),
        Device("LFE5U-85F-6", 83640, 208, 156, "--85k --package CABGA381 --speed 6"),
    )
    luts_in: ClassVar = {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6}
    prefixes: ClassVar = {
        "flip_flops": "TRELLIS_FF",
        "block_rams": "DP16KD",
        "multipliers": "MULT18X18D",
    }
    unmodelled = "the ECP5's RAM"


class Ice40(LatticeFamily):
    name, title = "ice40", "ICE40"
    tools = ("yosys", "nextpnr-ice40")
    devices = (Device("iCE40HX8K", 7680, 32, 0, "--hx8k --package ct256"),)
    luts_in: ClassVar = {"SB_LUT4": 1}
    prefixes: ClassVar = {
        "flip_flops": "SB_DFF",
        "block_rams": "SB_RAM40_4K",
        "multipliers": "SB_MAC16",
    }
    cell_models = CellModels("ice40/cells_sim.v", {"NO_ICE40_DEFAULT_ASSIGNMENTS": 1})
