"""Cutting streams of values into frames."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.base import Engine
from refmodel.design.design import Design
from refmodel.errors import RefmodelError
from refmodel.io.reading import Reading

HEAD_VALUES = 1 << 18

_MOST_IN_A_STEP = 4096
_STEP_OVERHEAD = 4000  # in branches
_SMALL_WORK = 1 << 24


class Streaming(Protocol):
    def push(self, piece: Array, /) -> Array: ...

    def finish(self) -> Array: ...


def in_frames(pieces: Iterable[Array], length: int | None, what: str) -> Iterator[Array]:
    """Yield batches [frame, symbol] of frames of `length`, or the whole input as one frame."""
    held: list[Array] = []
    total = 0
    for piece in pieces:
        total += piece.size
        if piece.ndim == 2:
            yield piece
            continue
        held.append(piece)
        if length is not None and (count := sum(map(len, held))) >= length:
            joined, whole = np.concatenate(held), count - count % length
            yield joined[:whole].reshape(-1, length)
            held = [joined[whole:]]
    if not total:
        raise RefmodelError("the input is empty")
    if length is None and held:
        yield np.concatenate(held)[None]
    elif sum(map(len, held)):
        raise RefmodelError(
            f"with this code.message_length a frame has {length} {what}, and the input has "
            f"{total}, which is not a whole number of frames"
        )


def process(
    pieces: Iterator[Array],
    length: int | None,
    what: str,
    batch: Callable[[Array], Array],
    stream: Callable[[], Streaming] | None,
) -> Iterator[Array]:
    """Pass pieces through `stream` if they form one open-ended frame, or else `batch`."""
    first = next(pieces, np.zeros(0))
    pieces = itertools.chain([first], pieces)
    if length is not None or first.ndim == 2 or not first.size or stream is None:
        yield from map(batch, in_frames(pieces, length, what))
        return
    running = stream()
    # One piece behind, so that a short input of the wrong length prints nothing but the error.
    ready = running.push(next(pieces))
    for piece in pieces:
        yield ready
        ready = running.push(piece)
    yield np.concatenate([ready, running.finish()])


def quickest_engine(design: Design, values: int) -> Engine:
    """On few values, the reference gives its bits, which are the same, before a kernel loads."""
    trellis, is_plain = design.code.trellis, design.decoder.algorithm in ("viterbi", "max-log-map")
    steps = values // (trellis.n * design.modem.axes) * design.decoder.passes
    work = steps * (trellis.label.size + trellis.num_labels * trellis.n + _STEP_OVERHEAD)
    is_small = is_plain and design.code.structure == "trellis" and work <= _SMALL_WORK
    return "reference" if is_small else "fast"


def skipping(
    design: Design, pieces: Iterator[Array], skip: int, reading: Reading
) -> Iterator[Array]:
    """Drop `skip` soft values, or if it is negative, put erasures in front.

    Then make the end whole: with erasures for no more than were dropped, or else by dropping more.
    """
    held, total = np.zeros(max(-skip, 0), design.quantiser.dtype), 0
    left, keep = max(skip, 0), design.soft_length or _MOST_IN_A_STEP
    for piece in pieces:
        held, left = np.concatenate([held, piece.ravel()[left:]]), max(left - piece.size, 0)
        if len(held) > 2 * keep:
            yield held[:-keep]
            held, total = held[-keep:], total + len(held) - keep
    changes = itertools.chain(range(min(max(skip, 0), keep) + 1), range(-1, -len(held), -1))
    change = next((c for c in changes if is_whole(design, total + len(held) + c)), 0)
    note = f"{skip} skipped at the start" if skip > 0 else f"{-skip} erased put in front"
    if change > 0:
        note += f", and {change} erased put at the end"
    elif change < 0:
        note += f", and {-change} left at the end"
    reading.notes.append(note)
    if len(held):
        yield np.pad(held, (0, max(change, 0)))[: len(held) + change]


def swapping(pieces: Iterable[Array]) -> Iterator[Array]:
    """Exchange the values of each pair, I and Q. A last value without a partner stays."""
    held = None
    for piece in pieces:
        if held is not None and held.ndim == 1 and len(held) % 2:
            held, piece = held[:-1], np.concatenate([held[-1:], piece])
        if held is not None:
            yield _swapped(held)
        held = piece
    if held is not None:
        yield _swapped(held)


def _swapped(values: Array) -> Array:
    count = values.shape[-1]
    partners = np.minimum(np.arange(count) ^ 1, count - 1)
    return np.asarray(values[..., partners])


class Head:
    """Keeps the first `HEAD_VALUES` of the pieces that pass, after dropping `skip` of them."""

    def __init__(self, skip: int = 0) -> None:
        self._pieces: list[Array] = [np.zeros(-skip)] if skip < 0 else []
        self._skip, self._is_flat, self._room = max(skip, 0), bool(skip), HEAD_VALUES
        self.is_all = True

    def keep(self, piece: Array) -> Array:
        """Return the piece, so that this can stand in a pipe."""
        kept = piece.ravel()[self._skip :] if self._is_flat else piece
        self._skip = max(self._skip - piece.size, 0)
        rows = max(math.ceil(self._room / (kept[:1].size or 1)), 0)
        self.is_all &= rows >= len(kept)
        if rows and len(kept):
            self._pieces.append(kept[:rows].copy())
            self._room -= self._pieces[-1].size
        return piece

    @property
    def values(self) -> Array | None:
        if len(self._pieces) > 1:
            self._pieces = [np.concatenate(self._pieces)]
        return self._pieces[0] if self._pieces else None


def is_whole(design: Design, values: int) -> bool:
    """Whether so many soft values are a frame, or a series of frames."""
    if design.code.carries_state:
        return True
    if design.soft_length:
        return values % design.soft_length == 0
    try:
        design.message_length_of(values)
    except RefmodelError:
        return False
    return True
