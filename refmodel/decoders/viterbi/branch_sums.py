"""How a step's symbol costs become its branch metrics, as programs for the kernel.

A program works on rows. The first n q hold the costs, output by output.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from refmodel.algebra.labels import LinearLabels
from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.decoders.costs import partial_sums
from refmodel.errors import RefmodelError

Method = Literal["plain", "transform"]

MAX_TRANSFORM_ADDITIONS = 1 << 22
LABELS_AT_ONCE = 4
_NO_ROW = -1
_STORED_ADDITION = 2  # one that goes through memory takes as long as so many in a register


@dataclass(frozen=True, eq=False)
class SumProgram:
    sums: Array  # [sum, 3]: a row, and the two that are added into it
    terms: Array  # [group, output, label in it]: rows to add up, into the rows after the costs
    row_of_label: Array
    rows: int


def choose_method(trellis: Trellis, wanted: Method | None) -> Method:
    """Return what was asked for, or else the faster one. Both give the same bits."""
    labels = trellis.labels
    if wanted == "plain" or (wanted is None and not isinstance(labels, LinearLabels)):
        return "plain"
    if not isinstance(labels, LinearLabels):
        raise RefmodelError(
            'decoder.branch_metrics = "transform" needs code.family = "gf-polynomial" or '
            '"optimal-column"'
        )
    additions = labels.transform_additions
    plain = labels.count * (trellis.n - 1)
    if wanted is None and additions * _STORED_ADDITION >= plain and trellis.fits_a_table:
        return "plain"
    return "transform"


@lru_cache(maxsize=16)
def program(trellis: Trellis, method: Method) -> SumProgram:
    costs, no_terms = trellis.n * trellis.q, np.zeros((0, 0, LABELS_AT_ONCE), np.int64)
    if method == "transform":
        assert isinstance(trellis.labels, LinearLabels)
        sums, row_of_label = _reusing_rows(*_transform(trellis.labels), costs)
        return SumProgram(sums, no_terms, row_of_label, max(costs, sums[:, 0].max(initial=0) + 1))
    terms = trellis.symbols + trellis.q * np.arange(trellis.n, dtype=np.int32)
    if trellis.n > 8 and len(terms) > 64:
        # Long words share little, so each is summed in a register.
        groups = np.pad(terms, ((0, -len(terms) % LABELS_AT_ONCE), (0, 0)))
        by_group = groups.reshape(-1, LABELS_AT_ONCE, trellis.n).swapaxes(1, 2)
        no_sums = np.zeros((0, 3), np.int64)
        return SumProgram(no_sums, by_group, costs + np.arange(len(terms)), costs + len(groups))
    pairs, row_of_label = partial_sums(terms, costs)
    sums = np.column_stack([costs + np.arange(len(pairs)), pairs])
    return SumProgram(sums, no_terms, row_of_label, costs + len(pairs))


def _transform(labels: LinearLabels) -> tuple[Array, Array]:
    """Run the transform on row numbers. Return the pairs that it adds, and each label's row."""
    if labels.transform_additions > MAX_TRANSFORM_ADDITIONS:
        raise RefmodelError(
            f"this code's transform takes {labels.transform_additions} additions a step; the "
            f"limit is {MAX_TRANSFORM_ADDITIONS}"
        )
    costs = np.arange(labels.matrix.shape[1] * labels.field.q).reshape(-1, labels.field.q)
    pairs, rows = [np.zeros((0, 2), np.int64)], costs.size

    def add(left: Array, right: Array) -> Array:
        nonlocal rows
        left, right = np.broadcast_arrays(left, right)
        both, result = (left != _NO_ROW) & (right != _NO_ROW), np.maximum(left, right)
        distinct, which = np.unique((left[both] << 32) | right[both], return_inverse=True)
        result[both] = rows + which
        pairs.append(np.column_stack(np.divmod(distinct, 1 << 32)))
        rows += len(distinct)
        return np.asarray(result)

    row_of_label = labels.transform(costs, add, _NO_ROW)
    # Depth first: a sum runs as soon as its columns are in, while its operands are still in cache.
    ready = np.repeat(labels.points[0], labels.field.q)
    for each in pairs:
        ready = np.concatenate([ready, ready[each].max(axis=1)])
    order = np.argsort(ready[costs.size :], kind="stable")
    renamed = np.concatenate([costs.ravel(), costs.size + np.argsort(order)])
    return renamed[np.concatenate(pairs)[order]], renamed[row_of_label]


def _reusing_rows(pairs: Array, kept: Array, costs: int) -> tuple[Array, Array]:
    """Give each sum the row that was last freed, so that a step's work stays in cache."""
    last_use = np.zeros(costs + len(pairs), np.int64)
    np.maximum.at(last_use, pairs, np.arange(len(pairs))[:, None])
    # Neighbours in the transform lie a power of two apart among the costs, in one set of the cache.
    last_use[:costs] = last_use[kept] = len(pairs)
    dies_at, home, free, rows = last_use.tolist(), list(range(costs)), list[int](), costs
    for index, pair in enumerate(pairs.tolist()):
        free += [home[operand] for operand in pair if dies_at[operand] == index]
        home.append(free.pop() if free else rows)
        rows = max(rows, home[-1] + 1)
    homes = np.array(home)
    return np.column_stack([homes[costs:], homes[pairs]]), homes[kept]
