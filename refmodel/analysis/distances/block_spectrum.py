"""Exact low-weight spectra of block codes."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.analysis.distances import block_kernels
from refmodel.analysis.distances.block_code import BlockCode
from refmodel.errors import RefmodelError

MAX_WEIGHT = 200
MAX_WALKED_WORDS = 50_000_000
_MANY_STARTS = 1 << 11
_MAX_COUNTING_WORK = 1 << 31
_MAX_COUNTING_CELLS = 1 << 25
_MAX_TABLE_BYTES = 1 << 30

Spectrum = dict[int, int]


class TooManyWordsError(RefmodelError):
    """There are more light words than can be gone through."""


def spectrum(code: BlockCode, up_to: int, most_words: int = MAX_WALKED_WORDS) -> Spectrum:
    """Return the number of non-zero messages whose word has each weight, where there are any.

    Words are counted along the trellis where that is affordable, and listed one by one otherwise.
    """
    if not 0 <= up_to <= MAX_WEIGHT:
        raise RefmodelError(f"a spectrum goes up to a weight of {MAX_WEIGHT}; got {up_to}")
    cells = (code.trellis.num_states << code.degree) * (up_to + 1)
    work = cells * code.trellis.num_inputs * code.steps * code.starts
    if work <= _MAX_COUNTING_WORK and cells <= _MAX_COUNTING_CELLS:
        counts = _counted(code, up_to)
    else:
        counts = _walked(code, up_to, most_words, keep=0)[0]
    counts[0] -= 1
    return {int(weight): int(counts[weight]) for weight in np.flatnonzero(counts)}


def minimum_distance(code: BlockCode) -> tuple[int, int]:
    """Return the least weight, and the number of words that have it."""
    lowest = 2
    if code.starts >= _MANY_STARTS:
        # A walk from every start is costly, and the words from state 0 show how far it must go.
        while lowest < MAX_WEIGHT and _walked(code, lowest, MAX_WALKED_WORDS, 0, 1)[0].sum() == 1:
            lowest += 2
    for up_to in range(lowest, MAX_WEIGHT + 1, 2):
        if found := spectrum(code, up_to):
            return min(found.items())
    raise RefmodelError(f"the code has no word of weight up to {MAX_WEIGHT}")


def light_words(code: BlockCode, up_to: int, most_words: int) -> tuple[Array, Array]:
    """Return the weights and inputs [word, step] of the non-zero words, up to a weight."""
    keep = min(most_words, _MAX_TABLE_BYTES // (code.steps + 1))
    counts, kept = _walked(code, up_to, most_words, keep)
    if counts.sum() > keep:
        raise TooManyWordsError(f"over {keep} words have a weight of up to {up_to}")
    kept = kept[: counts.sum()]
    kept = kept[kept[:, 1:].any(axis=1)]
    return kept[:, 0], kept[:, 1:]


def _counted(code: BlockCode, up_to: int) -> Array:
    counts = np.zeros(up_to + 1, np.int64)
    work = np.empty((2, code.trellis.num_states, 1 << code.degree, up_to + 1), np.int64)
    for start in range(code.starts):
        block_kernels.count_paths(code.tables, start, work, counts)
    if counts.max() == block_kernels.OVERFLOW - 1:
        raise TooManyWordsError(
            f"the count at weight {counts.argmax()} exceeds 2^62; stop below it"
        )
    return counts


def _walked(
    code: BlockCode, up_to: int, most_words: int, keep: int, starts: int | None = None
) -> tuple[Array, Array]:
    shape = (code.steps + 1, code.trellis.num_states, block_kernels.STARTS_AT_ONCE)
    if np.prod(shape) > _MAX_TABLE_BYTES:
        raise RefmodelError(
            f"a block of {code.steps} steps and {shape[1]} states is too large to list"
        )
    counts, kept = np.zeros(up_to + 1, np.int64), np.empty((keep, code.steps + 1), np.uint8)
    to_go, stack = np.empty(shape, np.uint8), np.empty((4, code.steps), np.int64)
    tally = np.zeros(2, np.int64)
    for start in range(starts or code.starts):
        if start % shape[2] == 0:
            block_kernels.least_weights_to_go(code.tables, start, to_go)
        block_kernels.walk_words(code.tables, start, to_go, most_words, stack, counts, kept, tally)
        if tally[0] >= most_words:
            raise TooManyWordsError(
                f"over {most_words} inner words have a weight of up to {up_to}; stop lower"
            )
    return counts, kept
