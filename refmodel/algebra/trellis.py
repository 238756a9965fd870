"""The graph that every code family builds and every decoder and analysis takes."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from refmodel.algebra.labels import LinearLabels
from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError

Termination = Literal["zero", "truncated", "tail-biting", "continuous"]

MAX_STATES = 1 << 16
MAX_BRANCHES = 1 << 20
MAX_TABLE_SYMBOLS = 1 << 23
MAX_MIXING_STEPS = 64

_WEIGHING = "an analysis by the weights of paths"


@dataclass(frozen=True, eq=False)
class Incoming:
    """The branches into each state, as [state, branch], by rising previous state, then input."""

    state: Array
    input: Array
    label: Array


@dataclass(frozen=True, eq=False)
class Trellis:
    """One step of a time-invariant code. As many branches enter each state as leave it.

    An input is k symbols read as a base-q number, first symbol most significant. If the code
    `is_linear` over GF(q), apart from a constant output offset, a state is a vector of symbols read
    the same way, and input 0 keeps state 0 where it is.

    A branch leads to `next_state[state, input]`, and sends `symbols[label[state, input]]`.
    """

    q: int
    k: int
    next_state: Array  # [state, input]
    label: Array  # [state, input]: a row of `symbols`
    labels: Array | LinearLabels  # `symbols`, or the rule that they follow
    tail_input: Array  # [state]: the input that leads towards state 0
    tail_steps: int  # so many tail inputs bring every state to 0
    start: int = 0  # the state in which a frame starts, unless it is tail-biting
    is_linear: bool = True

    def require_linear(self, purpose: str) -> None:
        if not self.is_linear:
            raise RefmodelError(
                f"{purpose} needs a linear code, and these tables are not linear in the bits of "
                "their states and inputs"
            )

    @property
    def n(self) -> int:
        labels = self.labels
        return int((labels.matrix if isinstance(labels, LinearLabels) else labels).shape[1])

    @property
    def num_labels(self) -> int:
        return self.labels.count if isinstance(self.labels, LinearLabels) else len(self.labels)

    @property
    def fits_a_table(self) -> bool:
        is_rule = isinstance(self.labels, LinearLabels)
        return not is_rule or self.num_labels * self.n <= MAX_TABLE_SYMBOLS

    @cached_property
    def symbols(self) -> Array:
        """[label, output]: the n symbols that a branch sends."""
        if not isinstance(self.labels, LinearLabels):
            return self.labels
        if not self.fits_a_table:
            raise RefmodelError(
                f"a table of {self.num_labels} labels of {self.n} symbols exceeds the limit of "
                f"{MAX_TABLE_SYMBOLS}; only Viterbi decoding with the transform does without one"
            )
        return self.labels.words(np.arange(self.num_labels))

    def column(self, output: int) -> Array:
        """Return symbols[:, output], without building that table."""
        labels = self.labels
        return labels.column(output) if isinstance(labels, LinearLabels) else labels[:, output]

    def weights(self, sent: Array) -> Array:
        """[phase, label]: the distance from the all-zero path, over sent[phase, output]."""
        self.require_linear(_WEIGHING)
        if not isinstance(self.labels, LinearLabels):
            return np.asarray(sent.astype(np.int32) @ self.differs.T.astype(np.int32))
        costs = sent.T[:, None] & (np.arange(self.q) > 0)[:, None]
        return self.labels.transform(costs.astype(np.int32)).T

    @property
    def num_states(self) -> int:
        return int(self.next_state.shape[0])

    @property
    def num_inputs(self) -> int:
        return int(self.next_state.shape[1])

    @property
    def symbol_bits(self) -> int:
        return (self.q - 1).bit_length()

    @property
    def values_per_symbol(self) -> int:
        """A decoder takes one signed value for a bit, and q costs for a larger symbol."""
        return 1 if self.q == 2 else self.q

    @property
    def values_per_step(self) -> int:
        return self.n * self.values_per_symbol

    @cached_property
    def digits(self) -> Array:
        """[input, position]: the message symbols of each input."""
        return np.asarray(np.arange(self.num_inputs)[:, None] // self._place_values % self.q)

    def may_start(self, termination: Termination) -> Array:
        """[state]: whether a frame may start there."""
        is_start = np.arange(self.num_states) == self.start
        return np.asarray(is_start | (termination == "tail-biting"))

    @cached_property
    def systematic(self) -> list[int | None]:
        """For each message symbol of a step, the first output that always repeats it."""
        sent = self.symbols[self.label]
        repeats = [np.flatnonzero((sent == x[:, None]).all(axis=(0, 1))) for x in self.digits.T]
        return [int(outputs[0]) if len(outputs) else None for outputs in repeats]

    @cached_property
    def incoming(self) -> Incoming:
        order = np.argsort(self.next_state, axis=None, kind="stable").reshape(self.label.shape)
        state, input_ = np.divmod(order, self.num_inputs)
        return Incoming(state, input_, self.label[state, input_])

    @cached_property
    def is_shift_register(self) -> bool:
        """Whether one bit enters the state at the top in each step, and the lowest one leaves."""
        if self.num_inputs != 2 or self.num_states < 2 or self.num_states.bit_count() > 1:
            return False
        previous = np.arange(2 * self.num_states).reshape(-1, 2) % self.num_states
        return np.array_equal(self.incoming.state, previous)

    @cached_property
    def differs(self) -> Array:
        """[label, output]: where a label differs from that of the all-zero path."""
        self.require_linear(_WEIGHING)
        return np.asarray(self.symbols != self.symbols[self.label[0, 0]])

    @cached_property
    def reachable(self) -> Array:
        """[step, state]: the states that a path from `start` can be in, until all are."""
        rows = [np.arange(self.num_states) == self.start]
        while not rows[-1].all():
            rows.append(rows[-1][self.incoming.state].any(axis=1))
            if np.array_equal(rows[-1], rows[-2]):
                raise ValueError("the trellis has states that cannot be reached from its start")
        return np.array(rows)

    @cached_property
    def mixing_steps(self) -> int:
        """The fewest steps in which every state leads to every state."""
        if self.is_linear:
            return self.tail_steps
        reached = np.packbits(np.eye(self.num_states, dtype=bool), axis=1)
        everywhere = np.bitwise_or.reduce(reached)
        for steps in range(MAX_MIXING_STEPS + 1):
            if (reached == everywhere).all():
                return steps
            reached = reduce(np.bitwise_or, (reached[column] for column in self.next_state.T))
        raise RefmodelError(
            f"in code.next_states, some number of steps up to {MAX_MIXING_STEPS} must lead from "
            "every state to every state"
        )

    def inputs_of(self, message: Array) -> Array:
        """Join each k message symbols on the last axis into one input."""
        if self.k == 1:
            return message
        grouped = message.reshape(*message.shape[:-1], message.shape[-1] // self.k, self.k)
        return np.asarray(grouped @ self._place_values, dtype=np.uint8)

    def message_of(self, inputs: Array) -> Array:
        """Split each input on the last axis into its k message symbols."""
        if self.k == 1:
            return inputs
        digits = self.digits.astype(np.uint8)
        return np.asarray(digits[inputs]).reshape(*inputs.shape[:-1], inputs.shape[-1] * self.k)

    def circular_states(self, steps: int) -> Array:
        """Map where a message leads from state 0 to the state in which it starts and ends."""
        self.require_linear("tail-biting")
        states = np.arange(self.num_states)
        coasted, jump = states, self.next_state[:, 0]
        for bit in reversed(format(steps, "b")):
            if bit == "1":
                coasted = jump[coasted]
            jump = jump[jump]
        circular = np.full(len(states), -1)
        circular[self._subtract_states(states, coasted)] = states
        if circular.min() < 0:
            raise RefmodelError(
                f"this recursive code cannot be tail-biting over {steps} steps: its feedback "
                "repeats in that many, so there is no circular state; choose another length, or "
                "another feedback if it repeats at every step"
            )
        return circular

    def _subtract_states(self, left: Array, right: Array) -> Array:
        """Subtract states as vectors over the field."""
        prime = next(p for p in range(2, self.q + 1) if self.q % p == 0)
        difference = np.zeros_like(left)
        place = 1
        while place < self.num_states:
            difference += (left // place - right // place) % prime * place
            place *= prime
        return difference

    @property
    def _place_values(self) -> Array:
        return self.q ** np.arange(self.k - 1, -1, -1)
