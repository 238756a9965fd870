"""Node synchronisation by parity checks. docs/cores/receiver.md gives the rule."""

from dataclasses import dataclass
from itertools import accumulate, count

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.trellis_code import TrellisCode

REWARD, PENALTY = 3, 4  # so a score drifts up while fewer than 3 checks in 7 fail


@dataclass(frozen=True)
class ParityCheck:
    """In each `period` symbols of a codeword, the `taps` add up to `parity`.

    Tap 0 is the period's last symbol, and tap i is the one i before it.
    """

    taps: tuple[int, ...]
    parity: int
    period: int

    @classmethod
    def of(cls, code: TrellisCode) -> "ParityCheck":
        """Return the shortest check of a feedforward code of rate k/(k+1). It implies all others.

        >>> from refmodel import ConvolutionalCode
        >>> ParityCheck.of(ConvolutionalCode(generators=["7", "5"], termination="continuous"))
        ParityCheck(taps=(0, 1, 2, 4, 5), parity=0, period=2)
        """
        steps, memory = code.puncturing.period, code.trellis.tail_steps
        length = steps * (2 * memory + 2)
        words = code.encode(np.eye(length + 1, length, dtype=np.uint8))[:, ::-1]
        # Each symbol as a set of message bits. The first that depends on later ones ends the check.
        basis: dict[int, tuple[int, int]] = {}
        for tap in count():
            bits = int.from_bytes(np.packbits(words[:-1, tap] ^ words[-1, tap]).tobytes())
            used = 1 << tap
            while bits.bit_length() in basis:
                other_bits, other_used = basis[bits.bit_length()]
                bits, used = bits ^ other_bits, used ^ other_used
            if not bits:
                break
            basis[bits.bit_length()] = bits, used
        taps = tuple(i for i in range(used.bit_length()) if (used >> i) & 1)
        return cls(taps, int(words[-1, taps].sum()) % 2, code.puncturing.length(steps))

    @property
    def hides_half_turn(self) -> bool:
        """Whether an inverted codeword is a codeword too, so that half a turn cannot be seen."""
        return len(self.taps) % 2 == 0


@dataclass(frozen=True, eq=False)
class Synchronised:
    """A stream after synchronisation, and for each of its values what was done to it.

    `rotation` is the quarter turns that were undone, and `phase` the values by which it is delayed.
    """

    soft: Array
    locked: Array
    rotation: Array
    phase: Array


@dataclass(frozen=True)
class Synchroniser:
    check: ParityCheck
    has_quarter_turns: bool
    weak: float  # the largest magnitude that makes a check void
    score_bits: int
    soft_range: tuple[int, int] | None  # what a negated value saturates to

    @property
    def rotations(self) -> list[int]:
        """Those that can be told apart."""
        turns = range(2 if self.check.hides_half_turn else 4)
        return [each for each in turns if self.has_quarter_turns or each % 2 == 0]

    def __call__(self, soft: Array) -> Synchronised:
        """Synchronise one stream of soft values, I first."""
        pairs = np.pad(soft, (0, len(soft) % 2)).reshape(-1, 2)
        turned = np.stack([self._turned(pairs, each) for each in self.rotations])
        period, beats = self.check.period, len(pairs)
        scores = [score for stream in turned for score in self._scores(stream)]
        locked, choice = (np.repeat(each, 2) for each in self._choose(scores, beats))
        (which, phase), places = np.divmod(choice, period), np.arange(2 * beats)
        stream = turned[which, places][places - phase]
        rotation = np.array(self.rotations, np.uint8)[which]
        return Synchronised(*(each[: len(soft)] for each in (stream, locked, rotation, phase)))

    def _turned(self, pairs: Array, turns: int) -> Array:
        """Undoing a quarter turn takes (I, Q) to (Q, -I)."""
        negated = -pairs if self.soft_range is None else np.clip(-pairs, *self.soft_range)
        axes = [pairs[:, 0], pairs[:, 1], negated[:, 0], negated[:, 1]]
        return np.stack([axes[turns], axes[(turns + 1) % 4]], axis=1).ravel()

    def _scores(self, stream: Array) -> list[Array]:
        """Return each phase's score after each pair."""
        check, top = self.check, (1 << self.score_bits) - 1
        reach, size = max(check.taps), len(stream)
        padded = np.pad(stream, (reach, 0))
        fails, counts = np.full(size, bool(check.parity)), np.arange(size) > 1
        for tap in check.taps:
            fails ^= padded[reach - tap :][:size] < 0
            counts &= np.abs(padded[reach - tap :][:size]) > self.weak
        places, scores = np.flatnonzero(counts), []
        for phase in range(check.period):
            ours = places[(places + phase + 1) % check.period == 0]
            changes = np.where(fails[ours], -PENALTY, REWARD).tolist()
            values = accumulate(changes, lambda a, b: min(max(a + b, 0), top), initial=0)
            lasting = np.diff(ours // 2, prepend=0, append=size // 2)
            scores.append(np.repeat(np.fromiter(values, np.uint16), lasting))
        return scores

    def _choose(self, scores: list[Array], beats: int) -> tuple[Array, Array]:
        """Lock on the first full score, and stay with it until it is less than half full."""
        top = (1 << self.score_bits) - 1
        any_full = np.logical_or.reduce([score == top for score in scores])
        is_low = [score <= top // 2 for score in scores]
        locked, choice, start, chosen = np.zeros(beats, bool), np.zeros(beats, np.uint8), 0, 0
        while start < beats:
            lock = _first(any_full, start)
            choice[start:lock] = chosen
            if lock == beats:
                break
            chosen = next(index for index, score in enumerate(scores) if score[lock] == top)
            loss = _first(is_low[chosen], lock)
            locked[lock:loss], choice[lock : loss + 1], start = True, chosen, loss + 1
        return locked, choice


def _first(flags: Array, start: int) -> int:
    """Return the first place from `start` on that is set, or else the length."""
    place = start + int(flags[start:].argmax())
    return place if flags[place] else len(flags)
