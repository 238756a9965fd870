"""From coded symbols to samples, and from quantised samples to a decoder's input."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from refmodel.algebra.words import Array, SoftInput
from refmodel.channel.constellation import Constellation
from refmodel.channel.demapper import FRACTION_BITS, Demapper
from refmodel.channel.modulation import Channel
from refmodel.channel.quantiser import Quantiser
from refmodel.errors import RefmodelError
from refmodel.simd.randomness import RandomStream


class Modem(ABC):
    """A point is `axes` real samples, each at one of `side` evenly spaced levels."""

    modulation: str
    axes: int
    side: int
    half_spacing: float
    bits: int | None  # in each value that it gives the decoder
    peak: int | None

    def __init__(self, channel: Channel, q: int, quantiser: Quantiser) -> None:
        self.channel, self.q, self.quantiser = channel, q, quantiser
        self.shift = 0 if quantiser.is_float else channel.demapper_shift or 0

    @property
    def is_transparent(self) -> bool:
        """Whether the quantiser's soft values go to the decoder as they are."""
        return False

    @property
    def amplitudes(self) -> tuple[float, float]:
        """Level 0, and the distance from each level to the next."""
        return (self.side - 1) * self.half_spacing, -2 * self.half_spacing

    @property
    def output(self) -> SoftInput:
        unit = 2 * self.quantiser.unit * self.half_spacing * 2**self.shift
        return SoftInput(self.peak, unit)

    def noise_sigma(self, esn0: float) -> float:
        """Return the noise's standard deviation on each sample, at a linear Es/N0."""
        return math.sqrt(0.5 / esn0)

    def levels(self, coded: Array) -> Array:
        """Return the level of each sample of coded[frame, symbol]."""
        if self.channel.interleaver_seed is not None:
            coded = np.take(coded, _order(self.channel.interleaver_seed, coded.shape[1]), axis=1)
        return self._levels(coded)

    def demap(self, soft: Array, symbols: int) -> Array:
        """Return the decoder's input for the `symbols` symbols in each of soft[frame, sample]."""
        values = self.demap_in_order(soft, symbols)
        if self.channel.interleaver_seed is None:
            return values
        by_symbol = values.reshape(len(values), symbols, 1 if self.q == 2 else self.q)
        order = np.argsort(_order(self.channel.interleaver_seed, symbols))
        return np.take(by_symbol, order, axis=1).reshape(values.shape)

    def to_table(self) -> dict[str, Any]:
        table = {"modulation": self.modulation} | self.channel.to_table()
        if self.quantiser.is_float:
            return {key: value for key, value in table.items() if not key.startswith("demapper")}
        return (
            table
            if self.is_transparent
            else table | {"demapper_bits": self.bits, "demapper_shift": self.shift}
        )

    def _saturate_at(self, largest: int) -> None:
        """Choose the width, which by default holds `largest`."""
        signed = self.q == 2
        self.bits = self.channel.demapper_bits or min(16, max(2, largest.bit_length() + signed))
        self.peak = (1 << self.bits - signed) - 1

    @abstractmethod
    def points(self, symbols: int) -> int:
        """Return the points that so many symbols take, the last one filled up with zeros."""

    @abstractmethod
    def symbols(self, points: int) -> int:
        """Return the whole symbols in so many points."""

    @abstractmethod
    def demap_in_order(self, soft: Array, symbols: int) -> Array:
        """Do as `demap`, without undoing the interleaver."""

    @abstractmethod
    def saturations(self, soft: Array, symbols: int) -> int:
        """Return how many of the values that `demap` gives were clipped to `peak`."""

    @abstractmethod
    def _levels(self, coded: Array) -> Array: ...


class SquareModem(Modem):
    """BPSK, QPSK and QAM. Symbols are cut into bits, top bit first, and regrouped into labels."""

    def __init__(self, channel: Channel, q: int, quantiser: Quantiser) -> None:
        super().__init__(channel, q, quantiser)
        self.modulation = channel.modulation or "bpsk"
        if q.bit_count() != 1:
            raise RefmodelError(
                f'symbols of GF({q}) are not bits: use channel.modulation = "orthogonal"'
            )
        self.constellation = shape = Constellation.named(self.modulation, channel.mapping)
        self.axes, self.side, self.half_spacing = shape.axes, shape.side, shape.half_spacing
        self.demapper = Demapper(shape, q.bit_length() - 1, self.half_spacing, self.shift, None)
        self.bits = self.peak = None
        if self.is_transparent and not quantiser.is_float:
            self.bits, self.peak = quantiser.word_bits, quantiser.peak
        elif quantiser.peak is not None:
            spacing = self.half_spacing / quantiser.unit * 2**FRACTION_BITS if self.side > 2 else 1
            if not 1 <= spacing <= 1 << 22:
                raise RefmodelError(
                    f"quantiser.step = {quantiser.step_size:g} is out of all proportion to the "
                    f"levels of {self.modulation}, which lie {2 * self.half_spacing:.3g} apart"
                )
            wide = replace(self.demapper, spacing=round(spacing), peak=1)
            chunks = wide.symbol_bits // wide.chunk_bits
            worst = int(wide.level_costs(np.array([quantiser.peak])).max())
            self._saturate_at(
                worst * chunks * (self.axes if wide.chunk_bits > 1 or channel.mapping else 1)
            )
            self.demapper = replace(wide, peak=self.peak)

    @property
    def is_transparent(self) -> bool:
        return (
            self.q == 2 and not self.channel.to_table().keys() - {"modulation"} and self.axes == 1
        )

    def points(self, symbols: int) -> int:
        return -(-symbols * self.demapper.symbol_bits // self.constellation.bits)

    def symbols(self, points: int) -> int:
        return points * self.constellation.bits // self.demapper.symbol_bits

    def demap_in_order(self, soft: Array, symbols: int) -> Array:
        if self.is_transparent:
            return soft
        from refmodel.channel.demapper_kernel import demap  # imports numba

        return demap(self.demapper, soft, symbols, self.output.dtype)

    def saturations(self, soft: Array, symbols: int) -> int:
        if self.is_transparent or self.peak is None:
            return 0
        exact = replace(self.demapper, peak=1 << 40).reference(soft)
        exact = exact[:, : symbols * (1 if self.q == 2 else self.q)]
        return int(np.count_nonzero(np.abs(exact) > self.peak))

    def _levels(self, coded: Array) -> Array:
        if self.is_transparent:
            return coded
        (frames, symbols), width, point_bits = (
            coded.shape,
            self.demapper.symbol_bits,
            self.constellation.bits,
        )
        points, labels = self.points(symbols), coded
        if width != point_bits:
            bits = np.zeros((frames, points * point_bits), np.uint8)
            for place in range(width):
                bits[:, place : symbols * width : width] = coded >> (width - 1 - place) & 1
            labels = np.zeros((frames, points), np.uint8)
            for place in range(point_bits):
                labels |= bits[:, place::point_bits] << (point_bits - 1 - place)
        table = self.constellation.levels.astype(np.uint8)
        return np.take(table, labels, axis=0).reshape(frames, points * self.axes)


class OrthogonalModem(Modem):
    """q samples a symbol: +1/2 at the symbol's own place, and -1/2 at the others.

    That is coherent orthogonal signalling less a constant. With 1 bit, it gives Hamming costs.
    """

    modulation, side, half_spacing = "orthogonal", 2, 0.5

    def __init__(self, channel: Channel, q: int, quantiser: Quantiser) -> None:
        super().__init__(channel, q, quantiser)
        if channel.mapping is not None:
            raise RefmodelError('channel.mapping does not apply to "orthogonal" modulation')
        self.axes, self.bits, self.peak = q, None, None
        if quantiser.peak is not None:
            self._saturate_at(self._rounded(2 * quantiser.peak))

    def points(self, symbols: int) -> int:
        return symbols

    def symbols(self, points: int) -> int:
        return points

    def demap_in_order(self, soft: Array, symbols: int) -> Array:
        by_symbol = soft.reshape(len(soft), symbols, self.q)
        if self.peak is None:
            costs = by_symbol.max(axis=2, keepdims=True) - by_symbol
        else:
            costs = np.minimum(self._unclipped(by_symbol), self.peak).astype(self.output.dtype)
        return np.asarray(
            costs[..., 1] - costs[..., 0] if self.q == 2 else costs.reshape(soft.shape)
        )

    def saturations(self, soft: Array, symbols: int) -> int:
        if self.peak is None:
            return 0
        exact = self._unclipped(soft.reshape(len(soft), symbols, self.q))
        return int(np.count_nonzero(exact > self.peak))

    def _unclipped(self, by_symbol: Array) -> Array:
        best = by_symbol.max(axis=2, keepdims=True).astype(np.int32)
        return np.asarray(self._rounded(best - by_symbol))

    def _levels(self, coded: Array) -> Array:
        others = coded[..., None] != np.arange(self.q, dtype=np.uint8)
        return np.reshape(others.view(np.uint8), (len(coded), coded.shape[1] * self.q))

    def _rounded(self, cost: Any) -> Any:
        return cost + (1 << self.shift >> 1) >> self.shift


def build_modem(channel: Channel, q: int, quantiser: Quantiser) -> Modem:
    """The default is BPSK, or orthogonal signalling where symbols are not bits."""
    is_orthogonal = channel.modulation == "orthogonal" or (
        not channel.modulation and q.bit_count() != 1
    )
    return (OrthogonalModem if is_orthogonal else SquareModem)(channel, q, quantiser)


@lru_cache(maxsize=16)
def _order(seed: int, symbols: int) -> Array:
    return RandomStream.named("channel", seed).permutation(symbols)
