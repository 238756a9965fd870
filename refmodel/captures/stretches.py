"""Finding stretches: runs of flags, and places where the evidence falls."""

import numpy as np

from refmodel.algebra.words import Array


def runs(flags: Array) -> list[slice]:
    """Return each run of flags that are set."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(map(slice, edges[::2], edges[1::2]))


def falls(scores: Array, drop: float) -> list[slice]:
    """Return the stretches over which the sum falls by `drop`, until it has risen as far again."""
    sums, found, at = np.concatenate([[0.0], np.cumsum(scores)]), [], 0
    while (turn := _turn(sums[at:], drop)) is not None:
        peak = at + turn
        rise = _turn(-sums[peak:], drop)
        at = len(scores) if rise is None else peak + rise
        found.append(slice(peak, at))
    return found


def _turn(sums: Array, drop: float) -> int | None:
    """Return the peak from which the sums first fall by `drop`."""
    size = 4096
    while True:  # most turns are near, so the look ahead grows
        ahead = sums[:size]
        has_fallen = np.maximum.accumulate(ahead) - ahead >= drop
        if has_fallen.any():
            return int(ahead[: has_fallen.argmax()].argmax())
        if size >= len(sums):
            return None
        size *= 8


def worth(scores: Array, drop: float) -> float:
    """Return the evidence outside the bad stretches, less a price for each of those."""
    return float(scores.sum() - sum(scores[each].sum() + drop for each in falls(scores, drop)))
