"""The points of an error-rate curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from refmodel.api.result import Result, optional, spread
from refmodel.errors import RefmodelError
from refmodel.study.chain import Link, Trial
from refmodel.study.rates import rate_of
from refmodel.study.runner import Outcome, Runner, Stop
from refmodel.study.tally import Metric

Axis = Literal["ebn0_db", "esn0_db", "crossover"]


@dataclass(frozen=True, kw_only=True)
class Point(Result):
    """Counts and rates at one noise level. Each rate has a 95% interval, from low to high.

    With `upper_limit`, no frame failed, and only the high ends mean anything.
    """

    ebn0_db: float | None = optional()
    esn0_db: float | None = optional()
    crossover: float | None = optional()
    frames: int
    frame_errors: int
    symbol_errors: int
    bit_errors: int
    _means: dict[str, float] = spread()  # of what the decoder counts, such as mean_list_size
    undetected_errors: int | None = optional()
    erasures: int | None = optional()
    ber: float
    ber_low: float
    ber_high: float
    ser: float
    ser_low: float
    ser_high: float
    fer: float
    fer_low: float
    fer_high: float
    upper_limit: bool
    stopped_by: str
    _bounds: dict[str, float | None] = spread()  # those of the next two that the channel has
    ber_bound_soft: float | None = optional()
    ber_bound_hard: float | None = optional()


def point_of(outcome: Outcome, curve: Sequence[Outcome] = (), **place: float) -> Point:
    """`place` has the keys of an `Axis`, and `curve` the outcomes of the whole curve."""
    tally, sums = outcome.tally, dict(outcome.tally.extras)
    undetected, erasures = sums.pop("undetected_errors", None), sums.pop("erasures", None)
    ber, ser, fer = (rate_of(outcome, metric, curve) for metric in get_args(Metric))
    return Point(
        ebn0_db=place.get("ebn0_db"),
        esn0_db=place.get("esn0_db"),
        crossover=place.get("crossover"),
        frames=tally.frames,
        frame_errors=tally.frame_errors,
        symbol_errors=tally.symbol_errors,
        bit_errors=tally.bit_errors,
        _means={f"mean_{name}": total / tally.frames for name, total in sums.items()},
        undetected_errors=undetected,
        erasures=erasures,
        ber=ber.value,
        ber_low=ber.low,
        ber_high=ber.high,
        ser=ser.value,
        ser_low=ser.low,
        ser_high=ser.high,
        fer=fer.value,
        fer_low=fer.low,
        fer_high=fer.high,
        upper_limit=tally.frame_errors == 0,
        stopped_by=str(outcome.stopped_by),
    )


def measure_points(
    runner: Runner, link: Link, axis: Axis, values: Sequence[float], stop: Stop, seed: int
) -> list[Point]:
    """Return the counts, rates and 95% intervals at each value of the axis."""
    places, outcomes = [], []
    for value in values:
        trial, place = _trial_at(link, axis, value)
        places.append(place)
        outcomes += runner.run([(trial, stop)], str(seed), f"{axis.removesuffix('_db')} {value:g}")
    return [point_of(each, outcomes, **place) for each, place in zip(outcomes, places, strict=True)]


def with_bounds(points: list[Point], link: Link) -> list[Point]:
    """Add the union bounds on the bit error rate, if the link has any."""
    from refmodel.analysis.bounds.bit_errors import BitErrorBounds

    if not link.channel.has_union_bounds or link.design.modem.modulation not in ("bpsk", "qpsk"):
        return points
    try:
        bounds = BitErrorBounds(link.design.code)
    except RefmodelError:
        return points

    def bounds_at(point: Point) -> dict[str, float | None]:
        if point.crossover is not None:
            return {"ber_bound_hard": bounds.hard(point.crossover)}
        assert point.esn0_db is not None
        return bounds.at(point.esn0_db - 10 * math.log10(link.design.modem.axes))

    return [replace(point, _bounds=bounds_at(point)) for point in points]


def _trial_at(link: Link, axis: Axis, value: float) -> tuple[Trial, dict[str, float]]:
    if axis == "crossover":
        return Trial(link, value), {"crossover": value}
    offset = link.esn0_offset_db
    if axis == "ebn0_db":
        return link.at_ebn0(value), {"ebn0_db": value, "esn0_db": round(value + offset, 4)}
    return link.at_esn0(value), {"ebn0_db": round(value - offset, 4), "esn0_db": value}
