"""`forward.forward`, compiled."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.forward import LANES
from refmodel.simd.compiler import kernel
from refmodel.simd.vector import load, splat, store


@kernel()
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
    zero, one = splat(0.0, np.float64, LANES), splat(1.0, np.float64, LANES)
    total = one
    for step in range(len(odds)):
        old, new = alphas[step & 1], alphas[~step & 1]
        if step == 0 or starts[step]:
            total = splat(float(states), np.float64, LANES)
            for state in range(states):
                store(old, state * LANES, one)
        scale = one / total
        for label in range(len(symbols)):
            product = scale
            for output in range(outputs):
                at = (step * outputs + output) * q + symbols[label, output]
                product = product * load(odds, at * LANES, LANES)
            store(by_label, label * LANES, product)
        total = zero
        for state in range(states):
            arriving = zero
            for branch in range(previous.shape[1]):
                source = load(old, previous[state, branch] * LANES, LANES)
                arriving = arriving + source * load(by_label, labels[state, branch] * LANES, LANES)
            store(new, state * LANES, arriving)
            total = total + arriving
        store(growth, step * LANES, total)
