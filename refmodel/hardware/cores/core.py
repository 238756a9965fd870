"""A core: a chain of modules from rtl/, and how a frame of vectors travels through it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.base import Signal
from refmodel.errors import RefmodelError
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame


class UnbuildableError(RefmodelError):
    """The design is valid, but the RTL has no core for it."""


@dataclass(frozen=True)
class Bits:
    """A sized Verilog constant."""

    width: int
    value: int

    @classmethod
    def of(cls, lanes: Array, lane_bits: int) -> "Bits":
        return cls(lanes.size * lane_bits, pack(lanes.reshape(1, -1), lane_bits)[0])


@dataclass(frozen=True)
class Part:
    """`lanes` words of `bits` bits within tdata, lane 0 lowest."""

    name: str
    lanes: int
    bits: int


@dataclass(frozen=True)
class Sideband:
    """A port, s_axis_NAME or m_axis_NAME, that travels with each beat of a bus.

    A "configuration" is read on a frame's first beat, and goes as far as the last stage that
    reads it. A "status" stands on every beat of its frame, and goes on to the core's output. So
    does a "flag", but it may change from beat to beat, so every later stage must pass it on itself.
    """

    name: str
    bits: int
    kind: Literal["configuration", "status", "flag"] = "configuration"


@dataclass(frozen=True)
class Bus:
    """An AXI4-Stream whose tdata joins `parts`, the first lowest.

    tkeep and tuser have a bit for each lane of the first part.
    """

    parts: tuple[Part, ...]
    has_keep: bool = False
    has_user: bool = False
    beats_per_step: int = 1
    sidebands: tuple[Sideband, ...] = ()

    @classmethod
    def of(cls, lanes: int, bits: int, has_keep: bool = False, has_user: bool = False) -> "Bus":
        return cls((Part("tdata", lanes, bits),), has_keep, has_user)

    @property
    def lanes(self) -> int:
        return self.parts[0].lanes

    @property
    def payload(self) -> dict[str, int]:
        widths = {"tdata": sum(part.lanes * part.bits for part in self.parts)}
        if self.has_keep:
            widths["tkeep"] = self.lanes
        if self.has_user:
            widths["tuser"] = self.lanes
        return widths | {"tlast": 1} | {each.name: each.bits for each in self.sidebands}

    def with_sidebands(self, *sidebands: Sideband) -> "Bus":
        return replace(self, sidebands=(*self.sidebands, *sidebands))

    def beats(
        self, *words: Array, flags: Array | None = None, counts: Array | None = None
    ) -> "Beats":
        """Pack one frame's words, an array for each part, and its tuser flags.

        The first part has `counts` words in each beat, or else as many as fit.
        """
        first = words[0].ravel()
        if counts is None:
            counts = np.full(-(-len(first) // self.lanes), self.lanes)
        keep = np.arange(self.lanes) < np.asarray(counts)[:, None]
        keep &= np.cumsum(keep).reshape(keep.shape) <= len(first)
        keep = keep[keep.any(axis=1)]
        lanes, user = np.zeros(keep.shape, np.int64), np.zeros(keep.shape, np.int64)
        lanes[keep] = first
        user[keep] = 0 if flags is None else flags
        data, low = [0] * len(keep), 0
        for part, values in zip(self.parts, (lanes, *words[1:]), strict=True):
            packed = pack(values.reshape(len(keep), part.lanes), part.bits)
            data = [below | (word << low) for below, word in zip(data, packed, strict=True)]
            low += part.lanes * part.bits
        last = [0] * (len(keep) - 1) + [1]
        return {"tdata": data, "tkeep": pack(keep, 1), "tuser": pack(user, 1), "tlast": last}

    def sideband_beats(
        self, beats: "Beats", values: Mapping[str, int | Array], random: RandomStream | None = None
    ) -> "Beats":
        """Add to a frame's beats a value for each sideband: one for the frame, or one a beat.

        With `random`, a configuration is noise after the first beat, to show that it is not read.
        """
        count, added = len(beats["tlast"]), {}
        for each in self.sidebands:
            column = [int(value) for value in np.broadcast_to(values[each.name], count)]
            if not 0 <= min(column) <= max(column) < 1 << each.bits:
                raise ValueError(f"{each.name} does not fit its {each.bits} bits")
            if random and each.kind == "configuration":
                noise = random.integers(2, count * each.bits).reshape(count, each.bits)
                column[1:] = pack(noise, 1)[1:]
            added[each.name] = column
        return beats | added


Parameters = dict[str, int | bool | Bits]
Beats = dict[str, list[int]]


@dataclass(frozen=True)
class Pace:
    """A stage's pace when neither side waits, as an export's README gives it."""

    rate: str = "one step a clock"
    latency: int | str = 1  # from its first beat in to its first beat out: clocks, or in words


@dataclass(frozen=True)
class CoreStage:
    module: str
    parameters: Parameters
    output: Bus
    # Ports that show a trace signal of the same name, after "trace_", by their width.
    traces: dict[str, int] = field(default_factory=dict)
    trace_lanes: int | None = None  # the values in each beat of a trace, if not a whole step's
    joins_user: bool = False  # it has no tuser ports, and carries those bits above tdata
    zero_bits: int = 0  # at the top of its input tdata, which the bus before it lacks
    longest_steps: int | None = None  # in a frame, if it is built for frames up to some length
    reads: tuple[str, ...] = ()  # the sidebands that it has input ports for
    frames_held: int = 4  # at once, while sidebands are carried past it; more have to wait
    pace: Pace = Pace()
    # Ports that join these signals of the bus, the first lowest. A number is instead the width of a
    # port that this core has no use for.
    bundles: dict[str, tuple[str, ...] | int] = field(default_factory=dict)
    # A stage that this one stands around. It gets the input through stage_tvalid and stage_tready,
    # and its output goes to the result_ ports.
    inner: "CoreStage | None" = None


@dataclass(frozen=True)
class Core:
    name: str
    input: Bus
    stages: list[CoreStage]
    send: Callable[[Frame, RandomStream], Beats]
    expect: Callable[[Frame], Beats]
    capacity: int  # at least the beats that it can hold
    notes: list[str] = field(default_factory=list)
    busy_clocks: int = 0  # about the longest that it works without a transfer, beyond `capacity`
    is_slow: bool = False  # a frame takes so many clocks that a fast simulator pays off
    # If its traces are not a frame's own signals: those that it shows, as [beat, lane], and where
    # in the algorithm a beat and a lane of them are.
    trace: Callable[[Frame], Mapping[str, Signal]] | None = None
    trace_place: Callable[[Frame, int, int], str] | None = None
    regroups_trace: bool = False  # a beat of its trace is not one step

    @property
    def patience(self) -> int:
        """The clocks without a transfer that its estimates account for."""
        return self.capacity + self.busy_clocks + 200

    @property
    def longest_steps(self) -> int | None:
        return min(filter(None, (stage.longest_steps for stage in self.stages)), default=None)

    @property
    def top(self) -> str:
        return f"refmodel_{self.name}"

    @property
    def output(self) -> Bus:
        return links(self.input, self.stages)[-1]


def links(source: Bus, stages: Sequence[CoreStage]) -> list[Bus]:
    """Return the bus before each stage and after the last, with the sidebands carried past."""
    buses = [source]
    for number, stage in enumerate(stages):
        if missing := set(stage.reads) - buses[-1].payload.keys():
            raise ValueError(f"{stage.module} reads {min(missing)}, which nothing drives")
        wanted = {name for later in stages[number + 1 :] for name in later.reads}
        carried = [
            each
            for each in buses[-1].sidebands
            if each.name not in stage.output.payload
            and (each.kind != "configuration" or each.name in wanted)
        ]
        if flags := [each.name for each in carried if each.kind == "flag"]:
            raise ValueError(
                f"{flags[0]} changes within a frame, so {stage.module} must pass it on"
            )
        buses.append(stage.output.with_sidebands(*carried))
    return buses


def pack(rows: Array, lane_bits: int) -> list[int]:
    """Join each row's words into one integer, the first word lowest."""
    if rows.shape[1] * lane_bits <= 62:
        words = rows.astype(np.int64) % (1 << lane_bits)
        return list((words << (lane_bits * np.arange(rows.shape[1]))).sum(axis=1).tolist())
    bits = (rows.astype(np.int64)[:, :, None] >> np.arange(lane_bits)) & 1
    packed = np.packbits(bits.reshape(len(rows), -1).astype(np.uint8), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]
