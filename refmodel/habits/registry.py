"""The records, in the order in which a report names their causes."""

import math
from functools import lru_cache

from refmodel.design.design import Design
from refmodel.habits import traceback, wiring
from refmodel.habits.branch_metrics import BRANCH_METRICS
from refmodel.habits.initial_metrics import INITIAL_METRICS
from refmodel.habits.input_limit import INPUT_LIMIT
from refmodel.habits.keys import Keys, KeySpec
from refmodel.habits.overflow import OVERFLOW
from refmodel.habits.reading import READING
from refmodel.habits.record import Choice, Habit
from refmodel.habits.ties import TIE_RULE
from refmodel.habits.wrap_around import WRAP_AROUND

# What a core and its user must agree on. None of this is the decoder's arithmetic.
CONVENTIONS = (
    wiring.CODE,
    wiring.INVERSION,
    wiring.PUNCTURING,
    wiring.RUNNING_PHASE,
    wiring.ENCODER_START,
    READING,
)
HABITS = {
    habit.name: habit
    for habit in (
        INPUT_LIMIT,
        BRANCH_METRICS,
        OVERFLOW,
        INITIAL_METRICS,
        TIE_RULE,
        traceback.DEPTH,
        traceback.START_STATE,
        traceback.END_STATE,
        traceback.FRAME_END,
        WRAP_AROUND,
    )
}


def choices() -> tuple[Choice, ...]:
    return *CONVENTIONS, *HABITS.values()


def habits_of(design: Design) -> list[Habit]:
    """Return the habits that this design's decoder can have, as the search comes to them."""

    def first_move(habit: Habit) -> tuple[float, float]:
        return min(((move.tier, move.turn) for move in habit.moves), default=(math.inf, 0))

    return sorted((habit for habit in HABITS.values() if habit.applies(design)), key=first_move)


def specs_of(design: Design) -> list[KeySpec]:
    return [key for habit in habits_of(design) for key in habit.keys]


def mid_stream_keys(design: Design) -> Keys:
    """Return the keys with which the decoder can join a stream that is under way."""
    return {key: value for habit in habits_of(design) for key, value in habit.mid_stream.items()}


def choice_of(key: str) -> str:
    """Return the name of the record that has this key. Any other key is a choice of its own."""
    return _index(choices()).get(key, (key,))[0]


def spec_of(key: str) -> KeySpec:
    index = _index(choices())
    return index[key][1] if key in index else KeySpec(key)


def differing(ours: Keys, theirs: Keys) -> set[str]:
    """Return the names of the choices in which two sets of keys differ."""
    return {choice_of(key) for key in ours | theirs if ours.get(key) != theirs.get(key)}


@lru_cache(maxsize=1)
def _index(records: tuple[Choice, ...]) -> dict[str, tuple[str, KeySpec]]:
    return {key.name: (record.name, key) for record in records for key in record.keys}
