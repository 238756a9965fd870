"""Evidence from the encoder's state at one point: a frame's start or end, or a join in a stream."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.captures.evidence import Weighed, by_step, has_trellis
from refmodel.codes.code import Code
from refmodel.decoders.forward import forward

_FRAMES_AT_ONCE = 256


@dataclass(frozen=True)
class Ends:
    """The evidence that frames start, and end, in the state that their termination gives them.

    For tail-biting frames, `end` is the evidence that they end where they start. The last two are
    the same for the negated values, and count against them if they fit the code less well.
    """

    start: float = 0.0
    end: float = 0.0
    negated_start: float = 0.0
    negated_end: float = 0.0


def frame_ends(code: Code, heads: Sequence[Array], tails: Sequence[Array]) -> Ends:
    """Take the decoder's input for the first and for the last steps of some frames, in pairs."""
    parts = [*heads, *tails]
    weighed = Weighed(code, np.concatenate(parts))
    if not weighed.has_trellis:
        return Ends()
    odds = np.split(weighed.odds(), np.cumsum(list(map(len, parts)))[:-1])
    pairs = zip(odds[: len(heads)], odds[len(heads) :], strict=True)
    free, *others = np.sum([_ends(code, head, tail) for head, tail in pairs], axis=0)
    # Each channel counts as much as the rest of the values bear it out.
    total = np.logaddexp.reduce
    return Ends(*(float(total(free + each) - total(free)) for each in others))


def ends_of_each(code: Code, values: Array, coded: Array) -> Array:
    """Return the evidence for each frame's ends, against any others and against a wrong sign.

    `values` is the decoder's input [frame, step, output], and `coded` what it was decoded to.
    """
    trellis, evidence = code.trellis, np.zeros(len(values))
    window = edge_steps(trellis, values.shape[1])
    if not window or not has_trellis(code):
        return evidence
    evidence += math.log(trellis.num_states)
    edges = np.r_[:window, -window:0]
    weighed = Weighed(code, np.concatenate(values[:, edges]))
    scores, channel = weighed.along(np.concatenate(coded[:, edges]))
    # A decoder that is held to a wrong state has to go against the values near it.
    scores, near = by_step(scores).reshape(len(values), -1), 2 * trellis.mixing_steps + 2
    against = np.minimum(np.hstack([scores[:, :near], scores[:, -near:]]), 0).sum(axis=1)
    doubtful = np.flatnonzero(against < -2)
    for first in range(0, len(doubtful), _FRAMES_AT_ONCE):
        frames = doubtful[first : first + _FRAMES_AT_ONCE]
        steps = frames[:, None] * len(edges) + np.arange(len(edges))
        odds = weighed.odds(steps.ravel(), channel)
        odds = np.moveaxis(odds.reshape(*steps.shape, *odds.shape[1:3]), 0, -1)
        _, start, end, negated_start, negated_end = _ends(code, odds[:window], odds[window:])
        evidence[frames] = start + end - np.logaddexp(0, negated_start + negated_end) + math.log(2)
    return evidence


def _ends(code: Code, head: Array, tail: Array) -> Array:
    """Return the evidence for any path, and then that of an `Ends`, for each lane of the odds."""
    free, start, end = _one_way(code, head, tail)
    if code.trellis.q > 2:
        return np.stack([free.sum(axis=0), start, end, np.zeros_like(start), np.zeros_like(end)])
    other, negated_start, negated_end = _one_way(code, head[:, :, ::-1], tail[:, :, ::-1])
    negated = other - free + [negated_start, negated_end]
    return np.stack([free.sum(axis=0), start, end, *negated])


def _one_way(code: Code, head: Array, tail: Array) -> tuple[Array, Array, Array]:
    """Return the evidence of [head, tail] for any path, and what the start and the end add."""
    trellis = code.trellis
    unpinned, (growth, last) = forward(trellis, head)[0].sum(axis=0), forward(trellis, tail)
    free, nothing = np.stack([unpinned, growth.sum(axis=0)]), np.zeros_like(unpinned)
    if code.termination == "tail-biting":
        return free, nothing, forward(trellis, head, last)[0].sum(axis=0) - unpinned
    known = np.zeros_like(last)
    known[trellis.start] = 1
    start = forward(trellis, head, known)[0].sum(axis=0) - unpinned
    if code.termination == "zero":
        return free, start, np.log(last[0] * trellis.num_states + 1e-300)
    return free, start, nothing


def hides_sign(trellis: Trellis) -> bool:
    """Whether the complement of every codeword is a codeword too, but for its ends."""
    incoming = trellis.incoming
    is_loop = incoming.state == np.arange(trellis.num_states)[:, None]
    held = {tuple(each) for each in trellis.symbols[incoming.label[is_loop]].tolist()}
    return trellis.q == 2 and any(tuple(1 - bit for bit in each) in held for each in held)


def reach(trellis: Trellis) -> int:
    """The steps on either side of a point that say all there is to know of the state there."""
    return 6 * trellis.mixing_steps + 8


def edge_steps(trellis: Trellis, steps: int) -> int:
    """The steps that are weighed at each end of a frame of so many."""
    return min(reach(trellis), steps // 2)


def join(weighed: Weighed, channel: int, places: range) -> float:
    """Return the evidence that the state runs on, against its jumping before one of these steps."""
    trellis, steps = weighed.trellis, len(weighed.weights)
    first = max(places.start - reach(trellis), 0)
    odds = weighed.odds(slice(first, min(places.stop + reach(trellis), steps)), channel)
    whole = forward(trellis, odds)[0][:, 0]
    jumps = [
        forward(trellis, odds[place - first :])[0].sum() - whole[place - first :].sum()
        for place in places
        if 0 < place < steps
    ]
    return float(math.log(len(jumps)) - np.logaddexp.reduce(jumps)) if jumps else 0.0
