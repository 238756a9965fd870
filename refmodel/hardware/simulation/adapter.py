"""How frames appear on a core's ports. The rest of the bench knows no code and no core."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import Array
from refmodel.design.design import Design
from refmodel.diagnosis.comparison import Role
from refmodel.hardware.dut_file import Dut
from refmodel.hardware.simulation.lanes import words_at
from refmodel.hardware.simulation.wiring import WatchedStream, Wiring
from refmodel.vectors.vector_set import Frame


@dataclass(frozen=True, eq=False)
class Transfer:
    """One frame as it goes in and must come out."""

    number: int
    seed: int
    frame: Frame
    given: Array  # what the model took, which for a stream includes the flush
    rows: Array  # [beat, column] of the wiring
    expected: list[list[Array]]  # words, by stream and field; the output's symbols are first
    required: list[int]  # the words of each stream's first field that must come
    sizes: dict[str, int]
    words: Array | None = None  # for hooks


def frame_ends(transfers: Iterable[Transfer]) -> Array:
    """Count the output words that must have come by the end of each frame."""
    return np.cumsum([each.required[0] for each in transfers])


@dataclass(frozen=True, eq=False)
class SeenBeats:
    """What one stream carried between two resets."""

    bits: Array  # [beat, column]
    clocks: Array
    frame_starts: Array  # the clock at which each frame began to go in
    is_whole: bool  # no reset or hang cut it short


@dataclass(frozen=True, eq=False)
class Words:
    values: Array
    clocks: Array


class Adapter(ABC):
    name: str
    design: Design
    wiring: Wiring
    streams: list[WatchedStream]
    role: Role | None  # None if the output is not something that the diagnosis can model
    input_lanes: int
    unit: str  # what is counted as compared
    longest: int | None  # message length
    capacity = 0  # beats that the core can hold, if known
    flush_steps = 0  # that follow each frame of a stream
    needs_signals = False  # a frame's message is not enough to make a transfer
    is_patience_estimated = False  # or else the user has stated it
    regroups_trace = False  # a beat of its probes is not one step
    is_stream = False  # it knows no frames, so it is reset before each
    has_latency = False  # some symbols come before the first right one
    runs_on = False  # it gives output for as long as it is clocked

    @property
    def dut(self) -> Dut:
        return self.wiring.dut

    @property
    def model(self) -> Design:
        """The design that predicts the output from a transfer's `given`."""
        return self.design

    @property
    def output_lanes(self) -> int:
        return len(self.streams[0].fields[0].columns)

    def run_time_frames(self, seed: int) -> list[Frame]:
        """Return frames with other settings than the design's, if the core takes such."""
        return []

    def trace_place(self, transfer: Transfer, beat: int, lane: int) -> str | None:
        """Say where in the algorithm a word of a trace is, if its beat is not simply the step."""
        return None

    def symbol_count(self, frame: Frame) -> int:
        """Return the symbols of a frame's codeword or message, whichever comes out."""
        return len(frame.coded if self.role == "encoder" else frame.expected)

    @abstractmethod
    def transfer(self, frame: Frame, number: int, seed: int) -> Transfer: ...

    @abstractmethod
    def symbols(self, transfer: Transfer, words: Array) -> Array:
        """Return the symbols among the words that came out for one frame."""

    @abstractmethod
    def without_probes(self) -> "Adapter": ...

    def in_turn(self, frames: Iterable[tuple[Frame, int, int]]) -> list[Transfer]:
        """Return the transfers of frames that follow one reset, from each one's number and seed."""
        return [self.transfer(*each) for each in frames]

    def again(self, transfers: Iterable[Transfer]) -> list[Transfer]:
        """Return the same frames as this adapter sends them, if they follow one reset."""
        return self.in_turn((each.frame, each.number, each.seed) for each in transfers)

    def takes(self, length: int) -> bool:
        """Tell whether the core takes a message of this length."""
        return length <= (self.longest or length)

    def played_steps(self, transfer: Transfer) -> int:
        """Return a frame's steps, with those that flush a stream."""
        return transfer.sizes["steps"] + self.flush_steps

    def read(self, stream: int, beats: SeenBeats) -> list[Words]:
        """Return each field's words, in the form that a transfer expects."""
        return [
            Words(
                words_at(beats.bits, field.columns).ravel(),
                np.repeat(beats.clocks, len(field.columns)),
            )
            for field in self.streams[stream].fields
        ]
