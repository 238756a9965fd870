"""The Viterbi algorithm, written to be read beside docs/background/arithmetic.md and the RTL."""

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.decoders.costs import summable, symbol_costs
from refmodel.decoders.viterbi.arithmetic import BranchCosts
from refmodel.decoders.viterbi.plan import ViterbiPlan, ViterbiRecord


def run(plan: ViterbiPlan, soft: Array) -> ViterbiRecord:
    """Decode one frame of depunctured soft values."""
    incoming, arithmetic = plan.trellis.incoming, plan.arithmetic
    branches = branch_metrics(plan.trellis, plan.limited(soft), plan.costs)
    steps, states = len(branches), np.arange(plan.trellis.num_states)
    path_metrics = np.empty((steps, len(states)), branches.dtype)
    decisions = np.empty((steps, len(states)), np.uint8)

    metrics = arithmetic.fit(plan.initial_metrics)
    for step in range(steps):
        candidates = arithmetic.fit(metrics[incoming.state] + branches[step, plan.branch_labels])
        decisions[step] = choose(plan, candidates, plan.boundaries.allowed(step, steps))
        metrics = path_metrics[step] = arithmetic.normalise(candidates[states, decisions[step]])

    inputs = np.empty(steps, np.uint8)
    for first, last, time, state in tracebacks(plan, steps):
        if state is None:
            state = best_state(plan, path_metrics[time - 1], time)
        for step in reversed(range(first, time)):
            branch = decisions[step, state]
            if step < last:
                inputs[step] = incoming.input[state, branch]
            state = incoming.state[state, branch]
    return ViterbiRecord(plan, inputs, branches, path_metrics, decisions)


def branch_metrics(trellis: Trellis, soft: Array, rule: BranchCosts | None = None) -> Array:
    """[step, label]: the sum of the costs of the label's symbols, then any complements."""
    rule = None if rule == BranchCosts() else rule
    costs = rule.of_bits(soft) if rule else symbol_costs(summable(trellis, soft), trellis.q)
    costs = costs.reshape(-1, trellis.n, trellis.q)
    total = np.zeros((len(costs), trellis.num_labels), costs.dtype)
    for output in range(trellis.n):
        total += costs[:, output, trellis.column(output)]
    if rule is None:
        return total
    total, whole = rule.scaled(total), rule.scaled(costs.sum(axis=(1, 2)))
    return np.hstack([total, whole[:, None] - total]) if rule.complements else total


def choose(plan: ViterbiPlan, metrics: Array, allowed: Array | None) -> Array:
    """Return the index of the winning branch along the last axis."""
    return _compare_tree(plan, metrics, allowed, plan.by_preference(np.arange(metrics.shape[-1])))


def best_state(plan: ViterbiPlan, metrics: Array, time: int) -> int:
    return int(_compare_tree(plan, metrics, plan.boundaries.live(time), plan.states_by_preference))


def _compare_tree(plan: ViterbiPlan, metrics: Array, allowed: Array | None, order: Array) -> Array:
    """Compare neighbours in `order`, then the winners of those, until one is left.

    The pairing matters: modulo comparison is not transitive once metrics overflow.
    """
    index = np.broadcast_to(np.arange(metrics.shape[-1]), metrics.shape)
    allowed = np.ones(metrics.shape, bool) if allowed is None else allowed
    level = [column[..., order] for column in (metrics, index, allowed)]
    while level[0].shape[-1] > 1:
        paired = level[0].shape[-1] // 2
        earlier = [column[..., 0 : 2 * paired : 2] for column in level]
        later = [column[..., 1::2] for column in level]
        wins = later[2] & (~earlier[2] | plan.arithmetic.is_less(later[0], earlier[0]))
        for kept, other in zip(earlier, later, strict=True):
            np.copyto(kept, other, where=wins)
        level = [column[..., ::2] for column in level]
    return level[1][..., 0]


def tracebacks(plan: ViterbiPlan, steps: int) -> list[tuple[int, int, int, int | None]]:
    """List (first, last, time, state): steps first to last - 1 are traced from `time`."""
    schedule, first = [], -plan.block_offset
    latest = steps if plan.flush == "after-last" else steps - 1
    while plan.depth is not None and first + plan.block + plan.depth <= latest:
        last = first + plan.block
        schedule.append((max(first, 0), last, last + plan.depth, plan.start_state))
        first = last
    return [*schedule, (max(first, 0), steps, steps, plan.end_state)]
