"""The steps by which a tail-biting frame is extended at each end."""

from collections.abc import Callable, Iterable
from itertools import product

from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.defaults import default_depth
from refmodel.design.design import Design
from refmodel.habits.initial_metrics import INITIAL_METRICS
from refmodel.habits.keys import Keys, KeySpec, decoder_keys
from refmodel.habits.record import Habit, Move, Remedy
from refmodel.habits.search_point import Changes, SearchPoint, is_viterbi, viterbi_of
from refmodel.habits.values import usual_ends, usual_starts

_EVERY = range(97)
_USUAL = (0, 3, 6, 12, 18, 24, 32, 48, 64, 96)


def wrapped(before: int, after: int) -> Keys:
    return decoder_keys(wrap_around=before if before == after else [before, after])


def ample_steps(decoder: Viterbi) -> int:
    return 8 * decoder.trellis.tail_steps


def _wrap(before: int, after: int, skip: int = 0) -> Keys:
    return wrapped(before, after) | decoder_keys(wrap_skip=skip)


def _one_end_at_a_time(decoder: Viterbi, values: Callable[[int], Iterable[int]]) -> Changes:
    (before, after), skip = decoder.extension, decoder.options.wrap_skip
    for steps in values(before):
        yield from (_wrap(steps, steps), _wrap(steps, after, skip))
    for steps in values(after):
        yield _wrap(before, steps, min(skip, steps))
        if steps <= after:
            yield _wrap(before, after, steps)


def _usual_wraps(at: SearchPoint) -> Changes:
    def usual(now: int) -> list[int]:
        near = (now + sign * step for step in (1, 2, 4, 8) for sign in (-1, 1))
        return sorted(each for each in {*_USUAL, *near} if each >= 0)

    if not at.viterbi.is_exact_tail_biting:
        yield decoder_keys(wrap_around=None, wrap_skip=0)
        # Wrong initial metrics can stand in for a wrong start.
        for steps in (0, 6, 12, 18, 32, at.viterbi.extension[1]):
            yield _wrap(0, steps) | INITIAL_METRICS.defaults
    yield from _one_end_at_a_time(at.viterbi, usual)


def _every_wrap(at: SearchPoint) -> Changes:
    yield from _one_end_at_a_time(at.viterbi, lambda _: _EVERY)
    for end, after in product(usual_ends(at)[1:], _EVERY):  # the end state acts through these steps
        yield _wrap(at.viterbi.extension[0], after) | decoder_keys(end_state=end)


def _wraps_with_schedules(at: SearchPoint) -> Changes:
    """The steps before a frame shift its blocks, so they are searched with the schedule."""
    after, found = at.viterbi.extension[1] or ample_steps(at.viterbi), []
    for before in _EVERY:
        search = at.schedules(_wrap(before, after))
        for errors, keys in search(usual_starts(at), usual_ends(at), [0], 1):
            found.append((errors, before, _wrap(before, after) | keys))
    for _, before, keys in sorted(found, key=lambda each: each[0])[:8]:
        yield from (keys | _wrap(before, each) for each in (after, before, 0))


def _remedy(design: Design) -> Remedy | None:
    decoder, usual = viterbi_of(design), default_depth(design.code.trellis, design.code.rate)
    if decoder.is_exact_tail_biting or min(decoder.extension) >= usual:
        return None
    keys = decoder_keys(wrap_around=usual, wrap_skip=None)
    return Remedy(f"wrapping around by {usual} steps", keys, rank=8)


WRAP_AROUND = Habit(
    name="wrap-around",
    keys=(KeySpec("decoder.wrap_around", default_varies=True), KeySpec("decoder.wrap_skip")),
    applies=lambda design: is_viterbi(design) and design.code.termination == "tail-biting",
    moves=(
        Move(_usual_wraps, turn=6),
        Move(_every_wrap, tier=2, turn=3),
        Move(_wraps_with_schedules, tier=3, turn=2),
    ),
    remedy=_remedy,
)
