"""Binary codes given as next-state and output tables, linear or not."""

from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from refmodel.algebra.trellis import MAX_BRANCHES, MAX_MIXING_STEPS, Trellis
from refmodel.algebra.words import Array
from refmodel.codes import poly2trellis
from refmodel.codes.convolutional import MAX_INPUTS, MAX_OUTPUTS
from refmodel.codes.polynomials import bits_of
from refmodel.codes.trellis_code import TrellisCode
from refmodel.errors import RefmodelError

MAX_STATES = MAX_BRANCHES >> MAX_INPUTS

_Table = Annotated[list[list[Annotated[int, Field(ge=0, lt=1 << 32)]]], Field(min_length=1)]


class TableCode(TrellisCode):
    """A binary code that is given by its tables.

    In state s, input u sends outputs[s][u] and leads to next_states[s][u].

    An input is k bits and an output n bits, read as numbers with the first bit on top.

    >>> code = TableCode(next_states=[[0, 1], [0, 1]], outputs=[[0, 3], [1, 2]])
    >>> code.encode([1, 1]).tolist()
    [1, 1, 1, 0, 0, 1]
    """

    family: ClassVar[str] = "table"

    next_states: _Table = Field(description="a list for each state, with a state for each input")
    """The state to which each of the 2^k inputs leads, from each state."""
    outputs: _Table = Field(
        description="a list for each state, with each input's output bits as one number"
    )
    """What each of those branches sends. These are plain numbers, not octal."""
    output_bits: Annotated[int, Field(ge=1, le=MAX_OUTPUTS)] | None = Field(
        default=None, description=f"the bits that a step sends, from 1 to {MAX_OUTPUTS}"
    )
    """The number of outputs, n, which must be at least k. Default: what the largest output
    needs."""

    @classmethod
    def from_poly2trellis(cls, structure: Mapping[str, Any], **keys: Any) -> Self:
        """Return the code of any MATLAB or Octave trellis. `keys` are further keys of [code]."""
        return cls(**poly2trellis.tables_of(structure), **keys)

    def to_poly2trellis(self) -> dict[str, Any]:
        """Return the five fields of the structure. It has no puncturing or termination."""
        return poly2trellis.structure_of(self.trellis)

    def _check(self) -> None:
        trellis = self.trellis
        _ = trellis.mixing_steps
        if self.termination == "zero" and trellis.next_state[0, trellis.tail_input[0]] != 0:
            raise RefmodelError(
                'code.termination = "zero" needs an input that keeps state 0 where it is; '
                'choose "truncated"'
            )
        if self.termination == "tail-biting":
            trellis.require_linear('code.termination = "tail-biting"')
        super()._check()

    def build_trellis(self) -> Trellis:
        next_state, words = self._tables()
        k = next_state.shape[1].bit_length() - 1
        n = self.output_bits or max(int(words.max()).bit_length(), k)
        if words.max() >> n or n < k:
            raise RefmodelError(
                f"code.output_bits must hold every output, up to {words.max()}, and be at least "
                f"the {k} bits of an input; got {n}"
            )
        is_linear = _is_linear(next_state) and _is_linear(words ^ words[0, 0])
        distinct, label = np.unique(words.ravel(), return_inverse=True)
        symbols = bits_of(distinct, n).astype(np.uint8)
        tail = _tail(next_state, is_linear)
        return Trellis(
            2, k, next_state, label.reshape(words.shape), symbols, *tail, is_linear=is_linear
        )

    def require_encodable(self, message_length: int) -> None:
        super().require_encodable(message_length)
        if message_length < self._shortest_message:
            raise RefmodelError(
                f"with a tail, this table needs a message of at least {self._shortest_message} "
                f"bits; got {message_length}"
            )

    def message_length_of(self, coded_length: int) -> int:
        self.require_encodable(length := super().message_length_of(coded_length))
        return length

    def describe(self) -> dict[str, object]:
        return {"linear": self.trellis.is_linear, "tail_steps": self.tail_steps}

    def to_table(self) -> dict[str, Any]:
        return super().to_table() | {"output_bits": self.trellis.n}

    def _tables(self) -> tuple[Array, Array]:
        states, widths = len(self.next_states), set(map(len, self.next_states + self.outputs))
        if len(self.outputs) != states or len(widths) > 1:
            raise RefmodelError(
                "code.next_states and code.outputs must both be states x inputs; got "
                f"{states} and {len(self.outputs)} lists, of lengths {sorted(widths)[:8]}"
            )
        inputs = widths.pop()
        if states > MAX_STATES or inputs not in [2 << k for k in range(MAX_INPUTS)]:
            raise RefmodelError(
                f"a table may have {MAX_STATES} states, and 2, 4, 8 and so on up to "
                f"{1 << MAX_INPUTS} inputs; got {states} states and {inputs} inputs"
            )
        next_state = np.array(self.next_states, np.int64)
        if next_state.max() >= states:
            raise RefmodelError(
                f"code.next_states counts its {states} states from 0; got {next_state.max()}"
            )
        entering = np.bincount(next_state.ravel(), minlength=states)
        if (entering != inputs).any():
            state = int(np.argmax(entering != inputs))
            raise RefmodelError(
                f"in code.next_states, as many branches must enter each state as leave it, "
                f"{inputs}; state {state} has {entering[state]}"
            )
        return next_state, np.array(self.outputs, np.int64)

    @cached_property
    def _shortest_message(self) -> int:
        """A decoder rules out the states not yet reached, and those off the tail, separately. In
        a frame so short that the two overlap, that must leave only states that it can be in."""
        trellis, shortest = self.trellis, 1
        reachable, states = trellis.reachable, np.arange(trellis.num_states)
        closer = trellis.next_state[states, trellis.tail_input]
        for steps in range(1, len(reachable) - 1):
            possible, on_tail = np.flatnonzero(reachable[steps]), states
            for time in range(steps + 1, steps + self.tail_steps):
                possible, on_tail = np.unique(closer[possible]), np.unique(closer[on_tail])
                if reachable[min(time, len(reachable) - 1), on_tail].sum() > len(possible):
                    shortest = steps + 1
        return shortest * trellis.k


def _is_linear(table: Array) -> bool:
    """Whether each entry is the XOR of those at the single bits of its state and input."""
    flat, spanned = table.ravel(), np.zeros(1, np.int64)
    while len(spanned) < len(flat):
        spanned = np.concatenate([spanned, spanned ^ flat[len(spanned)]])
    return np.array_equal(spanned, flat)


def _tail(next_state: Array, is_linear: bool) -> tuple[Array, int]:
    """Return each state's least input on a shortest way to state 0, and the longest such way."""
    distance = np.where(np.arange(len(next_state)) == 0, 0, MAX_MIXING_STEPS + 1)
    for _ in range(MAX_MIXING_STEPS):
        closer = np.minimum(distance, distance[next_state].min(axis=1) + 1)
        if np.array_equal(closer, distance):
            break
        distance = closer
    if distance.max() > MAX_MIXING_STEPS:
        raise RefmodelError(
            f"in code.next_states, state {distance.argmax()} does not lead to state 0 within "
            f"{MAX_MIXING_STEPS} steps"
        )
    inputs = distance[next_state].argmin(axis=1)
    if is_linear:  # the tail is made linear too, or the terminated code would not be
        span = np.zeros(1, np.int64)
        for state in np.argsort(distance, kind="stable"):
            if state not in span:
                inputs[span ^ state] = inputs[span] ^ inputs[state]
                span = np.concatenate([span, span ^ state])
    return inputs, int(distance.max())
