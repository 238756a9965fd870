"""Driving the kernels. A deep list is counted if it can be, and otherwise gets more memory."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.frames import Frames
from refmodel.decoders.list_viterbi.deep_kernel import Walk, count_paths
from refmodel.decoders.list_viterbi.kernel import LANES, Graph, ListMemory, Results, decode_from
from refmodel.decoders.list_viterbi.plan import ListPlan, Selection
from refmodel.decoders.viterbi.tail_biting import best_paths
from refmodel.errors import RefmodelError
from refmodel.simd.runtime import Tiles, aligned_empty, share_out, tiles_of

MAX_NODES = 1 << 23
MAX_PATHS = 1 << 26
_TILE_NODES = 1 << 25


class _ListSearch:
    """The buffers of one thread."""

    def __init__(self, plan: ListPlan, steps: int) -> None:
        trellis, states = plan.trellis, plan.trellis.num_states
        if (steps + 1) * max(states, len(trellis.symbols)) > MAX_NODES:
            raise RefmodelError(
                f"list decoding takes frames of up to {MAX_NODES} steps times states; got "
                f"{steps} steps of {states}"
            )
        incoming, (table, target) = trellis.incoming, plan.syndromes(steps)
        self.graph = Graph(
            state_bits=states.bit_length() - 1,
            previous=incoming.state.astype(np.int32),
            label=incoming.label.astype(np.int32),
            input=incoming.input.astype(np.uint8),
            symbols=trellis.symbols,
            closing=plan.closing.astype(np.uint8),
            initial=plan.initial_metrics,
            syndromes=table,
            target=target,
            end_states=plan.end_states,
            is_tail_biting=plan.termination == "tail-biting",
            ceiling=float(plan.ceiling),
            state_limit=plan.list_size,
            list_limit=plan.last_rank,
        )
        self._can_count = plan.is_exact and not plan.is_parallel
        nodes, paths = (steps + 1) * states, 4 * (steps + 1) * (min(steps, states) + 2)
        self._memory = ListMemory(
            soft=aligned_empty((steps * trellis.n * LANES,), np.float64),
            branches=aligned_empty((steps, len(trellis.symbols), LANES), np.float64),
            metrics=aligned_empty((steps + 1, states, LANES), np.float64),
            floors=aligned_empty((steps, LANES), np.float64),
            links=np.empty((paths, 4), np.int32),
            costs=np.empty(paths),
            heads=np.zeros(nodes, np.int32),
            offers=np.empty((nodes, trellis.num_inputs), np.int32),
            stack=np.empty(steps + 1, np.int64),
            end_paths=np.empty(states, np.int64),
            end_costs=np.empty(states),
            end_counts=np.empty(states, np.int64),
            used=np.zeros(1, np.int64),
        )

    def run(self, soft: Array, results: Results) -> None:
        values, memory, first = soft.astype(np.float64, order="C"), self._memory, 0
        while (stuck := decode_from(first, values, self.graph, memory, results)) < len(values):
            if self._can_count and not len(results.listed):
                results.inputs[stuck], results.ranks[stuck] = self._count((stuck - first) % LANES)
                first = stuck + 1
                continue
            if len(memory.costs) >= MAX_PATHS:
                raise RefmodelError(
                    f"a frame's list outgrew {MAX_PATHS} partial paths (1.5 GiB); lower "
                    "decoder.list_size"
                )
            paths = min(len(memory.costs) * (2 if len(memory.costs) > 1 << 20 else 8), MAX_PATHS)
            first, memory = stuck, self._memory  # let go of the old paths first
            memory = memory._replace(links=np.empty((paths, 4), np.int32), costs=np.empty(paths))

    def _count(self, lane: int) -> tuple[Array, Array]:
        """Return the inputs and both ranks of the frame whose forward pass lies in this lane."""
        graph, metrics = self.graph, self._memory.metrics[..., lane]
        steps, limit = len(metrics) - 1, graph.list_limit
        depth = steps * graph.previous.shape[1] + 1
        walk = Walk(
            metrics=metrics - metrics[steps, : graph.end_states].min(),
            branches=self._memory.branches[..., lane].copy(),
            nodes=np.empty((depth, 4), np.int64),
            costs=np.empty(depth),
            inputs=np.empty((3, steps), np.uint8),
        )
        bound = 0
        while True:
            counts = np.zeros((bound + 1, 2), np.int64)
            still_open, is_found, beyond = count_paths(graph, walk, counts, limit)
            if still_open < bound or beyond == np.inf:
                break
            bound = max(int(beyond), bound + bound // 8)
        counts = counts[: still_open + 2]
        ranks = counts.sum(axis=0)
        if is_found and ranks[0] <= limit:
            return walk.inputs[2], ranks
        if ranks[0] > limit:  # the last cost was counted beyond the end of the list
            quota, counts[:] = int(limit - counts[:-1, 0].sum()), 0
            count_paths(graph, walk, counts, quota)
        return walk.inputs[1], np.array([0, counts[:, 1].sum()])


def decode(plan: ListPlan, soft: Frames, threads: int | None) -> Selection:
    steps = soft.length // plan.trellis.n
    inputs, ranks = np.empty((soft.count, steps), np.uint8), np.ones((soft.count, 2), np.int64)
    tile = LANES * max(1, _TILE_NODES // (LANES * steps * plan.trellis.num_states))

    def decode_tiles(tiles: Tiles) -> None:
        search = _ListSearch(plan, steps)
        for some in tiles:
            rows, frames = np.arange(some.start, some.stop), soft.read(some)
            if plan.first_pass is not None:
                # Most frames end at the first path, which plain Viterbi finds several times faster.
                inputs[rows], is_circular = best_paths(plan.first_pass, plan.soft_peak, frames)
                syndromes = search.graph.syndromes[np.arange(steps), inputs[rows]]
                is_open = np.bitwise_xor.reduce(syndromes, axis=1) != search.graph.target
                is_open |= ~is_circular & (plan.termination == "tail-biting")
                rows, frames = rows[is_open], frames[is_open]
            found = Results(inputs[rows], ranks[rows], inputs[:0], np.empty(0))
            search.run(frames, found)
            inputs[rows], ranks[rows] = found.inputs, found.ranks

    share_out(decode_tiles, tiles_of(soft.count, tile), threads)
    return Selection(inputs, ranks[:, 0], ranks[:, 1])


def list_paths(plan: ListPlan, soft: Array, count: int) -> tuple[Array, Array]:
    """Return the inputs and costs of one frame's first paths, up to `count` of them."""
    steps = len(soft) // plan.trellis.n
    search = _ListSearch(plan, steps)
    search.graph = search.graph._replace(list_limit=min(count, search.graph.list_limit))
    listed, costs = np.empty((count, steps), np.uint8), np.full(count, np.inf)
    inputs, ranks = np.empty((1, steps), np.uint8), np.empty((1, 2), np.int64)
    search.run(soft[None], Results(inputs, ranks, listed, costs))
    return listed[np.isfinite(costs)], costs[np.isfinite(costs)]
