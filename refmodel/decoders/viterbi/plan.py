"""A Viterbi pass with nothing left open. The reference, the kernels and the RTL all follow it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.arithmetic import BranchCosts, ViterbiArithmetic
from refmodel.decoders.viterbi.branch_sums import Method
from refmodel.decoders.viterbi.options import Flush
from refmodel.errors import RefmodelError

MAX_SURVIVOR_BYTES = 1 << 30


@dataclass(frozen=True, eq=False)
class Boundaries:
    """The branches [step, state, branch] that may win in a frame's first and last steps."""

    opening: Array
    closing: Array
    reachable: Array  # [time, state]; the last row holds for all later times

    @classmethod
    def of(cls, trellis: Trellis, known_start: bool, zero_tail: bool) -> "Boundaries":
        incoming = trellis.incoming
        reachable = trellis.reachable if known_start else trellis.reachable[-1:]
        opening = reachable[:-1, incoming.state]
        opening[:, :, 0] |= ~opening.any(axis=2)
        closing = _tail_branches(trellis)
        return cls(opening, closing if zero_tail and not closing.all() else closing[:0], reachable)

    def allowed(self, step: int, steps: int | None) -> Array | None:
        """Return the branches that may win in `step` of `steps`, or None if all may."""
        masks = [self.opening[step]] if step < len(self.opening) else []
        if steps is not None and steps - step <= len(self.closing):
            masks.append(self.closing[step - steps])
        return np.logical_and.reduce(masks) if masks else None

    def live(self, time: int) -> Array:
        """Return the states that may be the best one after `time` steps."""
        return np.asarray(self.reachable[min(time, len(self.reachable) - 1)])


def _tail_branches(trellis: Trellis) -> Array:
    """With unequal registers, some paths reach state 0 on inputs that no tail would send."""
    incoming = trellis.incoming
    is_tail = trellis.tail_input[incoming.state] == incoming.input
    masks = np.empty((trellis.tail_steps, *is_tail.shape), bool)
    on_tail = np.ones(trellis.num_states, bool)
    for mask in masks:
        branches = is_tail & on_tail[incoming.state]
        on_tail = branches.any(axis=1)
        mask[:] = branches | ~on_tail[:, None]
    return masks


@dataclass(frozen=True, eq=False)
class ViterbiPlan:
    trellis: Trellis
    arithmetic: ViterbiArithmetic
    boundaries: Boundaries
    initial_metrics: Array
    higher_wins: bool
    depth: int | None  # None: only the frame's last traceback
    block: int
    start_state: int | None  # None: the best state
    end_state: int | None
    method: Method  # of finding branch metrics; it changes no bit
    input_limit: int | None = None
    costs: BranchCosts = field(default_factory=BranchCosts)
    best_order: Array | None = None  # the states, winners of a tie first; None: as for branches
    block_offset: int = 0
    flush: Flush = "at-once"

    def by_preference(self, candidates: Array) -> Array:
        """Order the last axis so that the winner of a tie comes first. It is its own inverse."""
        return candidates[..., ::-1] if self.higher_wins else candidates

    @cached_property
    def states_by_preference(self) -> Array:
        if self.best_order is not None:
            return self.best_order
        return self.by_preference(np.arange(self.trellis.num_states))

    @cached_property
    def branch_labels(self) -> Array:
        """[state, branch]: the column of the branch metrics that a branch takes."""
        label = self.trellis.incoming.label
        if not self.costs.complements:
            return label
        straight = label[: len(label) // 2, :1]
        crossing = straight + self.trellis.num_labels
        return np.block([[straight, crossing], [crossing, straight]])

    def limited(self, soft: Array) -> Array:
        limit = self.input_limit
        return soft if limit is None else np.clip(soft, -limit, limit)

    @property
    def flush_steps(self) -> int:
        """The erased steps that follow a frame."""
        return (self.depth or 0) + self.block if self.flush == "erasures" else 0

    @cached_property
    def needs_general_kernel(self) -> bool:
        """Whether it has a setting that the quick kernels leave out."""
        arithmetic = self.arithmetic
        return (
            self.costs != BranchCosts()
            or self.best_order is not None
            or self.block_offset > 0
            or self.flush == "after-last"
            or (arithmetic.normalisation == "none" and arithmetic.bits is not None)
            or arithmetic.drops_carry
            or arithmetic.above is not None
            or arithmetic.limit is not None
        )

    @property
    def has_butterflies(self) -> bool:
        """Whether the butterfly kernels apply. They take the first branch throughout a frame's
        opening, and the input to be linear in the register's bits."""
        return self.trellis.is_shift_register and self.trellis.is_linear and self.trellis.start == 0

    @cached_property
    def decision_bits(self) -> int:
        return (self.trellis.num_inputs - 1).bit_length()

    def decisions_of(self, planes: Array) -> Array:
        """Turn a kernel's bits [step, state, plane] of the winners' ranks into their branches."""
        ranks = sum(planes[:, :, plane] << plane for plane in range(self.decision_bits))
        branches = self.by_preference(np.arange(self.trellis.num_inputs, dtype=np.uint8))
        return np.asarray(branches[ranks])

    @property
    def finds_best_state(self) -> bool:
        return self.end_state is None or (self.depth is not None and self.start_state is None)


@dataclass(frozen=True, eq=False)
class ViterbiRecord:
    """What one pass over one frame computed."""

    plan: ViterbiPlan
    inputs: Array  # [step]
    branch_metrics: Array  # [step, label], before they meet the metric width
    path_metrics: Array  # [step, state], after the step and its normalisation
    decisions: Array  # [step, state]: an index into `Trellis.incoming`


def require_survivors_fit(columns: int, column_bytes: int) -> None:
    if columns * column_bytes > MAX_SURVIVOR_BYTES:
        raise RefmodelError(
            f"the survivors of {columns} steps need {(columns * column_bytes) >> 20} MiB, and the "
            f"limit is {MAX_SURVIVOR_BYTES >> 20} MiB; set decoder.traceback to a smaller depth"
        )
