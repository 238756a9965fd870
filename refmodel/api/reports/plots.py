"""Plots of results."""

import itertools
import math
from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from refmodel.api.points import Point
from refmodel.api.reports.overlays import DrawnPoint, Overlay
from refmodel.api.reports.tables import metrics_of, settings_text, short_key, value_text
from refmodel.api.study_record import StudyRecord, Variation
from refmodel.hardware.synthesis.targets import TARGETS
from refmodel.io.figures import image_of, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


Drawing = Callable[[Any, Any], None]  # it takes matplotlib's axes, and a result

_MOST_CURVES = 9
_MARKERS = "osD^vP<>X"
_AXES = {"ebn0_db": "Eb/N0 (dB)", "esn0_db": "Es/N0 (dB)", "crossover": "Crossover probability"}
_STYLE: Any = {
    "axes.grid": True,
    "grid.alpha": 0.3,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.markersize": 4.5,
    "legend.fontsize": "small",
}


def figure(result: object, *drawings: Drawing) -> "Figure":
    """Draw side by side."""

    def fill(figure: Any) -> None:
        figure.set_size_inches(6.4 * len(drawings), 4.4)
        panels = figure.subplots(1, len(drawings), squeeze=False)[0]
        for axes, draw in zip(panels, drawings, strict=True):
            draw(axes, result)

    return new_figure(fill, _STYLE)


def render(result: object, form: str, *drawings: Drawing) -> bytes:
    return image_of(figure(result, *drawings), form, _STYLE)


def of_study(study: StudyRecord) -> tuple[Drawing, Drawing]:
    return study_areas if study.fpga else study_curves, study_losses


def error_rates(axes: Any, points: list[Point], axis: str, q: int) -> None:
    for metric in reversed(metrics_of(q)):
        _curve(axes, points, axis, metric, label=metric.upper(), marker="o")
    _bit_error_bounds(axes, points, axis)
    values = _column(points, axis)
    if axis == "crossover" and min(values) > 0 and max(values) >= 10 * min(values):
        axes.set_xscale("log")
    title = "Bars are 95% intervals"
    if any(point.upper_limit for point in points):
        title += "; triangles are upper limits"
    axes.set(xlabel=_AXES[axis], ylabel="Error rate", yscale="log", title=title)
    axes.legend()


def stream_bounds(axes: Any, points: Sequence[object], overlays: Sequence[Overlay]) -> None:
    _overlay(axes, overlays, "ber")
    _bit_error_bounds(axes, points, "ebn0_db")
    axes.set(xlabel=_AXES["ebn0_db"], ylabel="BER", yscale="log", title="Union bounds")
    axes.legend()


def block_bounds(
    axes: Any, points: Sequence[object], overlays: Sequence[Overlay], title: str
) -> None:
    points = sorted(points, key=attrgetter("ebn0_db"))
    for label, style in (("DSU", "-"), ("union", "--"), ("RCU", "-")):
        axes.plot(_column(points, "ebn0_db"), _column(points, label.lower()), style, label=label)
    _overlay(axes, overlays, "fer")
    axes.set(xlabel=_AXES["ebn0_db"], ylabel="Codeword error rate", yscale="log", title=title)
    axes.legend()


def study_curves(axes: Any, study: StudyRecord) -> None:
    metric = study.metric
    for ideal in study.float:
        label = "float" if ideal is study.float[0] else None
        _curve(axes, ideal.points, "ebn0_db", metric, color="black", label=label)
    for row, marker in zip(_representative(study), _MARKERS, strict=False):
        label = _plain(settings_text(row.settings))
        _curve(axes, row.points, "ebn0_db", metric, label=label, marker=marker, linewidth=1)
    axes.axhline(study.target, color="grey", linestyle="--", linewidth=1)
    axes.set(xlabel=_AXES["ebn0_db"], ylabel=metric.upper(), yscale="log", title="Error rate")
    axes.legend()


def study_losses(axes: Any, study: StudyRecord) -> None:
    """The first swept key runs along the axis, and each combination of the rest is a line."""
    key = next(iter(study.designs[0].settings))
    values = list(dict.fromkeys(value_text(row.settings[key]) for row in study.designs))
    if all(value.isdecimal() for value in values):
        values.sort(key=int)

    def place(row: Variation) -> int:
        return values.index(value_text(row.settings[key]))

    lines: dict[str, list[Variation]] = {}
    for row in study.designs:
        rest = {name: value for name, value in row.settings.items() if name != key}
        if row.loss_db is not None:
            lines.setdefault(_plain(settings_text(rest)), []).append(row)
    for number, (label, line) in enumerate(lines.items()):
        line.sort(key=place)
        nudge = 0.2 * (number - (len(lines) - 1) / 2) / len(lines)
        places = [place(row) + nudge for row in line]
        _losses(axes, places, line, label=label or None, marker=_MARKERS[number % len(_MARKERS)])
    _budget(axes, study)
    axes.set_xticks(range(len(values)), [_plain(value) for value in values])
    axes.set(xlabel=_plain(short_key(key)), title="Loss against the float decoder")
    _loss_axis(axes, study)
    if 0 < len(axes.get_legend_handles_labels()[1]) <= 24:
        axes.legend(ncols=1 + len(lines) // 9)


def study_areas(axes: Any, study: StudyRecord) -> None:
    target = TARGETS[str(study.fpga)]
    size = attrgetter(target.unit)
    rows = sorted((row for row in study.designs if row.pareto is not None), key=size)
    front, rest = [row for row in rows if row.pareto], [row for row in rows if not row.pareto]
    for some, style in (
        (rest, {"color": "grey", "linestyle": "", "label": "other designs"}),
        (front, {"color": "C3", "drawstyle": "steps-post", "label": "Pareto front"}),
    ):
        if some:
            _losses(axes, list(map(size, some)), some, marker="o", **style)
    for row, nudge in zip(front, itertools.cycle([(-6, 3), (-6, -11)])):
        text = _plain(", ".join(map(value_text, row.settings.values())))
        place = size(row), row.loss_db
        axes.annotate(text, place, nudge, ha="right", textcoords="offset points", fontsize="small")
    _budget(axes, study)
    keys = ", ".join(map(short_key, study.designs[0].settings))
    unit = f"{target.resources[target.unit]} on {target.title}"
    axes.set(xlabel=unit, title=f"Loss against area ({_plain(keys)})")
    axes.margins(x=0.12)
    _loss_axis(axes, study)
    axes.legend()


def _budget(axes: Any, study: StudyRecord) -> None:
    if study.max_loss_db is not None:
        axes.axhline(study.max_loss_db, color="grey", linestyle="--", label="budget")


def _bit_error_bounds(axes: Any, points: Sequence[object], axis: str) -> None:
    for decisions, style in (("soft", "--"), ("hard", ":")):
        pairs = map(attrgetter(axis, f"ber_bound_{decisions}"), points)
        if known := sorted((place, bound) for place, bound in pairs if bound):
            label = f"BER bound, {decisions} decisions"
            axes.plot(*zip(*known, strict=True), f"k{style}", marker=".", linewidth=1, label=label)


def _overlay(axes: Any, overlays: Sequence[Overlay], metric: str) -> None:
    for (name, points), marker in zip(overlays, itertools.cycle(_MARKERS)):
        label = _plain(f"simulated: {name}")
        _curve(axes, points, "ebn0_db", metric, label=label, marker=marker, linestyle="")


def _loss_axis(axes: Any, study: StudyRecord) -> None:
    """Linear up to a quarter of a dB, where decisions are made, and logarithmic beyond."""
    from matplotlib.ticker import FixedLocator, NullLocator

    low, high = axes.get_ylim()
    axes.set_yscale("symlog", linthresh=0.25, linscale=1.0)
    axes.yaxis.set_major_locator(FixedLocator([-0.2, -0.1, 0, 0.1, 0.2, 0.5, 1, 2, 4, 8]))
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:g}")
    lowest = min((row.loss_low for row in study.designs if row.loss_low is not None), default=low)
    axes.set_ylim(min(lowest, 0) - 0.02, 1.1 * max(high, 0.2))
    axes.set_ylabel(f"dB at {study.metric.upper()} {study.target:g}")


def _representative(study: StudyRecord) -> list[Variation]:
    """All curves if they can be told apart, or else the best for each value of the first key."""
    rows = study.designs
    if len(rows) <= _MOST_CURVES:
        return rows
    key = next(iter(rows[0].settings))
    best: dict[str, Variation] = {}
    for row in sorted(rows, key=lambda row: math.inf if row.loss_db is None else row.loss_db):
        best.setdefault(value_text(row.settings[key]), row)
    return [row for row in rows if row in best.values()]


def _curve(axes: Any, points: Sequence[DrawnPoint], axis: str, metric: str, **style: Any) -> None:
    """Draw each rate with its interval, and each point without errors as an upper limit."""
    ordered = sorted(points, key=attrgetter(axis))
    seen = [point for point in ordered if getattr(point, metric)]
    rates = list(map(attrgetter(metric, f"{metric}_low", f"{metric}_high"), seen))
    below = [max(0, rate - low) for rate, low, _ in rates]
    above = [max(0, high - rate) for rate, _, high in rates]
    drawn = axes.errorbar(
        _column(seen, axis), _column(seen, metric), [below, above], capsize=2, **style
    )
    unseen = [point for point in ordered if not getattr(point, metric)]
    limits = _column(unseen, axis), _column(unseen, f"{metric}_high")
    axes.plot(*limits, "v", color=drawn[0].get_color(), fillstyle="none", markersize=8)


def _losses(axes: Any, places: Sequence[float], rows: Sequence[Variation], **style: Any) -> None:
    losses, highs = _column(rows, "loss_db"), _column(rows, "loss_high")
    margins = [high - loss for loss, high in zip(losses, highs, strict=True)]
    axes.errorbar(places, losses, margins, capsize=2, linewidth=1.2, **style)


def _column(rows: Sequence[object], name: str) -> list[float]:
    return [getattr(row, name) for row in rows]


def _plain(text: str) -> str:
    return text.replace("$", r"\$")
