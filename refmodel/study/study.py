"""Measuring variations of a design against its float decoder."""

import itertools
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.errors import RefmodelError
from refmodel.habits.keys import Keys
from refmodel.study.chain import Link, ideal_of, table_follows_noise
from refmodel.study.crossing import MAX_LOSS_DB, Crossing, Curve, Goal, LossInterval, cross, walk
from refmodel.study.runner import Runner, Stop
from refmodel.study.steps import best_step, has_step, with_step

MAX_DESIGNS = 256
GAINS_DB = (-6, -3, 0, 3, 6)
QAM_GAINS_DB = (-6, -3, -1, 0, 1, 3, 6)  # its thresholds leave far less room

Area = dict[str, int]


@dataclass(frozen=True)
class Synthesiser:
    unit: str  # the resource by which areas are compared
    areas: Callable[[list[Design]], list[Area]]  # each is empty if the RTL cannot build it


@dataclass(frozen=True)
class _TunedDesign:
    """The design that `settings` make of the study's own, once it is tuned."""

    settings: Keys
    design: Design
    gain_db: float = 0


@dataclass(frozen=True)
class Row:
    """One variation. Without a crossing, it never reaches the target."""

    settings: Keys
    design: Design
    curve: Curve
    crossing: Crossing | None
    ideal: Crossing
    area: Area | None = None  # if the study synthesises
    size: int | None = None  # that area in the target's unit, if the RTL can build the design

    @property
    def loss(self) -> LossInterval | None:
        return None if self.crossing is None else LossInterval.between(self.crossing, self.ideal)

    @property
    def cost(self) -> float:
        if self.area is not None:
            return math.inf if self.size is None else self.size
        if self.design.quantiser.is_float:
            return math.inf
        return self.design.decoder.cost(self.design.code.steps(self.curve.link.length)).total


def grid(sweeps: Mapping[str, Sequence[Any]]) -> list[Keys]:
    """Return every combination of the swept values."""
    count = math.prod(map(len, sweeps.values()))
    if count > MAX_DESIGNS:
        raise RefmodelError(f"a study may have {MAX_DESIGNS} designs; this sweep has {count}")
    return [
        dict(zip(sweeps, values, strict=True)) for values in itertools.product(*sweeps.values())
    ]


def vary(design: Design, settings: Keys) -> Design:
    try:
        return build(design, settings)
    except RefmodelError as error:
        where = ", ".join(f"{key}={value}" for key, value in settings.items())
        raise RefmodelError(f"at {where}: {error}") from None


class Study:
    """Each stage has noise of its own, so that what one chooses cannot flatter the next."""

    def __init__(
        self,
        runner: Runner,
        base: Design,
        goal: Goal,
        channel: str,
        length: int | None,
        seed: int,
        synthesiser: Synthesiser | None = None,
    ) -> None:
        self.base, self.goal, self.seed = base, goal, seed
        self._runner, self._channel, self._length = runner, channel, length
        self._synthesiser = synthesiser

    def link(self, design: Design) -> Link:
        return Link.of(design, self._channel, self._length)

    def noise(self, stage: str) -> str:
        return f"{self.seed}/{stage}"

    def measure(self, variations: Sequence[Keys]) -> list[Row]:
        """Measure each variation, at its best step unless it has one."""
        candidates = [_TunedDesign(each, self._tuned(vary(self.base, each))) for each in variations]
        rows = self._rows(candidates, "sweep", 1)
        if self._synthesiser is None:
            return rows
        areas = self._synthesiser.areas([row.design for row in rows])
        return [
            replace(row, area=area, size=area.get(self._synthesiser.unit))
            for row, area in zip(rows, areas, strict=True)
        ]

    def confirm(self, row: Row) -> Row:
        """Measure a row again, more closely and on noise that played no part in choosing it."""
        (again,) = self._rows([_TunedDesign(row.settings, row.design)], "confirmation", 4)
        return replace(again, area=row.area, size=row.size)

    def gain_errors(self, row: Row) -> list[Row]:
        """Measure a row's design, unchanged, on samples that are too small or too large."""
        if not has_step(row.design):
            return []
        gains = QAM_GAINS_DB if row.design.modem.side > 2 else GAINS_DB
        rows = self._rows([_TunedDesign(row.settings, row.design, db) for db in gains], "sweep", 1)
        return [replace(each, settings={"gain_db": each.curve.link.gain_db}) for each in rows]

    def holds_on_strong_signals(self, row: Row) -> bool:
        """Metrics that are too narrow can pass at the target, and fail when the noise drops."""
        if not row.design.decoder.cautions or row.crossing is None:
            return True
        frames = row.curve.frames_for(10, self.goal.target)
        trials = [row.curve.link.at_ebn0(row.crossing.run_db + more) for more in (3, 10, 40)]
        stop = Stop(self.goal.errors, frames)
        outcomes = self._runner.run(
            [(each, stop) for each in trials], self.noise("strong"), "strong"
        )
        return all(self.goal.rate(outcome) <= self.goal.target for outcome in outcomes)

    def _ideal_curve(self, design: Design) -> Curve:
        return walk(
            self._runner, [self.link(ideal_of(design))], self.goal, self.noise("curves"), None
        )[0]

    def _tuned(self, design: Design) -> Design:
        """Choose, once, what the design leaves open and the hardware has to fix."""
        if has_step(design) and design.quantiser.step is None:
            # The decoder's own shortcomings would only blur the choice.
            generous = build(design.given | {"decoder": design.decoder.ideal_table()})
            step = best_step(self._runner, generous, self._ideal_curve(design), self.noise("steps"))
            design = with_step(design, step)
        if table_follows_noise(design):
            ideal = self._ideal_curve(design)
            sigma = ideal.link.at_ebn0(ideal.ebn0_at(self.goal.target)).noise
            design = build(design, {"decoder.noise_variance": float(f"{sigma**2:.3g}")})
        return design

    def _rows(self, candidates: Sequence[_TunedDesign], stage: str, effort: int) -> list[Row]:
        # What was tuned for the hardware does not bind the float decoder.
        untuned = [vary(self.base, each.settings) for each in candidates]
        by_code: dict[str, list[int]] = {}
        for index, design in enumerate(untuned):
            by_code.setdefault(json.dumps(ideal_of(design).to_dict()), []).append(index)
        rows = {}
        for indices in by_code.values():
            ideal = self._ideal_curve(untuned[indices[0]])
            group = [candidates[index] for index in indices]
            links = [replace(self.link(each.design), gain_db=each.gain_db) for each in group]
            limit = ideal.ebn0_at(self.goal.target) + MAX_LOSS_DB
            curves = walk(self._runner, links, self.goal, self.noise("curves"), limit)
            frames = ideal.frames_for(effort * self.goal.errors, self.goal.target)
            reference, *crossings = cross(
                self._runner, [ideal, *curves], frames, self.noise(stage), stage
            )
            if reference is None:
                raise RefmodelError("the float decoder's curve levels off above the target")
            for index, each, curve, crossing in zip(indices, group, curves, crossings, strict=True):
                rows[index] = Row(each.settings, each.design, curve, crossing, reference)
        return [rows[index] for index in range(len(candidates))]
