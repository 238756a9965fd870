"""Deleting coded symbols by a repeating pattern, and putting erasures back in their place."""

from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.stage import Ability, Recovered, Stage, Tables
from refmodel.errors import RefmodelError

_WORTH_A_KERNEL = 1 << 16


@dataclass(eq=False)
class Puncturing(Stage):
    """A pattern [step, output] of the symbols that are sent. A frame starts at its first row.

    That row is step `phase` of code.puncture. With `runs_on`, the next frame starts at another.
    """

    noun = "puncturing"
    abilities = (
        Ability.STREAMS
        | Ability.READS_IN_PARTS
        | Ability.KEEPS_VALUES
        | Ability.KEEPS_DISTANCES
        | Ability.KEEPS_STEPS
    )

    sent: Array
    phase: int = 0
    runs_on: bool = False
    _row: int = field(default=0, init=False)  # at which the next piece of a stream starts

    def __post_init__(self) -> None:
        if not self.sent.any():
            raise RefmodelError("the puncturing deletes every symbol")

    @cached_property
    def period(self) -> int:
        return len(self.sent)

    @cached_property
    def deletes(self) -> bool:
        return not self.sent.all()

    @cached_property
    def _totals(self) -> Array:
        return np.concatenate([[0], np.cumsum(self.sent.sum(axis=1))])

    def length(self, steps: int) -> int:
        """Return the number of symbols that the first `steps` steps send."""
        periods, rest = divmod(steps, self.period)
        return periods * int(self._totals[-1]) + int(self._totals[rest])

    def steps_within(self, length: int) -> int:
        """Return the most steps that send no more than `length` symbols."""
        periods, rest = divmod(length, int(self._totals[-1]))
        return periods * self.period + int(self._totals.searchsorted(rest, "right")) - 1

    def sent_length(self, length: int) -> int:
        return self.length(self._row + self._steps(length)) - self._skipped

    def length_within(self, sent: int) -> int:
        return (self.steps_within(self._skipped + sent) - self._row) * self._outputs

    def after(self, length: int) -> Self:
        moved = copy(self)  # which keeps the cached tables
        moved._row = (self._row + self._steps(length)) % self.period
        return moved

    @property
    def carries_state_by(self) -> str | None:
        return "code.puncture_runs_on" if self.runs_on else None

    def next_keys(self, length: int) -> Tables:
        return {"code": {"puncture_phase": (self.phase + self._steps(length)) % self.period}}

    def send(self, symbols: Array) -> Array:
        if not self.deletes:
            return symbols
        mask = self._mask(self._steps(symbols.shape[-1]))
        return np.take(symbols, np.flatnonzero(mask), axis=-1)

    def receive(self, values: Array, length: int, width: int) -> Recovered:
        return Recovered(self.depuncture(values, self._steps(length), width))

    def depuncture(self, soft: Array, steps: int, width: int = 1) -> Array:
        """Spread symbols of `width` values over `steps` steps, with zeros for the deleted ones."""
        if not self.deletes:
            return soft
        mask = self._mask(steps).repeat(width)
        if soft.shape[-1] == 0:
            return np.zeros((*soft.shape[:-1], len(mask)), soft.dtype)
        if soft.size >= _WORTH_A_KERNEL and soft.ndim <= 2:
            from refmodel.simd.scatter import scatter  # imports numba

            return scatter(soft, np.flatnonzero(mask), len(mask))
        spread: Array = soft.take(mask.cumsum() - 1, axis=-1)
        spread *= mask
        return spread

    @cached_property
    def _outputs(self) -> int:
        return int(self.sent.shape[1])

    @property
    def _skipped(self) -> int:
        """The symbols that the rows before `_row` send."""
        return int(self._totals[self._row])

    def _steps(self, symbols: int) -> int:
        return symbols // self._outputs

    def _mask(self, steps: int) -> Array:
        end = self._row + steps
        periods = self.sent[None].repeat(-(-end // self.period), axis=0)
        return periods.reshape(-1, self._outputs)[self._row : end].ravel()


def parse_pattern(rows: list[str] | None, outputs: int) -> Array:
    """Return code.puncture as [step, output]. Without it, everything is sent."""
    rows = ["1"] * outputs if rows is None else rows
    if len(rows) != outputs or len(set(map(len, rows))) != 1:
        raise RefmodelError(
            f"code.puncture needs {outputs} strings of equal length, one an output; got {rows}"
        )
    return np.array([[flag == "1" for flag in row] for row in rows]).T


def without_positions(positions: list[int], size: int) -> Array:
    """Return which of a frame's `size` symbols code.puncture_positions leaves."""
    if max(positions, default=0) >= size:
        raise RefmodelError(
            f"code.puncture_positions must be below the frame's {size} symbols; "
            f"got {max(positions)}"
        )
    deleted = np.bincount(np.array(positions, np.int64), minlength=size)
    if deleted.max() > 1:
        raise RefmodelError(f"code.puncture_positions lists {deleted.argmax()} twice")
    return np.asarray(deleted == 0)
