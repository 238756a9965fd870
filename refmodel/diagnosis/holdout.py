"""Finding what a core computes from a dump: fitting a part of it, and predicting the rest."""

from dataclasses import replace
from functools import partial

import numpy as np

from refmodel.algebra.words import Array
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.evidence import Evidence, information
from refmodel.diagnosis.finding import MARGIN_BITS, Finding, as_designed, could_be_chance
from refmodel.diagnosis.framing import UNSEEN
from refmodel.diagnosis.rivals import Separator
from refmodel.diagnosis.search import QUICK, Budget, DesignSearch, Effort
from refmodel.diagnosis.stimulus import FrameChooser
from refmodel.diagnosis.variants import Variants
from refmodel.habits.keys import Keys
from refmodel.habits.registry import choice_of
from refmodel.habits.ties import PLAIN_ORDERS, own_order
from refmodel.vectors.stimulus import encodable_length

_FITTED_SYMBOLS = 16_000  # at first
_LONGEST = 2048  # symbols of one frame that are fitted, at first
_HELD_SHARE = 4  # one part in so many is kept back
_FEWEST_HELD = 8
_NOTHING = slice(0, 0)
_WINDOW = 8  # wrong symbols this close together count as one event
_ORDER_EVENTS = 4  # that an unusual order of the best states must explain


def from_observation(seen: Observation, budget: Budget, effort: Effort) -> Finding:
    """Fit part of what a core gave, and predict the rest."""
    whole = Evidence(Variants(seen.design), seen)
    settings = as_designed(whole)
    with budget.excused():  # this may compile a kernel
        wrong = whole.wrong(settings)
    if (bits := information(np.concatenate(seen.outputs))) < 2 * MARGIN_BITS:
        why = f"the output is too short or too nearly constant to tell: it holds {bits:.0f} bits"
        return Finding(whole, settings, whole.fit(settings), why)
    split = _Split(wrong)
    while True:
        search = DesignSearch(split.evidence(whole), budget, 0.8)
        settings = search.best(settings, effort.tier, effort.retries)
        if not search.is_exact(settings):
            return Finding(whole, settings, whole.fit(settings), search.why_unexplained)
        trials = budget.trials
        settings = search.simplest(settings, effort.rival_tier)
        if not split.release(whole.wrong(settings)):
            break

    fit, held = whole.fit(settings), split.held(whole.by_frame(settings, whole.outputs(settings)))
    doubt = _doubt(whole, settings, trials, wrong, held) if fit.is_exact else search.why_unexplained
    search = DesignSearch(split.evidence(whole, hides=False), budget, 1.0, search)
    rivals = search.rivals(settings, effort.rival_tier)
    near_the_design = search.rivals(as_designed(whole), 0)
    rivals += [each for each in near_the_design if each != settings and each not in rivals]
    if split.is_partial:
        rivals = [each for each in rivals if search.is_late or not whole.fit(each).mismatches]
    finding = Finding(whole, settings, fit, doubt, len(held), rivals)
    if effort is QUICK:
        return finding
    return replace(finding, undecided=undecided(finding, rivals, budget))


def undecided(finding: Finding, rivals: list[Keys], budget: Budget) -> list[Keys]:
    """Return the rivals that are other decoders, and not just other words for the same."""
    variants, seen = finding.evidence.variants, finding.evidence.seen
    chooser = FrameChooser(seen.design, seen.role, partial(encodable_length, seen.design), 0)
    return Separator(variants, seen, chooser, budget).separate(finding.settings, rivals, 1)[1]


def _doubt(
    whole: Evidence, settings: Keys, trials: int, wrong: dict[int, Array], held: Array
) -> str | None:
    """Say why an exact fit proves too little. `wrong` is where the design itself is wrong."""
    changes = {choice_of(key) for key in settings.keys() - as_designed(whole).keys()}
    if could_be_chance(whole.outputs(settings), trials):
        return "too few symbols were compared to rule out chance"
    if 0 < _events(wrong) < 2 + len(changes):
        return "the design is wrong in too few places to rule out chance"
    # There are so many orders of the states that one of them mends almost any single tie.
    if own_order(settings) and any(
        _events(whole.wrong(settings | plain)) < _ORDER_EVENTS for plain in PLAIN_ORDERS
    ):
        return "an order of the best states that fits so few places could be chance"
    if len(held) < _FEWEST_HELD or held.min() == held.max():
        return "no symbols were left to test it on"
    return None


def _events(wrong: dict[int, Array]) -> int:
    return sum(len(np.unique(np.flatnonzero(each) // _WINDOW)) for each in wrong.values())


class _Split:
    """Which symbols of an observation are fitted. The others test the fit.

    Every fourth frame is kept back, or where there are fewer, the last quarter of each. So is all
    that there is no time to fit. What the fit then gets wrong joins the fitted part.
    """

    def __init__(self, wrong: dict[int, Array]) -> None:
        self._sizes = {frame: len(each) for frame, each in wrong.items()}
        self._frames: list[int] = []
        self._hidden: dict[int, slice] = {}
        self._longest, total = _LONGEST, 0
        for rank, frame in enumerate(sorted(wrong, key=lambda each: not wrong[each].any())):
            size = min(self._sizes[frame], _LONGEST)
            if total < _FITTED_SYMBOLS:
                self._frames.append(frame)
                total += size
                if len(wrong) < _HELD_SHARE:
                    self._hidden[frame] = slice(size - size // _HELD_SHARE, None)
                elif rank % _HELD_SHARE == 2:
                    self._hidden[frame] = slice(0, None)

    @property
    def is_partial(self) -> bool:
        return len(self._frames) < len(self._sizes) or max(self._sizes.values()) > self._longest

    def evidence(self, whole: Evidence, hides: bool = True) -> Evidence:
        hidden = dict(self._hidden) if hides else None
        return Evidence(whole.variants, whole.seen, sorted(self._frames), self._longest, hidden)

    def release(self, wrong: dict[int, Array]) -> bool:
        """Fit the first few frames that are predicted wrongly too. Return whether there are any."""
        before = len(self._frames), self._longest, dict(self._hidden)
        for frame in [each for each in wrong if wrong[each].any()][:4]:
            first = int(wrong[frame].argmax())
            self._longest = max(self._longest, 1 << first.bit_length())
            if frame not in self._frames:
                self._frames.append(frame)
            # A lone frame's symbols well past the wrong one can still test the next fit.
            rest = slice(first + 8 * _WINDOW, None)
            self._hidden[frame] = rest if len(self._sizes) < _HELD_SHARE else _NOTHING
        return before != (len(self._frames), self._longest, self._hidden)

    def held(self, outputs: dict[int, Array]) -> Array:
        """Return the core's symbols that were never fitted."""
        parts = []
        for frame, symbols in outputs.items():
            fitted = self._longest if frame in self._frames else 0
            is_held = np.arange(len(symbols)) >= fitted
            is_held[self._hidden.get(frame, _NOTHING)] = True
            parts.append(symbols[is_held & (symbols != UNSEEN)])
        return np.concatenate(parts)
