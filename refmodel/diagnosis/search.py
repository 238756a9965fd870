"""The search for settings under which the model gives what a core gave.

On noisy input, a model with fewer wrong settings makes fewer mismatches, so the search goes
downhill, one move at a time. Where that ends short of none, it starts again from the runners-up.
"""

import time
from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.diagnosis.evidence import Evidence, Fit
from refmodel.diagnosis.framing import OutputFraming, framings
from refmodel.diagnosis.generators import code_behind
from refmodel.diagnosis.moves import moves_of_tiers, search_point
from refmodel.diagnosis.variants import FRAMING, key_of
from refmodel.errors import RefmodelError
from refmodel.habits.keys import Keys
from refmodel.habits.reading import READING
from refmodel.habits.record import Move
from refmodel.habits.registry import choice_of, differing, spec_of
from refmodel.habits.ties import own_order
from refmodel.habits.wiring import CODE, PUNCTURING

_PRICE = 0.015  # a changed setting must remove this share of the mismatches
_UNSEEN_COST = 0.55  # just worse than a guess
_NEAR = 0.1  # the share of mismatches below which the framing and the code must be right
_STARTS, _RUNNERS_UP = 3, 2
_EARLY_RETRIES = 4  # these come before the dearest moves
_SAMPLE_NOISE = 24  # mismatches by which a better variant may look worse in a sample


@dataclass(frozen=True)
class Effort:
    tier: int  # of the moves that look for a fit
    retries: int
    rival_tier: int


QUICK, THOROUGH = Effort(2, 0, 0), Effort(3, 60, 2)


@dataclass
class Budget:
    """The CPU time that a search may take, and the variants that it has tried."""

    seconds: float
    on_trial: Callable[[], object] = lambda: None
    trials: int = 0
    _start: float = field(default_factory=time.process_time)

    @property
    def spent(self) -> float:
        return time.process_time() - self._start

    @contextmanager
    def excused(self) -> Iterator[None]:
        """Leave out the time that goes into compiling or simulating."""
        started = time.process_time()
        yield
        self._start += time.process_time() - started


def complexity(settings: Keys) -> float:
    """Count the changed choices, and then how unusual their keys and values are."""
    total, order = float(len({choice_of(key) for key in settings})), own_order(settings)
    for key, value in settings.items():
        if isinstance(value, OutputFraming):
            total += 0.2 + (4 if value.inverted else 0) + (1 if value.word > 1 else 0)
        elif value is not None:
            total += 0.05 + (0.1 if spec_of(key).is_rare else 0)
            if isinstance(value, int):  # of equals, a round number is the likelier
                total += 0.002 * min(value.bit_count(), (value + 1).bit_count() + 0.5)
            elif order and value is order:
                total += 0.5 + 0.01 * np.count_nonzero(np.abs(np.diff(order)) != 1)
    return total


class DesignSearch:
    def __init__(
        self,
        evidence: Evidence,
        budget: Budget,
        patience: float = 1.0,
        earlier: "DesignSearch | None" = None,
    ) -> None:
        """It gives up once `patience` times the budget is spent.

        What an `earlier` search refuted, on part of this evidence, stays refuted.
        """
        self._refuted: set[str] = earlier._refuted if earlier else set()
        self.evidence, self.variants, self.budget = evidence, evidence.variants, budget
        self._deadline = patience * budget.seconds
        self._fits: dict[str, Fit | None] = {}
        self._predictions: dict[str, Array] = {}
        sample = evidence.sample()
        self._sample = DesignSearch(sample, budget, patience) if sample else None

    @property
    def is_late(self) -> bool:
        return self.budget.spent > self._deadline

    @property
    def why_unexplained(self) -> str:
        within = f" within {self.budget.seconds:g} seconds" if self.is_late else ""
        return f"no setting was found{within} that predicts every symbol"

    def fit(self, settings: Keys) -> Fit | None:
        """Return None for settings that make no design."""
        if (name := key_of(settings)) not in self._fits:
            predicted = self._predicted(settings)
            self._fits[name] = None if predicted is None else self.evidence.fit(settings, predicted)
        return self._fits[name]

    def is_exact(self, settings: Keys) -> bool:
        if (name := key_of(settings)) in self._refuted:
            return False
        fit = None if self._sampled(settings) else self.fit(settings)
        if fit is None or fit.mismatches:
            self._refuted.add(name)
            return False
        return fit.is_exact

    def best(self, start: Keys, tier: int, retries: int) -> Keys:
        """Return the nearest settings found with moves up to `tier`, and so many fresh starts."""
        found = self._descend(self._approached(start, min(tier, 1)), min(tier, 2))
        tried = set[str]()
        for retry in range(retries):
            if retry == _EARLY_RETRIES:
                found = self._descend(found, tier)
            if self.is_exact(found) or self.is_late:
                break
            detours = (each for each in self._detours(found) if key_of(each) not in tried)
            if (detour := next(detours, None)) is None:
                return self._descend(found, tier)
            tried.add(key_of(detour))
            other = self._descend(self._descend(detour, 1, differing(detour, found)), 1)
            if self._cost(other) < self._cost(found):
                found = self._descend(other, tier if retry >= _EARLY_RETRIES else 2)
        return found

    def simplest(self, settings: Keys, tier: int) -> Keys:
        """Return the least changed settings that fit as well, within a few moves."""
        while True:
            simpler = [each for each in self._undone(settings) if self.is_exact(each)]
            options = simpler or self.rivals(settings, tier, complexity(settings))
            best = min(options, key=complexity, default=settings)
            if complexity(best) >= complexity(settings):
                return settings
            settings = best

    def rivals(self, settings: Keys, tier: int, below: float = np.inf) -> list[Keys]:
        """Return the settings one move away that fit exactly, with a complexity `below`."""
        moved = (each for move in moves_of_tiers(0, tier) for each in self._moved(settings, move))
        found = {
            key_of(each): each for each in moved if complexity(each) < below and self.is_exact(each)
        }
        return [each for name, each in found.items() if name != key_of(settings)]

    def _sampled(self, settings: Keys) -> float:
        """Return the mismatches in a sample of the evidence, which spares trying most in full."""
        if self._sample is None:
            return 0
        return np.inf if (fit := self._sample.fit(settings)) is None else fit.mismatches

    def _promising(self, settings: Keys, move: Move, held: Set[str]) -> Iterator[Keys]:
        fit, sampled = self.fit(settings), self._sampled(settings)
        most = min(fit.mismatches if fit else np.inf, 1.1 * sampled + _SAMPLE_NOISE)
        moved = _keeping(held, settings, self._moved(settings, move))
        options = [each for each in moved if self._sampled(each) <= most]
        if self._sample and sampled > 4 * _SAMPLE_NOISE:  # then it can rank them too
            options = self._sample._leading(options, 12)
        return (each for each in options if not self.is_late)

    def _predicted(self, settings: Keys) -> Array | None:
        try:
            if (name := self.variants.behaviour(settings)) not in self._predictions:
                self.budget.trials += 1
                self.budget.on_trial()
                if len(self._predictions) > 4096:
                    self._predictions.clear()
                self._predictions[name] = self.evidence.predictor.predict(settings)
        except RefmodelError:
            return None
        return self._predictions[name]

    def _cost(self, settings: Keys) -> float:
        if (fit := self.fit(settings)) is None:
            return np.inf
        price = _PRICE * complexity(settings)
        return fit.mismatches * (1 + price) + price + _UNSEEN_COST * fit.unseen

    def _share_wrong(self, settings: Keys) -> float:
        fit = self.fit(settings)
        return fit.mismatches / fit.compared if fit and fit.is_mostly_seen else 1.0

    def _is_near(self, settings: Keys) -> bool:
        return self._share_wrong(settings) < _NEAR

    def _moved(self, settings: Keys, move: Move) -> Iterator[Keys]:
        at = search_point(self.evidence, settings)
        if move.applies(at) and not self.is_late:
            for changes in move.changes(at):
                if self.is_late:
                    return
                yield self.variants.changed(settings, changes)

    def _undone(self, settings: Keys) -> Iterator[Keys]:
        """Yield the settings without one of their choices, or without one key."""
        for choice in dict.fromkeys(map(choice_of, settings)):
            yield {key: value for key, value in settings.items() if choice_of(key) != choice}
        for dropped in settings:
            yield {key: value for key, value in settings.items() if key != dropped}

    def _approached(self, start: Keys, tier: int) -> Keys:
        """Return settings that are right in the main: from `start`, or else from other starts."""
        found = self._descend(start, tier) if self._is_near(start) else start
        if not self.is_exact(found) and not self._is_near(found):
            for each in self._starts(start):
                found = min(found, self._descend(each, tier), key=self._cost)
                if self.is_exact(found) or self._share_wrong(found) < _NEAR / 4:
                    break
        return found

    def _descend(self, settings: Keys, highest: int, held: Set[str] = frozenset()) -> Keys:
        """The `held` choices stay as they are."""
        tier = 0
        while tier <= highest and self.fit(settings) and not self.is_late:
            before = settings
            for move in moves_of_tiers(tier, tier):
                if self.is_exact(settings):
                    return settings
                settings = min([settings, *self._promising(settings, move, held)], key=self._cost)
            undone = _keeping(held, settings, self._undone(settings))
            settings = min([settings, *undone], key=self._cost)
            if not self._is_near(settings):
                settings = self._framed(settings)
            has_gained = self._cost(settings) < self._cost(before) - _PRICE * 8
            tier = 0 if has_gained else tier + 1
        return settings

    def _detours(self, settings: Keys) -> Iterator[Keys]:
        """Yield the settings without each of their choices, and the runners-up of each move."""
        judge, by_move = self._sample or self, []
        yield from self._distinct(sorted(self._undone(settings), key=self._cost), settings)
        for move in moves_of_tiers(0, 1):
            by_move.append(judge._leading(self._moved(settings, move), _RUNNERS_UP, settings))
        for rank in range(_RUNNERS_UP):
            yield from sorted((each[rank] for each in by_move if rank < len(each)), key=self._cost)

    def _leading(self, options: Iterable[Keys], count: int, *known: Keys) -> list[Keys]:
        return list(islice(self._distinct(sorted(options, key=self._cost), *known), count))

    def _distinct(self, ranked: Iterable[Keys], *known: Keys) -> Iterator[Keys]:
        """Yield the first of those that fit alike, unless one that is `known` fits so too."""
        fits = {None, *map(self.fit, known)}
        for each in ranked:
            if (fit := self.fit(each)) not in fits:
                fits.add(fit)
                yield each

    def _framed(self, settings: Keys) -> Keys:
        """Return the settings with the framing that suits them best."""
        if (predicted := self._predicted(settings)) is None:
            return settings
        evidence, decoder = self.evidence, self.variants.design(settings).decoder
        some = dict(islice(evidence.by_frame(settings, predicted).items(), 12))
        block = decoder.plan.block if isinstance(decoder, Viterbi) else 1
        options = [settings]
        for framing in framings(evidence.seen, evidence.predictor.sizes(settings), some, block):
            framed = self.variants.changed(settings, {FRAMING: framing})
            self._fits.setdefault(key_of(framed), evidence.fit(framed, predicted))
            options.append(framed)
        return min(options, key=self._cost)

    def _starts(self, settings: Keys) -> list[Keys]:
        """The reading, the wiring and the framing each spoil everything, so try them together."""
        options = [self._framed(settings)]
        if not self._is_near(options[0]):
            moves = (*READING.moves, *CODE.moves, *PUNCTURING.moves)
            others = [each for move in moves for each in self._moved(settings, move)]
            options += map(self._framed, others)
        if not self._is_near(min(options, key=self._cost)) and (code := code_behind(self.evidence)):
            # The code was read off the words as the design reads them.
            as_read = {k: v for k, v in settings.items() if not k.startswith("quantiser.")}
            recoded = self._framed(self.variants.changed(as_read, code))
            if self.fit(recoded):
                options.append(recoded)
                options += [each for move in READING.moves for each in self._moved(recoded, move)]
        return self._leading(options, _STARTS)


def _keeping(held: Set[str], settings: Keys, options: Iterable[Keys]) -> Iterator[Keys]:
    """Yield the options that leave the `held` choices as `settings` has them."""
    return (each for each in options if not held & differing(each, settings))
