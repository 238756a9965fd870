"""Checking arguments. Each check takes the option's flag, to name it in the error."""

import os
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from numbers import Real
from pathlib import Path
from typing import Any, TypedDict

from refmodel.errors import RefmodelError
from refmodel.io.ledger import note_output

MAX_VALUES = 1000

PathLike = str | os.PathLike[str]
Numbers = str | float | Iterable[float]  # or a range such as "0:5:0.5"


class Stimulus(TypedDict):
    """The keywords of `vector_set.generate` that choose the frames."""

    seed: int
    frames: int
    length: int | None
    ebn0_db: float
    directed: bool


def whole(value: Any, option: str, low: int = 0, high: int = 2**63 - 1) -> int:
    """Accept any whole number in the range, 1e9 and numpy's integers included."""
    if not _is_number(value) or not low <= value <= high or value != int(value):
        limits = f"of {low} or more" if high == 2**63 - 1 else f"from {low} to {high}"
        raise _refusal(option, f"a whole number {limits}", value)
    return int(value)


def whole_or_none(value: Any, option: str, low: int = 1, high: int = 2**63 - 1) -> int | None:
    return None if value is None else whole(value, option, low, high)


def real(value: Any, option: str, low: float, high: float, is_open: bool = False) -> float:
    """With `is_open`, `low` itself is refused."""
    if not _is_number(value) or not low <= value <= high or (is_open and value == low):
        start = f"above {low:g}, up" if is_open else f"from {low:g}"
        raise _refusal(option, f"a number {start} to {high:g}", value)
    return float(value)


def flag(value: Any, option: str) -> bool:
    if several(value) not in ([True], [False]) or isinstance(value, list | tuple):
        raise _refusal(option, "True or False", value)
    return bool(value)


def choice(value: Any, option: str, choices: Sequence[str | None]) -> Any:
    """Put None among the choices if the option may be left out."""
    if not isinstance(value, str | None) or value not in choices:
        raise _refusal(option, f"one of {', '.join(filter(None, choices))}", value)
    return value


def several(value: Any) -> list[Any]:
    """Return the values of a repeatable option, which may be given none, one or many."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return [] if value is None else [value]
    return [item for item, _ in zip(value, range(MAX_VALUES + 1), strict=False)]


def names(value: Any, option: str) -> list[str]:
    if not all(isinstance(each, str) for each in several(value)):
        raise _refusal(option, "a name or a list of names", value)
    return several(value)


def path(value: Any, option: str) -> Path:
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str) or "\0" in text:
        raise _refusal(option, "a path", value)
    return Path(text)


def path_or_none(value: Any, option: str) -> Path | None:
    return None if value is None else path(value, option)


def stimulus(seed: Any, frames: Any, length: Any, ebn0: Any, directed: Any) -> Stimulus:
    return {
        "seed": whole(seed, "--seed"),
        "frames": whole(frames, "--frames"),
        "length": whole_or_none(length, "--length"),
        "ebn0_db": real(ebn0, "--ebn0", -50, 100),
        "directed": flag(directed, "--directed"),
    }


def range_text(values: Any, option: str) -> str:
    """Return numbers as the command line spells them."""
    if isinstance(values, str):
        return values
    items = several(values)
    if not items or not all(map(_is_number, items)):
        raise _refusal(option, 'a number, a list of numbers or a range such as "0:5:0.5"', values)
    return ",".join(str(each if isinstance(each, int) else float(each)) for each in items)


def number_range(given: Numbers, option: str) -> list[Decimal]:
    """Read numbers and START:STOP[:STEP] ranges, which include their end, between commas."""
    values: list[Decimal] = []
    for part in range_text(given, option).split(","):
        try:
            start, *rest = numbers = [Decimal(each) for each in part.split(":")]
            stop, step = (*rest, Decimal(1))[:2] if rest else (start, Decimal(1))
            if (
                len(rest) > 2
                or not all(n.is_finite() for n in numbers)
                or (stop - start) / step < 0
            ):
                raise InvalidOperation
            count = int(min((stop - start) / step, Decimal(MAX_VALUES))) + 1
        except ArithmeticError:
            raise RefmodelError(
                f"{option} takes values such as 1,2.5 or 0:5:0.5; got {part!r}"
            ) from None
        values += [start + index * step for index in range(count)]
        if len(values) > MAX_VALUES:
            raise RefmodelError(f"{option} may have {MAX_VALUES} values")
    return values


def real_range(given: Numbers, option: str, low: float = -50, high: float = 100) -> list[float]:
    """The usual limits are those of a ratio in dB."""
    values = [float(value) for value in number_range(given, option)]
    if not low <= min(values) <= max(values) <= high:
        shown = given if isinstance(given, str) else reprlib.repr(values)
        raise RefmodelError(f"{option} must be from {low} to {high}; got {shown}")
    return values


def require_writable(paths: Sequence[Path], is_folder: bool = False) -> None:
    """Find out now, not after the run."""
    for each in paths:
        note_output(each)
        if each.exists() and each.is_dir() != is_folder:
            raise RefmodelError(f"{each} is {'not ' * is_folder}a folder")
        parent = next(
            p for p in [each.absolute(), *each.absolute().parents][not is_folder :] if p.exists()
        )
        if not parent.is_dir() or not os.access(parent, os.W_OK):
            raise RefmodelError(f"cannot write {each}: {parent} is not a writable folder")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _refusal(option: str, expected: str, value: Any) -> RefmodelError:
    return RefmodelError(f"{option} must be {expected}; got {reprlib.repr(value)}")
