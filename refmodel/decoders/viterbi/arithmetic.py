"""What metrics are stored in, and how they are formed, added, compared and kept in range."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from refmodel.algebra.words import Array

CostKind = Literal["relative", "distance", "correlation"]
Normalisation = Literal["modulo", "subtract-minimum", "threshold", "none"]


@dataclass(frozen=True)
class BranchCosts:
    """How the soft values of a binary code become branch metrics."""

    kind: CostKind = "relative"
    offset: int = 0  # the peak, unless the costs are relative
    symbol_shift: int = 0
    rounding: int = 0
    shift: int = 0
    complements: bool = False

    def of_bits(self, soft: Array) -> Array:
        """Return the costs [symbol, bit]."""
        costs = np.maximum(self.offset + soft.astype(np.int64)[:, None] * [-1, 1], 0)
        if self.kind == "distance":
            costs = (costs >> 1) * (soft != 0)[:, None]
        return np.asarray(costs >> self.symbol_shift)

    def scaled(self, sums: Array) -> Array:
        return np.asarray((sums + self.rounding) >> self.shift)


@dataclass(frozen=True)
class ViterbiArithmetic:
    """Unsigned metrics of `bits` bits, or doubles if `bits` is None. Smaller is better."""

    bits: int | None
    normalisation: Normalisation
    threshold: int | None = None
    cannot_overflow: bool = False  # no two metrics or branches differ by half the modulo range
    drops_carry: bool = False  # sums wrap, although they are compared as plain numbers
    above: int | None = None  # the minimum is subtracted only while state 0's metric exceeds it
    limit: int | None = None  # what metrics saturate to after normalising

    @property
    def wraps(self) -> bool:
        return self.normalisation == "modulo"

    @property
    def sums_wrap(self) -> bool:
        return self.wraps or self.drops_carry

    def fit(self, values: Array) -> Array:
        """Return what a metric register holds when given `values`."""
        if self.bits is None:
            return values
        top = (1 << self.bits) - 1
        return values & top if self.sums_wrap else np.minimum(values, top)

    def is_less(self, left: Array, right: Array) -> Array:
        """Tell where `left` is strictly better."""
        if self.wraps and self.bits is not None:
            top_bit = 1 << (self.bits - 1)
            return np.asarray(((left - right) & top_bit) != 0)
        return np.asarray(left < right)

    def normalise(self, metrics: Array) -> Array:
        if self.normalisation == "subtract-minimum":
            if self.above is None or metrics[0] > self.above:
                metrics = metrics - metrics.min()
        elif self.threshold is not None and metrics.min() >= self.threshold:
            metrics = metrics - self.threshold
        return metrics if self.limit is None else np.minimum(metrics, self.limit)
