"""Decoding a capture's soft values in pieces, while a judge and some counters look on."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.judge import Judge
from refmodel.captures.received import in_frames, is_whole, process, quickest_engine
from refmodel.captures.seams import reach
from refmodel.captures.steps import DecodedFrames
from refmodel.captures.stretches import runs
from refmodel.codes.stage import Ability
from refmodel.design.design import Design
from refmodel.design.series import in_series


class Locked(NamedTuple):
    start: int
    end: int
    rotation: int
    phase: int


class Decoding:
    """`tries` is as for a `Judge`."""

    def __init__(self, design: Design, tries: int = 1) -> None:
        self.design = design
        self.judge = Judge(replace(design, synchroniser=None), tries)
        self.locks: list[Locked] | None = None
        self.erased: list[bool] = []
        self.values = self.zero = self.weakest = self.clipped = 0
        self.symbols = self.wrong = 0  # of those that are not erased

    def outputs(self, soft: Iterator[Array], key: str = "message") -> Iterator[Array]:
        """Return the pieces of the message, or of the soft output that `key` names."""
        if self.design.synchroniser:
            soft = self._synchronised(soft)
        design, start = self.judge.design, list(itertools.islice(soft, 2))
        soft = itertools.chain(start, soft)
        engine = quickest_engine(design, start[0].size) if len(start) == 1 else "fast"

        def decode(frames: Array, design: Design = design) -> Array:
            result: Any
            if key == "message":
                result = design.decode_report(frames, engine=engine)
                erased = result.erased
            else:
                result, erased = design.decode_soft(frames, engine=engine), None
            if erased is not None:
                self.erased += erased.tolist()
            decoded = DecodedFrames(design, frames, result.message, erased)
            self.count(design, frames, design.code.coded_stages.send(decoded.unpunctured))
            self.judge.add_frames(decoded)
            return np.reshape(getattr(result, key), (len(frames), -1))

        if design.code.carries_state:
            return (decode(frame[None], at) for at, frame in in_series(design, soft, are_soft=True))
        can_watch = design.can_stream and design.stages.can(Ability.KEEPS_VALUES)
        streams = can_watch and key == "message" and engine == "fast"
        stream = (lambda: _JudgedStream(self)) if streams else None
        return process(soft, design.soft_length, "soft values", decode, stream)

    def count(self, design: Design, soft: Array, coded: Array) -> None:
        values = design.demap(soft) if design.has_demapper else soft
        if design.code.trellis.q == 2:
            is_known = values != 0
            is_wrong = is_known & ((values < 0) != coded.astype(bool))
        else:
            costs = values.reshape(*coded.shape, -1)
            least = costs.min(axis=-1)
            is_known = costs.max(axis=-1) > least
            is_wrong = np.take_along_axis(costs, coded[..., None], -1)[..., 0] > least
        self.symbols += int(np.count_nonzero(is_known))
        self.wrong += int(np.count_nonzero(is_wrong))
        self.values += soft.size
        self.zero += int(soft.size - np.count_nonzero(soft))
        if not design.quantiser.is_float:
            top = min(map(abs, design.quantiser.soft_range))
            self.clipped += int(np.count_nonzero(soft >= top) + np.count_nonzero(soft <= -top))
            if design.quantiser.is_mid_rise:
                self.weakest += int(np.count_nonzero(np.abs(soft) == 1))

    def _synchronised(self, pieces: Iterator[Array]) -> Iterator[Array]:
        """As in the core, a stream that ends within a step has the rest of that step erased."""
        streams, self.locks, first = [], [], 0
        for soft in itertools.chain.from_iterable(in_frames(pieces, None, "soft values")):
            found = self.design.synchronise(soft)
            for run in runs(found.locked):
                rotation, phase = int(found.rotation[run.start]), int(found.phase[run.start])
                self.locks.append(Locked(first + run.start, first + run.stop, rotation, phase))
            is_cut = not is_whole(self.design, len(soft))
            streams.append(np.pad(found.soft, (0, 1)) if is_cut else found.soft)
            first += len(soft)
        return iter(streams if len(streams) == 1 else [np.stack(streams)])


class _JudgedStream:
    """A stream decoder that shows each part of the input with its message and its symbols."""

    def __init__(self, decoding: Decoding) -> None:
        design = decoding.judge.design
        self._decoder, self._encoder = design.stream_decoder(), design.stream_encoder()
        self._decoding, self._code = decoding, design.code
        self._soft: list[Array] = []
        self._coded = self._message = np.zeros(0, np.uint8)

    def push(self, piece: Array) -> Array:
        self._soft.append(piece)
        message = self._decoder.push(piece)
        self._hold(message, self._encoder.push(message))
        # Some steps wait, so that the end of the frame comes with enough before it.
        puncturing, least = self._code.puncturing, 2 * reach(self._code.trellis)
        steps = len(self._message) // self._code.trellis.k - least
        steps -= steps % puncturing.period
        if steps >= least:
            self._show(puncturing.length(steps), steps * self._code.trellis.k)
        return message

    def finish(self) -> Array:
        message = self._decoder.finish()
        self._hold(message, np.concatenate([self._encoder.push(message), self._encoder.finish()]))
        self._show(len(self._coded), len(self._message))
        return message

    def _hold(self, message: Array, coded: Array) -> None:
        self._message = np.concatenate([self._message, message])
        self._coded = np.concatenate([self._coded, coded])

    def _show(self, values: int, symbols: int) -> None:
        soft, rest = np.split(np.concatenate(self._soft), [values])
        coded, self._coded = np.split(self._coded, [values])
        message, self._message = np.split(self._message, [symbols])
        self._soft, judge = [rest], self._decoding.judge
        self._decoding.count(judge.design, soft[None], coded[None])
        judge.add_part(soft, coded, message)
