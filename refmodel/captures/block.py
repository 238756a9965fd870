"""A block of steps, with what every test of it needs to know."""

import math

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.evidence import Weighed, by_step
from refmodel.captures.steps import ANY, Steps, stuck_period
from refmodel.captures.stretches import falls
from refmodel.design.design import Design

PLAIN = 0.25  # of the evidence that clean values would give

_LEAST_DROP = 7.0  # however few the frames are
_STUCK_VALUES = 28  # of one size, which chance hardly ever gives even without noise
_PERIODS = (1, 2, 3, 4, 6)


class Block:
    """A stretch of it is bad if its evidence falls by `drop`. Scores are evidence by step."""

    def __init__(self, design: Design, steps: Steps, drop: float) -> None:
        self.design, self.steps, self.drop = design, steps, drop
        self.weighed = Weighed(design.code, steps.values)
        self.is_turbo = design.code.structure != "trellis"
        self.memory = 0 if self.is_turbo else design.code.trellis.mixing_steps
        sent = by_step(steps.is_sent.astype(np.float32))
        self.checks = sent * math.log(design.code.trellis.q) - steps.information
        self.firsts = steps.starts | (np.arange(len(steps)) == 0)
        self.sizes, self.has_size = self.weighed.weights, steps.is_sent
        if steps.levels.size:
            self.sizes, self.has_size = np.maximum(steps.levels, 0), steps.levels >= 0
        self.is_constant = steps.inputs == ANY if self.is_turbo else self._long_runs()
        self.is_constant |= self._stuck_levels()
        self.counted_checks = self.counted(self.checks)

    def counted(self, scores: Array) -> Array:
        """A constant message proves nothing: a stuck input has one, and so has any wrong order."""
        return np.where(self.is_constant, 0.0, scores)

    def sizes_in(self, steps: slice | Array) -> Array:
        return np.asarray(self.sizes[steps][self.has_size[steps]])

    def net(self, scores: Array, stretch: slice, channel: int) -> float:
        """Return a stretch's evidence, less what a mere bias of its values would give."""
        steps = stretch.start + np.flatnonzero(~self.is_constant[stretch])
        return float(scores[stretch].sum()) - self.weighed.of_bias(steps, channel)

    def in_frames(self, scores: Array) -> Array:
        """Mark the frames over which the evidence falls. Chance has few tries at whole frames."""
        firsts, is_bad = np.flatnonzero(self.firsts), np.zeros(len(scores), bool)
        if len(firsts) > 1 or self.steps.ends.any():
            bounds = [*firsts, len(scores)]
            drop = self.drop - math.log(len(scores) / len(firsts))
            for frames in falls(np.add.reduceat(scores, firsts), max(drop, _LEAST_DROP)):
                is_bad[bounds[frames.start] : bounds[frames.stop]] = True
        return is_bad

    def _long_runs(self) -> Array:
        """Mark where the input has been constant, or all but, for longer than chance makes it.

        On QAM or under puncturing, a stuck input decodes to a pattern of a few steps.
        """
        inputs, is_constant = self.steps.inputs, np.zeros(len(self.steps), bool)
        is_known = inputs != ANY
        for period in sorted({*_PERIODS, stuck_period(self.design)}):
            differs = inputs[period:] != inputs[:-period]
            changes = np.flatnonzero(differs & is_known[period:] & is_known[:-period]) + period
            edges = np.concatenate([[period - 1], changes, [len(inputs)]])
            for index in np.flatnonzero(np.diff(edges) > 2 * self.memory + 12):
                first = edges[index] + 1 - period + self.memory if index else 0
                if is_known[first : edges[index + 1]].mean() > 0.5:
                    is_constant[first : edges[index + 1]] = True
        return is_constant

    def _stuck_levels(self) -> Array:
        """On QAM, a stuck input may decode to no pattern at all, but its level shows it."""
        levels, is_stuck = self.steps.levels, np.zeros(len(self.steps), bool)
        steps, slots = np.nonzero(levels >= 0)
        sizes = levels[steps, slots]
        edges = np.flatnonzero(np.diff(sizes, prepend=-1, append=-1))
        for index in np.flatnonzero(np.diff(edges) >= _STUCK_VALUES):
            is_stuck[steps[edges[index]] : steps[edges[index + 1] - 1] + 1] = True
        return is_stuck
