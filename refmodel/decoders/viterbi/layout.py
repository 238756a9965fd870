"""How a plan is laid out on vectors: the lane type, the kernel and its tables."""

from functools import lru_cache
from typing import Any

import numpy as np

from refmodel.algebra.words import Array, ceiling_of, unsigned_dtype
from refmodel.decoders.viterbi.branch_sums import program
from refmodel.decoders.viterbi.butterfly_kernel import butterfly_tables
from refmodel.decoders.viterbi.forward_kernels import AcsConstants
from refmodel.decoders.viterbi.pass_kernel import BEST, PassSchedule, PassVariant, pass_kernel
from refmodel.decoders.viterbi.plan import ViterbiPlan, require_survivors_fit
from refmodel.decoders.viterbi.traceback_kernels import WIDEST_MULTIPLEXER
from refmodel.simd.runtime import VECTOR_BYTES, aligned_empty

NEVER = 1 << 61
_COMFORTABLE_SURVIVOR_BYTES = 1 << 26
_FEWEST_LANES = 8  # a byte of decisions


class LaneLayout:
    """`lanes` frames share each vector; with `lanes` = 1, the states of one frame do."""

    def __init__(self, plan: ViterbiPlan, lane: np.dtype[Any], lanes: int) -> None:
        self.plan, self.lane, self.lanes = plan, lane, lanes
        incoming, arithmetic = plan.trellis.incoming, plan.arithmetic
        self.soft_dtype = np.dtype(lane.name.replace("uint", "int"))
        self.shift = 8 * lane.itemsize - (arithmetic.bits or 0) if arithmetic.wraps else 0
        self.column_bytes = _column_bytes(plan, lanes)
        self.previous = plan.by_preference(incoming.state).astype(np.uint16)
        self.input = plan.by_preference(incoming.input).astype(np.uint8)
        self.initial = self.to_lanes(plan.initial_metrics[None])
        self.constants, self.schedule = self._constants(), self._schedule()
        self.tables: Any
        self.word: np.dtype[Any]
        lay_out = self._across_states if lanes == 1 else self._across_frames
        width, unroll = lay_out(plan.by_preference(incoming.label))
        is_long = lanes > 1 and self.tables[1].size > 0
        cannot_overflow = arithmetic.cannot_overflow and lanes > 1 and width > 0
        self.run = pass_kernel(
            PassVariant(lane.name, arithmetic.wraps, lanes, width, unroll, is_long, cannot_overflow)
        )

    def to_lanes(self, metrics: Array) -> Array:
        stored = self.plan.arithmetic.fit(metrics).astype(self.lane)
        return stored << self.shift if self.shift else stored

    def from_lanes(self, stored: Array) -> Array:
        return stored if self.lane.kind == "f" else (stored >> self.shift).astype(np.int64)

    def _across_states(self, label: Array) -> tuple[int, int]:
        trellis = self.plan.trellis
        width = min(trellis.num_states // 2, VECTOR_BYTES // self.lane.itemsize)
        symbols = trellis.symbols[label].reshape(2, -1, width, 2, trellis.n)
        by_block = symbols.transpose(1, 4, 0, 3, 2)
        self.tables = aligned_empty(by_block.shape, f"u{self.lane.itemsize}")
        np.multiply(by_block, ~self.tables.dtype.type(0), out=self.tables)
        self.work_size, self.word = 2 * trellis.num_states, np.dtype(np.uint64)
        return width, len(by_block) if len(by_block) <= 2 and trellis.n == 2 else 0

    def _across_frames(self, label: Array) -> tuple[int, int]:
        trellis, lanes = self.plan.trellis, self.lanes
        sums = program(trellis, self.plan.method)
        first = trellis.num_states * (1 if self.plan.has_butterflies else 2)  # the program's row
        branch = first + sums.row_of_label[label]
        self.work_size, self.word = (first + sums.rows) * lanes, np.dtype(np.uint8)
        tables, width, unroll = (self.previous.astype(np.int64) * lanes, branch * lanes), 0, 0
        if self.plan.has_butterflies:
            tables, self.word = butterfly_tables(branch, lanes), unsigned_dtype(lanes)
            width = min(trellis.num_states, WIDEST_MULTIPLEXER)
            unroll = 4 if trellis.num_states >= 8 * len(tables[0]) else 1
        rows = ((first + sums.sums) * lanes, (first + sums.terms) * lanes, *tables)
        self.tables = tuple(np.ascontiguousarray(row, np.uint32) for row in rows)
        return width, unroll

    def _constants(self) -> AcsConstants:
        plan, arithmetic = self.plan, self.plan.arithmetic
        ceiling = ceiling_of(arithmetic.bits)
        threshold = ceiling if arithmetic.normalisation == "none" else arithmetic.threshold or 0
        return AcsConstants(
            n=plan.trellis.values_per_step,
            takes_costs=plan.trellis.q > 2,
            states=plan.trellis.num_states,
            planes=plan.decision_bits,
            flip=int(plan.higher_wins),
            shift=self.shift,
            ceiling=self.lane.type(ceiling),
            threshold=self.lane.type(threshold),
        )

    def _schedule(self) -> PassSchedule:
        plan, boundaries = self.plan, self.plan.boundaries
        return PassSchedule(
            window=NEVER if plan.depth is None else plan.depth + plan.block,
            block=plan.block,
            start_state=BEST if plan.start_state is None else plan.start_state,
            opening=plan.by_preference(boundaries.opening).astype(np.uint8, order="C"),
            closing=plan.by_preference(boundaries.closing).astype(np.uint8, order="C"),
            reachable=boundaries.reachable.astype(np.uint8),
        )


def choose_layout(
    plan: ViterbiPlan, soft_dtype: np.dtype[Any], frames: int, steps: int
) -> LaneLayout:
    """Pick the fastest layout that keeps the survivors of `steps` steps within bounds."""
    trellis, lanes = plan.trellis, VECTOR_BYTES // _lane(plan, soft_dtype).itemsize
    columns = steps if plan.depth is None else plan.depth + plan.block
    too_large = columns * _column_bytes(plan, lanes) > _COMFORTABLE_SURVIVOR_BYTES
    if plan.has_butterflies and trellis.num_states >= 2 * _FEWEST_LANES and plan.method == "plain":
        lanes = 1 if too_large or frames < lanes // 4 else lanes
    elif too_large:
        lanes = _FEWEST_LANES
    require_survivors_fit(columns, _column_bytes(plan, lanes))
    return layout_for(plan, soft_dtype, lanes)


@lru_cache(maxsize=64)
def layout_for(plan: ViterbiPlan, soft_dtype: np.dtype[Any], lanes: int) -> LaneLayout:
    return LaneLayout(plan, _lane(plan, soft_dtype), lanes)


def _lane(plan: ViterbiPlan, soft_dtype: np.dtype[Any]) -> np.dtype[Any]:
    bits = plan.arithmetic.bits
    return np.dtype(float) if bits is None else unsigned_dtype(max(bits, 8 * soft_dtype.itemsize))


def _column_bytes(plan: ViterbiPlan, lanes: int) -> int:
    size = plan.trellis.num_states * plan.decision_bits * lanes // 8
    return max(size, 8) if lanes == 1 else size
