"""Spreading rows out over zeros, several times as fast as numpy's indexing."""

from functools import cache

import numpy as np

from refmodel.algebra.words import Array
from refmodel.simd.compiler import Kernel, kernel
from refmodel.simd.vector import element


@cache
def _scatterer(dtype: str) -> Kernel:
    @kernel(dtype)
    def scatter_rows(values: Array, places: Array, out: Array) -> None:
        for frame in range(len(out)):
            row, first = out[frame], frame * len(places)
            for index in range(len(places)):
                row[element(places, index)] = element(values, first + index)

    return scatter_rows


def scatter(values: Array, places: Array, length: int) -> Array:
    """Return rows of `length`, with each row of `values` at `places`."""
    assert values.shape[-1] == len(places)
    out = np.zeros((*values.shape[:-1], length), values.dtype)
    rows = np.ascontiguousarray(values).ravel()
    rows.flags.writeable = False  # one compiled signature, whatever the caller passed
    _scatterer(values.dtype.name)(rows, places.astype(np.uint64), out.reshape(-1, length))
    return out
