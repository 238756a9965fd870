"""One long frame, cut into spans that are decoded side by side in the lanes.

A decoder soon forgets how it started, so a short run-up guesses the metrics at each span's start.
A guess is then checked against the span before, and a wrong one is redone. So the result is exactly
that of one pass, whatever the input.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.layout import LaneLayout, choose_layout, layout_for
from refmodel.decoders.viterbi.pass_kernel import BEST
from refmodel.decoders.viterbi.plan import ViterbiPlan
from refmodel.decoders.viterbi.runner import PassRunner, job_fields
from refmodel.simd.runtime import Tiles, share_out, tiles_of

LONG = 1 << 15  # steps
_RUN_UP = 192
_MOST_RUN_UPS_IN_A_SPAN = 16
_MOST_STATES = 256  # of a shift register: beyond that, its states fill the lanes as well


def forgets(plan: ViterbiPlan) -> bool:
    """Whether metrics from two starts come to differ by just a constant, and spans pay off."""
    arithmetic, trellis = plan.arithmetic, plan.trellis
    is_exact = arithmetic.bits is not None and arithmetic.threshold is None
    return is_exact and (trellis.num_states <= _MOST_STATES or not plan.has_butterflies)


@lru_cache(maxsize=64)
def _part(plan: ViterbiPlan, opens: bool, closes: bool) -> ViterbiPlan:
    """Return the plan of a part of a frame, with or without the frame's two ends."""
    part = plan.boundaries
    if not opens:
        part = replace(part, opening=part.opening[:0], reachable=part.reachable[-1:])
    if not closes:
        part = replace(part, closing=part.closing[:0])
    return replace(plan, boundaries=part)


class SpanPasses:
    """Passes over parts of a frame. Metrics are [span, state] in lanes, or None at its start."""

    def __init__(self, plan: ViterbiPlan, dtype: np.dtype[Any], threads: int | None = 1) -> None:
        self._plan, self._dtype, self._threads = plan, dtype, threads
        self._width = plan.trellis.values_per_step
        self._run_up = max(_RUN_UP, 3 * (plan.depth or 0))

    def decide(self, soft: Array, metrics: Array | None, count: int) -> tuple[Array, Array]:
        """Return the inputs of `count` steps, a whole number of blocks, and the metrics after.

        `soft` goes on for more than the traceback's depth, and holds none of the tail.
        """
        plan, width = self._plan, self._width
        head = -(-self._run_up // plan.block) * plan.block
        spans, length = self._cut(count - head, plan.block)
        if not spans:
            inputs, finals = self._blocks(soft[None], metrics, count)
            return inputs[0], finals
        out = np.empty(count, np.uint8)
        out[:head], first = self.decide(soft, metrics, head)
        guesses, end = self._guesses(soft, head, length, spans, first), head + spans * length
        rows = self._windows(soft, head, length, length + (plan.depth or 0) + 1, spans)
        body, finals = out[head:end].reshape(spans, length), np.empty_like(guesses)

        def run(groups: Tiles) -> None:
            for some in groups:
                body[some], finals[some] = self._blocks(rows[some], guesses[some], length)

        share_out(run, tiles_of(spans, self._lanes), self._threads)
        for span in _wrong_guesses(guesses, finals):
            body[span], finals[span] = self._blocks(rows[span, None], guesses[span, None], length)
        inputs, last = self._blocks(soft[None, end * width :], finals[-1:], count - end)
        out[end:] = inputs[0]
        return out, last

    def finish(self, soft: Array, metrics: Array | None) -> Array:
        """Return the inputs of all the steps to the frame's end."""
        return np.asarray(self._traced(soft[None], metrics, None)[0][0])

    def whole_frame(self, soft: Array) -> Array:
        """Trace back over the whole frame. The state at each cut is guessed and checked too."""
        width, head = self._width, self._run_up
        spans, length = self._cut(len(soft) // width - 2 * head - self._plan.trellis.tail_steps, 1)
        if not spans:
            return self.finish(soft, None)
        start, anywhere = soft[None, : head * width], np.array([BEST])
        after_head = self._traced(start, None, anywhere)[1]
        guesses = self._guesses(soft, head, length, spans + 1, after_head)
        ahead = self._windows(soft, head, length, head, spans + 1)
        ends = self._traced(ahead, guesses, anywhere)[2][1:]
        rows = self._windows(soft, head, length, length, spans)
        body, finals, origins = self._traced(rows, guesses[:-1], ends)

        def redo(span: int) -> None:
            one = slice(span, span + 1)
            body[one], finals[one], origins[one] = self._traced(rows[one], guesses[one], ends[one])

        for span in _wrong_guesses(guesses[:-1], finals):
            redo(span)
        end = head + spans * length
        rest, _, (state,) = self._traced(soft[None, end * width :], finals[-1:], None)
        for span in reversed(range(spans)):
            if ends[span] != state:
                ends[span] = state
                redo(span)
            state = origins[span]
        first = self._traced(start, None, np.array([state]))[0]
        return np.concatenate([first[0], body.ravel(), rest[0]])

    @property
    def _lanes(self) -> int:
        return choose_layout(self._plan, self._dtype, 1 << 20, 1).lanes

    def _cut(self, steps: int, unit: int) -> tuple[int, int]:
        """Return the number and the length of the spans, or zeros if they would not pay."""
        if steps < LONG // 2 or not forgets(self._plan):
            return 0, 0
        groups = -(-steps // (self._lanes * _MOST_RUN_UPS_IN_A_SPAN * self._run_up))
        length = max(steps // (groups * self._lanes) // unit, -(-self._run_up // unit)) * unit
        spans = min(steps // length, groups * self._lanes)
        return (spans, length) if spans >= 8 else (0, 0)

    def _guesses(self, soft: Array, first: int, length: int, spans: int, known: Array) -> Array:
        rows = self._windows(soft, first - self._run_up, length, self._run_up, spans)
        guesses = self._traced(rows, np.zeros_like(known), np.zeros(1, np.int64))[1]
        guesses[:1] = known
        return guesses

    def _layout(self, rows: Array, metrics: Array | None, closes: bool) -> LaneLayout:
        plan, steps = _part(self._plan, metrics is None, closes), rows.shape[1] // self._width
        if len(rows) > 1:
            return layout_for(plan, self._dtype, self._lanes)
        return choose_layout(plan, self._dtype, 1, steps)

    def _blocks(self, rows: Array, metrics: Array | None, count: int) -> tuple[Array, Array]:
        """Do as `decide`, for as many rows as there are lanes."""
        layout = self._layout(rows, metrics, closes=False)
        width, depth = self._width, self._plan.depth or 0
        runner, out = PassRunner(layout, count), np.empty((len(rows), count), np.uint8)
        job = job_fields(layout, len(rows), metrics)
        runner.run(rows[:, : count * width], out, finishes=False, **job)
        if count:
            decided = max(0, (count - 1 - depth) // self._plan.block) * self._plan.block
            ahead = rows[:, count * width : (count + depth + 1) * width]
            runner.run(ahead, out, finishes=False, step=count, decided=decided)
        return out, job["finals"]

    def _traced(
        self, rows: Array, metrics: Array | None, ends: Array | None
    ) -> tuple[Array, Array, Array]:
        """Return the inputs, final metrics and first states. Without `ends`, the frame ends."""
        layout, steps = self._layout(rows, metrics, ends is None), rows.shape[1] // self._width
        out = np.empty((len(rows), steps), np.uint8)
        fields = job_fields(layout, len(rows), metrics, ends)

        def run(groups: Tiles) -> None:
            runner = PassRunner(layout, steps)
            for some in groups:
                job = {key: each[some] if len(each) > 1 else each for key, each in fields.items()}
                runner.run(rows[some], out[some], **job)

        share_out(run, tiles_of(len(rows), layout.lanes), self._threads)
        return out, fields["finals"], fields["origins"]

    def _windows(self, soft: Array, first: int, stride: int, size: int, count: int) -> Array:
        """Return `count` rows of `size` steps, from step `first` on."""
        windows = sliding_window_view(soft[first * self._width :], size * self._width)
        return windows[:: stride * self._width][:count]


def _wrong_guesses(guesses: Array, finals: Array) -> Iterator[int]:
    """Correct each wrong guess in turn, and yield its span, whose finals the caller then renews."""
    shifts, was_redone = guesses[1:] - finals[:-1], False
    for span, is_doubtful in enumerate((shifts != shifts[:, :1]).any(axis=1).tolist(), 1):
        was_redone = (is_doubtful or was_redone) and np.ptp(guesses[span] - finals[span - 1]) > 0
        if was_redone:
            guesses[span] = finals[span - 1]
            yield span
