"""Choosing the symbols to delete from a block, to reach a target length."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.analysis.bounds.codeword_errors import SpectrumBounds, require_affordable
from refmodel.analysis.distances.block_code import BlockCode
from refmodel.analysis.distances.block_spectrum import (
    TooManyWordsError,
    light_words,
    minimum_distance,
)
from refmodel.errors import RefmodelError

_MOST_WALKED = 6_000_000
_MOST_WEIGHED = 200_000
_ROUNDS = 50


@dataclass(frozen=True)
class Punctured:
    positions: list[int]
    distance: int
    count: int
    dsu_db: float


def search_puncturing(
    block: BlockCode, length: int, target: float, on_candidate: Callable[[], object] = lambda: None
) -> list[Punctured]:
    """Rank a few patterns by their exact DSU bound. This is a heuristic, not a proof of the best.

    The candidates are the even spread of deletions, and the local optimum that it leads to when
    single deletions move so as to spare the light words.
    """
    whole = replace(block, sent=np.ones_like(block.sent))
    if not whole.dimension < length < whole.length:
        raise RefmodelError(
            f"the length must lie between the {whole.dimension} message bits and the "
            f"{whole.length} unpunctured symbols; got {length}"
        )
    require_affordable(whole)
    results = []
    for deleted in dict.fromkeys(_candidates(whole, whole.length - length, target)):
        sent = np.isin(np.arange(whole.length), deleted, invert=True).reshape(whole.sent.shape)
        if minimum_distance(code := replace(whole, sent=sent))[0] > 0:
            bounds = SpectrumBounds(code, exact_words=0)
            crossing, count = bounds.dsu_crossing(target), bounds.light[bounds.distance]
            results.append(Punctured(list(deleted), bounds.distance, count, crossing))
        on_candidate()
    if not results:
        raise RefmodelError(
            f"no pattern of length {length} was found that keeps all words distinct"
        )
    return sorted(results, key=lambda each: each.dsu_db)


def _candidates(whole: BlockCode, count: int, target: float) -> Iterator[tuple[int, ...]]:
    even = np.arange(count) * whole.length // count
    yield tuple(even.tolist())
    words, distance = _light_codewords(whole)
    # What one unit of weight is worth where the union bound on those words meets the target.
    worth = (len(words) / target) ** (1 / (distance + 2))
    yield tuple(sorted(_improved(words, even, worth).tolist()))


def _light_codewords(code: BlockCode) -> tuple[Array, int]:
    """Return as many light words [word, symbol] as are affordable, and their least weight."""
    distance, _ = minimum_distance(code)
    _, inputs = light_words(code, distance, 10 * _MOST_WALKED)
    with suppress(TooManyWordsError):
        for up_to in range(distance + 2, distance + 9, 2):
            if len(more := light_words(code, up_to, _MOST_WALKED)[1]) > _MOST_WEIGHED:
                break
            inputs = more
    trellis, states = code.trellis, np.zeros(len(inputs), np.int64)
    if code.termination == "tail-biting":
        for column in inputs.T:
            states = trellis.next_state[states, column]
        states = trellis.circular_states(code.steps)[states]
    symbols = []
    for column in inputs.T:
        symbols.append(trellis.differs[trellis.label[states, column]])
        states = trellis.next_state[states, column]
    return np.concatenate(symbols, axis=1).astype(np.float64), distance


def _improved(words: Array, deleted: Array, worth: float) -> Array:
    deleted = deleted.copy()
    danger = worth ** (words[:, deleted].sum(axis=1) - words.sum(axis=1))
    for _ in range(_ROUNDS):
        before = deleted.copy()
        for index, position in enumerate(before):
            danger /= worth ** words[:, position]
            harm = danger @ words
            harm[np.delete(deleted, index)] = np.inf
            if harm[position] > harm.min() * (1 + 1e-9):
                deleted[index] = harm.argmin()
            danger *= worth ** words[:, deleted[index]]
        if np.array_equal(before, deleted):
            break
    return deleted
