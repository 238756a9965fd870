"""What every code does: it encodes frames, through a chain of stages, and knows their lengths."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PrivateAttr

from refmodel.algebra.field import FiniteField
from refmodel.algebra.trellis import Termination, Trellis
from refmodel.algebra.words import Array, as_frames, require_integers
from refmodel.codes.elf import Elf
from refmodel.codes.puncturing import Puncturing
from refmodel.codes.stage import Ability, Chain, Stage, Tables, as_rows, from_rows, merged
from refmodel.codes.walk import Walker
from refmodel.errors import RefmodelError
from refmodel.settings import Settings

MAX_MESSAGE_LENGTH = 1 << 27


class StageTable(Settings):
    """A table of the design file that adds a stage to a code. design/registry.py lists them."""

    is_outer: ClassVar[bool] = False  # its stage comes before the inner code, and before any CRC
    receiver_keys: ClassVar[tuple[str, ...]] = ()  # those that change nothing that is sent

    @classmethod
    def __pydantic_init_subclass__(cls, **more: Any) -> None:
        if not any(key.is_required() for key in cls.model_fields.values()):
            raise TypeError(f"{cls.__name__} needs a required key, as an empty table adds no stage")

    @abstractmethod
    def stage(self, code: "Code") -> Stage:
        """Return the stage, or raise an error that says why this code cannot have it."""


class Code(Settings):
    """A message passes through `outer_stages`, the inner code, and then `coded_stages`."""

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

    _stage_tables: tuple[StageTable, ...] = PrivateAttr(default=())

    @classmethod
    def with_stages(cls, keys: dict[str, Any], stage_tables: Sequence[StageTable]) -> Self:
        """Return the code of a [code] table, with the stages that other tables add."""
        code = cls.__new__(cls)
        code._take(keys)
        code._stage_tables = tuple(stage_tables)  # before the checks, as they change its lengths
        code._check()
        return code

    @property
    def constituent(self) -> "Code":
        """The code on whose trellis a decoder works. A trellis code is its own constituent."""
        return self

    @cached_property
    @abstractmethod
    def trellis(self) -> Trellis: ...

    @cached_property
    @abstractmethod
    def field(self) -> FiniteField: ...

    @cached_property
    @abstractmethod
    def periodic_pattern(self) -> Array:
        """[step, output]: the puncturing that the trellis's distances are taken under."""

    @abstractmethod
    def inner_length(self, message_length: int) -> int:
        """Return the symbols of a frame as they leave the inner code."""

    @abstractmethod
    def encode_inner(self, words: Array) -> Array:
        """Encode words[frame, symbol], which have passed the outer stages."""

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
        _ = self.outer_stages, self.puncturing
        if self.message_length is not None:
            self.require_encodable(self.message_length)
        _ = self.coded_stages

    @cached_property
    def generator_matrix(self) -> Array:
        """[input, output, power]. A recursive code's rows are multiplied by their feedback."""
        raise RefmodelError(f"this needs generators, which code.family = {self.family!r} lacks")

    @cached_property
    def feedback_matrix(self) -> Array:
        """[input, power]: what each row of `generator_matrix` is divided by."""
        k, _, length = self.generator_matrix.shape
        return np.eye(1, length, dtype=np.int64).repeat(k, axis=0)

    @cached_property
    def walk(self) -> Walker:
        return Walker(self.trellis)

    @property
    def stage_tables(self) -> tuple[StageTable, ...]:
        return self._stage_tables

    @cached_property
    def crc(self) -> Elf | None:
        """The outer code that a list or turbo decoder can check while it decodes."""
        return None

    @cached_property
    def outer_stages(self) -> Chain:
        stages = [table.stage(self) for table in self.stage_tables if table.is_outer]
        if self.crc:
            stages.append(self.crc)
        return Chain(tuple(stages))

    @cached_property
    def coded_stages(self) -> Chain:
        stages = [table.stage(self) for table in self.stage_tables if not table.is_outer]
        if self.puncturing.deletes or self.puncturing.runs_on:
            stages.insert(0, self.puncturing)
        return Chain((*stages, *self._last_stages()))

    def _last_stages(self) -> list[Stage]:
        return []

    @cached_property
    def stages(self) -> Chain:
        """Every stage, for asking what they can do."""
        return self.outer_stages + self.coded_stages

    @property
    def rate(self) -> Fraction:
        """The nominal rate, which counts neither the tail nor the outer stages."""
        rate = self.punctured_rate
        for stage in self.coded_stages:
            rate = stage.rate_after(rate)
        return rate

    @property
    def tail_steps(self) -> int:
        return self.trellis.tail_steps if self.termination == "zero" else 0

    @property
    def can_stream(self) -> bool:
        """Whether a frame can be encoded before its end is known."""
        is_one_walk = self.constituent is self and self.termination != "tail-biting"
        return is_one_walk and self.stages.can(Ability.STREAMS)

    @cached_property
    def state_keys(self) -> list[str]:
        """The design keys that make each frame start where the last one stopped."""
        return [stage.carries_state_by for stage in self.stages if stage.carries_state_by]

    @property
    def carries_state(self) -> bool:
        """Whether each frame depends on those before it, so that they must come in turn."""
        return bool(self.state_keys)

    def next_keys(self, message_length: int) -> Tables:
        """Return the design keys that change for the frame that follows one of this length."""
        self.require_encodable(message_length)
        inner_length = self.inner_length(message_length)
        outer = self.outer_stages.next_keys(message_length)
        return merged(outer, self.coded_stages.next_keys(inner_length))

    def following(self, message_length: int) -> "Code":
        """Return the code of the next frame. Each state of a series is built once."""
        if not self.carries_state:
            return self
        changes = self.next_keys(message_length)
        name = repr(changes)
        if name not in self._series:
            keys, *others = (
                each.model_dump(exclude_unset=True) | changes.get(each.table, {})
                for each in (self, *self.stage_tables)
            )
            tables = [type(old)(**new) for old, new in zip(self.stage_tables, others, strict=True)]
            self._series[name] = self.with_stages(keys, tables)
            vars(self._series[name])["_series"] = self._series
        return self._series[name]

    @cached_property
    def _series(self) -> dict[str, "Code"]:
        return {}

    def require_batch(self, batch: Sequence[int]) -> None:
        """Refuse a batch of this shape if its frames would have to come in turn."""
        if self.carries_state and math.prod(batch) > 1:
            raise RefmodelError(
                f"with {self.state_keys[0]}, each frame depends on the last, so frames cannot be a "
                "batch; give them one at a time, and go on with design.following(message_length)"
            )

    @property
    def fixed_length(self) -> int | None:
        """The message length that every frame must have, if there is one."""
        return None if self.termination == "continuous" else self.message_length

    def word_length(self, message_length: int) -> int:
        """Return the symbols that enter the inner code: a message's, and the outer stages'."""
        return self.outer_stages.sent_length(message_length)

    def steps(self, message_length: int) -> int:
        """Return the trellis steps of a frame, tail included."""
        return self.word_length(message_length) // self.trellis.k + self.tail_steps

    def message_length_in(self, steps: int) -> int:
        """Return the message length of a frame of so many trellis steps."""
        return self.outer_stages.length_within((steps - self.tail_steps) * self.trellis.k)

    def coded_length(self, message_length: int) -> int:
        """Return the number of symbols that a frame sends."""
        return self.coded_stages.sent_length(self.inner_length(message_length))

    def encode_unpunctured(self, messages: Array) -> Array:
        """Take messages[frame, symbol] through the outer stages and the inner code."""
        return self.encode_inner(self.outer_stages.send(messages))

    def encode(self, message: ArrayLike) -> Array:
        """Encode a frame, or a batch of frames along the leading axes."""
        symbols = self.as_symbols(message)
        *batch, length = symbols.shape
        self.require_encodable(length)
        self.require_batch(batch)
        return from_rows(self.coded_stages.send(self.encode_unpunctured(as_rows(symbols))), symbols)

    def depuncture(self, soft: Array) -> Array:
        """Undo any puncturing, padding and rate matching. Deleted symbols become erasures."""
        width = self.trellis.values_per_symbol
        symbols, rest = divmod(int(soft.shape[-1]), width)
        if rest:
            raise RefmodelError(f"each symbol has {width} costs; got {soft.shape[-1]} in all")
        length = self.inner_length(self.message_length_of(symbols))
        values = self.coded_stages.receive(as_rows(soft), length, width).values
        return from_rows(values, soft)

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
        if message_length < 1 or self.word_length(message_length) % k:
            need = f"positive and, with any ELF, a multiple of k = {k}" if k > 1 else "at least 1"
            raise RefmodelError(f"the message length must be {need}; got {message_length}")
        if self.termination == "tail-biting":
            self.trellis.circular_states(self.steps(message_length))
