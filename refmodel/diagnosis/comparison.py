"""Comparing the symbols that a core gave with the model's."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from refmodel.algebra.words import UNDEFINED, Array
from refmodel.design.design import Design
from refmodel.vectors.vector_set import Frame

Role = Literal["encoder", "decoder"]

ANY = -(1 << 61)  # an expected value that everything matches
FEWEST_CHANGES = 24  # chance matches about 48 bits at none of the offsets that are tried
_JUDGED = 2048  # symbols that an offset is chosen by
_MOST_OFFSET = 1 << 14


@dataclass(frozen=True)
class Difference:
    """The first wrong symbol. None is one that is missing, on either side."""

    frame: int
    index: int
    expected: int | None
    actual: int | None

    def __str__(self) -> str:
        return f"frame {self.frame}, symbol {self.index}: {self.values}"

    @property
    def values(self) -> str:
        actual = {None: "nothing", UNDEFINED: "X or Z"}.get(self.actual, self.actual)
        expected = "nothing more" if self.expected is None else self.expected
        return f"expected {expected}, got {actual}"


@dataclass(frozen=True)
class Comparison:
    compared: int
    mismatches: int
    first: Difference | None

    @property
    def passed(self) -> bool:
        return self.compared > 0 and self.mismatches == 0


def compare(
    expected: list[Array], outputs: list[Array], offset: int = 0, runs_on: bool = False
) -> Comparison:
    """`outputs` has an array for each frame, or one for all. Each starts `offset` symbols late.

    If the core `runs_on`, what it gives beyond the expected symbols is ignored.
    """
    compared, mismatches, first = 0, 0, None
    ends = np.cumsum([len(each) for each in expected])
    for number, (wanted, whole) in enumerate(zip(_like(expected, outputs), outputs, strict=True)):
        lost = max(-offset, 0)
        got = np.concatenate([wanted[:lost], whole[max(offset, 0) :]])
        if runs_on:
            got = got[: len(wanted)]
        both = min(len(wanted), len(got))
        wrong = np.flatnonzero((wanted[:both] != got[:both]) & (wanted[:both] != ANY))
        compared += int(np.count_nonzero(wanted[lost:both] != ANY))
        mismatches += len(wrong) + abs(len(wanted) - len(got))
        if first is None and mismatches:
            at = int(wrong[0]) if len(wrong) else both
            values = [int(each[at]) if at < len(each) else None for each in (wanted, got)]
            if len(outputs) == 1:
                number = int(np.searchsorted(ends[:-1], at, "right"))
                at -= int(ends[number]) - len(expected[number])
            first = Difference(number, at, *values)
    return Comparison(compared, mismatches, first)


def changes(expected: Array) -> int:
    """Count the symbols that differ from the one before. A constant output matches none."""
    return int(np.count_nonzero(np.diff(expected[expected != ANY])))


def lack_of_evidence(changed: int, is_offset_free: bool) -> str | None:
    """Say why a match proves nothing, given the `changes` among the symbols that matched."""
    if not changed:
        return (
            "every expected symbol is the same, so a core with a constant output would pass; "
            "check the design, or use other frames"
        )
    if is_offset_free and changed < FEWEST_CHANGES:
        return (
            f"the expected symbols change only {changed} times, which is too little to fix the "
            f"latency by ({FEWEST_CHANGES} are needed); use longer frames, or give the latency"
        )
    return None


def likeliest_offset(expected: list[Array], outputs: list[Array]) -> int:
    """Return how many symbols late the output agrees best. It is negative if some are lost."""
    pairs = list(zip(_like(expected, outputs), outputs, strict=True))
    size = 2 * (_MOST_OFFSET + _JUDGED)
    agreement = np.zeros(size)
    for wanted, got in pairs[:16]:
        ours, theirs = (
            np.fft.rfft(np.where(each >= 0, 1.0 - 2 * (each & 1), 0), size)
            for each in (wanted[:_JUDGED], got[: _MOST_OFFSET + _JUDGED])
        )
        agreement += np.fft.irfft(theirs * ours.conj(), size)
    offsets = (np.arange(size) + size // 2) % size - size // 2
    return int(offsets[np.lexsort((np.abs(offsets), -np.rint(agreement)))[0]])


def _like(expected: list[Array], outputs: list[Array]) -> list[Array]:
    frames = [each.astype(np.int64) for each in expected]
    return frames if len(outputs) == len(frames) else [np.concatenate(frames)]


@dataclass(frozen=True, eq=False)
class Observation:
    """A core's inputs (messages or soft values) by frame, and its outputs by frame or in one.

    A core that knows no frames has a latency, and runs on. Then only the first `counted` outputs of
    each frame count, `latency` symbols late, or as late as fits best.
    """

    design: Design
    role: Role
    inputs: list[Array]
    outputs: list[Array]
    counted: list[int] | None = None
    latency: int | None = None
    priors: list[Array | None] | None = None
    consecutive: bool = False  # the frames came back to back, and not each after a reset

    @classmethod
    def of(
        cls, design: Design, role: Role, frames: list[Frame], outputs: list[Array]
    ) -> "Observation":
        inputs = [frame.message if role == "encoder" else frame.soft for frame in frames]
        priors = [frame.prior for frame in frames]
        return cls(design, role, inputs, outputs, priors=priors, consecutive=True)

    @property
    def is_stream(self) -> bool:
        return self.counted is not None

    def output(self, design: Design, frame: int, given: Array, **options: Any) -> Array:
        """Return what a design gives for this input, in the place of that frame's.

        `options` are those of `Design.decode`.
        """
        if self.role == "encoder":
            return design.encode(given)
        if self.priors and (prior := self.priors[frame]) is not None:
            return design.decode_soft(given, prior, **options).message
        return design.decode(given, **options)

    def modelled(self, **options: Any) -> list[Array]:
        design, outputs = self.design, []
        for number, given in enumerate(self.inputs):
            output = self.output(design, number, given, **options)
            outputs.append(output[: self.counted[number] if self.counted else None])
            if self.consecutive:
                design = design.following(len(given if self.role == "encoder" else output))
        return outputs

    @cached_property
    def expected(self) -> list[Array]:
        return self.modelled()

    @cached_property
    def offset(self) -> int:
        """The symbols that the output is rightly late by."""
        if not self.is_stream or self.latency is not None:
            return self.latency or 0
        return max(likeliest_offset(self.expected, self.outputs), 0)

    @cached_property
    def comparison(self) -> Comparison:
        return compare(self.expected, self.outputs, self.offset, runs_on=self.is_stream)
