"""Properties of a polynomial matrix [input, output, power] over a finite field."""

import numpy as np

from refmodel.algebra.field import FiniteField
from refmodel.algebra.words import Array
from refmodel.codes.polynomials import row_degrees


def is_delay_free(field: FiniteField, matrix: Array) -> bool:
    """Whether the first output block tells the first input block."""
    return _dependence(field, matrix[:, :, 0]) is None


def is_row_reduced(field: FiniteField, matrix: Array) -> bool:
    """Whether no other generator of the same code has a smaller sum of row degrees."""
    return _dependence(field, _leading(matrix)) is None


def degree(field: FiniteField, matrix: Array) -> int | None:
    """Return the largest degree of a k x k minor, or None if the rows are dependent."""
    matrix = matrix.copy()
    while (factors := _dependence(field, _leading(matrix))) is not None:
        # Shifted to one degree, the dependent rows cancel at the top of the highest of them.
        degrees, involved = row_degrees(matrix), np.flatnonzero(factors)
        highest = max(involved, key=degrees.__getitem__)
        total = np.zeros_like(matrix[0])
        for row in involved:
            shifted = np.roll(matrix[row], degrees[highest] - degrees[row], axis=1)
            total = field.add[total, field.multiply[factors[row], shifted]]
        if not total.any():
            return None
        matrix[highest] = total
    return sum(row_degrees(matrix))


def _leading(matrix: Array) -> Array:
    return matrix[np.arange(len(matrix)), :, row_degrees(matrix)]


def _dependence(field: FiniteField, rows: Array) -> Array | None:
    """Return factors, not all 0, under which the rows sum to 0, if there are any."""
    width = rows.shape[1]
    work = np.hstack([rows, np.eye(len(rows), dtype=np.int64)])
    for index, row in enumerate(work):
        if not row[:width].any():
            return np.asarray(row[width:])
        pivot = np.flatnonzero(row)[0]
        cancelling = field.multiply[(field.multiply[row[pivot]] == field.negate[1]).argmax(), row]
        below = work[index + 1 :]
        below[:] = field.add[below, field.multiply[below[:, pivot, None], cancelling]]
    return None
