"""The errors and the warnings that users see."""

import difflib
from collections.abc import Iterable, Mapping
from contextvars import ContextVar

# While a function runs for a caller in Python, this has its keyword for each flag.
KEYWORDS: ContextVar[Mapping[str, str]] = ContextVar("keywords")


class RefmodelError(ValueError):
    """Bad input. The message names the cause; the command line exits with 2."""

    @staticmethod
    def of(error: OSError | MemoryError) -> "RefmodelError":
        """Return the system's refusal as bad input."""
        if isinstance(error, MemoryError):
            return RefmodelError("out of memory; use shorter frames, or fewer of them")
        place = f"{error.filename}: " if error.filename else ""
        return RefmodelError(f"{place}{error.strerror or error}")


class BadValueError(RefmodelError):
    """One element of an array is not allowed. `index` counts through the flattened array."""

    def __init__(self, problem: str, index: int, place: str) -> None:
        super().__init__(problem, index, place)
        self.problem, self.index = problem, index

    def __str__(self) -> str:
        return f"{self.problem} at index [{self.args[2]}]"


class FrameLengthError(RefmodelError):
    """So many values are no whole number of steps."""


class RefmodelWarning(UserWarning):
    """The result is right, but comes with something that its user should know."""


class UnsafeDesignWarning(RefmodelWarning):
    """The design is modelled exactly, but may not decode as its author expects."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """Return the end of an error message: the nearest known word, or else all of them."""
    choices = sorted(known)
    nearest = difflib.get_close_matches(word, choices, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(choices)}"


def spell(flag: str) -> str:
    """Name an option for an error: by its flag on the command line, or by its keyword in Python.

    Call this as the error is raised. Results always name flags, so that both callers get the same.
    """
    return KEYWORDS.get({}).get(flag, flag)
