"""An option that is declared once reaches the flag, the check, the error and the reference."""

import json
import shlex

import pytest

import refmodel
from manual import commands, python
from refmodel.api.request import public
from refmodel.cli.command import Command
from refmodel.cli.main import main
from tests.extension.toy_command import count_paths


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    monkeypatch.setattr(refmodel, "count_paths", count_paths, raising=False)
    monkeypatch.setattr(refmodel, "__all__", [*refmodel.__all__, "count_paths"])
    monkeypatch.setitem(main.commands, "paths", Command("paths", "count_paths", "Count paths."))


def test_it_reaches_the_flag_and_the_stored_command(cli):
    found = count_paths("k3", max_steps=3.0, start="any", pruned=False)
    assert found.paths == 32
    assert found.command == "refmodel paths k3 --max-steps 3 --start any --no-pruned"
    assert json.loads(cli(*shlex.split(found.command)[1:], "--json").stdout) == found.to_dict()
    assert json.loads(cli("paths", "k7", "--json").stdout)["paths"] == 4


@pytest.mark.parametrize(
    ("keywords", "message", "words", "printed"),
    [
        (
            {"max_steps": 10},
            "`max_steps` must be a whole number from 1 to 9; got 10",
            "--max-steps 10",
            "'--max-steps': 10 is not in the range 1<=x<=9",
        ),
        (
            {"start": "one"},
            "`start` must be one of zero, any; got 'one'",
            "--start one",
            "'--start': 'one' is not one of 'zero', 'any'",
        ),
        (
            {"start": "any"},
            "`start` any needs `pruned=False`; see --manual",
            "--start any",
            "--start any needs --no-pruned; see --manual",
        ),
    ],
)
def test_each_caller_is_refused_in_its_own_words(cli, keywords, message, words, printed):
    with pytest.raises(refmodel.RefmodelError) as raised:
        count_paths("k3", **keywords)
    assert str(raised.value) == message
    assert printed in cli("paths", "k3", *words.split(), status=2).stderr


def test_a_user_s_own_text_is_never_taken_for_a_flag():
    with pytest.raises(refmodel.RefmodelError, match="a --start b"):
        count_paths("k3", overrides=["a --start b"])


def test_it_reaches_the_help_and_both_references(cli):
    shown = " ".join(cli("paths", "--help").stdout.split())
    assert "There are fewer if they are --pruned." in shown
    assert "--start [zero|any] The state before --max-steps. [default: zero]" in shown
    assert "max_steps: The length of a path. It must be a whole number" in count_paths.__doc__
    row = "| `--max-steps N` | 2 | a whole number from 1 to 9 | The length of a path. |"
    assert row in commands.commands()
    row = "| `start` | The state before `max_steps`. It must be one of zero, any. |"
    assert row in python.functions()


def test_a_parameter_cannot_go_unchecked_or_unexplained():
    def unbounded(steps: int = 1): ...

    def misspelt(pruned: bool = False):
        """Count.

        Args:
            prune: Keep one path for each state.
        """

    with pytest.raises(TypeError, match="steps needs a kind"):
        public(unbounded)
    with pytest.raises(TypeError, match=r"differ in \['pruned', 'prune'\]"):
        public(misspelt)
