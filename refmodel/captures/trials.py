"""Trying cures on the start of a capture: all of them quickly, and the best by decoding."""

import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.cures import Cure, slips
from refmodel.captures.decoding import Decoding
from refmodel.captures.evidence import has_trellis
from refmodel.captures.faults import DECISIVE
from refmodel.captures.fit import WINDOW_CHECKS, fit, window_values
from refmodel.captures.inputs import SoftFile
from refmodel.captures.judge import Judgement
from refmodel.captures.received import is_whole, skipping, swapping
from refmodel.captures.steps import is_stream, period_values
from refmodel.captures.stretches import runs
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.errors import RefmodelError
from refmodel.io.reading import Reading

_MOST_TRIALS = 400
_MOST_BRANCHES = 1 << 28
_MOST_DECODES = 24  # where that is the only way to try a cure
_MOST_FINALISTS = 12
_CAUSE_COST = 4.0  # nats: each further mistake makes a cure 50 times less likely
_LEAD = 2.5  # over a cure that decodes to other bits


@dataclass(frozen=True, eq=False)
class CuredDecode:
    """What decoding the start of the capture with a cure gave."""

    cure: Cure
    judgement: Judgement
    message: bytes
    is_trusted: Array  # for each soft value

    @property
    def standing(self) -> float:
        ends, causes = self.judgement.ends, self.cure.causes
        # A frame is more often cut from a stream than any other mistake is made.
        is_cut = self.cure.settings.get("code.termination") in ("continuous", "truncated")
        usual = _LEAD if is_cut else 0.0
        if self.cure.skip > 0:  # in a tie, keep the values
            usual -= 0.5
        return ends.start + ends.end + usual - _CAUSE_COST * len(causes)


@dataclass(frozen=True)
class Advice:
    """The best cure. It has a `rival` if another is as good and decodes to other bits."""

    best: CuredDecode
    rival: Cure | None
    hides_sign: bool  # the inverted message fits just as well


def find_slip(design: Design, soft: Array) -> Cure | None:
    """Return the shift under which some values of a bad stretch are decisively a codeword."""
    cures = list(slips(design))
    fits = [fit(design, _shifted(soft, cure.skip), len(cures)) for cure in cures]
    needed = max(fit(design, soft) + 3 * DECISIVE, 0.8 * max(fits))
    return next((cure for cure, each in zip(cures, fits, strict=True) if each > needed), None)


class Trials:
    def __init__(self, design: Design, source: SoftFile, before: Judgement, total: int) -> None:
        head = source.head.values
        assert head is not None
        self._design, self._source, self._total, self._head = design, source, total, head
        self._was_trusted = before.trusted(head.size)
        self._windows = self._chosen_windows()

    def advice(self, cures: Iterable[Cure], better_by: float | None) -> Advice | None:
        """Return the simplest cure with which the capture decodes, and loses nothing that was good.

        Its evidence must be `better_by` that factor, unless only the ends or the scale are wrong.
        """
        tried = list(itertools.islice(cures, self._most_trials()))
        fits = [self._screened(cure, len(tried)) for cure in tried]
        best = max(fits, default=0)
        least = max(0.75 * best, DECISIVE)
        if better_by:
            as_it_is = self._screened(Cure(), len(tried))
            least = max(better_by * as_it_is + DECISIVE, best - max(6, 0.05 * best))
        finalists = [cure for cure, each in zip(tried, fits, strict=True) if each >= least]
        finalists.sort(key=lambda cure: len(cure.causes))
        outcomes = [self._decoded(cure, len(tried)) for cure in finalists[:_MOST_FINALISTS]]
        found = [each for each in outcomes if each and self._is_a_cure(each)]
        if better_by:
            found = [each for each in found if self._owes_its_fit_to_the_cure(each)]
        return self._chosen(found, lambda each: fits[tried.index(each.cure)]) if found else None

    def _chosen(self, found: list[CuredDecode], fit_of: Callable[[CuredDecode], float]) -> Advice:
        """Choose among cures that all decode."""
        most = max(each.is_trusted.sum() for each in found)
        found = [each for each in found if each.is_trusted.sum() >= 0.8 * most]
        first, *others = sorted(found, key=lambda each: -each.standing)
        # Two formats of words may give nearly the same message, and only the fit tells them apart.
        same = [first, *(each for each in others if self._agree(first, each))]
        others = [each for each in others if each not in same]
        fittest = max((each for each in same if each.standing > first.standing - _LEAD), key=fit_of)
        if fit_of(fittest) > fit_of(first) + DECISIVE:
            first = fittest
        rivals = (each.cure for each in others if each.standing > first.standing - _LEAD)
        ends = first.judgement.ends
        hides_sign = ends.start + ends.end < _LEAD and any(
            self._agree(first, each, inverted=True) for each in others
        )
        return Advice(first, next(rivals, None), hides_sign)

    def _most_trials(self) -> int:
        if not has_trellis(self._design.code):
            return _MOST_DECODES
        branches = self._design.code.trellis.label.size * WINDOW_CHECKS
        return max(min(_MOST_TRIALS, _MOST_BRANCHES // branches), 8)

    def _chosen_windows(self) -> list[slice]:
        """Choose where to look: where the values fit worst, and in some other places."""
        design, size = self._design, self._head.size
        if self._head.ndim == 2:
            return [slice(0, self._head.shape[1])]
        if not is_stream(design) and not design.soft_length:
            return [slice(0, size)]
        if design.code.carries_state:
            return [slice(0, design.soft_length or size)]
        length = window_values(design) * (8 if design.synchroniser else 1)
        if size < 4 * length:
            return [slice(0, size - size % (design.soft_length or 1))]
        count = size // length
        firsts = [length * (index * count // 32) for index in range(32)]
        windows = [slice(first, first + length) for first in dict.fromkeys(firsts)]
        if not has_trellis(design.code):
            return [windows[len(windows) // 2]]
        worst = sorted(windows, key=lambda each: fit(design, self._head[each], len(windows)))
        strongest = max(windows, key=lambda each: np.abs(self._head[each], dtype=float).mean())
        chosen = {each.start: each for each in (worst[0], strongest, windows[len(windows) // 2])}
        return list(chosen.values())

    def _screened(self, cure: Cure, tries: int, windows: list[slice] | None = None) -> float:
        try:
            design = build(self._design, cure.settings)
        except RefmodelError:
            return -math.inf
        if not (cure.skip or design.synchroniser or is_whole(design, self._frame_values())):
            return -math.inf
        if cure.skip and self._head.ndim == 2:
            return -math.inf
        total = 0.0
        for window in windows or self._windows:
            # A few values around the window let it be shifted.
            first = max(window.start - abs(cure.skip), 0)
            soft = self._reread(design, cure, slice(first, window.stop + abs(cure.skip)))
            soft = _shifted(soft, cure.skip)[window.start - first :][: window.stop - window.start]
            if cure.swaps:
                (soft,) = swapping([soft])
            total += fit(design, soft, tries * len(self._windows))
        return total

    def _frame_values(self) -> int:
        return self._head.shape[1] if self._head.ndim == 2 else self._total

    def _reread(self, design: Design, cure: Cure, part: slice) -> Array:
        """Return some of the first soft values as the cured design would have read them."""
        old, new, soft = self._design.quantiser, design.quantiser, self._head.ravel()[part]
        samples = self._source.samples.values
        if samples is not None and (cure.gain != 1 or new.step != old.step):
            return new.quantise(samples.ravel()[part][: len(soft)] * np.float64(cure.gain))
        if new.format != old.format:
            reread = new.from_words(old.to_words(soft))
            return np.where(soft == 0, 0, reread) if old.is_mid_rise else reread
        return -soft if new.positive != old.positive else soft

    def _decoded(self, cure: Cure, tries: int) -> CuredDecode | None:
        design = build(self._design, cure.settings)
        soft = self._reread(design, cure, slice(None))
        is_all = self._source.head.is_all
        if self._head.ndim == 2:
            soft = soft.reshape(len(soft) // self._head.shape[1], -1)
        pieces = iter([soft])
        if cure.skip or not (is_all or soft.ndim == 2):
            pieces = skipping(design, pieces, cure.skip, Reading())
        decoding = Decoding(design, tries)
        try:
            outputs = list(decoding.outputs(swapping(pieces) if cure.swaps else pieces))
        except RefmodelError:
            return None
        judgement = decoding.judge.judgement()
        if not is_all and not design.soft_length and soft.ndim == 1:  # its end is not the frame's
            judgement = replace(judgement, ends=replace(judgement.ends, end=0.0, negated_end=0.0))
        message = b"".join(each.tobytes() for each in outputs)
        return CuredDecode(cure, judgement, message, judgement.trusted(self._head.size))

    def _is_a_cure(self, outcome: CuredDecode) -> bool:
        lost = np.count_nonzero(self._was_trusted & ~outcome.is_trusted)
        is_better = outcome.is_trusted.any() and 2 * lost <= self._was_trusted.sum()
        # Among hundreds of cures, one may meet a known state by chance, but hardly both.
        ends = outcome.judgement.ends
        has_doubtful_ends = outcome.judgement.has_wrong_ends or min(ends.start, ends.end) < -_LEAD
        return bool(is_better) and not has_doubtful_ends

    def _owes_its_fit_to_the_cure(self, outcome: CuredDecode) -> bool:
        """A part that is trusted with the cure may fit as well without, if the rest is bad."""
        design = self._design
        if outcome.is_trusted.mean() > 0.85 or design.synchroniser or not is_stream(design):
            return True
        part = max(runs(outcome.is_trusted), key=lambda each: each.stop - each.start)
        first = part.start - part.start % period_values(design)
        windows = [slice(first, min(part.stop, first + window_values(design)))]
        cured, as_it_is = (self._screened(each, 1, windows) for each in (outcome.cure, Cure()))
        return cured > as_it_is + DECISIVE / 2

    def _agree(self, one: CuredDecode, other: CuredDecode, inverted: bool = False) -> bool:
        """Whether two cures give the same message, wherever each starts."""
        spans = [span for span in one.judgement.spans if not span.fault]
        span = max(spans, key=lambda each: each.message_end - each.message_start)
        message = np.frombuffer(one.message, np.uint8)[span.message_start : span.message_end]
        size = min(len(message) // 2, 48)
        places = np.linspace(size // 2, len(message) - size - size // 2, 7).astype(int)
        if inverted:
            message = message ^ np.uint8(1)
        found = [at for at in places if message[at : at + size].tobytes() in other.message]
        if len(found) >= 4:
            return True
        may_be_turned = self._design.synchroniser is not None  # it cannot see half a turn
        return may_be_turned and not inverted and self._agree(one, other, inverted=True)


def _shifted(soft: Array, skip: int) -> Array:
    """Drop values at the start, or put erasures there, and keep the length."""
    return np.pad(soft, abs(skip))[abs(skip) + skip :][: len(soft)]
