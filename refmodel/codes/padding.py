"""Filling a frame up to whole words, as software that packs bytes does."""

from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.stage import Ability, Recovered, Stage


@dataclass(frozen=True)
class Padding(Stage):
    """Appends zeros up to a multiple of so many symbols. The receiver drops them."""

    noun = "padding"
    abilities = Ability.KEEPS_DISTANCES | Ability.KEEPS_STEPS

    multiple: int

    def sent_length(self, length: int) -> int:
        return length + -length % self.multiple

    def send(self, symbols: Array) -> Array:
        extra = -symbols.shape[-1] % self.multiple
        return np.pad(symbols, [(0, 0)] * (symbols.ndim - 1) + [(0, extra)])

    def receive(self, values: Array, length: int, width: int) -> Recovered:
        return Recovered(values[..., : length * width])
