"""Counting the paths that leave state 0 and come back, summed over the phases of a puncturing."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.analysis.distances.free_distance import (
    free_distance,
    is_catastrophic,
    require_small_period,
    silent_loops,
)
from refmodel.errors import RefmodelError

MAX_TERMS = 200
MAX_WORK = 1 << 27  # branches times distances
MAX_CLOSED_FORM_NODES = 16

_MOST_STEPS = 4000
Enumerator = dict[int, dict[int, int]]  # [distance][input weight]


@dataclass(frozen=True, eq=False)
class StateDiagram:
    """The state diagram with state 0 cut open. A node is another state at one phase.

    Node 0 is the start and the end, for all phases. Weights count symbols that are not 0.
    """

    trellis: Trellis
    sent: Array

    def __post_init__(self) -> None:
        require_small_period(self.trellis, self.sent)

    def require_finite(self) -> None:
        if is_catastrophic(self.trellis, self.sent):
            raise RefmodelError("the code is catastrophic, so it has endlessly many light paths")
        if silent_loops(self.trellis, self.sent)[1].any():
            raise RefmodelError(
                "the encoder has states that it can stay in while sending zeros, so it has "
                "endlessly many light paths; `refmodel analyse` gives a smaller encoder"
            )

    @cached_property
    def free_distance(self) -> int:
        return free_distance(self.trellis, self.sent)

    def enumerator(self, up_to: int) -> Enumerator:
        """Return the exact number of paths by distance and by input weight."""
        self.require_finite()
        most = min(self.free_distance + MAX_TERMS, MAX_WORK // len(self.edges[0]))
        if up_to > most:
            raise RefmodelError(
                f"this code's spectrum goes up to a distance of {most}; got {up_to}"
            )
        # A polynomial in W is held as its value at a power of two that no coefficient reaches.
        size = max(self._totals(up_to, 0)).bit_length() // 8 + 1
        found = {}
        for distance, total in enumerate(self._totals(up_to, 8 * size)):
            digits = total.to_bytes(total.bit_length() // 8 + 1, "little")
            starts = range(0, len(digits), size)
            counts = (int.from_bytes(digits[at : at + size], "little") for at in starts)
            if total:
                found[distance] = {weight: count for weight, count in enumerate(counts) if count}
        return found

    def input_weights(self, up_to: int) -> dict[int, int]:
        """Return the total input weight of the paths at each distance."""
        return {distance: total_weight(row) for distance, row in self.enumerator(up_to).items()}

    def input_weight_at(self, variable: float) -> float:
        """Return the sum of input weight * variable^distance over all paths. It may be infinite."""
        source, target, weight, entering = self.edges
        factor, nodes = variable**weight, self._nodes
        mass: Array = np.where(np.arange(nodes) == 0, 1.0, 0.0)
        moment: Array = np.zeros(nodes)
        total = 0.0
        for _ in range(_MOST_STEPS):
            moved = factor * mass[source]
            moment = np.bincount(target, factor * moment[source] + entering * moved, nodes)
            mass = np.bincount(target, moved, nodes)
            total, mass[0], moment[0] = total + moment[0], 0, 0
            if moment.sum() <= 1e-13 * total:
                return float(total)
            if mass.sum() > 1e3 * len(source):
                break
        return np.inf

    def transfer_function(self) -> str | None:
        """Return T(W, D), where W marks input weight and D distance, if the code is small."""
        if self._nodes > MAX_CLOSED_FORM_NODES:
            return None
        self.require_finite()
        import sympy
        from sympy.polys.matrices import DomainMatrix

        ring, nodes = sympy.ZZ[sympy.symbols("W D")], self._nodes
        w, d = ring.gens
        # By Cramer's rule, from the determinants of I - gain with and without node 0.
        rows = [[ring(int(i == j)) for j in range(nodes)] for i in range(nodes)]
        for source, target, weight, entering in zip(*(e.tolist() for e in self.edges), strict=True):
            rows[source][target] -= w**entering * d**weight
        whole = DomainMatrix(rows, (nodes, nodes), ring)
        bottom = whole[1:, 1:].charpoly()[-1] * (-1) ** (nodes - 1)
        top, bottom = (bottom - whole.charpoly()[-1] * (-1) ** nodes).cancel(bottom)
        sign = bottom.coeff(1)
        parts = [_written(each * sign) for each in (top, bottom)]
        return parts[0] if parts[1] == "1" else " / ".join(map(_bracketed, parts))

    @cached_property
    def edges(self) -> tuple[Array, Array, Array, Array]:
        """Each edge's source and target node, its weight and its input weight."""
        trellis, period = self.trellis, len(self.sent)
        phase, state, input_ = np.indices((period, *trellis.label.shape)).reshape(3, -1)[:, 1:]
        leaves = (state > 0) | (input_ > 0)
        phase, state, input_ = phase[leaves], state[leaves], input_[leaves]
        following, others = trellis.next_state[state, input_], trellis.num_states - 1
        return (
            np.where(state > 0, phase * others + state, 0),
            np.where(following > 0, (phase + 1) % period * others + following, 0),
            trellis.weights(self.sent)[phase, trellis.label[state, input_]].astype(np.int64),
            np.count_nonzero(trellis.digits, axis=1)[input_],
        )

    @property
    def _nodes(self) -> int:
        return len(self.sent) * (self.trellis.num_states - 1) + 1

    def _totals(self, up_to: int, shift: int) -> list[int]:
        """Return the sum of 2^(shift * input weight) over the paths at each distance."""
        source, target, weight, entering = self.edges
        shifts = (shift * entering).astype(object)
        budget = up_to - weight - self._to_go[target]  # the latest that an edge is worth taking
        waiting: dict[int, Array] = {0: np.zeros(self._nodes, object)}
        totals = []

        def spread(values: Array, chosen: Array, into: Array) -> None:
            np.add.at(into, target[chosen], values[source[chosen]] << shifts[chosen])

        silent, heavy = np.flatnonzero(weight == 0), np.unique(weight[weight > 0]).tolist()
        for distance in range(up_to + 1):
            fresh = waiting.pop(distance, np.zeros(self._nodes, object))
            total, fresh[0] = fresh[0], int(distance == 0)
            values = fresh.copy()
            while len(chosen := silent[fresh.astype(bool)[source[silent]]]):
                arrived = np.zeros(self._nodes, object)
                spread(fresh, chosen, arrived)
                fresh, touched = arrived, np.unique(target[chosen])
                total, fresh[0] = total + fresh[0], 0
                values[touched] += fresh[touched]
            useful = values.astype(bool)[source] & (budget >= distance)
            for more in heavy:
                if len(chosen := np.flatnonzero(useful & (weight == more))):
                    into = waiting.setdefault(distance + more, np.zeros(self._nodes, object))
                    spread(values, chosen, into)
            totals.append(int(total))
        return totals

    @cached_property
    def _to_go(self) -> Array:
        source, target, weight, _ = self.edges
        least = np.where(np.arange(self._nodes) == 0, 0, 1 << 40)
        while True:
            before = least.copy()
            np.minimum.at(least, source, weight + before[target])
            if np.array_equal(least, before):
                return least


def total_weight(by_input_weight: dict[int, int]) -> int:
    return sum(weight * count for weight, count in by_input_weight.items())


def _written(polynomial: Any) -> str:
    text = ""
    for (w, d), factor in sorted(polynomial.terms(), key=lambda term: term[0][::-1]):
        words = [name if p == 1 else f"{name}^{p}" for name, p in (("W", w), ("D", d)) if p]
        if abs(factor) != 1 or not words:
            words.insert(0, str(abs(factor)))
        text += (" - " if factor < 0 else " + ") + " ".join(words)
    return text.removeprefix(" + ").strip()


def _bracketed(text: str) -> str:
    return f"({text})" if " + " in text or " - " in text else text
