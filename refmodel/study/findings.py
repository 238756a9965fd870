"""Running a whole study, and putting what it found into one JSON-ready document."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from refmodel.study.crossing import Crossing, Curve
from refmodel.study.probe import probe
from refmodel.study.search import confirm_cheapest, explore, width_ladder
from refmodel.study.simulation import provenance, summarise
from refmodel.study.study import Row, Study, grid

Document = dict[str, Any]


def run_study(
    study: Study, sweeps: Mapping[str, Sequence[Any]], max_loss: float | None, command: str
) -> Document:
    if sweeps or max_loss is None:
        rows = study.measure(grid(sweeps) if sweeps else width_ladder(study))
    else:
        rows = explore(study, max_loss)
    attempts = [] if max_loss is None else confirm_cheapest(study, rows, max_loss)
    chosen = next((each.row for each in attempts if each.verdict == "confirmed"), None)
    # Without a recommendation, gain errors are shown for the design as it was given.
    featured = chosen or study.measure([{}])[0]
    ideals = {row.ideal.curve.link: row.ideal for row in rows}.values()
    return provenance("study", command, study.seed, study.link(study.base)) | {
        "metric": study.goal.metric,
        "target": study.goal.target,
        "errors": study.goal.errors,
        "max_loss_db": max_loss,
        "recommendation": chosen and _describe(study, chosen) | {"design": chosen.design.to_dict()},
        "attempts": [_loss(each.row) | {"verdict": each.verdict} for each in attempts],
        "float": [
            {"ebn0_db": each.ebn0_db, "points": _points(each.curve, each)} for each in ideals
        ],
        "designs": _with_pareto_front([_describe(study, row) for row in rows]),
        "gain_errors": {
            "bits": featured.design.quantiser.bits,
            "step": featured.design.quantiser.step,
            "losses": [_loss(row) for row in study.gain_errors(featured)],
        },
    }


def _with_pareto_front(rows: list[Document]) -> list[Document]:
    """Mark the synthesised designs that no other beats in both LUTs and loss."""
    least = math.inf
    measured = (row for row in rows if "luts" in row and row["loss_db"] is not None)
    for row in sorted(measured, key=lambda row: (row["luts"], row["loss_db"])):
        row["pareto"], least = row["loss_db"] < least, min(least, row["loss_db"])
    return rows


def _loss(row: Row) -> Document:
    loss = row.loss
    return {
        "settings": row.settings,
        "ebn0_db": row.crossing and row.crossing.ebn0_db,
        "loss_db": loss and loss.db,
        "loss_low": loss and loss.low,
        "loss_high": loss and loss.high,
    }


def _describe(study: Study, row: Row) -> Document:
    design, link = row.design, row.curve.link
    tables = design.to_dict()
    facts = _loss(row) | {
        "bits": design.quantiser.bits,
        "step": tables["quantiser"].get("step") if design.quantiser.bits != 1 else None,
        "metric_bits": tables["decoder"].get("metric_bits"),
        "cautions": design.decoder.cautions,
    }
    if "noise_variance" in tables["decoder"]:
        facts["noise_variance"] = tables["decoder"]["noise_variance"]
    if not design.quantiser.is_float:
        cost = design.decoder.cost(design.code.steps(link.length))
        facts |= asdict(cost) | {"cost": cost.total}
    facts |= row.area or {}
    run_db = (row.crossing or row.ideal).run_db
    facts |= probe(link.at_ebn0(run_db), study.noise("sweep"))
    return facts | {"points": _points(row.curve, row.crossing)}


def _points(curve: Curve, crossing: Crossing | None) -> list[Document]:
    measured = [*curve.points, *([(crossing.run_db, crossing.outcome)] if crossing else [])]
    measured.sort(key=lambda point: point[0])
    return [{"ebn0_db": run_db} | summarise(outcome) for run_db, outcome in measured]
