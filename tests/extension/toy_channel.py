"""A channel that the package does not have."""

from dataclasses import dataclass

import numpy as np

from refmodel.channel.base import Arrival, Channel


@dataclass(frozen=True)
class Outages(Channel):
    """Gaussian noise, in which some whole frames arrive with no signal, as the receiver knows."""

    chance: float

    def draw(self, sent):
        gains = np.where(sent.uniform("outage", 1) < self.chance, 0.0, 1.0)
        normals = sent.normal("noise", sent.samples.shape[1])
        return lambda noise: Arrival(gains * sent.samples + noise * normals, gains)
