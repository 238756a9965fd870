"""Rational functions in D over GF(2), and matrices of them. Bit i of a polynomial is D^i."""

from dataclasses import dataclass

from refmodel.algebra.field import terms_of


def multiply(left: int, right: int) -> int:
    product = 0
    for power in range(right.bit_length()):
        if right & (1 << power):
            product ^= left << power
    return product


def divide(dividend: int, divisor: int) -> tuple[int, int]:
    quotient = 0
    while (shift := dividend.bit_length() - divisor.bit_length()) >= 0:
        quotient, dividend = quotient | (1 << shift), dividend ^ (divisor << shift)
    return quotient, dividend


def gcd(left: int, right: int) -> int:
    while right:
        left, right = right, divide(left, right)[1]
    return left


@dataclass(frozen=True)
class Rational:
    """In lowest terms, if made by `of`.

    >>> str(Rational.of(0b101, 0b111)), str(Rational.of(0b101, 0b11))
    ('(1 + D^2) / (1 + D + D^2)', '1 + D')
    """

    numerator: int
    denominator: int = 1

    @classmethod
    def of(cls, numerator: int, denominator: int) -> "Rational":
        factor = gcd(numerator, denominator)
        return cls(divide(numerator, factor)[0], divide(denominator, factor)[0])

    def __add__(self, other: "Rational") -> "Rational":
        ours = multiply(self.numerator, other.denominator)
        theirs = multiply(other.numerator, self.denominator)
        return Rational.of(ours ^ theirs, multiply(self.denominator, other.denominator))

    def __mul__(self, other: "Rational") -> "Rational":
        numerator = multiply(self.numerator, other.numerator)
        return Rational.of(numerator, multiply(self.denominator, other.denominator))

    def __truediv__(self, other: "Rational") -> "Rational":
        return self * Rational(other.denominator, other.numerator)

    def __str__(self) -> str:
        numerator, denominator = (
            " + ".join(terms_of(((each >> i) & 1 for i in range(each.bit_length())), "D")) or "0"
            for each in (self.numerator, self.denominator)
        )
        if self.denominator == 1:
            return numerator
        return " / ".join(f"({each})" if "+" in each else each for each in (numerator, denominator))

    @property
    def delay(self) -> int:
        """The lowest power in its series. It is negative if no circuit can build it."""
        top, bottom = (each & -each for each in (self.numerator, self.denominator))  # lowest bits
        return top.bit_length() - bottom.bit_length()


Matrix = list[list[Rational]]


def eliminate(rows: Matrix, width: int) -> tuple[Matrix, list[int]]:
    """Give each independent row a unit column among the first `width`. Return those too.

    A row's pivot is its entry of least delay, so that every entry stays causal.
    """
    rows, pivots = list(rows), list[int]()
    while len(pivots) < len(rows):
        row = rows.pop(len(pivots))
        if columns := [column for column in range(width) if row[column].numerator]:
            pivot = min(columns, key=lambda column: row[column].delay)
            unit = [entry / row[pivot] for entry in row]
            rows = [_cleared(other, unit, pivot) for other in rows]
            rows.insert(len(pivots), unit)
            pivots.append(pivot)
    return rows, pivots


def over_one_denominator(row: list[Rational]) -> tuple[list[int], int]:
    """Return the numerators, and their least common denominator."""
    common = 1
    for entry in row:
        common = multiply(common, Rational.of(common, entry.denominator).denominator)
    return [multiply(each.numerator, divide(common, each.denominator)[0]) for each in row], common


def _cleared(row: list[Rational], unit: list[Rational], pivot: int) -> list[Rational]:
    if not row[pivot].numerator:
        return row
    return [entry + row[pivot] * other for entry, other in zip(row, unit, strict=True)]
