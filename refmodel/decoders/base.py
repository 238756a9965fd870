"""What the rest of the package needs from a decoder."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar, Literal, Protocol, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from refmodel.algebra.trellis import Termination, Trellis
from refmodel.algebra.words import (
    FLOAT_LIMIT,
    Array,
    SoftInput,
    as_frames,
    require_integers,
    require_range,
)
from refmodel.codes.code import Code
from refmodel.decoders.frames import Frames
from refmodel.errors import BadValueError, RefmodelError
from refmodel.settings import Settings

MAX_SOFT_PEAK = 1 << 16

Engine = Literal["fast", "reference"]
Prepare = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Signal:
    """One signal of a decoder, as `values[step, index]` of `bits` bits each, or else floats.

    A port is an input or output of the decoder; any other signal is internal.
    """

    values: Array
    bits: int | None
    index: str  # what the second axis counts, such as "state"
    is_signed: bool = False
    is_port: bool = False


@dataclass(frozen=True, eq=False)
class Trace:
    """One frame's decoding, step by step.

    `events` are counts, which add up over frames. `peaks` are maxima.
    """

    message: Array
    signals: dict[str, Signal] = field(default_factory=dict)
    events: dict[str, int] = field(default_factory=dict)
    peaks: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class SoftOutput:
    """A MAP decoder's outputs. Soft ones are `[..., bit]`, or `[..., symbol, q]` if q > 2."""

    message: Array
    posterior: Array
    extrinsic: Array


@dataclass(frozen=True, eq=False)
class Decoded:
    """Messages, with whether each frame is known to be wrong, and a decoder's counts by frame."""

    message: Array
    erased: Array | None = None
    counts: dict[str, Array] = field(default_factory=dict)


@dataclass(frozen=True)
class Cost:
    """What a fully parallel decoder is made of."""

    storage_bits: int
    adder_bits: int

    @property
    def total(self) -> int:
        """In bits of RAM, with an adder bit weighed as eight."""
        return self.storage_bits + 8 * self.adder_bits


class DecoderStream(Protocol):
    """Decodes whole steps as they arrive."""

    def push(self, soft: Array) -> Array: ...

    def finish(self, tail: Array) -> Array: ...


class NoOptions(Settings):
    table: ClassVar[str] = "decoder"


class Decoder(ABC):
    """Turns frames of depunctured input into messages.

    The input has one signed value for each coded bit, or q costs for each larger symbol. Values are
    integers up to `soft_peak` in magnitude, or floats if that is None.

    A decoder names its `algorithm` and implements `decode_frames` and `trace_frame`. All else,
    including what studies and stimulus ask of it, has a default.
    """

    algorithm: ClassVar[str]
    options_type: ClassVar[type[Settings]] = NoOptions
    can_stream: ClassVar[bool] = False
    traces_quickly: ClassVar[bool] = False
    takes_prior: ClassVar[bool] = False
    needs_noise_variance: ClassVar[bool] = False
    uses_outer_code: ClassVar[bool] = False
    takes_any_trellis: ClassVar[bool] = False  # and not only a linear one that starts in state 0
    golden_engine: ClassVar[Engine] = "reference"  # which one traces the frames of a vector set
    vector_length: ClassVar[int] = 256  # the usual message bits in such a frame

    def __init__(
        self,
        trellis: Trellis,
        termination: Termination = "zero",
        soft_peak: int | None = None,
        rate: Fraction | None = None,
        **options: Any,
    ) -> None:
        if termination not in get_args(Termination):
            raise RefmodelError(
                f"termination is one of {get_args(Termination)}; got {termination!r}"
            )
        if soft_peak is not None and not 1 <= soft_peak <= MAX_SOFT_PEAK:
            raise RefmodelError(f"soft_peak must be from 1 to {MAX_SOFT_PEAK}; got {soft_peak}")
        if not self.takes_any_trellis and (trellis.start or not trellis.is_linear):
            cause = "code.start_state" if trellis.start else "tables that are not linear"
            raise RefmodelError(f'{self.algorithm} cannot use {cause}; choose "viterbi"')
        self.trellis, self.termination, self.soft_peak = trellis, termination, soft_peak
        self.tail_steps = trellis.tail_steps if termination == "zero" else 0
        self._rate = rate or Fraction(trellis.k, trellis.n)
        self.options: Any = self.options_type(**options)

    @classmethod
    def for_code(cls, code: Code, soft: SoftInput, /, **options: Any) -> Self:
        """Return the decoder of a design. `options` are the keys of its [decoder] table."""
        cls.options_type(**options)  # a design's keys must not reach the other arguments
        return cls(code.trellis, code.termination, soft.peak, rate=code.rate, **options)

    @abstractmethod
    def decode_frames(self, soft: Frames, engine: Engine, threads: int | None) -> Decoded:
        """Return the messages [frame, symbol] of checked frames."""

    @abstractmethod
    def trace_frame(self, soft: Array, prior: Array | None, engine: Engine) -> Trace:
        """Return the message of one checked frame, with any signals that a testbench may probe."""

    def decode(
        self, soft: ArrayLike, *, engine: Engine = "fast", threads: int | None = None
    ) -> Array:
        """Decode a frame, or a batch along the leading axes, into messages without their tails."""
        return self.decode_through(self.checked, soft, engine, threads).message

    def trace(
        self, soft: ArrayLike, prior: ArrayLike | None = None, *, engine: Engine = "reference"
    ) -> Trace:
        """Decode one frame, and return the decoder's internal signals at every step."""
        values = self._one_frame(soft)
        known = self._checked_prior(prior, (), len(values))
        return self.trace_frame(values, None if known is None else known[0], checked_engine(engine))

    def decode_through(
        self, prepare: Prepare, soft: ArrayLike, engine: Engine, threads: int | None
    ) -> Decoded:
        """Decode a batch whose frames `prepare` checks and turns into this decoder's input."""
        values = as_frames(soft, "soft values")
        with naming_bad_values(prepare, values):
            flat = self.decode_frames(as_batch(prepare, values), checked_engine(engine), threads)
        batch = values.shape[:-1]
        return Decoded(
            flat.message.reshape(*batch, flat.message.shape[-1]),
            None if flat.erased is None else flat.erased.reshape(batch),
            {name: counts.reshape(batch) for name, counts in flat.counts.items()},
        )

    def checked(self, soft: Array) -> Array:
        peak = self.soft_peak
        low = 0 if self.trellis.q > 2 else -(peak or FLOAT_LIMIT)
        if peak is None:
            require_range(
                soft, low, 1e3 * FLOAT_LIMIT, "soft values must be finite, and costs not negative"
            )
        else:
            require_integers(
                soft, int(low), peak, f"soft values must be integers from {low} to {peak}"
            )
        return np.ascontiguousarray(soft, SoftInput(peak).dtype)

    def _one_frame(self, soft: ArrayLike) -> Array:
        values = self.checked(as_frames(soft, "soft values"))
        if values.ndim != 1:
            raise RefmodelError(f"a trace takes one frame; got shape {values.shape}")
        return values

    def message_symbols(self, length: int) -> int:
        """Return the message length of a frame of `length` input values."""
        per_step = self.trellis.values_per_step
        if length % per_step or length <= self.tail_steps * per_step:
            raise RefmodelError(
                f"a frame has a multiple of {per_step} soft values, from "
                f"{(self.tail_steps + 1) * per_step} up; got {length}"
            )
        return (length // per_step - self.tail_steps) * self.trellis.k

    def stream(self) -> DecoderStream:
        raise RefmodelError(f"{self.algorithm} takes whole frames, so it cannot stream")

    @property
    def prior_range(self) -> tuple[int, int] | None:
        """The lowest and highest a-priori value, or None for floats."""
        return None

    def _checked_prior(
        self, prior: ArrayLike | None, batch: tuple[int, ...], length: int
    ) -> Array | None:
        """Return the a-priori values as [frame, value]."""
        if prior is None:
            return None
        if not self.takes_prior:
            raise RefmodelError("this decoder takes no a-priori input")
        values, q = as_frames(prior, "a-priori values"), self.trellis.q
        shape = (*batch, self.message_symbols(length), *([q] if q > 2 else []))
        if values.shape != shape:
            raise RefmodelError(f"the a-priori values must have shape {shape}; got {values.shape}")
        if self.prior_range is None:
            rule = "a-priori values must be finite, and costs not negative"
            require_range(values, 0 if q > 2 else -FLOAT_LIMIT, FLOAT_LIMIT, rule)
        else:
            low, high = self.prior_range
            rule = f"a-priori values must be integers from {low} to {high} (see decoder.prior_bits)"
            require_integers(values, low, high, rule)
        flat = values.reshape(math.prod(batch), math.prod(shape[len(batch) :]))
        return flat.astype(np.float64 if self.prior_range is None else np.int32, order="C")

    def to_table(self) -> dict[str, Any]:
        """Return the [decoder] table with every default filled in."""
        return {"algorithm": self.algorithm, **self.options.to_table()}

    def describe(self) -> dict[str, object]:
        """Return the facts that `info` shows."""
        return {}

    @property
    def cautions(self) -> list[str]:
        """The ways in which this decoder may not do what its user expects."""
        return []

    # For studies

    def cost(self, steps: int) -> Cost:
        """Return the fixed-point hardware for frames of `steps`: by default, one frame's input."""
        return Cost(steps * self.trellis.values_per_step * (self.soft_peak or 0).bit_length(), 0)

    def saturations(self, soft: Array, trace: Trace) -> dict[str, int]:
        """Return how many values of each kind were clipped in a frame that gave this trace."""
        events = {
            "branches": "branch_saturations",
            "metrics": "metric_saturations",
            "outputs": "output_saturations",
        }
        return {kind: trace.events[name] for kind, name in events.items() if name in trace.events}

    def ideal_table(self) -> dict[str, Any]:
        """Return the [decoder] table of the float decoder that this one's loss is taken against."""
        return self.to_table()

    def search_ladders(self) -> dict[str, list[Any]]:
        """Return the keys that a search may vary, with their values from cheap to generous."""
        return {}

    @property
    def proven_metric_range(self) -> int | None:
        """The bound on a trace's "metric_range" peak, for metrics of the safe width."""
        return None

    @property
    def passes(self) -> int:
        """About how many times decoding a frame goes through its trellis."""
        return 1

    @property
    def least_batch(self) -> int:
        """The fewest frames that keep this decoder busy, however long they take."""
        return 1

    # For stimulus

    def traced_values(self, steps: int) -> int:
        """Return the values of the internal signals in the trace of a frame of so many steps."""
        return steps * self.trellis.num_states

    @property
    def window_steps(self) -> int:
        """The most steps between a symbol and its decision, or 0 if that takes the whole frame."""
        return 0

    @property
    def metric_span(self) -> int:
        """The cost that a path must gather for its metric to wrap or be normalised."""
        return 1


class SoftDecoder(Decoder):
    """A decoder with a-priori input and soft output."""

    takes_prior: ClassVar[bool] = True

    def decode_soft(
        self,
        soft: ArrayLike,
        prior: ArrayLike | None = None,
        *,
        engine: Engine = "fast",
        threads: int | None = None,
    ) -> SoftOutput:
        """Return the message with its a-posteriori and extrinsic values."""
        return self.decode_soft_through(self.checked, soft, prior, engine, threads)

    def decode_soft_through(
        self,
        prepare: Prepare,
        soft: ArrayLike,
        prior: ArrayLike | None,
        engine: Engine,
        threads: int | None,
    ) -> SoftOutput:
        values, q = as_frames(soft, "soft values"), self.trellis.q
        with naming_bad_values(prepare, values):
            frames = as_batch(prepare, values)
            known = self._checked_prior(prior, values.shape[:-1], frames.length)
            flat = self.decode_soft_frames(frames, known, checked_engine(engine), threads)
        shape = (*values.shape[:-1], flat.message.shape[-1])
        posterior, extrinsic = (
            each.reshape(*shape, *([q] if q > 2 else []))
            for each in (flat.posterior, flat.extrinsic)
        )
        return SoftOutput(flat.message.reshape(shape), posterior, extrinsic)

    @abstractmethod
    def decode_soft_frames(
        self, soft: Frames, prior: Array | None, engine: Engine, threads: int | None
    ) -> SoftOutput:
        """Return each output as [frame, value]."""


def as_batch(prepare: Prepare, values: Array) -> Frames:
    return Frames.of(values.reshape(math.prod(values.shape[:-1]), values.shape[-1])).then(prepare)


@contextmanager
def naming_bad_values(prepare: Prepare, values: Array) -> Iterator[None]:
    """Frames are checked a tile at a time; this names a bad value by its place in the batch."""
    try:
        yield
    except BadValueError:
        prepare(values)
        raise


def checked_engine(engine: Engine) -> Engine:
    if engine not in get_args(Engine):
        raise RefmodelError(f'engine must be "fast" or "reference"; got {engine!r}')
    return engine
