"""What `info` says about a code's distances and its generator."""

from typing import Any

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.analysis.distances.free_distance import (
    column_distances,
    free_distance,
    has_small_period,
    is_catastrophic,
)
from refmodel.analysis.distances.nonlinear import PairedPaths
from refmodel.analysis.encoders import generator_matrix
from refmodel.codes.code import Code
from refmodel.codes.polynomials import row_degrees
from refmodel.codes.table_code import TableCode


def profile(code: Code) -> dict[str, Any]:
    trellis, sent = code.trellis, code.periodic_pattern
    if isinstance(code, TableCode):
        return _of_tables(trellis, sent)
    field, matrix = code.field, code.generator_matrix
    degree = generator_matrix.degree(field, matrix)
    count = trellis.tail_steps + 1
    return {
        "degree": degree,
        "row_degrees": row_degrees(matrix),
        "row_reduced": generator_matrix.is_row_reduced(field, matrix),
        "delay_free": generator_matrix.is_delay_free(field, matrix),
        "catastrophic": is_catastrophic(trellis, sent),
        "mdp": degree is not None and _has_maximum_distance_profile(trellis, degree),
        "free_distance": free_distance(trellis, sent),
        "column_distances": column_distances(trellis, sent, count),
        "column_distance_bounds": _bounds(sent, trellis.k, count),
    }


def catastrophic_or_none(trellis: Trellis, sent: Array) -> bool | None:
    """None: the code is too large to tell."""
    if trellis.is_linear:
        return is_catastrophic(trellis, sent) if has_small_period(trellis, sent) else None
    is_small = PairedPaths.can_take(trellis, sent)
    return PairedPaths(trellis, sent).is_catastrophic if is_small else None


def _of_tables(trellis: Trellis, sent: Array) -> dict[str, Any]:
    """Tables have no generator. Distances are left out if the code is too large for them."""
    catastrophic, count = catastrophic_or_none(trellis, sent), trellis.mixing_steps + 1
    if catastrophic is None:
        return {}
    if trellis.is_linear:
        free, columns = free_distance(trellis, sent), column_distances(trellis, sent, count)
    else:
        pairs = PairedPaths(trellis, sent)
        free, columns = pairs.free_distance, pairs.column_distances(count)
    return {"catastrophic": catastrophic, "free_distance": free, "column_distances": columns}


def _bounds(sent: Array, k: int, count: int) -> list[int]:
    """The Singleton bound on the first steps, (n - k)(j + 1) + 1, at the worst phase."""
    spare = sent.sum(axis=1) - k
    windows = np.cumsum([np.roll(spare, -step) for step in range(count)], axis=0)
    return [max(int(least) + 1, 1) for least in windows.min(axis=1)]


def _has_maximum_distance_profile(trellis: Trellis, degree: int) -> bool:
    """Whether the unpunctured code meets the bound for as long as any code of its degree can."""
    k, n, whole = trellis.k, trellis.n, np.ones((1, trellis.n), bool)
    if n == k:
        return False
    count = degree // k + degree // (n - k) + 1
    return column_distances(trellis, whole, count) == _bounds(whole, k, count)
