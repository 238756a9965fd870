"""Proven bounds on path metrics. docs/background/arithmetic.md has the proof.

Adding a path of the linear code to a survivor gives another path, and changes its cost by at most
`peak` for each unit of weight. So least weights bound every difference between metrics. In a
code that is not linear, we know only that any state leads to any other in so many steps.
"""

from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.arithmetic import Normalisation
from refmodel.decoders.viterbi.plan import ViterbiPlan

_UNREACHED = 1 << 60


@dataclass(frozen=True)
class MetricBounds:
    branch: int  # the largest branch metric
    candidates: int  # the largest difference between two candidates for one state
    spread: int  # the largest difference between two states that a path can be in
    register_spread: int  # the same, with the states that no path has reached yet
    early_minimum: int  # the largest that the least metric gets before every state is reached
    initial: int  # the largest initial metric

    @classmethod
    def of(cls, plan: ViterbiPlan, peak: int) -> "MetricBounds":
        trellis, boundaries, initial = plan.trellis, plan.boundaries, plan.initial_metrics
        peak, opening = int(plan.costs.of_bits(np.array([peak]))[0, 1]), len(boundaries.opening)
        branch = int(plan.costs.scaled(np.array(peak * trellis.n)))
        if trellis.is_linear:
            candidates, spread, register_spread = _by_weights(plan, peak, branch)
        else:
            steps = trellis.mixing_steps
            spread = max(steps * branch, int(np.ptp(initial)) + (steps - 1) * branch)
            candidates, register_spread = spread + branch, spread
        if len(boundaries.closing):
            register_spread += len(boundaries.closing) * branch
            spread, candidates = register_spread, register_spread + branch
        early_minimum = int(initial.min()) + opening * branch
        return cls(branch, candidates, spread, register_spread, early_minimum, int(initial.max()))

    def largest_difference(self, finds_best_state: bool) -> int:
        """The largest difference that any comparison has to get right."""
        return max(self.candidates, self.spread if finds_best_state else 0)

    def safe_bits(
        self, normalisation: Normalisation, threshold: int | None, finds_best_state: bool
    ) -> int:
        """Return the least width at which no metric can overflow or saturate.

        When subtracting the minimum, a `threshold` is the metric of state 0 that sets it off.
        """
        if normalisation == "modulo":
            return max(2, self.largest_difference(finds_best_state).bit_length() + 1)
        if normalisation == "subtract-minimum":
            return max(2, self.largest_candidate(threshold).bit_length())
        bits = 2
        while self.largest_candidate(threshold or 1 << (bits - 1)) >= 1 << bits:
            bits += 1
        return bits

    def largest_candidate(self, threshold: int | None) -> int:
        """The largest sum that occurs when the threshold, or else the minimum, is subtracted."""
        if threshold is None:
            return max(self.register_spread, self.initial) + self.branch
        return max(threshold - 1, self.early_minimum) + self.register_spread + self.branch


def _by_weights(plan: ViterbiPlan, peak: int, branch: int) -> tuple[int, int, int]:
    """Return the bounds `candidates`, `spread` and `register_spread`, before any tail."""
    trellis, previous = plan.trellis, plan.trellis.incoming.state
    weights = trellis.weights(np.ones((1, trellis.n), bool))[0].astype(np.int64)
    cost, opens = peak * weights[trellis.incoming.label], len(plan.boundaries.opening) > 0
    if plan.costs.shift or plan.costs.complements:  # then even equal labels may cost differently
        cost = np.full_like(cost, branch)

    from_zero = np.where(np.arange(trellis.num_states) == 0, 0, _UNREACHED)
    gap = from_zero if opens else np.minimum(from_zero, np.ptp(plan.initial_metrics))
    gaps, heaviest = [], np.zeros_like(from_zero)
    for _ in trellis.reachable[:-1]:
        gaps.append(gap)
        gap = (gap[previous] + cost).min(axis=1)
        from_zero = (from_zero[previous] + cost).min(axis=1)
        heaviest = (heaviest[previous] + cost).max(axis=1)
    # Once every state is reached from state 0, more steps only make that cheaper.
    gaps.append(from_zero)

    spread = _largest(np.array(gaps))
    candidates = _largest(np.array(gaps)[:, previous[0]] + cost[0])
    return candidates, spread, max(spread, int(heaviest.max()) if opens else 0)


def _largest(values: Array) -> int:
    return int(values[values < _UNREACHED].max())
