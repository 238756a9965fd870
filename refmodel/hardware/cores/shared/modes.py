"""Cores whose code and puncturing are chosen for each frame.

All of a design's codes are outputs of one mother code. So a choice of code is a kind of puncturing,
and the encoder and the decoder themselves know of no modes.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.design.modes import MODE_KEYS
from refmodel.hardware.cores.core import Beats, Bits, Bus, Parameters, Sideband
from refmodel.hardware.cores.spec import any_value, require
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame

MAX_MOTHER_OUTPUTS = 7
MAX_MODE_PERIOD = 64
MODES = any_value("modes", *MODE_KEYS, "selected")

_DELETED = 15

Output = tuple[int, int, int]  # the taps, whether it is inverted, and which copy of those it is


@dataclass(frozen=True, eq=False, kw_only=True)
class ModeFrame(Frame):
    """A frame that is sent with this number on the mode port."""

    mode: int


@dataclass(frozen=True)
class ModeTable:
    """A design without [modes] has one mode, and no port for it."""

    design: Design

    @property
    def designs(self) -> list[Design]:
        modes = self.design.modes
        return _designs(self.design, modes.count) if modes else [self.design]

    @cached_property
    def _outputs(self) -> list[list[Output]]:
        found = []
        for code in (each.code for each in self.designs):
            assert isinstance(code, ConvolutionalCode)
            inverted = code.invert or [0] * code.trellis.n
            pairs = list(zip(code.registers[0].generators, inverted, strict=True))
            found.append([(*pair, pairs[:j].count(pair)) for j, pair in enumerate(pairs)])
        return found

    @cached_property
    def mother(self) -> list[Output]:
        outputs = list(dict.fromkeys(each for mode in self._outputs for each in mode))
        require(
            len(outputs) <= MAX_MOTHER_OUTPUTS or self.design.modes is None,
            f"modes with {len(outputs)} different outputs among them, inverted ones counted "
            f"apart: the limit is {MAX_MOTHER_OUTPUTS}",
        )
        return outputs

    @property
    def lanes(self) -> int:
        """The most outputs that a mode has."""
        return max(map(len, self._outputs))

    @property
    def bits(self) -> int:
        return max(1, (len(self.designs) - 1).bit_length())

    @property
    def padded(self) -> list[int]:
        """The mode for each number on the port: 0 for those that name none."""
        return [number if number < len(self.designs) else 0 for number in range(1 << self.bits)]

    @property
    def port(self) -> tuple[str, ...]:
        return ("mode",) if self.design.modes else ()

    def with_port(self, bus: Bus) -> Bus:
        return bus.with_sidebands(*(Sideband(name, self.bits) for name in self.port))

    def sent(self, bus: Bus, beats: Beats, frame: Frame, random: RandomStream) -> Beats:
        """Add the mode port to a frame's beats."""
        usual = self.design.modes.selected if self.design.modes else 0
        mode = frame.mode if isinstance(frame, ModeFrame) else usual
        return bus.sideband_beats(beats, {"mode": mode}, random)

    def code_parameters(self) -> Parameters:
        taps, inverted, _ = np.array(self.mother).T
        length = self.design.code.trellis.tail_steps + 1
        return {"N": len(taps), "GENERATORS": Bits.of(taps, length), "INVERT": Bits.of(inverted, 1)}

    def pattern_parameters(self, steps: int = 1) -> Parameters:
        """Return the table of rm_mode_puncturer or rm_mode_depuncturer, with `steps` a row."""
        tables = [self._rows(mode, steps) for mode in range(len(self.designs))]
        phase_bits = max(1, (max(map(len, tables)) - 1).bit_length())
        rows = np.zeros((1 << self.bits, 1 << phase_bits, tables[0].shape[1]), np.int64)
        for number, mode in enumerate(self.padded):
            rows[number, : len(tables[mode])] = tables[mode]
        return {
            "N": steps * len(self.mother),
            "LANES": steps * self.lanes,
            "MODE_BITS": self.bits,
            "PHASE_BITS": phase_bits,
            "ROWS": Bits.of(rows, 1),
        }

    def _rows(self, mode: int, steps: int) -> Array:
        """Return [row, bit]."""
        sent = self.designs[mode].code.puncturing.sent
        require(
            len(sent) <= MAX_MODE_PERIOD and sent.any(axis=1).all(),
            "this puncturing with modes or two steps a clock: a pattern may have up to "
            f"{MAX_MODE_PERIOD} steps, each of which sends a symbol",
        )
        if len(sent) % steps:
            sent = np.tile(sent, (steps, 1))
        sent = sent.reshape(-1, steps * len(sent[0]))
        places = np.full((len(sent), steps, len(self.mother)), _DELETED)
        columns = [self.mother.index(each) for each in self._outputs[mode]]
        counted = np.where(sent, np.cumsum(sent, axis=1) - 1, _DELETED)
        places[:, :, columns] = counted.reshape(len(sent), steps, -1)
        numbers = np.column_stack([places.reshape(len(sent), -1), sent.sum(axis=1)])
        bits = ((numbers[:, :, None] >> np.arange(4)) & 1).reshape(len(sent), -1)
        return np.column_stack([bits, np.arange(len(sent)) == len(sent) - 1])


@lru_cache(maxsize=2)
def _designs(design: Design, count: int) -> list[Design]:
    return [build(design, {"modes.selected": mode}) for mode in range(count)]
