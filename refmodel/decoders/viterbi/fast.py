"""Driving the kernel: batches, traces and streams."""

from typing import Any

import numpy as np

from refmodel.algebra.labels import LinearLabels
from refmodel.algebra.words import Array
from refmodel.decoders.costs import summable, symbol_costs
from refmodel.decoders.frames import Frames
from refmodel.decoders.viterbi.general import passes as general
from refmodel.decoders.viterbi.layout import choose_layout
from refmodel.decoders.viterbi.long_frames import LONG, SpanPasses, forgets
from refmodel.decoders.viterbi.plan import ViterbiPlan, ViterbiRecord, require_survivors_fit
from refmodel.decoders.viterbi.reference import branch_metrics
from refmodel.decoders.viterbi.runner import PassRunner
from refmodel.simd.runtime import Tiles, default_threads, share_out, tiles_of

_TILE_BYTES = 1 << 21
_FEW_FRAMES = 48
_GENERAL_BYTES = 1 << 26  # a frame whose survivors need more goes through in pieces


def decode(plan: ViterbiPlan, soft: Frames, wanted_steps: int, threads: int | None) -> Array:
    """Return the inputs [frame, step] of each frame's first `wanted_steps` steps."""
    steps = soft.length // plan.trellis.values_per_step
    if plan.needs_general_kernel:
        is_long = plan.depth is not None and steps * general.row_bytes(plan) > _GENERAL_BYTES
        if not is_long:
            return general.decode(plan, soft, wanted_steps, threads)
    else:
        is_long = steps >= LONG and soft.count < _FEW_FRAMES and forgets(plan)
    if is_long:
        rows = (soft.read(slice(row, row + 1))[0] for row in range(soft.count))
        inputs = [_long_frame(plan, row, threads)[None, :wanted_steps] for row in rows]
        return inputs[0] if soft.count == 1 else np.concatenate(inputs)
    layout = choose_layout(plan, soft.dtype, soft.count, steps)
    groups = _TILE_BYTES // (soft.length * layout.lanes * layout.lane.itemsize)
    shares = -(-soft.count // (layout.lanes * (threads or default_threads())))
    tile = layout.lanes * max(1, min(groups, shares))
    out = np.empty((soft.count, wanted_steps), np.uint8)

    def decode_tiles(tiles: Tiles) -> None:
        runner = PassRunner(layout, steps)
        for rows in tiles:
            runner.run(plan.limited(soft.read(rows)), out[rows])

    share_out(decode_tiles, tiles_of(soft.count, tile), threads)
    return out


def _long_frame(plan: ViterbiPlan, soft: Array, threads: int | None) -> Array:
    if plan.depth is None:
        return SpanPasses(plan, soft.dtype, threads).whole_frame(plan.limited(soft))
    stream, tail = ViterbiStream(plan, soft.dtype, threads), plan.trellis.tail_steps
    body, rest = np.split(soft, [len(soft) - tail * plan.trellis.values_per_step])
    pieces = [body]
    if plan.needs_general_kernel:
        size = max(_GENERAL_BYTES // general.row_bytes(plan), 1) * plan.trellis.values_per_step
        pieces = np.split(body, range(size, len(body), size))
    return np.concatenate([*map(stream.decide, pieces), stream.decide_the_rest(rest)])


def run(plan: ViterbiPlan, soft: Array) -> ViterbiRecord:
    """Decode one frame, and keep what `reference.run` keeps."""
    if plan.needs_general_kernel:
        return general.run(plan, soft)
    soft = plan.limited(soft)
    trellis, steps = plan.trellis, len(soft) // plan.trellis.values_per_step
    layout = choose_layout(plan, soft.dtype, 1, steps)
    runner, inputs = PassRunner(layout, steps, keep_all=True), np.empty((1, steps), np.uint8)
    metrics = np.empty((steps, trellis.num_states), layout.lane)
    runner.run(soft[None], inputs, record=metrics)
    if layout.lanes == 1:
        bits: Array = np.unpackbits(runner.decisions, 1, trellis.num_states, bitorder="little")
    else:
        bits = runner.decisions[:, :: layout.lanes // 8] & 1
    planes = bits.reshape(steps, trellis.num_states, plan.decision_bits)
    decisions, branches = plan.decisions_of(planes), _branch_metrics(plan, soft)
    return ViterbiRecord(plan, inputs[0], branches, layout.from_lanes(metrics), decisions)


def _branch_metrics(plan: ViterbiPlan, soft: Array) -> Array:
    trellis = plan.trellis
    if plan.method == "plain" or not isinstance(trellis.labels, LinearLabels):
        return branch_metrics(trellis, soft)
    costs = symbol_costs(summable(trellis, soft), trellis.q).reshape(-1, trellis.n, trellis.q)
    return np.ascontiguousarray(trellis.labels.transform(costs.transpose(1, 2, 0)).T)


class ViterbiStream:
    """One frame of any length, in constant memory if the traceback depth is finite."""

    def __init__(
        self, plan: ViterbiPlan, soft_dtype: np.dtype[Any], threads: int | None = None
    ) -> None:
        self._plan = plan
        self._passes: SpanPasses | general.GeneralPasses
        if plan.needs_general_kernel:
            self._passes = general.GeneralPasses(plan)
        else:
            self._passes = SpanPasses(plan, soft_dtype, threads)
        self._width = plan.trellis.values_per_step
        self._held: list[Array] = []  # the steps since `_metrics`
        self._metrics: Array | None = None
        self._steps = self._given = 0  # of those, and how many are decided already

    def push(self, soft: Array) -> Array:
        return self._plan.trellis.message_of(self.decide(soft))

    def finish(self, tail: Array) -> Array:
        tail = np.pad(tail, (0, self._plan.flush_steps * self._width))
        inputs = self.decide_the_rest(tail)
        return self._plan.trellis.message_of(inputs[: len(inputs) - len(tail) // self._width])

    def decide(self, soft: Array) -> Array:
        """Take steps that are not the tail, and return the inputs that are now decided."""
        plan, given, soft = self._plan, self._given, self._plan.limited(soft)
        self._held.append(soft)
        self._steps += len(soft) // self._width
        if plan.depth is None:
            decision_bytes = plan.trellis.num_states * plan.decision_bits // 8
            require_survivors_fit(self._steps, max(decision_bytes, self._width * soft.itemsize))
        count, offset = 0, plan.block_offset if self._metrics is None else 0
        if plan.depth is not None:
            count = (self._steps + offset - 1 - plan.depth) // plan.block * plan.block - offset
        if count <= given:
            self._held[-1] = soft.copy()
            return np.zeros(0, np.uint8)
        values = np.concatenate(self._held) if len(self._held) > 1 else soft
        inputs, metrics = self._passes.decide(values, self._metrics, count)
        if self._metrics is None and count < len(plan.boundaries.opening):
            self._held, self._given = [values.copy()], count  # the opening is decoded in one pass
        else:
            self._held, self._metrics = [values[count * self._width :].copy()], metrics
            self._steps, self._given = self._steps - count, 0
        return inputs[given:]

    def decide_the_rest(self, soft: Array) -> Array:
        values = np.concatenate([*self._held, self._plan.limited(soft)])
        metrics, given = self._metrics, self._given
        self._held, self._metrics, self._steps, self._given = [], None, 0, 0
        if self._plan.depth is None:
            return self._passes.whole_frame(values)
        return self._passes.finish(values, metrics)[given:]
