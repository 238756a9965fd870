"""Maximum-likelihood decoding of tail-biting frames.

The answer is the cheapest path that ends where it starts, from the lowest such state in a tie. A
pass from equal metrics gives a lower bound for each state, so few need a pass of their own.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.frames import Frames
from refmodel.decoders.viterbi.arithmetic import ViterbiArithmetic
from refmodel.decoders.viterbi.layout import choose_layout
from refmodel.decoders.viterbi.plan import ViterbiPlan, ViterbiRecord
from refmodel.decoders.viterbi.runner import PassRunner, job_fields
from refmodel.simd.runtime import Tiles, share_out, tiles_of

_METRICS_AT_ONCE = 1 << 18


@lru_cache(maxsize=64)
def _unbounded(plan: ViterbiPlan, peak: int | None, symbols: int) -> tuple[ViterbiPlan, float]:
    """Return a plan whose metrics never need normalising, and a cost that no path reaches."""
    if peak is None:
        return replace(plan, arithmetic=ViterbiArithmetic(None, "none")), np.inf
    unreachable = symbols * peak + 1
    arithmetic = ViterbiArithmetic(unreachable.bit_length() + 2, "modulo", cannot_overflow=True)
    return replace(plan, arithmetic=arithmetic), unreachable


def record(
    plan: ViterbiPlan,
    peak: int | None,
    soft: Array,
    run: Callable[[ViterbiPlan, Array], ViterbiRecord],
) -> ViterbiRecord:
    """Return the winning pass over one frame."""
    plan, unreachable = _unbounded(plan, peak, len(soft))
    bounds = run(plan, soft).path_metrics[-1]
    passes: dict[tuple[float, int], ViterbiRecord] = {}
    for state in np.argsort(bounds, kind="stable"):
        if passes and (bounds[state], state) > min(passes):
            break
        initial = np.where(np.arange(len(bounds)) == state, 0, unreachable)
        circular = run(replace(plan, initial_metrics=initial, end_state=int(state)), soft)
        passes[circular.path_metrics[-1, state], state] = circular
        passes = {min(passes): passes[min(passes)]}
    return passes[min(passes)]


def decode(plan: ViterbiPlan, peak: int | None, soft: Frames, threads: int | None) -> Array:
    """Return the inputs [frame, step]."""
    plan, unreachable = _unbounded(plan, peak, soft.length)
    out = np.empty((soft.count, soft.length // plan.trellis.values_per_step), np.uint8)
    tile = max(1, _METRICS_AT_ONCE // plan.trellis.num_states)

    def decode_tiles(tiles: Tiles) -> None:
        for rows in tiles:
            out[rows] = _decode_tile(plan, unreachable, plan.limited(soft.read(rows)))

    share_out(decode_tiles, tiles_of(soft.count, tile), threads)
    return out


def best_paths(plan: ViterbiPlan, peak: int | None, soft: Array) -> tuple[Array, Array]:
    """Return each frame's best path by unbounded metrics, and whether it ends where it starts."""
    inputs, finals, origins = _passes(*_unbounded(plan, peak, soft.shape[1]), soft, None)
    return inputs, origins == finals.argmin(axis=1)


def _decode_tile(plan: ViterbiPlan, unreachable: float, soft: Array) -> Array:
    inputs, bounds, origins = _passes(plan, unreachable, soft, None)
    settled = origins == bounds.argmin(axis=1)
    if plan.higher_wins:  # then the pass ended in the last of the best states, not the first
        settled &= bounds.argmin(axis=1) == bounds.shape[1] - 1 - bounds[:, ::-1].argmin(axis=1)
    frames = np.flatnonzero(~settled)
    bounds = bounds[frames]
    order = np.argsort(bounds, axis=1, kind="stable")
    cost = np.full(len(frames), unreachable, bounds.dtype)
    winner = np.zeros(len(frames), np.int64)
    rows, tried = np.arange(len(frames)), 0
    while len(rows) and tried < order.shape[1]:
        # Trying several states at once keeps the lanes full when few frames remain.
        count = max(1, min(tried, _METRICS_AT_ONCE // order.shape[1] // len(rows)))
        states = order[rows, tried : tried + count]
        repeated = np.repeat(soft[frames[rows]], states.shape[1], axis=0)
        found, metrics, _ = _passes(plan, unreachable, repeated, states.ravel())
        costs = metrics[np.arange(states.size), states.ravel()].reshape(states.shape)
        for column, (state, paid) in enumerate(zip(states.T, costs.T, strict=True)):
            wins = _before(paid, state, cost[rows], winner[rows])
            cost[rows[wins]], winner[rows[wins]] = paid[wins], state[wins]
            inputs[frames[rows[wins]]] = found[column :: states.shape[1]][wins]
        tried += states.shape[1]
        following = order[rows, min(tried, order.shape[1] - 1)]
        rows = rows[_before(bounds[rows, following], following, cost[rows], winner[rows])]
    return inputs


def _before(cost: Array, state: Array, other_cost: Array, other_state: Array) -> Array:
    return np.asarray((cost < other_cost) | ((cost == other_cost) & (state < other_state)))


def _passes(
    plan: ViterbiPlan, unreachable: float, soft: Array, states: Array | None
) -> tuple[Array, Array, Array]:
    """Decode each frame from and to its state, or from anywhere to the best state.

    Return the inputs, the final metrics and the state that each path starts in.
    """
    frames, steps = len(soft), soft.shape[1] // plan.trellis.values_per_step
    layout = choose_layout(plan, soft.dtype, frames, steps)
    inputs, initial = np.empty((frames, steps), np.uint8), None
    if states is not None:
        barred = layout.to_lanes(np.array([unreachable]))[0]
        initial = np.full((frames, plan.trellis.num_states), barred, layout.lane)
        initial[np.arange(frames), states] = 0
    job = job_fields(layout, frames, initial, states)
    PassRunner(layout, steps).run(soft, inputs, **job)
    return inputs, layout.from_lanes(job["finals"]), job["origins"]
