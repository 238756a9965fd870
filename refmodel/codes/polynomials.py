"""Generator polynomials: their degrees, their octal spellings, and printing them in D.

Binary taps are held as an integer of `length` bits whose top bit is the current input.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from refmodel.algebra.field import terms_of
from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError

BitOrder = Literal["msb", "lsb", "left-justified"]


def needed_length(octal: str, order: BitOrder) -> int:
    """Return the shortest constraint length that holds this polynomial."""
    if order == "left-justified":
        return len(_written_bits(octal).rstrip("0"))
    return int(octal, 8).bit_length()


def parse_taps(octal: str, length: int, order: BitOrder) -> int:
    """Read one polynomial.

    >>> [oct(parse_taps("133", 7, "msb")), oct(parse_taps("155", 7, "lsb"))]
    ['0o133', '0o133']
    >>> oct(parse_taps("554", 7, "left-justified"))
    '0o133'
    """
    if needed_length(octal, order) > length:
        raise RefmodelError(
            f"polynomial {octal!r} (octal, bit_order {order!r}) needs a constraint length of "
            f"{needed_length(octal, order)}; code.constraint_lengths gives {length}"
        )
    if order == "left-justified":
        return int(_written_bits(octal).ljust(length, "0")[:length], 2)
    bits = format(int(octal, 8), f"0{length}b")
    return int(bits[::-1] if order == "lsb" else bits, 2)


def in_d(taps: int, length: int) -> str:
    """Print taps as a polynomial in the delay D.

    >>> in_d(0o15, 4)
    '1 + D + D^3'
    """
    coefficients = [int(bit) for bit in format(taps, f"0{length}b")]
    return " + ".join(terms_of(coefficients, "D")) or "0"


def bits_of(numbers: ArrayLike, width: int) -> Array:
    """Return each number's bits along a new last axis, top bit first.

    >>> bits_of([1, 6], 3).tolist()
    [[0, 0, 1], [1, 1, 0]]
    """
    return np.asarray((np.asarray(numbers)[..., None] >> np.arange(width)[::-1]) & 1)


def row_degrees(matrix: Array) -> list[int]:
    """Return the highest power in each row of matrix[input, output, power]."""
    return [int(np.flatnonzero(row.any(axis=0))[-1]) for row in matrix]


def _written_bits(octal: str) -> str:
    return format(int(octal, 8), f"0{3 * len(octal)}b")
