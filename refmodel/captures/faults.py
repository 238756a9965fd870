"""Finding the steps of a block that cannot be trusted. docs/reference/files.md states the rules."""

import math
from enum import IntEnum

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.block import PLAIN, Block
from refmodel.captures.disturbances import disturbed
from refmodel.captures.evidence import by_step
from refmodel.captures.stretches import falls, runs, worth
from refmodel.captures.stuck_inputs import with_stuck_runs

DECISIVE = 8.0  # nats, which noise reaches in well under one try of 3000

_AMPLE = 32.0  # what a weak signal needs
_SURE_AGAIN = 6.0  # the evidence beside a bad stretch that is not yet trusted
_DECODABLE = 0.09  # of a clean signal's evidence. With less, about a tenth of the bits are wrong.
_LOPSIDED = 0.15  # how far a turbo frame's share of ones must be from a half to be suspect
_FEW_CHECKS = 64 * math.log(2)  # with fewer redundant bits, a fair signal often proves too little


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


def find_faults(block: Block, proof: float) -> tuple[Array, int]:
    """Return each step's Fault, and the channel that suits the values best, from 0 for the worst.

    A stretch is good only if its evidence rises by `proof`.
    """
    code, steps, weighed = block.design.code, block.steps, block.weighed
    odds, channel = weighed.along(steps.coded)
    decoded = by_step(odds) - steps.information
    scores = _of_turbo_frames(block, odds, channel) if block.is_turbo else decoded
    faults = _faults(block, scores, channel, proof)
    if not (faults.any() or code.crc) or not weighed.has_trellis:
        return faults, channel
    # One codeword is a poor guide where the signal is weak, and a recursive encoder goes astray
    # after a wrong decision. So what is in doubt is weighed again over the whole trellis.
    tried = weighed.over_trellis(steps.starts).T
    worths = [worth(block.counted(each), block.drop) for each in tried]
    channel = int(np.argmax(worths + weighed.priors))
    faults = _faults(block, tried[channel], channel, proof)
    is_good = faults == Fault.NONE
    is_plain = tried[channel][is_good].sum() > PLAIN * block.checks[is_good].sum()
    is_feedforward = not code.trellis.tail_input.any()
    if is_feedforward and is_plain and decoded[is_good].sum() < 0:
        faults[is_good] = Fault.DECODER
    elif code.crc:  # a list decoder finds a frame with the right CRC in anything
        faults[block.in_frames(decoded - tried[channel]) & is_good] = Fault.DECODER
    return faults, channel


def _of_turbo_frames(block: Block, odds: Array, channel: int) -> Array:
    """Return each frame's evidence, of which a bad part leaves none.

    After a wrong bit the encoder goes astray, and a stuck input lies near the zero codeword.
    """
    steps, sent = block.steps, block.steps.is_sent.astype(np.float32)
    sums = np.cumsum(odds - sent * (steps.information / by_step(sent))[:, None], axis=1)
    scores, fall = sums[:, -1], (np.maximum.accumulate(sums, axis=1) - sums).max(axis=1)
    is_lopsided = np.abs(steps.coded.mean(axis=1) - 0.5) > _LOPSIDED
    for frame in np.flatnonzero(is_lopsided & ~block.is_constant):
        scores[frame] -= block.weighed.of_bias(np.array([frame]), channel)
    # Near the code's threshold the evidence rises slowly, so chance makes it fall further.
    return np.where(fall > 3 * (block.drop + math.log(odds.shape[1])), -fall, scores)


def _faults(block: Block, uncounted: Array, channel: int, proof: float) -> Array:
    scores, is_bad = block.counted(uncounted), _bad_steps(block, uncounted, channel)
    faults, needed = np.zeros(len(scores), np.uint8), proof
    if is_bad.any():
        needed = max(proof, block.drop)
    for stretch in runs(~is_bad):
        evidence = block.net(scores, stretch, channel)
        is_bad[stretch] = evidence < needed
        if needed <= evidence < _DECODABLE * block.counted_checks[stretch].sum():
            faults[stretch] = Fault.WEAK
    for stretch in runs(is_bad):
        faults[stretch] = _kind(block, stretch, ~is_bad)
    faults[block.in_frames(np.where(block.firsts, block.steps.ends, 0)) & ~is_bad] = Fault.ENDS

    is_open = is_bad.all() and faults[0] != Fault.ZEROS
    if is_open and block.checks.sum() < _FEW_CHECKS and scores.sum() > 1 - DECISIVE:
        faults[:] = Fault.UNDECIDED
    is_faint = scores.sum() < min(PLAIN * block.counted_checks.sum(), _AMPLE)
    if is_faint and not faults.any():  # half of it might be noise, and not show
        faults[:] = Fault.UNDECIDED
    faults[block.steps.is_erased & (faults != Fault.NOISE)] = Fault.ERASED
    return faults


def _bad_steps(block: Block, uncounted: Array, channel: int) -> Array:
    """Mark the steps that something speaks against, and those beside them."""
    scores, is_bad = block.counted(uncounted), np.zeros(len(uncounted), bool)
    for stretch in falls(scores, block.drop):
        is_bad[stretch] = True
    is_bad |= disturbed(block, scores, ~is_bad, channel)
    is_bad = with_stuck_runs(block, is_bad, uncounted, channel)
    for stretch in runs(is_bad):
        is_bad[_widened(block, stretch, scores)] = True
    return is_bad


def _widened(block: Block, stretch: slice, scores: Array) -> slice:
    """Where a bad stretch ends is not sharp, and it also spoils the decisions beside it."""
    if block.is_turbo:
        return stretch

    def margin(beside: Array) -> int:
        is_sure = np.cumsum(beside[:1024]) >= _SURE_AGAIN
        return 2 * block.memory + (int(is_sure.argmax()) if is_sure.any() else 32)

    before, after = margin(scores[: stretch.start][::-1]), margin(scores[stretch.stop :])
    return slice(max(stretch.start - before, 0), stretch.stop + after)


def _kind(block: Block, stretch: slice, is_good: Array) -> Fault:
    ours, theirs = block.sizes_in(stretch), block.sizes_in(is_good)
    if np.count_nonzero(ours) < 0.4 * len(ours):
        return Fault.ZEROS
    if block.is_constant[stretch].mean() > 0.7:
        return Fault.CONSTANT
    if ours.size and theirs.size and ours.mean() < 0.8 * theirs.mean():
        return Fault.WEAK
    return Fault.NOISE
