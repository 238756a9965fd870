"""From quantised samples to the costs of symbols. See docs/background/arithmetic.md."""

import math
from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.constellation import Constellation

FRACTION_BITS = 4  # of the level spacing, in units of the soft values


@dataclass(frozen=True, eq=False)
class Demapper:
    """For symbols of `symbol_bits` bits. Bits give one LLR each, and larger symbols all costs.

    `spacing` is half the distance between levels: in sixteenths of a soft unit, or for floats
    (`peak` None), as it is.
    """

    constellation: Constellation
    symbol_bits: int
    spacing: float
    shift: int
    peak: int | None

    @property
    def chunk_bits(self) -> int:
        """The bits that lie within both one point and one symbol."""
        return math.gcd(self.symbol_bits, self.constellation.bits)

    def level_costs(self, soft: Array) -> Array:
        """[..., level]: squared distances to the levels of one axis, above the least of them."""
        side = self.constellation.side
        odd = np.arange(side - 1, -side, -2)
        if self.peak is None:
            raw = odd * odd * self.spacing - 2 * odd * soft[..., None]
            return np.asarray((raw - raw.min(axis=-1, keepdims=True)) / 4)
        pull = (2 * odd * soft.astype(np.int64)[..., None]) << FRACTION_BITS
        raw = odd * odd * int(self.spacing) - pull
        shift = FRACTION_BITS + 2 + self.shift
        half = 1 << (shift - 1)
        return np.asarray((raw - raw.min(axis=-1, keepdims=True) + half) >> shift)

    def reference(self, soft: Array) -> Array:
        """Demap soft[frame, sample], which holds whole points, into whole symbols' values."""
        frames, axes = len(soft), self.constellation.axes
        by_level = self.level_costs(soft.reshape(frames, soft.shape[1] // axes, axes))
        by_label = sum(
            by_level[:, :, axis, self.constellation.levels[:, axis]] for axis in range(axes)
        )

        size, per_point = 1 << self.chunk_bits, self.constellation.bits // self.chunk_bits
        split = np.reshape(by_label, (*by_level.shape[:2], *[size] * per_point))
        digits = set(range(2, split.ndim))
        chunks = np.stack(
            [split.min(axis=tuple(digits - {kept})) for kept in sorted(digits)], axis=2
        )

        per_symbol = self.symbol_bits // self.chunk_bits
        symbols = chunks.shape[1] * per_point // per_symbol
        chunks = chunks.reshape(frames, chunks.shape[1] * per_point, size)
        chunks = chunks[:, : symbols * per_symbol].reshape(frames, symbols, per_symbol, size)
        costs = chunks[:, :, 0]
        for position in range(1, per_symbol):
            joined = costs[..., None] + chunks[:, :, position, None, :]
            costs = joined.reshape(frames, symbols, size ** (position + 1))
        values = costs[..., 1:] - costs[..., :1] if self.symbol_bits == 1 else costs
        if self.peak is not None:
            values = np.clip(values, -self.peak, self.peak)
        return np.asarray(values.reshape(frames, symbols * values.shape[-1]))
