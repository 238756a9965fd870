"""The buffers that the kernel works in."""

from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.costs import summable
from refmodel.decoders.viterbi.forward_kernels import AcsMemory
from refmodel.decoders.viterbi.layout import NEVER, LaneLayout
from refmodel.decoders.viterbi.pass_kernel import BEST, PassJob
from refmodel.decoders.viterbi.plan import require_survivors_fit
from refmodel.decoders.viterbi.traceback_kernels import UNPACKED, PathMemory
from refmodel.simd.runtime import aligned_empty

_STAGED_BYTES = 1 << 14


class PassRunner:
    """The buffers of one thread. `keep_all` holds every decision, whatever the traceback needs."""

    def __init__(self, layout: LaneLayout, steps: int, keep_all: bool = False) -> None:
        self.layout, plan, lanes = layout, layout.plan, layout.lanes
        trellis = plan.trellis
        field = max(trellis.num_states, trellis.num_inputs)
        self._is_ring = plan.depth is not None and not keep_all
        self._memory = AcsMemory(
            work=aligned_empty((layout.work_size,), layout.lane),
            decisions=np.empty((0, layout.column_bytes), np.uint8),
            ring=0,
            allowed=np.empty(trellis.label.shape, np.uint8),
            candidates=aligned_empty((field * lanes,), layout.lane),
            ranks=aligned_empty((field * lanes,), np.uint16),
            may_win=np.empty(field, np.uint8),
        )
        per_step = trellis.values_per_step * lanes
        staged_steps = max(1, _STAGED_BYTES // (per_step * layout.lane.itemsize))
        self._staged = aligned_empty((staged_steps * per_step,), layout.soft_dtype)
        none = np.empty((0, 0), layout.lane)
        end = np.array([BEST if plan.end_state is None else plan.end_state])
        self._job = PassJob(0, 0, NEVER, 0, True, layout.initial, end, none, end[:0], none)
        self._allocate(1 << (layout.schedule.window - 1).bit_length() if self._is_ring else steps)

    @property
    def decisions(self) -> Array:
        return self._memory.decisions

    def run(self, soft: Array, out: Array, **job: Any) -> None:
        """Decode whole frames, or with the other fields of a `PassJob`, part of one."""
        layout, task = self.layout, self._job._replace(**job)
        steps = task.step + soft.shape[1] // layout.plan.trellis.values_per_step
        if task.finishes:
            task = task._replace(tail_step=steps - len(layout.schedule.closing))
        if not self._is_ring and steps > len(self.decisions):
            self._allocate(max(steps, len(self.decisions) * 5 // 4))
        exact = summable(layout.plan.trellis, soft)
        values = np.ascontiguousarray(exact, layout.soft_dtype).view()
        values.flags.writeable = False  # one compiled signature, whatever the caller passed
        arguments = (layout.schedule, layout.tables, layout.constants, self._memory, self._paths)
        layout.run(values, out, task, *arguments, self._staged)

    def _allocate(self, columns: int) -> None:
        layout, trellis = self.layout, self.layout.plan.trellis
        require_survivors_fit(0 if self._is_ring else columns, layout.column_bytes)
        decisions = aligned_empty((columns, layout.column_bytes), np.uint8)
        decisions[: len(self.decisions)] = self.decisions
        ring = columns - 1 if self._is_ring else -1
        self._memory = self._memory._replace(decisions=decisions, ring=ring)
        words = trellis.num_states + columns + trellis.tail_steps + UNPACKED
        self._paths = PathMemory(
            previous=layout.previous,
            input=layout.input,
            flip=layout.constants.flip,
            planes=layout.constants.planes,
            columns=decisions.view(layout.word),
            ring=ring,
            states=np.empty(layout.lanes, np.uint16),
            words=aligned_empty((words if layout.lanes > 1 else 0,), layout.word),
        )


def job_fields(
    layout: LaneLayout, frames: int, initial: Array | None, ends: Array | None = None
) -> dict[str, Array]:
    """Return the fields of a job that reports each frame's final metrics and first state."""
    finals = np.empty((frames, layout.plan.trellis.num_states), layout.lane)
    given = {"initial": initial, "ends": ends}
    results = {"finals": finals, "origins": np.empty(frames, np.int64)}
    return results | {name: each for name, each in given.items() if each is not None}
