"""The best (a1, a2, a3) of a memory-1 recursive code over GF(q) on q-QAM, by trying them all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from refmodel.algebra.field import FiniteField
from refmodel.algebra.words import Array
from refmodel.analysis.distances.euclidean import squared_steps
from refmodel.analysis.search.coefficient_kernel import new_workspace, weigh_codes
from refmodel.errors import RefmodelError
from refmodel.simd.runtime import share_out

MAX_ORDER = 64
PUBLISHED_LENGTH = 3
_ANY_LENGTH = 1 << 16  # every step costs something, so no light pair is this long
_CHUNK = 256


@dataclass(frozen=True)
class Ranked:
    coefficients: list[int]
    spectrum: list[tuple[int, int]]  # the first two distances, in least squared steps, and counts

    @property
    def key(self) -> list[int]:
        return [each for distance, count in self.spectrum for each in (-distance, count)]


def all_codes(field: FiniteField) -> Array:
    if field.q > MAX_ORDER:
        raise RefmodelError(
            f"the search over coefficients goes up to q = {MAX_ORDER}; got {field.q}"
        )
    a1, a2, a3 = codes = np.indices((field.q,) * 3).reshape(3, -1)
    return np.ascontiguousarray(codes.T[(a1 > 0) & (field.multiply[a1, a2] != a3)])


def best_coefficients(
    field: FiniteField, levels: Array, max_length: int | None, on_codes: Callable[[int], object]
) -> list[Ranked]:
    """Return all codes of the largest distance, by their count there and then by the next."""
    codes, squared, length = all_codes(field), squared_steps(levels), max_length or _ANY_LENGTH
    floor, kept = 1, dict[int, tuple[int, Array]]()

    def weighed(some: Array, least: int, up_to: int) -> Array:
        out = np.zeros((len(some), up_to + 1), np.int64)
        space = new_workspace(field.multiply, squared, max(least, up_to))
        weigh_codes(space, some, least, length, out)
        return out

    def sift(firsts: Sequence[int]) -> None:
        nonlocal floor
        for first in firsts:
            least, passed = floor, codes[first : first + _CHUNK]
            while len(passed := passed[weighed(passed, least, 0)[:, 0] > 0]):
                kept[first], floor = (least, passed), max(floor, least)
                least += 1
            on_codes(min(_CHUNK, len(codes) - first))

    share_out(sift, range(0, len(codes), _CHUNK), None)
    distance = max(least for least, _ in kept.values())
    ranked = []
    for code in np.concatenate([passed for least, passed in kept.values() if least == distance]):
        for up_to in range(distance + 1, 3 * distance + 1):  # there may be no second distance
            counts = weighed(code[None], distance, up_to)[0]
            if np.count_nonzero(counts) >= 2:
                break
        terms = [(int(each), int(counts[each])) for each in np.flatnonzero(counts)]
        ranked.append(Ranked(code.tolist(), terms))
    return sorted(ranked, key=lambda each: (each.key, each.coefficients))
