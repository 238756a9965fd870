"""Channels that replace some coded bits or symbols, and add no noise to the samples."""

import math
from dataclasses import replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.base import Arrival, Channel, Realisation, Transmission
from refmodel.channel.modem import Modem
from refmodel.errors import RefmodelError


class BinarySymmetric(Channel):
    """Each bit of each symbol is flipped with the crossover probability."""

    takes_crossover = True
    has_union_bounds = True

    def check_alphabet(self, q: int) -> None:
        if q.bit_count() != 1:
            raise RefmodelError(f"symbols of GF({q}) are not bits; use qsc")

    def draw(self, sent: Transmission) -> Realisation:
        (frames, symbols), bits = sent.coded.shape, sent.modem.q.bit_length() - 1
        chances = sent.uniform("bsc", symbols * bits).reshape(frames, symbols, bits)

        def arrival(crossover: float) -> Arrival:
            flips = np.packbits(chances < crossover, axis=-1, bitorder="little")[..., 0]
            return _as_if_sent(sent, sent.coded ^ flips)

        return arrival

    def noise_variance(self, modem: Modem, noise: float) -> float:
        return _equivalent_variance(modem, 2, noise)


class SymbolSymmetric(Channel):
    """Each symbol is replaced with the crossover probability, by any of the others."""

    takes_crossover = True
    has_union_bounds = True

    def draw(self, sent: Transmission) -> Realisation:
        q, draws = sent.modem.q, sent.uniform("qsc", 2 * sent.coded.shape[1])
        chances, choices = draws[:, 0::2], draws[:, 1::2]
        others = ((sent.coded + 1 + (choices * (q - 1)).astype(np.int64)) % q).astype(np.uint8)
        return lambda noise: _as_if_sent(sent, np.where(chances < noise, others, sent.coded))

    def noise_variance(self, modem: Modem, noise: float) -> float:
        return _equivalent_variance(modem, modem.q, noise)


def _as_if_sent(sent: Transmission, changed: Array) -> Arrival:
    return Arrival(replace(sent, coded=changed).samples)


def _equivalent_variance(modem: Modem, q: int, crossover: float) -> float:
    """Return the variance at which a wrong hard decision costs what the channel makes it cost."""
    chance = min(max(crossover, 1e-12), 0.99 * (q - 1) / q)
    odds = math.log((q - 1) * (1 - chance) / chance)
    return 2 * modem.differing_samples * modem.half_spacing**2 / odds
