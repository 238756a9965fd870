"""From coded symbols to samples, and from quantised samples to a decoder's input."""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from refmodel.algebra.words import Array, SoftInput
from refmodel.channel.constellation import Constellation
from refmodel.channel.demapper import FRACTION_BITS, Demapper
from refmodel.channel.interleaver import RandomInterleaver
from refmodel.channel.modulation import DEMAPPER_KEYS, Modulation
from refmodel.channel.quantiser import Quantiser
from refmodel.codes.stage import Ability, Chain, Clipping, Recovered, Stage
from refmodel.errors import RefmodelError


class Modem(Stage):
    """The last stage. It sends the level of each sample, and receives the quantiser's values.

    A point is `axes` real samples, each at one of `side` evenly spaced levels.
    """

    noun = "a demapper"
    abilities = Ability.READS_IN_PARTS

    modulation: str
    axes: int
    side: int
    half_spacing: float
    differing_samples: int  # between a point and its nearest neighbour
    bits: int | None  # in each value that it gives the decoder
    peak: int | None

    def __init__(self, settings: Modulation, q: int, quantiser: Quantiser) -> None:
        self.settings, self.q, self.quantiser = settings, q, quantiser
        self.shift = 0 if quantiser.is_float else settings.demapper_shift or 0

    @cached_property
    def stages(self) -> Chain:
        """Those of the [channel] table, which lie between coded symbols and samples."""
        seed = self.settings.interleaver_seed
        return Chain((self,) if seed is None else (RandomInterleaver(seed), self))

    @property
    def amplitudes(self) -> tuple[float, float]:
        """Level 0, and the distance from each level to the next."""
        return (self.side - 1) * self.half_spacing, -2 * self.half_spacing

    @property
    def output(self) -> SoftInput:
        unit = 2 * self.quantiser.unit * self.half_spacing * 2**self.shift
        return SoftInput(self.peak, unit)

    def soft_output(self, soft: SoftInput) -> SoftInput:
        return self.output

    def amplitudes_of(self, levels: Array) -> Array:
        """Return the samples of what `send` gives. Positive means bit 0."""
        first, spacing = self.amplitudes
        return first + spacing * levels

    def noise_sigma(self, esn0: float) -> float:
        """Return the noise's standard deviation on each sample, at a linear Es/N0."""
        return math.sqrt(0.5 / esn0)

    def sent_length(self, length: int) -> int:
        return self.points(length) * self.axes

    def length_within(self, sent: int) -> int:
        return self.symbols(sent // self.axes)

    def clipping(self, values: Array, length: int, width: int) -> Clipping | None:
        if self.peak is None:
            return None
        demapped = self.receive(values, length, width).values.astype(np.int64)
        clipped = np.count_nonzero(np.abs(self._unclipped(values, length, width)) > self.peak)
        return Clipping("demapper", np.abs(demapped) >= self.peak, int(clipped))

    def to_table(self) -> dict[str, Any]:
        table = {"modulation": self.modulation} | self.settings.to_table()
        if self.quantiser.is_float:
            return {key: value for key, value in table.items() if key not in DEMAPPER_KEYS}
        return table | {"demapper_bits": self.bits, "demapper_shift": self.shift}

    def _saturate_at(self, largest: int) -> None:
        """Choose the width, which by default holds `largest`."""
        sign_bits = 1 if self.q == 2 else 0
        needed = largest.bit_length() + sign_bits
        self.bits = self.settings.demapper_bits or min(16, max(2, needed))
        self.peak = (1 << (self.bits - sign_bits)) - 1

    @abstractmethod
    def points(self, symbols: int) -> int:
        """Return the points that so many symbols take, the last one filled up with zeros."""

    @abstractmethod
    def symbols(self, points: int) -> int:
        """Return the whole symbols in so many points."""

    @abstractmethod
    def _unclipped(self, values: Array, length: int, width: int) -> Array:
        """Return the demapper's outputs as they are before they saturate."""


class SquareModem(Modem):
    """BPSK, QPSK and QAM. Symbols are cut into bits, top bit first, and regrouped into labels."""

    differing_samples = 1

    def __init__(self, settings: Modulation, q: int, quantiser: Quantiser) -> None:
        super().__init__(settings, q, quantiser)
        self.modulation = settings.modulation or "bpsk"
        if q.bit_count() != 1:
            raise RefmodelError(
                f'symbols of GF({q}) are not bits: use channel.modulation = "orthogonal"'
            )
        self.constellation = shape = Constellation.named(self.modulation, settings.mapping)
        self.axes, self.side, self.half_spacing = shape.axes, shape.side, shape.half_spacing
        self.demapper = Demapper(shape, q.bit_length() - 1, self.half_spacing, self.shift, None)
        self.bits = self.peak = None
        if quantiser.peak is not None:
            self._choose_widths(quantiser.peak)

    def _choose_widths(self, soft_peak: int) -> None:
        spacing = 1.0
        if self.side > 2:
            spacing = self.half_spacing / self.quantiser.unit * 2**FRACTION_BITS
        if not 1 <= spacing <= 1 << 22:
            raise RefmodelError(
                f"quantiser.step = {self.quantiser.step_size:g} is out of all proportion to the "
                f"levels of {self.modulation}, which lie {2 * self.half_spacing:.3g} apart"
            )
        wide = replace(self.demapper, spacing=round(spacing), peak=1)
        chunks = wide.symbol_bits // wide.chunk_bits
        worst = int(wide.level_costs(np.array([soft_peak])).max())
        axes = self.axes if wide.chunk_bits > 1 or self.settings.mapping else 1
        self._saturate_at(worst * chunks * axes)
        self.demapper = replace(wide, peak=self.peak)

    def points(self, symbols: int) -> int:
        return -(-symbols * self.demapper.symbol_bits // self.constellation.bits)

    def symbols(self, points: int) -> int:
        return points * self.constellation.bits // self.demapper.symbol_bits

    def receive(self, values: Array, length: int, width: int) -> Recovered:
        from refmodel.channel.demapper_kernel import demap  # imports numba

        return Recovered(demap(self.demapper, values, length, self.output.dtype))

    def _unclipped(self, values: Array, length: int, width: int) -> Array:
        return replace(self.demapper, peak=1 << 40).reference(values)[:, : length * width]

    def send(self, symbols: Array) -> Array:
        frames, length = symbols.shape
        width, point_bits = self.demapper.symbol_bits, self.constellation.bits
        points, labels = self.points(length), symbols
        if width != point_bits:
            bits = np.zeros((frames, points * point_bits), np.uint8)
            for place in range(width):
                bits[:, place : length * width : width] = (symbols >> (width - 1 - place)) & 1
            labels = np.zeros((frames, points), np.uint8)
            for place in range(point_bits):
                labels |= bits[:, place::point_bits] << (point_bits - 1 - place)
        table = self.constellation.levels.astype(np.uint8)
        return np.take(table, labels, axis=0).reshape(frames, points * self.axes)


class PlainBpsk(SquareModem):
    """A bit is a sample, and the quantiser's values go to the decoder as they are."""

    abilities = Ability.STREAMS | Ability.READS_IN_PARTS | Ability.KEEPS_VALUES

    def _choose_widths(self, soft_peak: int) -> None:
        self.bits, self.peak = self.quantiser.word_bits, soft_peak

    def send(self, symbols: Array) -> Array:
        return symbols

    def receive(self, values: Array, length: int, width: int) -> Recovered:
        return Recovered(values)

    def clipping(self, values: Array, length: int, width: int) -> None:
        return None

    def to_table(self) -> dict[str, Any]:
        return {"modulation": self.modulation}


class OrthogonalModem(Modem):
    """q samples a symbol: +1/2 at the symbol's own place, and -1/2 at the others.

    That is coherent orthogonal signalling less a constant. With 1 bit, it gives Hamming costs.
    """

    modulation = "orthogonal"
    side = 2
    half_spacing = 0.5
    differing_samples = 2

    def __init__(self, settings: Modulation, q: int, quantiser: Quantiser) -> None:
        super().__init__(settings, q, quantiser)
        if settings.mapping is not None:
            raise RefmodelError('channel.mapping does not apply to "orthogonal" modulation')
        self.axes, self.bits, self.peak = q, None, None
        if quantiser.peak is not None:
            self._saturate_at(self._rounded(2 * quantiser.peak))

    def points(self, symbols: int) -> int:
        return symbols

    def symbols(self, points: int) -> int:
        return points

    def send(self, symbols: Array) -> Array:
        others = symbols[..., None] != np.arange(self.q, dtype=np.uint8)
        return np.reshape(others.view(np.uint8), (len(symbols), symbols.shape[1] * self.q))

    def receive(self, values: Array, length: int, width: int) -> Recovered:
        if self.peak is None:
            by_symbol = values.reshape(len(values), length, self.q)
            costs = by_symbol.max(axis=2, keepdims=True) - by_symbol
        else:
            costs = np.minimum(self._unclipped(values, length, width), self.peak)
            costs = costs.astype(self.output.dtype)
        if self.q == 2:
            return Recovered(costs[..., 1] - costs[..., 0])
        return Recovered(costs.reshape(values.shape))

    def _unclipped(self, values: Array, length: int, width: int) -> Array:
        by_symbol = values.reshape(len(values), length, self.q)
        best = by_symbol.max(axis=2, keepdims=True).astype(np.int32)
        return np.asarray(self._rounded(best - by_symbol))

    def _rounded(self, cost: Any) -> Any:
        half = (1 << self.shift) // 2
        return (cost + half) >> self.shift


def build_modem(settings: Modulation, q: int, quantiser: Quantiser) -> Modem:
    """The default is BPSK, or orthogonal signalling where symbols are not bits."""
    modulation = settings.modulation or ("bpsk" if q.bit_count() == 1 else "orthogonal")
    if modulation == "orthogonal":
        return OrthogonalModem(settings, q, quantiser)
    if modulation == "bpsk" and q == 2 and settings.to_table().keys() <= {"modulation"}:
        return PlainBpsk(settings, q, quantiser)
    return SquareModem(settings, q, quantiser)
