"""Where in a core's output each of the model's symbols lies."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.diagnosis.comparison import Observation

UNSEEN = -1  # a symbol that the core is taken not to give
MISSING = -2  # one that it should have given; no prediction equals it
WHOLE_FRAME = 1 << 30
_JUDGED, _MOST_LATE = 256, 1024  # symbols of a frame that its shift is found by, and searched over
_WORDS = (2, 4, 8, 16, 32, 64)


@dataclass(frozen=True)
class OutputFraming:
    leading: int = 0  # symbols before the first frame; negative if some are lost
    trailing: int = 0  # and after the last
    extra: int = 0  # how many more symbols each frame has
    late: int = 0  # how many of a frame's symbols come before its first
    word: int = 1  # symbols come reversed in words of this size
    words_span_frames: bool = False
    inverted: bool = False

    def symbols(self, seen: Observation, sizes: list[int]) -> list[Array]:
        """Return what the core gave for each symbol of each frame."""
        outputs = [np.where(each < 0, MISSING, each) for each in seen.outputs]
        if len(outputs) != len(sizes) or self.leading or self.trailing:
            outputs = self._cut(np.concatenate(outputs), sizes)
        if self.words_span_frames:
            ends = np.cumsum([len(each) for each in outputs])[:-1]
            outputs = np.split(self._reversed(np.concatenate(outputs)), ends)
        frames = []
        for got, size in zip(outputs, sizes, strict=True):
            frame = np.full(size, MISSING if seen.is_stream else UNSEEN, np.int16)
            if not seen.is_stream and len(got) != max(size + self.extra, 0):
                frame[:] = MISSING
            else:
                lost = min(max(-self.late, 0), size)
                in_order = got if self.words_span_frames else self._reversed(got)
                given = in_order[max(self.late, 0) :]
                frame[:lost], frame[lost : lost + len(given)] = UNSEEN, given[: size - lost]
            frames.append(np.where(frame < 0, frame, frame ^ 1) if self.inverted else frame)
        return frames

    def _cut(self, flat: Array, sizes: list[int]) -> list[Array]:
        ends = np.cumsum(np.maximum(np.array(sizes) + self.extra, 0))
        if len(flat) != self.leading + ends[-1] + self.trailing:
            return [np.full(size, MISSING) for size in np.diff(ends, prepend=0)]
        lost = max(-self.leading, 0), max(-self.trailing, 0)
        flat = np.pad(flat[max(self.leading, 0) :], lost, constant_values=UNSEEN)
        return np.split(flat, ends)[:-1]

    def _reversed(self, symbols: Array) -> Array:
        if self.word == 1:
            return symbols
        whole = len(symbols) - len(symbols) % self.word
        # The rest of a word may be padding. The rest of a block or frame is just shorter.
        rest = np.full(len(symbols) - whole, UNSEEN) if self.word in _WORDS else symbols[whole:]
        words = symbols[:whole].reshape(-1, self.word)
        return np.concatenate([words[:, ::-1].ravel(), rest[::-1]])

    def causes(self, seen: Observation) -> list[tuple[str, str]]:
        """Return each way in which it is not as the model's, as a cause and its detail."""
        shifts, leading = [], self.leading
        if seen.is_stream:  # a stream may be as late as its latency allows
            leading += min(self.late, 0) if seen.latency is None else self.late - seen.latency
        if leading:
            more, lost = f"{leading} more symbols come first", f"the first {-leading} symbols"
            shifts.append(more if leading > 0 else f"{lost} are lost")
        if self.trailing:
            more, lost = f"{self.trailing} more symbols", f"the last {-self.trailing} symbols"
            shifts.append(f"{more} come last" if self.trailing > 0 else f"{lost} are lost")
        if not seen.is_stream and (self.late or self.extra):
            shifts.append(_frame_shift(self.late, self.extra))
        found = [("output offset", detail) for detail in shifts]
        if self.word == WHOLE_FRAME:
            found.append(("bit order", "each frame comes backwards"))
        elif self.word > 1:
            found.append(("bit order", f"each {self.word} symbols come in reverse order"))
        if self.inverted:
            found.append(("inverted outputs", "every decoded bit is inverted"))
        return found


def _frame_shift(late: int, extra: int) -> str:
    if late == 0:
        more = f"each frame ends with {extra} more symbols, such as its tail"
        return more if extra > 0 else f"each frame lacks its last {-extra} symbols"
    if late == extra:
        more = f"each frame starts with {extra} more symbols"
        return more if extra > 0 else f"each frame lacks its first {-extra} symbols"
    start = f"each frame is {late} symbols late" if late > 0 else f"each frame is {-late} early"
    if extra == 0:
        return f"{start}, and loses its {'end' if late > 0 else 'start'}"
    return f"{start}, and has {abs(extra)} {'more' if extra > 0 else 'fewer'} symbols"


def by_length(seen: Observation, sizes: list[int]) -> list[OutputFraming]:
    """Return the plain framings that account for the number of symbols, the likeliest first."""
    if seen.is_stream:
        return [OutputFraming(late=seen.offset)]
    found, surplus = [], sum(map(len, seen.outputs)) - sum(sizes)
    if len(seen.outputs) == len(sizes):
        surpluses = [len(got) - size for got, size in zip(seen.outputs, sizes, strict=True)]
        extra = max(surpluses, key=surpluses.count)
        found += [OutputFraming(extra=extra), OutputFraming(extra=extra, late=extra)]
    elif surplus % len(sizes) == 0:
        extra = surplus // len(sizes)
        found += [OutputFraming(extra=extra), OutputFraming(extra=extra, late=extra)]
    if len(seen.outputs) == 1:
        code = seen.design.code
        tail = code.tail_steps * code.trellis.k if seen.role == "decoder" else 0
        is_likeliest = len(sizes) == 1 and surplus != tail
        found.insert(0 if is_likeliest else len(found), OutputFraming(leading=surplus))
        found.append(OutputFraming(trailing=surplus))
        if surplus > tail * len(sizes) > 0:
            found.append(OutputFraming(leading=surplus - tail * len(sizes), extra=tail))
    return list(dict.fromkeys(found))


def framings(
    seen: Observation, sizes: list[int], predicted: dict[int, Array], block: int
) -> Iterator[OutputFraming]:
    """Yield the framings to try against some frames' predictions, for a traceback's `block`."""
    trellis, is_decoder = seen.design.code.trellis, seen.role == "decoder"
    polarities = (False, True) if is_decoder and trellis.q == 2 else (False,)
    words = {*_WORDS, block, WHOLE_FRAME} - {1}
    if not is_decoder:  # an encoder's steps come reversed if its outputs are swapped
        words.discard(trellis.n)
    for plain in by_length(seen, sizes):
        shifts = {False: plain.late, True: plain.late}
        if seen.is_stream or not plain.late:
            is_cut = len(seen.outputs) == len(sizes) and not plain.leading
            shifts = _shifts(predicted, seen.outputs if is_cut else plain.symbols(seen, sizes))
        for inverted in polarities:
            for late in {plain.late, shifts[inverted]}:
                yield replace(plain, inverted=inverted, late=late)
        for word in sorted(words):
            yield replace(plain, word=word)
            if word < WHOLE_FRAME and len(seen.outputs) < len(sizes):
                yield replace(plain, word=word, words_span_frames=True)


def _shifts(predicted: dict[int, Array], outputs: list[Array]) -> dict[bool, int]:
    """Return how late the outputs agree best, as they are and inverted."""
    agreement = np.zeros(_MOST_LATE + _JUDGED)
    for frame, ours in predicted.items():
        got = outputs[frame][:_MOST_LATE]
        signs = np.zeros(_MOST_LATE + 2 * _JUDGED - 1)
        signs[_JUDGED : _JUDGED + len(got)] = np.where(got < 0, 0, 1 - 2 * (got & 1))
        if len(ours):
            agreement += np.correlate(signs, 1.0 - 2 * (ours[:_JUDGED] & 1))[: len(agreement)]
    return {False: int(agreement.argmax()) - _JUDGED, True: int(agreement.argmin()) - _JUDGED}
