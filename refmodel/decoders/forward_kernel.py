"""`forward.forward`, compiled."""

from functools import cache

import numpy as np

from refmodel.algebra.words import Array
from refmodel.simd.compiler import Kernel, kernel
from refmodel.simd.vector import load, splat, store


@cache
def growth_kernel(lanes: int) -> Kernel:
    @kernel(lanes)
    def run(
        odds: Array,
        starts: Array,
        tables: tuple[Array, ...],
        by_label: Array,
        alphas: Array,
        growth: Array,
    ) -> None:
        previous, labels, symbols = tables
        outputs, q, states = odds.shape[1], odds.shape[2], len(previous)
        zero, one = splat(0.0, np.float64, lanes), splat(1.0, np.float64, lanes)
        total = one
        for step in range(len(odds)):
            old, new = alphas[step & 1], alphas[~step & 1]
            if step == 0 or starts[step]:
                total = splat(float(states), np.float64, lanes)
                for state in range(states):
                    store(old, state * lanes, one)
            scale = one / total
            for label in range(len(symbols)):
                product = scale
                for output in range(outputs):
                    at = (step * outputs + output) * q + symbols[label, output]
                    product = product * load(odds, at * lanes, lanes)
                store(by_label, label * lanes, product)
            total = zero
            for state in range(states):
                arriving = zero
                for branch in range(previous.shape[1]):
                    source = load(old, previous[state, branch] * lanes, lanes)
                    weight = load(by_label, labels[state, branch] * lanes, lanes)
                    arriving = arriving + source * weight
                store(new, state * lanes, arriving)
                total = total + arriving
            store(growth, step * lanes, total)

    return run
