"""The best generators and the best puncturing patterns, by trying them all.

The best code has the largest free distance, then the least input weight on the paths at that
distance, then at the next, and so on. That is the order of the bit error bound at low noise.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.analysis.distances.free_distance import free_distance, is_catastrophic
from refmodel.analysis.distances.path_spectrum import StateDiagram
from refmodel.errors import RefmodelError
from refmodel.simd.runtime import share_out

MAX_MEMORY = 13
MAX_OUTPUTS = 16
MAX_CANDIDATES = 1 << 28
MAX_PATTERN_WORK = 1 << 26  # patterns times branches in a period
TERMS = 6
_SHORT_INPUT_BITS = 11
_MOST_TIES = 64


def count_generators(memory: int, outputs: int) -> int:
    """Return the size of a search, or refuse it."""
    if not (1 <= memory <= MAX_MEMORY and 2 <= outputs <= MAX_OUTPUTS):
        raise RefmodelError(
            f"the search takes a memory of 1 to {MAX_MEMORY} and 2 to {MAX_OUTPUTS} outputs; got "
            f"{memory} and {outputs}"
        )
    count = sum(_lists_from(first, outputs) for first in range(1 << memory, 2 << memory))
    if count > MAX_CANDIDATES:
        raise RefmodelError(
            f"rate 1/{outputs} with memory {memory} has {count:.1e} candidates, and the limit is "
            f"{MAX_CANDIDATES:.1e}; lower either"
        )
    return count


def best_generators(
    memory: int, outputs: int, on_candidates: Callable[[int], object] = lambda _: None
) -> list[list[str]]:
    """Return the codes that tie for best, each with its generators in falling order."""
    from refmodel.analysis.search.generator_kernel import try_generators  # imports numba

    count_generators(memory, outputs)
    windows = np.arange(2 << memory)
    parity, short_words = np.bitwise_count(windows) & 1, _short_words(windows)
    results: list[tuple[list[float], list[list[int]]]] = []
    distances = _heller_bound(memory, outputs) + TERMS

    def search(firsts: Sequence[int]) -> None:
        weights, sums = np.empty_like(windows), np.empty((outputs + 1, 1 << memory, 2))
        winners = np.empty((_MOST_TIES, outputs), np.int64)
        for first in firsts:
            best = np.array(min(results)[0] if results else [0] + [np.inf] * distances, float)
            generators = np.full(outputs, first)
            count = try_generators(generators, short_words, parity, weights, sums, best, winners)
            if count:
                results.append((best.tolist(), winners[:count].tolist()))
            on_candidates(_lists_from(first, outputs))

    # Dense generators first: they are the likelier to be good, which rules the rest out sooner.
    share_out(search, range((2 << memory) - 1, (1 << memory) - 1, -1), None)
    ties = sorted(each for key, found in results if key == min(results)[0] for each in found)
    return [[f"{taps:o}" for taps in each] for each in reversed(ties)]


def count_patterns(trellis: Trellis, rate: Fraction, period: int | None) -> tuple[int, int, int]:
    """Return the period, the symbols sent in it and the number of patterns, or refuse."""
    k, n = trellis.k, trellis.n
    period = period or (k / rate).denominator
    sent = k * period / rate
    if not Fraction(k, n) < rate < 1 or sent.denominator != 1:
        raise RefmodelError(
            f"puncturing gives a rate between {Fraction(k, n)} and 1, with a whole number of "
            f"symbols in a period; got {rate} over {period} steps"
        )
    count = MAX_PATTERN_WORK
    if period * n <= 256:
        count = sum(
            (-1) ** empty * math.comb(period, empty) * math.comb(n * (period - empty), int(sent))
            for empty in range(period + 1)
        )
    if count * max(trellis.label.size, 128) > MAX_PATTERN_WORK:
        raise RefmodelError(f"rate {rate} over {period} steps has too many patterns to try")
    return period, int(sent), count


def best_patterns(
    trellis: Trellis, period: int, sent: int, on_pattern: Callable[[], object] = lambda: None
) -> list[list[str]]:
    """Return the patterns that tie for best, in one phase each. Every step sends something."""
    distance, finalists = 0, list[Array]()
    for steps in _patterns(trellis.n, period, sent):
        on_pattern()
        is_first_phase = steps == max(steps[shift:] + steps[:shift] for shift in range(period))
        if not is_first_phase or is_catastrophic(trellis, pattern := np.array(steps, bool)):
            continue
        its_distance = free_distance(trellis, pattern)
        if its_distance > distance:
            distance, finalists = its_distance, []
        if its_distance == distance:
            finalists.append(pattern)
    if not finalists:
        raise RefmodelError("every pattern of this rate is catastrophic; try a longer period")
    up_to = distance + TERMS - 1
    spectra = [StateDiagram(trellis, each).input_weights(up_to) for each in finalists]
    keys = [[weights.get(distance + more, 0) for more in range(TERMS)] for weights in spectra]
    return [
        ["".join(map(str, row)) for row in pattern.T.astype(int)]
        for pattern, key in zip(finalists, keys, strict=True)
        if key == min(keys)
    ]


def _patterns(n: int, period: int, sent: int) -> Iterator[tuple[tuple[bool, ...], ...]]:
    if period == 0:
        yield ()
        return
    for count in range(max(1, sent - n * (period - 1)), min(n, sent - period + 1) + 1):
        for outputs in itertools.combinations(range(n), count):
            step = tuple(output in outputs for output in range(n))
            yield from ((step, *rest) for rest in _patterns(n, period - 1, sent - count))


def _lists_from(first: int, outputs: int) -> int:
    return math.comb(first + outputs - 2, outputs - 1)


def _heller_bound(memory: int, outputs: int) -> int:
    return min((memory + i) * outputs * (1 << (i - 1)) // ((1 << i) - 1) for i in range(1, 16))


def _short_words(taps: Array) -> Array:
    """[generator, input]: the weight of each short input's word, shortest first."""
    bits = min(_SHORT_INPUT_BITS, len(taps).bit_length())
    words = taps[:, None].astype(np.uint32)
    for bit in range(1, bits):
        words = np.hstack([words, words ^ (taps[:, None] << bit).astype(np.uint32)])
    return np.bitwise_count(words)
