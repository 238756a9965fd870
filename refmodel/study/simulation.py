"""Error-rate curves."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, get_args

from refmodel.design.design import Design
from refmodel.errors import RefmodelError
from refmodel.io.files import read_text
from refmodel.study.chain import Link, Trial
from refmodel.study.intervals import burst_size, rate_interval
from refmodel.study.runner import Outcome, Runner, Stop
from refmodel.study.tally import Metric
from refmodel.version import __version__

FORMAT_VERSION = 1

Axis = Literal["ebn0_db", "esn0_db", "crossover"]
Point = dict[str, Any]


def result_head(kind: str, command: str, design: Design) -> dict[str, Any]:
    """Return the start of a result file: all that is needed to repeat it."""
    head = {"format": f"refmodel-{kind}", "format_version": FORMAT_VERSION, "version": __version__}
    return head | {"command": command, "design": design.to_dict()}


def provenance(kind: str, command: str, seed: int, link: Link) -> dict[str, Any]:
    run = {"seed": seed, "channel": link.channel.name, "message_length": link.length}
    return result_head(kind, command, link.design) | run


def read_simulation(path: Path) -> dict[str, Any]:
    """Read a JSON file of `simulate` whose axis is in dB."""
    try:
        document: dict[str, Any] = json.loads(read_text(path))
        if (
            document["format"] != "refmodel-simulation"
            or document["format_version"] > FORMAT_VERSION
        ):
            raise ValueError
        for point in document["points"]:
            for key in ("ebn0_db", "fer", "fer_low", "fer_high", "ber", "ber_low", "ber_high"):
                float(point[key])
    except (ValueError, LookupError, TypeError):
        raise RefmodelError(
            f"{path} is not a result of simulate over Eb/N0 that this release reads"
        ) from None
    return document | {"name": path.stem}


def simulate(
    runner: Runner, link: Link, axis: Axis, values: Sequence[float], stop: Stop, seed: int
) -> list[Point]:
    """Return the counts, rates and 95% intervals at each value of the axis."""
    places, outcomes = [], []
    for value in values:
        trial, place = _trial_at(link, axis, value)
        places.append(place)
        outcomes += runner.run([(trial, stop)], str(seed), f"{axis.removesuffix('_db')} {value:g}")
    return [place | summarise(each, outcomes) for place, each in zip(places, outcomes, strict=True)]


def with_bounds(points: list[Point], link: Link) -> list[Point]:
    """Add the union bounds on the bit error rate, if the link has any."""
    from refmodel.analysis.bounds.bit_errors import BitErrorBounds

    if not link.channel.has_union_bounds or link.design.modem.modulation not in ("bpsk", "qpsk"):
        return points
    try:
        bounds = BitErrorBounds(link.design.code)
    except RefmodelError:
        return points
    if "crossover" in points[0]:
        return [point | {"ber_bound_hard": bounds.hard(point["crossover"])} for point in points]
    each_bit = 10 * math.log10(link.design.modem.axes)
    return [point | bounds.at(point["esn0_db"] - each_bit) for point in points]


def summarise(outcome: Outcome, curve: Sequence[Outcome] = ()) -> Point:
    """A point without errors takes its burst size from the quietest point of `curve` with some."""
    tally, link = outcome.tally, outcome.trial.link
    point: Point = {
        "frames": tally.frames,
        "frame_errors": tally.frame_errors,
        "symbol_errors": tally.symbol_errors,
        "bit_errors": tally.bit_errors,
    }
    for name, total in tally.extras.items():
        is_count = name in ("erasures", "undetected_errors")
        point |= {name: total} if is_count else {f"mean_{name}": total / tally.frames}
    measured = [each for each in curve if min(each.tally.frame_errors, each.tally.bit_errors) >= 10]
    nearest = min(measured, key=lambda each: each.trial.noise, default=None)
    for metric in get_args(Metric):
        (errors, squares), size, burst = tally.moments(metric), link.size(metric), None
        if nearest is not None:
            wrong, wrong_squares = nearest.tally.moments(metric)
            burst = max(
                wrong_squares / wrong, burst_size(wrong, wrong_squares, nearest.tally.frames, size)
            )
        low, high = rate_interval(errors, squares, tally.frames, size, burst)
        point |= {
            metric: errors / (tally.frames * size),
            f"{metric}_low": low,
            f"{metric}_high": high,
        }
    return point | {"upper_limit": tally.frame_errors == 0, "stopped_by": outcome.stopped_by}


def _trial_at(link: Link, axis: Axis, value: float) -> tuple[Trial, Point]:
    if axis == "crossover":
        return Trial(link, value), {"crossover": value}
    offset = link.esn0_offset_db
    if axis == "ebn0_db":
        return link.at_ebn0(value), {"ebn0_db": value, "esn0_db": round(value + offset, 4)}
    return link.at_esn0(value), {"ebn0_db": round(value - offset, 4), "esn0_db": value}
