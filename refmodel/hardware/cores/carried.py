"""Finding the Verilog and the testbenches that the package carries."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[2]


def carried_folder(name: str) -> Path:
    """Return rtl/ or testbench/: inside the package if installed, beside it in a checkout."""
    installed = (_PACKAGE / "rtl").is_dir()
    return (_PACKAGE if installed else _PACKAGE.parent) / name
