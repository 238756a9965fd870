"""The traceback schedules that predict a core best, out of every depth and block."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import numpy as np

from refmodel.algebra.words import Array
from refmodel.diagnosis.evidence import Evidence
from refmodel.habits.keys import Keys
from refmodel.habits.search_point import State
from refmodel.habits.traceback import FRAME_END, schedule, traced_from

MOST_STEPS = 256  # of a depth or a block, unless the design's own window is longer
_MOST_TIMES = 4096  # the steps of a frame that tracebacks are tried from
_NEVER = 1 << 30


def best_schedules(
    evidence: Evidence,
    settings: Keys,
    starts: Iterable[State],
    ends: list[State],
    offsets: Iterable[int],
    count: int,
) -> list[tuple[int, Keys]]:
    """Return about the mismatches, and the keys, of the `count` best for each start and offset."""
    from refmodel.decoders.viterbi.general import schedule_kernel  # imports numba
    from refmodel.decoders.viterbi.general.kernel import BEST

    design, base = evidence.variants.design(settings), evidence.variants.base
    if not evidence.predictor.can_share_passes(design):
        return []
    plain = settings | schedule(design, 1) | FRAME_END.defaults
    forward, steps, counted = evidence.predictor.forward(plain, finds_best=True)
    trellis, batch = design.code.trellis, forward.batch
    symbols = np.full(len(steps) * trellis.k, -1, np.int16)
    symbols[counted] = evidence.outputs(settings)
    is_known = (symbols >= 0).reshape(-1, trellis.k).all(axis=1)
    wanted = np.full(batch.starts[-1], schedule_kernel.ANY_INPUT, np.int16)
    wanted[steps[is_known]] = trellis.inputs_of(np.maximum(symbols, 0))[is_known]

    times = min(int(batch.steps.max()), _MOST_TIMES)
    most = min(max(MOST_STEPS, min(2 * base.decoder.window_steps, 4 * MOST_STEPS)), times)
    lengths = np.unique(batch.steps[batch.steps <= times])
    # The errors of a frame's last traceback [end, length, step], from each step on.
    endings = np.zeros((len(ends), len(lengths), times + 1), np.int32)
    whole = forward.plan
    for end, errors in zip(ends, endings, strict=True):
        forward.plan = replace(whole, depth=None, end_state=None if end == "best" else end)
        is_wrong = (forward.inputs() != wanted) & (wanted != schedule_kernel.ANY_INPUT)
        for at, length in zip(batch.starts, batch.steps, strict=False):
            if length <= times:
                errors[np.searchsorted(lengths, length), :length] += is_wrong[at : at + length]
    endings = np.ascontiguousarray(endings[..., ::-1].cumsum(axis=2, dtype=np.int32)[..., ::-1])

    found, offsets = [], [offset for offset in offsets if offset < most]
    for start in starts:
        windows = np.zeros((times, 2 * most + 1), np.int32)
        state = BEST if start == "best" else start
        schedule_kernel.window_errors(forward.survivors, batch.places, wanted, state, windows)
        before = np.zeros_like(windows)
        schedule_kernel.sum_by_step(windows, before)
        for offset in offsets:
            errors = np.full((len(ends), most, most + 1), _NEVER, np.int32)
            schedule_kernel.schedule_errors(before, lengths, endings, offset, errors)
            errors[:, 1:, 0] = _NEVER  # a traceback has a depth of at least 1
            for end, depth, block in _least(errors, times + offset, count):
                keys = schedule(design, depth, block, offset) | traced_from(start, ends[end])
                found.append((int(errors[end, block - 1, depth]), keys))
    return sorted(found, key=lambda each: each[0])


def _least(errors: Array, times: int, count: int) -> list[tuple[int, int, int]]:
    """Among equals, take the usual shapes and the shortest windows, which are easiest to test."""
    least = errors.min()
    end, block, depth = np.nonzero(errors <= least)
    block += 1
    is_used = depth + block < times
    is_usual = (block == 1) | (block == depth) | (block == depth + depth % 2)
    by_size = np.lexsort((depth + block, ~is_used))
    by_shape = np.lexsort((depth + block, ~is_usual, ~is_used))
    picks = dict.fromkeys(
        order[rank] for rank, order in product(range(min(count, len(end))), (by_shape, by_size))
    )
    return [(int(end[at]), int(depth[at]), int(block[at])) for at in picks]
