"""Frames in which a decoder's settings show.

Weak values make ties and cannot overflow, so they isolate the tie rules and the traceback. Strong
and clean ones spread the metrics as far as they go. A frame that starts in another state shows the
initial metrics. Two paths that are kept level show the depth, however long it is.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Literal

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.stage import Ability
from refmodel.design.design import Design
from refmodel.design.loading import build, restarting
from refmodel.diagnosis.variants import converted
from refmodel.habits.branch_metrics import grain
from refmodel.habits.reading import FORMATS

SHORT, MEDIUM, LONG = 128, 384, 1024  # message symbols, where the core allows any length

Kind = Literal["weak", "uniform", "noisy", "clean", "mild", "spliced", "level"]
# The kinds of frame, and how many of each length.
Mix = dict[Kind, tuple[int, int, int]]
_SURVEY: Mix = {"noisy": (6, 0, 0), "uniform": (8, 0, 0), "weak": (4, 0, 0)}
FITTING: Mix = {
    "weak": (12, 3, 0),
    "uniform": (8, 2, 1),
    "noisy": (10, 2, 1),
    "clean": (4, 1, 0),
    "spliced": (10, 1, 0),
    "level": (2, 3, 1),
}
CONFIRMING: Mix = {"noisy": (10, 2, 1), "uniform": (3, 1, 0), "weak": (3, 1, 0), "clean": (2, 0, 0)}
POOL: Mix = {
    "weak": (64, 0, 0),
    "uniform": (24, 2, 1),
    "noisy": (40, 2, 1),
    "clean": (4, 0, 0),
    "spliced": (64, 2, 0),
    "level": (12, 10, 0),
}
SHOWING: dict[str, Mix] = {"weak": {"weak": (512, 0, 0)}, "spliced": {"spliced": (384, 0, 0)}}


class FrameChooser:
    """Makes inputs that are meant for one design, as the words that they are to `base`."""

    def __init__(self, base: Design, role: str, length: Callable[[int], int], seed: int) -> None:
        self._base, self._role, self._length = restarting(base), role, length
        self._random = np.random.default_rng(seed)
        self._shapes: dict[Kind, Callable[[Design, Array], Array]] = {
            "weak": self._weak,
            "uniform": self._uniform,
            "noisy": self._noisy,
            "clean": self._clean,
            "mild": self._mild,
            "spliced": self._spliced,
            "level": self._level,
        }

    def survey(self) -> list[Array]:
        """Return a few frames for each way in which the core may read its words."""
        if self._role == "encoder" or self._base.quantiser.bits in (1, "float"):
            return self.frames(self._base, _SURVEY) + self.frames(self._base, _SURVEY)
        keys = {"quantiser.saturation": None}
        designs = [build(self._base, keys | {"quantiser.format": each}) for each in FORMATS]
        return [frame for design in designs for frame in self.frames(design, _SURVEY)]

    def frames(self, design: Design, mix: Mix) -> list[Array]:
        design, found = restarting(design), list[Array]()  # each of these frames comes alone
        for kind, counts in mix.items():
            for wanted, count in zip((SHORT, MEDIUM, LONG), counts, strict=True):
                # Frames end at all places in a block.
                for share in (len(part) for part in np.array_split(range(count), 4) if len(part)):
                    length = self._length(wanted + int(self._random.integers(wanted // 4)))
                    found += list(self.batch(design, kind, share, length))
        return found

    def batch(self, design: Design, kind: Kind, count: int, length: int) -> Array:
        base, random = self._base, self._random
        messages = random.integers(0, base.code.trellis.q, (count, length), np.uint8)
        if self._role == "encoder":
            return messages
        if design.code.can_encode(length) and design.points(length) == base.points(length):
            sent = design.transmit(design.encode(messages))
        else:
            sent = base.transmit(base.encode(messages))
        if design.quantiser.is_float or design.has_demapper:
            sigma = np.abs(sent).mean() * random.uniform(0.3, 1.5, (count, 1))
            noise = sigma * random.standard_normal(sent.shape)
            soft = design.quantise(sent if kind == "clean" else sent + noise)
        else:
            signs = -sent if design.quantiser.positive else sent
            soft = _levels(design, self._shapes[kind](design, signs))
        return converted(soft, design, base)

    def _amplitudes(self, design: Design, count: int) -> Array:
        """Half of them are full scale, and the rest lie at every scale below."""
        peak = design.quantiser.peak or 1
        return np.minimum(peak ** self._random.uniform(0.2, 1.8, (count, 1)), peak)

    def _uniform(self, design: Design, signs: Array) -> Array:
        reach = 1.2 * self._amplitudes(design, len(signs))
        return np.asarray(reach * self._random.uniform(-1, 1, signs.shape))

    def _weak(self, design: Design, signs: Array) -> Array:
        reach = self._random.choice([1.0, 1.5, 2.5, 4.0], (len(signs), 1)) * grain(design)
        return np.asarray(reach * self._random.uniform(-1, 1, signs.shape))

    def _noisy(self, design: Design, signs: Array) -> Array:
        sigma = self._random.uniform(0.6, 1.1, (len(signs), 1)) * np.sqrt(0.5 / design.code.rate)
        gain = self._amplitudes(design, len(signs)) * self._random.uniform(0.4, 1, (len(signs), 1))
        return np.asarray(gain * (signs + sigma * self._random.standard_normal(signs.shape)))

    def _clean(self, design: Design, signs: Array) -> Array:
        peak = design.quantiser.peak or 1
        return np.asarray(signs * np.maximum(peak - np.arange(len(signs))[:, None] % 2, 1))

    def _mild(self, design: Design, signs: Array) -> Array:
        """Noise-free, and too weak to overflow."""
        return np.asarray(signs * max((design.quantiser.peak or 1) // 3, 2 * grain(design)))

    def _spliced(self, design: Design, signs: Array) -> Array:
        """Pieces of strong words, the first of them from the middle of one."""
        random, puncturing, size = self._random, design.code.puncturing, signs.shape[1]
        period = min(puncturing.length(puncturing.period), size)
        piece = period * math.ceil(random.integers(24, 80) / period)
        starts = period * random.integers(0, size // period, (len(signs), size // piece + 1))
        places = (np.repeat(starts, piece, axis=1)[:, :size] + np.arange(size)) % size
        jitter = random.uniform(0, 0.6, (len(signs), 1)) * random.standard_normal(signs.shape)
        pieces = np.take_along_axis(signs, places, axis=1)
        return np.asarray(self._amplitudes(design, len(signs)) * (pieces + jitter))

    def _level(self, design: Design, signs: Array) -> Array:
        """Where a second path differs from the one sent, weak values favour each in turn."""
        code, size = design.code, signs.shape[1]
        is_plain = code.structure == "trellis" and code.coded_stages.can(Ability.KEEPS_VALUES)
        if not is_plain or code.trellis.num_states < 2:
            return self._weak(design, signs)
        steps = math.ceil((size + 1) * code.rate) + code.puncturing.period
        differs = np.flatnonzero(_light_path(design, 1 << steps.bit_length())[:size])
        turns = np.tile([1, 1, -1, -1], (len(signs), len(differs) // 4 + 1, 1))
        turns = self._random.permuted(turns, axis=2).reshape(len(signs), -1)[:, : len(differs)]
        values = signs * np.maximum(self._amplitudes(design, len(signs)), 3)
        values[:, differs] = signs[:, differs] * turns * grain(design)
        return np.asarray(values)


def _levels(design: Design, values: Array) -> Array:
    quantiser = design.quantiser
    nearest = 2 * np.floor(values / 2) + 1 if quantiser.is_mid_rise else np.rint(values)
    return np.asarray(np.clip(nearest, *quantiser.soft_range).astype(quantiser.dtype))


@lru_cache(maxsize=8)
def _light_path(design: Design, steps: int) -> Array:
    """Return the sent symbols in which the lightest path that avoids state 0 is not zero."""
    trellis, sent = design.code.trellis, design.code.periodic_pattern
    incoming, weights = trellis.incoming, trellis.weights(sent)
    metrics = np.where(np.arange(trellis.num_states) == 0, 0, np.inf)
    decisions = np.empty((steps, trellis.num_states), np.uint8)
    for step in range(steps):
        candidates = metrics[incoming.state] + weights[step % len(sent)][incoming.label]
        decisions[step], metrics = candidates.argmin(axis=1), candidates.min(axis=1)
        metrics[0] = np.inf
    state, labels = int(metrics.argmin()), []
    for column in decisions[::-1]:
        labels.append(incoming.label[state, column[state]])
        state = incoming.state[state, column[state]]
    return np.asarray(trellis.differs[labels[::-1]][np.resize(sent, (steps, trellis.n))])
