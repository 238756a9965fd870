"""Several words side by side in one value."""

import numpy as np

from refmodel.algebra.words import UNDEFINED, Array

MAX_VALUE_BITS = 52  # files are read through doubles


def split_lanes(values: Array, bits: int, lanes: int, first_is_high: bool) -> Array:
    """Return the unsigned words of whole numbers, in order. An undefined value stays so in each.

    >>> split_lanes(np.array([0x12, -1]), 4, 2, first_is_high=False).tolist()
    [2, 1, 15, 15]
    """
    whole = values.astype(np.int64)[..., None]
    shifts, mask = bits * np.arange(lanes), (1 << bits) - 1
    if first_is_high:
        shifts = shifts[::-1]
    words = np.where(whole == UNDEFINED, UNDEFINED, (whole >> shifts) & mask)
    return words.reshape(*values.shape[:-1], values.shape[-1] * lanes)


def as_signed(words: Array, bits: int) -> Array:
    """Read unsigned words as two's complement."""
    return np.where(words >= 2.0 ** (bits - 1), words - 2.0**bits, words)
