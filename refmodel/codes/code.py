"""What every code does: it encodes frames, through a chain of stages, and knows their lengths."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PrivateAttr

from refmodel.algebra.field import Field as FiniteField
from refmodel.algebra.trellis import Termination, Trellis
from refmodel.algebra.words import Array, as_frames, require_integers
from refmodel.codes.elf import Elf
from refmodel.codes.puncturing import Puncturing
from refmodel.codes.rate_matching import RateMatcher, RateMatching
from refmodel.errors import RefmodelError
from refmodel.settings import Settings

if TYPE_CHECKING:
    from refmodel.codes.trellis_code import TrellisCode

MAX_MESSAGE_LENGTH = 1 << 27


class Stage(Protocol):
    """Stands between the inner code and the channel, as puncturing and rate matching do."""

    def sent_length(self, length: int) -> int:
        """Return how many symbols leave for `length` that enter."""

    def send(self, symbols: Array) -> Array:
        """Map the symbols on the last axis."""

    def receive(self, soft: Array, length: int, width: int) -> Array:
        """Return the soft values, `width` a symbol, of the `length` symbols that entered."""


class Code(Settings):
    """A message passes through `outer` (a CRC), the inner code, and then each of `stages`."""

    table: ClassVar[str] = "code"
    family: ClassVar[str]
    structure: ClassVar[str]  # which decoders can take it

    termination: Termination = Field(
        default="zero", description='"zero", "truncated", "tail-biting" or "continuous"'
    )
    """How a frame ends. `"zero"` adds a tail that leads to state 0, and `"truncated"` just stops. A
    `"tail-biting"` frame starts in the state in which it will end. A `"continuous"` stream is a
    truncated frame of any length, so its decoder needs a finite window."""
    message_length: Annotated[int, Field(ge=1, le=MAX_MESSAGE_LENGTH)] | None = Field(
        default=None, description=f"the message symbols in a frame, from 1 to {MAX_MESSAGE_LENGTH}"
    )
    """It does not count a tail or a CRC. A continuous stream is not held to
    it. Default: any length."""
    puncture: list[Annotated[str, Field(pattern=r"^[01]+$", max_length=4096)]] | None = Field(
        default=None, description='one string an output, 1 = sent, such as ["101", "110"]'
    )
    """A pattern of symbols to delete, with a column for each step. It runs through the tail, and
    starts again with each frame unless `puncture_runs_on` is set."""
    puncture_positions: list[Annotated[int, Field(ge=0)]] | None = Field(
        default=None,
        description="a list of the coded symbols to delete from a frame, counted from 0",
    )
    """Single symbols to delete from a frame. It needs `message_length`."""

    _matcher: RateMatcher | None = PrivateAttr(default=None)

    @property
    @abstractmethod
    def constituent(self) -> "TrellisCode":
        """The code on whose trellis a decoder works. A trellis code is its own constituent."""

    @abstractmethod
    def inner_length(self, message_length: int) -> int:
        """Return the symbols of a frame as they leave the inner code."""

    @abstractmethod
    def encode_inner(self, words: Array) -> Array:
        """Encode words[frame, symbol], which include any CRC."""

    @cached_property
    @abstractmethod
    def puncturing(self) -> Puncturing: ...

    @property
    @abstractmethod
    def punctured_rate(self) -> Fraction:
        """Message symbols per sent symbol, after puncturing and without the tail."""

    @abstractmethod
    def describe(self) -> dict[str, object]:
        """Return the facts that `info` shows for this family."""

    def _check(self) -> None:
        if self.puncture is not None and self.puncture_positions is not None:
            raise RefmodelError("give code.puncture or code.puncture_positions, not both")
        _ = self.outer, self.stages
        if self.message_length is not None:
            self.require_encodable(self.message_length)

    @property
    def outer(self) -> Elf | None:
        """The outer code, whose words are what the inner code encodes."""
        return None

    @property
    def stages(self) -> tuple[Stage, ...]:
        return (self.puncturing, self._matcher) if self._matcher else (self.puncturing,)

    @property
    def rate_matcher(self) -> RateMatcher | None:
        return self._matcher

    def rate_matched(self, settings: RateMatching) -> Self:
        """Return this code, followed by the stage that a [rate_matching] table describes."""
        trellis, is_turbo = self.trellis, self.structure == "turbo"
        if self.fixed_length is None:
            raise RefmodelError("[rate_matching] needs frames with a code.message_length")
        if self.puncturing.deletes:
            raise RefmodelError("[rate_matching] takes the place of puncturing; remove that")
        length = self.inner_length(self.fixed_length)
        if (trellis.q, trellis.k, trellis.n) != (2, 1, 2 if is_turbo else 3) or length % 3:
            raise RefmodelError(
                "LTE's rate matching needs a binary code of rate 1/3, with tails in rows of 3"
            )
        matched = self.model_copy()
        matched._matcher = RateMatcher(settings, length, is_turbo)
        return matched

    @property
    def rate(self) -> Fraction:
        """The punctured rate, or with rate matching, the message and CRC bits per sent bit."""
        if self._matcher is None:
            return self.punctured_rate
        return Fraction((self.fixed_length or 0) + self.outer_bits, len(self._matcher.places))

    @cached_property
    def trellis(self) -> Trellis:
        return self.constituent.trellis

    @cached_property
    def field(self) -> FiniteField:
        return self.constituent.field

    @property
    def periodic_pattern(self) -> Array:
        """[step, output]: the puncturing that the trellis's distances are taken under."""
        return self.constituent.periodic_pattern

    @property
    def outer_bits(self) -> int:
        return self.outer.degree if self.outer else 0

    @property
    def tail_steps(self) -> int:
        return self.trellis.tail_steps if self.termination == "zero" else 0

    @property
    def can_stream(self) -> bool:
        """Whether a frame can be encoded before its end is known."""
        return False

    @property
    def phase_runs_on(self) -> bool:
        """Whether frames start at different steps of the puncturing, and so must come in turn."""
        return False

    def next_phase(self, message_length: int) -> int:
        """Return the code.puncture_phase of the frame that follows one of this length."""
        return 0

    def require_one_phase(self, batch: Sequence[int]) -> None:
        if self.phase_runs_on and math.prod(batch) > 1:
            raise RefmodelError(
                "with code.puncture_runs_on, frames differ in length and cannot be a batch; give "
                "them one at a time, and go on with design.following(message_length)"
            )

    @property
    def fixed_length(self) -> int | None:
        """The message length that every frame must have, if there is one."""
        return None if self.termination == "continuous" else self.message_length

    def steps(self, message_length: int) -> int:
        """Return the trellis steps of a frame, tail included."""
        return (message_length + self.outer_bits) // self.trellis.k + self.tail_steps

    def coded_length(self, message_length: int) -> int:
        """Return the number of symbols that a frame sends."""
        return self._lengths(message_length)[-1]

    def encode_unpunctured(self, messages: Array) -> Array:
        """Add any CRC to messages[frame, symbol], and encode them as far as the first stage."""
        return self.encode_inner(self.outer.encode(messages) if self.outer else messages)

    def encode(self, message: ArrayLike) -> Array:
        """Encode a frame, or a batch of frames along the leading axes."""
        symbols = self.as_symbols(message)
        *batch, length = symbols.shape
        self.require_encodable(length)
        self.require_one_phase(batch)
        rows = self.encode_unpunctured(symbols.reshape(-1, length))
        for stage in self.stages:
            rows = stage.send(rows)
        return rows.reshape(*batch, rows.shape[-1])

    def depuncture(self, soft: Array) -> Array:
        """Undo any puncturing, padding and rate matching. Deleted symbols become erasures."""
        width = self.trellis.values_per_symbol
        symbols, rest = divmod(int(soft.shape[-1]), width)
        if rest:
            raise RefmodelError(f"each symbol has {width} costs; got {soft.shape[-1]} in all")
        lengths = self._lengths(self.message_length_of(symbols))
        for stage, length in zip(self.stages[::-1], lengths[-2::-1], strict=True):
            soft = stage.receive(soft, length, width)
        return soft

    def message_length_of(self, coded_length: int) -> int:
        """Return the message length of a frame that sends `coded_length` symbols."""
        length = self.fixed_length or 0
        if coded_length != self.coded_length(length):
            raise RefmodelError(
                f"with code.message_length = {length}, a frame has "
                f"{self.coded_length(length)} coded symbols; got {coded_length}"
            )
        return length

    def as_symbols(self, message: ArrayLike) -> Array:
        """Check that a message holds symbols of this code's alphabet."""
        array, top = as_frames(message, "the message"), self.trellis.q - 1
        require_integers(array, 0, top, f"message symbols must be integers from 0 to {top}")
        return array.astype(np.uint8, copy=False)

    def can_encode(self, message_length: int) -> bool:
        try:
            self.require_encodable(message_length)
        except RefmodelError:
            return False
        return True

    def require_encodable(self, message_length: int) -> None:
        """Raise an error that says why no frame can have this message length."""
        k = self.trellis.k
        if self.fixed_length not in (None, message_length):
            raise RefmodelError(
                f"code.message_length is {self.fixed_length}; got a message of {message_length}"
            )
        if message_length < 1 or (message_length + self.outer_bits) % k:
            need = f"positive and, with any ELF, a multiple of k = {k}" if k > 1 else "at least 1"
            raise RefmodelError(f"the message length must be {need}; got {message_length}")
        if self.termination == "tail-biting":
            self.trellis.circular_states(self.steps(message_length))

    def _lengths(self, message_length: int) -> list[int]:
        """Return the symbols that enter each stage, and then those that are sent."""
        lengths = [self.inner_length(message_length)]
        for stage in self.stages:
            lengths.append(stage.sent_length(lengths[-1]))
        return lengths
