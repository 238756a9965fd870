"""The records of the habits agree with the design's keys, and a new one disturbs no other."""

import pytest

import refmodel
from refmodel.captures.steps import assumes_start
from refmodel.decoders.viterbi.options import INTEGER_KEYS, ViterbiOptions
from refmodel.habits.keys import KeySpec
from refmodel.habits.reading import ZERO_IS_FLAGGED
from refmodel.habits.record import Habit
from refmodel.habits.registry import CONVENTIONS, HABITS, choice_of, choices, habits_of


def keys_of(records):
    return sorted(key.name for record in records for key in record.keys)


def test_each_key_that_shapes_viterbi_outputs_belongs_to_a_habit():
    keys = ViterbiOptions.model_fields.keys() - {"branch_metrics"}  # it changes no output
    habits = habits_of(refmodel.load("k4", {"code.termination": "tail-biting"}))
    assert keys_of(habits) == sorted(f"decoder.{key}" for key in keys)


def test_no_key_has_two_records():
    keys = keys_of(choices())
    assert len(keys) == len(set(keys))


def test_the_conventions_name_real_keys():
    design = refmodel.load("k4")
    for key in set(keys_of(CONVENTIONS)) - {ZERO_IS_FLAGGED}:
        table, name = key.split(".")
        assert name in type(getattr(design, table)).model_fields


def test_floats_ignore_whole_habits():
    records = {HABITS[choice_of(f"decoder.{key}")] for key in INTEGER_KEYS}
    assert keys_of(records) == sorted(f"decoder.{key}" for key in INTEGER_KEYS)


@pytest.mark.parametrize("initial", ["known", 0])
def test_a_new_habit_does_not_change_where_a_capture_is_taken_to_start(monkeypatch, initial):
    key = "decoder.preamble_bias"
    habit = Habit(name="preamble", keys=(KeySpec(key),), mid_stream={key: 0})
    monkeypatch.setitem(HABITS, habit.name, habit)
    design = refmodel.load("k4", {"decoder.initial_metrics": initial})
    assert assumes_start(design) == (initial == "known")
