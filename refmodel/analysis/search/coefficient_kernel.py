"""Counting the close pairs of paths of a memory-1 code over GF(2^m), fast enough to try them all.

A pair of paths is one path's state, and the gap (the XOR) between the two states. Each change of
gap fixes the gaps between the sent symbols, and so has a least cost. That prunes almost everything.
"""

from typing import NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.simd.compiler import kernel, routine

_UNREACHED = 1 << 20


class Workspace(NamedTuple):
    product: Array  # [a, b]
    squared_distance: Array  # [gap, symbol]: from the symbol to the one a gap away
    least: Array  # [gap]: its minimum
    cost: Array  # scratch, [gap, next gap]
    to_go: Array  # scratch, [gap]
    counts: Array  # scratch, [2, gap, state, distance]
    lightest: Array  # scratch, [2, gap]: their least distance, or _UNREACHED if they are stale
    totals: Array  # [distance]: the result


def new_workspace(product: Array, squared: Array, up_to: int) -> Workspace:
    q = len(product)
    squared_distance = squared[np.arange(q), np.arange(q) ^ np.arange(q)[:, None]].astype(np.int64)
    scratch = ((q, q), (q,), (2, q, q, up_to + 1), (2, q), (up_to + 1,))
    arrays = (np.zeros(shape, np.int64) for shape in scratch)
    product = np.ascontiguousarray(product, np.int64)
    return Workspace(product, squared_distance, squared_distance.min(axis=1), *arrays)


@routine()
def _prepare(space: Workspace, a1: int, a2: int, a3: int, steps: int) -> None:
    """Fill in the least costs, and the least that it takes to close each gap within `steps`."""
    product, least, cost, to_go = space.product, space.least, space.cost, space.to_go
    q = len(product)
    for gap in range(q):
        feedback, feedforward = product[a1, gap], product[a3, gap]
        for next_gap in range(q if gap == 0 or steps > 1 else 1):
            systematic = least[next_gap ^ feedback]
            cost[gap, next_gap] = systematic + least[product[a2, next_gap] ^ feedforward]
        to_go[gap] = cost[gap, 0]
    for _ in range(steps - 1):
        changed = False
        for gap in range(1, q):
            best = to_go[gap]
            for next_gap in range(1, q):
                best = min(best, cost[gap, next_gap] + to_go[next_gap])
            changed |= best < to_go[gap]
            to_go[gap] = best
        if not changed:
            break


@routine()
def _count(
    space: Workspace, a1: int, a2: int, a3: int, up_to: int, length: int, stops: bool
) -> int:
    """Count the pairs of up to `length` steps. Return the least distance, or with `stops`, any."""
    product, squared_distance = space.product, space.squared_distance
    counts, lightest = space.counts, space.lightest
    q, found = len(product), _UNREACHED
    _prepare(space, a1, a2, a3, length - 1)
    space.totals[:] = 0
    lightest[0, :] = _UNREACHED
    lightest[0, 0] = 0
    counts[0, 0, :, : up_to + 1] = 0
    counts[0, 0, :, 0] = 1
    for step in range(length):
        old, new, alive = step & 1, ~step & 1, False
        lightest[new, :] = _UNREACHED
        least_gap = 1 if step == 0 else 0  # the paths part in the first step
        gaps = 1 if step == length - 1 else q  # and meet in the last
        for next_gap in range(least_gap, gaps):
            budget = up_to - (space.to_go[next_gap] if next_gap else 0)
            into = counts[new, next_gap]
            for gap in range(q):
                so_far = lightest[old, gap]
                if so_far > budget or so_far + space.cost[gap, next_gap] > budget:
                    continue
                systematic = squared_distance[next_gap ^ product[a1, gap]]
                parity = squared_distance[product[a2, next_gap] ^ product[a3, gap]]
                for state in range(q):
                    pairs, first = counts[old, gap, state], lightest[old, gap]
                    last = budget - space.cost[gap, next_gap]
                    while first <= last and pairs[first] == 0:
                        first += 1
                    if first > last:
                        continue
                    feedback, feedforward = product[a1, state], product[a3, state]
                    for next_state in range(q):
                        branch = systematic[np.uint64(next_state ^ feedback)]
                        branch += parity[np.uint64(product[a2, next_state] ^ feedforward)]
                        if first + branch > budget:
                            continue
                        if next_gap == 0:
                            found = min(found, first + branch)
                            if stops:
                                return found
                            for distance in range(first, budget - branch + 1):
                                space.totals[distance + branch] += pairs[distance]
                            continue
                        if lightest[new, next_gap] == _UNREACHED:
                            into[:, : up_to + 1] = 0
                        lightest[new, next_gap] = min(lightest[new, next_gap], first + branch)
                        alive = True
                        for distance in range(first, budget - branch + 1):
                            into[next_state, distance + branch] += pairs[distance]
        if not alive:
            break
    return found


@kernel()
def weigh_codes(space: Workspace, codes: Array, up_to: int, length: int, out: Array) -> None:
    """Fill out[code] with the counts by distance, or leave zeros if there is a pair below up_to.

    With `out` no wider than that, it only marks the codes that have no such pair.
    """
    for index in range(len(codes)):
        a1, a2, a3 = codes[index]
        # The short pairs are the cheapest to look through, and rule out most codes.
        for attempt, steps in enumerate((2, 3, length, length)):
            stops = attempt < 3
            limit = up_to - 1 if stops else out.shape[1] - 1
            if not stops and out.shape[1] == 1:
                out[index, 0] = 1
            elif _count(space, a1, a2, a3, limit, min(steps, length), stops) < up_to:
                break
            elif not stops:
                for distance in range(out.shape[1]):
                    out[index, distance] = space.totals[distance]
