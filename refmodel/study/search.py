"""Finding the cheapest design that keeps within a loss."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from refmodel.habits.keys import Keys
from refmodel.study.study import Row, Study, grid

_BEAM = 3
_MOST_CONFIRMATIONS = 8


@dataclass(frozen=True)
class Confirmation:
    """A candidate, measured again on fresh noise. `verdict` is "confirmed", or why it is not."""

    row: Row
    verdict: str


@dataclass(frozen=True)
class Conclusion:
    max_loss: float | None
    rows: list[Row]
    confirmations: list[Confirmation]

    @property
    def chosen(self) -> Row | None:
        return next((each.row for each in self.confirmations if each.verdict == "confirmed"), None)


def conclude(
    study: Study, sweeps: Mapping[str, Sequence[Any]], max_loss: float | None
) -> Conclusion:
    """Measure the sweep, or else search. Given a loss, find the cheapest design within it."""
    if sweeps:
        rows = study.measure(grid(sweeps))
    elif max_loss is None:
        rows = study.measure(width_ladder(study))
    else:
        rows = explore(study, max_loss)
    confirmations = [] if max_loss is None else confirm_cheapest(study, rows, max_loss)
    return Conclusion(max_loss, rows, confirmations)


def on_pareto_front(rows: Sequence[Row]) -> list[bool | None]:
    """Tell of each row whether no other beats it in both area and loss, if it has both."""
    measured = [
        (row.size, loss.db, index)
        for index, row in enumerate(rows)
        if row.size is not None and (loss := row.loss)
    ]
    least, is_on_front = math.inf, {}
    for _, db, index in sorted(measured):
        is_on_front[index] = db < least
        least = min(least, db)
    return [is_on_front.get(index) for index in range(len(rows))]


def width_ladder(study: Study) -> list[Keys]:
    """Return the input widths to try when the user names no sweep."""
    narrowest = 1 if study.base.modem.side == 2 else 3
    ladder: list[Keys] = [{"quantiser.bits": bits} for bits in range(narrowest, narrowest + 6)]
    if narrowest == 1 and study.base.quantiser.levels:
        ladder[0]["quantiser.levels"] = "mid-rise"
    return ladder


def explore(study: Study, max_loss: float) -> list[Row]:
    """Narrow one key at a time, with the keys still to come at their most generous."""
    ladders = {
        f"decoder.{key}": rungs for key, rungs in study.base.decoder.search_ladders().items()
    }
    generous = {key: rungs[-1] for key, rungs in ladders.items()}
    widths = width_ladder(study)
    if study.base.quantiser.levels is None and study.base.quantiser.rounding == "half-away":
        wide = [each for each in widths if each["quantiser.bits"] > 2]
        mid_tread = [each | {"quantiser.levels": "mid-tread"} for each in wide]
        mid_rise = [each | {"quantiser.levels": "mid-rise"} for each in widths[:-1]]
        widths = mid_tread + mid_rise
    rows = study.measure([each | generous for each in widths])
    for key, rungs in ladders.items():
        beam = within(rows, max_loss)[:_BEAM]
        rows += study.measure([row.settings | {key: rung} for row in beam for rung in rungs[:-1]])
    return rows


def within(rows: list[Row], max_loss: float) -> list[Row]:
    """Return the fixed-point rows whose estimate is within the loss, cheapest first."""
    scored = [
        (row.cost, loss.db, row) for row in rows if (loss := row.loss) and loss.db <= max_loss
    ]
    return [row for cost, _, row in sorted(scored, key=lambda each: each[:2]) if cost < math.inf]


def confirm_cheapest(study: Study, rows: list[Row], max_loss: float) -> list[Confirmation]:
    """Try candidates until the whole interval of one lies within the loss."""
    tried = []
    for candidate in within(rows, max_loss)[:_MOST_CONFIRMATIONS]:
        if not study.holds_on_strong_signals(candidate):
            tried.append(Confirmation(candidate, "overflows on strong signals"))
            continue
        row = study.confirm(candidate)
        if row.loss is not None and row.loss.high <= max_loss:
            return [*tried, Confirmation(row, "confirmed")]
        is_over = row.loss is None or row.loss.low > max_loss
        tried.append(Confirmation(row, "over the budget" if is_over else "too close to call"))
    return tried
