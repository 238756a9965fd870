"""Codes that are one walk through a trellis."""

from abc import abstractmethod
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from refmodel.algebra.field import FiniteField, galois_field
from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.codes.code import Code
from refmodel.codes.padding import Padding
from refmodel.codes.puncturing import Puncturing, parse_pattern, without_positions
from refmodel.codes.stage import Stage
from refmodel.errors import FrameLengthError, RefmodelError

MAX_PUNCTURING_PERIOD = 1 << 20


class TrellisCode(Code):
    """A family adds its keys and builds its trellis from them."""

    structure: ClassVar[str] = "trellis"

    start_state: Annotated[int, Field(ge=0)] | None = Field(
        default=None, description="the number of the state in which each frame starts"
    )
    """A zero tail still ends in state 0. Default: 0."""
    puncture_phase: Annotated[int, Field(ge=0)] | None = Field(
        default=None, description="the step of code.puncture at which a frame starts, from 0"
    )
    """The pattern then starts at that column. Default: 0."""
    puncture_runs_on: bool | None = Field(
        default=None, description="true if the pattern goes on from one frame into the next"
    )
    """If true, only the first frame starts at `puncture_phase`, and each later one goes on where
    the last one stopped. It needs a binary code with no demapper or channel interleaver. Default:
    `false`."""
    pad_to: Annotated[int, Field(ge=1, le=1 << 16)] | None = Field(
        default=None, description="a number up to 65536: zeros fill a frame to a multiple of it"
    )
    """After puncturing, zeros fill each frame to a multiple of so many symbols, and the decoder
    skips them. Use 8 for whole bytes. It needs `message_length`."""

    def _check(self) -> None:
        if self.puncture is None and (self.puncture_phase or self.puncture_runs_on):
            raise RefmodelError("code.puncture_phase and code.puncture_runs_on need code.puncture")
        if self.pad_to is not None and self.fixed_length is None:
            raise RefmodelError("code.pad_to needs frames with a code.message_length")
        super()._check()

    @abstractmethod
    def build_trellis(self) -> Trellis: ...

    @cached_property
    def trellis(self) -> Trellis:
        trellis, start = self.build_trellis(), self.start_state or 0
        if start >= trellis.num_states:
            raise RefmodelError(
                f"code.start_state must be below the {trellis.num_states} states; got {start}"
            )
        if start and self.termination == "tail-biting":
            raise RefmodelError("a tail-biting frame starts where it ends; remove code.start_state")
        return replace(trellis, start=start) if start else trellis

    @cached_property
    def field(self) -> FiniteField:
        return galois_field(2)

    def _last_stages(self) -> list[Stage]:
        return [Padding(self.pad_to)] if self.pad_to else []

    @property
    def punctured_rate(self) -> Fraction:
        period = self.puncturing.period
        return Fraction(self.trellis.k * period, self.puncturing.length(period))

    def inner_length(self, message_length: int) -> int:
        return self.steps(message_length) * self.trellis.n

    def encode_inner(self, words: Array) -> Array:
        inputs = self.trellis.inputs_of(words)
        states = np.full(len(inputs), self.trellis.start)
        if self.termination == "tail-biting":
            states = self.trellis.circular_states(inputs.shape[1])[self.walk(inputs, states)[1]]
        return self.walk(inputs, states, self.tail_steps)[0]

    def message_length_of(self, coded_length: int) -> int:
        if self.fixed_length is not None:
            return super().message_length_of(coded_length)
        steps = self.coded_stages.length_within(coded_length) // self.trellis.n
        steps = max(steps, self.steps(0) + 1)
        length = max(self.message_length_in(steps), 1)
        if self.coded_length(length) != coded_length:
            raise FrameLengthError(
                f"no frame of this code has {coded_length} coded symbols; the nearest have "
                f"{self.coded_length(length)} and {self.coded_length(length + self.trellis.k)}"
            )
        return length

    @cached_property
    def puncturing(self) -> Puncturing:
        positions = self.puncture_positions
        sent = self.periodic_pattern if positions is None else self._pattern_without(positions)
        # Frames of whole periods all start at one phase.
        steps = 1 if self.fixed_length is None else self.steps(self.fixed_length)
        runs_on = bool(self.puncture_runs_on) and steps % len(sent) != 0
        puncturing = Puncturing(sent, self.puncture_phase or 0, runs_on)
        if self.fixed_length is None and not sent.any(axis=1).all():
            raise RefmodelError(
                "code.puncture has a step that sends nothing, so a frame's length cannot be told "
                "from its symbols; this needs frames with a code.message_length"
            )
        if self.puncture_runs_on and not sent.any(axis=1).all():
            raise RefmodelError("with code.puncture_runs_on, each step must send a symbol")
        return puncturing

    @cached_property
    def periodic_pattern(self) -> Array:
        """A list of positions has no period, and so is left out."""
        pattern = parse_pattern(self.puncture, self.trellis.n)
        return np.roll(pattern, -(self.puncture_phase or 0) % len(pattern), axis=0)

    def _pattern_without(self, positions: list[int]) -> Array:
        if self.fixed_length is None:
            raise RefmodelError("code.puncture_positions needs frames with a code.message_length")
        steps, n = self.steps(self.fixed_length), self.trellis.n
        if steps > MAX_PUNCTURING_PERIOD:
            raise RefmodelError(
                f"code.puncture_positions allows {MAX_PUNCTURING_PERIOD} steps; got {steps}"
            )
        return without_positions(positions, steps * n).reshape(steps, n)
