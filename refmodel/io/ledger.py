"""The files that one command reads and writes, so that it never writes over one of its inputs."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from refmodel.errors import RefmodelError

File = Path | int  # or a descriptor, for a standard stream that the shell has redirected


@dataclass
class _Ledger:
    inputs: set[File] = field(default_factory=set)
    outputs: set[File] = field(default_factory=set)


_CURRENT: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def keeping_inputs() -> Iterator[None]:
    """Within this, a file that is noted as both an input and an output is an error."""
    token = _CURRENT.set(_CURRENT.get() or _Ledger())
    try:
        yield
    finally:
        _CURRENT.reset(token)


def note_input(file: File) -> None:
    if ledger := _CURRENT.get():
        ledger.inputs.add(file)
        for output in ledger.outputs:
            _require_apart(file, output)


def note_output(file: File) -> None:
    if ledger := _CURRENT.get():
        ledger.outputs.add(file)
        for source in ledger.inputs:
            _require_apart(source, file)


def descriptor_of(stream: IO[Any]) -> int:
    """Return a standard stream's descriptor, or one that no file has, as in a notebook."""
    try:
        return stream.fileno()
    except (OSError, ValueError, AttributeError):
        return -1


def is_output(path: Path) -> bool:
    """Whether the command is going to write this file, which need not exist yet."""
    ledger = _CURRENT.get() or _Ledger()
    paths = [each for each in ledger.outputs if isinstance(each, Path)]
    return os.path.realpath(path) in map(os.path.realpath, paths)


def _require_apart(source: File, output: File) -> None:
    """Files are compared by identity, since links and spellings give one file many names."""
    try:
        read, written = _status(source), _status(output)
    except OSError:
        return
    if stat.S_ISREG(read.st_mode) and os.path.samestat(read, written):
        name = output if isinstance(output, Path) else "the file on standard output"
        raise RefmodelError(
            f"{name} is an input of this command, and would be overwritten; write somewhere else"
        )


def _status(file: File) -> os.stat_result:
    return os.fstat(file) if isinstance(file, int) else Path(os.path.realpath(file)).stat()
