"""Codes with optimal column distances, from MacDonald, Reed-Muller and simplex codes."""

from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from refmodel.algebra.words import Array
from refmodel.codes.matrix_code import MatrixCode


class OptimalColumnCode(MatrixCode):
    """A code over GF(q) with optimal column distances.

    The columns are the vectors of degree + k symbols that begin with 1, or some of them.

    >>> OptimalColumnCode(q=2, k=1, degree=2).describe()["generators"]
    [['1', '1 + z', '1 + z^2', '1 + z + z^2']]
    """

    family: ClassVar[str] = "optimal-column"

    k: Annotated[int, Field(ge=1, le=8)] = Field(default=1, description="the inputs, from 1 to 8")
    """The symbols that enter in each step."""
    degree: Annotated[int, Field(ge=1, le=16)] = Field(
        description="the symbols of memory in all, from 1 to 16"
    )
    """The symbols that the encoder stores, over all its inputs."""
    construction: Annotated[int, Field(ge=1, le=3)] = Field(
        default=1, description="1 (MacDonald, optimal), 2 (Reed-Muller) or 3 (simplex)"
    )
    """Which family of block codes gives the columns."""
    repeat: Annotated[int, Field(ge=1)] = Field(
        default=1, description="a positive integer: how many times the columns are sent"
    )
    """Repeating the columns lowers the rate, and multiplies every distance."""

    @cached_property
    def generator_matrix(self) -> Array:
        q, k, rows = self.field.q, self.k, self.degree + self.k
        leading = range({1: k, 2: 1, 3: rows}[self.construction])
        counts = [q ** (rows - 1 - row) for row in leading]
        self._require_size(k, self.repeat * sum(counts), self.degree)
        numbers = np.concatenate([q**row * (1 + q * np.arange(counts[row])) for row in leading])
        columns = np.tile(numbers, self.repeat) // q ** np.arange(rows)[:, None] % q
        # The last coefficient matrix takes what is left, in its first or its last rows.
        whole = rows - rows % k if self.construction == 2 else rows
        padded: Array = np.insert(columns, [whole] * (-rows % k), 0, axis=0)
        return padded.reshape(-1, k, padded.shape[1]).transpose(1, 2, 0)
