"""A half-iteration of a binary turbo decoder, as a list of sweeps over vector lanes.

A sweep is one recursion over a run of steps, from one stored set of metrics to another. sweeps.py
makes every schedule out of them, for frames across the lanes or for one frame in pieces.
"""

import hashlib
from functools import cache
from typing import NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.turbo.step_kernel import Branch, ByteStep, WordStep
from refmodel.simd.compiler import Kernel, kernel
from refmodel.simd.runtime import VECTOR_BYTES
from refmodel.simd.vector import convert, element, load, prefetch, splat, store, store_mask

# The kinds of sweep. KEEP goes backward and keeps its betas, and OUTPUT goes forward and uses them.
BACKWARD, TAIL, KEEP, FORWARD, OUTPUT = range(5)
AHEAD = 32  # steps: interleaved values are fetched early, as the processor cannot foresee them


class Sweep(NamedTuple):
    kind: int
    first: int
    last: int  # with no steps, a sweep only copies its metrics
    source: int
    target: int


class SweepConstants(NamedTuple):
    ceiling: int
    period: int  # the steps between normalisations
    scale: int
    limit: int  # the least value whose scaled extrinsic is the largest


_FIELDS = len(Sweep._fields)


@cache
def sweep_kernel(
    branches: tuple[Branch, ...], saturates: bool, lane_type: str, channel_type: str
) -> Kernel:
    step = (ByteStep if lane_type == "int8" else WordStep)(branches, saturates)
    backward, tail, forward, normalised = step.backward, step.tail, step.forward, step.normalised
    costs_of, extrinsic_of, posterior_of = step.costs, step.extrinsic, step.posterior
    load_set, store_set, soft_values = step.load, step.store, step.soft_values
    states, lanes, words, columns = step.states, step.lanes, VECTOR_BYTES // 2, step.outputs + 1
    lane, trellis = np.dtype(lane_type).type, hashlib.sha256(repr(branches).encode()).hexdigest()

    @kernel(trellis[:16], saturates, lane_type, channel_type)
    def run(
        sweeps: Array,  # [sweep]: the fields of a Sweep
        links: Array,  # [link]: the offsets in a group's sets of a lane, and of where to copy it
        repeats: bool,  # until the links change nothing
        offsets: Array,  # [AHEAD + step]: of its intrinsic value, parities and systematic value
        channels: Array,  # [group, value, lane]
        intrinsics: Array,  # [group, bit, lane]: a-priori plus systematic, replaced by the next
        posteriors: Array,  # the same shape, or with no bits
        decisions: Array,  # [group, bit, byte], with 8 lanes in each; it too may have no bits
        all_sets: Array,  # [group, set, state, lane]
        betas: Array,  # [step of a KEEP, state, lane]
        constants: tuple[int, int, int, int],
    ) -> None:
        ceiling, period = (splat(constants[0], lane, lanes),), constants[1]
        scale, limit = (splat(constants[2], np.int16, words),), (splat(constants[3], lane, lanes),)
        for group in range(len(channels)):
            channel, intrinsic, posterior = channels[group], intrinsics[group], posteriors[group]
            sets, hard, is_unsettled = all_sets[group], decisions[group], True
            inputs = intrinsic, channel, offsets
            while is_unsettled:
                for at in range(0, sweeps.size, _FIELDS):
                    kind, metrics = element(sweeps, at), load_set(sets, element(sweeps, at + 3))
                    first, last = element(sweeps, at + 1) + AHEAD, element(sweeps, at + 2) + AHEAD
                    for done in range(0, last - first, period):
                        steps = min(period, last - first - done)
                        # Each kind has a loop of its own, which is quicker than one with tests.
                        if kind == OUTPUT:
                            for t in range(first + done, first + done + steps):
                                here, later = t * columns, (t + AHEAD) * columns
                                prefetch(intrinsic, element(offsets, later))
                                prefetch(channel, element(offsets, later + 1))
                                prefetch(channel, element(offsets, later + columns - 1))
                                soft, bit = soft_values(inputs, t), element(offsets, here)
                                costs = costs_of(metrics, load_set(betas, t - first), soft)
                                if hard.size:
                                    (total,) = posterior_of(costs, soft, soft)
                                    store_mask(hard, bit // 8, total < 0)
                                    if posterior.size:
                                        store(posterior, bit, total)
                                (extrinsic,) = extrinsic_of(costs, limit, scale)
                                place = element(offsets, here + columns - 1)
                                systematic = convert(load(channel, place, lanes), lane)
                                store(intrinsic, bit, extrinsic + systematic)
                                metrics = forward(metrics, soft, ceiling)
                        elif kind == FORWARD:
                            for t in range(first + done, first + done + steps):
                                metrics = forward(metrics, soft_values(inputs, t), ceiling)
                        else:
                            down = range(last - done - 1, last - done - 1 - steps, -1)
                            if kind == KEEP:
                                for t in down:
                                    store_set(betas, t - first, metrics)
                                    prefetch(intrinsic, element(offsets, (t - AHEAD) * columns))
                                    metrics = backward(metrics, soft_values(inputs, t), ceiling)
                            elif kind == BACKWARD:
                                for t in down:
                                    prefetch(intrinsic, element(offsets, (t - AHEAD) * columns))
                                    metrics = backward(metrics, soft_values(inputs, t), ceiling)
                            else:
                                for t in down:
                                    metrics = tail(metrics, soft_values(inputs, t), ceiling)
                        metrics = normalised(metrics, ceiling, ceiling)
                    store_set(sets, element(sweeps, at + 4), metrics)

                changes = 0
                for at in range(0, links.size, 2):
                    source, target = element(links, at), element(links, at + 1)
                    for row in range(0, states * lanes, lanes):
                        metric = element(sets, source + row)
                        changes |= metric ^ element(sets, target + row)
                        store(sets, target + row, splat(metric, lane, 1))
                is_unsettled = repeats and changes != 0

    return run
