"""Where the words of a beat lie among a port's bits."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from refmodel.algebra.words import UNDEFINED, Array
from refmodel.errors import RefmodelError

Lane = Literal["low", "high"]


class Lanes:
    """`count` words of `bits` bits, shared evenly among ports of these widths.

    A matrix of bits has a row a beat, with bit 0 of the first port first. A value above 1 is X.
    """

    def __init__(
        self,
        name: str,
        widths: Sequence[int],
        count: int,
        bits: int | None,
        stride: int | None = None,
        first_lane: Lane = "low",
    ) -> None:
        in_a_port, width = max(count // len(widths), 1), min(widths)
        self.count, self.width = count, sum(widths)
        self.stride = stride or width // in_a_port
        self.bits = bits or self.stride
        fits = (in_a_port - 1) * self.stride + self.bits <= width and 0 < self.bits <= self.stride
        if count % len(widths):
            raise RefmodelError(f"{name} has {len(widths)} parts, which cannot hold {count} lanes")
        if not fits or (stride is None and width % in_a_port):
            raise RefmodelError(
                f"{name} has {width} bits, which is not {in_a_port} lanes of {stride or bits or 1}"
                f"{'' if stride else ' or more'}; see lanes and lane_stride"
            )
        order = np.arange(in_a_port)[::-1] if first_lane == "high" else np.arange(in_a_port)
        starts = np.cumsum([0, *widths[:-1]])
        self._lows = (starts[:, None] + order * self.stride).ravel()
        self._ends = np.repeat(starts + widths, in_a_port)

    @property
    def columns(self) -> Array:
        """[lane, bit]: the column of each bit of each word."""
        return np.asarray(self._lows[:, None] + np.arange(self.bits))

    def pack(self, words: Array, signed: bool = False) -> Array:
        """The rest of a lane is zeros, or if `signed` the word's top bit. So are unused lanes."""
        lanes = np.pad(words.astype(np.int64), (0, -len(words) % self.count))
        lanes = lanes.reshape(-1, self.count)
        matrix = np.zeros((len(lanes), self.width), np.uint8)
        for bit in range(self.stride if signed else self.bits):
            inside = self._lows + bit < self._ends
            matrix[:, self._lows[inside] + bit] = (lanes[:, inside] >> min(bit, self.bits - 1)) & 1
        return matrix


def words_at(matrix: Array, columns: Array) -> Array:
    """Return the words [beat, lane] whose bits lie in these columns [lane, bit]."""
    words = np.zeros((len(matrix), len(columns)), np.int64)
    unknown = np.zeros(words.shape, bool)
    for bit, column in enumerate(columns.T):
        levels = matrix[:, column]
        words |= levels.astype(np.int64) << bit
        unknown |= levels > 1
    return np.where(unknown, UNDEFINED, words)


def from_text(text: bytes, width: int) -> Array:
    """Turn rows of characters, top bit first, into a matrix of bits."""
    characters = np.frombuffer(text, np.uint8).reshape(-1, width)[:, ::-1]
    return np.asarray(np.minimum(characters - np.uint8(ord("0")), 2))


def to_text(matrix: Array) -> bytes:
    return bytes((matrix[:, ::-1] + np.uint8(ord("0"))).tobytes())
