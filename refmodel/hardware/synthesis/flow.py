"""A core's size from Yosys, and its clock rate from the target's placer."""

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from refmodel.errors import RefmodelError
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.verilog import sources
from refmodel.hardware.synthesis.targets import TARGETS
from refmodel.hardware.synthesis.targets.base import Area, Placement
from refmodel.hardware.synthesis.tools import require_tools, run_tool, tool_version
from refmodel.io.cache import fingerprint_of, read_entry, write_entry
from refmodel.io.files import write_atomically


def mapped_area(core: Core, target: str) -> Area:
    """Synthesise without placing. Cells are cached by the sources, script and Yosys's version."""
    require_tools("yosys")
    files, script = sources(core), TARGETS[target].script(core.top)
    key = repr((files, script, tool_version("yosys"), fingerprint_of(["hardware/synthesis"])))
    if stored := read_entry("areas", key):
        return TARGETS[target].area(json.loads(stored))
    with TemporaryDirectory(prefix="refmodel-") as folder:
        cells = _map(files, core.top, target, Path(folder))
    write_entry("areas", key, json.dumps(cells).encode())
    return TARGETS[target].area(cells)


def map_and_place(
    core: Core,
    target: str,
    seeds: Sequence[int],
    keep: Path,
    on_step: Callable[[], object] = lambda: None,
) -> tuple[Area, Placement]:
    """Map, and then place and route once for each seed. `keep` gets the netlist and the logs."""
    chosen = TARGETS[target]
    require_tools(*chosen.tools)
    with TemporaryDirectory(prefix="refmodel-") as temporary:
        folder = Path(temporary)
        area = chosen.area(_map(sources(core), core.top, target, folder))
        on_step()
        placement = chosen.place(area, seeds, folder, on_step) if seeds else Placement()
        for path in [folder / "netlist.v", *folder.glob("*.log")]:
            write_atomically(keep / f"{core.name}_{path.name}", path.read_bytes())
    return area, placement


def _map(files: dict[str, bytes], top: str, target: str, folder: Path) -> dict[str, int]:
    """Write the netlist into `folder`, and return the number of cells of each type."""
    for name, content in files.items():
        (folder / name).write_bytes(content)
    script = [
        f"read_verilog -defer -sv {' '.join(files)}",
        TARGETS[target].script(top),
        "setattr -mod -unset keep_hierarchy; flatten; tee -q -o cells.json stat -json",
        "splitnets; opt_clean -purge; write_verilog -noattr netlist.v",
    ]
    passed, output = run_tool("yosys", ["-q", "-l", "yosys.log", "-p", "; ".join(script)], folder)
    # Depending on its version, Yosys logs a latch as a remark, as a warning or as an error.
    log = path.read_text() if (path := folder / "yosys.log").exists() else ""
    if latch := re.search(r"^(?:Warning: |ERROR: )?(Latch inferred.*)", log, re.MULTILINE):
        raise RefmodelError(f"{top} has a latch: {latch[1]}")
    if not passed:
        cause = output[-2000:] or log.rpartition("ERROR: ")[2]  # a script's fault is only logged
        if "Traceback" in output:
            cause = "it crashed, perhaps at its limit of 4 GB"
        raise RefmodelError(f"Yosys could not synthesise {top}: {cause}")
    modules = json.loads((folder / "cells.json").read_text())["modules"]
    return dict(modules[f"\\{top}"]["num_cells_by_type"])
