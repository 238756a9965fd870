"""Turning frames, which lie in rows, into lanes."""

from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from refmodel.algebra.words import Array
from refmodel.simd.compiler import Kernel, kernel, routine
from refmodel.simd.runtime import VECTOR_BYTES, aligned_empty
from refmodel.simd.vector import element, prefetch, primitive, read, shuffle, write

_SEGMENT_BYTES = 16  # shuffles within 128 bits are one instruction on every vector unit
_AHEAD_BYTES = 256
_GATHERED = 128  # vectors that stay in cache while each frame takes its lane


def _concatenate(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        picks = list(range(2 * parts[0].type.count))
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [shuffle(builder, first, second, picks) for first, second in pairs]
    return parts[0]


def _transpose_segments(builder: Any, rows: list[Any], lanes: int) -> list[Any]:
    """Transpose the square block that each segment of the rows forms, by repeated zipping."""
    size = len(rows)
    half = size // 2
    low = [
        segment + position + operand * lanes
        for segment in range(0, lanes, size)
        for position in range(half)
        for operand in (0, 1)
    ]
    high = [pick + half for pick in low]
    for _ in range(size.bit_length() - 1):
        rows = [
            shuffle(builder, rows[row], rows[row + half], picks)
            for row in range(half)
            for picks in (low, high)
        ]
    return rows


@primitive
def _transpose_block(
    _: Any, frames: Any, frame: Any, column: Any, target: Any, at: Any, size: Any, lanes: Any
) -> Any:
    """target[at + j * lanes + i] = frames[frame + i, column + j], for j < size."""
    if not all(isinstance(constant, types.IntegerLiteral) for constant in (size, lanes)):
        return None
    columns, count = size.literal_value, lanes.literal_value

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        index = values[2].type
        segment = ir.VectorType(context.get_value_type(frames.dtype), columns)
        shape = context.make_array(frames)(context, builder, values[0]).shape
        height, length = cgutils.unpack_tuple(builder, shape, 2)
        last = builder.sub(height, index(1))

        def segment_of(lane: int) -> Any:
            row = builder.add(values[1], index(lane))
            row = builder.select(builder.icmp_signed("<", row, last), row, last)
            offset = builder.add(builder.mul(row, length), values[2])
            return read(context, builder, frames, values[0], offset, segment)

        rows = [
            _concatenate(builder, [segment_of(lane) for lane in range(row, count, columns)])
            for row in range(columns)
        ]
        for j, row in enumerate(_transpose_segments(builder, rows, count)):
            offset = builder.add(values[4], index(j * count))
            write(context, builder, target, values[3], offset, row)

    return types.void(frames, types.intp, types.intp, target, types.intp, size, lanes), emit


@cache
def frames_to_lanes(itemsize: int, lanes: int) -> Kernel:
    size = min(lanes, _SEGMENT_BYTES // itemsize)

    @routine(itemsize, lanes)
    def transpose(frames: Array, frame: int, first: int, count: int, target: Array) -> None:
        """target[j * lanes + i] = frames[frame + i, first + j]. Spare lanes repeat the last row."""
        if count < size:
            for lane in range(lanes):
                row = frames[min(frame + lane, len(frames) - 1)]
                for column in range(count):
                    target[column * lanes + lane] = row[first + column]
            return
        for start in range(0, count, size):
            column = min(start, count - size)  # the last block overlaps the one before
            _transpose_block(frames, frame, first + column, target, column * lanes, size, lanes)
        # So many rows at once defeat the processor's own prefetcher.
        for row in range(frame, min(frame + lanes, len(frames))):
            ahead = row * frames.shape[1] + first + count
            for line in range(0, min(count, _AHEAD_BYTES // itemsize), VECTOR_BYTES // itemsize):
                prefetch(frames, ahead + line + VECTOR_BYTES // itemsize - 1)

    return transpose


@cache
def _converters(dtype: str, lanes: int) -> tuple[Kernel, Kernel]:
    transpose = frames_to_lanes(np.dtype(dtype).itemsize, lanes)

    @kernel(dtype, lanes)
    def spread(frames: Array, groups: Array) -> None:
        for group in range(len(groups)):
            transpose(frames, group * lanes, 0, frames.shape[1], groups[group])

    @kernel(dtype, lanes)
    def gather(groups: Array, frames: Array) -> None:
        for start in range(0, frames.shape[1], _GATHERED):
            for frame in range(len(frames)):
                row, at = frames[frame], frame // lanes * groups.shape[1] * lanes + frame % lanes
                for column in range(start, min(start + _GATHERED, len(row))):
                    row[np.uint64(column)] = element(groups, at + column * lanes)

    return spread, gather


def to_lanes(frames: Array, lanes: int) -> Array:
    """Turn [frame, value] into [group, value, lane]."""
    groups = aligned_empty((-(-len(frames) // lanes), frames.shape[1] * lanes), frames.dtype)
    _converters(frames.dtype.name, lanes)[0](np.require(frames, None, ["C", "W"]), groups)
    return groups.reshape(len(groups), frames.shape[1], lanes)


def from_lanes(groups: Array, frames: Array) -> None:
    """Fill frames[frame, value] from [group, value, lane]."""
    if groups.dtype == frames.dtype and groups.shape[2] > 1:
        _converters(groups.dtype.name, groups.shape[2])[1](groups, frames)
    else:
        frames[:] = groups.transpose(0, 2, 1).reshape(-1, groups.shape[1])[: len(frames)]
