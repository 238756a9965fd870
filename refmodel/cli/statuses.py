"""The exit status of a command that ends without a verdict. None is 1, which is a mismatch."""

import os
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click
from click.exceptions import Exit

from refmodel.cli.signals import Termination
from refmodel.errors import RefmodelError

_BAD_INPUT = 2
_INTERNAL_ERROR = 70  # EX_SOFTWARE of sysexits.h
_BY_SIGNAL = 128  # plus the signal's number
_BROKEN_PIPE = 141


@contextmanager
def exit_statuses() -> Iterator[None]:
    """Turn whatever ends the block into a short message and a status."""
    with Termination() as termination:
        try:
            yield
        except BaseException as error:
            # On its way out through C, an interruption can become another exception.
            if number := termination.received:
                _say(f"\nStopped by {number.name}.")
                raise Exit(_BY_SIGNAL + number) from None
            if isinstance(error, Exit):
                raise
            raise Exit(_report(error)) from None


def _report(error: BaseException) -> int:
    """Say what happened, and return its status."""
    if isinstance(error, KeyboardInterrupt | click.Abort):
        _say("\nInterrupted.")
        return _BY_SIGNAL + signal.SIGINT
    if isinstance(error, BrokenPipeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    if isinstance(error, click.ClickException):
        with suppress(OSError):
            error.show()
        return _BAD_INPUT
    if isinstance(error, OSError | MemoryError):
        error = RefmodelError.of(error)
    if isinstance(error, RefmodelError):
        _say(f"Error: {error}")
        return _BAD_INPUT
    if sys.flags.dev_mode:
        _say("".join(traceback.format_exception(error)))
    place = traceback.extract_tb(error.__traceback__)[-1]
    words = str(error).strip().partition("\n")[0][:300]
    _say(
        f"Internal error at {Path(place.filename).name}:{place.lineno}: {type(error).__name__}: "
        f"{words}\nThis is a fault in refmodel or its installation, and no verdict. Set "
        "PYTHONDEVMODE=1 to see where it came from."
    )
    return _INTERNAL_ERROR


def _say(text: str) -> None:
    with suppress(OSError):  # the terminal may have gone
        click.echo(text, err=True)
