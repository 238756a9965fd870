"""Sending a frame's coded symbols in another order."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.stage import Recovered, Stage
from refmodel.simd.randomness import RandomStream


@dataclass(frozen=True)
class RandomInterleaver(Stage):
    noun = "an interleaver"

    seed: int

    def send(self, symbols: Array) -> Array:
        return np.take(symbols, _order(self.seed, symbols.shape[1]), axis=1)

    def receive(self, values: Array, length: int, width: int) -> Recovered:
        by_symbol = values.reshape(len(values), length, width)
        in_order = np.take(by_symbol, np.argsort(_order(self.seed, length)), axis=1)
        return Recovered(in_order.reshape(values.shape))


@lru_cache(maxsize=16)
def _order(seed: int, symbols: int) -> Array:
    return RandomStream.named("channel", seed).permutation(symbols)
