"""Symbol costs, and plans for summing them on vectors."""

import numpy as np

from refmodel.algebra.labels import LinearLabels
from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array


def symbol_costs(values: Array, q: int) -> Array:
    """Return [symbol, element] from one signed value a bit, or from q costs a symbol."""
    wide = values.astype(np.float64 if values.dtype.kind == "f" else np.int64)
    if q > 2:
        return wide.reshape(-1, q)
    return np.stack([np.maximum(-wide, 0), np.maximum(wide, 0)], axis=-1)


def summable(trellis: Trellis, soft: Array) -> Array:
    """Where a transform may sum a step's floats, cut off the low bits that would tell its order."""
    if soft.dtype.kind != "f" or not isinstance(trellis.labels, LinearLabels):
        return soft
    by_step = soft.reshape(-1, trellis.values_per_step)
    _, top = np.frexp(np.abs(by_step).max(axis=1, keepdims=True))
    lowest = top + trellis.n.bit_length() - 53
    return np.asarray(np.ldexp(np.trunc(np.ldexp(by_step, -lowest)), lowest).reshape(soft.shape))


def partial_sums(terms: Array, first_row: int) -> tuple[Array, Array]:
    """Plan the sum of each list of rows in `terms`, left to right, sharing common beginnings.

    Return the pairs of rows to add, whose results are rows `first_row` onwards, and each sum's row.
    """
    rows = terms[:, 0].astype(np.int64)
    sums = np.zeros((0, 2), np.int64)
    for column in terms.T[1:]:
        distinct, which = np.unique((rows << 32) | column, return_inverse=True)
        rows = first_row + len(sums) + which
        sums = np.concatenate([sums, np.stack([distinct >> 32, distinct & 0xFFFFFFFF], axis=1)])
    return sums, rows
