"""The stages of a link: all that lies between a message and its samples, but the inner code."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Flag, auto
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

from refmodel.algebra.words import Array, SoftInput

Tables = dict[str, dict[str, Any]]  # design keys, by their table


class Ability(Flag):
    """What a stage may declare. One that declares nothing is given whole frames, and is safe."""

    NONE = 0
    # It takes a frame in pieces of whole steps, and `after` gives the stage for the next piece.
    # In front of the inner code it must also keep each piece's length.
    STREAMS = auto()
    # A part of a frame can be received alone, if it starts a period of the puncturing and a point.
    READS_IN_PARTS = auto()
    # It adds, moves and changes nothing, so each soft value is that of one of the trellis's bits.
    KEEPS_VALUES = auto()
    # The distances that `analysis` finds, which allow for puncturing and a CRC, still hold.
    KEEPS_DISTANCES = auto()
    # The symbols that it sends of a step stay together and in order, so a core's beat can be one.
    KEEPS_STEPS = auto()


class Recovered(NamedTuple):
    """What entered a stage, as the receiver has it, and whether each frame passed any check."""

    values: Array
    passed: Array | None = None


class Clipping(NamedTuple):
    """Which values leave a saturating part of the receiver at full scale, and how many it cut."""

    part: str
    at_full_scale: Array
    clipped: int


class Stage(ABC):
    """Arrays are [frame, symbol]. Behind the inner code, a stage receives soft values. In front of
    it, a stage is an outer code, and receives the decoder's decisions."""

    noun: ClassVar[str]  # for messages, as in "a design with ..."
    abilities: ClassVar[Ability] = Ability.NONE

    @abstractmethod
    def send(self, symbols: Array) -> Array:
        """Return the symbols that leave."""

    @abstractmethod
    def receive(self, values: Array, length: int, width: int) -> Recovered:
        """Undo `send`, for the `length` symbols that entered. A symbol has `width` values."""

    def sent_length(self, length: int) -> int:
        """Return how many symbols leave for `length` that enter."""
        return length

    def length_within(self, sent: int) -> int:
        """Return the most symbols that can enter if `sent` may leave. Fixed frames do not ask."""
        return sent

    def rate_after(self, rate: Fraction) -> Fraction:
        """Return the code's nominal rate with this stage, given that without it."""
        return rate

    def soft_output(self, soft: SoftInput) -> SoftInput:
        """Return the range of what `receive` makes of such values. The decoder refuses more."""
        return soft

    def clipping(self, values: Array, length: int, width: int) -> Clipping | None:
        """Tell how `receive` saturates on these values, if it can."""
        return None

    def after(self, length: int) -> Self:
        """Return the stage as it stands in a frame once so many symbols have entered."""
        return self

    @property
    def carries_state_by(self) -> str | None:
        """The design key, if any, that makes each frame start where the last one stopped."""
        return None

    def next_keys(self, length: int) -> Tables:
        """With `carries_state_by`, return the keys of the frame that follows `length` symbols."""
        return {}


@dataclass(frozen=True)
class Chain:
    """Stages in the order in which they send. Its methods do as a single stage's."""

    stages: tuple[Stage, ...] = ()

    def __iter__(self) -> Iterator[Stage]:
        return iter(self.stages)

    def __add__(self, other: "Chain") -> "Chain":
        return Chain(self.stages + other.stages)

    def first_without(self, ability: Ability) -> Stage | None:
        return next((stage for stage in self.stages if ability not in stage.abilities), None)

    def can(self, ability: Ability) -> bool:
        return ability in self._abilities

    def send(self, symbols: Array) -> Array:
        for stage in self.stages:
            symbols = stage.send(symbols)
        return symbols

    def receive(self, values: Array, length: int, width: int = 1) -> Recovered:
        """A frame passes if it passes every check."""
        passed = None
        for stage, entering in reversed(self._entries(length)):
            values, verdict = stage.receive(values, entering, width)
            if verdict is not None:
                passed = verdict if passed is None else passed & verdict
        return Recovered(values, passed)

    def sent_length(self, length: int) -> int:
        for stage in self.stages:
            length = stage.sent_length(length)
        return length

    def length_within(self, sent: int) -> int:
        for stage in reversed(self.stages):
            sent = stage.length_within(sent)
        return sent

    def soft_output(self, soft: SoftInput) -> SoftInput:
        for stage in reversed(self.stages):
            soft = stage.soft_output(soft)
        return soft

    def clippings(self, values: Array, length: int, width: int) -> Iterator[Clipping]:
        for stage, entering in reversed(self._entries(length)):
            if found := stage.clipping(values, entering, width):
                yield found
            values = stage.receive(values, entering, width).values

    def after(self, length: int) -> "Chain":
        if not self.stages:
            return self
        return Chain(tuple([stage.after(entering) for stage, entering in self._entries(length)]))

    def next_keys(self, length: int) -> Tables:
        keys: Tables = {}
        for stage, entering in self._entries(length):
            if stage.carries_state_by:
                keys = merged(keys, stage.next_keys(entering))
        return keys

    @cached_property
    def _abilities(self) -> Ability:
        shared = ~Ability.NONE
        for stage in self.stages:
            shared &= stage.abilities
        return shared

    def _entries(self, length: int) -> list[tuple[Stage, int]]:
        """Return each stage with the number of symbols that enter it."""
        entries: list[tuple[Stage, int]] = []
        for stage in self.stages:
            if entries:
                length = entries[-1][0].sent_length(length)
            entries.append((stage, length))
        return entries


def merged(tables: Tables, changes: Tables) -> Tables:
    return tables | {name: tables.get(name, {}) | keys for name, keys in changes.items()}


def as_rows(frames: Array) -> Array:
    """Return a frame, or a batch of any shape, as the [frame, symbol] that stages take."""
    return frames.reshape(math.prod(frames.shape[:-1]), frames.shape[-1])


def from_rows(rows: Array, like: Array) -> Array:
    """Undo `as_rows(like)`, for frames whose length may have changed since."""
    return rows.reshape(*like.shape[:-1], rows.shape[-1])
