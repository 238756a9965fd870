"""Finding the best ELF of a degree."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.analysis.bounds.codeword_errors import SpectrumBounds, require_affordable
from refmodel.analysis.distances.block_code import BlockCode
from refmodel.analysis.distances.block_kernels import count_multiples
from refmodel.analysis.distances.block_spectrum import MAX_WEIGHT, light_words
from refmodel.errors import RefmodelError

MAX_DEGREE = 16
TIE_DB = 0.001
_MOST_WORDS = 12_000_000


@dataclass(frozen=True)
class Sieved:
    """The ELFs that share the largest minimum distance and the fewest words at it."""

    polynomials: list[int]
    distance: int
    count: int


def candidates(degree: int) -> list[int]:
    if not 0 <= degree <= MAX_DEGREE:
        raise RefmodelError(f"a search takes degrees from 0 to {MAX_DEGREE}; got {degree}")
    return list(range((1 << degree) | 1, 2 << degree, 2))


class Sieve:
    """Lists a block's words by rising weight, and drops each ELF that divides the input of one."""

    def __init__(self, inner: BlockCode) -> None:
        self._inner = replace(inner, polynomial=1)
        self._by_weight: list[Array] = []

    def best(self, degree: int) -> Sieved:
        inner = self._inner
        if degree >= inner.dimension:
            raise RefmodelError(
                f"an ELF of degree {degree} leaves no message in {inner.dimension} bits"
            )
        left = {each: replace(inner, polynomial=each).syndromes for each in candidates(degree)}
        for weight in range(MAX_WEIGHT):
            words = self._words(weight)
            spared = {
                each: table for each, table in left.items() if not count_multiples(words, table, 1)
            }
            if not spared:
                counts = {each: count_multiples(words, table, -1) for each, table in left.items()}
                fewest = min(counts.values())
                best = [each for each, count in counts.items() if count == fewest]
                return Sieved(best, weight, fewest)
            left = spared
        raise RefmodelError(f"the code has no word of weight up to {MAX_WEIGHT}")

    def _words(self, weight: int) -> Array:
        if weight >= len(self._by_weight):
            # Light words are few and the walk has a fixed cost, so begin with a long stride.
            up_to = weight + weight % 2 + (0 if any(map(len, self._by_weight)) else 4)
            weights, inputs = light_words(self._inner, up_to, _MOST_WORDS)
            self._by_weight = [np.ascontiguousarray(inputs[weights == w]) for w in range(up_to + 1)]
        return self._by_weight[weight]


def rank_by_dsu(
    inner: BlockCode, degree: int, target: float, on_candidate: Callable[[], object] = lambda: None
) -> list[tuple[int, float]]:
    """Return every ELF with the Eb/N0 in dB at which its DSU bound reaches `target`, best first.

    Those within `TIE_DB` of the best tie with it, and of them the largest distance leads, since it
    wins at lower rates.
    """
    codes = [replace(inner, polynomial=each) for each in candidates(degree)]
    if codes[0].dimension < 1:
        raise RefmodelError(f"an ELF of degree {degree} leaves no message in this block")
    require_affordable(codes[0], len(codes))
    ranking, distances = [], {}
    for code in codes:
        bounds = SpectrumBounds(code, exact_words=0)
        ranking.append((code.polynomial, bounds.dsu_crossing(target)))
        distances[code.polynomial] = bounds.distance
        on_candidate()
    close = min(db for _, db in ranking) + TIE_DB
    tied = {polynomial: distances[polynomial] for polynomial, db in ranking if db <= close}
    return sorted(ranking, key=lambda each: (-tied.get(each[0], 0), each[1]))
