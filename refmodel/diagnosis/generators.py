"""Reading a feedforward code off a core's input and output.

Each coded bit is the parity of a few message bits: always for an encoder, and for a decoder more
often than not, whatever it is fed, since it gives the message whose word is nearest. The
Walsh-Hadamard transform tries every such parity at once.
"""

from dataclasses import dataclass, replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.codes.stage import Ability
from refmodel.diagnosis.evidence import Evidence
from refmodel.diagnosis.framing import UNSEEN, by_length
from refmodel.habits.keys import Keys

MOST_CONSTRAINT_LENGTH = 11
_SLACK = 4  # steps by which a coded bit's place is uncertain
_WINDOW = MOST_CONSTRAINT_LENGTH + _SLACK
_MOST_PERIOD, _MOST_OUTPUTS = 8, 4
_SIGNIFICANT = 7.0  # standard deviations; chance reaches about 4.5
_DECODER_LATENCIES = range(0, 320, _SLACK)


@dataclass(frozen=True)
class _Parity:
    newest: int  # its last message bit, from the start of the period
    taps: int  # that bit is lowest
    is_inverted: bool


def code_behind(evidence: Evidence) -> Keys | None:
    """Return the keys of [code] that the core's inputs and outputs bear out."""
    seen, design = evidence.seen, evidence.variants.base
    code = design.code
    is_plain = design.stages.can(Ability.KEEPS_VALUES)
    if not (isinstance(code, ConvolutionalCode) and code.trellis.k == 1 and is_plain):
        return None
    outputs = seen.outputs
    if len(outputs) != len(seen.inputs):
        sizes = evidence.predictor.sizes({})
        outputs = replace(by_length(seen, sizes)[0], late=0).symbols(seen, sizes)
    frames = evidence.predictor.frames
    got = [outputs[frame][:8192].astype(np.int64) for frame in frames]
    given = [seen.inputs[frame][: 4 * 8192].astype(np.int64) for frame in frames]
    if seen.role == "encoder":
        return _inferred_code(given, got, code.trellis.n, seen.is_stream, is_encoder=True)
    # The top bit of a word is its sign in every format, so only the polarity stays open.
    bits = [np.where(each == 0, UNSEEN, each < 0) for each in given]
    return _inferred_code(got, bits, code.trellis.n, seen.is_stream, is_encoder=False)


def _inferred_code(
    messages: list[Array], coded: list[Array], outputs: int, may_be_late: bool, is_encoder: bool
) -> Keys | None:
    """Return the keys of [code] that relate these frames' bits. A negative bit is unknown.

    With `may_be_late`, the core's output starts after an unknown latency.
    """
    pairs = [(u, c) for u, c in zip(messages, coded, strict=True) if len(u) > _WINDOW and len(c)]
    if not pairs:
        return None
    rate = float(np.median([len(u) / len(c) for u, c in pairs]))
    periods = [
        (steps, sent)
        for steps in range(1, _MOST_PERIOD + 1)
        for sent in range(steps + 1, _MOST_OUTPUTS * steps + 1)
    ]
    periods.sort(key=lambda period: (round(abs(period[0] / period[1] - rate), 6), period))
    windows = [(_windows(u), c) for u, c in pairs]
    latencies, most_periods = range(1), 16
    if may_be_late:
        latencies, most_periods = (range(16), 16) if is_encoder else (_DECODER_LATENCIES, 8)
    for steps, sent in dict.fromkeys([(1, outputs), *periods[:most_periods]]):
        for late in latencies:
            frames = [(u, c[late:]) for u, c in windows] if is_encoder else windows
            last = _SLACK // 2 + (0 if is_encoder else late)
            if (first := _parity(frames, steps, sent, 0, last)) is None:
                continue
            places = (first.newest + index * steps // sent + _SLACK // 2 for index in range(sent))
            found = [_parity(frames, steps, sent, *each) for each in enumerate(places)]
            parities = [each for each in found if each is not None]
            if len(parities) == sent and (keys := _code(parities, steps)):
                return {f"code.{key}": value for key, value in keys.items()}
    return None


def _windows(message: Array) -> Array:
    """Return the last _WINDOW bits at each step, the newest lowest, or -1 if one is unknown."""
    padded = np.pad(message.astype(np.int64), (_WINDOW - 1, 0))
    bits = np.lib.stride_tricks.sliding_window_view(padded, _WINDOW)
    return np.where((bits >= 0).all(axis=1), bits @ (1 << np.arange(_WINDOW)[::-1]), -1)


def _parity(
    frames: list[tuple[Array, Array]], steps: int, sent: int, index: int, last: int
) -> _Parity | None:
    """Find what coded bit `index` of a period follows, among the message bits up to `last`."""
    pairs = [(windows[max(last, 0) :: steps], coded[index::sent]) for windows, coded in frames]
    windows = np.concatenate([ours[: len(theirs)] for ours, theirs in pairs])
    bits = np.concatenate([theirs[: len(ours)] for ours, theirs in pairs])
    is_known = (windows >= 0) & (bits >= 0)
    spectrum = np.bincount(windows[is_known], 1.0 - 2 * bits[is_known], 1 << _WINDOW)
    for _ in range(_WINDOW):
        even, odd = spectrum[::2], spectrum[1::2]
        spectrum = np.concatenate([even + odd, even - odd])
    taps = 1 + int(np.abs(spectrum[1:]).argmax())
    if abs(spectrum[taps]) < _SIGNIFICANT * np.sqrt(1 + is_known.sum()):
        return None
    unused = (taps & -taps).bit_length() - 1  # the zeros below its lowest tap
    return _Parity(max(last, 0) - unused, taps >> unused, bool(spectrum[taps] < 0))


def _code(parities: list[_Parity], steps: int) -> Keys | None:
    if steps == 1:
        newest = max(each.newest for each in parities)
        outputs = [(each.taps << (newest - each.newest), each.is_inverted) for each in parities]
        rows = None
    else:  # take every generator to start with the newest bit, as those of good codes do
        columns: list[list[tuple[int, bool]]] = [[] for _ in range(steps)]
        for each in parities:
            if not 0 <= (step := each.newest - parities[0].newest) < steps:
                return None
            columns[step].append((each.taps, each.is_inverted))
        fullest_first = sorted(columns, key=len, reverse=True)
        outputs = list(dict.fromkeys(output for column in fullest_first for output in column))
        if any(column != [each for each in outputs if each in column] for column in columns):
            return None
        rows = [
            "".join("1" if output in column else "0" for column in columns) for output in outputs
        ]
    length = max(taps.bit_length() for taps, _ in outputs)
    inverted = [int(is_inverted) for _, is_inverted in outputs]
    return {
        "generators": [format(int(f"{taps:0{length}b}"[::-1], 2), "o") for taps, _ in outputs],
        "constraint_lengths": [length],
        "bit_order": "msb",
        "feedback": None,
        "invert": inverted if any(inverted) else None,
        "puncture": rows,
    }
