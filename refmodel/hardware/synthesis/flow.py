"""A core's size and clock rate on an FPGA, from Yosys and nextpnr."""

import json
import re
import statistics
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from refmodel.errors import RefmodelError
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.verilog import sources
from refmodel.hardware.simulation.processes import ProgramPool
from refmodel.hardware.synthesis.tools import require_tools, run_tool, tool_version
from refmodel.io.cache import fingerprint_of, read_entry, write_entry
from refmodel.io.files import write_atomically
from refmodel.simd.runtime import default_threads


@dataclass(frozen=True)
class Device:
    name: str
    luts: int
    block_rams: int
    multipliers: int
    arguments: str


@dataclass(frozen=True)
class Family:
    devices: tuple[Device, ...]  # smallest first
    luts: dict[str, int]  # the 4-input LUTs in each kind of cell
    flip_flop: str
    block_ram: str
    multiplier: str


_ECP5 = "--package CABGA381 --speed 6"
FAMILIES = {
    "ecp5": Family(
        (
            Device("LFE5U-25F-6", 24288, 56, 28, f"--25k {_ECP5}"),
            Device("LFE5U-85F-6", 83640, 208, 156, f"--85k {_ECP5}"),
        ),
        {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},  # as nextpnr's "Total LUT4s" counts them
        "TRELLIS_FF",
        "DP16KD",
        "MULT18X18D",
    ),
    "ice40": Family(
        (Device("iCE40HX8K", 7680, 32, 0, "--hx8k --package ct256"),),
        {"SB_LUT4": 1},
        "SB_DFF",
        "SB_RAM40_4K",
        "SB_MAC16",
    ),
}


@dataclass(frozen=True)
class Area:
    luts: int
    flip_flops: int
    block_rams: int
    multipliers: int


@dataclass(frozen=True)
class Synthesis:
    """Without a device, the core was not placed, and `note` says why."""

    area: Area
    device: str | None
    clocks_mhz: list[float]  # one for each seed
    note: str | None = None

    @property
    def fmax_mhz(self) -> float | None:
        return statistics.median(self.clocks_mhz) if self.clocks_mhz else None


def area_of(core: Core, family: str) -> Area:
    """Synthesise without placing. The answer is cached under the sources and Yosys's version."""
    require_tools("yosys")
    files = sources(core)
    key = repr((files, family, tool_version("yosys"), fingerprint_of(["hardware/synthesis"])))
    if stored := read_entry("areas", key):
        return Area(**json.loads(stored))
    with TemporaryDirectory(prefix="refmodel-") as folder:
        area = _map(files, core.top, family, Path(folder))
    write_entry("areas", key, json.dumps(asdict(area)).encode())
    return area


def synthesise(
    core: Core,
    family: str,
    seeds: Sequence[int],
    keep: Path,
    on_step: Callable[[], object] = lambda: None,
) -> Synthesis:
    """Map, and then place and route once for each seed. `keep` gets the netlist and the logs."""
    require_tools("yosys", f"nextpnr-{family}")
    with TemporaryDirectory(prefix="refmodel-") as temporary:
        folder = Path(temporary)
        area = _map(sources(core), core.top, family, folder)
        on_step()
        result = (
            _place(area, family, seeds, folder, on_step) if seeds else Synthesis(area, None, [])
        )
        for path in [folder / "netlist.v", *folder.glob("*.log")]:
            write_atomically(keep / f"{core.name}_{path.name}", path.read_bytes())
    return result


def _map(files: dict[str, bytes], top: str, family: str, folder: Path) -> Area:
    for name, content in files.items():
        (folder / name).write_bytes(content)
    script = [
        f"read_verilog -defer -sv {' '.join(files)}",
        f"synth_{family} -top {top} -json netlist.json",
        "setattr -mod -unset keep_hierarchy; flatten; tee -q -o cells.json stat -json",
        "splitnets; opt_clean -purge; write_verilog -noattr netlist.v",
    ]
    passed, output = run_tool("yosys", ["-q", "-l", "yosys.log", "-p", "; ".join(script)], folder)
    # Depending on its version, Yosys logs a latch as a remark, as a warning or as an error.
    log = path.read_text() if (path := folder / "yosys.log").exists() else ""
    if latch := re.search(r"^(?:Warning: |ERROR: )?(Latch inferred.*)", log, re.MULTILINE):
        raise RefmodelError(f"{top} has a latch: {latch[1]}")
    if not passed:
        crashed = "Traceback" in output
        cause = "it crashed, perhaps at its limit of 4 GB" if crashed else output[-2000:]
        raise RefmodelError(f"Yosys could not synthesise {top}: {cause}")
    modules = json.loads((folder / "cells.json").read_text())["modules"]
    cells: dict[str, int] = modules[f"\\{top}"]["num_cells_by_type"]
    kinds = FAMILIES[family]
    luts = sum(cells.get(name, 0) * size for name, size in kinds.luts.items())
    others = (kinds.flip_flop, kinds.block_ram, kinds.multiplier)
    return Area(
        luts, *(sum(n for name, n in cells.items() if name.startswith(each)) for each in others)
    )


def _place(
    area: Area, family: str, seeds: Sequence[int], folder: Path, on_step: Callable[[], object]
) -> Synthesis:
    devices = FAMILIES[family].devices
    fitting = (
        d
        for d in devices
        if max(area.luts, area.flip_flops) <= 0.9 * d.luts
        and area.block_rams <= d.block_rams
        and area.multipliers <= d.multipliers
    )
    if (device := next(fitting, None)) is None:
        return Synthesis(area, None, [], f"it does not fit the {devices[-1].name}")

    def route(seed: int) -> str:
        arguments = [*device.arguments.split(), "--json", "netlist.json", "--seed", str(seed)]
        log = run_tool(f"nextpnr-{family}", [*arguments, "--timing-allow-fail"], folder)[1]
        (folder / f"nextpnr_seed{seed}.log").write_text(log)
        on_step()
        return log

    with ProgramPool(default_threads()) as pool:
        logs = list(pool.map(route, seeds))
    if unfinished := [log for log in logs if "Program finished normally" not in log]:
        cause = re.findall(r"ERROR: (.*)", unfinished[0]) or ["it stopped early"]
        return Synthesis(area, None, [], f"nextpnr failed on the {device.name}: {cause[0]}")
    clocks = [re.findall(r"Max frequency for clock .*?: ([\d.]+) MHz", log)[-1:] for log in logs]
    note = None if all(clocks) else "it has no path between two registers"
    return Synthesis(area, device.name, [float(each[0]) for each in clocks if each], note)
