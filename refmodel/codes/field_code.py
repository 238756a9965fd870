"""The keys that every family over GF(q) has."""

from functools import cached_property
from typing import Annotated, Any

from pydantic import Field

from refmodel.algebra import field
from refmodel.codes.trellis_code import TrellisCode

Order = Annotated[int, Field(description=f"a power of a prime, from 2 to {field.MAX_ORDER}")]
Polynomial = Annotated[
    Annotated[str, Field(pattern=r"^0[xX][0-9a-fA-F]{1,4}$")] | int | None,
    Field(description='a number whose digits in base p are the coefficients, such as "0x19"'),
]


class FieldCode(TrellisCode):
    q: Order
    """The size of the field. With q a power of the prime p, an element is a polynomial, written as
    a number in base p."""
    field_polynomial: Polynomial = None
    """The irreducible polynomial that defines the field. Default: the least primitive one."""

    @cached_property
    def field(self) -> field.FiniteField:
        given = self.field_polynomial
        return field.galois_field(self.q, int(given, 16) if isinstance(given, str) else given)

    def describe(self) -> dict[str, object]:
        return {"field_polynomial": self.field.describe_polynomial()}

    def to_table(self) -> dict[str, Any]:
        polynomial = self.field.polynomial
        written = f"0x{polynomial:X}" if self.field.prime == 2 else polynomial
        return {"q": self.q, "field_polynomial": written} | super().to_table()
