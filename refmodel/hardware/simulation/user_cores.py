"""A user's core, as its DUT file describes it.

A core that can tell where frames end must give exactly each message or codeword. Any other is a
stream: it is reset before each frame, the frame is followed by more random data to push it out,
and the model runs as a continuous code on the same input.
"""

import math
from bisect import bisect
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from refmodel.algebra.words import UNDEFINED, Array
from refmodel.codes.stage import Ability
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.diagnosis.comparison import ANY, Role
from refmodel.errors import RefmodelError
from refmodel.hardware.dut_file import SIZES, Dut, Input, Output, Probes, evaluate
from refmodel.hardware.simulation.adapter import Adapter, SeenBeats, Transfer, Words
from refmodel.hardware.simulation.lanes import Lanes, words_at
from refmodel.hardware.simulation.probes import UserProbes
from refmodel.hardware.simulation.wiring import WatchedStream, Wire, Wiring, WordField, listed
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import MAX_STEPS, Frame, at_phase_of

_FLAGS = ("keep", "erasure", "first", "last")


def is_stream(dut: Dut, design: Design) -> bool:
    return not dut.knows_frame_ends and design.code.fixed_length is None


def model_of(dut: Dut, design: Design) -> Design:
    """Return the design that predicts the core's output, or say why there is none."""
    is_encoder = dut.module.kind == "encoder"
    if not is_encoder:
        _ = design.quantiser.word_bits  # floats have no words to send
    if not is_stream(dut, design):
        return design
    decides = is_encoder or (design.decoder.window_steps and not design.has_demapper)
    if not design.code.can_stream or not decides:
        raise RefmodelError(
            "this design is decoded or encoded by the frame, so the core must know where "
            "frames end; name its input.last port, or set code.message_length"
        )
    stream = {"code.termination": "continuous", "code.message_length": None}
    return build(design.given | ({"decoder": {}} if is_encoder else {}), stream)


class UserCore(Adapter):
    unit = "symbols"
    role: Role

    def __init__(self, dut: Dut, design: Design, wires: Mapping[str, list[Wire]]) -> None:
        self.design, self.wires = design, wires
        self._at_phase = {design: self}
        self.name = self.role = dut.module.kind
        self._is_encoder, self.is_stream = self.role == "encoder", is_stream(dut, design)
        sent, taken = dut.input_ports, dut.output.ports
        payload = [each for role in ("data", *_FLAGS) for each in listed(sent.get(role, []))]
        self.wiring = Wiring(dut, wires, payload)
        never_rests = "data" in sent and not dut.knows_frame_ends and "valid" not in sent
        lacks_valid = bool(taken) and "valid" not in taken
        self.runs_on, self.has_latency = never_rests or lacks_valid, self.is_stream or lacks_valid
        self._lay_out_lanes()
        self._probes = UserProbes(self.wiring, self.model) if dut.probes.signals else None
        self.streams = [self._output_stream(), *([self._probes.stream] if self._probes else [])]
        self.longest = self._longest()
        if self.is_stream:
            usual = 64 + (0 if self._is_encoder else 4 * self.model.decoder.window_steps)
            self.flush_steps = usual if dut.input.flush is None else dut.input.flush

    @cached_property
    def model(self) -> Design:
        return model_of(self.dut, self.design)

    def without_probes(self) -> "UserCore":
        return UserCore(replace(self.dut, probes=Probes()), self.design, self.wires)

    def takes(self, length: int) -> bool:
        if self.design.code.fixed_length is not None:
            return True
        is_whole = self.is_stream or self.design.code.steps(length) % self._multiple == 0
        return super().takes(length) and length >= self.dut.frame.shortest and is_whole

    def in_turn(self, frames: Iterable[tuple[Frame, int, int]]) -> list[Transfer]:
        transfers, design = [], self.design
        for frame, number, seed in frames:
            if design not in self._at_phase:
                self._at_phase[design] = UserCore(self.dut, design, self.wires)
            transfers.append(self._at_phase[design].transfer(frame, number, seed))
            design = design if self.is_stream else design.following(len(frame.message))
        return transfers

    def transfer(self, frame: Frame, number: int, seed: int) -> Transfer:
        if self.design.code.carries_state:
            frame = at_phase_of(self.design, frame)
        given = self._given(frame, RandomStream.named("flush", seed, number))
        words, erased = self._words(given)
        expected, required = self._expected(frame, given)
        streams, counts = [expected], [required]
        if self._probes:
            streams.append(self._probes.expected(given))
            steps = self.design.code.steps(len(frame.message))
            counts.append(steps * self._probes.lanes if self.is_stream else len(streams[1][0]))
        rows, sizes = self._rows(words, erased), self._sizes(len(frame.message))
        return Transfer(number, seed, frame, given, rows, streams, counts, sizes, words)

    def symbols(self, transfer: Transfer, words: Array) -> Array:
        if self.has_latency:
            return words
        output, count = self.dut.output, self.symbol_count(transfer.frame)
        end = len(words) - self._extra
        if len(words) == transfer.required[0]:
            end = output.skip + count
        if output.order == "reversed":
            return words[output.skip + self._extra : end + self._extra][::-1]
        return words[output.skip : max(end, 0)]

    def read(self, stream: int, beats: SeenBeats) -> list[Words]:
        if stream:
            assert self._probes is not None
            return self._probes.related(super().read(stream, beats))
        if "address" in self._columns:
            beats = self._by_address(beats)
        words = super().read(stream, beats)
        return self._kept(words, beats) if "keep" in self._columns else words

    def other_strides(self, side: str) -> list[int]:
        """Return the usual distances between lanes that a port is wide enough for."""
        lanes = self._input if side == "input" else self._output
        if len(self.wiring.widths(getattr(self.dut, side).ports.get("data", []))) >= lanes.count:
            return []
        widest = (lanes.width - lanes.bits) // (lanes.count - 1)
        return [
            each for each in {lanes.bits, 8, 16} - {lanes.stride} if lanes.bits <= each <= widest
        ]

    def _lay_out_lanes(self) -> None:
        """Unless the DUT file says otherwise, a beat is one step, if the code sends whole steps."""
        dut, design, trellis = self.dut, self.design, self.design.code.trellis
        keeps_steps = design.code.coded_stages.can(Ability.KEEPS_STEPS)
        coded = trellis.n if keeps_steps and not design.code.puncturing.deletes else 1
        if self._is_encoder:
            words_in, words_out, bits, is_stepwise = trellis.k, coded, trellis.symbol_bits, True
        else:
            words_in = trellis.n if dut.input.depunctured else coded
            words_out, bits = trellis.k, design.quantiser.word_bits
            is_stepwise = words_in == trellis.n and not design.has_demapper
        self._input = self._lanes(dut.input, dut.input_ports, words_in, bits)
        self._output = self._lanes(dut.output, dut.output.ports, words_out, trellis.symbol_bits)
        self.input_lanes, self._multiple = self._input.count, dut.frame.multiple
        if is_stepwise and "keep" not in dut.input_ports:  # a frame must then fill its last beat
            self._multiple = math.lcm(self._multiple, max(self.input_lanes // words_in, 1))

    def _lanes(self, side: Input | Output, ports: dict[str, str], usual: int, bits: int) -> Lanes:
        name = f"{side.table}.data"
        if "data" not in ports:  # a hook carries the words
            return Lanes(name, [bits], 1, bits)
        widths, count = self.wiring.widths(ports["data"]), side.lanes or usual
        if count == "frame":
            if (length := self.design.code.fixed_length) is None:
                raise RefmodelError(f'{side.table}.lanes = "frame" needs code.message_length')
            is_input = side is self.dut.input
            count = self._word_count(length) if is_input else self._output_count(length)
            if len(widths) > 1:  # an array may have room to spare
                fewest = -(-count // len(widths))
                count = len(widths) * max(fewest, min(widths) // (side.lane_stride or min(widths)))
        if len(widths) > 1 and (side.lanes is None or int(count) % len(widths)):
            count = len(widths)
        return Lanes(name, widths, int(count), bits, side.lane_stride, side.first_lane)

    def _flag_lanes(self, side: Input | Output, role: str, count: int) -> Lanes:
        widths = self.wiring.widths(side.ports[role])
        return Lanes(f"{side.table}.{role}", widths, count, 1, None, side.first_lane)

    def _output_stream(self) -> WatchedStream:
        ports, low = self.dut.output.ports, self._output.width
        signals, self._columns = listed(ports.get("data", [])), dict[str, Array]()
        for role in [each for each in ("first", "last", "keep", "address") if each in ports]:
            bits = sum(self.wiring.widths(ports[role]))
            columns = np.arange(bits)[None]
            if role != "address":
                lanes = self._output.count if role == "keep" else 1
                columns = self._flag_lanes(self.dut.output, role, lanes).columns
            signals += listed(ports[role])
            self._columns[role], low = low + columns, low + bits
        name = "the hook's output" if "data" not in ports else ", ".join(listed(ports["data"]))
        fields = [WordField(name, self._output.columns, "symbol")]
        fields += [WordField(ports[role], self._columns[role]) for role in self._strobes]
        return WatchedStream(ports.get("valid"), signals, fields)

    @property
    def _strobes(self) -> list[str]:
        return [
            role for role in ("first", "last") if role in self._columns and not self.has_latency
        ]

    @property
    def _extra(self) -> int:
        """The symbols that follow each frame's own."""
        tail, code = self.dut.output.tail, self.design.code
        return code.tail_steps * code.trellis.k if tail is True else int(tail)

    def _output_count(self, length: int) -> int:
        """Return the symbols that come out for a message, with those that are not compared."""
        symbols = self.design.code.coded_length(length) if self._is_encoder else length
        return self.dut.output.skip + symbols + self._extra

    def _word_count(self, length: int) -> int:
        code = self.design.code
        if self._is_encoder:
            return code.steps(length) * code.trellis.k if self.dut.input.tail else length
        if self.dut.input.depunctured:
            return code.steps(length) * code.trellis.n
        return self.design.samples(length)

    def _sizes(self, length: int) -> dict[str, int]:
        words = self._word_count(length)
        sizes = (length, self.design.code.steps(length), words, -(-words // self._input.count))
        return dict(zip(SIZES, sizes, strict=True))

    def _longest(self) -> int | None:
        """The ports that carry a frame's size or its addresses limit its length too."""
        dut, k = self.dut, self.design.code.trellis.k

        def overflows(steps: int) -> bool:
            sizes = self._sizes(steps * k)
            values = [(signal, evaluate(formula, sizes)) for signal, formula in dut.frame_levels]
            if dut.input.memory:
                address = dut.memories[dut.input.memory].address
                values.append((address, dut.input.first_address + sizes["beats"] - 1))
            if dut.output.address:
                last = (self._output_count(steps * k) - 1) // self._output.count
                values.append((dut.output.address, dut.output.first_address + last))
            return any(value >= 2 ** sum(self.wiring.widths(signal)) for signal, value in values)

        if self.design.code.fixed_length is not None:
            return None
        most = (dut.frame.longest or MAX_STEPS) // k
        longest = k * bisect(range(1, most + 1), False, key=overflows)
        return None if longest in (0, MAX_STEPS // k * k) else longest

    def _given(self, frame: Frame, random: RandomStream) -> Array:
        code, quantiser = self.design.code, self.design.quantiser
        given = frame.message if self._is_encoder else frame.soft
        if not self._is_encoder and quantiser.is_mid_rise and self.dut.input.erasure is None:
            given = np.where(given == 0, 1, given)  # its words cannot say "erased"
        if not self.is_stream:
            return given
        tail = np.zeros(code.tail_steps * code.trellis.k, np.uint8)
        more = random.symbols(code.trellis.q, self.flush_steps * code.trellis.k)
        message = np.concatenate([frame.message, tail, more])
        if self._is_encoder:
            return message
        clean = self.model.quantise(self.model.transmit(self.model.encode(message)))
        return np.concatenate([given, clean[len(given) :]])

    def _words(self, given: Array) -> tuple[Array, Array]:
        if self._is_encoder:
            count = len(given) if self.is_stream else self._word_count(len(given))
            return np.pad(given, (0, count - len(given))), np.zeros(count)
        soft = self.model.code.depuncture(given) if self.dut.input.depunctured else given
        return self.design.quantiser.to_words(soft), soft == 0

    def _rows(self, words: Array, erased: Array) -> Array:
        ports, lanes = self.dut.input_ports, self._input
        if "data" not in ports:
            return self.wiring.blank(0)
        is_signed = not self._is_encoder and self.design.quantiser.format == "twos-complement"
        data = lanes.pack(words, is_signed)
        rows, beats = self.wiring.blank(len(data)), np.arange(len(data))
        self.wiring.put(rows, ports["data"], data)
        flags = (np.ones(len(words)), erased, beats == 0, beats == len(beats) - 1)
        for role, levels in zip(_FLAGS, flags, strict=True):
            if role in ports:
                count = lanes.count if role in ("keep", "erasure") else 1
                packed = self._flag_lanes(self.dut.input, role, count).pack(levels)
                self.wiring.put(rows, ports[role], packed)
        return rows

    def _expected(self, frame: Frame, given: Array) -> tuple[list[Array], int]:
        """Return each field's words, and how many symbols must come."""
        code, output = self.design.code, self.dut.output
        symbols = self.model.encode(given) if self._is_encoder else self.model.decode(given)
        symbols = symbols.astype(np.int64)
        if self.is_stream:
            counted = len(frame.coded)
            if not self._is_encoder:
                counted = code.steps(len(frame.message)) * code.trellis.k
                undecided = self.model.decoder.window_steps * code.trellis.k
                symbols[max(counted, len(symbols) - undecided) :] = ANY
            padding = self._input.count * code.trellis.n + self._output.count
            return [np.pad(symbols, (0, padding), constant_values=ANY)], counted
        symbols = np.pad(symbols, (0, self._extra), constant_values=ANY)
        lanes = 1 if "keep" in self._columns else self._output.count
        ends = (output.skip, -(output.skip + len(symbols)) % lanes)
        if output.order == "reversed":
            symbols = symbols[::-1]
        symbols = np.pad(symbols, ends, constant_values=ANY)
        beats = np.arange(len(symbols) // lanes)
        strobes = {"first": beats == 0, "last": beats == len(beats) - 1}
        return [symbols, *(strobes[role].astype(np.int64) for role in self._strobes)], len(symbols)

    def _by_address(self, beats: SeenBeats) -> SeenBeats:
        """Put each frame's writes in the order of their addresses. The last write to one counts."""
        addresses = words_at(beats.bits, self._columns["address"])[:, 0]
        places = addresses - self.dut.output.first_address
        frames = np.searchsorted(beats.frame_starts, beats.clocks) - 1
        bits, clocks = [beats.bits[frames < 0]], [beats.clocks[frames < 0]]
        finished = beats.frame_starts if beats.is_whole else beats.frame_starts[:-1]
        for frame in range(len(finished)):
            writes = np.flatnonzero(frames == frame)
            is_inside = (places[writes] >= 0) & (places[writes] < 2 * len(writes))
            inside = writes[is_inside]
            chosen = np.full(places[inside].max(initial=-1) + 1, -1)
            chosen[places[inside]] = inside
            chosen = np.concatenate([chosen, np.full(np.count_nonzero(~is_inside), -1)])
            bits.append(np.where(chosen[:, None] < 0, 2, beats.bits[chosen]).astype(np.uint8))
            clocks.append(beats.clocks[np.where(chosen < 0, writes[-1:], chosen)])
        return SeenBeats(
            np.vstack(bits), np.concatenate(clocks), beats.frame_starts, beats.is_whole
        )

    def _kept(self, words: list[Words], beats: SeenBeats) -> list[Words]:
        """Return a word for each kept symbol, however the core packs its beats."""
        keep = words_at(beats.bits, self._columns["keep"])
        data = np.where(keep.ravel() == UNDEFINED, UNDEFINED, words[0].values)[keep.ravel() != 0]
        clocks, ends = words[0].clocks[keep.ravel() != 0], np.cumsum((keep != 0).sum(axis=1))
        kept = [Words(data, clocks)]
        for role, strobe in zip(self._strobes, words[1:], strict=True):
            places = ends - 1 if role == "last" else np.concatenate([[0], ends[:-1]])[: len(ends)]
            marks = np.zeros(len(data) + 1, np.int64)
            np.add.at(marks, places, np.where(strobe.values == UNDEFINED, 2, strobe.values))
            # An empty last beat may have been on its way when the reset came.
            kept.append(Words(marks[:-1] if beats.is_whole else marks[:-2], clocks))
        return kept
