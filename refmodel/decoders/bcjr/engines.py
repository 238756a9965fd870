"""Running a plan on frames that lie across lanes, as arrays [group, value, lane].

A turbo decoder keeps that layout between its passes, so interleaving moves whole vectors.
"""

from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from refmodel.algebra.words import Array, signed_dtype
from refmodel.decoders.bcjr import reference
from refmodel.decoders.bcjr.kernel import MapConstants, MapMemory, MapTables, MapVariant, map_kernel
from refmodel.decoders.bcjr.plan import MapPlan, MapRecord, Outputs
from refmodel.decoders.costs import partial_sums
from refmodel.errors import RefmodelError
from refmodel.simd.runtime import VECTOR_BYTES, aligned_empty
from refmodel.simd.transpose import to_lanes

MAX_STORED_BYTES = 1 << 30
MAX_TRACED_METRICS = 1 << 25


class Pass(Protocol):
    def spread(self, frames: Array) -> Array:
        """Turn [frame, value] into [group, value, lane]."""

    def first_boundaries(self, groups: int) -> Array:
        """Return the boundaries that a first iteration starts from. `run` updates them."""

    def run(self, soft: Array, prior: Array, boundaries: Array, wanted: tuple[str, ...]) -> Outputs:
        """`prior` may have no values. Of the soft outputs, only those `wanted` need any."""


class ReferencePass:
    """One frame to a group. `records` are those of the latest run."""

    def __init__(self, plan: MapPlan, steps: int) -> None:
        limit = MAX_TRACED_METRICS // max(plan.trellis.num_states, len(plan.trellis.symbols))
        if steps > limit:
            raise RefmodelError(f"a traced frame of this code may have {limit} steps; got {steps}")
        self._plan, self._windows = plan, len(plan.windows(steps)) if plan.engines else 0
        symbols = (steps - plan.tail_steps) * plan.trellis.k
        self._prior_size = symbols * plan.trellis.values_per_symbol
        self.records: list[MapRecord] = []

    def spread(self, frames: Array) -> Array:
        return frames[:, :, None]

    def first_boundaries(self, groups: int) -> Array:
        dtype = np.float64 if self._plan.arithmetic.metric_bits is None else np.int64
        return np.zeros((groups, self._windows, 2, self._plan.trellis.num_states), dtype)

    def run(self, soft: Array, prior: Array, boundaries: Array, wanted: tuple[str, ...]) -> Outputs:
        if not prior.size:
            prior = np.zeros((len(soft), self._prior_size, 1), soft.dtype)
        frames = zip(soft[..., 0], prior[..., 0], boundaries, strict=True)
        self.records = records = [reference.run(self._plan, *frame) for frame in frames]
        by_output = zip(*(vars(record.outputs).values() for record in records), strict=True)
        return Outputs(*(np.array(each)[..., None] for each in by_output))


class FastPass:
    """The buffers of one thread."""

    def __init__(self, plan: MapPlan, steps: int, largest_cost: int | None) -> None:
        self._plan, self._wanted_steps = plan, steps - plan.tail_steps
        self._layout = layout = _layout(plan, largest_cost)
        trellis, lanes = plan.trellis, layout.lanes
        self._windows = np.array(plan.windows(steps), np.int64)
        kept = int((self._windows[:, 1] - self._windows[:, 0]).max())
        if (size := kept * trellis.num_states * VECTOR_BYTES) > MAX_STORED_BYTES:
            raise RefmodelError(
                f"the backward metrics of {kept} steps need {size >> 20} MiB, and the limit is "
                f"{MAX_STORED_BYTES >> 20} MiB; set decoder.window to fewer steps"
            )
        states = trellis.num_states
        rows = (
            layout.work_rows,
            4 * states,
            kept * states,
            2 * states,
            trellis.num_inputs + 2 * trellis.q,
            1,
            layout.work_rows if plan.kept_symbols else 1,
        )
        self._memory = MapMemory(*(aligned_empty((count * lanes,), layout.lane) for count in rows))

    def spread(self, frames: Array) -> Array:
        return to_lanes(frames.astype(self._layout.lane, copy=False), self._layout.lanes)

    def first_boundaries(self, groups: int) -> Array:
        values = 2 * len(self._windows) * self._plan.trellis.num_states if self._plan.engines else 0
        return np.zeros((groups, values, self._layout.lanes), self._layout.lane)

    def run(self, soft: Array, prior: Array, boundaries: Array, wanted: tuple[str, ...]) -> Outputs:
        layout, trellis = self._layout, self._plan.trellis
        symbols = self._wanted_steps * trellis.k
        hard = np.empty((len(soft), symbols, layout.lanes), np.uint8)

        def soft_output(name: str) -> Array:
            values = symbols * trellis.values_per_symbol if name in wanted else 0
            return aligned_empty((len(soft), values, layout.lanes), layout.lane)

        given = soft, prior, self._windows, boundaries
        out = hard, soft_output("posterior"), soft_output("extrinsic")
        layout.run(*given, layout.tables, layout.constants, self._memory, out)
        return Outputs(*out)


class _MapLayout:
    def __init__(self, plan: MapPlan, largest_cost: int | None) -> None:
        trellis, arithmetic = plan.trellis, plan.arithmetic
        self._plan, self.lane = plan, _lane_type(plan, largest_cost)
        self.lanes = VECTOR_BYTES // self.lane.itemsize
        self.tables, self.constants = self._tables(), self._constants()
        if arithmetic.wraps:
            rule = "modulo"
        elif arithmetic.correction:
            rule = "table"
        else:
            rule = "exact" if arithmetic.nats else "min"
        is_small = (trellis.num_inputs, trellis.n) == (2, 2) and trellis.num_states in (8, 16)
        small = trellis.num_states if is_small and rule == "min" else 0
        shape = trellis.q == 2, small, plan.kept_symbols is not None
        self.run = map_kernel(MapVariant(self.lane.name, self.lanes, rule, *shape))

    def _tables(self) -> MapTables:
        plan, trellis, q = self._plan, self._plan.trellis, self._plan.trellis.q
        channel = 1 + np.arange(trellis.n * q).reshape(-1, q)
        intrinsic = 1 + channel.size + np.arange(trellis.k * q).reshape(-1, q)
        self.work_rows, sums = 1 + channel.size + intrinsic.size, [np.zeros((0, 2), np.int64)]

        def summed(terms: list[Array]) -> Array:
            additions, rows = partial_sums(np.stack(terms, axis=1), self.work_rows)
            sums.append(additions)
            self.work_rows += len(additions)
            return rows

        for position, output in enumerate(trellis.systematic):
            if output is not None:
                intrinsic[position] = summed([intrinsic[position], channel[output]])
        by_input = summed([intrinsic[i, digits] for i, digits in enumerate(trellis.digits.T)])
        no_parity = [np.zeros(len(trellis.symbols), np.int64)]
        parity = summed([channel[j, trellis.symbols[:, j]] for j in plan.parities] or no_parity)

        states, incoming = np.arange(trellis.num_states), trellis.incoming
        leaving = np.broadcast_arrays(trellis.next_state, by_input, parity[trellis.label])
        backward = np.stack(leaving, axis=-1)
        rows = (
            np.concatenate(sums),
            backward,
            backward[states, trellis.tail_input, None],
            np.stack([incoming.state, by_input[incoming.input], parity[incoming.label]], axis=-1),
            backward[..., ::2].transpose(1, 0, 2),
            by_input,
            intrinsic,
            plan.inputs_with,
        )
        offsets = [np.ascontiguousarray(each * self.lanes, np.uint32) for each in rows]
        start, end = plan.metrics_of(plan.may_start), plan.metrics_of(plan.may_end)
        values = start, end, plan.arithmetic.correction
        return MapTables._make([*offsets, *(np.array(each, self.lane) for each in values)])

    def _constants(self) -> MapConstants:
        plan, arithmetic = self._plan, self._plan.arithmetic
        largest = np.inf if self.lane.kind == "f" else np.iinfo(self.lane).max
        limits = (
            largest,
            arithmetic.dropped_branch,
            arithmetic.dropped_output,
            arithmetic.ceiling,
            arithmetic.branch_ceiling,
            arithmetic.output_peak,
            arithmetic.extrinsic_peak,
        )
        return MapConstants(
            plan.trellis.n,
            plan.tail_steps,
            8 * self.lane.itemsize - (arithmetic.metric_bits or 0),
            arithmetic.scale,
            arithmetic.nats,
            plan.kept_symbols or 0,
            *(self.lane.type(min(limit or largest, largest)) for limit in limits),
        )


def _lane_type(plan: MapPlan, largest_cost: int | None) -> np.dtype[Any]:
    """Return a type that holds every sum and every difference of sums exactly."""
    arithmetic, trellis = plan.arithmetic, plan.trellis
    if largest_cost is None:
        return np.dtype(np.float64)
    folds = trellis.num_states + 2 * trellis.num_inputs
    corrections = max(arithmetic.correction, default=0) * folds
    peak = 2 * (int(arithmetic.ceiling) + 1 + corrections) + largest_cost
    if plan.kept_symbols:
        dropped = arithmetic.ceiling + arithmetic.dropped_branch, arithmetic.dropped_output
        peak = int(max(peak, *dropped))
    return signed_dtype(peak)


_layout = lru_cache(maxsize=64)(_MapLayout)
