"""What happens to a batch of frames between the modulator and the quantiser.

Every random number is tied to its place in the run, so a frame meets the same noise in any batch,
at any noise level, and under any quantiser and decoder.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.modem import Modem
from refmodel.channel.quantiser import Quantiser
from refmodel.simd.randomness import RandomStream


@dataclass(frozen=True, eq=False)
class Transmission:
    """coded[frame, symbol], which are the frames of a run from `first_frame` on."""

    modem: Modem
    coded: Array
    first_frame: int
    seed: str

    @cached_property
    def levels(self) -> Array:
        return np.ascontiguousarray(self.modem.stages.send(self.coded))  # as kernels need them

    @cached_property
    def samples(self) -> Array:
        """[frame, sample], without noise. Positive means bit 0."""
        return self.modem.amplitudes_of(self.levels)

    def normal(self, name: str, count: int) -> Array:
        """Return `count` standard normal numbers for each frame, from the stream of this name."""
        return self._drawn(RandomStream.named(self.seed, name).normal, count)

    def uniform(self, name: str, count: int) -> Array:
        """Do the same for numbers in [0, 1)."""
        return self._drawn(RandomStream.named(self.seed, name).uniform, count)

    def _drawn(self, draw: Callable[[int, int], Array], count: int) -> Array:
        frames = len(self.coded)
        return draw(frames * count, self.first_frame * count).reshape(frames, count)


class Arrival(NamedTuple):
    """samples[frame, sample], and the gain that each has met, if the receiver knows of any."""

    samples: Array
    gains: Array | None = None

    def equalised(self, modem: Modem) -> Array:
        """Two levels need only the matched filter. More need their scale back."""
        if self.gains is None:
            return self.samples
        if modem.side == 2:
            return np.asarray(self.gains * self.samples)
        # A sample without gain has nothing but noise, so it becomes 0 here too.
        return np.asarray(self.samples / np.where(self.gains == 0, np.inf, self.gains))


class Listener(NamedTuple):
    """`gain` scales the samples, noise and all. Nothing after it is told."""

    quantiser: Quantiser
    noise: float
    gain: float = 1.0


Realisation = Callable[[float], Arrival]  # what arrives at each level of noise


@dataclass(frozen=True)
class Channel(ABC):
    """A level of noise is its standard deviation on each sample, unless `takes_crossover`.

    Checkpoints tell channels apart by their repr, so one with parameters keeps them in fields.
    """

    takes_crossover: ClassVar[bool] = False  # its level of noise is a probability of error
    has_union_bounds: ClassVar[bool] = False  # those of `analysis` hold on it

    @abstractmethod
    def draw(self, sent: Transmission) -> Realisation:
        """Draw all that is random for these frames."""

    def check_alphabet(self, q: int) -> None:
        """Raise an error if it cannot carry symbols of GF(q)."""
        return

    def noise_variance(self, modem: Modem, noise: float) -> float:
        """Return the variance that a Log-MAP decoder should assume."""
        return noise**2

    def soft_values(self, sent: Transmission, listeners: Sequence[Listener]) -> Iterator[Array]:
        """Yield the soft values [frame, sample] that each listener gets."""
        arrival = self.draw(sent)
        for quantiser, noise, gain in listeners:
            samples = arrival(noise).equalised(sent.modem)
            yield quantiser.quantise(samples * (-gain if quantiser.positive else gain))
