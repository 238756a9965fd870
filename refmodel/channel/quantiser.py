"""From received samples to soft values, and from soft values to the words on a bus."""

from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from refmodel.algebra.words import (
    FLOAT_LIMIT,
    Array,
    Rounding,
    as_frames,
    as_real_array,
    refuse_where,
    require_integers,
    require_range,
    round_to_integer,
    signed_dtype,
    unsigned_dtype,
)
from refmodel.errors import RefmodelError
from refmodel.settings import Settings


class Quantiser(Settings):
    """A uniform quantiser. In its soft values, positive means bit 0 and 0 is an erasure.

    Mid-tread values are the integers of the word's range. Mid-rise values are the odd integers,
    so they count half steps.

    >>> Quantiser(bits=3, step=0.5).quantise([-9.0, -0.3, 0.2, 1.1]).tolist()
    [-3, -1, 0, 2]
    >>> Quantiser(bits=3, step=0.5, levels="mid-rise").quantise([-9.0, -0.3, 0.2, 1.1]).tolist()
    [-7, -1, 1, 5]
    """

    table: ClassVar[str] = "quantiser"

    bits: Annotated[int, Field(ge=1, le=16)] | Literal["float"] = Field(
        default=4, description='1 (hard decision) to 16, or "float"'
    )
    """The width of a soft word. With `"float"`, every other key but `positive` is ignored."""
    step: Annotated[float, Field(ge=1e-100, le=1e100)] | None = Field(
        default=None,
        description="the positive distance between levels, in the units of the samples",
    )
    """The default suits samples of amplitude 1, so scale it for LLRs or for a converter's counts.
    Default: (1 + bits / 5) / 2^(bits - 1)."""
    levels: Literal["mid-tread", "mid-rise"] | None = Field(
        default=None, description='"mid-tread" (has a level at zero) or "mid-rise" (has none)'
    )
    """Whether a sample can be quantised to 0, which is an erasure. Default: `"mid-tread"`, or
    `"mid-rise"` for 1 bit."""
    rounding: Rounding = Field(
        default="half-away",
        description='"half-away", "half-even", "half-up", "floor" or "toward-zero"',
    )
    """How a sample between two levels is rounded."""
    saturation: Literal["symmetric", "full"] = Field(
        default="symmetric", description='"symmetric", or "full" to reach the most negative code'
    )
    """Whether a large negative sample stops at the negative of the largest level, or goes one
    further."""
    format: Literal["twos-complement", "offset-binary", "sign-magnitude"] = Field(
        default="twos-complement",
        description='"twos-complement", "offset-binary" or "sign-magnitude"',
    )
    """How a level is written as a word on a bus."""
    positive: Annotated[int, Field(ge=0, le=1)] = Field(
        default=0, description="the bit that a positive sample or word stands for, 0 or 1"
    )
    """Set it to 1 if your receiver gives positive values for a 1."""

    def _check(self) -> None:
        if self.is_float:
            return
        if self.bits == 1 and not self.is_mid_rise:
            raise RefmodelError('with quantiser.bits = 1, quantiser.levels must be "mid-rise"')
        if self.is_mid_rise and self.rounding not in ("half-away", "half-up"):
            raise RefmodelError(
                'a mid-rise quantiser takes quantiser.rounding = "half-away" or "half-up"; '
                f"got {self.rounding!r}"
            )
        if self.saturation == "full" and not self.is_mid_rise and self.format == "sign-magnitude":
            raise RefmodelError(
                'quantiser.saturation = "full" needs the most negative code, which '
                '"sign-magnitude" lacks'
            )

    @property
    def is_float(self) -> bool:
        return self.bits == "float"

    @property
    def is_mid_rise(self) -> bool:
        return self.levels == "mid-rise" or (self.levels is None and self.bits == 1)

    @property
    def word_bits(self) -> int:
        if self.bits == "float":
            raise RefmodelError('quantiser.bits = "float" has no words; give a number of bits')
        return self.bits

    @property
    def step_size(self) -> float:
        """`step`, or a default that suits samples of amplitude 1."""
        return self.step or (10 + 2 * self.word_bits) / (5 << self.word_bits)

    @property
    def unit(self) -> float:
        """The size of sample that a soft value of 1 stands for."""
        return 1.0 if self.is_float else self.step_size / (2 if self.is_mid_rise else 1)

    @property
    def soft_range(self) -> tuple[int, int]:
        """The lowest and highest soft value that a word can carry."""
        half = 1 << (self.word_bits - 1)
        if self.is_mid_rise:
            return 1 - 2 * half, 2 * half - 1
        if self.format == "sign-magnitude":
            return 1 - half, half - 1
        return (1 - half, half) if self.positive else (-half, half - 1)

    @property
    def peak(self) -> int | None:
        """The largest magnitude of a soft value, or None for floats."""
        return None if self.is_float else max(map(abs, self.soft_range))

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.float64) if self.peak is None else signed_dtype(self.peak)

    def quantise(self, samples: ArrayLike) -> Array:
        """Turn received samples or LLRs into soft values. A sample of exactly 0 is an erasure."""
        values = as_real_array(samples, "samples").astype(np.float64, copy=False)
        require_range(values, -np.inf, np.inf, "samples must be numbers")
        if self.is_float:
            soft = np.clip(values, -FLOAT_LIMIT, FLOAT_LIMIT)
        else:
            soft = self._levels_of(values).astype(self.dtype)
        return np.asarray(-soft if self.positive else soft)

    def as_soft(self, soft: ArrayLike) -> Array:
        """Check that `soft` holds values which this quantiser's words can carry."""
        values = as_frames(soft, "soft values")
        if values.dtype.kind in "bu" and values.size and values.max() > 0:
            raise RefmodelError(
                f"soft values are signed, positive for bit 0; got an array of {values.dtype}. "
                "For hard bits, pass 1 - 2 * bits.astype(int); for bus words, use from_words"
            )
        if self.is_float:
            rule = f"soft values must be finite and within {FLOAT_LIMIT:g} of zero"
            require_range(values, -FLOAT_LIMIT, FLOAT_LIMIT, rule)
            return values.astype(np.float64, copy=False)
        low, high = self.soft_range
        kind = "0 or odd integers" if self.is_mid_rise else "integers"
        rule = f"{self.bits}-bit soft values are {kind} from {low} to {high} (quantise them first)"
        require_integers(values, low, high, rule)
        values = values.astype(self.dtype, copy=False)
        if self.is_mid_rise and np.count_nonzero(values & 1) != np.count_nonzero(values):
            refuse_where((values != 0) & (values % 2 == 0), values, rule)
        return values

    def to_words(self, soft: ArrayLike) -> Array:
        """Return the unsigned bus word of each soft value.

        A mid-rise erasure has no word: it travels as a flag beside the word of the weakest
        positive level.

        >>> Quantiser(bits=3, format="offset-binary").to_words([-4, 0, 3]).tolist()
        [0, 4, 7]
        """
        half = 1 << (self.word_bits - 1)
        values = self.as_soft(soft).astype(np.int32) * (-1 if self.positive else 1)
        shift = 1 if self.is_mid_rise else 0  # mid-rise values count half steps
        if self.format == "sign-magnitude":
            words = np.where(values < 0, half, 0) | (np.abs(values) >> shift)
        elif self.format == "offset-binary":
            words = (values >> shift) + half
        else:
            words = (values >> shift) % (2 * half)
        return np.asarray(words, dtype=unsigned_dtype(self.word_bits))

    def from_words(self, words: ArrayLike) -> Array:
        """Return the soft value of each unsigned bus word.

        >>> Quantiser(bits=1).from_words([0, 1]).tolist()
        [1, -1]
        """
        half = 1 << (self.word_bits - 1)
        given = as_real_array(words, "words")
        rule = f"{self.bits}-bit words are integers from 0 to {2 * half - 1}"
        require_integers(given, 0, 2 * half - 1, rule)
        code = given.astype(np.int32)
        negative = np.zeros(code.shape, bool)
        if self.format == "sign-magnitude":
            negative, code = code >= half, code % half
        else:
            code = (code if self.format == "offset-binary" else code ^ half) - half
        values = 2 * code + 1 if self.is_mid_rise else code
        return np.where(negative != bool(self.positive), -values, values).astype(self.dtype)

    def to_table(self) -> dict[str, Any]:
        if self.is_float:
            return {"bits": "float", "positive": self.positive}
        levels = "mid-rise" if self.is_mid_rise else "mid-tread"
        return {"bits": self.bits, "step": self.step_size, "levels": levels} | super().to_table()

    def _levels_of(self, samples: Array) -> Array:
        half = 1 << (self.word_bits - 1)
        with np.errstate(over="ignore"):
            scaled = np.clip(samples / self.step_size, -half, half)
        if not self.is_mid_rise:
            low = -half if self.saturation == "full" else 1 - half
            return np.clip(round_to_integer(scaled, self.rounding), low, half - 1)
        magnitude = np.floor(np.abs(scaled))
        if self.rounding == "half-up":
            magnitude = np.where(samples < 0, -np.floor(scaled) - 1, magnitude)
        return np.asarray(np.sign(samples) * (2 * np.clip(magnitude, 0, half - 1) + 1))
