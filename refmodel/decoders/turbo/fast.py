"""Exchanges that run on the turbo kernel, for the designs whose bits it can give."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.elf import Elf
from refmodel.codes.turbo import TurboCode
from refmodel.decoders.bcjr.decoder import MaxLogMap
from refmodel.decoders.bcjr.options import HALF_SCALE, SCALE_BITS
from refmodel.decoders.turbo import sweeps
from refmodel.decoders.turbo.exchange import Exchange
from refmodel.decoders.turbo.kernel import AHEAD, SweepConstants, sweep_kernel
from refmodel.decoders.turbo.step_kernel import Branch
from refmodel.decoders.turbo.sweeps import Pieces, SweepSchedule
from refmodel.simd.runtime import VECTOR_BYTES, aligned_empty
from refmodel.simd.transpose import from_lanes, to_lanes

_MOST_STATES, _MOST_OUTPUTS = 16, 4
_BYTE = 127
_FEW_FRAMES, _WORTH_CUTTING = 4, 512
_LANE_BITS = (1 << np.arange(8, dtype=np.uint8))[:, None]
_TILE_STEPS = 1 << 11


class _Metrics(NamedTuple):
    lane_type: str
    barred: int  # and the ceiling, if they saturate
    saturates: bool
    period: int  # the steps between normalisations


def _metrics_for(siso: MaxLogMap) -> _Metrics | None:
    """Choose lanes that give the bits of this arithmetic, if any do."""
    lengths, arithmetic = siso.lengths, siso.plan.arithmetic
    if lengths is None or arithmetic.correction:
        return None
    largest = lengths.largest_branch - 1  # an extrinsic is never the most negative value
    bits, infinity = siso.bits["metric_bits"], int(arithmetic.infinity)
    may_misorder = arithmetic.wraps and bits < lengths.ordered_metric_bits
    if largest > arithmetic.branch_ceiling or may_misorder:
        return None
    if not arithmetic.wraps and max(infinity, largest) <= _BYTE:
        return _Metrics("int8", infinity, True, 1 << 30)
    saturates = not arithmetic.wraps and bits < lengths.safe_bits["metric_bits"]
    barred = infinity if saturates else min(infinity, 3 * lengths.spread + 1)
    # An output is the sum of an alpha and a beta, which both drift between normalisations.
    drift = ((1 << 14) - barred - lengths.spread) // largest - 2
    if drift < 2 or (arithmetic.extrinsic_peak or 0) >> (14 - SCALE_BITS):
        return None
    return _Metrics("int16", barred, saturates, drift)


def fast_turbo(code: TurboCode, siso: MaxLogMap) -> "FastTurbo | None":
    """Return None for a design that needs the general kernel."""
    trellis = code.trellis
    is_small = trellis.num_inputs == 2 and 1 < trellis.num_states <= _MOST_STATES
    if not is_small or trellis.n > _MOST_OUTPUTS or code.termination == "tail-biting":
        return None
    metrics = _metrics_for(siso)
    return metrics and FastTurbo(code, siso, metrics)


class FastTurbo:
    """What all threads share."""

    def __init__(self, code: TurboCode, siso: MaxLogMap, metrics: _Metrics) -> None:
        self._plan, self._metrics, self.length = siso.plan, metrics, code.block_length
        trellis, arithmetic = code.trellis, siso.plan.arithmetic
        self.lane = np.dtype(metrics.lane_type)
        self.lanes = VECTOR_BYTES // self.lane.itemsize
        peak = (arithmetic.extrinsic_peak or 0) << SCALE_BITS
        limit = min(math.ceil((peak - HALF_SCALE) / arithmetic.scale), 256**self.lane.itemsize - 1)
        self._constants = SweepConstants(metrics.barred, metrics.period, arithmetic.scale, limit)

        order = [trellis.systematic[0] or 0, *siso.plan.parities]
        sent, tail = trellis.symbols[trellis.label][..., order].astype(int), trellis.tail_input
        branches = tuple(
            Branch(state, int(to), tuple(sent[state, bit].tolist()), bool(tail[state] == bit))
            for (state, bit), to in np.ndenumerate(trellis.next_state)
        )
        self._start = np.where(siso.plan.may_start, 0, metrics.barred)[:, None]
        clips = metrics.saturates and (self.lane != np.int8 or metrics.barred < _BYTE)
        self._variant = branches, clips, self.lane.name

        # The tails' bits follow the message's, so that a warm-up can read them like any others.
        tails = self.length + np.arange(2 * code.tail_steps).reshape(2, -1)
        self.bits = np.concatenate([[np.arange(self.length), code.permutation], tails], axis=1)
        self.places = np.ascontiguousarray(code.places[..., order])
        self.systematic = np.concatenate([self.places[0, :, 0], self.places[1, self.length :, 0]])

    @cached_property
    def across_lanes(self) -> tuple[SweepSchedule, Array]:
        schedule = sweeps.frames_across_lanes(self._plan, self.bits.shape[1])
        return schedule, self.offsets(self.bits, self.places)

    @cached_property
    def _in_pieces(self) -> "_PieceLayout | None":
        pieces = sweeps.one_frame_in_pieces(self._plan, self.bits.shape[1], self.lanes)
        return _PieceLayout(self, pieces) if pieces else None

    def _layout_for(self, frames: int) -> "_PieceLayout | None":
        return self._in_pieces if frames <= _FEW_FRAMES and self.length >= _WORTH_CUTTING else None

    def tile(self, frames: int) -> int:
        """Return how many of so many frames to decode at a time."""
        return 1 if self._layout_for(frames) else self.lanes * max(1, _TILE_STEPS // self.length)

    def exchange(self, frames: int) -> Exchange:
        layout = self._layout_for(frames)
        return _OneFrame(self, layout) if layout else _ManyFrames(self)

    def offsets(self, bits: Array, places: Array) -> Array:
        """Return the kernel's table, from [encoder, step] and [encoder, step, output]."""
        columns = np.concatenate([bits[..., None], np.roll(places, -1, axis=-1)], axis=-1)
        padded = np.pad(columns * self.lanes, [(0, 0), (AHEAD, AHEAD), (0, 0)])
        return padded.astype(np.uint32, order="C")

    def betas(self, schedule: SweepSchedule) -> Array:
        return aligned_empty((schedule.kept_steps, len(self._start), self.lanes), self.lane)

    def first_sets(self, groups: int, schedule: SweepSchedule) -> Array:
        """Return the metrics [encoder, group, set, state, lane] that a frame starts with."""
        sets = aligned_empty((2, groups, schedule.sets, len(self._start), self.lanes), self.lane)
        sets[:, :, : schedule.inherited] = 0
        sets[:, :, sweeps.START] = self._start
        return sets

    def narrowed(self, frames: Array) -> Array:
        """Return soft values in a type that is no wider than a lane."""
        return frames if frames.itemsize == 1 else frames.astype(self.lane, copy=False)

    def kernel_for(self, channels: Array) -> Callable[..., None]:
        """Return a function that runs a schedule on the kernel's arrays."""
        kernel = sweep_kernel(*self._variant, channels.dtype.name)
        constants = tuple(self._constants)

        def run(schedule: SweepSchedule, *arrays: Array) -> None:
            for program in schedule.programs:
                kernel(program.sweeps, program.links, program.repeats, *arrays, constants)

        return run

    def soft_output(
        self, name: str, posterior: Array, intrinsic: Array, systematic: Array
    ) -> Array:
        """The values have their bits on axis 1."""
        if name == "extrinsic":
            return np.asarray(intrinsic[:, : self.length] - systematic[:, : self.length])
        peak = min(self._plan.arithmetic.output_peak or 0, np.iinfo(np.int16).max)
        return posterior[:, : self.length].clip(-peak, peak)


class _ManyFrames:
    """A frame in each lane. Both constituents update one array in place, in the message's order."""

    def __init__(self, shared: FastTurbo) -> None:
        self._shared, (self._schedule, self._offsets) = shared, shared.across_lanes
        self._betas = shared.betas(self._schedule)

    def load(self, frames: Array) -> None:
        shared, self._count = self._shared, len(frames)
        soft = to_lanes(shared.narrowed(frames), shared.lanes)
        self._run = shared.kernel_for(soft)
        self._channel, shape = soft, (len(soft), len(shared.systematic), shared.lanes)
        self._intrinsic = aligned_empty(shape, shared.lane)
        if soft.dtype == shared.lane:
            soft.take(shared.systematic, axis=1, out=self._intrinsic, mode="wrap")
        else:
            self._intrinsic[:] = soft.take(shared.systematic, axis=1)
        self._posterior = aligned_empty(shape, np.int16)
        self._hard = np.empty((len(soft), shared.length, shared.lanes // 8), np.uint8)
        self._no_posterior, self._no_hard = self._posterior[:, :0].copy(), self._hard[:, :0].copy()
        self._sets = shared.first_sets(len(soft), self._schedule)

    def half_iteration(self, encoder: int, wanted: tuple[str, ...]) -> None:
        posterior = self._posterior if "posterior" in wanted else self._no_posterior
        hard = self._hard if wanted else self._no_hard
        values = self._channel, self._intrinsic, posterior, hard
        self._run(self._schedule, self._offsets[encoder], *values, self._sets[encoder], self._betas)

    def read(self, name: str, target: Array) -> None:
        if name == "hard":
            by_byte = np.ascontiguousarray(self._hard.swapaxes(1, 2))[:, :, None]
            ones = by_byte & _LANE_BITS
            np.not_equal(ones.reshape(-1, target.shape[1])[: len(target)], 0, out=target.view(bool))
        else:
            systematic = self._channel.take(self._shared.systematic, axis=1)
            values = self._posterior, self._intrinsic, systematic
            from_lanes(self._shared.soft_output(name, *values), target)

    def passes(self, crc: Elf) -> Array:
        """Each bit of the syndrome is a parity check, made on all lanes at once."""
        checks, expected = _parity_checks(crc, self._shared.length, f"u{self._hard.shape[2]}")
        words = self._hard.view(checks.dtype).swapaxes(1, 2)
        syndromes = np.bitwise_xor.reduce(words & checks, axis=2) ^ expected
        failed = np.bitwise_or.reduce(syndromes, axis=1).view(np.uint8)
        return np.asarray(np.unpackbits(failed, bitorder="little")[: self._count] == 0)


@lru_cache(maxsize=8)
def _parity_checks(crc: Elf, length: int, word: str) -> tuple[Array, Array]:
    """Return [check, bit] and each check's result if all is well, as words of ones or zeros."""
    (table, target), checks = crc.syndromes(length, 1), np.arange(crc.degree)
    taps, expected = (table[:, 1] >> checks[:, None]) & 1, (target >> checks) & 1
    return -taps.astype(word), -expected.astype(word)


class _PieceLayout:
    """Where the values of one frame go in the rows that its pieces share."""

    def __init__(self, shared: FastTurbo, pieces: Pieces) -> None:
        self.pieces = pieces
        self.bits = shared.bits[:, None, pieces.steps].copy()
        by_step = shared.places[:, None, pieces.steps]
        self.places = by_step.swapaxes(3, 4).reshape(2, 1, -1, shared.lanes)
        rows = np.arange(self.places.shape[2]).reshape(1, len(pieces.steps), -1)
        (self.offsets,) = shared.offsets(np.arange(len(pieces.steps))[None], rows)
        self.outputs = [pieces.outputs[np.argsort(bits[: shared.length])] for bits in shared.bits]


class _OneFrame:
    """A piece of one frame in each lane."""

    def __init__(self, shared: FastTurbo, layout: _PieceLayout) -> None:
        self._shared, self._layout, self._betas = shared, layout, shared.betas(layout.pieces)
        self._rows = [aligned_empty(layout.bits[0].shape, each) for each in (shared.lane, np.int16)]
        self._hard = np.empty((1, len(layout.pieces.steps), shared.lanes // 8), np.uint8)

    def load(self, frames: Array) -> None:
        shared = self._shared
        self._channels = shared.narrowed(frames).take(self._layout.places)
        self._run = shared.kernel_for(self._channels)
        self._systematic = frames.take(shared.systematic, axis=1)
        self._intrinsic = self._posterior = self._systematic.astype(shared.lane)
        self._sets = shared.first_sets(1, self._layout.pieces)

    def half_iteration(self, encoder: int, wanted: tuple[str, ...]) -> None:
        shared, layout, (intrinsic, posterior) = self._shared, self._layout, self._rows
        self._intrinsic.take(layout.bits[encoder], out=intrinsic, mode="wrap")
        values = self._channels[encoder], intrinsic, posterior, self._hard
        self._run(layout.pieces, layout.offsets, *values, self._sets[encoder], self._betas)
        outputs = layout.outputs[encoder]
        intrinsic.take(outputs, out=self._intrinsic[0, : shared.length], mode="wrap")
        if wanted:
            self._posterior = posterior.take(outputs)[None]

    def read(self, name: str, target: Array) -> None:
        if name == "hard":
            target[:] = self._posterior < 0
        else:
            values = self._posterior, self._intrinsic, self._systematic
            target[:] = self._shared.soft_output(name, *values)

    def passes(self, crc: Elf) -> Array:
        return crc.decode((self._posterior < 0).view(np.uint8))[1]
