"""Channels that add Gaussian noise."""

from collections.abc import Iterator, Sequence
from typing import final

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.base import Arrival, Channel, Listener, Realisation, Transmission
from refmodel.channel.quantiser import Quantiser
from refmodel.simd.randomness import RandomStream


@final  # a subclass's own `draw` would be passed by
class Awgn(Channel):
    """One kernel draws the noise, adds it and quantises, as that would otherwise limit a run."""

    has_union_bounds = True

    def draw(self, sent: Transmission) -> Realisation:
        unquantised = Quantiser(bits="float")
        return lambda noise: Arrival(self._received(sent, Listener(unquantised, noise)))

    def soft_values(self, sent: Transmission, listeners: Sequence[Listener]) -> Iterator[Array]:
        return (self._received(sent, listener) for listener in listeners)

    def _received(self, sent: Transmission, listener: Listener) -> Array:
        from refmodel.channel.receiver_kernel import receive_awgn  # imports numba

        (quantiser, noise, gain), (first, spacing) = listener, sent.modem.amplitudes
        amplitudes, stream = (gain * first, gain * spacing), RandomStream.named(sent.seed, "awgn")
        return receive_awgn(
            quantiser, sent.levels, amplitudes, gain * noise, stream, sent.first_frame
        )


class Rayleigh(Channel):
    """Each point fades alone, by a magnitude of unit mean power that the receiver knows."""

    def draw(self, sent: Transmission) -> Realisation:
        samples, axes = sent.levels.shape[1], sent.modem.axes
        normals = sent.normal("rayleigh", samples)
        parts = sent.normal("fading", 2 * samples // axes)
        gains = np.repeat(np.sqrt((parts[:, 0::2] ** 2 + parts[:, 1::2] ** 2) / 2), axes, axis=1)
        return lambda noise: Arrival(gains * sent.samples + noise * normals, gains)
