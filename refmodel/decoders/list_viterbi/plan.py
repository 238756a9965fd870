"""A list decoder with nothing left open. The reference, the kernel and the RTL all follow it."""

from dataclasses import dataclass

import numpy as np

from refmodel.algebra.trellis import Termination, Trellis
from refmodel.algebra.words import Array
from refmodel.codes.elf import Elf
from refmodel.decoders.viterbi import plan as viterbi


@dataclass(frozen=True, eq=False)
class ListPlan:
    trellis: Trellis
    termination: Termination
    elf: Elf
    list_size: int
    is_parallel: bool  # `list_size` then bounds each state's list, and not the merged one
    ceiling: float  # a path this far above the best one of the step before is dropped
    soft_peak: int | None
    # A Viterbi pass that finds the first path of the list, unless the ceiling may drop that.
    first_pass: viterbi.ViterbiPlan | None

    @property
    def is_exact(self) -> bool:
        """Whether costs are integers, and the ceiling drops no path that the list could reach."""
        return self.soft_peak is not None and self.first_pass is not None

    @property
    def tail_steps(self) -> int:
        return self.trellis.tail_steps if self.termination == "zero" else 0

    @property
    def closing(self) -> Array:
        """[step, state, branch]: the branches allowed in the last steps."""
        return viterbi.Boundaries.of(self.trellis, False, self.termination == "zero").closing

    @property
    def initial_metrics(self) -> Array:
        return np.where(self.trellis.may_start(self.termination), 0.0, np.inf)

    @property
    def last_rank(self) -> int:
        """The length of the merged list."""
        return self.list_size * self.trellis.num_states if self.is_parallel else self.list_size

    @property
    def end_states(self) -> int:
        """Paths may end in the states below this one."""
        return 1 if self.termination == "zero" else self.trellis.num_states

    def syndromes(self, steps: int) -> tuple[Array, int]:
        table, target = self.elf.syndromes(steps - self.tail_steps, self.trellis.k)
        return np.pad(table, ((0, self.tail_steps), (0, 0))), target


@dataclass(frozen=True, eq=False)
class Selection:
    """By frame. `rank` counts from 1, and 0 is an erasure, for which `inputs` is the best path."""

    inputs: Array
    rank: Array
    circular_rank: Array  # among the paths that end where they start, if the code is tail-biting
