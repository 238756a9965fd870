"""What a study found."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from refmodel.api.arguments import Whole
from refmodel.api.calls import as_design
from refmodel.api.points import Point, point_of
from refmodel.api.reports import plots, tables
from refmodel.api.result import Blocks, Table, hidden, plain
from refmodel.api.study_record import Attempt, FloatCurve, GainErrors, Loss, StudyRecord, Variation
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.errors import RefmodelError
from refmodel.study.crossing import Crossing, Curve
from refmodel.study.probe import probe
from refmodel.study.search import Conclusion, on_pareto_front
from refmodel.study.study import Row, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Findings(StudyRecord):
    """What a study found. `designs` has every variation that it measured."""

    _base: Design | None = hidden()
    _folder: Path | None = hidden()

    @property
    def passed(self) -> bool | None:
        """Whether a design was confirmed within `max_loss`, or None if there was no budget."""
        return None if self.max_loss_db is None else self.recommendation is not None

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A flat dict for each of `designs`, with its swept keys, as `pandas.DataFrame` takes."""
        return [row.settings | tables.scalars(row.to_dict()) for row in self.designs]

    def pick(self, row: int | None = None) -> Design:
        """Return the recommended design, or that of a row, with the step that was found for it."""
        if row is None:
            if self.recommendation is None or self.recommendation.design is None:
                raise RefmodelError("this study recommends no design; pick one by its row")
            if self._base is None:
                return build(self.recommendation.design)
            chosen = self.recommendation
        else:
            chosen = self.designs[Whole(0, len(self.designs) - 1).check(row, "the row")]
        if self._base is None:
            raise RefmodelError("a stored study holds only its recommended design")
        tuned = {"quantiser.step": chosen.step, "decoder.noise_variance": chosen.noise_variance}
        found = {key: value for key, value in tuned.items() if value}
        return as_design(self._base, chosen.settings | found)

    def plot(self) -> "Figure":
        """Return a matplotlib figure of the curves, or of the areas, beside the losses."""
        return plots.figure(self, *plots.of_study(self))

    def _blocks(self) -> Blocks:
        yield from (_narrow(tables.study_table(self)), "")
        if self.gain_errors.losses:
            yield from (tables.gain_caption(self), _narrow(tables.gain_table(self)), "")
        yield tables.verdict(self)
        if out := self._folder:
            design = f" and the design is {out / 'design.toml'}" if self.recommendation else ""
            yield f"The report is {out / 'report.html'}{design}"


def _narrow(table: Table) -> Table:
    return Table(table.rows, [header.replace(" ", "\n", 1) for header in table.headers])


def findings_of(study: Study, conclusion: Conclusion, command: str) -> Findings:
    link, chosen, rows = study.link(study.base), conclusion.chosen, conclusion.rows
    recommendation = None
    if chosen:
        recommendation = replace(_variation(study, chosen), design=plain(chosen.design.to_dict()))
    ideals = {row.ideal.curve.link: row.ideal for row in rows}.values()
    # Without a recommendation, gain errors are shown for the design as it was given.
    featured = chosen or study.measure([{}])[0]
    return Findings(
        format="refmodel-study",
        command=command,
        design=plain(link.design.to_dict()),
        seed=study.seed,
        channel=link.channel_name,
        message_length=link.length,
        metric=study.goal.metric,
        target=study.goal.target,
        errors=study.goal.errors,
        max_loss_db=conclusion.max_loss,
        recommendation=recommendation,
        attempts=[Attempt(*_loss(each.row), each.verdict) for each in conclusion.confirmations],
        float=[FloatCurve(each.ebn0_db, _points(each.curve, each)) for each in ideals],
        designs=[
            replace(_variation(study, row), pareto=is_on_front)
            for row, is_on_front in zip(rows, on_pareto_front(rows), strict=True)
        ],
        gain_errors=GainErrors(
            featured.design.quantiser.bits,
            featured.design.quantiser.step,
            [Loss(*_loss(row)) for row in study.gain_errors(featured)],
        ),
        _base=study.base,
    )


def _loss(
    row: Row,
) -> tuple[dict[str, Any], float | None, float | None, float | None, float | None]:
    """Return the attributes of a `Loss`, with which two other results start."""
    if row.crossing is None or (loss := row.loss) is None:
        return plain(row.settings), None, None, None, None
    return plain(row.settings), row.crossing.ebn0_db, loss.db, loss.low, loss.high


def _variation(study: Study, row: Row) -> Variation:
    design, link = row.design, row.curve.link
    keys = design.to_dict()
    cost = (
        None if design.quantiser.is_float else design.decoder.cost(design.code.steps(link.length))
    )
    run_db = (row.crossing or row.ideal).run_db
    return Variation(
        *_loss(row),
        bits=design.quantiser.bits,
        step=keys["quantiser"].get("step") if design.quantiser.bits != 1 else None,
        metric_bits=keys["decoder"].get("metric_bits"),
        cautions=list(design.decoder.cautions),
        noise_variance=keys["decoder"].get("noise_variance"),
        storage_bits=cost.storage_bits if cost else None,
        adder_bits=cost.adder_bits if cost else None,
        cost=cost.total if cost else None,
        _area=row.area or {},
        **plain(probe(link.at_ebn0(run_db), study.noise("sweep"))),
        points=_points(row.curve, row.crossing),
    )


def _points(curve: Curve, crossing: Crossing | None) -> list[Point]:
    measured = list(curve.points)
    if crossing:
        measured.append((crossing.run_db, crossing.outcome))
    measured.sort(key=lambda point: point[0])
    return [point_of(outcome, ebn0_db=run_db) for run_db, outcome in measured]
