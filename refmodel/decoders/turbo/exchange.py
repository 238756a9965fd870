"""The values that a turbo decoder's two constituent decoders exchange, for a tile of frames."""

from typing import Protocol

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.elf import Elf
from refmodel.codes.turbo import TurboCode
from refmodel.decoders.bcjr.decoder import MaxLogMap
from refmodel.decoders.bcjr.engines import Pass
from refmodel.simd.transpose import from_lanes


class Exchange(Protocol):
    """One thread's buffers."""

    def load(self, frames: Array) -> None:
        """Start on soft values [frame, value]."""

    def half_iteration(self, encoder: int, wanted: tuple[str, ...]) -> None:
        """Decode constituent 0 or 1. Only the outputs that are `wanted` may be read after it."""

    def read(self, name: str, target: Array) -> None:
        """Fill target[frame, value] with an output, in the message's order."""

    def passes(self, crc: Elf) -> Array:
        """Return whether each frame's decisions are a valid word."""


class GeneralExchange:
    """Runs any SISO decoder, through its reference or its kernel, on [group, value, lane]."""

    def __init__(self, code: TurboCode, siso: MaxLogMap, bcjr: Pass) -> None:
        self._code, self._siso, self._bcjr = code, siso, bcjr
        self._width = code.trellis.values_per_symbol
        self._deinterleaver = np.argsort(code.permutation)

    def load(self, frames: Array) -> None:
        soft, self._count = self._bcjr.spread(frames), len(frames)
        self._channels = [_take(soft, places.ravel(), self._width) for places in self._code.places]
        self._boundaries = [self._bcjr.first_boundaries(len(soft)) for _ in self._channels]
        self._outputs = {"extrinsic": soft[:, :0].copy()}

    def take_over(self, other: Exchange, extrinsic: Array) -> None:
        """Have the reference go on with the one frame that `other` has brought so far."""
        self._outputs = {"extrinsic": extrinsic[None, :, None]}
        if isinstance(other, GeneralExchange):
            for ours, theirs in zip(self._boundaries, other._boundaries, strict=True):
                lane = theirs[..., 0].astype(ours.dtype).reshape(ours.shape)
                ours[:] = self._siso.plan.arithmetic.as_stored(lane)

    def half_iteration(self, encoder: int, wanted: tuple[str, ...]) -> None:
        prior = self._outputs["extrinsic"]
        prior = _take(prior, self._code.permutation, self._width) if encoder else prior
        given = self._channels[encoder], prior, self._boundaries[encoder]
        names = tuple({*wanted, "extrinsic"})
        outputs = self._siso.solve(self._bcjr, *given, names)
        self._outputs = {name: getattr(outputs, name) for name in names}
        if encoder:
            for name in names:
                width = 1 if name == "hard" else self._width
                self._outputs[name] = _take(self._outputs[name], self._deinterleaver, width)

    def read(self, name: str, target: Array) -> None:
        from_lanes(self._outputs[name], target)

    def passes(self, crc: Elf) -> Array:
        words = np.empty((self._count, self._code.block_length), np.uint8)
        self.read("hard", words)
        return crc.decode(words)[1]


def _take(values: Array, symbols: Array, width: int) -> Array:
    """Pick symbols of `width` values each from [group, value, lane]."""
    groups, count, lanes = values.shape
    if not count:
        return values
    picked = np.take(values.reshape(groups, -1, width * lanes), symbols, axis=1)
    return picked.reshape(groups, -1, lanes)
