"""Finding the quantiser step that loses least."""

import numpy as np

from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.study.chain import Link
from refmodel.study.crossing import Curve
from refmodel.study.runner import Runner, Stop

_FACTORS = 2.0 ** (np.arange(-3, 4) / 2.5)
_RATE_ABOVE_TARGET = 30  # errors come that much cheaper, and the best step hardly moves


def has_step(design: Design) -> bool:
    return design.quantiser.bits not in (1, "float")


def with_step(design: Design, step: float) -> Design:
    return build(design, {"quantiser.step": float(f"{step:.3g}")})


def best_step(runner: Runner, design: Design, ideal: Curve, seed: str) -> float:
    """Try steps around the default on the same noise, and take the bottom of a parabola."""
    goal, centre = ideal.goal, design.quantiser.step_size
    rate = min(
        goal.target * _RATE_ABOVE_TARGET, max(goal.target, goal.rate(ideal.points[0][1]) / 30)
    )
    run_db, stop = ideal.ebn0_at(rate), Stop(frames=ideal.frames_for(3 * goal.errors, rate))
    channel = ideal.link.channel_name
    for _ in range(4):
        steps = centre * _FACTORS
        links = [Link.of(with_step(design, step), channel, ideal.link.length) for step in steps]
        outcomes = runner.run([(link.at_ebn0(run_db), stop) for link in links], seed, "best step")
        errors = np.log([outcome.tally.moments(goal.metric)[0] + 1 for outcome in outcomes])
        best = int(errors.argmin())
        # Only a clear fall towards one end moves the range, or noise would drag it along a plateau.
        if best not in (0, len(steps) - 1) or errors[len(steps) // 2] - errors[best] < 0.15:
            break
        centre = steps[best]
    near = np.abs(np.arange(len(steps)) - best) <= 2
    near &= (errors <= errors[best] + 0.5) | (np.abs(np.arange(len(steps)) - best) <= 1)
    if near.sum() >= 3:
        bend, tilt, _ = np.polyfit(np.log(steps[near]), errors[near], 2)
        if bend > 0:
            return float(np.clip(np.exp(-tilt / (2 * bend)), steps[near][0], steps[near][-1]))
    return float(steps[best])
