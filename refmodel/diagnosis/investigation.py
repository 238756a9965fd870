"""Finding what a live core computes: choosing its input until one design predicts a fresh run."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from refmodel.algebra.words import Array
from refmodel.design.design import Design
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.evidence import Evidence, joined
from refmodel.diagnosis.faulty_lengths import FaultyLengths
from refmodel.diagnosis.finding import Finding, as_designed, could_be_chance
from refmodel.diagnosis.rivals import Separator
from refmodel.diagnosis.search import THOROUGH, Budget, DesignSearch
from refmodel.diagnosis.stimulus import CONFIRMING, FITTING, FrameChooser, Mix
from refmodel.diagnosis.variants import Variants
from refmodel.habits.keys import Keys

_MOST_ROUNDS, _MOST_PASSES = 12, 3  # runs of a core in all, and in a row that change nothing


class LiveCore(Protocol):
    """A core that can be run on any input."""

    @property
    def design(self) -> Design:
        """The design that its observations are stated in."""

    @property
    def role(self) -> str: ...

    def length(self, wanted: int) -> int:
        """Return the nearest message length that it takes."""

    def observe(self, inputs: list[Array], window: int | None) -> Observation:
        """Run each frame alone. A stream must be flushed for a decoder of this `window`."""

    def recoded(self, keys: Keys) -> "LiveCore":
        """Return it as driven for another code."""


def from_core(
    core: LiveCore, budget: Budget, seed: int, on_stage: Callable[[str], object] = lambda _: None
) -> tuple[Finding, Keys]:
    """Return what the core computes, and the keys of [code] with which it came to be driven."""
    investigation = _Investigation(core, budget, seed, on_stage)
    if recoding := investigation.recoding():
        investigation = _Investigation(core.recoded(recoding), budget, seed, on_stage)
    return investigation.run(), recoding


class _Investigation:
    """It holds a search over all that the core has given, and the settings that fit that best."""

    def __init__(
        self, core: LiveCore, budget: Budget, seed: int, on_stage: Callable[[str], object]
    ) -> None:
        """Start with a survey, which finds the code and how the words are read."""
        self._core, self._budget, self._on_stage = core, budget, on_stage
        self._variants, self._faulty = Variants(core.design), FaultyLengths()
        self._chooser = FrameChooser(core.design, core.role, core.length, seed)
        survey = self._evidence(self._observe(self._chooser.survey()))
        with budget.excused():  # this may compile a kernel
            survey.fit(as_designed(survey))
        self._search = DesignSearch(survey, budget, 0.25)
        self._settings = self._search.best(as_designed(survey), 1, 0)

    def recoding(self) -> Keys:
        """Return the keys of the code that was found, if its frames have other lengths."""
        ours, theirs = self._core.design.code, self._design.code
        if (ours.rate, ours.tail_steps) == (theirs.rate, theirs.tail_steps):
            return {}
        return {key: value for key, value in self._settings.items() if key.startswith("code.")}

    def run(self) -> Finding:
        separator = Separator(
            self._variants, self._search.evidence.seen, self._chooser, self._budget
        )
        inputs = self._frames(FITTING)
        passes: list[int] = []  # the symbols of each of the latest runs that changed nothing
        for _ in range(_MOST_ROUNDS):
            before = self._settings
            fresh = self._observe(inputs, self._design.decoder.window_steps)
            self._refit(fresh)
            if not self._search.is_exact(self._settings):
                return self._finding(self._search.why_unexplained, sum(passes), [], [])
            predicted = self._predicted_symbols(before, fresh)
            self._settings = self._search.simplest(self._settings, THOROUGH.rival_tier)
            is_same = self._variants.behaviour(before) == self._variants.behaviour(self._settings)
            passes = [*passes, predicted] if predicted and is_same else []

            self._on_stage("choosing frames")
            rivals = self._search.rivals(self._settings, THOROUGH.rival_tier)
            inputs, undecided = separator.separate(self._settings, rivals, 3)
            if not passes:
                inputs += self._frames(CONFIRMING)
            elif not inputs or self._search.is_late or len(passes) == _MOST_PASSES:
                break
        doubt = None if passes else "each new run of the core changed the answer"
        return self._finding(doubt, sum(passes), rivals, undecided)

    @property
    def _design(self) -> Design:
        return self._variants.design(self._settings)

    def _frames(self, mix: Mix) -> list[Array]:
        return self._chooser.frames(self._design, mix)

    def _observe(self, inputs: list[Array], window: int | None = None) -> Observation:
        self._on_stage(f"simulating {len(inputs)} frames")
        with self._budget.excused():
            seen = self._core.observe(inputs, window)
        self._on_stage("searching")
        return replace(seen, latency=None)

    def _evidence(self, seen: Observation) -> Evidence:
        return Evidence(self._variants, self._faulty.left_out(seen), forgives=True)

    def _refit(self, fresh: Observation) -> None:
        """Fit the new run too: quickly, then without any faulty lengths, and then thoroughly."""
        self._fit_quickly(joined(self._search.evidence.seen, fresh), self._search)
        while not self._search.is_exact(self._settings) and self._faulty.find(
            self._search.evidence, self._settings, self._chooser, self._observe
        ):
            self._fit_quickly(self._search.evidence.seen, None)
        self._settings = self._search.best(self._settings, THOROUGH.tier, THOROUGH.retries)

    def _fit_quickly(self, seen: Observation, earlier: DesignSearch | None) -> None:
        self._search = DesignSearch(self._evidence(seen), self._budget, 0.8, earlier)
        self._settings = self._search.best(self._settings, 1, 0)

    def _predicted_symbols(self, settings: Keys, fresh: Observation) -> int:
        """Count the symbols of a run, if these earlier settings predict every one of them."""
        evidence = self._evidence(fresh)
        if not evidence.seen.inputs:
            return 0
        fit = evidence.fit(settings)
        return fit.compared if fit.is_exact else 0

    def _finding(
        self, doubt: str | None, confirmed: int, rivals: list[Keys], undecided: list[Keys]
    ) -> Finding:
        evidence, settings = self._search.evidence, self._settings
        if could_be_chance(evidence.outputs(settings), self._budget.trials):
            doubt = "the core's output is too nearly constant to tell"
        fit, lengths = evidence.fit(settings), frozenset(self._faulty.lengths)
        return Finding(evidence, settings, fit, doubt, confirmed, rivals, undecided, lengths)
