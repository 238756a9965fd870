"""Plant faults in control logic, and see whether `cosim` catches each with its default options.

A table in control_fault_sets/ names a file and the text that it replaces there. A fault in one of
our modules also names a design and a core. `=== 1'b1` keeps a register that has lost its reset from
being X at power-up, which would be too easy to see.
"""

import shutil
import sys
import tomllib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import refmodel
from refmodel.hardware.cores.verilog import module_files
from refmodel.simd.runtime import default_threads
from verification import is_chosen

HERE = Path(__file__).parent
EXAMPLE = HERE.parent / "examples" / "own_core"
FAULTS: dict[str, Any] = {
    f"{path.stem}: {name}": fault
    for path in sorted((HERE / "control_fault_sets").glob("*.toml"))
    for name, fault in tomllib.loads(path.read_text()).items()
}


def original(name: str) -> Path:
    file = FAULTS[name]["file"]
    return module_files().get(file) or next(
        folder / file for folder in (HERE / "cores", EXAMPLE) if (folder / file).exists()
    )


def planted(name: str) -> str:
    text, edits = original(name).read_text(), FAULTS[name]["edits"]
    for correct, broken in zip(edits[::2], edits[1::2], strict=True):
        if text.count(correct) != 1:
            raise ValueError(f"{name}: {correct!r} stands {text.count(correct)} times in its file")
        text = text.replace(correct, broken)
    return text


def failure(name: str, is_planted: bool = True) -> str | None:
    fault, path = FAULTS[name], original(name)
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if "design" in fault:
            design, *settings = fault["design"].split()
            options: dict[str, Any] = {"rtl": folder, "core": fault["core"]}
        else:
            shutil.copytree(path.parent, folder, dirs_exist_ok=True)
            design, settings, dut = _setup_of_a_users_core(path, folder)
            options = {"dut": dut}
        (folder / path.name).write_text(planted(name) if is_planted else path.read_text())
        return refmodel.cosimulate(design, overrides=settings, explain=False, **options).failure


def _setup_of_a_users_core(source: Path, copy: Path) -> tuple[str, list[str], Path]:
    """Return its design, the settings, and its DUT file in a copy of its folder."""
    if source.parent == EXAMPLE:
        return str(copy / "design.toml"), [], copy / "dut.toml"
    settings = ["code.generators=[7,5]"]
    if source.stem == "wide_encoder":
        settings.append("code.message_length=12")
    return "k3", settings, copy / f"{source.stem}.toml"


def main(words: list[str]) -> int:
    """Plant the faults whose names have any of `words`, or all."""
    names = [name for name in FAULTS if is_chosen(name, words)]
    cores = {(FAULTS[n].get("design", FAULTS[n]["file"]), FAULTS[n].get("core")): n for n in names}
    caught = 0
    with ProcessPoolExecutor(default_threads()) as pool:
        unbroken = pool.map(partial(failure, is_planted=False), cores.values())
        for core, found in zip(cores, unbroken, strict=True):
            if found:
                raise SystemExit(
                    f"{core} fails without a fault, so a catch would mean nothing: {found}"
                )
        for name, found in zip(names, pool.map(failure, names), strict=True):
            if found:
                print(f"caught: {name}: {found}", flush=True)
                caught += 1
            else:
                print(f"SURVIVED: {name}", flush=True)
    print(f"{caught} of {len(names)} control faults are caught")
    return 0 if names and caught == len(names) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
