"""Drawing noise, adding it and quantising, all in registers.

It works in single precision, so a sample within 1e-7 of a threshold may fall on the other side of
it than in `Quantiser.quantise`. That does not show in an error rate.
"""

from functools import cache
from typing import Any

import numpy as np

from refmodel.algebra.words import Array, Rounding
from refmodel.channel.quantiser import Quantiser
from refmodel.simd.compiler import Kernel, kernel, routine
from refmodel.simd.noise import LANES, normals
from refmodel.simd.randomness import RandomStream
from refmodel.simd.vector import convert, floor, load, maximum, minimum, rint, store, trunc

BLOCK = 2 * LANES
# Noise lands on a half too rarely for the other rules to differ.
_RULES: dict[Rounding, str] = {"floor": "floor", "toward-zero": "toward-zero"}


@cache
def _receiver(dtype: str, rule: str) -> Kernel:
    soft_type = np.dtype(dtype).type

    @routine(dtype, rule)
    def soft_value(scaled: Any, low: float, high: float, sign: float) -> Any:
        if rule == "float":
            return convert(scaled * sign, soft_type)
        if rule == "nearest":
            level = rint(scaled)
        else:
            level = trunc(scaled) if rule == "toward-zero" else floor(scaled)
        level = minimum(maximum(level, low), high)
        if rule == "mid-rise":
            level = level * 2.0 + 1.0
        return convert(convert(level * sign, np.int32), soft_type)

    @kernel(dtype, rule)
    def receive(
        levels: Array, key: np.uint64, first_frame: int, numbers: tuple[float, ...], out: Array
    ) -> None:
        first, spacing, sigma, low, high, sign = numbers
        length = levels.shape[1]
        blocks = (length + BLOCK - 1) // BLOCK
        for frame in range(len(levels)):
            for block in range(blocks):
                # The last block overlaps the one before, whose noise it replaces.
                at = frame * length + min(block * BLOCK, length - BLOCK)
                for noise in normals(key, (first_frame + frame) * blocks + block):
                    sent = convert(convert(load(levels, at, LANES), np.int32), np.float32)
                    store(
                        out, at, soft_value(sent * spacing + first + noise * sigma, low, high, sign)
                    )
                    at += LANES

    return receive


def receive_awgn(
    quantiser: Quantiser,
    levels: Array,
    amplitudes: tuple[float, float],
    sigma: float,
    stream: RandomStream,
    first_frame: int,
) -> Array:
    """Return the soft values of levels[frame, sample] in noise. Positive amplitudes mean bit 0."""
    sign = -1.0 if quantiser.positive else 1.0
    rule, gain, low, high = "float", 1.0, 0.0, 0.0
    if not quantiser.is_float:
        gain = min(1 / quantiser.step_size, 1e30)
        high = (1 << (quantiser.word_bits - 1)) - 1.0
        low = -high - 1 if quantiser.is_mid_rise or quantiser.saturation == "full" else -high
        rule = "mid-rise" if quantiser.is_mid_rise else _RULES.get(quantiser.rounding, "nearest")
    length = levels.shape[1]
    padded = np.pad(levels, ((0, 0), (0, BLOCK - length))) if length < BLOCK else levels
    out = np.empty(padded.shape, quantiser.dtype)
    numbers = (*(sign * gain * each for each in (*amplitudes, sigma)), low, high, sign)
    _receiver(out.dtype.name, rule)(padded, np.uint64(stream.key), first_frame, numbers, out)
    return out[:, :length]
