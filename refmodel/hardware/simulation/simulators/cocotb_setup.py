"""What a simulator must be told, to load cocotb and run a test of testbench/player.py."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

import find_libpython
from cocotb_tools import config

from refmodel.errors import RefmodelError

LIBRARIES: Path = config.libs_dir
VERILATOR_MAIN: Path = config.share_dir / "lib" / "verilator" / "verilator.cpp"


def vpi_library(simulator: str) -> str:
    return config.lib_entry("vpi", simulator)


def libpython() -> str:
    """Return Python's shared library, which cocotb loads into the simulator."""
    if named := os.environ.get("LIBPYTHON_LOC"):
        if not Path(named).is_file():
            raise RefmodelError(
                f"LIBPYTHON_LOC names {named}, which is not a file; set it to Python's shared "
                "library, libpython, or unset it"
            )
        return named
    if found := find_libpython.find_libpython():
        return str(found)
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    raise RefmodelError(
        "a simulation needs Python's shared library, libpython, which was not found; install it "
        f"(apt install libpython{version}), use a Python that was built with --enable-shared, or "
        "set LIBPYTHON_LOC to its path"
    )


def cocotb_environment(
    given: Mapping[str, str], library: str, top: str, test: str, job: Path
) -> dict[str, str]:
    """Return `given` with cocotb's settings. Those that the user has for other tests must go."""
    kept = {name: value for name, value in given.items() if not name.startswith("COCOTB_")}
    return kept | {
        "GPI_USERS": f"{library};{config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(sys.path),
        # It applies to the simulator too, whose reports cocotb's own lines could otherwise cut.
        "PYTHONUNBUFFERED": "1",
        "PATH": os.pathsep.join([kept.get("PATH", ""), str(LIBRARIES)]),
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": "refmodel.testbench.player",
        "COCOTB_TEST_FILTER": rf"\.{test}$",
        "COCOTB_RESULTS_FILE": str(job / "results.xml"),
        "COCOTB_REWRITE_ASSERTION_FILES": "",  # that recompiles every module imported
        "REFMODEL_JOB": str(job),
    }
