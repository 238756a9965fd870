"""Plant each fault, and see whether co-simulation on the usual vectors catches it."""

import re
import subprocess
import sys
import tomllib
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tabulate import tabulate

from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files, sources
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.our_cores import OurCore
from refmodel.hardware.simulation.simulation import HdlSimulation
from refmodel.hardware.simulation.verification import Verification
from refmodel.simd.runtime import default_threads
from refmodel.vectors.vector_set import Frame, generate
from verification import is_chosen
from verification.faults import RULES, Fault, chosen_faults
from verification.sidebands import tagged
from verification.small_designs import DESIGNS

REASONS: dict[str, str] = tomllib.loads(Path(__file__).with_name("survivors.toml").read_text())

# A survivor passes every bench that has it, which takes minutes. One that has a reason tries fewer.
_BENCHES_FOR_A_KNOWN_SURVIVOR = 3


@cache
def benches() -> list[tuple[Core, Design, list[Frame]]]:
    found = []
    for preset, overrides, names in DESIGNS:
        design = build(preset, overrides)
        length = None if design.code.fixed_length or design.code.trellis.q > 2 else 100
        frames = generate(design, frames=2, length=length, traces=True).frames
        found += [(core, design, frames) for core in build_cores(design, names)]
    return found + [(tagged(core), design, frames) for core, design, frames in found[:2]]


def verdict(fault: Fault) -> str:
    """Return "caught", "survived", or "does not compile"."""
    name, passed = f"{fault.module}.sv", 0
    with TemporaryDirectory() as library:
        edited = {name: Path(library, name)}
        edited[name].write_text(fault.planted(module_files()[name].read_text()))
        for index, (core, design, frames) in enumerate(benches()):
            if name not in sources(core):
                continue
            if (elaborated := _elaborated(core, edited)) is None:
                return "does not compile"
            if elaborated == _unbroken(index):  # the line is in a branch that this core leaves out
                continue
            if not _passes(core, design, frames, edited):
                return "caught"
            passed += 1
            if fault.name in REASONS and passed == _BENCHES_FOR_A_KNOWN_SURVIVOR:
                break
    return "survived"


def _elaborated(core: Core, edited: dict[str, Path]) -> bytes | None:
    """Return what Icarus compiles the core to, with its addresses numbered in order."""
    files, numbers = sources(core, edited), dict[bytes, bytes]()
    with TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        command = ["iverilog", "-g2012", "-s", core.top, "-o", "out", *files]
        if subprocess.run(command, cwd=folder, capture_output=True).returncode:
            return None
        text = Path(folder, "out").read_bytes()
    return re.sub(rb"0x[0-9a-f]+", lambda at: numbers.setdefault(at[0], b"%d" % len(numbers)), text)


@cache
def _unbroken(index: int) -> bytes | None:
    return _elaborated(benches()[index][0], {})


def _passes(core: Core, design: Design, frames: list[Frame], edited: dict[str, Path]) -> bool:
    with HdlSimulation("icarus", Build(core.top, sources(core, edited))) as simulation:
        run = Verification(Bench(OurCore(core, design, frames[0]), simulation), frames)
        run.stress(makes_frames=True, extremes=False)
        return run.failure is None


def _passes_unbroken(index: int) -> bool:
    return _passes(*benches()[index], {})


def main(words: list[str]) -> int:
    """Plant the faults whose names have any of `words`, or all."""
    faults = [f for f in chosen_faults(module_files().values()) if is_chosen(f.name, words)]
    counts, surprises, cores = Counter[tuple[str, str]](), [], range(len(benches()))
    with ProcessPoolExecutor(default_threads()) as pool:
        if not words and not all(pool.map(_passes_unbroken, cores)):
            raise SystemExit("a core fails without any fault, so catching one would mean nothing")
        for fault, result in zip(faults, pool.map(verdict, faults), strict=True):
            print(f"{result}: {fault.name}", file=sys.stderr, flush=True)
            counts[fault.kind, result] += 1
            if (result == "survived") != (fault.name in REASONS):
                surprises.append(f"{result}, at line {fault.line + 1} of {fault.name}")
    results = ("caught", "survived", "does not compile")
    rows = [[kind, *(counts[kind, result] for result in results)] for kind in RULES]
    rows.append(["all", *(sum(counts[kind, result] for kind in RULES) for result in results)])
    print(tabulate(rows, ["Fault", *results], "github"))
    stale = [] if words else sorted(REASONS.keys() - {fault.name for fault in faults})
    for line in [*surprises, *(f"no longer planted: {name}" for name in stale)]:
        print(f"survivors.toml disagrees: {line}")
    return 1 if surprises or stale or not faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
