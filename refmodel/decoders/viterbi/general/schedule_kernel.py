"""Counting the wrong outputs of every traceback depth and block, from one forward pass.

`wanted` has the input that each step should give, frame after frame, or ANY_INPUT.
"""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.general.kernel import Survivors, retrace
from refmodel.simd.compiler import kernel
from refmodel.simd.vector import element

ANY_INPUT = -1


@kernel()
def window_errors(
    survivors: Survivors, places: Array, wanted: Array, start: int, out: Array
) -> None:
    """Add to out[time, j] the frames whose traceback from `time` errs at step time - span + j."""
    times, span = out.shape
    inputs = survivors.inputs
    for frame in range(len(places)):
        row, lane, steps, at = places[frame]
        for time in range(1, min(steps, times)):
            first = max(time - span, 0)
            retrace(survivors, row, lane, time, start, first, time - 1)
            counts = out[time, first - time + span :]
            for index in range(time - first):
                want = element(wanted, at + first + index)
                differs = want != element(inputs, first + index)
                counts[np.uint64(index)] += (want != ANY_INPUT) & differs


@kernel()
def sum_by_step(windows: Array, out: Array) -> None:
    """Fill out[step, delay] with the errors before `step`, in the window of time step + delay."""
    times, span = windows.shape
    for time in range(1, times):
        total = 0
        for delay in range(min(span - 1, time), -1, -1):
            out[time - delay, delay] = total
            total += windows[time, span - delay] if delay else 0


@kernel()
def schedule_errors(before: Array, lengths: Array, endings: Array, offset: int, out: Array) -> None:
    """Fill out[end, block - 1, depth] with the wrong outputs of that schedule.

    `before` comes from `sum_by_step`. endings[end, length, step] has the errors of the last
    traceback from that step on, over the frames of lengths[length] steps.
    """
    ends, blocks, depths = out.shape
    for block in range(offset + 1, blocks + 1):
        for end in range(ends):
            row = out[end, block - 1]
            row[:] = 0
            # The last traceback's first step is the same over runs of depths: note the changes.
            for index in range(len(lengths)):
                reach, errors = lengths[index] - 1 + offset, 0
                depth = 0
                while depth < depths:
                    done = max(reach - depth, 0) // block
                    now = endings[end, index, max(done * block - offset, 0)]
                    row[depth] += now - errors
                    errors = now
                    depth = reach - done * block + 1 if done else depths
            for depth in range(1, depths):
                row[depth] += row[depth - 1]
            for last in range(block - offset, len(before), block):
                first = max(last - block, 0)
                upper, lower = before[last], before[first, last - first :]
                for depth in range(depths):
                    row[np.uint64(depth)] += element(upper, depth) - element(lower, depth)
