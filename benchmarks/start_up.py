"""Whole commands, against a Python that only imports numpy."""

import compileall
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import refmodel
from benchmarks.timing import Job, compare

HEADERS = ("Command", "seconds", "import numpy", "ratio")

NUMPY = Job(partial(subprocess.run, [sys.executable, "-c", "import numpy"], check=True), 1)


def write_bytecode() -> None:
    """As an install does. A checkout has none if PYTHONDONTWRITEBYTECODE is set."""
    compileall.compile_dir(Path(refmodel.__file__).parent, quiet=1)


def rows() -> Iterator[tuple[str, ...]]:
    write_bytecode()
    with TemporaryDirectory() as folder:
        for name, bits in (("small", 2048), ("large", 20_000)):
            Path(folder, name).write_text("00" * (bits + 6))

        def run(arguments: list[str], cache: str | None) -> None:
            environment = os.environ | {"REFMODEL_CACHE": cache or mkdtemp(dir=folder)}
            command = [sys.executable, "-m", "refmodel", *arguments]
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)

        unwritable = f"{folder}/small/cache"  # under a file, so that even root cannot write there
        for title, arguments, cache in (
            ("--help", ["--help"], folder),
            ("decode 2048 bits, cold cache", ["decode", "k7", "small"], None),
            ("decode 2048 bits, no writable cache", ["decode", "k7", "small"], unwritable),
            ("decode 20,000 bits, warm cache", ["decode", "k7", "large"], folder),
            ("decode 20,000 bits, cold cache", ["decode", "k7", "large"], None),
        ):
            ours, theirs, ratio = compare(Job(partial(run, arguments, cache), 1), NUMPY, rounds=3)
            yield title, f"{1 / ours:.2f}", f"{1 / theirs:.2f}", f"{1 / ratio:.1f}"
