"""Feedforward codes over GF(q), from a polynomial generator matrix."""

import re
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from refmodel.algebra.field import terms_of
from refmodel.algebra.labels import LinearLabels
from refmodel.algebra.trellis import MAX_BRANCHES, MAX_STATES, Trellis
from refmodel.algebra.words import Array
from refmodel.codes.field_code import FieldCode
from refmodel.codes.polynomials import row_degrees
from refmodel.errors import RefmodelError

MAX_INPUT_VALUES = 256
MAX_OUTPUTS = 1 << 14
_SHOWN_OUTPUTS = 16
_TERM = re.compile(r"(\d{1,3})?\*?(?:([zD])(?:\^(\d{1,2}))?)?")

_Entry = Annotated[str, Field(max_length=1024)] | Annotated[list[int], Field(max_length=100)]


class MatrixCode(FieldCode):
    """One shift register an input. The state joins them as a binary code's does."""

    def build_trellis(self) -> Trellis:
        matrix, q = self.generator_matrix, self.q
        if not matrix.any(axis=(1, 2)).all():
            raise RefmodelError("the generator matrix has an input that reaches no output")
        k, degrees = len(matrix), row_degrees(matrix)
        self._require_size(k, matrix.shape[1], sum(degrees))
        states, inputs = np.arange(q ** sum(degrees))[:, None], np.arange(q**k)
        next_state, place = np.zeros((len(states), len(inputs)), np.int64), 1
        for i, degree in enumerate(degrees):
            entering = inputs // q ** (k - 1 - i) % q
            stored = states // place % q**degree
            window = entering * q**degree + stored
            next_state += window // q * place
            place *= q**degree
        held = [matrix[i, :, d] for i in reversed(range(k)) for d in range(1, degrees[i] + 1)]
        labels = LinearLabels(self.field, np.array([*matrix[:, :, 0], *held]))
        label, tail = inputs * len(states) + states, np.zeros(len(states), np.int64)
        return Trellis(q, k, next_state, label, labels, tail, max(degrees))

    def describe(self) -> dict[str, object]:
        if self.trellis.n > _SHOWN_OUTPUTS:
            return super().describe()
        rows = [
            [" + ".join(terms_of(entry, "z")) or "0" for entry in row]
            for row in self.generator_matrix
        ]
        return super().describe() | {"generators": rows}

    def _require_size(self, k: int, n: int, memory: int) -> None:
        q = self.q
        if q**k > MAX_INPUT_VALUES or q**memory > MAX_STATES or q ** (memory + k) > MAX_BRANCHES:
            raise RefmodelError(
                f"the code has {q}^{k} inputs, {q}^{memory} states and {q}^{memory + k} branches a "
                f"step; the limits are {MAX_INPUT_VALUES}, {MAX_STATES} and {MAX_BRANCHES}"
            )
        if not k <= n <= MAX_OUTPUTS:
            raise RefmodelError(f"the code needs k <= n <= {MAX_OUTPUTS}; got k = {k}, n = {n}")


class GfPolynomialCode(MatrixCode):
    """A feedforward code over GF(q), given by its generator matrix.

    Output j is the sum over the inputs i of input i times matrix[i][j].

    >>> GfPolynomialCode(q=3, matrix=[["1 + z", "1 + 2z"]]).encode([1, 2]).tolist()
    [1, 1, 0, 1, 2, 1]
    """

    family: ClassVar[str] = "gf-polynomial"

    matrix: Annotated[list[list[_Entry]], Field(min_length=1)] = Field(
        description='k lists of n polynomials, each as "1 + 2z^2" or as its coefficients, [1, 0, 2]'
    )
    """The generator matrix, whose rows may differ in degree. `D` may stand for `z`, and a
    coefficient is a field element."""

    @cached_property
    def generator_matrix(self) -> Array:
        widths = [len(row) for row in self.matrix]
        if len(set(widths)) > 1:
            raise RefmodelError(f"the rows of code.matrix must be of one length; got {widths}")
        self._require_size(len(widths), widths[0], 0)
        rows = [[self._coefficients(entry) for entry in row] for row in self.matrix]
        length = max(1, *(len(entry) for row in rows for entry in row))
        return np.array([[entry + [0] * (length - len(entry)) for entry in row] for row in rows])

    def _coefficients(self, entry: str | list[int]) -> list[int]:
        coefficients = _parsed(entry) if isinstance(entry, str) else entry
        if not all(0 <= each < self.field.q for each in coefficients):
            raise RefmodelError(
                f"the coefficients in code.matrix must be from 0 to {self.q - 1}; got {entry!r}"
            )
        return coefficients


def _parsed(text: str) -> list[int]:
    by_power: dict[int, int] = {}
    for term in text.split("+"):
        match = _TERM.fullmatch(re.sub(r"(?<!\d)\s+|\s+(?![\d\s])", "", term))
        power = int(match[3] or 1) if match and match[2] else 0
        if not match or not (match[1] or match[2]) or power in by_power:
            raise RefmodelError(
                f'a polynomial in code.matrix is written as "1 + 2z + z^2", with each power once; '
                f"got {text!r}"
            )
        by_power[power] = int(match[1] or 1)
    return [by_power.get(power, 0) for power in range(max(by_power) + 1)]
