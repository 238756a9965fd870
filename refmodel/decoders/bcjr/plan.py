"""A forward-backward pass with nothing left open. The reference, kernel and RTL all follow it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.decoders.bcjr.arithmetic import MapArithmetic

# An iterative decoder keeps boundaries[window, ALPHA or BETA, state] from one pass to the next:
# the alphas at a window's first step, and the betas after its last one.
ALPHA, BETA = 0, 1


class Window(NamedTuple):
    """The betas of steps `first` to `last` - 1 come from a recursion that starts at `origin`."""

    first: int
    last: int
    origin: int
    starts_engine: bool = False  # its alphas do not run on from the window before


@dataclass(frozen=True, eq=False)
class MapPlan:
    trellis: Trellis
    arithmetic: MapArithmetic
    may_start: Array  # [state]
    may_end: Array  # [state]
    tail_steps: int
    window: int | None  # None: the whole frame
    warm_up: int
    engines: int | None = None  # if set, windows start from the last iteration's metrics
    kept_symbols: int | None = None  # if set, a step has only the branches of its cheapest inputs

    def windows(self, steps: int) -> list[Window]:
        if self.engines is not None:
            return self._engine_windows(steps, self.engines)
        schedule, first = [], 0
        while self.window is not None and first + self.window + self.warm_up < steps:
            schedule.append(Window(first, first + self.window, first + self.window + self.warm_up))
            first += self.window
        return [*schedule, Window(first, steps, steps)]

    def _engine_windows(self, steps: int, engines: int) -> list[Window]:
        length = steps - self.tail_steps
        segment = -(-length // engines)
        firsts = [
            first
            for start in range(0, length, segment)
            for first in range(start, min(start + segment, length), self.window or segment)
        ]
        return [
            Window(first, last, last, starts_engine=first > 0 and first % segment == 0)
            for first, last in zip(firsts, [*firsts[1:], steps], strict=True)
        ]

    def metrics_of(self, allowed: Array) -> Array:
        return np.where(allowed, 0, self.arithmetic.infinity)

    @cached_property
    def inputs_with(self) -> Array:
        """[position, element]: the inputs that have this message symbol there."""
        trellis = self.trellis
        return np.argsort(trellis.digits.T, axis=1, kind="stable").reshape(trellis.k, trellis.q, -1)

    @cached_property
    def parities(self) -> list[int]:
        return [j for j in range(self.trellis.n) if j not in self.trellis.systematic]


@dataclass(frozen=True, eq=False)
class Outputs:
    """One entry a message symbol in `hard`; in the others, one a bit, or q for a larger symbol."""

    hard: Array
    posterior: Array
    extrinsic: Array


@dataclass(frozen=True, eq=False)
class MapRecord:
    outputs: Outputs
    alpha: Array  # [message step, state]: the forward metrics, before the step
    beta: Array  # [message step, state]: the backward metrics, after the step
    events: dict[str, int]
    metric_range: int
