"""A binary encoder as four matrices, and the algebra that follows from them."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array, as_real_array, require_integers
from refmodel.analysis.encoders.rational_functions import (
    Matrix,
    Rational,
    eliminate,
    over_one_denominator,
)
from refmodel.codes.code import Code
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.errors import RefmodelError

MAX_SIDE = 64
MAX_TRUNCATED_BITS = 1 << 24


class StateSpace:
    """With row vectors over GF(2), state s and input u lead to s A + u B, and send s C + u D.

    >>> space = StateSpace.of(ConvolutionalCode(generators=["7", "5"]))
    >>> space.generator()
    [['1 + D + D^2', '1 + D^2']]
    >>> space.systematic().generator()
    [['1', '(1 + D^2) / (1 + D + D^2)']]
    """

    def __init__(self, a: ArrayLike, b: ArrayLike, c: ArrayLike, d: ArrayLike) -> None:
        given = [as_real_array(each, "a state-space matrix") for each in (a, b, c, d)]
        shapes = [each.shape for each in given]
        m = k = n = 0
        if all(each.ndim == 2 for each in given):
            m, (k, n) = len(given[0]), shapes[3]
        if shapes != [(m, m), (k, m), (m, n), (k, n)] or 0 in (k, n):
            raise RefmodelError(
                f"A, B, C and D must be m x m, k x m, m x n and k x n; got {shapes}"
            )
        _require_size(max(m, k, n))
        for matrix in given:
            require_integers(matrix, 0, 1, "a state-space matrix holds 0 and 1")
        self.a, self.b, self.c, self.d = (each.astype(np.int64) for each in given)

    @classmethod
    def of(cls, code: Code) -> "StateSpace":
        """Under puncturing, one step here is a whole period. Inversions play no part."""
        if code.trellis.q != 2 or code.structure != "trellis":
            raise RefmodelError("state-space algebra takes binary convolutional codes")
        code.trellis.require_linear("state-space algebra")
        sent = code.periodic_pattern
        _require_size(max(len(sent) * code.trellis.k, int(sent.sum())))
        return cls._of_trellis(code.trellis)._blocked(sent)

    @classmethod
    def _of_trellis(cls, trellis: Trellis) -> "StateSpace":
        """A state's or an input's top bit comes first."""
        memory = trellis.num_states.bit_length() - 1
        states, inputs = (1 << np.arange(count)[::-1] for count in (memory, trellis.k))
        a = (trellis.next_state[states, 0, None] & states) > 0
        b = (trellis.next_state[0, inputs, None] & states) > 0
        c, d = trellis.differs[trellis.label[states, 0]], trellis.differs[trellis.label[0, inputs]]
        return cls(a, b, c, d)

    def generator(self) -> list[list[str]]:
        """Return G(D) as text, [input][output]."""
        return [[str(entry) for entry in row] for row in self._generator]

    def parity_check(self) -> list[list[str]]:
        """Return a polynomial H(D) with G(D) H(D)^T = 0, as text."""
        return [[str(Rational(entry)) for entry in row] for row in self._checks]

    def truncated_generator(self, steps: int) -> Array:
        """Return the banded matrix that takes the first `steps` inputs to their outputs."""
        self._require_steps(steps)
        responses, state = [self.d], self.b
        for _ in range(1, steps):
            responses.append(state @ self.c % 2)
            state = state @ self.a % 2
        return _banded(np.array(responses))

    def truncated_parity_check(self, steps: int) -> Array:
        """Return the banded matrix whose rows are the checks that end within `steps` steps."""
        self._require_steps(steps)
        taps = [[[(each >> t) & 1 for each in row] for row in self._checks] for t in range(steps)]
        shaped = np.array(taps, np.int64).reshape(steps, len(self._checks), self.d.shape[1])
        return _banded(shaped.swapaxes(1, 2)).T

    def is_equivalent(self, other: "StateSpace") -> bool:
        """Whether both encoders generate the same code."""
        n = self.d.shape[1]
        if other.d.shape[1] != n:
            return False
        together = eliminate(self._generator + other._generator, n)[1]
        return len(together) == len(self._reduced[1]) == len(other._reduced[1])

    def systematic(self) -> "StateSpace":
        """Return an equivalent encoder whose inputs all stand among its outputs."""
        rows, pivots = self._reduced
        if len(rows) < len(self.d):
            raise RefmodelError("the rows of G(D) are dependent, so there is no systematic form")
        return _in_controller_form([rows[index] for index in np.argsort(pivots)])

    def to_code(self, **keys: Any) -> ConvolutionalCode:
        """Return an encoder with this G(D). `keys` are further keys of the [code] table."""
        return ConvolutionalCode(**self.to_table(), **keys)

    def to_table(self) -> dict[str, Any]:
        """Return the keys of the [code] table that give this G(D), with a register an input."""
        generators, feedback, lengths = [], [], []
        for tops, bottom in map(over_one_denominator, self._generator):
            length = max(each.bit_length() for each in (*tops, bottom))
            *row, last = (f"{int(f'{each:0{length}b}'[::-1], 2):o}" for each in (*tops, bottom))
            generators.append(row)
            feedback.append(last)
            lengths.append(length)
        table: dict[str, Any] = {
            "generators": generators if len(generators) > 1 else generators[0],
            "constraint_lengths": lengths,
        }
        if any(entry.denominator > 1 for row in self._generator for entry in row):
            table["feedback"] = feedback if len(feedback) > 1 else feedback[0]
        return table

    @cached_property
    def _generator(self) -> Matrix:
        """D + B (I / delay + A)^-1 C"""
        memory = len(self.a)
        system = np.hstack([2 * self.a + np.eye(memory, dtype=np.int64), 2 * self.c])
        rows, pivots = eliminate([list(map(Rational, row)) for row in system.tolist()], memory)
        through = dict(zip(pivots, (row[memory:] for row in rows), strict=True))
        generator = [list(map(Rational, row)) for row in self.d.tolist()]
        for i, state in np.argwhere(self.b).tolist():
            generator[i] = [a + b for a, b in zip(generator[i], through[state], strict=True)]
        return generator

    @cached_property
    def _reduced(self) -> tuple[Matrix, list[int]]:
        return eliminate(self._generator, self.d.shape[1])

    @cached_property
    def _checks(self) -> list[list[int]]:
        (rows, pivots), outputs = self._reduced, range(self.d.shape[1])
        by_pivot = dict(zip(pivots, rows, strict=True))
        checks = (
            [by_pivot[j][parity] if j in by_pivot else Rational(int(j == parity)) for j in outputs]
            for parity in outputs
            if parity not in by_pivot
        )
        return [over_one_denominator(check)[0] for check in checks]

    def _blocked(self, sent: Array) -> "StateSpace":
        a, b, c = np.eye(len(self.a), dtype=np.int64), self.b[:0], self.c[:, :0]
        for _ in sent:
            b, c = np.vstack([b @ self.a % 2, self.b]), np.hstack([c, a @ self.c % 2])
            a = a @ self.a % 2
        kept = sent.ravel()
        return StateSpace(a, b, c[:, kept], self.truncated_generator(len(sent))[:, kept])

    def _require_steps(self, steps: int) -> None:
        most = int(MAX_TRUNCATED_BITS**0.5 / max(self.d.shape))
        if not 1 <= steps <= most:
            raise RefmodelError(f"a truncated matrix may have 1 to {most} steps; got {steps}")


def _require_size(side: int) -> None:
    if side > MAX_SIDE:
        raise RefmodelError(
            f"state-space algebra takes {MAX_SIDE} inputs, outputs and bits of memory in a step or "
            f"a puncturing period; got {side}"
        )


def _banded(blocks: Array) -> Array:
    """Put blocks[t] on the t-th diagonal above the main one."""
    steps, height, width = blocks.shape
    matrix = np.zeros((steps, height, steps, width), np.uint8)
    for step in range(steps):
        matrix[step, :, step:] = blocks[: steps - step].swapaxes(0, 1)
    return matrix.reshape(steps * height, steps * width)


def _in_controller_form(rows: Matrix) -> StateSpace:
    registers = [over_one_denominator(row) for row in rows]
    sizes = [max(each.bit_length() for each in (*tops, bottom)) - 1 for tops, bottom in registers]
    memory, k, n = sum(sizes), len(rows), len(rows[0])
    shapes = (memory, memory), (k, memory), (memory, n), (k, n)
    a, b, c, d = (np.zeros(shape, np.int64) for shape in shapes)
    for i, ((tops, bottom), size) in enumerate(zip(registers, sizes, strict=True)):
        first, d[i] = sum(sizes[:i]), [top & 1 for top in tops]
        b[i, first : first + min(size, 1)] = 1
        for age in range(1, size + 1):
            cell, fed_back = first + age - 1, (bottom >> age) & 1
            a[cell, first] = fed_back
            a[cell, cell + 1 : first + min(age + 1, size)] = 1
            c[cell] = [((top >> age) & 1) ^ (fed_back & top) for top in tops]
    return StateSpace(a, b, c, d)
