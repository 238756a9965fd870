"""Driving the general kernel. One forward pass can be traced back in many ways."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.decoders.costs import summable
from refmodel.decoders.frames import Frames
from refmodel.decoders.viterbi.general.kernel import (
    BEST,
    LANES,
    GeneralTables,
    Rows,
    Rules,
    Scratch,
    Survivors,
    forward_kernel,
    trace_back,
)
from refmodel.decoders.viterbi.plan import ViterbiPlan, ViterbiRecord, require_survivors_fit
from refmodel.decoders.viterbi.reference import branch_metrics
from refmodel.simd.runtime import Tiles, aligned_empty, share_out, tiles_of

_TILE_BYTES = 1 << 22
_WHOLE_FRAME = 1 << 60  # as a depth


class Batch:
    """Frames of any lengths, dealt into lanes. Those in one group start in the same row."""

    def __init__(self, plan: ViterbiPlan, frames: Sequence[Array] | Array) -> None:
        width = plan.trellis.values_per_step
        self.steps = np.array([len(frame) // width for frame in frames], np.int64)
        order = np.argsort(-self.steps, kind="stable").tolist()
        # Where the tail restricts branches, a group's frames must also end together.
        runs = [order]
        if len(plan.boundaries.closing):
            runs = [list(run) for _, run in groupby(order, lambda frame: self.steps[frame])]
        groups = [run[some] for run in runs for some in tiles_of(len(run), LANES)]
        self.bounds = np.cumsum([0, *(self.steps[group[0]] for group in groups)]).tolist()
        require_survivors_fit(self.bounds[-1], row_bytes(plan))
        self.starts = np.concatenate([[0], np.cumsum(self.steps)])
        self.places = np.empty((len(frames), 4), np.int64)
        self.soft = np.zeros((self.bounds[-1], width, LANES), _lane(plan))
        for row, group in zip(self.bounds, groups, strict=False):
            for lane, frame in enumerate(group):
                values = summable(plan.trellis, frames[frame]).reshape(-1, width)
                self.soft[row : row + len(values), :, lane] = values
                self.places[frame] = row, lane, len(values), self.starts[frame]


class Forward:
    """The decisions of a batch, and its best states if `finds_best`.

    `initial` continues a frame from those metrics. Without `closes`, the frames go on.
    """

    def __init__(
        self,
        plan: ViterbiPlan,
        batch: Batch,
        finds_best: bool,
        keeps_metrics: bool = False,
        initial: Array | None = None,
        closes: bool = True,
    ) -> None:
        trellis, lane, count = plan.trellis, _lane(plan), batch.bounds[-1]
        states, time = trellis.num_states, 0 if initial is None else _WHOLE_FRAME
        allowed, mask = _masks(plan, batch.bounds, initial is None, closes)
        self.plan, self.batch = plan, batch
        self._offset = plan.block_offset if initial is None else 0
        self.rows = Rows(
            soft=plan.limited(batch.soft).astype(lane, copy=False),
            mask=mask,
            decisions=np.empty((count, states, plan.decision_bits), np.uint16),
            best=np.empty((count if finds_best else 0, LANES), np.int32),
            metrics=aligned_empty((count if keeps_metrics else 0, states, LANES), lane),
        )
        tables, scratch = _tables(plan, allowed), _scratch(plan.trellis, lane)
        self.finals = aligned_empty((states, LANES), lane)  # of the last group
        start = plan.arithmetic.fit(plan.initial_metrics) if initial is None else initial
        run, rules = forward_kernel(lane.name), _rules(plan, lane)
        for first, last in pairwise(batch.bounds):
            self.finals[:] = start[:, None]
            run(first, last, time, self.finals, self.rows, tables, rules, scratch)
        longest = int(batch.steps.max(initial=0)) + 1
        self.survivors = Survivors(
            self.rows.decisions,
            self.rows.best,
            tables.previous,
            plan.by_preference(trellis.incoming.input).astype(np.uint8, order="C"),
            np.empty(longest, np.int32),
            np.empty(longest, np.uint8),
        )

    def inputs(self) -> Array:
        """Return the decoded inputs of every step, frame after frame."""
        plan, out = self.plan, np.empty(self.batch.starts[-1], np.uint8)
        start, end = (BEST if each is None else each for each in (plan.start_state, plan.end_state))
        depth = _WHOLE_FRAME if plan.depth is None else plan.depth
        schedule = depth, plan.block, self._offset, start, end, int(plan.flush == "after-last")
        trace_back(self.survivors, self.batch.places, *schedule, out)
        return out


class GeneralPasses:
    """Passes over the parts of a stream, as in long_frames.py."""

    def __init__(self, plan: ViterbiPlan) -> None:
        self._plan = plan

    def decide(self, soft: Array, metrics: Array | None, count: int) -> tuple[Array, Array]:
        decided = soft[: count * self._plan.trellis.values_per_step]
        inputs = self._forward(soft, metrics, closes=False).inputs()[:count]
        return inputs, self._forward(decided, metrics, closes=False).finals[:, 0].copy()

    def finish(self, soft: Array, metrics: Array | None) -> Array:
        return self._forward(soft, metrics, closes=True).inputs()

    def whole_frame(self, soft: Array) -> Array:
        return self.finish(soft, None)

    def _forward(self, soft: Array, metrics: Array | None, closes: bool) -> Forward:
        plan = self._plan
        return Forward(plan, Batch(plan, [soft]), plan.finds_best_state, False, metrics, closes)


def decode(plan: ViterbiPlan, soft: Frames, wanted_steps: int, threads: int | None) -> Array:
    """Return the inputs [frame, step] of each frame's first `wanted_steps` steps."""
    steps = soft.length // plan.trellis.values_per_step
    tile = LANES * max(1, _TILE_BYTES // (steps * row_bytes(plan)))
    out = np.empty((soft.count, wanted_steps), np.uint8)

    def decode_tiles(tiles: Tiles) -> None:
        for rows in tiles:
            forward = Forward(plan, Batch(plan, soft.read(rows)), plan.finds_best_state)
            out[rows] = forward.inputs().reshape(-1, steps)[:, :wanted_steps]

    share_out(decode_tiles, tiles_of(soft.count, tile), threads)
    return out


def run(plan: ViterbiPlan, soft: Array) -> ViterbiRecord:
    """Decode one frame, and keep what `reference.run` keeps."""
    states, steps = plan.trellis.num_states, len(soft) // plan.trellis.values_per_step
    batch = Batch(plan, [soft])
    forward = Forward(plan, batch, plan.finds_best_state)
    decisions = plan.decisions_of(forward.rows.decisions & 1)
    branches = branch_metrics(plan.trellis, plan.limited(soft), plan.costs)
    require_survivors_fit(steps, states * LANES * batch.soft.itemsize)
    metrics = Forward(plan, batch, False, keeps_metrics=True).rows.metrics[:, :, 0]
    metrics = metrics.astype(branches.dtype)
    return ViterbiRecord(plan, forward.inputs(), branches, metrics, decisions)


def row_bytes(plan: ViterbiPlan) -> int:
    trellis = plan.trellis
    soft = trellis.values_per_step * _lane(plan).itemsize
    return 2 * trellis.num_states * plan.decision_bits + LANES * (4 + soft)


def _lane(plan: ViterbiPlan) -> np.dtype[Any]:
    bits = plan.arithmetic.bits
    if bits is None:
        return np.dtype(np.float64)
    return np.dtype(np.int32 if bits <= 30 else np.int64)


def _tables(plan: ViterbiPlan, allowed: Array) -> GeneralTables:
    trellis = plan.trellis
    return GeneralTables(
        terms=_indices(trellis.symbols + trellis.q * np.arange(trellis.n)),
        previous=_indices(plan.by_preference(trellis.incoming.state)),
        branch=_indices(plan.by_preference(plan.branch_labels)),
        best_order=_indices(plan.states_by_preference),
        allowed=allowed,
        reachable=plan.boundaries.reachable.astype(np.uint8),
    )


def _scratch(trellis: Trellis, lane: np.dtype[Any]) -> Scratch:
    states = trellis.num_states
    most = max(states, trellis.num_inputs)
    return Scratch(
        costs=aligned_empty((trellis.n * trellis.q * LANES,), lane),
        branches=aligned_empty((2 * trellis.num_labels * LANES,), lane),
        following=aligned_empty((states * LANES,), lane),
        candidates=aligned_empty((most * LANES,), lane),
        numbers=aligned_empty((most * LANES,), np.int32),
        may_win=np.empty(most, np.uint8),
    )


def _indices(values: Array) -> Array:
    return values.astype(np.int32, order="C")


def _masks(plan: ViterbiPlan, bounds: list[int], opens: bool, closes: bool) -> tuple[Array, Array]:
    """Return the distinct sets of branches that may win, and the one that each row has."""
    opening, closing = plan.boundaries.opening, plan.boundaries.closing
    opened, closed = len(opening) if opens else 0, len(closing) if closes else 0
    masks, mask = [np.ones((1, *opening.shape[1:]), bool), opening], np.zeros(bounds[-1], np.int32)
    for first, last in pairwise(bounds):
        count = min(opened, last - first)
        mask[first : first + count] = 1 + np.arange(count)
        for row in range(max(first, last - closed), last):
            both = closing[row - last] & (opening[mask[row] - 1] if mask[row] else True)
            mask[row] = sum(map(len, masks))
            masks.append(both[None])
    return plan.by_preference(np.concatenate(masks)).astype(np.uint8, order="C"), mask


def _rules(plan: ViterbiPlan, lane: np.dtype[Any]) -> Rules:
    arithmetic, costs, width = plan.arithmetic, plan.costs, 8 * lane.itemsize
    top = (1 << (arithmetic.bits or 0)) - 1
    return Rules(
        takes_costs=int(plan.trellis.q > 2),
        cost_offset=costs.offset,
        cost_shift=costs.symbol_shift + 1 if costs.kind == "distance" else costs.symbol_shift,
        frees_erasures=int(costs.kind == "distance"),
        branch_round=costs.rounding,
        branch_shift=costs.shift,
        complements=int(costs.complements),
        mask=top if arithmetic.sums_wrap else -1,
        ceiling=top,
        sign_shift=width - (arithmetic.bits or 0) if arithmetic.wraps else 0,
        normalises=int(arithmetic.normalisation in ("subtract-minimum", "threshold")),
        threshold=arithmetic.threshold or 0,
        above=-1 if arithmetic.above is None else arithmetic.above,
        limit=top if arithmetic.limit is None else arithmetic.limit,
    )
