"""Finding the Eb/N0 at which each design reaches the target rate, and the loss between two.

Short runs walk down each curve to just above the target. One long run at the predicted crossing,
on the same frames for every design, then corrects it along the curve's slope. Sharing the noise
cancels most of its effect on a loss.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from refmodel.errors import RefmodelError
from refmodel.study.chain import Link
from refmodel.study.intervals import Z_95
from refmodel.study.runner import Outcome, Runner, Stop
from refmodel.study.tally import Metric

MAX_LOSS_DB = 8.0
_FIRST_DB, _LOWEST_DB, _HIGHEST_DB = 0.0, -20.0, 60.0
_WALK_ERRORS = 100
_FEWEST_ERRORS = 20
_SLOPE_ERROR = 0.15  # relative; it covers the slope's own noise and the curve's bend


@dataclass(frozen=True)
class Goal:
    metric: Metric
    target: float
    errors: int  # frame errors to expect in each long run

    def rate(self, outcome: Outcome) -> float:
        units = outcome.tally.frames * outcome.trial.link.size(self.metric)
        return outcome.tally.moments(self.metric)[0] / units


@dataclass
class Curve:
    """The well-measured points of a walk, by rising Eb/N0."""

    link: Link
    goal: Goal
    points: list[tuple[float, Outcome]] = field(default_factory=list)
    overshoot: float | None = None  # an Eb/N0 just tried that had too few errors

    @property
    def has_arrived(self) -> bool:
        return len(self.points) >= 2 and self._last_rate <= 4 * self.goal.target

    @property
    def slope(self) -> float:
        """The fall of ln(rate) in one dB, at the end of the walk."""
        if len(self.points) < 2:
            return 0.0
        (before, earlier), (last, _) = self.points[-2:]
        return math.log(self.goal.rate(earlier) / self._last_rate) / (last - before)

    def ebn0_at(self, rate: float) -> float:
        """Interpolate along the walk, or extrapolate a little beyond it."""
        for (before, earlier), (after, later) in zip(self.points, self.points[1:], strict=False):
            high, low = self.goal.rate(earlier), self.goal.rate(later)
            if high >= rate > low:
                return round(
                    before + (after - before) * math.log(high / rate) / math.log(high / low), 3
                )
        if rate > self._last_rate:
            return self.points[0][0]
        return round(self.points[-1][0] + self._step_to(rate, longest=3.0), 3)

    def frames_for(self, errors: int, rate: float) -> int:
        """Return the frames in which to expect so many frame errors at `rate`."""
        _, near = min(self.points, key=lambda point: abs(math.log(self.goal.rate(point[1]) / rate)))
        per_error = near.tally.frames / near.tally.frame_errors * self.goal.rate(near) / rate
        return math.ceil(errors * max(1.0, per_error))

    def next_request(self) -> tuple[float, Stop]:
        if not self.points:
            run_db = _FIRST_DB if self.overshoot is None else self.overshoot - 2
            return run_db, Stop(_WALK_ERRORS, 10 * _WALK_ERRORS)
        aim = min(self._last_rate / 2, max(self._last_rate / 6, 3 * self.goal.target))
        step, last = self._step_to(aim, longest=1.0), self.points[-1][0]
        if self.overshoot is not None:
            step = min(step, (self.overshoot - last) / 2)
        stop = Stop(_WALK_ERRORS, 2 * self.frames_for(_WALK_ERRORS, aim))
        return round(last + max(step, 0.005), 3), stop

    def record(self, run_db: float, outcome: Outcome) -> None:
        too_quiet = not self.points and self.goal.rate(outcome) <= self.goal.target
        is_near_last = bool(self.points) and run_db - self.points[-1][0] < 0.01
        enough_errors = 1 if is_near_last else _FEWEST_ERRORS
        if too_quiet or outcome.tally.frame_errors < enough_errors:
            self.overshoot = run_db
            return
        self.points.append((run_db, outcome))
        self.overshoot = None

    @property
    def _last_rate(self) -> float:
        return self.goal.rate(self.points[-1][1])

    def _step_to(self, rate: float, longest: float) -> float:
        return min(longest, math.log(self._last_rate / rate) / max(self.slope, 1e-3))


@dataclass(frozen=True)
class Crossing:
    """A long run at an Eb/N0 of `run_db`, near the target."""

    curve: Curve
    run_db: float
    outcome: Outcome

    @property
    def slope(self) -> float:
        goal = self.curve.goal
        rate = max(goal.rate(self.outcome), goal.target / 30)
        for run_db, outcome in reversed(self.curve.points):
            if run_db < self.run_db and goal.rate(outcome) >= 3 * rate:
                return math.log(goal.rate(outcome) / rate) / (self.run_db - run_db)
        return max(self.curve.slope, 0.05)

    @property
    def log_excess(self) -> float:
        """ln(rate / target)"""
        goal = self.curve.goal
        return math.log(max(goal.rate(self.outcome) / goal.target, 1 / 30))

    @property
    def ebn0_db(self) -> float:
        return self.run_db + self.log_excess / self.slope

    def influence(self) -> dict[int, float]:
        """How far each failed frame moves `ebn0_db`."""
        errors = self.outcome.tally.errors_by_frame(self.curve.goal.metric)
        total = sum(errors.values()) * self.slope
        return {frame: count / total for frame, count in errors.items()}


@dataclass(frozen=True)
class LossInterval:
    db: float
    low: float
    high: float

    @classmethod
    def between(cls, design: Crossing, ideal: Crossing) -> "LossInterval":
        """Frames are independent, so the variance is a sum over them (the delta method)."""
        ours, theirs = design.influence(), ideal.influence()
        effects = [ours.get(frame, 0) - theirs.get(frame, 0) for frame in sorted(ours | theirs)]
        corrections = (design.ebn0_db - design.run_db) - (ideal.ebn0_db - ideal.run_db)
        # One more failed frame could always have told the two apart.
        unseen = max(theirs.values(), default=0.0) / 2
        variance = (
            sum(effect**2 for effect in effects) + (_SLOPE_ERROR * corrections) ** 2 + unseen**2
        )
        db, margin = design.ebn0_db - ideal.ebn0_db, Z_95 * math.sqrt(variance)
        return cls(db, db - margin, db + margin)


def walk(
    runner: Runner, links: Sequence[Link], goal: Goal, seed: str, limit_db: float | None
) -> list[Curve]:
    """Follow each curve towards the target, up to `limit_db`."""
    curves = [Curve(link, goal) for link in links]
    highest = _HIGHEST_DB if limit_db is None else limit_db
    while True:
        steps = [(curve, *curve.next_request()) for curve in curves if not curve.has_arrived]
        steps = [step for step in steps if _LOWEST_DB <= step[1] <= highest]
        if not steps:
            break
        requests = [(curve.link.at_ebn0(run_db), stop) for curve, run_db, stop in steps]
        for (curve, run_db, _), outcome in zip(
            steps, runner.run(requests, seed, "curves"), strict=True
        ):
            curve.record(run_db, outcome)
    if limit_db is None and not all(curve.has_arrived for curve in curves):
        raise RefmodelError(
            f"even the float decoder does not cross {goal.metric.upper()} {goal.target:g} between "
            f"{_LOWEST_DB:g} and {_HIGHEST_DB:g} dB; choose another target"
        )
    return curves


def cross(
    runner: Runner, curves: Sequence[Curve], frames: int, seed: str, label: str
) -> list[Crossing | None]:
    """Pin down each crossing on `frames` frames. None means that the curve levels off first."""
    runs_db = {
        i: curve.ebn0_at(curve.goal.target) for i, curve in enumerate(curves) if curve.has_arrived
    }
    found: list[Crossing | None] = [None] * len(curves)
    for attempts_left in (3, 2, 1, 0):
        requests = [(curves[i].link.at_ebn0(at), Stop(frames=frames)) for i, at in runs_db.items()]
        outcomes = runner.run(requests, seed, label, lists_failures=True)
        for (i, run_db), outcome in zip(list(runs_db.items()), outcomes, strict=True):
            crossing = Crossing(curves[i], run_db, outcome)
            if abs(crossing.log_excess) <= math.log(1.6 if attempts_left else 3):
                found[i] = crossing
                del runs_db[i]
            else:
                runs_db[i] = round(min(max(crossing.ebn0_db, run_db - 2), run_db + 2), 3)
    return found
