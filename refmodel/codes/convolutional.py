"""Binary rate-k/n convolutional codes, feedforward and recursive."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field

from refmodel.algebra.trellis import MAX_BRANCHES, MAX_STATES, Trellis
from refmodel.algebra.words import Array
from refmodel.codes import poly2trellis
from refmodel.codes.elf import Elf, ElfEncoding, ElfFinalXor, ElfInitial, ElfPolynomial, elf_of
from refmodel.codes.polynomials import BitOrder, bits_of, in_d, needed_length, parse_taps
from refmodel.codes.trellis_code import TrellisCode
from refmodel.errors import RefmodelError

MAX_INPUTS = 8
MAX_OUTPUTS = 32

Octal = Annotated[str, Field(pattern=r"^[0-7]+$", max_length=32)]


@dataclass(frozen=True)
class Register:
    """The shift register of one input. Taps span `length` bits, the newest on top."""

    length: int
    generators: tuple[int, ...]
    feedback: int

    @property
    def memory(self) -> int:
        return self.length - 1

    @property
    def is_recursive(self) -> bool:
        return self.feedback != 1 << self.memory


class ConvolutionalCode(TrellisCode):
    """A binary encoder with one shift register an input. States are numbered as in poly2trellis.

    >>> code = ConvolutionalCode(generators=["7", "5"], termination="truncated")
    >>> code.encode([1, 0, 0, 1]).tolist()
    [1, 1, 1, 0, 1, 1, 1, 1]
    """

    family: ClassVar[str] = "convolutional"

    generators: list[Octal] | list[list[Octal]] = Field(
        description='octal strings in quotes, such as ["171", "133"], or one such list an input'
    )
    """The taps of each output. A code with several inputs has one list of them for each input."""
    constraint_lengths: list[Annotated[int, Field(ge=1)]] | None = Field(
        default=None, description="a list with the memory plus one of each input, such as [7]"
    )
    """The length K of each input's shift register, counting the current input. Default: that of the
    longest polynomial."""
    feedback: Octal | list[Octal] | None = Field(
        default=None,
        description='an octal string in quotes, such as "171", or a list with one an input',
    )
    """The taps that feed back, which make the encoder recursive. An output that equals them is the
    systematic bit."""
    bit_order: BitOrder = Field(default="msb", description='"msb", "lsb" or "left-justified"')
    """How to read the octal. With `"msb"` the current input is the top bit, as in `poly2trellis`.
    With `"lsb"` it is the lowest bit, and with `"left-justified"` the top bit of the first digit.
    So 1 + D^2 + D^3 + D^5 + D^6 is `"133"`, `"155"` and `"554"`."""
    invert: list[Annotated[int, Field(ge=0, le=1)]] | None = Field(
        default=None, description="a list with 0 or 1 for each output, such as [0, 1]"
    )
    """The outputs to invert, before any puncturing."""

    elf: ElfPolynomial = None
    """An outer code, such as a CRC, of degree up to 32. The named ones are `"lte-crc8"`,
    `"lte-crc16"`, `"lte-crc24a"`, `"lte-crc24b"` and `"ccsds-crc16"`."""
    elf_encoding: ElfEncoding = None
    """Whether the outer code appends a remainder to the message, or multiplies it. Both give the
    same set of codewords. Default: `"systematic"`."""
    elf_initial: ElfInitial = None
    """The register of a systematic CRC before the first bit. Default: 0, or the named CRC's."""
    elf_final_xor: ElfFinalXor = None
    """What is added to that register before it is sent. Default: 0, or the named CRC's."""

    @classmethod
    def from_poly2trellis(cls, structure: Mapping[str, Any], **keys: Any) -> Self:
        """Return the code of a MATLAB or Octave trellis. `keys` are further keys of [code]."""
        code = cls(**poly2trellis.registers_of(structure), **keys)
        ours = code.to_poly2trellis()
        for name in ("nextStates", "outputs"):
            if not np.array_equal(ours[name], poly2trellis.matrix_of(structure, name)):
                raise RefmodelError(
                    f"the structure's {name} are not those of linear shift registers, numbered as "
                    "poly2trellis numbers them"
                )
        return code

    def to_poly2trellis(self) -> dict[str, Any]:
        """Return the five fields of the structure. It has no puncturing or termination."""
        return poly2trellis.structure_of(self.trellis)

    @cached_property
    def crc(self) -> Elf | None:
        if self.elf is not None and self.termination == "continuous":
            raise RefmodelError('code.elf needs frames, so code.termination cannot be "continuous"')
        return elf_of(self.elf, self.elf_encoding, self.elf_initial, self.elf_final_xor)

    @cached_property
    def registers(self) -> tuple[Register, ...]:
        rows = self._rows()
        feedback = [self.feedback] if isinstance(self.feedback, str) else self.feedback
        for key, given in (("feedback", feedback), ("constraint_lengths", self.constraint_lengths)):
            if given is not None and len(given) != len(rows):
                raise RefmodelError(
                    f"code.{key} needs one entry for each of the {len(rows)} inputs; got {given}"
                )
        return tuple(
            self._register(
                row,
                feedback[i] if feedback else None,
                self.constraint_lengths[i] if self.constraint_lengths else None,
            )
            for i, row in enumerate(rows)
        )

    def build_trellis(self) -> Trellis:
        k, n = len(self.registers), len(self.registers[0].generators)
        memory = sum(register.memory for register in self.registers)
        if 1 << memory > MAX_STATES or 1 << (memory + k) > MAX_BRANCHES:
            raise RefmodelError(
                f"the code has 2^{memory} states and 2^{memory + k} branches a step; the limits "
                f"are {MAX_STATES} and {MAX_BRANCHES}"
            )
        states, inputs = np.arange(1 << memory)[:, None], np.arange(1 << k)
        next_state = np.zeros((1 << memory, 1 << k), np.int64)
        words = np.full_like(next_state, self._inversion(n))
        tail_input = np.zeros_like(states)
        offset = 0
        for i, register in enumerate(self.registers):
            held = (states >> offset) & ((1 << register.memory) - 1)
            fed_back = _parity(held & register.feedback)
            entering = ((inputs >> (k - 1 - i)) & 1) ^ fed_back
            window = (entering << register.memory) | held
            next_state |= (window >> 1) << offset
            for j, taps in enumerate(register.generators):
                words ^= _parity(window & taps) << (n - 1 - j)
            tail_input |= fed_back << (k - 1 - i)
            offset += register.memory
        distinct, label = np.unique(words.ravel(), return_inverse=True)
        symbols = bits_of(distinct, n).astype(np.uint8)
        tail_steps = max(register.memory for register in self.registers)
        return Trellis(
            2, k, next_state, label.reshape(words.shape), symbols, tail_input[:, 0], tail_steps
        )

    @cached_property
    def generator_matrix(self) -> Array:
        return self._taps[:, :-1]

    @cached_property
    def feedback_matrix(self) -> Array:
        return self._taps[:, -1]

    @property
    def _taps(self) -> Array:
        """[input, each output and then the feedback, power]"""
        longest = max(register.length for register in self.registers)
        aligned = [
            [taps << (longest - each.length) for taps in (*each.generators, each.feedback)]
            for each in self.registers
        ]
        return bits_of(aligned, longest)

    def describe(self) -> dict[str, object]:
        facts: dict[str, object] = {
            "constraint_lengths": [register.length for register in self.registers],
            "generators": [
                [in_d(taps, register.length) for taps in register.generators]
                for register in self.registers
            ],
        }
        if self.feedback is not None:
            facts["feedback"] = [in_d(each.feedback, each.length) for each in self.registers]
        if self.invert and any(self.invert):
            facts["inverted_outputs"] = [j for j, flag in enumerate(self.invert) if flag]
        if self.crc is not None:
            facts["elf"] = f"0x{self.crc.polynomial:X}, degree {self.crc.degree}"
            facts["distances_are_of"] = "the inner code; see the spectrum command"
        return facts

    def to_table(self) -> dict[str, Any]:
        lengths = [register.length for register in self.registers]
        return {"generators": self.generators, "constraint_lengths": lengths} | super().to_table()

    def _rows(self) -> list[list[str]]:
        flat = [octal for octal in self.generators if isinstance(octal, str)]
        rows = [row for row in self.generators if isinstance(row, list)] or [flat]
        widths = {len(row) for row in rows}
        if len(rows) > MAX_INPUTS or len(widths) > 1 or not len(rows) <= min(widths) <= MAX_OUTPUTS:
            raise RefmodelError(
                f"code.generators must be k lists of n polynomials each, with k <= {MAX_INPUTS} "
                f"and k <= n <= {MAX_OUTPUTS}; got lists of {[len(row) for row in rows]}"
            )
        return rows

    def _register(self, row: list[str], feedback: str | None, length: int | None) -> Register:
        if not any(int(octal, 8) for octal in row):
            raise RefmodelError(f"code.generators has an input that reaches no output: {row}")
        if length is None:
            length = max(needed_length(octal, self.bit_order) for octal in [*row, feedback or "0"])
        if length > 64:
            raise RefmodelError(f"a constraint length of {length} exceeds {MAX_STATES} states")
        current = 1 << (length - 1)
        taps = current if feedback is None else parse_taps(feedback, length, self.bit_order)
        if not taps & current:
            raise RefmodelError(
                f"code.feedback must include the current input; {feedback!r} reads as "
                f"{in_d(taps, length)} with constraint length {length}"
            )
        generators = tuple(parse_taps(octal, length, self.bit_order) for octal in row)
        return Register(length, generators, taps)

    def _inversion(self, n: int) -> int:
        if self.invert is None:
            return 0
        if len(self.invert) != n:
            raise RefmodelError(f"code.invert needs {n} entries, one an output; got {self.invert}")
        return int("".join(map(str, self.invert)), 2)


def _parity(words: Array) -> Array:
    return np.asarray(np.bitwise_count(words) & 1, dtype=np.int64)
