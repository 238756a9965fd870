"""Square constellations, and which label goes to which point."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.polynomials import bits_of
from refmodel.errors import RefmodelError

POINTS = {"bpsk": 2, "qpsk": 4, "16qam": 16, "64qam": 64, "256qam": 256}
NAMED_MAPPINGS = ("802.11", "3gpp")


@dataclass(frozen=True, eq=False)
class Constellation:
    """levels[label, axis] counts down from the highest level. The axes are I, then Q.

    >>> Constellation.named("16qam").coordinates[[0b0000, 0b0001, 0b1010]].tolist()
    [[3, 3], [1, 3], [3, -1]]
    """

    levels: Array

    @classmethod
    def named(cls, name: str, mapping: list[list[int]] | str | None = None) -> "Constellation":
        """By default, even-numbered bits give I and odd-numbered bits give Q, each in Gray code."""
        points, axes = POINTS[name], 1 if name == "bpsk" else 2
        side = round(points ** (1 / axes))
        if mapping is None:
            bits = bits_of(np.arange(points), points.bit_length() - 1)[:, ::-1]
            gray = bits.reshape(points, -1, axes)[:, ::-1]
            binary = np.bitwise_xor.accumulate(gray, axis=1)[:, ::-1]
            return cls(np.einsum("pba,b->pa", binary, 1 << np.arange(gray.shape[1])))
        if isinstance(mapping, str):
            mapping = _standard_mapping(mapping, points, axes)
        default = cls.named(name).coordinates.tolist()
        if sorted(mapping) != sorted(default):
            raise RefmodelError(
                f"channel.mapping must give each of the {points} labels of {name} a point of its "
                f"own, as {'[I, Q]' if axes == 2 else '[I]'} in odd integers up to {side - 1}"
            )
        return cls((side - 1 - np.array(mapping)) // 2)

    @property
    def bits(self) -> int:
        return len(self.levels).bit_length() - 1

    @property
    def axes(self) -> int:
        return int(self.levels.shape[1])

    @property
    def side(self) -> int:
        """The levels on each axis."""
        return int(self.levels.max()) + 1

    @property
    def coordinates(self) -> Array:
        """[label, axis], as odd integers."""
        return np.asarray(self.side - 1 - 2 * self.levels)

    @property
    def least_squared_distance(self) -> Fraction:
        """Between neighbours, at unit mean energy."""
        return Fraction(12, self.axes * (self.side**2 - 1))

    @property
    def half_spacing(self) -> float:
        """Half the distance between neighbours, at unit mean energy."""
        return math.sqrt(3 / (self.axes * (self.side**2 - 1)))


def _standard_mapping(standard: str, points: int, axes: int) -> list[list[int]]:
    """Return each label's point. A label's top bit is the first one sent, the standards' b0."""
    bits = bits_of(np.arange(points), points.bit_length() - 1)
    if standard == "802.11":
        # The first half of the bits gives I, in Gray code from the lowest level.
        binary = np.bitwise_xor.accumulate(bits.reshape(points, axes, -1), axis=2)
        coordinates = (2 * binary - 1) @ (1 << np.arange(binary.shape[2])[::-1])
    elif axes == 1:
        raise RefmodelError('the BPSK of 3GPP lies on a diagonal; "3gpp" is for QPSK and QAM')
    else:
        # The bits go to I and Q in turn: the sign first, and then each halves what is left.
        coordinates = np.zeros((points, axes), np.int64)
        signs_by_place = np.moveaxis(1 - 2 * bits.reshape(points, -1, axes), 1, 0)
        for place, signs in enumerate(signs_by_place[::-1]):
            coordinates = signs * ((1 << place) - coordinates)
    return [list(map(int, point)) for point in coordinates]
