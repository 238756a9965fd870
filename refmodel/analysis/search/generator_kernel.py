"""Trying rate-1/n generators against the best so far. The top bit of each is the current input."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.simd.compiler import kernel, routine

_WORSE, _EQUAL, _BETTER = -1, 0, 1


@routine()
def _is_catastrophic(generators: Array) -> bool:
    common = generators[0]
    for other in generators[1:]:
        while other:  # Euclid from the low end, where factors of D cost nothing to drop
            while (other & 1) == 0:
                other >>= 1
            while (common & 1) == 0:
                common >>= 1
            common, other = min(common, other), common ^ other
    return bool(common & (common - 1))


@routine()
def _compare(generators: Array, parity: Array, weights: Array, sums: Array, best: Array) -> int:
    """Find the input weight at each distance, until it is worse than `best`, or replaces it.

    sums[distance % rows, state] holds the number of paths there, and their input weight.
    """
    rows, states, verdict = len(sums), sums.shape[1], _EQUAL
    for window in range(2 * states):
        weight = 0
        for taps in generators:
            weight += parity[np.uint64(window & taps)]
        weights[window] = weight
    sums[:] = 0
    sums[weights[states] % rows, states >> 1, :] = 1
    for distance in range(1, len(best)):
        here = sums[distance % rows]
        for start in range(1, states):
            state, paths, inputs = start, here[start, 0], here[start, 1]
            # At most one branch from a state is silent, so those form chains.
            while paths and state:
                silent, more = -1, 0.0
                for bit in range(2):
                    window = bit * states + state
                    if weights[window] == 0:
                        silent, more = window >> 1, bit * paths
                    else:
                        there = sums[(distance + weights[window]) % rows, window >> 1]
                        there[0] += paths
                        there[1] += inputs + bit * paths
                if silent < 0:
                    break
                state, inputs = silent, inputs + more
            if state == 0:
                here[0, 1] += inputs
        if verdict == _EQUAL and here[0, 1] != best[distance]:
            verdict = _BETTER if here[0, 1] < best[distance] else _WORSE
        if verdict == _WORSE:
            break
        best[distance] = here[0, 1]
        here[:] = 0
    return verdict


@kernel()
def try_generators(
    generators: Array,
    short_words: Array,
    parity: Array,
    weights: Array,
    sums: Array,
    best: Array,
    winners: Array,
) -> int:
    """Try each falling list that begins with generators[0].

    Return how many rows of `winners` equal `best`, which is updated.
    """
    n, count, floor = len(generators), 0, 0
    generators[1:] = 1
    while True:
        while floor < len(best) - 1 and best[floor] == 0:
            floor += 1
        oldest = 0
        for taps in generators:
            oldest |= taps & 1
        hopeful = oldest == 1
        words_to_try = short_words.shape[1] if hopeful else 0
        for word in range(words_to_try):
            weight = 0
            for taps in generators:
                weight += short_words[np.uint64(taps), word]
            if weight < floor:
                hopeful = False
                break
        if hopeful and not _is_catastrophic(generators):
            verdict = _compare(generators, parity, weights, sums, best)
            if verdict == _BETTER:
                count = 0
            if verdict != _WORSE and count < len(winners):
                for output in range(n):
                    winners[count, output] = generators[output]
                count += 1
        place = n - 1
        while place and generators[place] == generators[place - 1]:
            generators[place] = 1
            place -= 1
        if place == 0:
            return count
        generators[place] += 1
