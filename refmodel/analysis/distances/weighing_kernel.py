"""One value of a block code's weight enumerator, by sweeping its trellis backwards."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.analysis.distances.block_code import BlockTables
from refmodel.analysis.distances.block_kernels import inputs_at
from refmodel.simd.compiler import kernel, routine
from refmodel.simd.vector import element, load, splat, store

ITEMS_AT_ONCE = _LANES = 8


@kernel()
def weigh_paths(
    code: BlockTables,
    butterflies: Array,
    powers: Array,
    items: Array,
    degree: int,
    work: Array,
    rows: Array,
) -> float:
    """Sum powers[weight] over the paths of each item, `start << degree | dual`, signed by its dual.

    A path's sign is the parity of its syndrome masked by the dual, so all duals together keep only
    the paths of syndrome 0. The lanes hold consecutive items; spare ones are -1.
    """
    steps, states = len(code.weights), len(code.next_state)
    size, total = states * _LANES, 0.0
    for first in range(0, len(items), _LANES):
        work[:] = 0
        if code.ends_anywhere:
            work[:] = 1
        for lane in range(_LANES):
            start = max(items[first + lane], items[first]) >> degree
            work[(steps & 1) * size + start * _LANES + lane] = 1
        # Near the end, only the states from `low` on can reach a start again.
        low, count = items[first] >> degree, min(max(_LANES >> degree, 1), states)
        for step in range(steps - 1, -1, -1):
            _fill_factors(code, step, powers, items[first : first + _LANES], rows)
            old, new, half = (~step & 1) * size, (step & 1) * size, states // 2
            if len(butterflies) == 0:
                _any_step(code, step, work, old, new, rows)
            elif count < states:
                _pairs(butterflies, low % half, low % half + count, 1, work, old, new, rows)
                work[old + low * _LANES : old + (low + count) * _LANES] = 0
                low, count = 2 * low % states, 2 * count
            elif step < 30 and half >> step > _LANES:
                # Near the beginning, only the states that a start leads to matter.
                last = first + _LANES - 1
                for start in range(items[first] >> degree, (items[last] >> degree) + 1):
                    if start == items[first] >> degree or start % (2 << step) == 0:
                        pair = start >> (step + 1)
                        _pairs(butterflies, pair, half, half >> step, work, old, new, rows)
            else:
                _pairs(butterflies, 0, half, 1, work, old, new, rows)
        for lane in range(_LANES):
            if items[first + lane] >= 0:
                total += work[(items[first + lane] >> degree) * _LANES + lane]
    return total


@routine()
def _fill_factors(code: BlockTables, step: int, powers: Array, items: Array, rows: Array) -> None:
    """rows[0, input] are the signs, and rows[1 + label, input] each branch's factor."""
    inputs = code.next_state.shape[1]
    for symbol in range(inputs):
        for lane in range(_LANES):
            masked = code.syndromes[step, symbol] & items[lane]
            for shift in (16, 8, 4, 2, 1):
                masked ^= masked >> shift
            rows[symbol * _LANES + lane] = 1 - 2 * (masked & 1)
    for label in range(code.weights.shape[1]):
        for symbol in range(inputs):
            factor = load(rows, symbol * _LANES, _LANES) * powers[code.weights[step, label]]
            store(rows, ((label + 1) * inputs + symbol) * _LANES, factor)


@routine()
def _any_step(code: BlockTables, step: int, work: Array, old: int, new: int, rows: Array) -> None:
    states, inputs = code.next_state.shape
    for state in range(states):
        value = splat(0.0, np.float64, _LANES)
        for symbol in inputs_at(code, step, state):
            branch = state * inputs + symbol
            row = (element(code.label, branch) + 1) * inputs + symbol
            factor = load(rows, row * _LANES, _LANES)
            onward = load(work, old + element(code.next_state, branch) * _LANES, _LANES)
            value = value + factor * onward
        store(work, new + state * _LANES, value)


@routine()
def _pairs(
    factors: Array, first: int, last: int, stride: int, work: Array, old: int, new: int, rows: Array
) -> None:
    """States 2j and 2j + 1 both lead to state j and to the same in the upper half."""
    upper, pair = old + len(factors) // 2 * _LANES, first
    while pair < last:
        low = load(work, old + pair * _LANES, _LANES)
        high = load(work, upper + pair * _LANES, _LANES)
        for state in range(2):
            at = 4 * pair + 2 * state
            value = low * load(rows, element(factors, at), _LANES)
            value = value + high * load(rows, element(factors, at + 1), _LANES)
            store(work, new + (2 * pair + state) * _LANES, value)
        pair += stride
