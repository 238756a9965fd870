"""The serial list Viterbi algorithm: the parallel one's lists, filled only as far as they are read.

One vector pass finds the best metric of every node (time, state) for several frames. After that, a
node's next path is made on demand, by one more step of the merge of its predecessors' lists
(Jimenez and Marzal's recursive enumeration). So the order is the parallel one's, ties included.

Metrics are doubles, which hold fixed-point sums exactly.
"""

from typing import NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.simd.compiler import kernel, routine
from refmodel.simd.transpose import frames_to_lanes
from refmodel.simd.vector import element, load, maximum, minimum, select, splat, store

LANES = 8
_NONE, _UNKNOWN, _BEST = -1, -2, -3  # no such path; not looked for yet; a node's first path
_NODE, _BRANCH, _BEFORE, _NEXT = range(4)

_transpose = frames_to_lanes(8, LANES)


class Graph(NamedTuple):
    state_bits: int  # a node is time << state_bits | state
    previous: Array  # [state, branch]
    label: Array
    input: Array
    symbols: Array  # [label, output]
    closing: Array  # [step, state, branch]
    initial: Array
    syndromes: Array  # [step, input]
    target: int
    end_states: int
    is_tail_biting: bool
    ceiling: float
    state_limit: int  # the paths that one end state may give
    list_limit: int


class ListMemory(NamedTuple):
    soft: Array  # [symbol, lane]
    branches: Array  # [step, label, lane]
    metrics: Array  # [time, state, lane]
    floors: Array  # [time, lane]
    links: Array  # [path, 4]: its node, its last branch, the path before that, the node's next path
    costs: Array  # [path]
    heads: Array  # [node]: its first path, if `links` agrees. It is never cleared.
    offers: Array  # [node, branch]: the predecessor's path that is next in the merge
    stack: Array
    end_paths: Array  # [state], with the next two: the merge of the end states' lists
    end_costs: Array
    end_counts: Array
    used: Array  # [1]: the paths made so far


class Results(NamedTuple):
    inputs: Array  # [frame, step]
    ranks: Array  # [frame, 2]: among all paths, and among the circular ones
    listed: Array  # [path, step], or empty: the first paths, valid or not, instead of a selection
    listed_costs: Array


@routine()
def _forward(graph: Graph, memory: ListMemory) -> None:
    (states, fan), (labels, n) = graph.previous.shape, graph.symbols.shape
    steps, metrics, branches = len(memory.branches), memory.metrics, memory.branches
    endless = splat(np.inf, np.float64, LANES)
    for state in range(states):
        store(metrics, state * LANES, splat(graph.initial[state], np.float64, LANES))
    floor = splat(0.0, np.float64, LANES)
    for step in range(steps):
        for label in range(labels):
            total = splat(0.0, np.float64, LANES)
            for output in range(n):
                value = load(memory.soft, (step * n + output) * LANES, LANES)
                against = value if graph.symbols[label, output] else value * -1.0
                total = total + maximum(against, 0.0)
            store(branches, (step * labels + label) * LANES, total)
        store(memory.floors, step * LANES, floor)
        least, masked = endless, step - steps + len(graph.closing)
        old, row = step * states * LANES, step * labels * LANES
        for state in range(states):
            best = endless
            if fan == 2 and masked < 0:
                for branch in range(2):
                    at = 2 * state + branch
                    before = load(metrics, old + element(graph.previous, at) * LANES, LANES)
                    cost = load(branches, row + element(graph.label, at) * LANES, LANES)
                    best = minimum(best, before + cost)
            else:
                for branch in range(fan):
                    if masked < 0 or graph.closing[masked, state, branch]:
                        before = load(metrics, old + graph.previous[state, branch] * LANES, LANES)
                        cost = load(branches, row + graph.label[state, branch] * LANES, LANES)
                        best = minimum(best, before + cost)
            best = select(best - floor < graph.ceiling, best, endless)
            store(metrics, old + (states + state) * LANES, best)
            least = minimum(least, best)
        floor = select(least < np.inf, least, floor)


@routine()
def _merge(graph: Graph, memory: ListMemory, lane: int, node: int) -> tuple[int, float]:
    """Return the branch of a node's next path, or _NONE, and that path's cost."""
    states, fan = graph.previous.shape
    step, state = (node >> graph.state_bits) - 1, node & (states - 1)
    masked = step - len(memory.branches) + len(graph.closing)
    chosen, least = _NONE, np.inf
    for branch in range(fan):
        offer = memory.offers[node, branch]
        if offer == _NONE or (masked >= 0 and not graph.closing[masked, state, branch]):
            continue
        if offer == _BEST:
            before = memory.metrics[step, graph.previous[state, branch], lane]
        else:
            before = memory.costs[offer]
        cost = before + memory.branches[step, graph.label[state, branch], lane]
        if cost < least:
            chosen, least = branch, cost
    return chosen if least - memory.floors[step, lane] < graph.ceiling else _NONE, least


@routine()
def _new_path(memory: ListMemory, node: int, branch: int, cost: float) -> int:
    path: int = memory.used[0]
    memory.used[0] += 1
    memory.links[path, _NODE], memory.links[path, _BRANCH] = node, branch
    memory.links[path, _NEXT], memory.costs[path] = _UNKNOWN, cost
    return path


@routine()
def _node_before(graph: Graph, node: int, branch: int) -> int:
    states = len(graph.previous)
    before: int = (node & -states) - states + graph.previous[node & (states - 1), branch]
    return before


@routine()
def _best_path(graph: Graph, memory: ListMemory, lane: int, node: int) -> int:
    """Return a node's first path, making as much of it as is new."""
    first = later = _NONE
    while True:
        path = memory.heads[node]
        exists = 0 <= path < memory.used[0] and memory.links[path, _NODE] == node
        if not exists:
            branch, cost = _NONE, 0.0
            if node >= len(graph.previous):
                for each in range(graph.previous.shape[1]):
                    memory.offers[node, each] = _BEST
                branch, cost = _merge(graph, memory, lane, node)
            path = memory.heads[node] = _new_path(memory, node, branch, cost)
        if later == _NONE:
            first = path
        else:
            memory.links[later, _BEFORE] = path
        if exists or memory.links[path, _BRANCH] == _NONE:
            return first
        later, node = path, _node_before(graph, node, memory.links[path, _BRANCH])


@routine()
def _next_path(graph: Graph, memory: ListMemory, lane: int, path: int) -> int:
    """Return the path that follows `path` in its node's list, or _NONE."""
    links, depth, earlier = memory.links, 0, path
    while links[earlier, _NEXT] == _UNKNOWN and links[earlier, _BRANCH] != _NONE:
        memory.stack[depth], depth, earlier = earlier, depth + 1, links[earlier, _BEFORE]
    if links[earlier, _NEXT] == _UNKNOWN:
        links[earlier, _NEXT] = _NONE
    for level in range(depth - 1, -1, -1):
        used_up = memory.stack[level]
        node = np.int64(links[used_up, _NODE])
        memory.offers[node, links[used_up, _BRANCH]] = links[links[used_up, _BEFORE], _NEXT]
        branch, cost = _merge(graph, memory, lane, node)
        links[used_up, _NEXT] = _NONE
        if branch != _NONE:
            before = int(memory.offers[node, branch])
            if before == _BEST:
                before = _best_path(graph, memory, lane, _node_before(graph, node, branch))
            links[used_up, _NEXT] = _new_path(memory, node, branch, cost)
            links[links[used_up, _NEXT], _BEFORE] = before
    following: int = links[path, _NEXT]
    return following


@routine()
def _read(graph: Graph, memory: ListMemory, path: int, inputs: Array) -> tuple[int, int]:
    """Write a path's inputs, and return its syndrome and the state that it starts in."""
    syndrome, states = 0, len(graph.previous)
    for step in range(len(inputs) - 1, -1, -1):
        state = memory.links[path, _NODE] - (step + 1) * states
        inputs[step] = graph.input[state, memory.links[path, _BRANCH]]
        syndrome ^= graph.syndromes[step, inputs[step]]
        path = memory.links[path, _BEFORE]
    return syndrome, memory.links[path, _NODE]


@routine()
def _search(graph: Graph, memory: ListMemory, lane: int, frame: int, results: Results) -> bool:
    """Go down one frame's list. Return False if the paths do not fit in memory."""
    steps, states, inputs = len(memory.branches), len(graph.previous), results.inputs[frame]
    headroom = (steps + 1) * (min(steps, states) + 2)
    memory.used[0] = rank = circular_rank = 0
    for state in range(graph.end_states):
        memory.end_costs[state] = memory.metrics[steps, state, lane]
        memory.end_paths[state], memory.end_counts[state] = _BEST, 0
    best, found = _NONE, False
    while rank < graph.list_limit and not found:
        end, least = _NONE, np.inf
        for state in range(graph.end_states):
            if element(memory.end_costs, state) < least:
                end, least = state, element(memory.end_costs, state)
        if end == _NONE:
            break
        if memory.used[0] + 2 * headroom > len(memory.costs):
            return False
        path = int(memory.end_paths[end])
        if path == _BEST:
            path = _best_path(graph, memory, lane, steps * states + end)
        target = results.listed[rank] if len(results.listed) else inputs
        syndrome, start = _read(graph, memory, path, target)
        is_circular = start == end or not graph.is_tail_biting
        if len(results.listed):
            results.listed_costs[rank] = least
        else:
            found = is_circular and syndrome == graph.target
        best = best if rank else path
        rank, circular_rank = rank + 1, circular_rank + is_circular
        if not found:
            memory.end_counts[end] += 1
            is_full = memory.end_counts[end] == graph.state_limit
            path = _NONE if is_full else _next_path(graph, memory, lane, path)
            memory.end_paths[end] = path
            memory.end_costs[end] = np.inf if path == _NONE else memory.costs[path]
    if best == _NONE:
        for step in range(steps):
            inputs[step] = 0
    elif not found:
        _read(graph, memory, best, inputs)
    results.ranks[frame, 0], results.ranks[frame, 1] = rank if found else 0, circular_rank
    return True


@kernel()
def decode_from(first: int, soft: Array, graph: Graph, memory: ListMemory, results: Results) -> int:
    """Decode soft[frame, symbol] from frame `first`. Return the first that ran out of memory."""
    for group in range(first, len(soft), LANES):
        _transpose(soft, group, 0, soft.shape[1], memory.soft)
        _forward(graph, memory)
        for lane in range(min(LANES, len(soft) - group)):
            if not _search(graph, memory, lane, group + lane, results):
                return group + lane
    return len(soft)
