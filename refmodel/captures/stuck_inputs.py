"""Telling a message that is truly constant from an input that has stuck."""

import math

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.block import Block
from refmodel.captures.seams import join
from refmodel.captures.stretches import runs

_LONG_RUN = 24  # message bits of one input, which chance hardly ever gives


def with_stuck_runs(block: Block, is_bad: Array, scores: Array, channel: int) -> Array:
    """Also mark each long constant run that cannot be shown to be the message's own."""
    is_bad = is_bad.copy()
    for run in runs(block.is_constant & ~is_bad):
        if block.steps.information[run].sum() >= _LONG_RUN * math.log(2):
            others = ~block.is_constant & ~is_bad
            is_true = _is_like(block, run, others, scores) and _is_joined(block, run, channel)
            is_bad[run] = not is_true or _adjoins(block, run, is_bad)
    return is_bad


def _is_like(block: Block, run: slice, others: Array, scores: Array) -> bool:
    """Whether a constant run fits as well as the other values, and has their level."""
    if not others.any():
        return True
    slack = 3 * scores[others].std() / math.sqrt(run.stop - run.start)
    if scores[run].mean() < scores[others].mean() / 2 - slack:
        return False
    ours, theirs = block.sizes_in(run), block.sizes_in(others)
    if not (ours.size and theirs.any()):
        return True
    slack = 0.05 * theirs.mean()
    if (side := block.design.modem.side) > 2:
        units = theirs.mean() / (side / 2) * np.linspace(0.75, 1.3, 45)
        unit = min(units, key=lambda each: np.square(_off_level(theirs[:512], each, side)).sum())
        ours, theirs, slack = _off_level(ours, unit, side), _off_level(theirs, unit, side), 0.3
    error = theirs.std() * math.sqrt(1 / len(ours) + 1 / len(theirs))
    is_level = abs(ours.mean() - theirs.mean()) <= max(3.5 * error, slack)
    is_noisy = theirs.std() > 0.15 or side == 2
    return bool(is_level and (ours.std() >= theirs.std() / 3 or not is_noisy))


def _off_level(sizes: Array, unit: float, side: int) -> Array:
    """Return how far each size is from the nearest of QAM's levels 1, 3 and so on, in units."""
    sizes = sizes / unit
    return np.asarray(sizes - np.minimum(sizes // 2 * 2 + 1, side - 1))


def _is_joined(block: Block, run: slice, channel: int) -> bool:
    """Whether the encoder's state leads into a constant run and out of it."""
    if not block.weighed.has_trellis:
        return True
    memory, evidence = block.memory, []
    for edge in (run.start, run.stop + memory):
        places = range(edge - memory - 4, edge + 4)
        within = slice(max(places.start, 0), places.stop)
        if 0 < edge < len(block.steps) and not block.steps.starts[within].any():
            evidence.append(join(block.weighed, channel, places))
    return not evidence or sum(evidence) > 0


def _adjoins(block: Block, run: slice, is_bad: Array) -> bool:
    """An input that sticks spoils the steps at which it does so, and then looks clean."""
    near = 4 * block.memory + 1
    return bool(is_bad[max(run.start - near, 0) : run.stop + near].any())
