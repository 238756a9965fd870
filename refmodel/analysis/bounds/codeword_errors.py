"""Union and DSU bounds on the codeword error rate of ML decoding, for BPSK on AWGN.

With s = 2 R Eb/N0, a word of weight w wins with probability Q(sqrt(w s)). For w >= d, that is at
most Q(sqrt(d s)) exp((d - w) s / 2), so one value of the weight enumerator bounds all such words at
once. The DSU bound does that from the minimum distance on. The union bound here takes the lightest
words exactly, and does it for the rest.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr

from refmodel.algebra.words import Array
from refmodel.analysis.distances import weighing_kernel
from refmodel.analysis.distances.block_code import BlockCode
from refmodel.analysis.distances.block_spectrum import (
    Spectrum,
    TooManyWordsError,
    minimum_distance,
    spectrum,
)
from refmodel.errors import RefmodelError
from refmodel.simd.runtime import aligned_empty, share_out

MAX_WORK = 1 << 37
LOWEST_DB, HIGHEST_DB = -3.0, 25.0
_EXACT_WEIGHTS = 4  # beyond the minimum distance
_EXACT_WORDS = 2_000_000
_COSTLY_WORK = 1 << 33
_GUIDED_DEGREE = 9  # from here on, the inner code's enumerator is cheap beside the true one
_ROUNDING = 1e-13  # of the signed sum, whose terms are near 1


def enumerator(code: BlockCode, variable: float) -> float:
    """Return the sum of variable^weight over all non-zero words."""
    lanes, trellis = weighing_kernel.ITEMS_AT_ONCE, code.trellis
    count, powers = code.starts << code.degree, variable ** np.arange(trellis.n + 1)
    chunk = lanes * max(1, (1 << 23) // (code.steps * trellis.num_states))
    sums, butterflies = np.zeros(-(-count // chunk)), _butterflies(code)

    def weigh(firsts: Sequence[int]) -> None:
        work = aligned_empty((2 * trellis.num_states * lanes,), np.float64)
        rows = aligned_empty(((len(trellis.symbols) + 1) * trellis.num_inputs * lanes,), np.float64)
        for first in firsts:
            items = np.arange(first, min(first + chunk, count))
            items = np.pad(items, (0, -len(items) % lanes), constant_values=-1)
            sums[first // chunk] = weighing_kernel.weigh_paths(
                code.tables, butterflies, powers, items, code.degree, work, rows
            )

    share_out(weigh, range(0, count, chunk), None)
    return math.fsum(sums) / (1 << code.degree) - 1 if np.isfinite(sums).all() else math.inf


def _butterflies(code: BlockCode) -> Array:
    """Return the kernel's factor [state, half that it leads to], for a tail-biting register."""
    trellis, incoming = code.trellis, code.trellis.incoming
    if code.termination != "tail-biting" or not trellis.is_shift_register:
        return np.zeros((0, 2), np.int32)
    offsets = ((incoming.label + 1) * 2 + incoming.input) * weighing_kernel.ITEMS_AT_ONCE
    return np.ascontiguousarray(offsets.reshape(2, -1).T, np.int32)


def _work(code: BlockCode) -> int:
    return (code.starts << code.degree) * code.steps * code.trellis.next_state.size


def require_affordable(code: BlockCode, codes: int = 1) -> None:
    work = codes * _work(code)
    if work > MAX_WORK:
        raise RefmodelError(
            f"this bound needs {work:.1e} branch updates for each value, and the limit is "
            f"{MAX_WORK:.1e}; shorten the block or the ELF"
        )


class SpectrumBounds:
    """With `exact_words` 0, only the words at the minimum distance are counted exactly."""

    def __init__(self, code: BlockCode, exact_words: int = _EXACT_WORDS) -> None:
        require_affordable(code)
        self.code = code
        self.distance, count = minimum_distance(code)
        if self.distance == 0:
            raise RefmodelError("two messages have the same codeword, so no bound is below 1/2")
        self.light: Spectrum = {self.distance: count}
        self._known = self.distance
        heaviest = self.distance + _EXACT_WEIGHTS if exact_words else self.distance
        for up_to in range(heaviest, self.distance, -2):
            with suppress(TooManyWordsError):
                self.light, self._known = spectrum(code, up_to, exact_words), up_to
                break
        self._heavy: dict[float, float] = {}
        self._inner_light: Spectrum | None = None
        if code.degree >= _GUIDED_DEGREE:
            with suppress(TooManyWordsError):
                self._inner_light = spectrum(replace(code, polynomial=1), self._known)

    def dsu(self, ebn0_db: float) -> float:
        return self._dsu(self._snr(ebn0_db), self._heavy_at(ebn0_db))

    def union(self, ebn0_db: float) -> float:
        return self._union(self._snr(ebn0_db), self._heavy_at(ebn0_db))

    def dsu_crossing(self, target: float) -> float:
        return self._crossing(self._dsu, target)

    def union_crossing(self, target: float) -> float:
        return self._crossing(self._union, target)

    def _snr(self, ebn0_db: float) -> float:
        return float(2 * self.code.dimension / self.code.length * 10 ** (ebn0_db / 10))

    def _light_at(self, snr: float) -> float:
        return sum(count * math.exp(-weight * snr / 2) for weight, count in self.light.items())

    def _heavy_at(self, ebn0_db: float) -> float:
        """The enumerator of the words that were not counted. Below its rounding, it is dropped."""
        if ebn0_db not in self._heavy:
            snr = self._snr(ebn0_db)
            rest = enumerator(self.code, math.exp(-snr / 2)) - self._light_at(snr)
            self._heavy[ebn0_db] = rest if rest > _ROUNDING else 0.0
        return self._heavy[ebn0_db]

    def _dsu(self, snr: float, heavy: float) -> float:
        return _scaled_tail(self.distance * snr) * (self._light_at(snr) + heavy)

    def _union(self, snr: float, heavy: float) -> float:
        light = sum(n * math.exp(log_ndtr(-math.sqrt(w * snr))) for w, n in self.light.items())
        return light + _scaled_tail((self._known + 1) * snr) * heavy

    def _crossing(self, bound: Callable[[float, float], float], target: float) -> float:
        """The enumerator is costly, and its logarithm nearly straight. So solve on a line through
        the values at hand, evaluate there, and repeat."""

        def modelled(ebn0_db: float) -> float:
            snr = self._snr(ebn0_db)
            return math.log(max(bound(snr, self._estimate(ebn0_db)), 1e-300) / target)

        reach = 0.004 if _work(self.code) < _COSTLY_WORK else 0.03
        for _ in range(40):
            if modelled(LOWEST_DB) * modelled(HIGHEST_DB) > 0:
                guess = LOWEST_DB if modelled(LOWEST_DB) < 0 else HIGHEST_DB
            else:
                guess = round(brentq(modelled, LOWEST_DB, HIGHEST_DB, xtol=1e-5), 4)
            if any(abs(guess - known) < reach for known in self._heavy):
                return float(guess)
            self._heavy_at(guess)
        raise RefmodelError(f"the bound does not settle at {target:g}")

    def _average(self, ebn0_db: float) -> float:
        """The uncounted words' enumerator if the ELF kept one inner word in 2^degree at random."""
        variable = math.exp(-self._snr(ebn0_db) / 2)
        light = sum(count * variable**weight for weight, count in (self._inner_light or {}).items())
        rest = min(enumerator(replace(self.code, polynomial=1), variable) - light, 1e200)
        return rest / (1 << self.code.degree) if rest > _ROUNDING else 0.0

    def _estimate(self, ebn0_db: float) -> float:
        nearest = sorted(self._heavy, key=lambda known: abs(known - ebn0_db))[:2]
        if self._inner_light is not None and len(nearest) < 2:
            scales = [self._heavy[x] / max(self._average(x), _ROUNDING) for x in nearest]
            return self._average(ebn0_db) * math.prod(scales)
        if not nearest or not self._heavy[nearest[0]]:
            return 0.0
        (snr, height), *other = [
            (self._snr(x), math.log(min(max(self._heavy[x], _ROUNDING), 1e300))) for x in nearest
        ]
        # Every uncounted word is heavier than `_known`, so the logarithm falls at least that fast.
        slope = -(self._known + 1) / 2
        if other:
            slope = min(slope, (other[0][1] - height) / (other[0][0] - snr))
        return math.exp(min(height + slope * (self._snr(ebn0_db) - snr), 690))


def _scaled_tail(square: float) -> float:
    """Q(sqrt(x)) exp(x / 2)"""
    return math.exp(log_ndtr(-math.sqrt(square)) + square / 2)
