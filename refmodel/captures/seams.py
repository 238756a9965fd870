"""Evidence from the encoder's state at one point: a frame's start or end, or a join in a stream."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.captures.evidence import Weighed
from refmodel.codes.code import Code
from refmodel.decoders.forward import forward


@dataclass(frozen=True)
class Ends:
    """The evidence that frames start, and end, in the state that their termination gives them.

    For tail-biting frames, `end` is the evidence that they end where they start.
    """

    start: float = 0.0
    end: float = 0.0


def frame_ends(code: Code, heads: Sequence[Array], tails: Sequence[Array]) -> Ends:
    """Take the decoder's input for the first and for the last steps of some frames, in pairs."""
    trellis, parts = code.trellis, [*heads, *tails]
    weighed = Weighed(code, np.concatenate(parts))
    if not weighed.has_trellis:
        return Ends()
    odds = np.split(weighed.odds(), np.cumsum(list(map(len, parts)))[:-1])
    free = start = end = np.zeros(len(weighed.scales))
    for head, tail in zip(odds[: len(heads)], odds[len(heads) :], strict=True):
        unpinned = forward(trellis, head)[0].sum(axis=0)
        growth, last = forward(trellis, tail)
        free = free + unpinned + growth.sum(axis=0)
        if code.termination == "tail-biting":
            end = end + forward(trellis, head, last)[0].sum(axis=0) - unpinned
            continue
        known = np.zeros_like(last)
        known[trellis.start] = 1
        start = start + forward(trellis, head, known)[0].sum(axis=0) - unpinned
        if code.termination == "zero":
            end = end + np.log(last[0] * trellis.num_states + 1e-300)
    # Each channel counts as much as the rest of the values bear it out.
    total = np.logaddexp.reduce
    return Ends(*(float(total(free + each) - total(free)) for each in (start, end)))


def reach(trellis: Trellis) -> int:
    """The steps on either side of a point that say all there is to know of the state there."""
    return 6 * trellis.mixing_steps + 8


def join(weighed: Weighed, channel: int, places: range) -> float:
    """Return the evidence that the state runs on, against its jumping before one of these steps."""
    trellis, steps = weighed.trellis, len(weighed.weights)
    first = max(places.start - reach(trellis), 0)
    odds = weighed.odds(slice(first, min(places.stop + reach(trellis), steps)))[..., channel, None]
    whole = forward(trellis, odds)[0][:, 0]
    jumps = [
        forward(trellis, odds[place - first :])[0].sum() - whole[place - first :].sum()
        for place in places
        if 0 < place < steps
    ]
    return float(math.log(len(jumps)) - np.logaddexp.reduce(jumps)) if jumps else 0.0
