"""A copy of GHDL's ieee library that keeps only its assertions of severity failure.

GHDL can turn them all off, or none. With all on, a core with an undefined memory prints many
warnings of metavalues at each clock, which fills the disk and takes most of the time.
"""

import re
import subprocess
from pathlib import Path

from refmodel.hardware.simulation.simulators.vhdl_generics import code_of

_ASSERTION = re.compile(r"\bassert\b[^;]*;")


def quiet_ieee(standard: str, folder: Path) -> list[Path]:
    """Write the sources into `folder`, and return them. There are none if GHDL came without."""
    try:
        texts = {path.name: path.read_text("latin-1") for path in _sources(standard[:2])}
    except OSError:
        return []
    folder.mkdir()
    # A build that links names its objects after the files, and a core may have its own fixed_pkg.
    copies = {folder / f"ieee.{name}": text for name, text in texts.items()}
    for copy, text in copies.items():
        copy.write_text(_quiet(text), "latin-1")
    return list(copies)


def _sources(year: str) -> list[Path]:
    answer = subprocess.run(
        ["ghdl", "--disp-config"], stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    found = re.search(r"^library directory: (.+)", answer.stdout, re.MULTILINE)
    if found is None:
        return []
    library = Path(found[1], "ieee", f"v{year}")
    index = (library / f"ieee-obj{year}.cf").read_text("latin-1")
    return [library / name for name in re.findall(r'^file \S+ "([^"]+)"', index, re.MULTILINE)]


def _quiet(text: str) -> str:
    """The lines keep their numbers, which GHDL's messages give."""
    parts, start = [], 0
    for found in _ASSERTION.finditer(code_of(text)):
        if not re.search(r"\bseverity\s+failure\b", found[0]):
            parts += [text[start : found.start()], "null;", "\n" * found[0].count("\n")]
            start = found.end()
    return "".join([*parts, text[start:]])
