"""The word lengths of a MAP decoder, and its operations on costs."""

from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import FLOAT_LIMIT, Array, ceiling_of
from refmodel.decoders.bcjr.options import HALF_SCALE, SCALE_BITS

FLOAT_INFINITY = 1e200  # finite, so that two impossible paths have a difference


@dataclass(frozen=True)
class MapArithmetic:
    """Widths are None for doubles. Sums between the saturations are exact."""

    branch_bits: int | None = None
    metric_bits: int | None = None
    output_peak: int | None = None
    extrinsic_peak: int | None = None
    wraps: bool = False
    scale: int = 1 << SCALE_BITS
    correction: tuple[int, ...] = ()  # fixed-point Log-MAP; it ends with 0
    nats: float = 0.0  # float Log-MAP: what a cost of 1 is worth

    @property
    def ceiling(self) -> float:
        return ceiling_of(self.metric_bits)

    @property
    def branch_ceiling(self) -> float:
        return ceiling_of(self.branch_bits)

    @property
    def infinity(self) -> float:
        """The metric of a state that a frame cannot start or end in."""
        if self.metric_bits is None:
            return FLOAT_INFINITY
        return 1 << (self.metric_bits - 2) if self.wraps else self.ceiling

    @property
    def dropped_branch(self) -> float:
        """A branch metric that never wins, and that bars a state which has no other."""
        if self.metric_bits is None:
            return FLOAT_INFINITY
        return 2 * self.ceiling + self.branch_ceiling + 1

    @property
    def dropped_output(self) -> float:
        """Both soft outputs of a symbol that a reduced search drops."""
        return FLOAT_LIMIT if self.output_peak is None else self.output_peak

    def min_star(self, costs: Array) -> Array:
        """Fold the last axis from the left with min, or for Log-MAP, with min*."""
        if not self.correction and not self.nats:
            return np.asarray(costs.min(axis=-1))
        result = costs[..., 0]
        for column in np.moveaxis(costs, -1, 0)[1:]:
            gap = np.abs(result - column)
            if self.nats:
                gain = np.log1p(np.exp(-gap * self.nats)) / self.nats
            else:
                gain = np.take(self.correction, gap, mode="clip")
            result = np.minimum(result, column) - gain
        return np.asarray(result)

    def survivor(self, candidates: Array) -> Array:
        """Fold the candidates [state, branch] into each state's metric, before normalising."""
        if not self.wraps:
            return self.min_star(candidates)
        result = candidates[:, 0]
        for column in candidates.T[1:]:
            result = np.where(self.signed(column - result) < 0, column, result)
        return result

    def normalise(self, metrics: Array) -> Array:
        if self.wraps:
            return self.as_stored(metrics)
        return np.asarray(np.minimum(metrics - metrics.min(), self.ceiling))

    def as_stored(self, metrics: Array) -> Array:
        """Drop the carries above a modulo metric."""
        return metrics & int(self.ceiling) if self.wraps else metrics

    def relative(self, metrics: Array) -> Array:
        """Return metrics [..., state] in a form that can be added up."""
        return self.signed(metrics - metrics[..., :1]) if self.wraps else metrics

    def signed(self, differences: Array) -> Array:
        half = int(self.ceiling) // 2 + 1
        return np.asarray((differences + half) % (2 * half) - half)

    def scaled(self, values: Array) -> Array:
        """Multiply by the extrinsic scale, and round halves away from zero."""
        if self.metric_bits is None:
            return np.asarray(values * (self.scale / 2**SCALE_BITS))
        rounded = (np.abs(values) * self.scale + HALF_SCALE) >> SCALE_BITS
        return np.asarray(np.sign(values) * rounded)
