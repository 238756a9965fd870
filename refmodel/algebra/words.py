"""Word arithmetic, and the checks on arrays that enter the model."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from refmodel.errors import BadValueError, RefmodelError

Array = NDArray[Any]
Rounding = Literal["half-away", "half-even", "half-up", "floor", "toward-zero"]

UNDEFINED = -(1 << 62)  # stands for a simulated word with X or Z
FLOAT_LIMIT = 1e100  # far enough below the largest double that no sum of soft values overflows


@dataclass(frozen=True)
class SoftInput:
    """What a decoder is fed: integers up to `peak` in magnitude, or floats if that is None.

    A value of 1 is worth `unit / variance` nats, under Gaussian noise of that variance.
    """

    peak: int | None
    unit: float = 2.0

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.float64) if self.peak is None else signed_dtype(self.peak)


def signed_dtype(peak: int) -> np.dtype[Any]:
    """Return the narrowest signed type that holds -peak to peak."""
    return np.min_scalar_type(-peak - 1)


def unsigned_dtype(bits: int) -> np.dtype[Any]:
    """Return the narrowest unsigned type of at least `bits` bits."""
    return np.min_scalar_type((1 << bits) - 1)


def ceiling_of(bits: int | None) -> float:
    """Return the largest unsigned word of so many bits. Doubles, which have None, have no limit."""
    return np.inf if bits is None else (1 << bits) - 1


def round_to_integer(values: Array, rounding: Rounding) -> Array:
    """Round floats to whole numbers, exactly: adding a half first would round twice.

    >>> round_to_integer(np.array([-1.5, 0.49999999999999994, 2.5]), "half-away")
    array([-2.,  0.,  3.])
    """
    rounded: Array
    if rounding == "half-even":
        rounded = np.rint(values)
    elif rounding == "toward-zero":
        rounded = np.trunc(values)
    elif rounding == "half-away":
        rounded = np.copysign(round_to_integer(np.abs(values), "half-up"), values)
    else:
        rounded = np.floor(values)
        if rounding == "half-up":
            rounded = rounded + (values >= rounded + 0.5)
    return rounded


def as_real_array(values: ArrayLike, what: str) -> Array:
    """Return `values` as an array of real numbers, or say why they are not one."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise RefmodelError(f"{what} must be a rectangular array; its rows differ") from None
    if array.dtype.kind not in "biuf":
        raise RefmodelError(f"{what} must be real numbers; got an array of {array.dtype}")
    return array


def as_frames(values: ArrayLike, what: str) -> Array:
    """Return `values` as real numbers whose last axis is the frame."""
    array = as_real_array(values, what)
    if array.ndim == 0:
        raise RefmodelError(f"{what} must be an array; got the single number {array}")
    return array


def refuse_where(bad: Array, values: Array, rule: str) -> None:
    """Raise an error that states `rule` and shows the first value that breaks it."""
    if bad.any():
        index = np.unravel_index(np.argmax(bad), np.shape(bad))
        place = ", ".join(str(axis) for axis in index)
        raise BadValueError(f"{rule}; got {values[index]}", int(np.argmax(bad)), place)


def require_range(values: Array, low: float, high: float, rule: str) -> None:
    """Refuse NaN, and values outside low to high."""
    if values.size and not low <= values.min().item() <= values.max().item() <= high:
        wide = values.astype(np.float64)
        refuse_where(~((wide >= low) & (wide <= high)), values, rule)


def require_integers(values: Array, low: int, high: int, rule: str) -> None:
    """Refuse anything but whole numbers from low to high."""
    require_range(values, low, high, rule)
    if values.dtype.kind == "f":
        refuse_where(values != np.floor(values), values, rule)
