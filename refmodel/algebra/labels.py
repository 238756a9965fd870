"""Branch labels that are all the words of a block code, and so need no table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from refmodel.algebra.field import FiniteField
from refmodel.algebra.words import Array

Add = Callable[[Array, Array], Array]


@dataclass(frozen=True, eq=False)
class LinearLabels:
    """A label is a vector, read as a base-q number. It sends that vector times `matrix`."""

    field: FiniteField
    matrix: Array  # [digit, output], most significant digit first

    @property
    def count(self) -> int:
        return int(self.field.q ** len(self.matrix))

    def words(self, labels: Array) -> Array:
        """Return [..., output], from two tables that each cover half of the digits."""
        high, low = self._halves
        upper, lower = np.divmod(labels, len(low))
        if self.field.prime == 2:
            return np.asarray(high[upper] ^ low[lower])
        return np.asarray(self.field.add.astype(np.uint8)[high[upper], low[lower]])

    def column(self, output: int) -> Array:
        """Return the symbol that each label sends at one output."""
        return self._span(self.matrix[:, output, None])[:, 0]

    @cached_property
    def points(self) -> tuple[Array, Array]:
        """Each column is a scale times a vector that begins with 1. Return their numbers, and the
        scales. A column of zeros is vector 0 at scale 0."""
        field, n = self.field, self.matrix.shape[1]
        scales = self.matrix[(self.matrix != 0).argmax(axis=0), np.arange(n)]
        inverses = (field.multiply == 1).argmax(axis=1)
        places = field.q ** np.arange(len(self.matrix))[::-1]
        return places @ field.multiply[inverses[scales], self.matrix], scales

    @property
    def transform_additions(self) -> int:
        """The most that `transform` takes."""
        q, points = self.field.q, self.points[0]
        butterflies = sum(d * (q - 1) * q ** (d + 1) for d in self._blocks)
        joins = sum(q ** (d + 1) for d in self._blocks[1:])
        repeats = len(points) - len(np.unique(points))
        return int(butterflies + joins + q * repeats)

    def transform(self, costs: Array, add: Add = np.add, nothing: int = 0) -> Array:
        """Turn costs[output, element, ...] into the cost [label, ...] of every word.

        The columns whose leading 1 has d digits after it form a first-order Reed-Muller code. In
        that block, entry [x, a] starts as the cost of element a at column (1, x). Each stage trades
        one digit x_i for the label's digit u_i, by summing the entries [x_i, a + u_i x_i]. At the
        end, entry [u, a] is the cost of the word of (a, u) (Ashikhmin and Litsyn).
        """
        field, q, rest = self.field, self.field.q, costs.shape[2:]
        points, scales = self.points
        placed = np.full((2 * self.count // q, q, *rest), nothing, costs.dtype)
        waiting = np.arange(len(points))
        while len(waiting):  # once more for each repeat of a column
            distinct, first = np.unique(points[waiting], return_index=True)
            outputs = waiting[first]
            scaled = costs[outputs[:, None], field.multiply[scales[outputs]]]
            placed[distinct] = add(placed[distinct], scaled)
            waiting = np.delete(waiting, first)

        total = placed[0, :1]
        for digits in range(len(self.matrix)):
            block = placed[q**digits : 2 * q**digits]
            if digits in self._blocks:
                for stage in range(digits):
                    block = self._butterflies(block.reshape(-1, q, q**stage, q, *rest), add)
            by_label = block.reshape(q**digits, q, *rest).swapaxes(0, 1)
            total = add(by_label, total[None]).reshape(q ** (digits + 1), *rest)
        return np.asarray(total)

    @cached_property
    def _blocks(self) -> list[int]:
        """Each number of digits that follows the leading 1 of some column."""
        q, points = self.field.q, self.points[0]
        return [d for d in range(len(self.matrix)) if (points // q**d == 1).any()]

    def _butterflies(self, block: Array, add: Add) -> Array:
        """From [higher digits, x, lower digits, a, ...] to the same with u for x."""
        total = block[:, :1]
        for x in range(1, self.field.q):
            shifted = self.field.add[self.field.multiply[x]]  # [u, a]
            total = add(total, block[:, x][:, :, shifted].swapaxes(1, 2))
        return total

    @cached_property
    def _halves(self) -> tuple[Array, Array]:
        middle = len(self.matrix) // 2
        return self._span(self.matrix[:middle]), self._span(self.matrix[middle:])

    def _span(self, rows: Array) -> Array:
        add, words = self.field.add.astype(np.uint8), np.zeros((1, rows.shape[1]), np.uint8)
        for row in rows:
            words = add[words[:, None], self.field.multiply[:, row]].reshape(-1, len(row))
        return words
