"""Interleavers for turbo codes."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError
from refmodel.simd.randomness import RandomStream

LTE_LENGTHS = (
    *range(40, 512, 8),
    *range(512, 1024, 16),
    *range(1024, 2048, 32),
    *range(2048, 6145, 64),
)

CCSDS_LENGTHS = (1784, 3568, 7136, 8920)

# f1,f2 for each of those lengths: 3GPP TS 36.212, table 5.1.3-3.
_LTE_QPP = """
3,10 7,12 19,42 7,16 7,18 11,20 5,22 11,24 7,26 41,84 103,90 15,32 9,34 17,108 9,38 21,120 101,84
21,44 57,46 23,48 13,50 27,52 11,36 27,56 85,58 29,60 33,62 15,32 17,198 33,68 103,210 19,36 19,74
37,76 19,78 21,120 21,82 115,84 193,86 21,44 133,90 81,46 45,94 23,48 243,98 151,40 155,102 25,52
51,106 47,72 91,110 29,168 29,114 247,58 29,118 89,180 91,122 157,62 55,84 31,64 17,66 35,68
227,420 65,96 19,74 37,76 41,234 39,80 185,82 43,252 21,86 155,44 79,120 139,92 23,94 217,48 25,98
17,80 127,102 25,52 239,106 17,48 137,110 215,112 29,114 15,58 147,118 29,60 59,122 65,124 55,84
31,64 17,66 171,204 67,140 35,72 19,74 39,76 19,78 199,240 21,82 211,252 21,86 43,88 149,60 45,92
49,846 71,48 13,28 17,80 25,102 183,104 55,954 127,96 27,110 29,112 29,114 57,116 45,354 31,120
59,610 185,124 113,420 31,64 17,66 171,136 209,420 253,216 367,444 265,456 181,468 39,80 27,164
127,504 143,172 43,88 29,300 45,92 157,188 47,96 13,28 111,240 443,204 51,104 51,212 451,192
257,220 57,336 313,228 271,232 179,236 331,120 363,244 375,248 127,168 31,64 33,130 43,264 33,134
477,408 35,138 233,280 357,142 337,480 37,146 71,444 71,120 37,152 39,462 127,234 39,158 39,80
31,96 113,902 41,166 251,336 43,170 21,86 43,174 45,176 45,178 161,120 89,182 323,184 47,186 23,94
47,190 263,480
"""


@dataclass(frozen=True, eq=False)
class TurboInterleaver:
    """The second encoder's input i is symbol addresses[i] of the block."""

    addresses: Array
    qpp: tuple[int, int] | None = None  # f1 and f2, if address i is (f1 i + f2 i^2) mod the length

    @classmethod
    def quadratic(cls, f1: int, f2: int, length: int) -> Self:
        index = np.arange(length)
        addresses = (f1 + f2 * index) % length * index % length
        if len(np.unique(addresses)) != length:
            raise RefmodelError(f"code.qpp = [{f1}, {f2}] does not permute {length} symbols")
        return cls(addresses, (f1, f2))

    @classmethod
    def listed(cls, addresses: list[int], length: int) -> Self:
        if sorted(addresses) != list(range(length)):
            raise RefmodelError(f"code.interleaver must list each of 0 to {length - 1} once")
        return cls(np.array(addresses))

    @classmethod
    def random(cls, seed: int, length: int) -> Self:
        return cls(RandomStream.named("turbo", seed).permutation(length))


@dataclass(frozen=True)
class InterleaverStandard:
    name: str
    lengths: tuple[int, ...]
    build: Callable[[int], TurboInterleaver]

    def interleaver(self, length: int, message_length: int) -> TurboInterleaver:
        """Return that of a block of `length` bits, which include any CRC."""
        if length not in self.lengths:
            nearest = min(self.lengths, key=lambda each: abs(each - length))
            added = length - message_length
            crc = f" with a CRC of {added} bits" if added else ""
            raise RefmodelError(
                f"{self.name} has no interleaver for code.message_length = {message_length}{crc}; "
                f"the nearest is {nearest - added}"
            )
        return self.build(length)


def lte_qpp(length: int) -> tuple[int, int]:
    f1, f2 = _LTE_QPP.split()[LTE_LENGTHS.index(length)].split(",")
    return int(f1), int(f2)


def _lte(length: int) -> TurboInterleaver:
    return TurboInterleaver.quadratic(*lte_qpp(length), length)


def _ccsds(length: int) -> TurboInterleaver:
    """The names are those of CCSDS 131.0-B."""
    pair, m = np.divmod(np.arange(length), 2)
    i, j = np.divmod(pair, length // 8)
    t = (19 * i + 1) % 4
    c = (np.array([31, 37, 43, 47])[t] * j + 21 * m) % (length // 8)
    return TurboInterleaver(2 * (t + 4 * c) + 1 - m)


STANDARDS = {
    "lte": InterleaverStandard("LTE", LTE_LENGTHS, _lte),
    "ccsds": InterleaverStandard("CCSDS", CCSDS_LENGTHS, _ccsds),
}
