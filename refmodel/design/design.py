"""A code, a channel, a quantiser and a decoder that belong together."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, ClassVar

import numpy as np
import tomli_w
from numpy.typing import ArrayLike
from pydantic import Field

from refmodel.algebra.words import Array, SoftInput, as_frames
from refmodel.analysis.profile import catastrophic_or_none, profile
from refmodel.channel.constellation import Constellation
from refmodel.channel.modem import Modem, SquareModem
from refmodel.channel.quantiser import Quantiser
from refmodel.channel.synchroniser import Synchronised, Synchroniser
from refmodel.codes.code import Code
from refmodel.codes.stream import StreamEncoder
from refmodel.decoders.base import Decoded, Decoder, Engine, Signal, SoftDecoder, SoftOutput, Trace
from refmodel.design.modes import Modes
from refmodel.design.receiver import Receiver, monitor_signals, sync_signals
from refmodel.design.stream import StreamDecoder
from refmodel.errors import RefmodelError
from refmodel.settings import Settings

Tables = dict[str, dict[str, Any]]


class Hardware(Settings):
    """Choices that change a core's size and speed, and none of its bits."""

    table: ClassVar[str] = "hardware"

    fold: Annotated[int, Field(ge=1)] | None = Field(
        default=None, description="a power of two: how many times less logic a folded core has"
    )
    """Trades speed for size in the binary Viterbi, serial list and serial GF(2^m) decoders.
    Default: 1 for Viterbi; for the other two, what leaves 32 and 16 units."""
    steps_per_clock: Annotated[int, Field(ge=1, le=2)] | None = Field(
        default=None, description="1 or 2: the trellis steps that a Viterbi core takes in a clock"
    )
    """With 2, the binary Viterbi decoder is built in radix 4. Default: 1."""
    lanes: Annotated[int, Field(ge=1)] | None = Field(
        default=None, description="a power of two: the elements of GF(q) in a beat of a MAP core"
    )
    """Widens the symbol demapper, and selects the overlapped GF(2^m) decoder. It is at most q.
    Default: 1."""


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What `refmodel.load` returns. The last axis of an array is the frame; the rest are a batch.

    >>> import refmodel
    >>> design = refmodel.load("ccsds")
    >>> coded = design.encode([1, 0, 1, 1])
    >>> design.decode(design.quantise(1.0 - 2.0 * coded)).tolist()
    [1, 0, 1, 1]
    """

    code: Code
    modem: Modem
    quantiser: Quantiser
    decoder: Decoder
    hardware: Hardware
    given: Tables  # the keys as the user gave them, without defaults
    modes: Modes | None = None
    receiver: Receiver = field(default_factory=Receiver)
    synchroniser: Synchroniser | None = None
    _by_phase: dict[int, "Design"] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"refmodel.load({self.given!r})"

    def encode(self, message: ArrayLike) -> Array:
        """Return the coded symbols, terminated and punctured."""
        return self.code.encode(message)

    def transmit(self, coded: ArrayLike) -> Array:
        """Return the noise-free samples of coded symbols, with the sign that `quantise` takes.

        A complex point is two samples, I and then Q.
        """
        symbols = self.code.as_symbols(coded)
        self._require_whole_points(symbols.shape[-1])
        first, spacing = self.modem.amplitudes
        samples = first + spacing * self.modem.levels(_as_rows(symbols))
        samples = samples.reshape(*symbols.shape[:-1], samples.shape[-1])
        return np.asarray(-samples if self.quantiser.positive else samples)

    def quantise(self, samples: ArrayLike) -> Array:
        """Return the soft values of received samples or LLRs. QPSK and QAM may be complex."""
        if self.takes_pairs and np.iscomplexobj(samples):
            samples = np.ascontiguousarray(samples, np.complex128).view(np.float64)
        return self.quantiser.quantise(samples)

    @property
    def takes_pairs(self) -> bool:
        """Whether samples come as I and then Q."""
        return self.modem.modulation not in ("bpsk", "orthogonal") or self.receiver.sync == "qpsk"

    def demap(self, soft: ArrayLike) -> Array:
        """Return what the decoder is fed: an LLR for each sent bit, or q costs for each symbol."""
        values = self.quantiser.as_soft(soft)
        if self.modem.is_transparent:
            return values
        symbols = self.code.coded_length(self.message_length_of(values.shape[-1]))
        demapped = self.modem.demap(_as_rows(values), symbols)
        return demapped.reshape(*values.shape[:-1], demapped.shape[-1])

    def decode(
        self, soft: ArrayLike, *, engine: Engine = "fast", threads: int | None = None
    ) -> Array:
        """Return the message alone, with no tail and no delay.

        `engine="reference"` gives the same bits as the fast kernel, slowly. Only float Log-MAP may
        decide differently, where a posterior is zero to within rounding. By default there is a
        thread for each core.
        """
        return self.decode_report(soft, engine=engine, threads=threads).message

    def decode_report(
        self, soft: ArrayLike, *, engine: Engine = "fast", threads: int | None = None
    ) -> Decoded:
        """Return the message, whether each frame is erased, and the decoder's counts by frame.

        A list decoder counts "rank" and "list_size", and a turbo decoder that stops early counts
        "iterations".
        """
        inner = self.decoder.decode_through(self.decoder_input, self._batch(soft), engine, threads)
        if self.code.outer is None:
            return inner
        batch = inner.message.shape[:-1]
        message, passed = self.code.outer.decode(_as_rows(inner.message))
        erased = ~passed.reshape(batch) if inner.erased is None else inner.erased
        return Decoded(message.reshape(*batch, message.shape[-1]), erased, inner.counts)

    def decode_soft(
        self,
        soft: ArrayLike,
        prior: ArrayLike | None = None,
        *,
        engine: Engine = "fast",
        threads: int | None = None,
    ) -> SoftOutput:
        """Return a MAP decoder's message, with its a-posteriori and extrinsic values.

        The soft values of a CRC's bits follow the message's. For q > 2, they have a last axis of q.
        """
        if not isinstance(self.decoder, SoftDecoder):
            raise RefmodelError(
                f'{self.decoder.algorithm} has no soft output; use the "max-log-map" algorithm'
            )
        frames = self._batch(soft)
        out = self.decoder.decode_soft_through(self.decoder_input, frames, prior, engine, threads)
        if self.code.outer is None:
            return out
        message, _ = self.code.outer.decode(_as_rows(out.message))
        return replace(out, message=message.reshape(*frames.shape[:-1], message.shape[-1]))

    def trace(
        self, soft: ArrayLike, prior: ArrayLike | None = None, *, engine: Engine = "reference"
    ) -> Trace:
        """Decode one frame, and return the decoder's internal signals at every step."""
        values = self.decoder_input(soft)
        trace = self.decoder.trace(values, prior, engine=engine)
        if self.receiver.monitors:
            ports = monitor_signals(self.code, values, trace.message)
            if self.synchroniser:
                ports |= sync_signals(self.code, self.synchronise(soft), len(trace.message))
            return replace(trace, signals=trace.signals | ports)
        if self.code.outer is None:
            return trace
        message, passed = self.code.outer.decode(trace.message[None])
        check = Signal(passed.astype(np.uint8)[None], 1, "frame", is_port=True)
        return replace(trace, message=message[0], signals=trace.signals | {"passed": check})

    def synchronise(self, soft: ArrayLike) -> Synchronised:
        """Return one stream as `receiver.sync` passes it to the decoder, with its lock status.

        >>> import refmodel
        >>> design = refmodel.load("dvb-s", {"receiver.sync": "qpsk"})
        >>> sent = design.transmit(design.encode(np.random.default_rng(1).integers(0, 2, 200)))
        >>> turned = (1j * sent.view(complex)).view(float)
        >>> found = design.synchronise(design.quantise(turned))
        >>> int(found.locked.argmax()), int(found.rotation[-1])
        (180, 1)
        """
        values = self.quantiser.as_soft(soft)
        if self.synchroniser is None or values.ndim != 1 or not len(values):
            raise RefmodelError("synchronise takes one stream, and a design with receiver.sync")
        return self.synchroniser(values)

    def following(self, message_length: int) -> "Design":
        """Return the design of the next frame, which differs only if the puncturing runs on.

        >>> import refmodel
        >>> design = refmodel.load("802.11-3-4", {"code.puncture_runs_on": True})
        >>> design.following(100).code.puncture_phase
        1
        """
        if not self.code.phase_runs_on:
            return self
        self.code.require_encodable(message_length)
        phase = self.code.next_phase(message_length)
        if phase not in self._by_phase:
            turned: dict[str, Any] = {"puncture_phase": phase}
            code = type(self.code)(**self.code.model_dump(exclude_unset=True) | turned)
            given = self.given | {"code": self.given["code"] | turned}
            self._by_phase[phase] = replace(self, code=code, given=given)
            object.__setattr__(self._by_phase[phase], "_by_phase", self._by_phase)
        return self._by_phase[phase]

    def series(self, message_lengths: Iterable[int]) -> Iterator["Design"]:
        """Yield the design of each of these frames, as they follow one another."""
        design = self
        for length in message_lengths:
            yield design
            design = design.following(length)

    def _batch(self, soft: ArrayLike) -> Array:
        values = as_frames(soft, "soft values")
        self.code.require_one_phase(values.shape[:-1])
        return values

    def stream_encoder(self) -> StreamEncoder:
        """Return an encoder that takes the message in pieces."""
        return StreamEncoder(self.code)

    def stream_decoder(self) -> StreamDecoder:
        """Return a decoder that takes the soft values in pieces."""
        if not self.modem.is_transparent or self.code.outer or len(self.code.stages) > 1:
            raise RefmodelError(
                "only binary codes on BPSK with no ELF, padding or rate matching can stream; "
                "decode whole frames"
            )
        if self.synchroniser:
            raise RefmodelError("with receiver.sync, a stream is decoded whole")
        return StreamDecoder(self)

    @property
    def can_stream(self) -> bool:
        """Whether frames can be encoded and decoded before their end is known."""
        is_plain = self.modem.is_transparent and self.synchroniser is None
        return self.code.can_stream and self.decoder.can_stream and is_plain

    def decoder_input(self, soft: ArrayLike) -> Array:
        values = self.demap(soft)
        if self.synchroniser and values.size:
            values = np.apply_along_axis(lambda row: self.synchronise(row).soft, -1, values)
        values = self.code.depuncture(values)
        if self.code.rate_matcher:  # its sums are wider than they need be
            return values.astype(SoftInput(self.decoder.soft_peak).dtype, copy=False)
        return values

    @property
    def soft_length(self) -> int | None:
        """The soft values in a frame, if all frames have one length."""
        length = self.code.fixed_length
        return None if length is None else self.points(length) * self.modem.axes

    @property
    def symbol_points(self) -> Constellation | None:
        """The constellation, if each symbol of a code over GF(q) is one of its q points."""
        if (
            isinstance(self.modem, SquareModem)
            and len(self.modem.constellation.levels) == self.code.trellis.q > 2
        ):
            return self.modem.constellation
        return None

    def points(self, message_length: int) -> int:
        return self.modem.points(self.code.coded_length(message_length))

    def esn0_over_ebn0(self, message_length: int) -> float:
        """Return the message bits in each modulation point, with the tail as overhead."""
        return message_length * math.log2(self.code.trellis.q) / self.points(message_length)

    def message_length_of(self, samples: int) -> int:
        """Return the message length of a frame of so many samples."""
        if self.modem.is_transparent:
            return self.code.message_length_of(samples)
        if self.code.fixed_length is not None and samples == self.soft_length:
            return self.code.fixed_length
        points, rest = divmod(samples, self.modem.axes)
        symbols = self.modem.symbols(points)
        if self.soft_length is not None or rest or self.modem.points(symbols) != points:
            expected = self.soft_length or f"whole symbols, in points of {self.modem.axes}"
            raise RefmodelError(f"a frame's samples must come to {expected}; got {samples}")
        return self.code.message_length_of(symbols)

    def require_sendable(self, message_length: int) -> None:
        self.code.require_encodable(message_length)
        self._require_whole_points(self.code.coded_length(message_length))

    def _require_whole_points(self, symbols: int) -> None:
        """Without a fixed length, padding could not be told from symbols."""
        if (
            self.code.fixed_length is None
            and self.modem.symbols(self.modem.points(symbols)) != symbols
        ):
            raise RefmodelError(
                f"{symbols} coded symbols do not fill whole points of {self.modem.modulation}; "
                "set code.message_length to have the last point padded"
            )

    @property
    def cautions(self) -> list[str]:
        """The ways in which this design may not do what its user expects."""
        trellis, sent = self.code.trellis, self.code.periodic_pattern
        catastrophic = catastrophic_or_none(trellis, sent)
        if catastrophic is None and not trellis.is_linear:
            found = ["the tables are too large to check that the code is not catastrophic"]
        elif catastrophic is None:
            found = ["the puncturing's period is too long to check that it is not catastrophic"]
        elif catastrophic:
            found = [
                "the code is catastrophic: a few channel errors can cause endless decoding errors"
            ]
        else:
            found = []
        return found + self.decoder.cautions

    def to_dict(self) -> Tables:
        """Return the design with every default filled in. `load` reads it back."""
        matcher, by_mode = self.code.rate_matcher, self.modes.lists if self.modes else {}
        code = {key: value for key, value in self.code.to_table().items() if key not in by_mode}
        last = {"receiver": self.receiver.to_table(), "hardware": self.hardware.to_table()}
        return {
            "code": {"family": self.code.family} | code,
            **({"modes": self.modes.to_table()} if self.modes else {}),
            **({"rate_matching": matcher.settings.to_table()} if matcher else {}),
            "channel": self.modem.to_table(),
            "quantiser": self.quantiser.to_table(),
            "decoder": self.decoder.to_table(),
        } | {name: table for name, table in last.items() if table}

    def to_toml(self) -> str:
        """Return `to_dict` as a design file."""
        return tomli_w.dumps(self.to_dict())

    def info(self) -> dict[str, Any]:
        """Return the code's properties and the decoder's safe word lengths."""
        code, trellis = self.code, self.code.trellis
        facts: dict[str, Any] = {"family": code.family, "q": trellis.q, "k": trellis.k}
        facts |= {"n": trellis.n, "rate": str(code.rate), "states": trellis.num_states}
        facts |= code.describe()
        if code.rate_matcher:
            facts.setdefault("distances_are_of", "the code before rate matching")
        if code.fixed_length is not None:
            facts["coded_length"] = code.coded_length(code.fixed_length)
        return (
            facts | profile(code.constituent) | self.decoder.describe() | {"design": self.to_dict()}
        )


def _as_rows(values: Array) -> Array:
    return values.reshape(math.prod(values.shape[:-1]), values.shape[-1])
