"""Add-compare-select on vectors.

Across frames, each lane is a frame, and any trellis works. Across states, each lane is a state of
one shift register, which serves a single long stream.

A decision is stored as its rank in the order of preference. A column holds one step: bit
`(state * planes + plane) * lanes + lane`. Wrapping metrics sit at the top of their lanes, so that
the lane wraps exactly when they do.

The work area starts with two sets of metrics; a step reads set `step % 2` and writes the other.
butterfly_kernel.py has a quicker way across frames for shift registers, with one set.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.simd.compiler import Kernel, routine
from refmodel.simd.vector import (
    add_saturating,
    deinterleave,
    element,
    load,
    maximum,
    minimum,
    precedes,
    reinterpret,
    select,
    smallest,
    splat,
    store,
    store_mask,
)

_CACHED_ROWS = 256


class AcsConstants(NamedTuple):
    n: int  # input values in a step
    takes_costs: bool  # one for each element of a symbol, instead of one signed value a bit
    states: int
    planes: int  # bits in a decision
    flip: int  # 1 if branches are ranked in reverse
    shift: int  # from the bottom of a lane to the bottom of a metric
    ceiling: Any
    threshold: Any  # 0 to subtract the minimum


class AcsMemory(NamedTuple):
    work: Array
    decisions: Array  # [column, byte]
    ring: int  # step & ring is its column
    allowed: Array  # [state, rank], for a masked step
    candidates: Array  # with the next two, the inputs of a compare tree
    ranks: Array
    may_win: Array


class Operations(NamedTuple):
    add: Kernel
    is_less: Kernel
    costs_of: Kernel
    excess_of: Kernel
    compare_tree: Kernel


@cache
def operations(lane_type: str, wraps: bool, lanes: int) -> Operations:
    lane, variant = np.dtype(lane_type).type, (lane_type, wraps, lanes)
    saturates = not wraps and lane is not np.float64

    @routine(*variant)
    def add(left: Any, right: Any, ceiling: Any) -> Any:
        return minimum(add_saturating(left, right), ceiling) if saturates else left + right

    @routine(*variant)
    def is_less(later: Any, earlier: Any) -> Any:
        return precedes(later, earlier) if wraps else later < earlier

    @routine(*variant)
    def costs_of(soft: Any, shift: int) -> Any:
        positive = maximum(soft, 0)
        zero, one = reinterpret(positive - soft, lane), reinterpret(positive, lane)
        return (zero << shift, one << shift) if wraps else (zero, one)

    @routine(*variant)
    def excess_of(least: Any, threshold: Any) -> Any:
        if threshold == 0:
            return least
        return select(least < threshold, splat(0, lane, lanes), splat(threshold, lane, lanes))

    @routine(*variant)
    def compare_tree(values: Array, ranks: Array, may_win: Array, count: int) -> None:
        """Leave the winner of each lane in row 0."""
        gap = 1
        while gap < count:
            earlier = 0
            while earlier + gap < count:
                if element(may_win, earlier + gap):
                    here, there = earlier * lanes, (earlier + gap) * lanes
                    value, rank = load(values, there, lanes), load(ranks, there, lanes)
                    if element(may_win, earlier):
                        wins = is_less(value, load(values, here, lanes))
                        value = select(wins, value, load(values, here, lanes))
                        rank = select(wins, rank, load(ranks, here, lanes))
                    else:
                        may_win[earlier] = 1
                    store(values, here, value)
                    store(ranks, here, rank)
                earlier += 2 * gap
            gap *= 2

    return Operations(add, is_less, costs_of, excess_of, compare_tree)


@cache
def branch_adder(lane_type: str, wraps: bool, lanes: int, is_long: bool) -> Kernel:
    """The routine runs a `SumProgram`, whose rows start at `first` in the work area."""
    add, _, costs_of, _, _ = operations(lane_type, wraps, lanes)

    @routine(lane_type, wraps, lanes)
    def sum_words(terms: Array, work: Array, row: int, q: int, ceiling: Any) -> None:
        """Four labels at a time, over as many outputs as have their costs in the nearest cache."""
        size, stride = 4 * terms.shape[1], 4 * max(_CACHED_ROWS // q, 8)
        work[row : row + 4 * len(terms) * lanes] = 0
        for start in range(0, size, stride):
            for group in range(len(terms)):
                to, base = row + 4 * group * lanes, group * size
                first, second = load(work, to, lanes), load(work, to + lanes, lanes)
                third, fourth = load(work, to + 2 * lanes, lanes), load(work, to + 3 * lanes, lanes)
                for at in range(base + start, base + min(start + stride, size), 4):
                    first = add(first, load(work, element(terms, at), lanes), ceiling)
                    second = add(second, load(work, element(terms, at + 1), lanes), ceiling)
                    third = add(third, load(work, element(terms, at + 2), lanes), ceiling)
                    fourth = add(fourth, load(work, element(terms, at + 3), lanes), ceiling)
                store(work, to, first)
                store(work, to + lanes, second)
                store(work, to + 2 * lanes, third)
                store(work, to + 3 * lanes, fourth)

    @routine(lane_type, wraps, lanes, is_long)
    def add_branches(
        soft: Array,
        symbol: int,
        sums: Array,
        terms: Array,
        constants: AcsConstants,
        work: Array,
        first: int,
    ) -> None:
        row = first
        for value in range(symbol, symbol + constants.n):
            zero, one = costs_of(load(soft, value * lanes, lanes), constants.shift)
            if not constants.takes_costs:
                store(work, row, zero)
                row += lanes
            store(work, row, one)
            row += lanes
        for at in range(0, sums.size, 3):
            left = load(work, element(sums, at + 1), lanes)
            right = load(work, element(sums, at + 2), lanes)
            store(work, element(sums, at), add(left, right, constants.ceiling))
        if is_long:
            sum_words(terms, work, row, (row - first) // lanes // terms.shape[1], constants.ceiling)

    return add_branches


@cache
def across_frames(lane_type: str, wraps: bool, lanes: int, is_long: bool) -> Kernel:
    """For any trellis.

    The tables hold offsets into the work area: the sums and terms of a `SumProgram`, and the
    previous metric and the branch metric of each [state, rank].
    """
    add, is_less, _, excess_of, compare_tree = operations(lane_type, wraps, lanes)
    add_branches, mask_bytes = branch_adder(lane_type, wraps, lanes, is_long), lanes // 8

    @routine(lane_type, wraps, lanes)
    def candidate(
        work: Array, old: int, previous_at: Array, branch_at: Array, at: int, ceiling: Any
    ) -> Any:
        metric = load(work, old + element(previous_at, at), lanes)
        return add(metric, load(work, element(branch_at, at), lanes), ceiling)

    @routine(lane_type, wraps, lanes, is_long)
    def forward_frames(
        soft: Array,
        symbol: int,
        first_step: int,
        last_step: int,
        masked: bool,
        tables: tuple[Array, Array, Array, Array],
        constants: AcsConstants,
        memory: AcsMemory,
    ) -> None:
        sums, terms, previous_at, branch_at = tables
        n, _, states, planes, _, _, ceiling, threshold = constants
        work, decisions, ring, allowed, candidates, ranks, may_win = memory
        size, ranked = states * lanes, previous_at.shape[1]
        for step in range(first_step, last_step):
            old, new = (step & 1) * size, (~step & 1) * size
            column = (step & ring) * decisions.shape[1]
            add_branches(soft, symbol, sums, terms, constants, work, 2 * size)
            symbol += n
            if ranked == 4 and not masked:  # the usual case keeps its compare tree in registers
                for state in range(states):
                    a = candidate(work, old, previous_at, branch_at, 4 * state, ceiling)
                    b = candidate(work, old, previous_at, branch_at, 4 * state + 1, ceiling)
                    c = candidate(work, old, previous_at, branch_at, 4 * state + 2, ceiling)
                    d = candidate(work, old, previous_at, branch_at, 4 * state + 3, ceiling)
                    second, fourth = is_less(b, a), is_less(d, c)
                    lower, upper = select(second, b, a), select(fourth, d, c)
                    wins, at = is_less(upper, lower), column + 2 * state * mask_bytes
                    store(work, new + state * lanes, select(wins, upper, lower))
                    store_mask(decisions, at, select(wins, fourth, second))
                    store_mask(decisions, at + mask_bytes, wins)
            else:
                for state in range(states):
                    for rank in range(ranked):
                        at = state * ranked + rank
                        value = candidate(work, old, previous_at, branch_at, at, ceiling)
                        store(candidates, rank * lanes, value)
                        store(ranks, rank * lanes, splat(rank, np.uint16, lanes))
                        may_win[rank] = element(allowed, at) if masked else 1
                    compare_tree(candidates, ranks, may_win, ranked)
                    store(work, new + state * lanes, load(candidates, 0, lanes))
                    for plane in range(planes):
                        at = column + (state * planes + plane) * mask_bytes
                        store_mask(decisions, at, (load(ranks, 0, lanes) & (1 << plane)) > 0)

            if not wraps:
                least = other = load(work, new + size - lanes, lanes)
                for at in range(new, new + size - lanes, 2 * lanes):
                    least = minimum(least, load(work, at, lanes))
                    other = minimum(other, load(work, at + lanes, lanes))
                excess = excess_of(minimum(least, other), threshold)
                for at in range(new, new + size, lanes):
                    store(work, at, load(work, at, lanes) - excess)

    return forward_frames


@cache
def across_states(lane_type: str, wraps: bool, lanes: int, fixed_blocks: int) -> Kernel:
    """A non-zero `fixed_blocks` unrolls the loops for so many vectors of butterflies and n = 2.

    The table is [block, output, half of the states, rank, lane]: all ones where a 1 is sent.
    """
    add, is_less, costs_of, excess_of, _ = operations(lane_type, wraps, lanes)
    lane = np.dtype(lane_type).type
    soft_lane = np.dtype(lane_type.replace("uint", "int")).type
    bits = np.dtype(lane_type.replace("float", "uint")).type

    @routine(lane_type, wraps, lanes)
    def with_cost(total: Any, sends_one: Any, zero: Any, one: Any, ceiling: Any) -> Any:
        low, high = reinterpret(zero, bits), reinterpret(one, bits)
        return add(total, reinterpret(low ^ ((low ^ high) & sends_one), lane), ceiling)

    @routine(lane_type, wraps, lanes, fixed_blocks)
    def forward_states(
        soft: Array,
        symbol: int,
        first_step: int,
        last_step: int,
        masked: bool,
        ones: Array,
        constants: AcsConstants,
        memory: AcsMemory,
    ) -> None:
        work, decisions, ring = memory.work, memory.decisions, memory.ring
        flip, ceiling = constants.flip, constants.ceiling
        blocks, n = (fixed_blocks, 2) if fixed_blocks else ones.shape[:2]
        size, half = 2 * blocks * lanes, blocks * lanes
        for step in range(first_step, last_step):
            old, new = (step & 1) * size, (~step & 1) * size
            column = (step & ring) * decisions.shape[1]
            for block in range(blocks):
                low_0 = low_1 = high_0 = high_1 = splat(0, lane, lanes)
                for output in range(n):
                    value = splat(element(soft, symbol + output), soft_lane, lanes)
                    zero, one = costs_of(value, constants.shift)
                    at = 4 * (block * n + output) * lanes
                    low_0 = with_cost(low_0, load(ones, at, lanes), zero, one, ceiling)
                    low_1 = with_cost(low_1, load(ones, at + lanes, lanes), zero, one, ceiling)
                    at += 2 * lanes
                    high_0 = with_cost(high_0, load(ones, at, lanes), zero, one, ceiling)
                    high_1 = with_cost(high_1, load(ones, at + lanes, lanes), zero, one, ceiling)

                at = old + 2 * block * lanes
                first, second = deinterleave(load(work, at, lanes), load(work, at + lanes, lanes))
                if flip:
                    first, second = second, first
                low_0, low_1 = add(first, low_0, ceiling), add(second, low_1, ceiling)
                high_0, high_1 = add(first, high_0, ceiling), add(second, high_1, ceiling)
                low_wins, high_wins = is_less(low_1, low_0), is_less(high_1, high_0)
                if masked:
                    low_wins = high_wins = splat(flip, np.uint8, lanes) > 0
                state = block * lanes
                store(work, new + state, select(low_wins, low_1, low_0))
                store(work, new + half + state, select(high_wins, high_1, high_0))
                store_mask(decisions, column + (state >> 3), low_wins)
                store_mask(decisions, column + ((half + state) >> 3), high_wins)

            if not wraps:
                least = load(work, new, lanes)
                for at in range(new + lanes, new + size, lanes):
                    least = minimum(least, load(work, at, lanes))
                excess = excess_of(splat(smallest(least), lane, lanes), constants.threshold)
                for at in range(new, new + size, lanes):
                    store(work, at, load(work, at, lanes) - excess)
            symbol += n

    return forward_states
