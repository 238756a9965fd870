"""The shift register of an ELF, compiled."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.simd.compiler import kernel


@kernel()
def shift_through(
    bits: Array,
    polynomial: int,
    degree: int,
    multiplies: bool,
    scrambles: bool,
    registers: Array,
    out: Array,
) -> None:
    """Dividing feeds the register's top bit back with the input; multiplying feeds the input alone.

    If it `scrambles`, the output is that sum: the quotient or the product. If not, the input.
    """
    mask = (1 << degree) - 1
    for frame in range(len(bits)):
        register = registers[frame]
        for at in range(bits.shape[1]):
            bit = np.int64(bits[frame, at])
            shifted = register << 1
            total = bit ^ (shifted >> degree)
            taps = polynomial & -(bit if multiplies else total)  # all or none, without a branch
            register = (shifted ^ taps) & mask
            out[frame, at] = total if scrambles else bit
        registers[frame] = register
