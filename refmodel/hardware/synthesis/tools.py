"""Running Yosys and nextpnr, from the packages of the synth extra."""

import importlib.metadata
import importlib.util
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from refmodel.errors import RefmodelError
from refmodel.hardware.simulation import processes


def require_tools(*tools: str) -> None:
    if not all(importlib.util.find_spec(_module(tool)) for tool in tools):
        raise RefmodelError("this needs Yosys and nextpnr; install refmodel with its synth extra")


def tool_version(tool: str) -> str:
    return importlib.metadata.version(f"yowasp-{tool}")


def tool_data(tool: str) -> Path:
    return Path(
        str(importlib.metadata.distribution(f"yowasp-{tool}").locate_file(_module(tool))), "share"
    )


def run_tool(tool: str, arguments: Sequence[str], folder: Path) -> tuple[bool, str]:
    """Return whether it succeeded, and what it printed. It sees only relative paths."""
    call = f"run_{tool.replace('-', '_')}"
    script = f"import sys; from {_module(tool)} import {call}; sys.exit({call}(sys.argv[1:]))"
    # A tool that is killed leaves its own temporary files, so they go into a folder of ours.
    with TemporaryDirectory(dir=folder) as spare:
        log, environment = Path(spare, "output"), os.environ | {"TMPDIR": spare}
        status = processes.run([sys.executable, "-c", script, *arguments], folder, log, environment)
        if status < 0:
            raise RefmodelError(f"{tool} {processes.ending(status)}")
        return status == 0, log.read_text(errors="replace")


def _module(tool: str) -> str:
    return f"yowasp_{tool.replace('-', '_')}"
