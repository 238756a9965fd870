"""The kinds of value that options take. Each checks a value, and tells click how to read one."""

import math
import os
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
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


@dataclass(frozen=True, kw_only=True)
class ValueKind:
    """Any value at all, for an option that the function makes sense of by itself."""

    read_as: click.ParamType[Any] | None = None  # on the command line, in place of the usual type
    is_repeatable: bool = False

    @property
    def limits(self) -> str:
        """The end of the sentence "it must be ...", where the type does not say it all."""
        return ""

    def click_type(self) -> click.ParamType[Any]:
        return click.STRING

    def check(self, value: Any, name: str) -> Any:
        """Return the value in its plainest form, or refuse it under the option's `name`."""
        return value


@dataclass(frozen=True)
class Switch(ValueKind):
    """A flag. It has a --no- form if it is not off by default, or if it `has_negative`."""

    has_negative: bool = False

    def check(self, value: Any, name: str) -> bool:
        if isinstance(value, list | tuple) or several(value) not in ([True], [False]):
            raise _refusal(name, "True or False", value)
        return bool(value)


@dataclass(frozen=True)
class Whole(ValueKind):
    """A whole number. In Python, that includes 1e9 and numpy's integers."""

    low: int | None = 0
    high: int | None = None

    @property
    def limits(self) -> str:
        if self.low is None:
            return "a whole number"
        if self.high is None:
            return f"a whole number of {self.low} or more"
        return f"a whole number from {self.low} to {self.high}"

    def click_type(self) -> click.ParamType[Any]:
        return click.INT if self.low is None else click.IntRange(self.low, self.high)

    def check(self, value: Any, name: str) -> int:
        low = -_LARGEST - 1 if self.low is None else self.low
        high = _LARGEST if self.high is None else self.high
        if _is_number(value) and value > high:
            raise _refusal(name, Whole(low, high).limits, value)
        if not _is_number(value) or not low <= value or value != int(value):
            raise _refusal(name, self.limits, value)
        return int(value)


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


@dataclass(frozen=True)
class Count(Whole):
    """A whole number that the command line too may write as 1e9."""

    low: int | None = 1
    high: int | None = 10**18

    @property
    def limits(self) -> str:
        return f"a whole number from {self.low} to {self.high:g}"

    def click_type(self) -> click.ParamType[Any]:
        return _CountText()


@dataclass(frozen=True)
class Number(ValueKind):
    """With `is_open`, `low` itself is refused."""

    low: float
    high: float
    is_open: bool = False

    @property
    def limits(self) -> str:
        if self.is_open:
            return f"a number above {self.low:g}, up to {self.high:g}"
        return f"a number from {self.low:g} to {self.high:g}"

    def click_type(self) -> click.ParamType[Any]:
        return click.FloatRange(self.low, self.high, min_open=self.is_open)

    def check(self, value: Any, name: str) -> float:
        is_within = _is_number(value) and self.low <= value <= self.high
        if not is_within or (self.is_open and value == self.low):
            raise _refusal(name, self.limits, value)
        return float(value)


@dataclass(frozen=True)
class OneOf(ValueKind):
    """One of some names. Given a registry or a function, it asks for them each time."""

    source: Iterable[str] | Callable[[], Iterable[str]] = field(hash=False)

    @property
    def names(self) -> list[str]:
        return list(self.source() if callable(self.source) else self.source)

    @property
    def limits(self) -> str:
        return f"one of {', '.join(self.names)}"

    def click_type(self) -> click.ParamType[Any]:
        return click.Choice(self.names)

    def check(self, value: Any, name: str) -> str:
        if not isinstance(value, str) or value not in self.names:
            raise _refusal(name, self.limits, value)
        return value


@dataclass(frozen=True)
class Text(ValueKind):
    expected: str
    pattern: str | None = None

    @property
    def limits(self) -> str:
        return self.expected if self.pattern else ""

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


@dataclass(frozen=True)
class FilePath(ValueKind):
    """A path. Python may give an object of the type `or_else` in its place."""

    or_else: type | None = None

    def click_type(self) -> click.ParamType[Any]:
        return click.Path(path_type=Path)

    def check(self, value: Any, name: str) -> Any:
        if self.or_else and isinstance(value, self.or_else):
            return value
        text = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(text, str) or "\0" in text:
            raise _refusal(name, "a path", value)
        return Path(text)


PATH_OR_ARRAY = ValueKind(read_as=FilePath().click_type())


@dataclass(frozen=True)
class Several(ValueKind):
    """Values of another kind: any number of them, or with `needs_one`, at least one."""

    item: ValueKind
    needs_one: bool = False
    is_repeatable: bool = field(default=True, kw_only=True)

    @property
    def limits(self) -> str:
        return self.item.limits

    def click_type(self) -> click.ParamType[Any]:
        return self.item.click_type()

    def check(self, value: Any, name: str) -> list[Any]:
        values = several(value)
        if self.needs_one and not values:
            raise _refusal(name, self.limits, None)
        return [self.item.check(each, name) for each in values]


@dataclass(frozen=True)
class Series(ValueKind):
    """Numbers and ranges. They are kept as the command line spells them, for `numbers_in`."""

    low: float = -math.inf
    high: float = math.inf
    are_whole: bool = False
    may_be_empty: bool = False

    @property
    def limits(self) -> str:
        number = "a whole number" if self.are_whole else "a number"
        span = f" from {self.low} to {self.high}" if math.isfinite(self.high) else ""
        return f"{number}{span}, or a list or a range of them"

    def click_type(self) -> click.ParamType[Any]:
        text = click.types.StringParamType()
        text.name = "range"
        return text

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
