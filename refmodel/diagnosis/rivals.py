"""Variants that fit the evidence equally well, and frames that would tell them apart."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.key_effects import keys_in_use
from refmodel.design.design import Design
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.prediction import Predictor
from refmodel.diagnosis.search import Budget
from refmodel.diagnosis.stimulus import POOL, SHOWING, FrameChooser, Mix
from refmodel.diagnosis.variants import Variants
from refmodel.errors import RefmodelError
from refmodel.habits.keys import Keys
from refmodel.habits.overflow import without_implied
from refmodel.habits.registry import differing, habits_of
from refmodel.habits.traceback import DEPTH, DEPTH_AND_BLOCK

_MOST_SYMBOLS = 30_000  # in the frames that are chosen at once
_MOST_SPECIAL = 80  # rivals that get the frames which suit their habit


class Separator:
    """The model is far quicker than a simulator, so it sifts many frames for the telling ones."""

    def __init__(
        self, variants: Variants, like: Observation, stimulus: FrameChooser, budget: Budget
    ) -> None:
        self._variants, self._like, self._stimulus, self._budget = variants, like, stimulus, budget
        self._alike: set[tuple[str, str]] = set()  # pairs that no frame was found for

    def separate(
        self, settings: Keys, rivals: list[Keys], rounds: int
    ) -> tuple[list[Array], list[Keys]]:
        """Return frames on which rivals differ from `settings`, and those rivals."""
        ours, chosen, separated = self._variants.behaviour(settings), list[Array](), set[str]()
        names = [self._variants.behaviour(each) for each in rivals]
        untold = {
            name: each
            for name, each in zip(names, rivals, strict=True)
            if name != ours and (ours, name) not in self._alike
        }
        for mix, habit in self._mixes(rounds):
            asked = list(untold)
            if habit is not None:
                asked = [name for name in asked if habit in differing(settings, untold[name])]
                asked = asked[:_MOST_SPECIAL]
            if not asked or self._budget.spent > self._budget.seconds:
                continue
            frames = self._stimulus.frames(self._variants.design(settings), mix)
            differences = self._differences(frames, settings, [untold[name] for name in asked])
            chosen += [frames[index] for index in _cover(differences, frames)]
            for name in (each for each, row in zip(asked, differences, strict=True) if row.any()):
                separated.add(name)
                del untold[name]
        self._alike |= {(ours, name) for name in untold}
        affordable = np.searchsorted(np.cumsum([len(each) for each in chosen]), 2 * _MOST_SYMBOLS)
        told = [each for name, each in zip(names, rivals, strict=True) if name in separated]
        return chosen[: affordable + 1], told

    def _mixes(self, rounds: int) -> Iterator[tuple[Mix, str | None]]:
        """Yield frames for any rival, and after the first round, for those of one habit."""
        for number in range(rounds):
            yield POOL, None
            for habit in habits_of(self._variants.base):
                if number and habit.shown_by:
                    yield SHOWING[habit.shown_by], habit.name

    def _differences(self, frames: list[Array], settings: Keys, rivals: list[Keys]) -> Array:
        """Return whether each rival differs in each frame."""
        base, counted = self._variants.base, None
        if self._like.is_stream and self._like.role == "decoder":
            counted = [base.message_length_of(len(each)) for each in frames]
            more = 2 * self._variants.design(settings).decoder.window_steps + 64
            flushed = (
                base.code.coded_length(each + more * base.code.trellis.k) for each in counted
            )
            frames = list(map(np.resize, frames, flushed))
        seen = replace(
            self._like, inputs=frames, outputs=[], counted=counted, priors=None, consecutive=False
        )
        predictor, differences = Predictor(self._variants, seen), []
        ours, ends = predictor.predict(settings), np.cumsum(predictor.sizes(settings))
        for rival in rivals:
            row = np.zeros(len(frames), bool)
            if self._budget.spent < self._budget.seconds:
                self._budget.on_trial()
                try:
                    theirs = predictor.predict(rival)
                    wrong = np.flatnonzero(theirs != ours) if len(theirs) == len(ours) else [0]
                    row[np.searchsorted(ends, wrong, "right")] = True
                except RefmodelError:  # it cannot take frames of these lengths
                    pass
            differences.append(row)
        return np.array(differences)


def _cover(differences: Array, frames: list[Array]) -> Iterator[int]:
    """Yield few and short frames among which each rival differs somewhere."""
    lengths = np.array([len(each) for each in frames])
    while differences.any():
        yield (index := int((differences.sum(axis=0) / lengths).argmax()))
        differences = differences[~differences[:, index]]


def open_values(variants: Variants, settings: Keys, rivals: list[Keys]) -> dict[str, list[Any]]:
    """Return the values of each key that fit if nothing else changes, the one found first."""
    ours, found = _keys_in_use(variants.design(settings)), dict[str, list[Any]]()
    for rival in rivals:
        theirs = _keys_in_use(variants.design(rival))
        asked = {key for key in settings | rival if settings.get(key) != rival.get(key)}
        if DEPTH.name in differing(settings, rival):
            asked |= DEPTH_AND_BLOCK
        changed = {key for key in asked & theirs.keys() if ours.get(key) != theirs[key]}
        changed = without_implied(changed)
        if len(changed) == 1 or changed <= DEPTH_AND_BLOCK:
            for key in sorted(changed & ours.keys()):
                values = found.setdefault(key, [ours[key]])
                if theirs[key] not in values:
                    values.append(theirs[key])
    return found


def _keys_in_use(design: Design) -> Keys:
    """Return the value of each key that can affect the outputs, defaults included."""
    tables, decoder = design.to_dict(), design.decoder
    if isinstance(decoder, Viterbi):
        tables["decoder"] = keys_in_use(decoder)
    return {f"{name}.{key}": value for name in tables for key, value in tables[name].items()}
