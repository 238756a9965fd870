"""What happens to a batch of frames between the modulator and the quantiser.

Every random number is tied to its place in the run, so a frame meets the same noise in any batch,
at any noise level, and under any quantiser and decoder.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.modem import Modem
from refmodel.channel.quantiser import Quantiser
from refmodel.simd.randomness import RandomStream

Medium = Literal["awgn", "rayleigh", "bsc", "qsc"]


class Listener(NamedTuple):
    """`noise` is a standard deviation, or for the symmetric channels a probability.

    `gain` scales the samples, noise and all. Nothing after it is told.
    """

    quantiser: Quantiser
    noise: float
    gain: float = 1.0


def receive(
    medium: Medium,
    modem: Modem,
    coded: Array,
    first_frame: int,
    seed: str,
    listeners: Sequence[Listener],
) -> Iterator[Array]:
    """Yield the soft values [frame, sample] of coded[frame, symbol], for each listener."""
    from refmodel.channel.receiver_kernel import receive_awgn  # imports numba

    stream, (first, spacing) = RandomStream.named(seed, medium), modem.amplitudes
    levels = modem.levels(coded)
    if medium == "rayleigh":
        noise = stream.normal(levels.size, first_frame * levels.shape[1]).reshape(levels.shape)
        fading = _rayleigh_gains(
            RandomStream.named(seed, "fading"), first_frame, levels.shape, modem.axes
        )
    for quantiser, strength, gain in listeners:
        if medium == "awgn":
            amplitudes = gain * first, gain * spacing
            yield receive_awgn(quantiser, levels, amplitudes, gain * strength, stream, first_frame)
            continue
        if medium == "rayleigh":
            faded = fading * (first + spacing * levels) + strength * noise
            # Two levels need only the matched filter. More need their scale back.
            samples = fading * faded if modem.side == 2 else faded / fading
        else:
            corrupt = _flip_bits if medium == "bsc" else _replace_symbols
            changed = corrupt(coded, modem.q, stream, first_frame * coded.shape[1], strength)
            samples = first + spacing * modem.levels(changed)
        yield quantiser.quantise(samples * (-gain if quantiser.positive else gain))


def _rayleigh_gains(
    stream: RandomStream, first_frame: int, shape: tuple[int, ...], axes: int
) -> Array:
    """A magnitude of unit mean power for each point, by sample. The receiver knows them."""
    frames, points = shape[0], shape[1] // axes
    parts = stream.normal(2 * frames * points, 2 * first_frame * points).reshape(frames, points, 2)
    return np.repeat(np.sqrt((parts[..., 0] ** 2 + parts[..., 1] ** 2) / 2), axes, axis=1)


def _flip_bits(coded: Array, q: int, stream: RandomStream, first: int, chance: float) -> Array:
    bits = q.bit_length() - 1
    flips = (stream.uniform(coded.size * bits, first * bits) < chance).reshape(*coded.shape, bits)
    return np.asarray(coded ^ np.packbits(flips, axis=-1, bitorder="little")[..., 0])


def _replace_symbols(
    coded: Array, q: int, stream: RandomStream, first: int, chance: float
) -> Array:
    draws = stream.uniform(2 * coded.size, 2 * first).reshape(*coded.shape, 2)
    other = (coded + 1 + (draws[..., 1] * (q - 1)).astype(np.int64)) % q
    return np.where(draws[..., 0] < chance, other, coded).astype(np.uint8)
