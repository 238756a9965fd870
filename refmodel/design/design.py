"""A code, a channel, a quantiser and a decoder that belong together."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
import tomli_w
from numpy.typing import ArrayLike
from pydantic import Field

from refmodel.algebra.words import Array, as_frames
from refmodel.analysis.profile import catastrophic_or_none, profile
from refmodel.channel.constellation import Constellation
from refmodel.channel.modem import Modem, SquareModem
from refmodel.channel.quantiser import Quantiser
from refmodel.channel.synchroniser import Synchronised, Synchroniser
from refmodel.codes.code import Code
from refmodel.codes.stage import Ability, Chain, Recovered, Tables, as_rows, from_rows, merged
from refmodel.codes.stream import StreamEncoder
from refmodel.decoders.base import Decoded, Decoder, Engine, Signal, SoftDecoder, SoftOutput, Trace
from refmodel.design.modes import Modes
from refmodel.design.receiver import Receiver, monitor_signals, sync_signals
from refmodel.design.stream import StreamDecoder, within_range
from refmodel.errors import RefmodelError
from refmodel.settings import Settings
from refmodel.simd.randomness import RandomStream, from_db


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
    _series: dict[str, "Design"] = field(default_factory=dict, init=False)  # by their state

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
        levels = from_rows(self.modem.stages.send(as_rows(symbols)), symbols)
        samples = self.modem.amplitudes_of(levels)
        return np.asarray(-samples if self.quantiser.positive else samples)

    def noise_sigma(self, ebn0_db: float, message_length: int) -> float:
        """Return the standard deviation of the noise on each sample of such a frame."""
        return self.modem.noise_sigma(from_db(ebn0_db) * self.esn0_over_ebn0(message_length))

    def noisy(
        self, coded: Array, sigma: float | Array, noise: RandomStream, gain: float | Array = 1.0
    ) -> Array:
        """Return the soft values of coded symbols in Gaussian noise.

        `sigma`, and the `gain` that follows the noise, may differ by frame or by sample.
        """
        sent = self.transmit(coded)
        return self.quantise((sent + sigma * noise.normal(sent.size).reshape(sent.shape)) * gain)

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
        if not self.has_demapper:
            return values
        symbols = self.code.coded_length(self.message_length_of(values.shape[-1]))
        width = self.code.trellis.values_per_symbol
        return from_rows(self.modem.stages.receive(as_rows(values), symbols, width).values, values)

    @cached_property
    def stages(self) -> Chain:
        """Every stage from the message to the samples, for asking what they can do."""
        return self.code.stages + self.modem.stages

    @cached_property
    def has_demapper(self) -> bool:
        """Whether the coded symbols' soft values are other than the quantiser's."""
        return not self.modem.stages.can(Ability.KEEPS_VALUES)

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
        message, passed = self._message_of(inner.message)
        erased = inner.erased
        if passed is not None:
            erased = ~passed if erased is None else np.asarray(erased | ~passed)
        return Decoded(message, erased, inner.counts)

    def _message_of(self, decided: Array) -> Recovered:
        """Take the decoder's decisions back through the outer stages."""
        outer = self.code.outer_stages
        if not outer.stages:
            return Recovered(decided)
        message, passed = outer.receive(as_rows(decided), outer.length_within(decided.shape[-1]))
        if passed is not None:
            passed = passed.reshape(decided.shape[:-1])
        return Recovered(from_rows(message, decided), passed)

    def decode_soft(
        self,
        soft: ArrayLike,
        prior: ArrayLike | None = None,
        *,
        engine: Engine = "fast",
        threads: int | None = None,
    ) -> SoftOutput:
        """Return a MAP decoder's message, with its a-posteriori and extrinsic values.

        Each symbol that enters the inner code has such values, so those of a CRC's bits follow the
        message's. For q > 2, they have a last axis of q.
        """
        if not isinstance(self.decoder, SoftDecoder):
            raise RefmodelError(
                f'{self.decoder.algorithm} has no soft output; use the "max-log-map" algorithm'
            )
        frames = self._batch(soft)
        out = self.decoder.decode_soft_through(self.decoder_input, frames, prior, engine, threads)
        return replace(out, message=self._message_of(out.message).values)

    def trace(
        self, soft: ArrayLike, prior: ArrayLike | None = None, *, engine: Engine = "reference"
    ) -> Trace:
        """Decode one frame, and return the decoder's internal signals at every step."""
        values = self.decoder_input(soft)
        trace = self.decoder.trace(values, prior, engine=engine)
        message, passed = self._message_of(trace.message)
        ports = {}
        if passed is not None:
            ports["passed"] = Signal(np.full((1, 1), passed, np.uint8), 1, "frame", is_port=True)
        if self.receiver.monitors:
            ports |= monitor_signals(self.code, values, message)
        if self.synchroniser:
            ports |= sync_signals(self.code, self.synchronise(soft), len(message))
        return replace(trace, message=message, signals=trace.signals | ports)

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
        if not self.code.carries_state:
            return self
        changes = self.code.next_keys(message_length)
        state = repr(changes)
        if state not in self._series:
            code = self.code.following(message_length)
            self._series[state] = replace(self, code=code, given=merged(self.given, changes))
            object.__setattr__(self._series[state], "_series", self._series)
        return self._series[state]

    def series(self, message_lengths: Iterable[int]) -> Iterator["Design"]:
        """Yield the design of each of these frames, as they follow one another."""
        design = self
        for length in message_lengths:
            yield design
            design = design.following(length)

    def _batch(self, soft: ArrayLike) -> Array:
        values = as_frames(soft, "soft values")
        self.code.require_batch(values.shape[:-1])
        return values

    def stream_encoder(self) -> StreamEncoder:
        """Return an encoder that takes the message in pieces."""
        return StreamEncoder(self.code)

    def stream_decoder(self) -> StreamDecoder:
        """Return a decoder that takes the soft values in pieces."""
        if stage := self.stages.first_without(Ability.STREAMS):
            raise RefmodelError(f"a design with {stage.noun} cannot stream; decode whole frames")
        if self.synchroniser:
            raise RefmodelError("with receiver.sync, a stream is decoded whole")
        return StreamDecoder(self.code, self.quantiser, self.decoder)

    @property
    def can_stream(self) -> bool:
        """Whether frames can be encoded and decoded before their end is known."""
        if self.synchroniser or not self.stages.can(Ability.STREAMS):
            return False
        return self.code.can_stream and self.decoder.can_stream

    def decoder_input(self, soft: ArrayLike) -> Array:
        values = self.demap(soft)
        if self.synchroniser and values.size:
            values = np.apply_along_axis(lambda row: self.synchronise(row).soft, -1, values)
        return within_range(self.code.depuncture(values), self.code, self.decoder)

    @property
    def soft_length(self) -> int | None:
        """The soft values in a frame, if all frames have one length."""
        length = self.code.fixed_length
        return None if length is None else self.samples(length)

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

    def samples(self, message_length: int) -> int:
        return self.modem.stages.sent_length(self.code.coded_length(message_length))

    def esn0_over_ebn0(self, message_length: int) -> float:
        """Return the message bits in each modulation point, with the tail as overhead."""
        return message_length * math.log2(self.code.trellis.q) / self.points(message_length)

    def message_length_of(self, samples: int) -> int:
        """Return the message length of a frame of so many samples."""
        if not self.has_demapper:
            return self.code.message_length_of(samples)
        if self.code.fixed_length is not None and samples == self.soft_length:
            return self.code.fixed_length
        symbols = self.modem.stages.length_within(samples)
        if self.soft_length is not None or self.modem.stages.sent_length(symbols) != samples:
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
        found = []
        if catastrophic is None and not trellis.is_linear:
            found = ["the tables are too large to check that the code is not catastrophic"]
        elif catastrophic is None:
            found = ["the puncturing's period is too long to check that it is not catastrophic"]
        elif catastrophic:
            found = [
                "the code is catastrophic: a few channel errors can cause endless decoding errors"
            ]
        return found + self.decoder.cautions

    @property
    def settings(self) -> list[Settings]:
        """The keys of each of its tables, in the order of a design file."""
        modes = [self.modes] if self.modes else []
        receiving = [self.modem.settings, self.quantiser, self.decoder.options, self.receiver]
        return [self.code, *modes, *self.code.stage_tables, *receiving, self.hardware]

    def to_dict(self) -> Tables:
        """Return the design with every default filled in. `load` reads it back."""
        by_mode = self.modes.lists if self.modes else {}
        code = {key: value for key, value in self.code.to_table().items() if key not in by_mode}
        resolved = {
            "code": {"family": self.code.family} | code,
            "channel": self.modem.to_table(),
            "decoder": self.decoder.to_table(),
        }
        tables = {each.table: resolved.get(each.table) or each.to_table() for each in self.settings}
        return {name: table for name, table in tables.items() if table}

    def to_toml(self) -> str:
        """Return `to_dict` as a design file."""
        return tomli_w.dumps(self.to_dict())

    def info(self) -> dict[str, Any]:
        """Return the code's properties and the decoder's safe word lengths."""
        code, trellis = self.code, self.code.trellis
        facts: dict[str, Any] = {"family": code.family, "q": trellis.q, "k": trellis.k}
        facts |= {"n": trellis.n, "rate": str(code.rate), "states": trellis.num_states}
        facts |= code.describe()
        if stage := code.stages.first_without(Ability.KEEPS_DISTANCES):
            facts.setdefault("distances_are_of", f"the code before {stage.noun}")
        if code.fixed_length is not None:
            facts["coded_length"] = code.coded_length(code.fixed_length)
        return (
            facts | profile(code.constituent) | self.decoder.describe() | {"design": self.to_dict()}
        )
