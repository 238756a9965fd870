"""Add-compare-select for a shift register, with a frame in each lane.

A butterfly's results replace its operands, which halves the memory in use. So after t steps, a
state's row is its number rotated left by t bits. Butterflies with the same four branch metrics are
grouped, so that those stay in registers.
"""

from functools import cache
from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.forward_kernels import (
    AcsConstants,
    AcsMemory,
    branch_adder,
    operations,
)
from refmodel.simd.compiler import Kernel, routine
from refmodel.simd.vector import (
    element,
    load,
    minimum,
    reinterpret,
    select,
    splat,
    store,
    store_mask,
)


def butterfly_tables(branch: Array, lanes: int) -> tuple[Array, Array]:
    """From the row of each branch [state, rank], return each group's four, and the walk.

    The walk is [phase, butterfly, 2]: the even state's row, and the place of the lower decision.
    """
    half = len(branch) // 2
    fours = np.hstack([branch[:half], branch[half:]])
    groups, group_of = np.unique(fours, axis=0, return_inverse=True)
    pairs, memory = np.argsort(group_of.ravel(), kind="stable"), half.bit_length()
    phase = np.arange(memory)[:, None]
    evens = 2 * pairs
    rotated = ((evens << phase) | (evens >> (memory - phase))) % len(branch)
    walk = np.broadcast_arrays(rotated * lanes, pairs * (lanes // 8))
    return groups * lanes, np.stack(walk, axis=-1)


@cache
def in_place(
    lane_type: str, wraps: bool, lanes: int, unroll: int, is_long: bool, cannot_overflow: bool
) -> Kernel:
    """`unroll` divides the size of a group."""
    add, is_less, _, excess_of, _ = operations(lane_type, wraps, lanes)
    lane, signed = np.dtype(lane_type).type, np.dtype(lane_type.replace("uint", "int")).type
    add_branches = branch_adder(lane_type, wraps, lanes, is_long)

    @routine(lane_type, wraps, lanes, cannot_overflow)
    def choose(first: Any, second: Any, to_first: Any, to_second: Any, ceiling: Any) -> Any:
        earlier, later = add(first, to_first, ceiling), add(second, to_second, ceiling)
        if cannot_overflow:  # a butterfly's halves share the one difference, and a group the other
            wins = reinterpret(second - first, signed) < reinterpret(to_first - to_second, signed)
        else:
            wins = is_less(later, earlier)
        return select(wins, later, earlier), wins

    @routine(lane_type, wraps, lanes, unroll, is_long, cannot_overflow)
    def forward_in_place(
        soft: Array,
        symbol: int,
        first_step: int,
        last_step: int,
        masked: bool,
        tables: tuple[Array, Array, Array, Array],
        constants: AcsConstants,
        memory: AcsMemory,
    ) -> None:
        sums, terms, groups, walk = tables
        work, decisions = memory.work, memory.decisions
        ceiling, flip = constants.ceiling, constants.flip
        half, size = constants.states // 2, constants.states * lanes
        members, phase = half // len(groups), first_step % len(walk)
        for step in range(first_step, last_step):
            add_branches(soft, symbol, sums, terms, constants, work, size)
            low = (step & memory.ring) * decisions.shape[1]
            high, odd, at = low + half * (lanes // 8), lanes << phase, 2 * phase * half
            to_first, to_second = flip * odd, (1 - flip) * odd
            least = splat(ceiling, lane, lanes)
            for group in range(0, groups.size, 4):
                a = load(work, element(groups, group), lanes)
                b = load(work, element(groups, group + 1), lanes)
                c = load(work, element(groups, group + 2), lanes)
                d = load(work, element(groups, group + 3), lanes)
                if masked:
                    for _ in range(members):
                        row, place, at = element(walk, at), element(walk, at + 1), at + 2
                        even, forced = load(work, row, lanes), splat(flip, np.uint8, lanes) > 0
                        lower = add(even, b if flip else a, ceiling)
                        upper = add(even, d if flip else c, ceiling)
                        store(work, row, lower)
                        store(work, row + odd, upper)
                        store_mask(decisions, low + place, forced)
                        store_mask(decisions, high + place, forced)
                        least = minimum(least, minimum(lower, upper))
                    continue
                for _ in range(members // unroll):
                    for _ in range(unroll):
                        row, place, at = element(walk, at), element(walk, at + 1), at + 2
                        first = load(work, row + to_first, lanes)
                        second = load(work, row + to_second, lanes)
                        lower, lower_wins = choose(first, second, a, b, ceiling)
                        upper, upper_wins = choose(first, second, c, d, ceiling)
                        store(work, row, lower)
                        store(work, row + odd, upper)
                        store_mask(decisions, low + place, lower_wins)
                        store_mask(decisions, high + place, upper_wins)
                        least = minimum(least, minimum(lower, upper))
            if not wraps:
                excess = excess_of(least, constants.threshold)
                for row in range(0, size, lanes):
                    store(work, row, load(work, row, lanes) - excess)
            symbol += constants.n
            phase = phase + 1 if phase + 1 < len(walk) else 0

    return forward_in_place
