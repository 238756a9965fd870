"""What `identify` returns and prints."""

import tomllib
from dataclasses import dataclass
from typing import Any

from refmodel.api.result import Blocks, Result, Table, hidden
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.habits.keys import as_option
from refmodel.study.crossing import MAX_LOSS_DB

_MOST_RANGES, _LONGEST_VALUE = 6, 24  # that are printed for a key


@dataclass(frozen=True)
class LossAt(Result):
    """The loss at a bit error rate, with its 95% interval. Without `db`, that is never reached."""

    ber: float
    step: float | None
    db: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class BestChange(Result):
    """`loss_db` is what is still lost after the change."""

    change: str
    settings: dict[str, Any]
    loss_db: float
    gain_db: float | None
    gain_low: float | None
    gain_high: float | None


@dataclass(frozen=True)
class Identification(Result):
    """If the core is not `identified`, `reason` says why, and the rest is of the nearest design.

    `inseparable` has the values of each key that fit equally well, the chosen one first. For the
    keys in `undecided`, other frames would tell those apart.
    """

    identified: bool
    reason: str | None
    settings: dict[str, Any]
    differences: list[str]
    compared: int
    confirmed: int
    mismatches: int
    inseparable: dict[str, list[Any]]
    undecided: list[str]
    findings: list[str]
    design: dict[str, dict[str, Any]]
    loss: LossAt | None = None
    best_change: BestChange | None = None
    path: str | None = None
    given: str = hidden("")

    @property
    def passed(self) -> bool:
        """Whether the core is identified."""
        return self.identified

    def pick(self) -> Design:
        """Return the design that was found, or else the nearest."""
        return build(tomllib.loads(self.given) or self.design)

    def to_toml(self) -> str:
        """Return the design file. Keys that the evidence leaves open keep their defaults."""
        lines = [f"Found by `refmodel identify`, and confirmed on {self.confirmed} symbols."]
        lines += [f"{key} may be {_ranges(values)}." for key, values in self.inseparable.items()]
        return "".join(f"# {line}\n" for line in lines) + f"\n{self.given}"

    def _blocks(self) -> Blocks:
        if self.identified:
            yield (
                f"IDENTIFIED: the model gives all {self.compared} symbols, {self.confirmed} of "
                "which played no part in finding it."
            )
        else:
            yield f"NOT IDENTIFIED: {self.reason}."
            yield f"The nearest design leaves {self.mismatches} of {self.compared} symbols wrong."
        yield from (f"  {each}" for each in self.differences or ["It is the design as given."])
        if self.settings:
            yield ""
            yield Table([(key, as_option(value)) for key, value in self.settings.items()])
        for title, is_undecided in (
            ("No frame was found that tells these values apart:", False),
            ("These values fit too, and other frames would tell them apart:", True),
        ):
            keys = [key for key in self.inseparable if (key in self.undecided) == is_undecided]
            if keys:
                yield f"\n{title}"
                yield Table([(key, _ranges(self.inseparable[key])) for key in keys])
        if self.findings or self.loss or self.path:
            yield ""
        yield from self.findings
        yield from self._loss_lines()
        if self.path:
            yield f"Wrote {self.path}"

    def _loss_lines(self) -> Blocks:
        loss, best = self.loss, self.best_change
        if loss is None:
            return
        if loss.db is None:
            yield f"It does not reach BER {loss.ber:g} within {MAX_LOSS_DB:g} dB of floating point."
        else:
            step = f", with a quantiser step of {loss.step:.3g}" if loss.step else ""
            yield (
                f"It loses {loss.db:.2f} dB ({loss.low:.2f} to {loss.high:.2f}) against floating "
                f"point at BER {loss.ber:g}{step}."
            )
        if best is None or (best.gain_low is not None and best.gain_low <= 0):
            yield "No single change is shown to gain anything."
            return
        keys = " ".join(f"--set {key}={as_option(value)}" for key, value in best.settings.items())
        effect = f"leaves a loss of {best.loss_db:.2f} dB"
        if best.gain_db is not None:
            effect = f"gains {best.gain_db:.2f} dB ({best.gain_low:.2f} to {best.gain_high:.2f})"
        yield f"The best single change is {best.change}, which {effect}: {keys}"


def _ranges(values: list[Any]) -> str:
    """Return values as text, with runs of numbers as "8 to 11"."""
    numbers = sorted(value for value in values if type(value) is int)
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    parts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    if len(parts) > _MOST_RANGES:
        parts = [*parts[:2], f"others up to {numbers[-1]}"]
    words = [as_option(value) for value in values if type(value) is not int]
    orders = [word for word in words if len(word) > _LONGEST_VALUE]
    if orders:
        parts.append(f"{len(orders)} lists")
    return ", ".join([word for word in words if word not in orders] + parts)
