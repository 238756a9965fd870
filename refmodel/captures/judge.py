"""Judging a capture as it is decoded, a block at a time, in constant memory."""

import bisect
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.block import Block
from refmodel.captures.faults import DECISIVE, Fault, find_faults
from refmodel.captures.seams import Ends, edge_steps, frame_ends
from refmodel.captures.steps import DecodedFrames, Steps, assumes_start, steps_of_part
from refmodel.codes.stage import Ability
from refmodel.design.design import Design

_BLOCK_VALUES = 1 << 16
_FALSE_ALARM = 4.5  # nats; the bound is 1% of good captures, and the truth several times less
_FRAMES_OF_ENDS = 8
_FITTING = (Fault.NONE, Fault.DECODER, Fault.ENDS)
_MOST_EXCERPTS, _EXCERPT_STEPS = 4, 1024


class Span(NamedTuple):
    """Soft values from `start` up to `end`, and the message symbols that they give."""

    start: int
    end: int
    message_start: int
    message_end: int
    fault: Fault


@dataclass(frozen=True)
class Judgement:
    spans: list[Span]
    ends: Ends
    channel: int  # the worst that any block seems to have met, from 0
    excerpts: dict[int, Array]  # soft values from the first few bad stretches, by their place

    @property
    def is_good(self) -> bool:
        return not self.has_wrong_ends and not any(span.fault for span in self.spans)

    @property
    def has_wrong_ends(self) -> bool:
        ends = self.ends
        both, negated = ends.start + ends.end, ends.negated_start + ends.negated_end
        return min(ends.start, ends.end) < -7 or both < -5 or (both < 0 and negated > both + 7)

    def trusted(self, values: int) -> Array:
        """Return whether each of the first soft values lies in a stretch without a fault."""
        flags = np.zeros(values, bool)
        for span in self.spans:
            flags[span.start : span.end] = not span.fault
        return flags


class _EqualFrames(NamedTuple):
    """Where some frames of one size start, as steps, soft values and message symbols."""

    first: tuple[int, int, int]
    size: tuple[int, int, int]


class _Edge(NamedTuple):
    steps: range
    values: Array


def _edges(first: int, values: Array, window: int) -> tuple[_Edge, _Edge]:
    """Return both ends of some steps, of which the first has this number."""
    steps = range(first, first + len(values))
    head, tail = values[:window].copy(), values[-window:].copy()
    return _Edge(steps[:window], head), _Edge(steps[-window:], tail)


class Judge:
    """This reading is one of `tries`, each of which is a chance for noise to pass."""

    def __init__(self, design: Design, tries: int = 1) -> None:
        self.design, self._proof = design, DECISIVE + math.log(tries)
        self._batches: list[_EqualFrames] = []
        self._totals = (0, 0, 0)
        self._held: list[Steps] = []
        self._before = 0  # held steps that are judged already, and stay as context
        self._judged, self._channels = 0, list[int]()
        self._changes: list[tuple[int, Fault]] = []
        self._heads: list[_Edge] = []
        self._tails: list[_Edge] = []
        self._excerpts: dict[int, Array] = {}

    def add_frames(self, frames: DecodedFrames) -> None:
        first, (count, steps) = self._totals[0], frames.values.shape[:2]
        self._count(count, (steps, frames.soft.shape[1], frames.message.shape[1]))
        if window := edge_steps(self.design.code.trellis, steps):
            for frame, values in enumerate(frames.values[: _FRAMES_OF_ENDS - len(self._heads)]):
                head, tail = _edges(first + frame * steps, values, window)
                self._heads.append(head)
                self._tails.append(tail)
        for part in frames.steps():
            self._add(part)

    def add_part(self, soft: Array, coded: Array, message: Array) -> None:
        """Take the next part of the one frame. Its first and last parts must not be short."""
        first = self._totals[0]
        part = steps_of_part(self.design, soft, coded, message, is_first=first == 0)
        self._count(1, (len(part), len(soft), len(message)))
        if window := edge_steps(self.design.code.trellis, len(part)):
            head, tail = _edges(first, part.values, window)
            self._heads, self._tails = self._heads or [head], [tail]
        self._add(part)

    def judgement(self) -> Judgement:
        self._judge(Steps.joined(self._held), 0)
        bounds = [*(step for step, _ in self._changes), self._totals[0]]
        spans = []
        for (first, fault), last in zip(self._changes, bounds[1:], strict=True):
            (start, message_start), (end, message_end) = self._place(first), self._place(last)
            spans.append(Span(start, end, message_start, message_end, fault))
        excerpts = {self._place(step)[0]: soft for step, soft in self._excerpts.items()}
        return Judgement(spans, self._ends(), min(self._channels), excerpts)

    def _count(self, frames: int, size: tuple[int, int, int]) -> None:
        last = self._batches[-1] if self._batches else None
        if last is None or last.size != size:
            self._batches.append(_EqualFrames(self._totals, size))
        steps, values, symbols = (a + frames * b for a, b in zip(self._totals, size, strict=True))
        self._totals = steps, values, symbols

    def _add(self, part: Steps) -> None:
        """A block is judged with some steps on either side, so that no fault falls between two."""
        self._held.append(part)
        block = max(_BLOCK_VALUES // part.values[0].size, 8 if len(part.coded[0]) > 64 else 512)
        context = block // 8
        if sum(map(len, self._held)) < self._before + 2 * block:
            return
        held = Steps.joined(self._held)
        while len(held) >= self._before + 2 * block:
            end = self._before + block
            self._judge(held[: end + context], context)
            held, self._before = held[end - context :], context
        self._held = [held]

    def _judge(self, steps: Steps, after: int) -> None:
        # A long capture has more places at which chance can make the evidence fall.
        drop = _FALSE_ALARM + math.log(self._judged + len(steps))
        faults, channel = find_faults(Block(self.design, steps, drop), self._proof)
        faults = faults[self._before : len(steps) - after]
        if self._judged or after:
            faults = np.where(faults == Fault.UNDECIDED, Fault.NOISE, faults)
        for index in (0, *(np.flatnonzero(faults[1:] != faults[:-1]) + 1).tolist()):
            if not self._changes or self._changes[-1][1] != faults[index]:
                self._changes.append((self._judged + index, Fault(faults[index])))
                if faults[index] == Fault.NOISE:
                    self._keep_excerpt(self._judged + index, steps[self._before + index :])
        self._judged += len(faults)
        self._channels.append(channel)

    def _keep_excerpt(self, step: int, steps: Steps) -> None:
        """Keep values from the start of the next period or frame, in which to look for a slip."""
        design, code = self.design, self.design.code
        keeps_values = (code.coded_stages + design.modem.stages).can(Ability.KEEPS_VALUES)
        is_plain = keeps_values and code.structure == "trellis" and not code.carries_state
        if len(self._excerpts) >= _MOST_EXCERPTS or not is_plain:
            return
        period = code.steps(code.fixed_length) if code.fixed_length else code.puncturing.period
        to_next = -step % period
        steps = steps[to_next:][: max(_EXCERPT_STEPS // period, 1) * period]
        if len(steps):
            self._excerpts[step + to_next] = steps.values[steps.is_sent]

    def _place(self, step: int) -> tuple[int, int]:
        """Return the soft value and the message symbol at which a step starts."""
        index = bisect.bisect(self._batches, step, key=lambda batch: batch.first[0]) - 1
        (first_step, value, symbol), (steps, values, symbols) = self._batches[index]
        frame, within = divmod(step - first_step, steps)
        value += frame * values + within * values // steps
        return value, symbol + frame * symbols + min(within * self.design.code.trellis.k, symbols)

    def _ends(self) -> Ends:
        """Only an end that lies in a good stretch can show a wrong termination."""

        def is_good(edge: _Edge) -> bool:
            first = bisect.bisect(self._changes, edge.steps.start, key=lambda each: each[0]) - 1
            last = bisect.bisect(self._changes, edge.steps[-1], key=lambda each: each[0]) - 1
            return first == last and self._changes[first][1] in _FITTING

        def values(edges: list[_Edge]) -> list[Array]:
            return [edge.values if is_good(edge) else np.zeros_like(edge.values) for edge in edges]

        if not self._heads:
            return Ends()
        ends = frame_ends(self.design.code, values(self._heads), values(self._tails))
        if assumes_start(self.design):
            return ends
        # It may have been joined on its way, so a known start can only count for it.
        start, negated = np.logaddexp([ends.start, ends.negated_start], 0) - math.log(2)
        return replace(ends, start=float(start), negated_start=float(min(negated, start)))
