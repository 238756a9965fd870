"""Our cores, described to the bench as a user would describe them."""

from collections.abc import Mapping

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.base import Signal
from refmodel.design.design import Design
from refmodel.diagnosis.comparison import Role
from refmodel.hardware.cores.core import Beats, Bus, Core, CoreStage
from refmodel.hardware.dut_file import Dut, Input, Module, Output
from refmodel.hardware.simulation.adapter import Adapter, Transfer
from refmodel.hardware.simulation.lanes import words_at
from refmodel.hardware.simulation.stimulus import run_time_frames
from refmodel.hardware.simulation.wiring import WatchedStream, Wire, Wiring, WordField
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame

_ROLES: dict[str, Role] = {"encoder": "encoder", "decoder": "decoder"}

_Words = tuple[str, int, int, str | None]  # a name, lanes, bits, and what the lanes count


def describe(core: Core) -> Dut:
    """Our cores allow the bench everything."""
    bus = core.input
    return Dut(
        Module(
            kind="encoder" if core.name == "encoder" else "decoder",
            sources=[f"{core.top}.sv"],
            top=core.top,
            reset_clocks=1,
            reset_recovery=0,
            valid_in_reset=True,
            patience=min(8 * core.patience, 10**8),
        ),
        Input(
            axis="s_axis",
            lanes=bus.lanes,
            lane_stride=bus.parts[0].bits,
            keep="s_axis_tkeep" if bus.has_keep else None,
            erasure="s_axis_tuser" if bus.has_user else None,
        ),
        Output(axis="m_axis"),
    )


class OurCore(Adapter):
    """With `probes`, the internal signals are compared too, and `sample` must have traces."""

    unit = "beats"
    is_patience_estimated = True

    def __init__(self, core: Core, design: Design, sample: Frame, probes: bool = True) -> None:
        self._core, self.design, self.name, self.capacity = core, design, core.name, core.capacity
        self.role = _ROLES.get(core.name)
        self.regroups_trace = core.regroups_trace
        self._sample, self.input_lanes = sample, core.input.lanes
        code, steps = design.code, core.longest_steps
        self.longest = steps and (steps - code.steps(code.trellis.k) + 1) * code.trellis.k
        widths = {"clk": 1, "rst": 1, "trace_valid": 1}
        for prefix, bus in (("s_axis", core.input), ("m_axis", core.output)):
            signals = {"tvalid": 1, "tready": 1} | bus.payload
            widths |= {f"{prefix}_{name}": bits for name, bits in signals.items()}
        self.streams = [_output_stream(core.output)]
        self._probed = [stage for stage in core.stages if stage.traces and probes]
        has_ports = any(signal.is_port for signal in sample.signals.values())
        self.needs_signals = self.role != "encoder" and (has_ports or bool(self._probed))
        for stage in self._probed:
            widths |= {f"trace_{name}": bits for name, bits in stage.traces.items()}
            self.streams.append(_trace_stream(stage, self._traces(sample)))
        wires = {name: [Wire(name, bits, 0, bits)] for name, bits in widths.items()}
        self.wiring = Wiring(describe(core), wires, (f"s_axis_{n}" for n in core.input.payload))

    def without_probes(self) -> "OurCore":
        return OurCore(self._core, self.design, self._sample, probes=False)

    def run_time_frames(self, seed: int) -> list[Frame]:
        return run_time_frames(self.design, self._core, seed)

    def transfer(self, frame: Frame, number: int, seed: int) -> Transfer:
        core = self._core
        sent = bits_of(core.input, core.send(frame, RandomStream.named("beats", seed, number)))
        rows = self.wiring.blank(len(sent))
        self.wiring.put(rows, self.wiring.payload, sent)
        output = bits_of(core.output, core.expect(frame))
        expected = [[words_at(output, field.columns).ravel() for field in self.streams[0].fields]]
        for stage in self._probed:
            traces = self._traces(frame)
            signals = [traces[name] for name in stage.traces]
            expected.append(
                [s.values.ravel().astype(np.int64) % (1 << (s.bits or 0)) for s in signals]
            )
        given = frame.message if self.role == "encoder" else frame.soft
        sizes = {"length": len(frame.message), "steps": self.design.code.steps(len(frame.message))}
        required = [len(fields[0]) for fields in expected]
        return Transfer(number, seed, frame, given, rows, expected, required, sizes)

    def trace_place(self, transfer: Transfer, beat: int, lane: int) -> str | None:
        place = self._core.trace_place
        return place(transfer.frame, beat, lane) if place else None

    def _traces(self, frame: Frame) -> Mapping[str, Signal]:
        return self._core.trace(frame) if self._core.trace else frame.signals

    def symbols(self, transfer: Transfer, words: Array) -> Array:
        bus = self._core.output
        steps = words[: len(words) // bus.lanes * bus.lanes].reshape(-1, bus.lanes)
        symbols = steps[:: bus.beats_per_step].ravel()
        if len(words) != transfer.required[0]:
            return symbols
        return symbols[: self.symbol_count(transfer.frame)]


def bits_of(bus: Bus, beats: Beats) -> Array:
    """Return a frame's payload as [beat, bit], the first signal lowest."""
    columns = []
    for name, bits in bus.payload.items():
        size = 8 if bits <= 64 else -(-bits // 8)
        if bits <= 64:
            packed = np.array(beats[name], "<u8").tobytes()
        else:
            packed = b"".join(value.to_bytes(size, "little") for value in beats[name])
        octets = np.frombuffer(packed, np.uint8).reshape(-1, size)
        columns.append(np.unpackbits(octets, axis=1, count=bits, bitorder="little"))
    return np.hstack(columns)


def _fields(parts: list[_Words], beats_per_step: int) -> list[WordField]:
    """Lay them end to end."""
    fields, low = [], 0
    for name, lanes, bits, index in parts:
        columns = low + np.arange(lanes * bits).reshape(lanes, bits)
        fields.append(WordField(name, columns, index, beats_per_step))
        low += lanes * bits
    return fields


def _output_stream(bus: Bus) -> WatchedStream:
    parts: list[_Words] = []
    one_lane = "element" if bus.beats_per_step > 1 else None
    for part in bus.parts:
        name = "m_axis_tdata" if len(bus.parts) == 1 else f"m_axis_tdata.{part.name}"
        parts.append((name, part.lanes, part.bits, "lane" if part.lanes > 1 else one_lane))
    for name, bits in list(bus.payload.items())[1:]:
        lanes = bits if bits > 62 else 1  # a word must fit a signed integer
        parts.append((f"m_axis_{name}", lanes, bits // lanes, "lane" if lanes > 1 else None))
    signals = [f"m_axis_{name}" for name in bus.payload]
    return WatchedStream("m_axis_tvalid", signals, _fields(parts, bus.beats_per_step))


def _trace_stream(stage: CoreStage, sample: Mapping[str, Signal]) -> WatchedStream:
    signals = {name: sample[name] for name in stage.traces}
    parts: list[_Words] = [
        (name, stage.trace_lanes or each.values.shape[1], each.bits or 0, each.index)
        for name, each in signals.items()
    ]
    beats_per_step = next(iter(signals.values())).values.shape[1] // parts[0][1]
    names = [f"trace_{name}" for name in signals]
    return WatchedStream("trace_valid", names, _fields(parts, beats_per_step))
