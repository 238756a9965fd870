"""Error rates, with their intervals."""

from collections.abc import Sequence
from typing import NamedTuple

from refmodel.study.intervals import burst_size, rate_interval
from refmodel.study.runner import Outcome
from refmodel.study.tally import Metric

_ENOUGH_ERRORS = 10  # to tell how bursty they are


class Rate(NamedTuple):
    """An error rate, and the ends of its 95% interval."""

    value: float
    low: float
    high: float


def rate_of(outcome: Outcome, metric: Metric, curve: Sequence[Outcome] = ()) -> Rate:
    """A point without errors takes its burst size from the quietest point of `curve` with some."""
    tally, size = outcome.tally, outcome.trial.link.size(metric)
    errors, squares = tally.moments(metric)
    low, high = rate_interval(errors, squares, tally.frames, size, _burst(curve, metric, size))
    return Rate(errors / (tally.frames * size), float(low), float(high))


def _burst(curve: Sequence[Outcome], metric: Metric, size: int) -> float | None:
    measured = [
        each
        for each in curve
        if min(each.tally.frame_errors, each.tally.bit_errors) >= _ENOUGH_ERRORS
    ]
    if not measured:
        return None
    tally = min(measured, key=lambda each: each.trial.noise).tally
    errors, squares = tally.moments(metric)
    return max(squares / errors, burst_size(errors, squares, tally.frames, size))
