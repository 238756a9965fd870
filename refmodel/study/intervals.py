"""95% confidence intervals for errors that come in bursts.

Frames are independent, and the errors within one are not. So the errors are counted in units of
their typical burst, and get the exact binomial interval of that smaller count.
"""

Z_95 = 1.959963984540054
_TAIL = 0.025


def burst_size(errors: int, squares: int, frames: int, size: int) -> float:
    """Return how many times larger the variance is than that of independent errors."""
    rate = errors / (frames * size)
    if frames == 1 or rate == 1:
        return size
    variance = (squares - errors * errors / frames) / (frames - 1)
    return max(1.0, variance / (size * rate * (1 - rate)))


def rate_interval(
    errors: int, squares: int, frames: int, size: int, assumed_burst: float | None = None
) -> tuple[float, float]:
    """Bound the error rate of frames of `size` units.

    Without errors there is no burst to measure. Then `assumed_burst` stands in, or a whole frame.

    >>> [round(limit, 4) for limit in rate_interval(0, 0, 100, 1)]
    [0.0, 0.0362]
    """
    if size == 1:
        burst = 1.0
    elif errors:
        burst = burst_size(errors, squares, frames, size)
    else:
        burst = assumed_burst or size
    wrong, right = errors / burst, (frames * size - errors) / burst
    from scipy.special import betaincinv  # slow to import

    low = betaincinv(wrong, right + 1, _TAIL) if wrong else 0.0
    high = betaincinv(wrong + 1, right, 1 - _TAIL) if right else 1.0
    return float(low), float(high)
