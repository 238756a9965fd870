"""One record and one line of registration serve identify, check, decode and the study's advice."""

import json
import shlex

import numpy as np
import pytest

import refmodel
from refmodel.design.registry import DECODERS
from refmodel.habits.registry import HABITS, habits_of
from refmodel.study.improvements import changes
from tests.extension.toy_habit import KEY, PREAMBLE, Biased
from tests.files.test_health import received

TOY = {"decoder.algorithm": "biased"}
DESIGN = ["k4", "--set", "decoder.algorithm=biased"]


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(DECODERS, "trellis", [*DECODERS["trellis"], Biased])  # it has the key
    monkeypatch.setitem(HABITS, PREAMBLE.name, PREAMBLE)


@pytest.fixture
def dump(cli, tmp_path):
    """A vector set, and what a core with a bias of 5 gave for it."""
    cli("vectors", *DESIGN, "--out", "set", "--ebn0", 1, "--frames", 60, "--length", 40)
    core, frames = refmodel.load("k4", TOY | {KEY: 5}), refmodel.read_vectors("set").frames
    np.savetxt("dump.txt", np.concatenate([core.decode(frame.soft) for frame in frames]), "%d")


def test_check_names_it_as_the_cause(cli, dump):
    text = " ".join(cli("check", "set", "dump.txt", status=1).stdout.split())
    assert "Cause: preamble: it adds 5 to a frame's first values." in text
    assert f"The model matches it with --set {KEY}=5" in text


def test_without_its_record_no_cause_is_found(cli, dump, monkeypatch):
    monkeypatch.delitem(HABITS, PREAMBLE.name)
    assert "None of the usual causes" in cli("check", "set", "dump.txt", status=1).stdout


def test_identify_finds_it_and_the_study_advises_its_remedy(cli, dump):
    run = cli("identify", *DESIGN, "--vectors", "set", "--dump", "dump.txt", "--json")
    result = json.loads(run.stdout)
    assert (result["identified"], result["settings"]) == (True, {KEY: 5})
    assert result["differences"] == ["preamble: it adds 5 to a frame's first values"]
    assert result["best_change"]["change"] == "expecting no preamble"
    assert result["best_change"]["settings"] == {KEY: None}


def test_it_grows_with_a_wider_input():
    wider = changes(refmodel.load("k4", TOY | {KEY: 5}))["one more bit of input"]
    assert (wider[KEY], wider["quantiser.bits"]) == (10, 5)


def test_it_applies_to_its_own_decoder_alone():
    assert PREAMBLE in habits_of(refmodel.load("k4", TOY))
    assert PREAMBLE not in habits_of(refmodel.load("k4"))


def test_the_cure_for_a_piece_of_a_stream_turns_it_off(cli):
    message, samples = received(refmodel.load("k7"), 8, 400)
    np.save("piece.npy", samples[200:600])
    decode = ["decode", "k7", "piece.npy", "--json", "--set", "decoder.algorithm=biased"]
    decode += ["--set", f"{KEY}=2"]
    cure = json.loads(cli(*decode).stdout)["health"]["cure"]
    assert cure == f"--set code.termination=continuous --set {KEY}=0"
    cured = json.loads(cli(*decode, *shlex.split(cure)).stdout)
    assert cured["health"]["trusted"]
    assert cured["message"] == message[100:300].tolist()
