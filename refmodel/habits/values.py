"""Sets of values that several habits try."""

from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.habits.search_point import SearchPoint, State

MOST_VALUES = 160  # of an integer key that are all tried
MOST_LISTED_STATES = 256


def ladder(now: object, lowest: int, highest: int) -> list[int]:
    """Return the usual values of an integer key, and those at every scale around the present."""
    powers = [1 << bits for bits in range(highest.bit_length() + 1)]
    values = {*range(5), highest}
    for power in powers:
        values |= {power - 1, power, 3 * power // 2}
    if isinstance(now, int):
        values |= {now + sign * step for step in (3, *powers) for sign in (-1, 1)}
    return sorted(value for value in values if lowest <= value <= highest)


def every(now: object, lowest: int, highest: int) -> range:
    """Return every value, or as many as are affordable around the present one."""
    middle = now if isinstance(now, int) else 0
    first = max(lowest, min(middle - MOST_VALUES // 2, highest - MOST_VALUES))
    return range(first, min(first + MOST_VALUES, highest) + 1)


def all_ones(bits: int | None) -> int:
    return (1 << (bits or 0)) - 1


def spread(decoder: Viterbi) -> int:
    """Return about the most by which two path metrics can differ."""
    assert decoder.bounds is not None
    return decoder.bounds.branch * (decoder.trellis.tail_steps + 1)


def safe_bits(decoder: Viterbi) -> int:
    return (2 * spread(decoder)).bit_length()


def usual_starts(at: SearchPoint) -> list[State]:
    return _with_the_usual(at.viterbi.plan.start_state)


def usual_ends(at: SearchPoint) -> list[State]:
    """A stream's end is never seen, so it keeps the state that it has."""
    ends = _with_the_usual(at.viterbi.plan.end_state)
    return ends[:1] if at.is_stream else ends


def _with_the_usual(present: int | None) -> list[State]:
    states: list[State] = ["best" if present is None else present, "best", 0]
    return list(dict.fromkeys(states))
