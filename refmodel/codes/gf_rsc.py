"""Recursive systematic codes over GF(q) with one symbol of memory."""

from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.codes.field_code import FieldCode
from refmodel.errors import RefmodelError


class GfRscCode(FieldCode):
    """A recursive systematic code of memory 1 over GF(q).

    From state E, input s leads to E' = s + a1 E, and sends s and then a2 E' + a3 E.

    >>> GfRscCode(q=4, coefficients=[1, 2, 1]).encode([1, 2]).tolist()
    [1, 2, 2, 0, 3, 3]
    """

    family: ClassVar[str] = "gf-rsc"

    coefficients: Annotated[
        list[Annotated[int, Field(ge=0)]], Field(min_length=3, max_length=3)
    ] = Field(description="the three field elements [a1, a2, a3]")
    """They need a1 ≠ 0 and a1 a2 + a3 ≠ 0. A code with a3 = 0 has the structure S1, and any other
    has S2."""

    def build_trellis(self) -> Trellis:
        q, add, times = self.q, self.field.add, self.field.multiply
        a1, a2, a3 = self.coefficients
        if max(self.coefficients) >= q:
            raise RefmodelError(f"code.coefficients must be below q = {q}; got {self.coefficients}")
        if a1 == 0 or add[times[a1, a2], a3] == 0:
            raise RefmodelError(
                f"code.coefficients needs a1 != 0 and a1*a2 + a3 != 0 in GF({q}), or the code has "
                f"no memory; got {self.coefficients}"
            )
        state, symbol = np.arange(q)[:, None], np.arange(q)
        following = add[symbol, times[a1, state]]
        parity = add[times[a2, following], times[a3, state]]
        symbols = np.stack(np.divmod(np.arange(q * q), q), axis=1).astype(np.uint8)
        return Trellis(
            q, 1, following, symbol * q + parity, symbols, self.field.negate[times[a1]], 1
        )

    @cached_property
    def generator_matrix(self) -> Array:
        a1, a2, a3 = self.coefficients
        return np.array([[[1, self.field.negate[a1]], [a2, a3]]])

    @cached_property
    def feedback_matrix(self) -> Array:
        return self.generator_matrix[:, 0]

    def describe(self) -> dict[str, object]:
        structure = "S2" if self.coefficients[2] else "S1"
        return super().describe() | {"coefficients": self.coefficients, "structure": structure}
