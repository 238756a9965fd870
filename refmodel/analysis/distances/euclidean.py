"""Squared Euclidean distances between all pairs of paths, where each symbol is one point.

A node is a phase of the puncturing and two different states. Node 0 stands for any two equal ones.
Distances are whole numbers, in units of the least squared distance between two points.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csgraph, csr_array

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError

MAX_BRANCH_PAIRS = 1 << 26
MAX_CELLS = 1 << 23
MAX_EDGES = 1 << 24


@dataclass(frozen=True)
class ClosestPair:
    """Two input sequences that lead from one state to one state, at the free distance."""

    distance: int
    phase: int
    state: int
    inputs: tuple[list[int], list[int]]


def squared_steps(levels: Array) -> Array:
    """[label, label], from levels[label, axis]."""
    return np.asarray(((levels[:, None] - levels) ** 2).sum(axis=2), np.int32)


class PathPairs:
    def __init__(self, trellis: Trellis, sent: Array, levels: Array) -> None:
        pairs = len(sent) * trellis.label.size**2
        if pairs > MAX_BRANCH_PAIRS or pairs * trellis.n > 4 * MAX_BRANCH_PAIRS:
            raise RefmodelError(
                f"the code has {pairs} pairs of branches in a period, of {trellis.n} symbols; a "
                f"Euclidean spectrum takes {MAX_BRANCH_PAIRS} pairs, of 4"
            )
        self._trellis, self._sent, self._apart = trellis, sent, squared_steps(levels)
        self._nodes = len(sent) * trellis.num_states**2

    def witness(self) -> ClosestPair:
        bound = 8
        while (found := self._witness_within(bound)) is None:
            bound *= 2
        return found

    def spectrum(self, up_to: int, max_length: int | None = None) -> dict[int, int | None]:
        """Count ordered pairs, from every state and phase. None is a count without bound."""
        if self._nodes * (up_to + 1) > MAX_CELLS:
            raise RefmodelError(f"this spectrum goes up to {MAX_CELLS // self._nodes - 1} steps")
        source, target, weight, _ = self._edges(up_to)
        looping = self._looping(source, target, weight) & (max_length is None)
        kept = ~looping[target]
        moves = self._moves(source[kept], target[kept], weight[kept])
        counts, totals = self._start(up_to), np.zeros(up_to + 1, object)
        fan = max(1, np.bincount(target, minlength=1).max())
        for _ in range(max_length or 1 << 62):
            if int(counts.max()) * int(fan) >= 1 << 63:
                raise RefmodelError("a count exceeds 2^63; stop at a lower distance or length")
            counts = _moved(moves, counts)
            totals, counts[0] = totals + counts[0].astype(object), 0
            if not counts.any():
                break
        found: dict[int, int | None] = {int(d): totals[d] for d in np.flatnonzero(totals)}
        if looping.any():
            before, after = (
                self._reached(self._moves(*ends, weight), up_to)[looping]
                for ends in ((source, target), (target, source))
            )
            through = np.argwhere(before.T.astype(float) @ after).sum(axis=1)
            found |= dict.fromkeys(through[through <= up_to].tolist())
        return dict(sorted(found.items()))

    def _edges(self, up_to: int) -> tuple[Array, Array, Array, Array]:
        """The source, target and weight of each light pair of branches, and [phase, 2 branches]."""
        trellis, found, count = self._trellis, [], 0
        symbols = trellis.symbols[trellis.label.ravel()]
        for phase, sent in enumerate(self._sent):
            for first in range(0, len(symbols), 256):
                rows = symbols[first : first + 256]
                apart = np.zeros((len(rows), len(symbols)), np.int32)
                for output in np.flatnonzero(sent):
                    apart += self._apart[rows[:, output]][:, symbols[:, output]]
                one, other = np.nonzero(apart <= up_to)
                edges = [apart[one, other], np.full(len(one), phase), one + first, other]
                found.append(np.array(edges, np.int32)[:, one + first != other])
                if (count := count + len(one)) > MAX_EDGES:
                    raise RefmodelError("too many pairs are this close; stop at a lower distance")
        weight, phases, ones, others = table = np.hstack(found)
        following = trellis.next_state.ravel()
        source = self._node(phases, ones // trellis.num_inputs, others // trellis.num_inputs)
        target = self._node((phases + 1) % len(self._sent), following[ones], following[others])
        return source, target, weight, table[1:].T

    def _node(self, phase: Array, one: Array, other: Array) -> Array:
        states = self._trellis.num_states
        return np.where(one == other, 0, (phase * states + one) * states + other).astype(np.int32)

    def _witness_within(self, bound: int) -> ClosestPair | None:
        source, target, weight, branches = self._edges(bound)
        end = self._nodes
        keys = source.astype(np.int64) * (end + 1) + np.where(target == 0, end, target)
        order = np.argsort(weight, kind="stable")
        keys, first = np.unique(keys[order], return_index=True)
        lightest = order[first]
        # The small extra cost keeps edges of weight 0 in the graph, and prefers a short witness.
        costs = weight[lightest] + 0.25 / (end + 1)
        ends = tuple(each.astype(np.int32) for each in np.divmod(keys, end + 1))  # for scipy 1.13
        graph = csr_array((costs, ends), (end + 1, end + 1))
        least, previous = csgraph.dijkstra(graph, indices=0, return_predecessors=True)
        if least[end] > bound + 0.5:
            return None
        nodes = [end]
        while nodes[0]:
            nodes.insert(0, int(previous[nodes[0]]))
        taken = np.searchsorted(keys, [a * (end + 1) + b for a, b in pairwise(nodes)])
        phases, *pair = branches[lightest[taken]].T
        states, inputs = np.divmod(pair, self._trellis.num_inputs)
        one, other = self._trellis.message_of(inputs).tolist()
        return ClosestPair(int(least[end]), int(phases[0]), int(states[0, 0]), (one, other))

    def _looping(self, source: Array, target: Array, weight: Array) -> Array:
        """[node]: whether it lies on a loop of weight 0."""
        silent = (weight == 0) & (source > 0) & (target > 0)
        source, target = source[silent], target[silent]
        graph = csr_array((np.ones(len(source)), (source, target)), (self._nodes,) * 2)
        _, component = csgraph.connected_components(graph, connection="strong")
        looping = np.bincount(component)[component] > 1
        looping[source[source == target]] = True
        return np.asarray(looping)

    def _moves(self, source: Array, target: Array, weight: Array) -> dict[int, csr_array]:
        moves = {}
        for each in np.flatnonzero(np.bincount(weight)).tolist():
            places = (target[weight == each], source[weight == each])
            moves[each] = csr_array((np.ones(len(places[0]), np.int64), places), (self._nodes,) * 2)
        return moves

    def _start(self, up_to: int) -> Array:
        counts = np.zeros((self._nodes, up_to + 1), np.int64)
        counts[0, 0] = 1
        return counts

    def _reached(self, moves: dict[int, csr_array], up_to: int) -> Array:
        """[node, distance]: whether a walk from node 0 gets there without passing it again."""
        reached = fresh = self._start(up_to)
        while fresh.any():
            fresh = ((_moved(moves, fresh) > 0) & (reached == 0)).astype(np.int64)
            fresh[0] = 0
            reached = reached + fresh
        return reached


def _moved(moves: dict[int, csr_array], counts: Array) -> Array:
    following = np.zeros_like(counts)
    for weight, move in moves.items():
        following[:, weight:] += move @ counts[:, : counts.shape[1] - weight]
    return following
