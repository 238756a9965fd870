"""The contents of a study's result file, from which its tables, plots and report are made."""

import builtins
from dataclasses import dataclass
from typing import Any

from refmodel.api.points import Point
from refmodel.api.result import Repeatable, Result, optional, spread
from refmodel.study.study import Area


@dataclass(frozen=True)
class Loss(Result):
    """The dB that `settings` lose, with a 95% interval; None if they never reach the target."""

    settings: dict[str, Any]
    ebn0_db: float | None
    loss_db: float | None
    loss_low: float | None
    loss_high: float | None


@dataclass(frozen=True)
class Attempt(Loss):
    """A candidate measured again on fresh noise. `verdict` is "confirmed", or why it is not."""

    verdict: str


@dataclass(frozen=True, kw_only=True)
class Variation(Loss):
    """One design of a study. Only the recommendation has `design`, which `load` takes.

    `full_scale` has, for each stage before the decoder, the share of its values that are at full
    scale. `input_saturations` of `probed_inputs` are those of the stage with the largest share.
    `saturations` counts the values that were clipped after the quantiser, by their kind.
    """

    bits: int | str
    step: float | None
    metric_bits: int | None
    cautions: list[str]
    noise_variance: float | None = optional()
    storage_bits: int | None = optional()
    adder_bits: int | None = optional()
    cost: float | None = optional()
    _area: Area = spread()  # the resources of the target, which on an FPGA are the next four
    luts: int | None = optional()
    flip_flops: int | None = optional()
    block_rams: int | None = optional()
    multipliers: int | None = optional()
    probed_steps: int | None = optional()
    overflows: int | None = optional()
    metric_saturations: int | None = optional()
    input_saturations: int | None = optional()
    probed_inputs: int | None = optional()
    metric_range: int | None = optional()
    metric_bound: int | None = optional(beside="probed_steps")
    full_scale: dict[str, float] | None = optional()
    saturations: dict[str, int] | None = optional()
    points: list[Point]
    pareto: bool | None = optional()
    design: dict[str, dict[str, Any]] | None = optional()


@dataclass(frozen=True)
class FloatCurve(Result):
    """A floating-point decoder's curve, and the Eb/N0 at which it reaches the target."""

    ebn0_db: float
    points: list[Point]


@dataclass(frozen=True)
class GainErrors(Result):
    """What a wrong gain before the quantiser loses."""

    bits: int | str
    step: float | None
    losses: list[Loss]


@dataclass(frozen=True, kw_only=True)
class StudyRecord(Repeatable):
    seed: int
    channel: str
    message_length: int
    metric: str
    target: builtins.float
    errors: int
    max_loss_db: builtins.float | None
    recommendation: Variation | None
    attempts: list[Attempt]
    float: list[FloatCurve]
    designs: list[Variation]
    gain_errors: GainErrors
    fpga: str | None = optional()
