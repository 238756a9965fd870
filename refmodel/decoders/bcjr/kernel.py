"""The BCJR algorithm on vectors, one frame in each lane.

The work area is made of rows, one vector each. Row 0 is zero; then come the channel costs, the
a-priori costs and their sums. The tables hold offsets of rows.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.bcjr.options import HALF_SCALE, SCALE_BITS
from refmodel.decoders.bcjr.plan import ALPHA, BETA
from refmodel.simd.compiler import Kernel, kernel, routine
from refmodel.simd.vector import convert, element, load, maximum, minimum, select, splat, store


class MapVariant(NamedTuple):
    lane_type: str
    lanes: int
    rule: str  # "min", "modulo", or for Log-MAP, "table" and "exact"
    is_binary: bool
    small: int  # the states of a small rate-1/2 binary code, whose loops unroll; otherwise 0
    is_reduced: bool  # it drops all but the cheapest inputs of each step


class MapTables(NamedTuple):
    sums: Array  # [row, 2]
    backward: Array  # [state, input]: the next state, the input's cost and the parities' cost
    tail: Array  # [state, 1], the same
    forward: Array  # [state, incoming branch]: the previous state and the two costs
    through: Array  # [input, state]: the next state and the parities' cost
    by_input: Array  # [input]
    intrinsic: Array  # [position, element]: the a-priori plus the systematic cost
    inputs_with: Array  # [position, element, each input that has it]
    start: Array  # [state]: metrics
    end: Array
    correction: Array


class MapConstants(NamedTuple):
    n: int
    tail_steps: int
    shift: int  # from the top of a modulo metric to the top of its lane
    scale: int
    nats: float
    kept_symbols: int
    largest: Any  # that a lane holds
    dropped_branch: Any
    dropped_output: Any
    ceiling: Any
    branch_ceiling: Any
    output_peak: Any
    extrinsic_peak: Any


class MapMemory(NamedTuple):
    work: Array
    metrics: Array  # four sets: two for each recursion
    betas: Array  # the betas of one window
    relative: Array  # two sets, for modulo metrics
    totals: Array  # a row for each input, then for each element
    gaps: Array  # one row
    floors: Array  # laid out like `work`: for each input, 0, or `dropped_branch` if it is dropped


@cache
def _operations(lane_type: str, lanes: int, rule: str) -> tuple[Kernel, Kernel]:
    @routine(lane_type, lanes, rule)
    def min_star(first: Any, second: Any, correction: Array, nats: float, gaps: Array) -> Any:
        if rule == "min" or rule == "modulo":
            return minimum(first, second)
        store(gaps, 0, maximum(first - second, second - first))
        for lane in range(lanes):
            if rule == "table":
                gaps[lane] = element(correction, min(gaps[lane], len(correction) - 1))
            else:
                gaps[lane] = math.log1p(math.exp(-gaps[lane] * nats)) / nats
        return minimum(first, second) - load(gaps, 0, lanes)

    @routine(lane_type, lanes, rule)
    def survivor(
        first: Any, second: Any, shift: int, correction: Array, nats: float, gaps: Array
    ) -> Any:
        if rule == "modulo":
            return select(((second - first) << shift) < 0, second, first)
        return min_star(first, second, correction, nats, gaps)

    return min_star, survivor


@cache
def _recursion(
    lane_type: str, lanes: int, rule: str, is_binary: bool, small: int, is_reduced: bool
) -> tuple[Kernel, Kernel]:
    survivor = _operations(lane_type, lanes, rule)[1]
    lane, is_float, wraps = np.dtype(lane_type).type, lane_type == "float64", rule == "modulo"

    @routine(lane_type, lanes, is_binary)
    def load_costs(values: Array, at: int, count: int, present: bool, work: Array, row: int) -> int:
        """Turn `count` input rows into cost rows, and return the offset after them."""
        for index in range(count):
            value = load(values, (at + index) * lanes, lanes) if present else splat(0, lane, lanes)
            if is_binary:
                store(work, row, maximum(value, 0) - value)
                store(work, row + lanes, maximum(value, 0))
                row += 2 * lanes
            else:
                store(work, row, value)
                row += lanes
        return row

    @routine(lane_type, lanes, rule, small, is_reduced)
    def advance(
        table: Array,
        is_tail: bool,
        old: int,
        new: int,
        correction: Array,
        constants: MapConstants,
        memory: MapMemory,
    ) -> None:
        work, metrics, gaps = memory.work, memory.metrics, memory.gaps
        states, fan = (small, 2) if small else table.shape[:2]
        branches = 1 if is_tail else fan
        lowest = best = splat(0, lane, lanes)
        for state in range(states):
            for branch in range(branches):
                at = 3 * (state * branches + branch)
                cost = load(work, element(table, at + 1), lanes)
                cost = cost + load(work, element(table, at + 2), lanes)
                cost = cost if is_float else minimum(cost, constants.branch_ceiling)
                if is_reduced:
                    cost = maximum(cost, load(memory.floors, element(table, at + 1), lanes))
                candidate = load(metrics, old + element(table, at), lanes) + cost
                if branch:
                    candidate = survivor(
                        best, candidate, constants.shift, correction, constants.nats, gaps
                    )
                best = candidate
            store(metrics, new + state * lanes, best)
            lowest = minimum(lowest, best) if state else best
        if not wraps:
            for at in range(new, new + states * lanes, lanes):
                above = load(metrics, at, lanes) - lowest
                store(metrics, at, above if is_float else minimum(above, constants.ceiling))

    return load_costs, advance


@cache
def _selection(lane_type: str, lanes: int) -> Kernel:
    lane = np.dtype(lane_type).type

    @routine(lane_type, lanes)
    def keep_cheapest(by_input: Array, constants: MapConstants, memory: MapMemory) -> None:
        """Each lane keeps other inputs, so dropped branches are made dear, and not skipped."""
        floors, zero = memory.floors, splat(0, lane, lanes)
        largest = splat(constants.largest, lane, lanes)
        for symbol in range(len(by_input)):
            store(floors, element(by_input, symbol), splat(constants.dropped_branch, lane, lanes))
        for _ in range(constants.kept_symbols):
            lowest, choice = largest, zero
            for symbol in range(len(by_input)):
                row = element(by_input, symbol)
                cost = select(load(floors, row, lanes) > 0, load(memory.work, row, lanes), largest)
                choice = select(cost < lowest, splat(symbol, lane, lanes), choice)
                lowest = minimum(lowest, cost)
            for symbol in range(len(by_input)):
                row = element(by_input, symbol)
                store(floors, row, select(choice == symbol, zero, load(floors, row, lanes)))

    return keep_cheapest


@cache
def _output(
    lane_type: str, lanes: int, rule: str, is_binary: bool, small: int, is_reduced: bool
) -> Kernel:
    min_star = _operations(lane_type, lanes, rule)[0]
    lane, is_float = np.dtype(lane_type).type, lane_type == "float64"
    wide = np.int32 if lane_type in ("int8", "int16") else np.int64

    @routine(lane_type, lanes)
    def scaled(value: Any, scale: int, peak: Any) -> Any:
        if is_float:
            return value * (scale / 2**SCALE_BITS)
        zero = splat(0, lane, lanes)
        size = maximum(value, zero - value)
        if scale != 1 << SCALE_BITS:
            size = convert((convert(size, wide) * scale + HALF_SCALE) >> SCALE_BITS, lane)
        size = minimum(size, peak)
        return select(value < 0, zero - size, size)

    @routine(lane_type, lanes)
    def if_kept(
        value: Any, otherwise: Any, symbol: int, tables: MapTables, memory: MapMemory
    ) -> Any:
        floor = load(memory.floors, element(tables.by_input, symbol), lanes)
        return select(floor > 0, splat(otherwise, lane, lanes), value)

    @routine(lane_type, lanes, rule, is_binary, small, is_reduced)
    def emit(
        at: int,
        alpha: Array,
        beta: Array,
        tables: MapTables,
        constants: MapConstants,
        memory: MapMemory,
        out: tuple[Array, Array, Array],
    ) -> None:
        """Write the outputs of the step whose first message symbol is number `at`."""
        work, totals, gaps, nats = memory.work, memory.totals, memory.gaps, constants.nats
        inputs, states = (2, small) if small else tables.through.shape[:2]
        best = splat(0, lane, lanes)
        for symbol in range(inputs):
            for state in range(states):
                entry = 2 * (symbol * states + state)
                path = load(alpha, state * lanes, lanes)
                path = path + load(work, element(tables.through, entry + 1), lanes)
                path = path + load(beta, element(tables.through, entry), lanes)
                best = min_star(best, path, tables.correction, nats, gaps) if state else path
            own = load(work, element(tables.by_input, symbol), lanes)
            store(totals, symbol * lanes, best + own)

        hard, posterior, extrinsic = out
        k, q, sharing = (1, 2, 1) if small else tables.inputs_with.shape
        for position in range(k):
            lowest = lowest_extrinsic = best
            choice = splat(0, np.uint8, lanes)
            for value in range(q):
                for index in range(sharing):
                    place = (position * q + value) * sharing + index
                    total = load(totals, element(tables.inputs_with, place), lanes)
                    best = min_star(best, total, tables.correction, nats, gaps) if index else total
                unscaled = best - load(work, element(tables.intrinsic, position * q + value), lanes)
                store(totals, (inputs + 2 * value) * lanes, best)
                store(totals, (inputs + 2 * value + 1) * lanes, unscaled)
                if is_reduced:
                    best = if_kept(best, constants.largest, value, tables, memory)
                    unscaled = if_kept(unscaled, constants.largest, value, tables, memory)
                if value:
                    choice = select(best < lowest, splat(value, np.uint8, lanes), choice)
                lowest = minimum(lowest, best) if value else best
                lowest_extrinsic = minimum(lowest_extrinsic, unscaled) if value else unscaled
            store(hard, (at + position) * lanes, choice)

            if is_binary:
                lowest = load(totals, inputs * lanes, lanes)
                lowest_extrinsic = load(totals, (inputs + 1) * lanes, lanes)
            for value in range(1 if is_binary else 0, q):
                row = (inputs + 2 * value) * lanes
                target = (at + position if is_binary else (at + position) * q + value) * lanes
                if posterior.size:
                    exact = load(totals, row, lanes) - lowest
                    output = scaled(exact, 1 << SCALE_BITS, constants.output_peak)
                    if is_reduced:
                        output = if_kept(output, constants.dropped_output, value, tables, memory)
                    store(posterior, target, output)
                if extrinsic.size:
                    exact = load(totals, row + lanes, lanes) - lowest_extrinsic
                    output = scaled(exact, constants.scale, constants.extrinsic_peak)
                    if is_reduced:
                        output = if_kept(output, constants.dropped_output, value, tables, memory)
                    store(extrinsic, target, output)

    return emit


@cache
def map_kernel(variant: MapVariant) -> Kernel:
    lane_type, lanes, rule, is_binary, small, is_reduced = variant
    load_costs, advance = _recursion(*variant)
    emit, keep_cheapest = _output(*variant), _selection(lane_type, lanes)
    lane, wraps = np.dtype(lane_type).type, rule == "modulo"

    @routine(lane_type, lanes, is_binary, small)
    def load_step(
        soft: Array, prior: Array, step: int, n: int, tables: MapTables, work: Array
    ) -> None:
        k, q = (1, 2) if small else tables.intrinsic.shape
        width = 1 if is_binary else q
        row = load_costs(soft, step * n * width, n * width, True, work, lanes)
        has_prior = step * k * width < len(prior)
        row = load_costs(prior, step * k * width, k * width, has_prior, work, row)
        for at in range(len(tables.sums)):
            left, right = element(tables.sums, 2 * at), element(tables.sums, 2 * at + 1)
            store(work, row + at * lanes, load(work, left, lanes) + load(work, right, lanes))

    @routine(lane_type, lanes)
    def make_relative(metrics: Array, shift: int, target: Array) -> None:
        for at in range(0, len(target), lanes):
            difference = load(metrics, at, lanes) - load(metrics, 0, lanes)
            store(target, at, (difference << shift) >> shift)

    @routine(lane_type, lanes)
    def copy(source: Array, start: int, target: Array, to: int, size: int) -> None:
        for at in range(0, size, lanes):
            store(target, to + at, load(source, start + at, lanes))

    @kernel(*variant)
    def run(
        soft: Array,  # [group, value, lane]
        prior: Array,  # the same, and may have no values
        windows: Array,  # [window]: the fields of a Window
        boundaries: Array,  # [group, value, lane], with no values unless the plan has engines
        tables: MapTables,
        constants: MapConstants,
        memory: MapMemory,
        out: tuple[Array, Array, Array],  # hard, posterior and extrinsic; the last two may be empty
    ) -> None:
        k, q = (1, 2) if small else tables.intrinsic.shape
        states, n = (small, 2) if small else (len(tables.start), constants.n)
        metrics, betas, size = memory.metrics, memory.betas, states * lanes
        steps = soft.shape[1] // (n if is_binary else n * q)
        message_steps, correction = steps - constants.tail_steps, tables.correction
        store(memory.work, 0, splat(0, lane, lanes))
        for group in range(len(soft)):
            channel, priors = soft[group], prior[group]
            results = out[0][group], out[1][group], out[2][group]
            for state in range(states):
                store(metrics, state * lanes, splat(tables.start[state], lane, lanes))
            kept = boundaries[group]
            for index in range(len(windows)):
                first, last = element(windows, 4 * index), element(windows, 4 * index + 1)
                origin, here = element(windows, 4 * index + 2), 2 * index * size
                old, new = 2 * size, 3 * size
                for state in range(states):
                    metric = tables.end[state] if origin == steps else 0
                    store(metrics, old + state * lanes, splat(metric, lane, lanes))
                if kept.size and origin < steps:
                    copy(kept, here + BETA * size, metrics, old, size)
                for step in range(origin - 1, first - 1, -1):
                    if step < last:
                        copy(metrics, old, betas, (step - first) * size, size)
                    load_step(channel, priors, step, n, tables, memory.work)
                    if is_reduced:
                        keep_cheapest(tables.by_input, constants, memory)
                    if origin == steps and step >= message_steps:
                        advance(tables.tail, True, old, new, correction, constants, memory)
                    else:
                        advance(tables.backward, False, old, new, correction, constants, memory)
                    old, new = new, old
                if kept.size and index:
                    copy(metrics, old, kept, here + (BETA - 2) * size, size)
                if element(windows, 4 * index + 3):
                    copy(kept, here + ALPHA * size, metrics, new, size)
                    copy(metrics, (first & 1) * size, kept, here + ALPHA * size, size)
                    copy(metrics, new, metrics, (first & 1) * size, size)

                for step in range(first, min(last, message_steps)):
                    old, new = (step & 1) * size, (~step & 1) * size
                    load_step(channel, priors, step, n, tables, memory.work)
                    if is_reduced:
                        keep_cheapest(tables.by_input, constants, memory)
                    alpha, beta = metrics[old:], betas[(step - first) * size :]
                    if wraps:
                        make_relative(alpha, constants.shift, memory.relative[:size])
                        make_relative(beta, constants.shift, memory.relative[size:])
                        alpha, beta = memory.relative[:size], memory.relative[size:]
                    emit(step * k, alpha, beta, tables, constants, memory, results)
                    advance(tables.forward, False, old, new, correction, constants, memory)

    return run
