"""Finite fields of up to 256 elements."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError

MAX_ORDER = 256


@dataclass(frozen=True, eq=False)
class FiniteField:
    """GF(q). An element is a polynomial over GF(prime), written as a number in base `prime`.

    >>> int(galois_field(16, 0x19).multiply[2, 8])
    9
    """

    q: int
    prime: int
    degree: int
    polynomial: int
    add: Array  # [a, b]
    multiply: Array  # [a, b]
    negate: Array  # [a]

    def describe_polynomial(self) -> str:
        return _in_x(self.polynomial, self.prime)


@cache
def galois_field(q: int, polynomial: int | None = None) -> FiniteField:
    """Build GF(q) on an irreducible polynomial, or by default on the least primitive one."""
    prime, degree = _prime_power(q)
    if polynomial is None:
        candidates = (_tables(prime, degree, each) for each in range(q, 2 * q))
        return next(each for each in candidates if _is_field(each) and _x_generates(each))
    if not q <= polynomial < 2 * q:
        raise RefmodelError(
            f"the polynomial of GF({q}) must have degree {degree} and leading coefficient 1, so "
            f"lie from {q} to {2 * q - 1}; got {polynomial} ({polynomial:#x})"
        )
    field = _tables(prime, degree, polynomial)
    if not _is_field(field):
        raise RefmodelError(
            f"{_in_x(polynomial, prime)} is reducible over GF({prime}), so it makes no field; "
            f"{galois_field(q).polynomial:#x} is one that does"
        )
    return field


def _prime_power(q: int) -> tuple[int, int]:
    if 2 <= q <= MAX_ORDER:
        prime = next(p for p in range(2, q + 1) if q % p == 0)
        for degree in range(1, 9):
            if prime**degree == q:
                return prime, degree
    raise RefmodelError(f"q must be a power of a prime, from 2 to {MAX_ORDER}; got {q}")


def _tables(prime: int, degree: int, polynomial: int) -> FiniteField:
    q, places = prime**degree, prime ** np.arange(degree)
    digits = np.arange(q)[:, None] // places % prime
    add = ((digits[:, None] + digits) % prime) @ places
    top = polynomial // places % prime
    product, shifted = np.zeros((q, q, degree), np.int64), digits
    for power in range(degree):
        product += digits[:, None, power, None] * shifted
        shifted = (np.pad(shifted[:, :-1], ((0, 0), (1, 0))) - shifted[:, -1:] * top) % prime
    multiply, negate = (product % prime) @ places, (-digits % prime) @ places
    return FiniteField(q, prime, degree, polynomial, add, multiply, negate)


def _is_field(ring: FiniteField) -> bool:
    return bool(ring.multiply[1:, 1:].all())


def _x_generates(field: FiniteField) -> bool:
    x = field.prime if field.degree > 1 else field.negate[field.polynomial - field.q]
    powers, power = set(), 1
    for _ in range(field.q - 1):
        power = field.multiply[power, x]
        powers.add(int(power))
    return powers == set(range(1, field.q))


def terms_of(coefficients: Iterable[int], variable: str) -> list[str]:
    """Write a polynomial's non-zero terms, by rising power."""
    return [
        ("" if factor == 1 and power else str(factor))
        + {0: "", 1: variable}.get(power, f"{variable}^{power}")
        for power, factor in enumerate(coefficients)
        if factor
    ]


def _in_x(polynomial: int, prime: int) -> str:
    coefficients = (polynomial // prime**power % prime for power in range(9))
    return " + ".join(reversed(terms_of(coefficients, "x")))
