"""Add-compare-select and traceback for any trellis and any arithmetic, with a frame in each lane.

A row is one step of LANES frames. Its decisions are a word for each state and bit of a decision.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.simd.compiler import Kernel, kernel, routine
from refmodel.simd.vector import element, load, maximum, minimum, select, splat, store, store_mask

LANES = 16
BEST = -1


class GeneralTables(NamedTuple):
    terms: Array  # [label, output]: the rows of the symbol costs to add
    previous: Array  # [state, rank]
    branch: Array  # [state, rank]: a row of the branch metrics
    best_order: Array
    allowed: Array  # [mask, state, rank]; mask 0 allows everything
    reachable: Array  # [time, state]


class Rules(NamedTuple):
    takes_costs: int
    cost_offset: int
    cost_shift: int
    frees_erasures: int
    branch_round: int
    branch_shift: int
    complements: int
    mask: int  # with the next, what a register holds of a sum
    ceiling: int
    sign_shift: int  # brings the bit that decides a comparison to the top
    normalises: int
    threshold: int  # 0 to subtract the minimum
    above: int
    limit: int


class Rows(NamedTuple):
    soft: Array  # [row, value, lane]
    mask: Array  # [row]: an index into `allowed`
    decisions: Array  # [row, state, plane]
    best: Array  # [row, lane], or empty
    metrics: Array  # [row, state, lane], or empty


class Scratch(NamedTuple):
    costs: Array
    branches: Array
    following: Array
    candidates: Array
    numbers: Array
    may_win: Array


class Survivors(NamedTuple):
    decisions: Array
    best: Array
    previous: Array  # [state, rank]
    input: Array  # [state, rank]
    states: Array  # scratch: the last path traced, by time
    inputs: Array  # scratch: its inputs, by step


@cache
def forward_kernel(lane_type: str) -> Kernel:
    lane, is_float = np.dtype(lane_type).type, lane_type == "float64"

    @routine(lane_type)
    def add(metric: Any, branch: Any, rules: Rules) -> Any:
        if is_float:
            return metric + branch
        return minimum((metric + branch) & rules.mask, rules.ceiling)

    @routine(lane_type)
    def is_less(later: Any, earlier: Any, rules: Rules) -> Any:
        if is_float:
            return later < earlier
        return ((later - earlier) << rules.sign_shift) < 0

    @routine(lane_type)
    def compare_tree(scratch: Scratch, count: int, rules: Rules) -> None:
        """Leave each lane's winner in the first of the candidates and of their numbers."""
        values, numbers, may_win, gap = scratch.candidates, scratch.numbers, scratch.may_win, 1
        while gap < count:
            for left in range(0, count - gap, 2 * gap):
                if element(may_win, left + gap):
                    here, there = left * LANES, (left + gap) * LANES
                    value, number = load(values, there, LANES), load(numbers, there, LANES)
                    if element(may_win, left):
                        wins = is_less(value, load(values, here, LANES), rules)
                        value = select(wins, value, load(values, here, LANES))
                        number = select(wins, number, load(numbers, here, LANES))
                    else:
                        may_win[left] = 1
                    store(values, here, value)
                    store(numbers, here, number)
            gap *= 2

    @routine(lane_type)
    def branch_metrics(soft: Array, row: int, terms: Array, rules: Rules, scratch: Scratch) -> None:
        count, costs, nothing = soft.shape[1], scratch.costs, splat(0, lane, LANES)
        both = nothing
        for index in range(count):
            value = load(soft, (row * count + index) * LANES, LANES)
            if rules.takes_costs:
                store(costs, index * LANES, value)
                continue
            offset = splat(rules.cost_offset, lane, LANES)
            if rules.frees_erasures:
                offset = select(value == 0, nothing, offset)
            zero, one = maximum(offset - value, 0), maximum(offset + value, 0)
            if not is_float:
                zero, one = zero >> rules.cost_shift, one >> rules.cost_shift
            store(costs, 2 * index * LANES, zero)
            store(costs, (2 * index + 1) * LANES, one)
            both = both + zero + one
        labels, n = terms.shape
        for label in range(labels):
            total = nothing
            for output in range(n):
                total = total + load(costs, element(terms, label * n + output) * LANES, LANES)
            if not is_float:
                total = (total + rules.branch_round) >> rules.branch_shift
                if rules.complements:
                    whole = (both + rules.branch_round) >> rules.branch_shift
                    store(scratch.branches, (labels + label) * LANES, whole - total)
            store(scratch.branches, label * LANES, total)

    @routine(lane_type)
    def candidate(
        metrics: Array, at: int, tables: GeneralTables, rules: Rules, scratch: Scratch
    ) -> Any:
        metric = load(metrics, element(tables.previous, at) * LANES, LANES)
        return add(metric, load(scratch.branches, element(tables.branch, at) * LANES, LANES), rules)

    @kernel(lane_type)
    def forward(
        first: int,
        last: int,
        time: int,
        metrics: Array,
        rows: Rows,
        tables: GeneralTables,
        rules: Rules,
        scratch: Scratch,
    ) -> None:
        """Take metrics[state, lane] through rows `first` to `last` - 1, from `time` in a frame."""
        states, ranks = tables.previous.shape
        planes, following = rows.decisions.shape[2], scratch.following
        for row in range(first, last):
            branch_metrics(rows.soft, row, tables.terms, rules, scratch)
            mask = element(rows.mask, row)
            if ranks == 2 and mask == 0:
                for state in range(states):
                    earlier = candidate(metrics, 2 * state, tables, rules, scratch)
                    later = candidate(metrics, 2 * state + 1, tables, rules, scratch)
                    wins = is_less(later, earlier, rules)
                    store(following, state * LANES, select(wins, later, earlier))
                    store_mask(rows.decisions, row * states + state, wins)
            else:
                for state in range(states):
                    for rank in range(ranks):
                        value = candidate(metrics, state * ranks + rank, tables, rules, scratch)
                        store(scratch.candidates, rank * LANES, value)
                        store(scratch.numbers, rank * LANES, splat(rank, np.int32, LANES))
                        scratch.may_win[rank] = tables.allowed[mask, state, rank]
                    compare_tree(scratch, ranks, rules)
                    store(following, state * LANES, load(scratch.candidates, 0, LANES))
                    for plane in range(planes):
                        bit = load(scratch.numbers, 0, LANES) & (1 << plane)
                        store_mask(rows.decisions, (row * states + state) * planes + plane, bit > 0)

            excess = nothing = splat(0, lane, LANES)
            if rules.normalises:
                least = load(following, 0, LANES)
                is_due = least > rules.above
                for state in range(1, states):
                    least = minimum(least, load(following, state * LANES, LANES))
                excess = select(is_due, least, nothing)
                if rules.threshold:
                    threshold = splat(rules.threshold, lane, LANES)
                    excess = select(least < threshold, nothing, threshold)
            for at in range(0, states * LANES, LANES):
                value = load(following, at, LANES) - excess
                store(metrics, at, value if is_float else minimum(value, rules.limit))

            time += 1
            if len(rows.metrics):
                for at in range(0, states * LANES, LANES):
                    store(rows.metrics, row * states * LANES + at, load(metrics, at, LANES))
            if len(rows.best):
                live = min(time, len(tables.reachable) - 1) * states
                for place in range(states):
                    state = element(tables.best_order, place)
                    store(scratch.candidates, place * LANES, load(metrics, state * LANES, LANES))
                    store(scratch.numbers, place * LANES, splat(state, np.int32, LANES))
                    scratch.may_win[place] = element(tables.reachable, live + state)
                compare_tree(scratch, states, rules)
                store(rows.best, row * LANES, load(scratch.numbers, 0, LANES))

    return forward


@routine()
def retrace(
    survivors: Survivors, row: int, lane: int, time: int, state: int, first: int, traced: int
) -> None:
    """Renew the scratch path from `time` to `first`, or until it joins the one from `traced`."""
    decisions, ranks = survivors.decisions, survivors.previous.shape[1]
    _, states, planes = decisions.shape
    if state == BEST:
        state = element(survivors.best, (row + time - 1) * LANES + lane)
    while time > first and (time > traced or element(survivors.states, time) != state):
        survivors.states[np.uint64(time)] = state
        time -= 1
        branch, at = state * ranks, ((row + time) * states + state) * planes
        for plane in range(planes):
            branch += ((np.int64(element(decisions, at + plane)) >> lane) & 1) << plane
        survivors.inputs[np.uint64(time)] = element(survivors.input, branch)
        state = element(survivors.previous, branch)


@kernel()
def trace_back(
    survivors: Survivors,
    places: Array,
    depth: int,
    block: int,
    offset: int,
    start: int,
    end: int,
    at_end: int,
    out: Array,
) -> None:
    """Decode the frames at places[frame] = (row, lane, steps, index into `out`).

    `at_end` is 1 if a traceback from `start` may begin at a frame's last moment.
    """
    for frame in range(len(places)):
        row, lane, steps, to = places[frame]
        first, last, traced = 0, block - offset, 0
        while first < steps:
            time, state = last + depth, start
            if time >= steps + at_end:
                time, last, state = steps, steps, end
            retrace(survivors, row, lane, time, state, first, traced)
            for step in range(first, last):
                out[np.uint64(to + step)] = element(survivors.inputs, step)
            first, last, traced = last, last + block, time
