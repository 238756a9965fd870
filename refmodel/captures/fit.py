"""How well some soft values fit a design, for telling one reading of them from another."""

import math
from dataclasses import replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.evidence import Weighed, has_trellis
from refmodel.captures.received import is_whole
from refmodel.captures.steps import input_of_frames, input_of_part, is_stream, period_values
from refmodel.design.design import Design
from refmodel.errors import RefmodelError

WINDOW_CHECKS = 384


def fit(design: Design, soft: Array, tries: int = 1) -> float:
    """Return the evidence of the best stretch of some soft values that start a frame or a period.

    It is 0 if the design cannot take them.
    """
    try:
        return _fit(design, soft, tries)
    except RefmodelError:
        return 0.0


def window_values(design: Design) -> int:
    """Return the soft values that it takes to tell one reading from another."""
    if length := design.soft_length:
        return length * max(_wanted_values(design) // length, 1)
    return period_values(design) * math.ceil(_wanted_values(design) / period_values(design))


def _wanted_values(design: Design) -> int:
    code, modem = design.code, design.modem
    symbols = WINDOW_CHECKS / code.trellis.symbol_bits / max(1 - float(code.rate), 1 / 32)
    return modem.sent_length(math.ceil(symbols))


def _fit(design: Design, soft: Array, tries: int) -> float:
    code = design.code
    if design.synchroniser and len(soft):
        soft, design = design.synchronise(soft).soft, replace(design, synchroniser=None)
    if is_stream(design) and has_trellis(code):
        frames = input_of_part(design, soft)[None]
    else:
        length = design.soft_length or len(soft)
        while not design.soft_length and length and not is_whole(design, length):
            length -= 1
        count = min(len(soft) // max(length, 1), 1 if code.carries_state else len(soft))
        rows = soft[: count * length].reshape(count, length)
        frames = input_of_frames(design, rows) if rows.size else rows
    if not frames.size:
        return 0.0
    weighed = Weighed(code, np.concatenate(frames))
    if weighed.has_trellis:
        starts = np.arange(len(weighed.weights)) % frames.shape[1] == 0
        scores = weighed.over_trellis(starts, tries)
    else:
        message = design.decode(rows)
        coded = code.encode_unpunctured(message)
        odds, channel = weighed.along(coded.reshape(weighed.weights.shape))
        evidence = odds.sum(dtype=float) - message.size * math.log(code.trellis.q)
        return max(evidence - weighed.of_bias(np.arange(len(odds)), channel), 0.0)
    sums = np.cumsum(np.concatenate([np.zeros_like(scores[:1]), scores]), axis=0)
    rises = sums - np.minimum.accumulate(sums)
    end, channel = map(int, np.unravel_index(rises.argmax(), rises.shape))
    steps = np.arange(sums[: end + 1, channel].argmin(), end)
    return max(float(rises[end, channel]) - weighed.of_bias(steps, channel), 0.0)
