"""The forward half of the BCJR algorithm, in probabilities. It weighs all of a trellis's paths."""

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array

LANES = 8

_MOST_WORK = 1 << 17  # in a step
_MOST_OUTPUTS = 64  # so that a product over them stays within a double's range
_WORTH_A_KERNEL = 1 << 22
_STEP_OVERHEAD = 1000  # what a step of numpy costs, in branches


def can_weigh(trellis: Trellis) -> bool:
    return trellis.n <= _MOST_OUTPUTS and _work(trellis) <= _MOST_WORK


def forward(trellis: Trellis, odds: Array, before: Array | None = None) -> tuple[Array, Array]:
    """Return the log of how much each step [step, lane] multiplies the mean odds of a path.

    `odds` is [step, output, symbol, lane]. Also return the states' probabilities [state, lane] at
    the end. They start as `before`, or else all alike.
    """
    states, outputs = trellis.num_states, np.arange(trellis.n)
    alpha = np.full((states, odds.shape[-1]), 1 / states) if before is None else before
    growth, incoming = np.empty((len(odds), odds.shape[-1])), trellis.incoming
    for step, by_symbol in enumerate(odds):
        by_label = by_symbol[outputs, trellis.symbols].prod(axis=1, dtype=np.float64)
        alpha = (alpha[incoming.state] * by_label[incoming.label]).sum(axis=1)
        growth[step] = alpha.sum(axis=0)
        alpha /= growth[step]
    return np.log(growth / trellis.num_inputs), alpha


def growth_over_frames(trellis: Trellis, odds: Array, starts: Array, repeats: int = 1) -> Array:
    """Do as `forward` on `LANES` lanes, and forget the state at each step that `starts` a frame.

    A caller that will come back `repeats` times gets the kernel for less work.
    """
    if repeats * len(odds) * (_work(trellis) + _STEP_OVERHEAD) < _WORTH_A_KERNEL:
        frames = np.split(odds, np.flatnonzero(starts[1:]) + 1)
        return np.concatenate([forward(trellis, frame)[0] for frame in frames])
    from refmodel.decoders.forward_kernel import growth_kernel  # imports numba

    tables = trellis.incoming.state, trellis.incoming.label, trellis.symbols
    growth = np.empty((len(odds), LANES))
    growth_kernel(LANES)(
        np.ascontiguousarray(odds, np.float64),
        np.array(starts, bool),
        tuple(np.array(table, np.int64, order="C") for table in tables),
        np.empty((trellis.num_labels, LANES)),
        np.empty((2, trellis.num_states, LANES)),
        growth,
    )
    return np.asarray(np.log(growth / trellis.num_inputs))


def _work(trellis: Trellis) -> int:
    return trellis.label.size + trellis.num_labels * trellis.n
