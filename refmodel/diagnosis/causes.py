"""Naming the mistake that explains a mismatch: one under which the model gives the same output."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.finding import Finding, as_designed
from refmodel.diagnosis.holdout import from_observation, undecided
from refmodel.diagnosis.remarks import noise_free_errors
from refmodel.diagnosis.search import QUICK, Budget, complexity
from refmodel.diagnosis.variants import needed_overrides
from refmodel.diagnosis.wording import causes
from refmodel.habits.keys import Keys, as_flags
from refmodel.habits.record import Cause

_SECONDS = 20.0  # of CPU time; `identify` has longer


@dataclass(frozen=True)
class Diagnosis:
    """Without a cause, any `settings` predict every symbol, but on too little evidence."""

    cause: str | None
    detail: str
    settings: dict[str, Any]

    def __str__(self) -> str:
        if self.cause is None:
            return self.detail
        text = f"Cause: {self.cause}: {self.detail}."
        if self.settings:
            text += f" The model matches it with {' '.join(as_flags(self.settings))}"
        return text


def diagnose(seen: Observation, on_trial: Callable[[], object] = lambda: None) -> Diagnosis:
    budget = Budget(_SECONDS, on_trial)
    finding = from_observation(seen, budget, QUICK)
    found, clean = causes_of(finding, finding.settings), noise_free_errors(finding)
    cause, detail = " and ".join(dict.fromkeys(name for name, _ in found)), _clauses(found)
    after = f" {clean}" if clean else ""
    if not found or not finding.fit.is_exact:
        return Diagnosis(None, _nearest(finding, cause, detail) + after, {})
    settings = needed_overrides(seen.design, finding.settings)
    if doubt := finding.doubt or _ambiguity(finding, found, budget):
        text = f"No cause is named, as {doubt}. The model would match if {detail}."
        return Diagnosis(None, f"{text} More or noisier frames would tell.{after}", settings)
    return Diagnosis(cause, f"{detail}.{after}".removesuffix("."), settings)


def causes_of(finding: Finding, settings: Keys) -> list[Cause]:
    evidence = finding.evidence
    return causes(evidence.seen, evidence.variants.design(settings), settings)


def _clauses(found: list[Cause]) -> str:
    return ("; " if len(found) > 2 else ", and ").join(detail for _, detail in found)


def _nearest(finding: Finding, cause: str, detail: str) -> str:
    fit, designed = finding.fit, finding.evidence.fit(as_designed(finding.evidence))
    text = f"None of the usual causes explains it: {finding.doubt or 'its symbols are right'}."
    if cause and 0 < 4 * (fit.mismatches + fit.unseen / 2) < min(designed.mismatches, fit.compared):
        text += f" The nearest leaves {fit.mismatches} mismatches: {cause}; {detail}."
    return text


def _ambiguity(finding: Finding, found: list[Cause], budget: Budget) -> str | None:
    """Say so if a cause that is as simple, and really another, predicts every symbol too."""
    names, most = {name for name, _ in found}, complexity(finding.settings) + 0.5
    simple = [each for each in finding.rivals if complexity(each) < most]
    others = [each for each in simple if {n for n, _ in causes_of(finding, each)} != names]
    if others:
        others = undecided(finding, others, budget)
    if not others:
        return None
    return f"it also fits that {_clauses(causes_of(finding, min(others, key=complexity)))}"
