"""The kinds of value that options take. Each checks a value, and tells click how to read one."""

import math
import os
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any

import click

from refmodel.errors import RefmodelError

MAX_VALUES = 1000
_LARGEST = 2**63 - 1

PathLike = str | os.PathLike[str]
Numbers = str | float | Iterable[float]  # or a range such as "0:5:0.5"


class ValueKind:
    """Any value at all, for an option that the function makes sense of by itself."""

    limits = ""  # the end of the sentence "it must be ...", where the type does not say it all
    click_type: click.ParamType[Any] = click.STRING
    is_repeatable = False

    def __init__(self, is_repeatable: bool = False) -> None:
        self.is_repeatable = is_repeatable

    def check(self, value: Any, name: str) -> Any:
        """Return the value in its plainest form, or refuse it under the option's `name`."""
        return value


class PathOrArray(ValueKind):
    """A path is checked when its file is opened."""

    click_type = click.Path(path_type=Path)


class Switch(ValueKind):
    """A flag. It has a --no- form if it is not off by default, or if it `has_negative`."""

    def __init__(self, has_negative: bool = False) -> None:
        self.has_negative = has_negative

    def check(self, value: Any, name: str) -> bool:
        if isinstance(value, list | tuple) or several(value) not in ([True], [False]):
            raise _refusal(name, "True or False", value)
        return bool(value)


class Whole(ValueKind):
    """A whole number. In Python, that includes 1e9 and numpy's integers."""

    def __init__(self, low: int = 0, high: int = _LARGEST) -> None:
        self.low, self.high = low, high
        self.limits = f"a whole number from {low} to {high}"
        self.click_type = click.IntRange(low, high)
        if high == _LARGEST:
            self.limits, self.click_type = f"a whole number of {low} or more", click.IntRange(low)

    def check(self, value: Any, name: str) -> int:
        if _is_number(value) and value > self.high:
            raise _refusal(name, f"a whole number from {self.low} to {self.high}", value)
        if not _is_number(value) or not self.low <= value or value != int(value):
            raise _refusal(name, self.limits, value)
        return int(value)


class AnyWhole(Whole):
    """A whole number whose limits depend on other options."""

    def __init__(self) -> None:
        super().__init__(-_LARGEST - 1)
        self.limits, self.click_type = "a whole number", click.INT


class Count(Whole):
    """A whole number that the command line too may write as 1e9."""

    def __init__(self, low: int = 1, high: int = 10**18) -> None:
        super().__init__(low, high)
        self.limits, self.click_type = f"a whole number from {low} to {high:g}", _CountText()


class FloatCount(Whole):
    """A count with no limit of its own, so that sys.maxsize can stand for "until it fails"."""

    def __init__(self) -> None:
        super().__init__(1)
        self.click_type = click.FLOAT


class _CountText(click.ParamType[int]):
    name = "N"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = Decimal(value)
            if 1 <= number <= 10**18 and number == int(number):
                return int(number)
        except InvalidOperation:
            pass
        self.fail(f"{value!r} is not a whole number from 1 to 1e18.", param, ctx)


class Number(ValueKind):
    """With `is_open`, `low` itself is refused."""

    def __init__(self, low: float, high: float, is_open: bool = False) -> None:
        self.low, self.high, self.is_open = low, high, is_open
        start = f"above {low:g}, up" if is_open else f"from {low:g}"
        self.limits = f"a number {start} to {high:g}"
        self.click_type = click.FloatRange(low, high, min_open=is_open)

    def check(self, value: Any, name: str) -> float:
        is_within = _is_number(value) and self.low <= value <= self.high
        if not is_within or (self.is_open and value == self.low):
            raise _refusal(name, self.limits, value)
        return float(value)


class OneOf(ValueKind):
    """One of some names. Given a registry or a function, it asks for them each time."""

    def __init__(self, source: Iterable[str] | Callable[[], Iterable[str]]) -> None:
        self._source = source

    @property
    def names(self) -> list[str]:
        return list(self._source() if callable(self._source) else self._source)

    @property
    def limits(self) -> str:  # type: ignore[override]
        return f"one of {', '.join(self.names)}"

    @property
    def click_type(self) -> click.ParamType[Any]:  # type: ignore[override]
        return click.Choice(self.names)

    def check(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in self.names:
            raise _refusal(name, self.limits, value)
        return value


class Text(ValueKind):
    def __init__(self, expected: str, pattern: str | None = None) -> None:
        self.expected, self.pattern = expected, pattern
        self.limits = expected if pattern else ""

    def check(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or (self.pattern and not re.fullmatch(self.pattern, value)):
            raise _refusal(name, self.expected, value)
        return value


class NameList(ValueKind):
    def check(self, value: Any, name: str) -> list[str]:
        names = several(value)
        if not all(isinstance(each, str) for each in names):
            raise _refusal(name, "a name or a list of names", value)
        return names


class FilePath(ValueKind):
    """A path. Python may give an object of the type `or_else` in its place."""

    click_type = PathOrArray.click_type

    def __init__(self, or_else: type | None = None) -> None:
        self.or_else = or_else

    def check(self, value: Any, name: str) -> Any:
        if self.or_else and isinstance(value, self.or_else):
            return value
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(text, str) or "\0" in text:
            raise _refusal(name, "a path", value)
        return Path(text)


class Several(ValueKind):
    """Values of another kind: any number of them, or with `needs_one`, at least one."""

    is_repeatable = True

    def __init__(self, item: ValueKind, needs_one: bool = False) -> None:
        self.item, self.needs_one = item, needs_one
        self.limits, self.click_type = item.limits, item.click_type

    def check(self, value: Any, name: str) -> list[Any]:
        values = several(value)
        if self.needs_one and not values:
            raise _refusal(name, self.limits, None)
        return [self.item.check(each, name) for each in values]


class _SeriesText(click.types.StringParamType):
    name = "range"


@dataclass(frozen=True)
class Series(ValueKind):
    """Numbers and ranges. They are kept as the command line spells them, for `numbers_in`."""

    low: float = -math.inf
    high: float = math.inf
    are_whole: bool = False
    may_be_empty: bool = False
    click_type = _SeriesText()

    @property
    def limits(self) -> str:  # type: ignore[override]
        number = "a whole number" if self.are_whole else "a number"
        span = f" from {self.low} to {self.high}" if math.isfinite(self.high) else ""
        return f"{number}{span}, or a list or a range of them"

    def check(self, value: Any, name: str) -> str:
        text = _series_text(value, name)
        if not text and self.may_be_empty:
            return text
        values = numbers_in(text, name)
        if self.are_whole and any(not -1e9 < each < 1e9 or each != int(each) for each in values):
            raise RefmodelError(f"{name} takes whole numbers; got {text}")
        if not all(self.low <= float(each) <= self.high for each in values):
            raise RefmodelError(f"{name} must be from {self.low} to {self.high}; got {text}")
        return text


DECIBELS = (-50, 100)  # the limits of a signal-to-noise ratio


def several(value: Any) -> list[Any]:
    """Return the values of a repeatable option, which may be given none, one or many."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None:
        return []
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        return [value]
    return list(islice(value, MAX_VALUES + 1))


def as_path(value: PathLike | None) -> Path | None:
    return None if value is None else Path(value)


def numbers_in(series: Numbers, name: str = "a range") -> list[Decimal]:
    """Read numbers and START:STOP[:STEP] ranges, which include their end, between commas."""
    values: list[Decimal] = []
    for part in _series_text(series, name).split(","):
        try:
            values += _expanded(part)
        except ArithmeticError:
            raise RefmodelError(
                f"{name} takes values such as 1,2.5 or 0:5:0.5; got {part!r}"
            ) from None
        if len(values) > MAX_VALUES:
            raise RefmodelError(f"{name} may have {MAX_VALUES} values")
    return values


def floats_in(series: Numbers) -> list[float]:
    return [float(each) for each in numbers_in(series)]


def _expanded(part: str) -> list[Decimal]:
    """Stop one value beyond the limit, however long the range is."""
    numbers = [Decimal(each) for each in part.split(":")]
    if len(numbers) > 3 or not all(each.is_finite() for each in numbers):
        raise InvalidOperation
    start = numbers[0]
    stop = numbers[1] if len(numbers) > 1 else start
    step = numbers[2] if len(numbers) > 2 else Decimal(1)
    steps = (stop - start) / step
    if steps < 0:
        raise InvalidOperation
    return [start + index * step for index in range(int(min(steps, Decimal(MAX_VALUES))) + 1)]


def _series_text(series: Any, name: str) -> str:
    if isinstance(series, str):
        return series
    items = several(series)
    if not items or not all(map(_is_number, items)):
        raise _refusal(name, 'a number, a list of numbers or a range such as "0:5:0.5"', series)
    return ",".join(str(each if isinstance(each, int) else float(each)) for each in items)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _refusal(name: str, expected: str, value: Any) -> RefmodelError:
    return RefmodelError(f"{name} must be {expected}; got {reprlib.repr(value)}")
