"""How quickly a request past a limit is refused, with memory capped at 2 GB."""

import resource
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.start_up import NUMPY, write_bytecode
from benchmarks.timing import Job, compare

HEADERS = ("Refused", "seconds", "import numpy", "ratio")

TOO_LARGE = {
    "states": ("info k7 --set code.generators=[7777777777777,5]", "limits are"),
    "q": ("info gf16-c3 --set code.q=1048576", "2 to 256"),
    "outputs": ("info column-2-1-2 --set code.degree=16", "16384"),
    "frame length": ("info k7 --set code.message_length=10000000000", "1 to 134217728"),
    "simulated frame": ("simulate k7 --ebn0 1 --length 100000000", "may have"),
    "vector set": ("vectors k7 --out none --frames 1000000000", "may have"),
    "traced set": ("vectors lte --out none --traces --set decoder.wrap_around=65536", "may have"),
    "list size": ("info elf-k64-m7 --set decoder.list_size=1000000000", "1048576"),
    "sweep": (
        "study k7 --sweep quantiser.bits=1:16 --sweep decoder.traceback=1:999",
        "256 designs",
    ),
    "search": ("search --memory 13 --outputs 8", "candidates"),
}


def refuse(arguments: str, cause: str) -> None:
    cap = partial(resource.setrlimit, resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
    command = [sys.executable, "-m", "refmodel", *arguments.split()]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, check=False)
    if done.returncode != 2 or cause not in done.stderr:
        raise SystemExit(f"{arguments} was not refused for its size:\n{done.stderr}")


def rows() -> Iterator[tuple[str, ...]]:
    write_bytecode()
    for name, case in TOO_LARGE.items():
        ours, theirs, ratio = compare(Job(partial(refuse, *case), 1), NUMPY, rounds=3)
        yield name, f"{1 / ours:.2f}", f"{1 / theirs:.2f}", f"{1 / ratio:.1f}"
