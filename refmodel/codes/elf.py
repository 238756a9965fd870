"""Expurgating linear functions, of which CRCs are the best-known kind.

A word is a polynomial, sent highest degree first. One shift register encodes, checks and divides.
"""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from refmodel.algebra.words import Array
from refmodel.codes.polynomials import bits_of
from refmodel.codes.stage import Ability, Recovered, Stage
from refmodel.errors import RefmodelError, did_you_mean

MAX_DEGREE = 32

# name: (polynomial, initial value, final XOR)
STANDARD_CRCS = {
    "lte-crc8": (0x19B, 0, 0),
    "lte-crc16": (0x11021, 0, 0),
    "lte-crc24a": (0x1864CFB, 0, 0),
    "lte-crc24b": (0x1800063, 0, 0),
    "ccsds-crc16": (0x11021, 0xFFFF, 0),
}

_HEX = r"0[xX][0-9a-fA-F]{1,16}"
_Hex = Annotated[str, Field(pattern=f"^{_HEX}$")] | Annotated[int, Field(ge=0)] | None
ElfPolynomial = Annotated[
    Annotated[str, Field(max_length=32)] | Annotated[int, Field(ge=1)] | None,
    Field(description='a polynomial with its leading term, as "0xFF", or a CRC, as "lte-crc16"'),
]
ElfEncoding = Annotated[
    Literal["systematic", "multiply"] | None,
    Field(description='"systematic" (a remainder is appended) or "multiply"'),
]
ElfInitial = Annotated[_Hex, Field(description='a CRC\'s initial value, such as "0xFFFF"')]
ElfFinalXor = Annotated[_Hex, Field(description='a CRC\'s final XOR, such as "0xFFFF"')]


@dataclass(frozen=True)
class Elf(Stage):
    """Admits the multiples of `polynomial`, or with a CRC's constants, one coset of them.

    >>> Elf(0b1011).send(np.array([[1, 0, 0, 1]], np.uint8)).tolist()
    [[1, 0, 0, 1, 1, 1, 0]]
    """

    noun = "an ELF"
    abilities = Ability.KEEPS_DISTANCES

    polynomial: int = 1
    multiplies: bool = False
    initial: int = 0
    final_xor: int = 0

    def __post_init__(self) -> None:
        if not self.polynomial & 1 or self.degree > MAX_DEGREE:
            raise RefmodelError(
                f"code.elf must have its leading and constant terms written out, so be odd, and "
                f"have a degree of up to {MAX_DEGREE}; got {self.polynomial:#x}"
            )
        if (self.initial | self.final_xor) >> self.degree:
            raise RefmodelError(
                f"code.elf_initial and code.elf_final_xor must fit the {self.degree} bits of "
                f"{self.polynomial:#x}; a CRC's polynomial includes its leading term here"
            )
        if self.multiplies and (self.initial or self.final_xor):
            raise RefmodelError("a multiplying ELF has no initial value or final XOR")

    @property
    def degree(self) -> int:
        return self.polynomial.bit_length() - 1

    @property
    def residue(self) -> int:
        """What the register holds after a whole valid word."""
        return self._shifted(self.final_xor, self.degree)

    def sent_length(self, length: int) -> int:
        return length + self.degree

    def length_within(self, sent: int) -> int:
        return sent - self.degree

    def send(self, symbols: Array) -> Array:
        frames, length = symbols.shape
        word = np.empty((frames, length + self.degree), np.uint8)
        remainder = self._run(symbols, word, is_encoding=True) ^ self.final_xor
        word[:, length:] = bits_of(remainder, self.degree)
        return word

    def receive(self, values: Array, length: int, width: int) -> Recovered:
        return Recovered(*self.decode(values))

    def decode(self, word: Array) -> tuple[Array, Array]:
        """Return the message of each word[frame, bit], and whether the word is valid."""
        out = np.empty_like(word, order="C")
        passed = self._run(word, out, is_encoding=False) == self.residue
        return out[:, : word.shape[1] - self.degree].copy(), passed

    def syndromes(self, steps: int, k: int) -> tuple[Array, int]:
        """Return a table [step, input], and what its entries XOR to along a valid word."""
        return _syndromes(self, steps, k)

    def _run(self, bits: Array, out: Array, is_encoding: bool) -> Array:
        from refmodel.codes.elf_kernel import shift_through  # imports numba

        registers = np.full(len(bits), self.initial, np.int64)
        shift_through(
            np.require(bits, np.uint8, ["C", "W"]),
            self.polynomial,
            self.degree,
            self.multiplies and is_encoding,
            self.multiplies,
            registers,
            out,
        )
        return registers

    def _shifted(self, register: int, times: int) -> int:
        for _ in range(times):
            register <<= 1
            if register >> self.degree:
                register ^= self.polynomial
        return register


def elf_of(
    elf: ElfPolynomial, encoding: ElfEncoding, initial: ElfInitial, final_xor: ElfFinalXor
) -> Elf | None:
    """Return the CRC that a family's four `elf` keys describe, if any."""
    if elf is None:
        if encoding or (initial, final_xor) != (None, None):
            raise RefmodelError("code.elf_encoding, elf_initial and elf_final_xor need code.elf")
        return None
    if isinstance(elf, int) or re.fullmatch(_HEX, elf):
        usual = (_number(elf, 0), 0, 0)
    elif elf in STANDARD_CRCS:
        usual = STANDARD_CRCS[elf]
    else:
        hint = did_you_mean(elf, STANDARD_CRCS)
        raise RefmodelError(f'code.elf {elf!r} is not hexadecimal, as "0xFF" is; {hint}')
    constants = _number(initial, usual[1]), _number(final_xor, usual[2])
    crc = Elf(usual[0], encoding == "multiply", *constants)
    return crc if crc.degree else None


def _number(value: str | int | None, default: int) -> int:
    if value is None:
        return default
    return int(value, 16) if isinstance(value, str) else value


@lru_cache(maxsize=64)
def _syndromes(elf: Elf, steps: int, k: int) -> tuple[Array, int]:
    by_bit, term = np.empty(steps * k, np.int64), elf.polynomial ^ (1 << elf.degree)
    for position in reversed(range(steps * k)):
        by_bit[position], term = term, elf._shifted(term, 1)
    bits = bits_of(np.arange(1 << k), k)
    table = np.bitwise_xor.reduce(by_bit.reshape(steps, 1, k) * bits, axis=2)
    return table, elf.residue ^ elf._shifted(elf.initial, steps * k)
