"""LTE's rate matching (3GPP TS 36.212, 5.1.4), and the receiver's combining of repeated values."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from refmodel.algebra.words import Array, SoftInput
from refmodel.codes.code import Code, StageTable
from refmodel.codes.stage import Clipping, Recovered, Stage
from refmodel.errors import RefmodelError

MAX_SENT = 1 << 22
MAX_TRANSMISSIONS = 32
_WIDEST_BUFFER = 17  # a decoder takes values up to 2^16
_COLUMNS = 32
_BIT_REVERSED = np.array([int(f"{column:05b}"[::-1], 2) for column in range(_COLUMNS)])

_Length = Annotated[int, Field(ge=1, le=MAX_SENT)]
_Version = Annotated[int, Field(ge=0, le=3)]
_FEW = Field(min_length=1, max_length=MAX_TRANSMISSIONS)


class RateMatching(StageTable):
    """The [rate_matching] table. With lists, a frame is several transmissions, end to end."""

    table: ClassVar[str] = "rate_matching"
    receiver_keys: ClassVar[tuple[str, ...]] = ("buffer_bits",)

    scheme: Literal["lte"] = Field(description='"lte"')
    """The standard whose rate matching is used."""
    length: _Length | Annotated[list[_Length], _FEW] = Field(
        description=f"the bits that a transmission sends, from 1 to {MAX_SENT}, or a list with one "
        f"for each of up to {MAX_TRANSMISSIONS} transmissions"
    )
    """The bits that a transmission sends, E. With a list, a frame is several transmissions, end to
    end."""
    rv: _Version | Annotated[list[_Version], _FEW] = Field(
        default=0,
        description="the redundancy version, from 0 to 3, or a list with one for each of up to "
        f"{MAX_TRANSMISSIONS} transmissions",
    )
    """The redundancy version, which says where in the buffer a transmission starts. Only turbo
    codes have one."""
    buffer_length: Annotated[int, Field(ge=1)] | None = Field(
        default=None, description="the positive number of entries in a limited soft buffer, N_cb"
    )
    """The size of a limited soft buffer, with its dummy bits. Only turbo codes have one. Default:
    the whole buffer."""
    buffer_bits: Annotated[int, Field(ge=2, le=_WIDEST_BUFFER)] | None = Field(
        default=None,
        description=f"the width at which repeated values saturate, from 2 to {_WIDEST_BUFFER}",
    )
    """The width at which the sums of repeated values saturate. Default: 17."""

    def _check(self) -> None:
        counts = {len(each) for each in (self.length, self.rv) if isinstance(each, list)}
        if len(counts) > 1:
            raise RefmodelError(
                "as lists, rate_matching.length and rate_matching.rv need one entry a transmission "
                f"each; got {self.length} and {self.rv}"
            )
        if (total := sum(length for length, _ in self.transmissions)) > MAX_SENT:
            raise RefmodelError(f"a rate-matched frame may send {MAX_SENT} bits; got {total}")

    def stage(self, code: Code) -> "RateMatcher":
        trellis, is_turbo = code.trellis, code.structure == "turbo"
        if code.fixed_length is None:
            raise RefmodelError("[rate_matching] needs frames with a code.message_length")
        if code.puncturing.deletes:
            raise RefmodelError("[rate_matching] takes the place of puncturing; remove that")
        length = code.inner_length(code.fixed_length)
        if (trellis.q, trellis.k, trellis.n) != (2, 1, 2 if is_turbo else 3) or length % 3:
            raise RefmodelError(
                "LTE's rate matching needs a binary code of rate 1/3, with tails in rows of 3"
            )
        return RateMatcher(self, code.word_length(code.fixed_length), length, is_turbo)

    @property
    def transmissions(self) -> list[tuple[int, int]]:
        """The length and the redundancy version of each."""
        lengths, versions = np.broadcast_arrays(np.ravel(self.length), np.ravel(self.rv))
        return list(zip(lengths.tolist(), versions.tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class RateMatcher(Stage):
    """Takes codewords of `length` bits, which are read as rows of three streams."""

    noun = "rate matching"

    settings: RateMatching
    information_bits: int  # of the message and its CRC
    length: int
    is_turbo: bool

    def __post_init__(self) -> None:
        has_versions = any(rv for _, rv in self.settings.transmissions)
        if not self.is_turbo and (has_versions or self.settings.buffer_length):
            raise RefmodelError(
                "only LTE's turbo code has a rate_matching.rv and a rate_matching.buffer_length"
            )
        if self.length > MAX_SENT:
            raise RefmodelError(f"rate matching takes words of {MAX_SENT} bits; got {self.length}")
        _ = self.places

    @cached_property
    def places(self) -> Array:
        """For each bit that is sent, its place in the word."""
        rows = -(-self.length // (3 * _COLUMNS))
        buffer, sent = self._circular_buffer(rows)[: self.settings.buffer_length], []
        if buffer.max() < 0:
            raise RefmodelError(
                f"a rate_matching.buffer_length of {len(buffer)} holds nothing but dummy bits"
            )
        for length, rv in self.settings.transmissions:
            start = 0
            if self.is_turbo:
                start = rows * (2 * math.ceil(len(buffer) / (8 * rows)) * rv + 2)
            turned = np.roll(buffer, -start)
            sent.append(np.resize(turned[turned >= 0], length))
        return np.concatenate(sent)

    def _circular_buffer(self, rows: int) -> Array:
        """Return the place in the word of each entry. Those of dummy bits are negative."""
        size = rows * _COLUMNS
        streams = np.arange(self.length - 3 * size, self.length).reshape(size, 3).T
        columns = _BIT_REVERSED if self.is_turbo else np.roll(_BIT_REVERSED, _COLUMNS // 2)
        order = (columns[:, None] + _COLUMNS * np.arange(rows)).ravel()
        if not self.is_turbo:
            return np.asarray(streams[:, order].ravel())
        parities = np.stack([streams[1, order], streams[2, (order + 1) % size]], axis=1)
        return np.concatenate([streams[0, order], parities.ravel()])

    @cached_property
    def _copies(self) -> Array:
        """[repetition, place]: where each bit is in the frame, or the frame's length if nowhere."""
        counts = np.bincount(self.places, minlength=self.length)
        if counts.max() * self.length > 8 * MAX_SENT:
            raise RefmodelError(
                f"this rate matching sends some bits {counts.max()} times, which is too often for "
                f"a word of {self.length} bits"
            )
        arrivals = np.argsort(self.places, kind="stable")
        repetition = np.arange(len(arrivals)) - np.repeat(np.cumsum(counts) - counts, counts)
        copies = np.full((counts.max(), self.length), len(arrivals))
        copies[repetition, self.places[arrivals]] = arrivals
        return copies

    @property
    def limit(self) -> int:
        """The magnitude at which sums saturate."""
        bits = self.settings.buffer_bits or _WIDEST_BUFFER
        return (1 << (bits - 1)) - 1

    def soft_output(self, soft: SoftInput) -> SoftInput:
        if soft.peak is None:
            return soft
        return replace(soft, peak=min(soft.peak * len(self._copies), self.limit))

    def rate_after(self, rate: Fraction) -> Fraction:
        return Fraction(self.information_bits, len(self.places))

    def sent_length(self, length: int) -> int:
        return len(self.places)

    def send(self, symbols: Array) -> Array:
        return np.take(symbols, self.places, axis=-1)

    def receive(self, values: Array, length: int, width: int) -> Recovered:
        return Recovered(self._combined(values))

    def clipping(self, values: Array, length: int, width: int) -> Clipping | None:
        if self.settings.buffer_bits is None:
            return None
        sums, exact = self._combined(values), self._combined(values.astype(np.float64))
        at_full_scale = np.abs(sums[:, np.unique(self.places)].astype(np.int64)) >= self.limit
        return Clipping("buffer", at_full_scale, int(np.count_nonzero(sums != exact)))

    def _combined(self, soft: Array) -> Array:
        """Add each bit's values in the order of their arrival. Integers saturate at every sum."""
        is_float = soft.dtype.kind == "f"
        padded = np.concatenate([soft, np.zeros((*soft.shape[:-1], 1), soft.dtype)], axis=-1)
        if len(self._copies) == 1 and (is_float or np.iinfo(soft.dtype).max < self.limit):
            return np.asarray(np.take(padded, self._copies[0], axis=-1))
        dtype: Any = np.float64 if is_float else np.int32
        total = np.zeros((*soft.shape[:-1], self.length), dtype)
        for copies in self._copies:
            total += np.take(padded, copies, axis=-1)
            if not is_float:
                np.clip(total, -self.limit, self.limit, out=total)
        return total
