"""Fades and bursts: places where the values' sizes change, and the code hardly shows."""

from collections.abc import Callable

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.block import PLAIN, Block
from refmodel.captures.evidence import by_step
from refmodel.captures.stretches import falls

# The log of how much likelier each size is in a disturbance. The usual size is 1.
_TILTS: tuple[Callable[[Array], Array], ...] = (
    lambda sizes: -2.5 * np.minimum(sizes, 1.5),
    lambda sizes: 1.5 * np.minimum(sizes, 2.5),
    lambda sizes: 2.5 * np.minimum(np.abs(sizes - 1), 1),
)


def disturbed(block: Block, scores: Array, is_good: Array, channel: int) -> Array:
    """Mark the disturbed steps, and the frames in which the evidence stalls."""
    is_plain = _plainest(scores, is_good)
    surplus = _surplus(block, scores, is_plain)
    is_bad = block.in_frames(surplus)
    for stretch in _suspects(block, scores, surplus, is_plain):
        if block.net(scores, stretch, channel) < PLAIN * block.checks[stretch].sum():
            is_bad[stretch] = True
    return is_bad


def _suspects(block: Block, scores: Array, surplus: Array, is_plain: Array) -> list[slice]:
    """The usual sizes are weighed against the same, tilted towards the small, the large or both."""
    sizes, has_size = block.sizes, block.has_size
    stride = max(1, sizes.size // 8192) | 1  # an odd one, to meet every output
    usual = block.sizes_in(is_plain)[::stride]
    if block.is_turbo or not usual.any():
        return []
    if block.design.modem.side > 2:
        has_size = has_size & ~block.is_constant[:, None]
    found, mean = falls(surplus, 2 * block.drop), usual.mean()
    for tilt in _TILTS:
        centre = np.log(np.exp(tilt(usual / mean)).mean())
        both = scores + by_step((centre - tilt(sizes / mean)) * has_size)
        # A few large values may come by chance, and the code corrects a few small ones.
        least = block.memory if tilt is _TILTS[0] else 2 * block.memory + 8
        found += [each for each in falls(both, block.drop + 1) if each.stop - each.start > least]
    return found


def _surplus(block: Block, scores: Array, is_plain: Array) -> Array:
    """Take a third of the usual evidence off, so that it falls where it has only stalled."""
    checks = block.counted_checks
    if block.is_turbo or not 0 < PLAIN * checks[is_plain].sum() < scores[is_plain].sum():
        return scores
    return np.asarray(scores - scores[is_plain].sum() / checks[is_plain].sum() / 3 * checks)


def _plainest(scores: Array, is_good: Array) -> Array:
    """Return the good steps, without those cells in which the code shows much less."""
    cell = min(64, max(len(scores) // 4, 1))
    firsts = np.arange(0, len(scores), cell)
    means = np.add.reduceat(np.where(is_good, scores, 0), firsts) / cell
    best = np.quantile(means, 0.9, method="higher")
    is_plain = means >= min(best / 2, best)
    return np.asarray(is_good & np.repeat(is_plain, cell)[: len(scores)])
