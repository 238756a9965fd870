"""The demapper, compiled. `Demapper.reference` is its reference."""

from functools import cache
from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.demapper import FRACTION_BITS, Demapper
from refmodel.simd.compiler import Kernel, kernel
from refmodel.simd.vector import element


@cache
def _demapper(out_type: str, side: int, axes: int, chunk_bits: int, symbol_bits: int) -> Kernel:
    is_float, points, size = out_type == "float64", side**axes, 1 << chunk_bits
    per_point, per_symbol = (points.bit_length() - 1) // chunk_bits, symbol_bits // chunk_bits
    values = 1 if symbol_bits == 1 else 1 << symbol_bits

    @kernel(out_type, side, axes, chunk_bits, symbol_bits)
    def demap(
        soft: Array,
        levels: Array,
        numbers: tuple[Any, int, Any],
        work: tuple[Array, ...],
        out: Array,
    ) -> None:
        spacing, shift, peak = numbers
        half = (1 << shift) // 2
        by_level, by_label, chunk, costs = work
        for frame in range(len(soft)):
            filled, row, at = 0, out[frame], 0
            for sample in range(0, soft.shape[1], axes):
                for axis in range(axes):
                    value, costs_at = soft[frame, sample + axis], axis * side
                    for level in range(side):
                        odd = side - 1 - 2 * level
                        pull = 2 * odd * value if is_float else (2 * odd * value) << FRACTION_BITS
                        by_level[costs_at + level] = odd * odd * spacing - pull
                    least = by_level[costs_at]
                    for level in range(1, side):
                        least = min(least, by_level[costs_at + level])
                    for level in range(side):
                        above = by_level[costs_at + level] - least
                        by_level[costs_at + level] = (
                            above / 4 if is_float else (above + half) >> shift
                        )
                for label in range(points):
                    total = element(by_level, element(levels, label * axes))
                    if axes == 2:
                        total += element(by_level, side + element(levels, 2 * label + 1))
                    by_label[label] = total

                for position in range(per_point):
                    low_bits = (per_point - 1 - position) * chunk_bits
                    for digit in range(size):
                        least = by_label[digit << low_bits]
                        for high in range(0, points, size << low_bits):
                            for low in range(1 << low_bits):
                                least = min(
                                    least, element(by_label, high + (digit << low_bits) + low)
                                )
                        chunk[digit] = least
                    for earlier in range((1 << (filled * chunk_bits)) - 1, -1, -1):
                        before = costs[earlier] if filled else 0
                        for digit in range(size):
                            costs[np.uint64(earlier * size + digit)] = before + chunk[digit]
                    filled += 1
                    if filled == per_symbol and at < len(row):
                        for index in range(values):
                            result = costs[1] - costs[0] if symbol_bits == 1 else costs[index]
                            row[np.uint64(at + index)] = min(max(result, -peak), peak)
                        at += values
                    filled = 0 if filled == per_symbol else filled

    return demap


def demap(demapper: Demapper, soft: Array, symbols: int, dtype: np.dtype[Any]) -> Array:
    """Return the values of the first `symbols` symbols in each of soft[frame, sample]."""
    constellation, q = demapper.constellation, 1 << demapper.symbol_bits
    wide: Any = np.float64 if demapper.peak is None else np.int64
    run = _demapper(
        dtype.name,
        constellation.side,
        constellation.axes,
        demapper.chunk_bits,
        demapper.symbol_bits,
    )
    out = np.empty((len(soft), symbols * (1 if q == 2 else q)), dtype)
    numbers = (
        wide(demapper.spacing),
        FRACTION_BITS + 2 + demapper.shift,
        wide(demapper.peak or np.inf),
    )
    work = tuple(np.empty(256, wide) for _ in range(4))
    run(
        np.array(soft, wide, order="C"),
        constellation.levels.astype(np.uint8, order="C"),
        numbers,
        work,
        out,
    )
    return out
