"""Two copies of a systematic code, the second on the interleaved message."""

from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from refmodel.algebra.field import FiniteField
from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.codes.code import Code
from refmodel.codes.convolutional import ConvolutionalCode, Octal
from refmodel.codes.elf import Elf, ElfEncoding, ElfFinalXor, ElfInitial, ElfPolynomial, elf_of
from refmodel.codes.field_code import Polynomial
from refmodel.codes.gf_rsc import GfRscCode
from refmodel.codes.interleavers import STANDARDS, TurboInterleaver
from refmodel.codes.polynomials import BitOrder
from refmodel.codes.puncturing import Puncturing, parse_pattern, without_positions
from refmodel.codes.trellis_code import TrellisCode
from refmodel.errors import RefmodelError

MAX_LENGTH = 1 << 20

_BINARY_KEYS = ("generators", "constraint_lengths", "feedback", "bit_order")
_FIELD_KEYS = ("q", "field_polynomial", "coefficients")
_Naturals = list[Annotated[int, Field(ge=0, lt=1 << 31)]]


class TurboCode(Code):
    """Two copies of a systematic encoder, of which the second gets the message interleaved.

    Each step sends the first encoder's outputs and the second one's parities. Then come the
    tails, in turn or as further such steps. `constituent` is either encoder."""

    family: ClassVar[str] = "turbo"
    structure: ClassVar[str] = "turbo"

    generators: list[Octal] | None = Field(
        default=None, description='octal strings, such as ["13", "15"]'
    )
    """The outputs of a binary constituent, of which one must be systematic."""
    constraint_lengths: list[int] | None = Field(default=None, description="a list such as [4]")
    """The constituent's K. Default: that of the longest polynomial."""
    feedback: Octal | None = Field(
        default=None, description="an octal string that is also a generator"
    )
    """The constituent's feedback taps."""
    bit_order: BitOrder | None = Field(default=None, description='"msb", "lsb" or "left-justified"')
    """How to read the octal, as for a convolutional code. Default: `"msb"`."""
    q: int | None = Field(default=None, description="a power of a prime, for gf-rsc constituents")
    """The size of the field, if the constituents are `"gf-rsc"` codes."""
    field_polynomial: Polynomial = None
    """The irreducible polynomial that defines that field. Default: the least primitive one."""
    coefficients: list[int] | None = Field(
        default=None, description="the three field elements [a1, a2, a3]"
    )
    """The coefficients of such a constituent."""
    qpp: Annotated[_Naturals, Field(min_length=2, max_length=2)] | Literal["lte"] | None = Field(
        default=None, description='[f1, f2], or "lte" for the pair that LTE gives this length'
    )
    """A quadratic permutation polynomial: the second encoder's input i is symbol (f1 i + f2 i²) mod
    length. `"lte"` takes the pair from 3GPP TS 36.212."""
    interleaver_seed: Annotated[int, Field(ge=0)] | None = Field(
        default=None, description="a non-negative integer that picks a random interleaver"
    )
    """Picks a random interleaver, which is the same on every machine."""
    interleaver: _Naturals | Literal["ccsds"] | None = Field(
        default=None,
        description='"ccsds", or a list of the symbols that the second encoder reads, from 0',
    )
    """The second encoder's input i is entry i of this list. `"ccsds"` takes the list from CCSDS
    131.0-B."""
    tails: Literal["in-turn", "together"] | None = Field(
        default=None, description='"in-turn", as in LTE, or "together", as in CCSDS'
    )
    """With `"in-turn"`, the first encoder's tail is sent and then the second one's, both
    unpunctured. With `"together"`, they are sent and punctured as further steps, without the second
    encoder's systematic symbols. Default: `"in-turn"`."""

    elf: ElfPolynomial = None
    """A CRC, which is appended to a binary message before both encoders. The interleaver's length
    includes it."""
    elf_encoding: ElfEncoding = None
    """Whether the outer code appends a remainder to the message, or multiplies it. Default:
    `"systematic"`."""
    elf_initial: ElfInitial = None
    """The register of a systematic CRC before the first bit. Default: 0, or the named CRC's."""
    elf_final_xor: ElfFinalXor = None
    """What is added to that register before it is sent. Default: 0, or the named CRC's."""

    def _check(self) -> None:
        if self.termination == "continuous":
            raise RefmodelError(
                'a turbo code has frames, so code.termination cannot be "continuous"'
            )
        if not 0 < self.fixed_length <= MAX_LENGTH:
            raise RefmodelError(f"a turbo code needs a code.message_length, of up to {MAX_LENGTH}")
        if None in self.trellis.systematic or self.trellis.n <= self.trellis.k:
            raise RefmodelError(
                "a turbo code's constituent needs a parity output and a systematic one, whose "
                "generator equals code.feedback"
            )
        if self.crc and self.trellis.q != 2:
            raise RefmodelError("code.elf needs a binary code")
        _ = self.permutation
        super()._check()

    @cached_property
    def crc(self) -> Elf | None:
        return elf_of(self.elf, self.elf_encoding, self.elf_initial, self.elf_final_xor)

    @property
    def fixed_length(self) -> int:
        if self.message_length:
            return self.message_length
        listed = self.interleaver if isinstance(self.interleaver, list) else []
        return self.outer_stages.length_within(len(listed))

    @property
    def block_length(self) -> int:
        """The symbols that each encoder takes: the message and any CRC."""
        return self.word_length(self.fixed_length)

    @cached_property
    def constituent(self) -> TrellisCode:
        binary, field = (
            {key: getattr(self, key) for key in keys if getattr(self, key) is not None}
            for keys in (_BINARY_KEYS, _FIELD_KEYS)
        )
        if bool(binary) == bool(field):
            raise RefmodelError(
                "a turbo code takes code.generators and code.feedback, or code.q and "
                "code.coefficients, but not both"
            )
        frame: dict[str, Any] = {
            "termination": self.termination,
            "message_length": self.block_length,
        }
        return ConvolutionalCode(**binary, **frame) if binary else GfRscCode(**field, **frame)

    @cached_property
    def trellis(self) -> Trellis:
        return self.constituent.trellis

    @cached_property
    def field(self) -> FiniteField:
        return self.constituent.field

    @cached_property
    def periodic_pattern(self) -> Array:
        return self.constituent.periodic_pattern

    @cached_property
    def turbo_interleaver(self) -> TurboInterleaver:
        if [self.qpp, self.interleaver_seed, self.interleaver].count(None) != 2:
            raise RefmodelError(
                "a turbo code needs one of code.qpp, code.interleaver_seed and code.interleaver"
            )
        length, chosen = self.block_length, self.qpp or self.interleaver
        if chosen is None:
            return TurboInterleaver.random(self.interleaver_seed or 0, length)
        if isinstance(chosen, str):
            return STANDARDS[chosen].interleaver(length, self.fixed_length)
        if self.qpp:
            return TurboInterleaver.quadratic(chosen[0], chosen[1], length)
        return TurboInterleaver.listed(chosen, length)

    @property
    def permutation(self) -> Array:
        """The second encoder's input i is message[permutation[i]]."""
        return self.turbo_interleaver.addresses

    @cached_property
    def places(self) -> Array:
        """[encoder, step, output]: where each encoder's symbols lie in the unpunctured frame.

        Tails that run together never send the second one's systematic symbols, which lie last.
        """
        n, k = self.trellis.n, self.trellis.k
        systematic = np.array(self.trellis.systematic)
        body = np.arange(self._body_length).reshape(-1, self._step_width)
        rest = np.arange(body.size, self.inner_length(self.fixed_length))
        inputs = body[:, systematic].ravel()[self.permutation]
        if self.tails == "together":
            inputs, rest = np.concatenate([inputs, rest]), rest[:0]
        second = np.empty((len(body), n), np.int64)
        second[:, systematic] = inputs.reshape(-1, k)
        second[:, np.delete(np.arange(n), systematic)] = body[:, n:]
        steps = np.stack([body[:, :n], second])
        return np.concatenate([steps, rest.reshape(2, len(rest) // (2 * n), n)], axis=1)

    @cached_property
    def puncturing(self) -> Puncturing:
        """One pattern over the whole frame. `puncture` leaves alone tails that come in turn."""
        size, body = self.inner_length(self.fixed_length), self._body_length
        sent = without_positions(self.puncture_positions or [], size)
        sent[:body] &= np.resize(parse_pattern(self.puncture, self._step_width), body)
        if self.tails == "together":
            sent[body:] = False
        return Puncturing(sent[None])

    @property
    def punctured_rate(self) -> Fraction:
        sent = self.puncturing.sent[0, : self._block_steps * self._step_width]
        return Fraction(self.block_length, max(1, int(sent.sum())))

    def inner_length(self, message_length: int) -> int:
        return self._block_steps * self._step_width + 2 * self.tail_steps * self.trellis.n

    def encode_inner(self, words: Array) -> Array:
        first = self.constituent.encode_inner(words)
        second = self.constituent.encode_inner(np.take(words, self.permutation, axis=-1))
        return np.take(np.concatenate([first, second], axis=-1), self._sources, axis=-1)

    def describe(self) -> dict[str, object]:
        facts = self.constituent.describe()
        if self.turbo_interleaver.qpp:
            facts["qpp"] = list(self.turbo_interleaver.qpp)
        return facts | {"distances_are_of": "one constituent"}

    def to_table(self) -> dict[str, Any]:
        length = {"message_length": self.fixed_length}
        return self.constituent.to_table() | length | super().to_table()

    @property
    def _block_steps(self) -> int:
        return self.block_length // self.trellis.k

    @property
    def _step_width(self) -> int:
        """The symbols of a step: the first encoder's outputs, and the second one's parities."""
        return 2 * self.trellis.n - self.trellis.k

    @property
    def _body_length(self) -> int:
        """The symbols of the steps that both encoders share."""
        shared_tail = self.tail_steps if self.tails == "together" else 0
        return (self._block_steps + shared_tail) * self._step_width

    @cached_property
    def _sources(self) -> Array:
        """For each symbol of the frame, its place in the two encoders' words laid end to end."""
        return np.asarray(np.unique(self.places, return_index=True)[1])
