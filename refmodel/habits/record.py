"""What a record holds. docs/background/adding-a-habit.md says who reads each part."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from refmodel.design.design import Design
from refmodel.habits.keys import Keys, KeySpec
from refmodel.habits.search_point import Changes, SearchPoint

Cause = tuple[str, str]  # its name, and a clause that says what the core does


@dataclass(frozen=True)
class Move:
    """Yields values to try. Keys that interact are tried together.

    A higher tier is rarer or dearer, and is tried once the lower ones stop helping. The moves of
    one tier go by their turns, on which the search's answer depends.
    """

    changes: Callable[[SearchPoint], Changes]
    tier: int = 0
    turn: float = math.inf
    applies: Callable[[SearchPoint], bool] = lambda at: at.is_decoder


@dataclass(frozen=True)
class Remedy:
    """A change that may lower a decoder's loss. Of two that gain alike, the lower rank is named."""

    change: str
    keys: Keys
    rank: float = math.inf


@dataclass(frozen=True, eq=False, kw_only=True)
class Choice:
    """The keys that make up one decision of a core's designer.

    `cause` takes our design and theirs, and returns None if there is nothing to say. Without it,
    the keys are listed with their values.
    """

    name: str
    keys: tuple[KeySpec, ...]
    applies: Callable[[Design], bool] = lambda _: True
    moves: tuple[Move, ...] = ()
    cause: Callable[[Design, Design], Cause | None] | None = None

    @property
    def defaults(self) -> Keys:
        return dict.fromkeys(key.name for key in self.keys)


@dataclass(frozen=True, eq=False, kw_only=True)
class Habit(Choice):
    """A choice of a decoder's arithmetic."""

    remedy: Callable[[Design], Remedy | None] = lambda _: None
    mid_stream: Keys = field(default_factory=dict)  # what lets it join a stream that is under way
    shown_by: Literal["weak", "spliced"] | None = None  # the frames that tell its values apart
