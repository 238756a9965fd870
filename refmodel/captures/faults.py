"""Finding the steps of a block that cannot be trusted. docs/reference/files.md states the rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.evidence import Weighed, by_step
from refmodel.captures.seams import join
from refmodel.captures.steps import ANY, Steps, stuck_period
from refmodel.design.design import Design

DECISIVE = 8.0  # nats, which noise reaches in well under one try of 3000

_AMPLE = 32.0  # what a weak signal needs
_LEAST_DROP = 7.0  # however few the frames are
_SURE_AGAIN = 6.0  # the evidence beside a bad stretch that is not yet trusted
_PLAIN = 0.25  # of the evidence that clean values would give
_DECODABLE = 0.09  # of the same. With less, about a tenth of the bits are wrong, on any code.
_LONG_RUN = 24  # message bits of one input, which chance hardly ever gives
_STUCK_VALUES = 28  # of one size, which is as rare even without noise
_LOPSIDED = 0.15  # how far a turbo frame's share of ones must be from a half to be suspect
_PERIODS = (1, 2, 3, 4, 6)
_FEW_CHECKS = 64 * math.log(2)  # with fewer redundant bits, a fair signal often proves too little

# The log of how much likelier each size is in a disturbance. The usual size is 1.
_TILTS: tuple[Callable[[Array], Array], ...] = (
    lambda sizes: -2.5 * np.minimum(sizes, 1.5),
    lambda sizes: 1.5 * np.minimum(sizes, 2.5),
    lambda sizes: 2.5 * np.minimum(np.abs(sizes - 1), 1),
)


class Fault(IntEnum):
    NONE = 0
    NOISE = 1
    WEAK = 2
    ZEROS = 3
    CONSTANT = 4
    ERASED = 5
    DECODER = 6
    ENDS = 7
    UNDECIDED = 8  # it is too short to have enough evidence, either way


@dataclass(frozen=True, eq=False)
class Finding:
    faults: Array  # a Fault for each step
    channel: int  # the one that suits the values best, from 0 for the worst


def find_faults(design: Design, steps: Steps, drop: float, proof: float) -> Finding:
    """A stretch is bad if its evidence falls by `drop`, and good only if that rises by `proof`."""
    block = _Block(design, steps, drop, proof)
    odds, channel = block.weighed.along(steps.coded)
    decoded = by_step(odds) - steps.information
    is_turbo = design.code.structure != "trellis"
    faults = block.faults(block.of_turbo_frames(odds, channel) if is_turbo else decoded, channel)
    if not (faults.any() or design.code.outer) or not block.weighed.has_trellis:
        return Finding(faults, channel)
    # One codeword is a poor guide where the signal is weak, and a recursive encoder goes astray
    # after a wrong decision. So what is in doubt is weighed again over the whole trellis.
    tried = block.weighed.over_trellis(steps.starts).T
    worths = [_worth(block.counted(each), drop) for each in tried]
    channel = int(np.argmax(worths + block.weighed.priors))
    faults = block.faults(tried[channel], channel)
    is_good = faults == Fault.NONE
    is_plain = tried[channel][is_good].sum() > _PLAIN * block.checks[is_good].sum()
    is_feedforward = not design.code.trellis.tail_input.any()
    if is_feedforward and is_plain and decoded[is_good].sum() < 0:
        faults[is_good] = Fault.DECODER
    elif design.code.outer:  # a list decoder finds a frame with the right CRC in anything
        faults[block.in_frames(decoded - tried[channel]) & is_good] = Fault.DECODER
    return Finding(faults, channel)


def runs(flags: Array) -> list[slice]:
    """Return each run of flags that are set."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(map(slice, edges[::2], edges[1::2]))


def falls(scores: Array, drop: float) -> list[slice]:
    """Return the stretches over which the sum falls by `drop`, until it has risen as far again."""
    sums, found, at = np.concatenate([[0.0], np.cumsum(scores)]), [], 0
    while (turn := _turn(sums[at:], drop)) is not None:
        peak = at + turn
        rise = _turn(-sums[peak:], drop)
        at = len(scores) if rise is None else peak + rise
        found.append(slice(peak, at))
    return found


def _turn(sums: Array, drop: float) -> int | None:
    """Return the peak from which the sums first fall by `drop`."""
    size = 4096
    while True:  # most turns are near, so the look ahead grows
        ahead = sums[:size]
        has_fallen = np.maximum.accumulate(ahead) - ahead >= drop
        if has_fallen.any():
            return int(ahead[: has_fallen.argmax()].argmax())
        if size >= len(sums):
            return None
        size *= 8


def _worth(scores: Array, drop: float) -> float:
    """Return the evidence outside the bad stretches, less a price for each of those."""
    return float(scores.sum() - sum(scores[each].sum() + drop for each in falls(scores, drop)))


def _off_level(sizes: Array, unit: float, side: int) -> Array:
    """Return how far each size is from the nearest of QAM's levels 1, 3 and so on, in units."""
    sizes = sizes / unit
    return np.asarray(sizes - np.minimum(sizes // 2 * 2 + 1, side - 1))


class _Block:
    def __init__(self, design: Design, steps: Steps, drop: float, proof: float) -> None:
        self._design, self._steps, self._drop, self._proof = design, steps, drop, proof
        self.weighed = Weighed(design.code, steps.values)
        self._is_turbo = design.code.structure != "trellis"
        self._memory = 0 if self._is_turbo else design.code.trellis.mixing_steps
        sent = by_step(steps.is_sent.astype(np.float32))
        self.checks = sent * math.log(design.code.trellis.q) - steps.information
        self._firsts = steps.starts | (np.arange(len(steps)) == 0)
        self._sizes, self._has_size = self.weighed.weights, steps.is_sent
        if steps.levels.size:
            self._sizes, self._has_size = np.maximum(steps.levels, 0), steps.levels >= 0
        self._is_constant = steps.inputs == ANY if self._is_turbo else self._long_runs()
        self._is_constant |= self._stuck_levels()
        self._counted_checks = self.counted(self.checks)

    def counted(self, scores: Array) -> Array:
        """A constant message proves nothing: a stuck input has one, and so has any wrong order."""
        return np.where(self._is_constant, 0.0, scores)

    def of_turbo_frames(self, odds: Array, channel: int) -> Array:
        """Return each frame's evidence, of which a bad part leaves none.

        After a wrong bit the encoder goes astray, and a stuck input lies near the zero codeword.
        """
        steps, sent = self._steps, self._steps.is_sent.astype(np.float32)
        sums = np.cumsum(odds - sent * (steps.information / by_step(sent))[:, None], axis=1)
        scores, fall = sums[:, -1], (np.maximum.accumulate(sums, axis=1) - sums).max(axis=1)
        is_lopsided = np.abs(steps.coded.mean(axis=1) - 0.5) > _LOPSIDED
        for frame in np.flatnonzero(is_lopsided & ~self._is_constant):
            scores[frame] -= self.weighed.of_bias(np.array([frame]), channel)
        # Near the code's threshold the evidence rises slowly, so chance makes it fall further.
        return np.where(fall > 3 * (self._drop + math.log(odds.shape[1])), -fall, scores)

    def faults(self, uncounted: Array, channel: int) -> Array:
        scores, is_bad = self.counted(uncounted), np.zeros(len(uncounted), bool)
        for stretch in falls(scores, self._drop):
            is_bad[stretch] = True
        is_plain = self._plainest(scores, ~is_bad)
        surplus = self._surplus(scores, is_plain)
        for stretch in self._disturbed(scores, surplus, channel, is_plain):
            is_bad[stretch] = True
        is_bad |= self.in_frames(surplus)
        for run in runs(self._is_constant & ~is_bad):
            if self._steps.information[run].sum() >= _LONG_RUN * math.log(2):
                others = ~self._is_constant & ~is_bad
                is_true = self._is_like(run, others, uncounted) and self._is_joined(run, channel)
                is_bad[run] = not is_true or self._adjoins(run, is_bad)
        has_bad = is_bad.any()
        for stretch in runs(is_bad):
            is_bad[self._widened(stretch, scores)] = True
        needed, weak = max(self._proof, self._drop) if has_bad else self._proof, []
        for stretch in runs(~is_bad):
            evidence = self._net(scores, stretch, channel)
            is_bad[stretch] = evidence < needed
            if needed <= evidence < _DECODABLE * self._counted_checks[stretch].sum():
                weak.append(stretch)

        faults = np.zeros(len(scores), np.uint8)
        for stretch in runs(is_bad):
            faults[stretch] = self._kind(stretch, ~is_bad)
        for stretch in weak:
            faults[stretch] = Fault.WEAK
        faults[self.in_frames(self._steps.ends * self._firsts) & ~is_bad] = Fault.ENDS
        is_open = is_bad.all() and faults[0] != Fault.ZEROS
        if is_open and self.checks.sum() < _FEW_CHECKS and scores.sum() > 1 - DECISIVE:
            faults[:] = Fault.UNDECIDED
        is_faint = scores.sum() < min(_PLAIN * self._counted_checks.sum(), _AMPLE)
        if is_faint and not faults.any():  # half of it might be noise, and not show
            faults[:] = Fault.UNDECIDED
        faults[self._steps.is_erased & (faults != Fault.NOISE)] = Fault.ERASED
        return faults

    def in_frames(self, scores: Array) -> Array:
        """Mark the frames over which the evidence falls. Chance has few tries at whole frames."""
        firsts, is_bad = np.flatnonzero(self._firsts), np.zeros(len(scores), bool)
        if len(firsts) > 1 or self._steps.ends.any():
            bounds = [*firsts, len(scores)]
            drop = self._drop - math.log(len(scores) / len(firsts))
            for frames in falls(np.add.reduceat(scores, firsts), max(drop, _LEAST_DROP)):
                is_bad[bounds[frames.start] : bounds[frames.stop]] = True
        return is_bad

    def _long_runs(self) -> Array:
        """Mark where the input has been constant, or all but, for longer than chance makes it.

        On QAM or under puncturing, a stuck input decodes to a pattern of a few steps.
        """
        inputs, is_constant = self._steps.inputs, np.zeros(len(self._steps), bool)
        is_known = inputs != ANY
        for period in sorted({*_PERIODS, stuck_period(self._design)}):
            differs = inputs[period:] != inputs[:-period]
            changes = np.flatnonzero(differs & is_known[period:] & is_known[:-period]) + period
            edges = np.concatenate([[period - 1], changes, [len(inputs)]])
            for index in np.flatnonzero(np.diff(edges) > 2 * self._memory + 12):
                first = edges[index] + 1 - period + self._memory if index else 0
                if is_known[first : edges[index + 1]].mean() > 0.5:
                    is_constant[first : edges[index + 1]] = True
        return is_constant

    def _stuck_levels(self) -> Array:
        """On QAM, a stuck input may decode to no pattern at all, but its level shows it."""
        levels, is_stuck = self._steps.levels, np.zeros(len(self._steps), bool)
        steps, slots = np.nonzero(levels >= 0)
        sizes = levels[steps, slots]
        edges = np.flatnonzero(np.diff(sizes, prepend=-1, append=-1))
        for index in np.flatnonzero(np.diff(edges) >= _STUCK_VALUES):
            is_stuck[steps[edges[index]] : steps[edges[index + 1] - 1] + 1] = True
        return is_stuck

    def _net(self, scores: Array, stretch: slice, channel: int) -> float:
        steps = stretch.start + np.flatnonzero(~self._is_constant[stretch])
        return float(scores[stretch].sum()) - self.weighed.of_bias(steps, channel)

    def _disturbed(
        self, scores: Array, surplus: Array, channel: int, is_plain: Array
    ) -> list[slice]:
        """Find the fades and the bursts: where the sizes change, and the code hardly shows.

        The usual sizes are weighed against the same, tilted towards the small, the large or both.
        """
        weights, is_sent = self._sizes, self._has_size
        is_usual = (is_sent & is_plain[:, None]).ravel()
        usual = weights.ravel()[np.flatnonzero(is_usual)[:: max(1, weights.size // 8192) | 1]]
        if self._is_turbo or not usual.any():
            return []
        if self._design.modem.side > 2:
            is_sent = is_sent & ~self._is_constant[:, None]
        found, mean = falls(surplus, 2 * self._drop), usual.mean()
        for tilt in _TILTS:
            centre = np.log(np.exp(tilt(usual / mean)).mean())
            both = scores + by_step((centre - tilt(weights / mean)) * is_sent)
            # A few large values may come by chance, and the code corrects a few small ones.
            least = self._memory if tilt is _TILTS[0] else 2 * self._memory + 8
            found += [
                each for each in falls(both, self._drop + 1) if each.stop - each.start > least
            ]
        return [
            each
            for each in found
            if self._net(scores, each, channel) < _PLAIN * self.checks[each].sum()
        ]

    def _surplus(self, scores: Array, is_plain: Array) -> Array:
        """Take a third of the usual evidence off, so that it falls where it has only stalled."""
        checks = self._counted_checks
        if self._is_turbo or not 0 < _PLAIN * checks[is_plain].sum() < scores[is_plain].sum():
            return scores
        return np.asarray(scores - scores[is_plain].sum() / checks[is_plain].sum() / 3 * checks)

    def _plainest(self, scores: Array, is_good: Array) -> Array:
        """Return the good steps, without those cells in which the code shows much less."""
        cell = min(64, max(len(scores) // 4, 1))
        firsts = np.arange(0, len(scores), cell)
        means = np.add.reduceat(scores * is_good, firsts) / cell
        best = np.quantile(means, 0.9, method="higher")
        is_plain = means >= min(best / 2, best)
        return np.asarray(is_good & np.repeat(is_plain, cell)[: len(scores)])

    def _is_like(self, run: slice, others: Array, scores: Array) -> bool:
        """Whether a constant run fits as well as the other values, and has their level."""
        if not others.any():
            return True
        slack = 3 * scores[others].std() / math.sqrt(run.stop - run.start)
        if scores[run].mean() < scores[others].mean() / 2 - slack:
            return False
        ours, theirs = (self._sizes[each][self._has_size[each]] for each in (run, others))
        if not (ours.size and theirs.any()):
            return True
        slack = 0.05 * theirs.mean()
        if (side := self._design.modem.side) > 2:
            units = theirs.mean() / (side / 2) * np.linspace(0.75, 1.3, 45)
            unit = min(
                units, key=lambda each: np.square(_off_level(theirs[:512], each, side)).sum()
            )
            ours, theirs, slack = _off_level(ours, unit, side), _off_level(theirs, unit, side), 0.3
        error = theirs.std() * math.sqrt(1 / len(ours) + 1 / len(theirs))
        is_level = abs(ours.mean() - theirs.mean()) <= max(3.5 * error, slack)
        is_noisy = theirs.std() > 0.15 or side == 2
        return bool(is_level and (ours.std() >= theirs.std() / 3 or not is_noisy))

    def _is_joined(self, run: slice, channel: int) -> bool:
        """Whether the encoder's state leads into a constant run and out of it."""
        if not self.weighed.has_trellis:
            return True
        memory, evidence = self._memory, []
        for edge in (run.start, run.stop + memory):
            places = range(edge - memory - 4, edge + 4)
            within = slice(max(places.start, 0), places.stop)
            if 0 < edge < len(self._steps) and not self._steps.starts[within].any():
                evidence.append(join(self.weighed, channel, places))
        return not evidence or sum(evidence) > 0

    def _adjoins(self, run: slice, is_bad: Array) -> bool:
        """An input that sticks spoils the steps at which it does so, and then looks clean."""
        near = 4 * self._memory + 1
        return bool(is_bad[max(run.start - near, 0) : run.stop + near].any())

    def _widened(self, stretch: slice, scores: Array) -> slice:
        """Where a bad stretch ends is not sharp, and it also spoils the decisions beside it."""
        if self._is_turbo:
            return stretch

        def margin(beside: Array) -> int:
            is_sure = np.cumsum(beside[:1024]) >= _SURE_AGAIN
            return 2 * self._memory + (int(is_sure.argmax()) if is_sure.any() else 32)

        before, after = margin(scores[: stretch.start][::-1]), margin(scores[stretch.stop :])
        return slice(max(stretch.start - before, 0), stretch.stop + after)

    def _kind(self, stretch: slice, is_good: Array) -> Fault:
        weights, is_sent = self._sizes, self._has_size
        ours = weights[stretch][is_sent[stretch]]
        if np.count_nonzero(ours) < 0.4 * len(ours):
            return Fault.ZEROS
        if self._is_constant[stretch].mean() > 0.7:
            return Fault.CONSTANT
        theirs = weights[is_good][is_sent[is_good]]
        if ours.size and theirs.size and ours.mean() < 0.8 * theirs.mean():
            return Fault.WEAK
        return Fault.NOISE
