"""The parallel list Viterbi algorithm: every state keeps its best few paths, in order."""

from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.list_viterbi.plan import ListPlan, Selection
from refmodel.decoders.viterbi.reference import branch_metrics


@dataclass(frozen=True, eq=False)
class Lists:
    """What one pass leaves, with the survivors of all end states merged in order."""

    inputs: Array  # [path, step]
    costs: Array  # [path]
    is_circular: Array  # [path]; always true unless the code is tail-biting
    path_metrics: Array  # [step, state, entry], above the best metric of the step before
    dropped: int


def run(plan: ListPlan, soft: Array, size: int) -> Lists:
    """Keep `size` paths in each state. An empty entry has an infinite metric."""
    incoming, states = plan.trellis.incoming, plan.trellis.num_states
    branches, closing = branch_metrics(plan.trellis, soft).astype(np.float64), plan.closing
    steps = len(branches)
    metrics = np.full((states, size), np.inf)
    metrics[:, 0] = plan.initial_metrics
    pointers, relative = np.empty((steps, states, size), np.int32), np.empty((steps, states, size))
    dropped = 0
    for step in range(steps):
        candidates = metrics[incoming.state] + branches[step, incoming.label][..., None]
        if steps - step <= len(closing):
            candidates[~closing[step - steps]] = np.inf
        candidates = candidates.reshape(states, -1)
        # A stable sort sends ties to the lower branch, and then to the earlier entry.
        pointers[step] = np.argsort(candidates, axis=1, kind="stable")[:, :size]
        floor = metrics.min() if np.isfinite(metrics.min()) else 0
        metrics = np.take_along_axis(candidates, pointers[step], axis=1)
        too_far = np.isfinite(metrics) & (metrics - floor >= plan.ceiling)
        metrics[too_far] = np.inf
        relative[step], dropped = metrics - floor, dropped + int(too_far.sum())

    final = metrics[: plan.end_states].ravel()
    order = np.argsort(final, kind="stable")[: np.isfinite(final).sum()]
    state, entry = np.divmod(order, size)
    inputs = np.empty((len(order), steps), np.uint8)
    for step in reversed(range(steps)):
        branch, entry = np.divmod(pointers[step, state, entry], size)
        inputs[:, step], state = incoming.input[state, branch], incoming.state[state, branch]
    is_circular = (state == order // size) | (plan.termination != "tail-biting")
    return Lists(inputs, final[order], is_circular, relative, dropped)


def select(plan: ListPlan, soft: Array, largest: int) -> Selection | None:
    """Double the lists until the first valid path is certain. None: `largest` was not enough.

    The first `size` merged paths are the best of all. Later ones may have lost a better path.
    """
    steps = len(soft) // plan.trellis.values_per_step
    table, target = plan.syndromes(steps)
    size = 1
    while True:
        lists = run(plan, soft, size)
        syndrome = np.bitwise_xor.reduce(table[np.arange(steps), lists.inputs], axis=1)
        counted = len(syndrome) if plan.is_parallel and size == plan.list_size else size
        valid = np.flatnonzero((lists.is_circular & (syndrome == target))[:counted])
        if len(valid):
            rank = int(valid[0]) + 1
            return _one(lists.inputs[rank - 1], rank, int(lists.is_circular[:rank].sum()))
        if size == plan.list_size or len(syndrome) < size:
            best = lists.inputs[0] if len(syndrome) else np.zeros(steps, np.uint8)
            return _one(best, 0, int(lists.is_circular[:counted].sum()))
        size = min(2 * size, plan.list_size)
        if size > largest:
            return None


def _one(inputs: Array, rank: int, circular_rank: int) -> Selection:
    return Selection(inputs[None], np.array([rank]), np.array([circular_rank]))
