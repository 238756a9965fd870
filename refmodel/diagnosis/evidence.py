"""What a core gave, and how well a variant of the design predicts it."""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from refmodel.algebra.words import Array
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.framing import MISSING, UNSEEN
from refmodel.diagnosis.prediction import Predictor
from refmodel.diagnosis.variants import Variants, framing_of
from refmodel.habits.keys import Keys

_SAMPLE = 16  # frames: one pass of the kernel


@dataclass(frozen=True)
class Fit:
    mismatches: int
    compared: int
    unseen: int  # symbols that the framing gives no output for

    @property
    def is_mostly_seen(self) -> bool:
        """A framing that leaves most symbols unseen explains nothing."""
        return self.compared > self.unseen

    @property
    def is_exact(self) -> bool:
        return self.is_mostly_seen and not self.mismatches


class Evidence:
    """Some frames of an observation.

    `hidden` has, by frame, the symbols that are kept back. With `forgives`, a frame that has the
    wrong number of symbols is left out, instead of counting as wrong.
    """

    def __init__(
        self,
        variants: Variants,
        seen: Observation,
        frames: list[int] | None = None,
        longest: int = 1 << 60,
        hidden: dict[int, slice] | None = None,
        forgives: bool = False,
    ) -> None:
        self.variants, self.seen, self.forgives = variants, seen, forgives
        self.predictor, self._hidden = Predictor(variants, seen, frames, longest), hidden or {}
        self._outputs: dict[object, tuple[Array, int]] = {}

    def sample(self) -> "Evidence | None":
        """Return a few short frames from all over, if that is much less work."""
        predictor = self.predictor
        lengths = {frame: len(self.seen.inputs[frame]) for frame in predictor.frames}
        usual = 1.3 * np.median(list(lengths.values()))
        short = [
            frame for frame in lengths if lengths[frame] <= usual and frame not in self._hidden
        ]
        if len(lengths) < 3 * _SAMPLE or len(short) < _SAMPLE:
            return None
        frames = [short[index] for index in np.linspace(0, len(short) - 1, _SAMPLE).astype(int)]
        return Evidence(self.variants, self.seen, frames, predictor.longest, None, self.forgives)

    def outputs(self, settings: Keys) -> Array:
        """Return the core's symbol for each predicted one, or UNSEEN, or MISSING."""
        return self._aligned(settings)[0]

    def fit(self, settings: Keys, predicted: Array | None = None) -> Fit:
        outputs, unseen = self._aligned(settings)
        predicted = self.predictor.predict(settings) if predicted is None else predicted
        is_compared = outputs != UNSEEN
        wrong = np.count_nonzero((predicted != outputs) & is_compared)
        return Fit(int(wrong), int(np.count_nonzero(is_compared)), unseen)

    def wrong(self, settings: Keys) -> dict[int, Array]:
        """Return, by frame, where the prediction is wrong."""
        outputs, predicted = self.outputs(settings), self.predictor.predict(settings)
        return self.by_frame(settings, (predicted != outputs) & (outputs != UNSEEN))

    def by_frame(self, settings: Keys, symbols: Array) -> dict[int, Array]:
        predictor, sizes = self.predictor, self.predictor.sizes(settings)
        ends = accumulate(min(sizes[frame], predictor.longest) for frame in predictor.frames)
        return dict(zip(predictor.frames, np.split(symbols, list(ends)), strict=False))

    def _aligned(self, settings: Keys) -> tuple[Array, int]:
        framing, sizes = framing_of(settings), self.predictor.sizes(settings)
        if (name := (framing, *sizes)) not in self._outputs:
            every, chosen, unseen = framing.symbols(self.seen, sizes), [], 0
            for frame in self.predictor.frames:
                symbols = every[frame][: self.predictor.longest]
                if self.forgives and (symbols == MISSING).all():
                    symbols[:] = UNSEEN
                unseen += int(np.count_nonzero(symbols == UNSEEN))
                if frame in self._hidden:
                    symbols[self._hidden[frame]] = UNSEEN
                chosen.append(symbols)
            if len(self._outputs) > 256:
                self._outputs.clear()
            self._outputs[name] = np.concatenate(chosen), unseen
        return self._outputs[name]


def joined(first: Observation, second: Observation) -> Observation:
    """Return two observations as one. Both must have their outputs by frame."""
    return replace(
        first,
        inputs=first.inputs + second.inputs,
        outputs=first.outputs + second.outputs,
        counted=None if first.counted is None else first.counted + (second.counted or []),
        priors=first.priors and first.priors + [None] * len(second.inputs),
    )


def information(symbols: Array) -> float:
    """Return the bits that it takes to state these symbols, given each one's predecessor.

    A model that predicts a constant or alternating output has shown nothing.
    """
    known = symbols[symbols >= 0].astype(np.int64)
    if len(known) < 2:
        return 0.0
    pairs = np.unique((known[:-1] << 16) + known[1:], return_counts=True)[1]
    singles = np.unique(known[:-1], return_counts=True)[1]
    return float(singles @ np.log2(singles) - pairs @ np.log2(pairs))
