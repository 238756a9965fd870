"""The design from which a move starts, and the questions that say whether a record applies."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.design.design import Design
from refmodel.habits.keys import Keys, KeySpec, Scale, scaled_keys

State = int | Literal["best"]
Changes = Iterator[Keys]


class ScheduleSearch(Protocol):
    def __call__(
        self, starts: Iterable[State], ends: list[State], offsets: Iterable[int], count: int
    ) -> list[tuple[int, Keys]]:
        """Return the mismatches and the keys of the `count` best for each start and offset."""


@dataclass(frozen=True)
class SearchPoint:
    """A design from which to move on, and what is known of the core that it should match."""

    base: Design  # as the user gave it
    settings: Keys
    design: Design  # what the settings make of the base
    specs: Sequence[KeySpec]  # of all the habits that its decoder can have
    is_decoder: bool
    is_stream: bool  # the core knows no frames
    is_series: bool  # it was sent several frames back to back
    longest_input: int
    schedules: Callable[[Keys], ScheduleSearch]  # for the design with some more keys

    @property
    def viterbi(self) -> Viterbi:
        return viterbi_of(self.design)

    def rescaled(self, shift: int) -> Keys:
        """Return the keys that keep their meaning when all costs are multiplied by 2^shift."""
        of_costs = (key for key in self.specs if key.scale is not Scale.SOFT_VALUE)
        return scaled_keys(self.design, of_costs, shift) if shift else {}


def viterbi_of(design: Design) -> Viterbi:
    assert isinstance(design.decoder, Viterbi)
    return design.decoder


def is_viterbi(design: Design) -> bool:
    return isinstance(design.decoder, Viterbi)


def is_integer_viterbi(design: Design) -> bool:
    return is_viterbi(design) and not design.quantiser.is_float


def is_integer_decoder(at: SearchPoint) -> bool:
    return at.is_decoder and is_integer_viterbi(at.design)
