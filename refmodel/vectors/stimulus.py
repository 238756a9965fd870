"""Frames for a decoder to chew on: noisy ones, and ones aimed at the corners of its arithmetic.

Released stimulus never changes. Each frame draws from streams named after its kind and number, so
a new kind leaves the others as they are.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import Array
from refmodel.design.design import Design
from refmodel.errors import RefmodelError
from refmodel.simd.randomness import RandomStream

_LONGEST_DIRECTED_STEPS = 2048
_WITH_PRIOR = "a-priori"
_FLOAT_LEVELS = (-4.0, 4.0, 0.25)


@dataclass(frozen=True, eq=False)
class Stimulus:
    kind: str
    message: Array
    coded: Array
    soft: Array
    prior: Array | None = None


class _Draw:
    """One frame's message, and the ways of receiving it."""

    def __init__(self, design: Design, length: int, ebn0_db: float, *name: int | str) -> None:
        self._design, self._name, self._ebn0_db = design, name, ebn0_db
        self.message = self._stream("message").symbols(design.code.trellis.q, length)
        self.coded = design.encode(self.message)
        self._sent = design.transmit(self.coded)
        self._count = len(self._sent)
        quantiser = design.quantiser
        levels: tuple[float, float, float] = (
            _FLOAT_LEVELS if quantiser.is_float else (*quantiser.soft_range, 1)
        )
        self._low, self._high, self._weakest = levels
        self._most_negative = self._high if quantiser.positive else self._low
        self._clean = np.where(design.quantise(self._sent * 1e9) > 0, self._high, self._low)
        if design.modem.side > 2:
            self._clean = design.quantise(self._sent)

    def prior(self) -> Array:
        """Half of them at the ends of their range, and the rest small."""
        q, (low, high) = self._design.code.trellis.q, self._design.decoder.prior_range or (-8, 8)
        shape = (len(self.message), q) if q > 2 else (len(self.message),)
        low = max(low, 0) if q > 2 else low
        kinds, values = (
            self._stream(name).integers(1 << 40, int(np.prod(shape))) for name in ("kind", "prior")
        )
        small = (low + values % (high - low + 1)) // 4
        return np.choose(kinds % 4, [low, high, small, small]).reshape(shape)

    def noisy(self) -> Array:
        sigma = self._design.noise_sigma(self._ebn0_db, len(self.message))
        return self._design.noisy(self.coded, sigma, self._stream("noise"))

    def clean(self) -> Array:
        return self._clean

    def weak(self) -> Array:
        return np.where(self._chance(0.5), self._weakest, -self._weakest)

    def erased(self) -> Array:
        return np.zeros(self._count)

    def full_scale(self) -> Array:
        return np.where(self._chance(0.5), self._high, self._low)

    def most_negative(self) -> Array:
        soft = np.where(self._chance(0.5), self._most_negative, self.noisy())
        soft[: self._count // 2] = self._most_negative
        return soft

    def erasures(self) -> Array:
        return np.where(self._chance(0.3), 0, self.noisy())

    def bursts(self) -> Array:
        soft, length = self._clean.copy(), max(burst_length(self._design), self._count // 10)
        wrong = slice(self._count // 5, self._count // 5 + length)
        soft[wrong] = np.where(soft[wrong] > 0, self._low, self._high)
        soft[3 * self._count // 5 :][: 2 * length] = 0
        return soft

    def fading_in(self) -> Array:
        """Weak at first, so that anything left from the frame before changes the result."""
        return np.where(np.arange(self._count) < self._count // 2, self.weak(), self._clean)

    def _stream(self, purpose: str) -> RandomStream:
        return RandomStream.named("vectors", *self._name, purpose)

    def _chance(self, probability: float) -> Array:
        return self._stream("chance").uniform(self._count) < probability


_Recipe = tuple[str, Callable[[_Draw], Array], int]  # a kind, how it is received, and its length


def burst_length(design: Design) -> int:
    """The wrong soft values in a row that count as a burst: one constraint length."""
    return (design.code.trellis.tail_steps + 1) * design.code.trellis.n


def default_length(design: Design) -> int:
    """Frames are shorter where each step takes a folded core many clocks."""
    usual = 24 if design.code.trellis.q > 2 else design.decoder.vector_length
    return encodable_length(design, design.code.message_length or usual)


def encodable_length(design: Design, wanted: int) -> int:
    """Return the design's fixed length, or else the shortest allowed one from `wanted` on."""
    k = design.code.trellis.k
    length = design.code.fixed_length or max(wanted, 1)
    for candidate in range(length, length + 64 * k):
        with suppress(RefmodelError):
            design.require_sendable(candidate)
            return candidate
    design.require_sendable(length)
    return length


def _directed(design: Design, length: int) -> list[_Recipe]:
    k, memory = design.code.trellis.k, design.code.trellis.tail_steps
    short = min(length, 16 * (memory + 1) * k)
    # Random full-scale input costs the best path about a tenth of the peak on every symbol.
    wrap = (
        16 * design.decoder.metric_span // ((design.decoder.soft_peak or 1) * design.code.trellis.n)
    )
    frames: list[_Recipe] = [
        ("clean", _Draw.clean, short),
        ("ties", _Draw.weak, length),
        ("all-erased", _Draw.erased, short),
        ("most-negative", _Draw.most_negative, short),
        ("erasures", _Draw.erasures, length),
        ("bursts", _Draw.bursts, length),
        ("metric-wrap", _Draw.full_scale, max(length, k * min(wrap, _LONGEST_DIRECTED_STEPS))),
        ("back-to-back", _Draw.fading_in, short),
        ("back-to-back", _Draw.fading_in, short + k),
    ]
    if design.decoder.takes_prior:
        frames.append((_WITH_PRIOR, _Draw.noisy, length))
    if design.code.fixed_length is None:
        frames += [("shortest", _Draw.full_scale, steps * k) for steps in range(1, memory + 2)]
        frames += [("shortest", _Draw.full_scale, k)] * 3
        if 0 < (window := design.decoder.window_steps) <= _LONGEST_DIRECTED_STEPS:
            edge = window - design.code.tail_steps
            frames += [("window-edge", _Draw.full_scale, (edge + d) * k) for d in (-1, 0, 1, 2)]
    return frames


def stimulus_lengths(design: Design, length: int, directed: bool) -> list[int]:
    """Return the message lengths of the directed frames."""
    frames = _directed(design, length) if directed else []
    return [encodable_length(design, wanted) for _, _, wanted in frames]


def stimuli(
    design: Design, seed: int, frames: int, length: int, ebn0_db: float, directed: bool
) -> Iterator[Stimulus]:
    """Yield `frames` noisy frames of `length` message symbols, then the directed ones."""
    recipes: list[_Recipe] = [("noisy", _Draw.noisy, length)] * frames
    if directed:
        recipes += _directed(design, length)
    numbers: dict[str, int] = {}
    for kind, receive, wanted in recipes:
        numbers[kind] = numbers.get(kind, -1) + 1
        draw = _Draw(design, encodable_length(design, wanted), ebn0_db, seed, kind, numbers[kind])
        soft = receive(draw).astype(design.quantiser.dtype)
        yield Stimulus(
            kind, draw.message, draw.coded, soft, draw.prior() if kind == _WITH_PRIOR else None
        )
        design = design.following(len(draw.message))
