import json
import math
from typing import get_args

import numpy as np
import pytest

import refmodel
from refmodel.channel.base import Channel, Listener, Transmission
from refmodel.channel.registry import CHANNELS, ChannelName, DecibelChannelName
from tests.extension.toy_channel import Outages

BUILT_IN = list(CHANNELS)
CHANCE = 0.02


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(CHANNELS, "outages", Outages(CHANCE))


def test_the_registry_and_the_type_agree():
    assert list(get_args(ChannelName)) == BUILT_IN
    in_decibels = [name for name in BUILT_IN if not CHANNELS[name].takes_crossover]
    assert in_decibels == list(get_args(DecibelChannelName))


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_channel_s_samples_are_what_its_listeners_quantise(name):
    design, channel = refmodel.load("k3", {"quantiser.bits": "float"}), CHANNELS[name]
    coded = design.encode(np.random.default_rng(0).integers(0, 2, (6, 50)))
    listeners = [Listener(design.quantiser, 0.3)]
    (whole,) = channel.soft_values(Transmission(design.modem, coded, 0, "seed"), listeners)
    (part,) = Channel.soft_values(
        channel, Transmission(design.modem, coded[4:], 4, "seed"), listeners
    )
    assert np.array_equal(whole[4:], part)
    assert not np.array_equal(whole, design.transmit(coded))


def test_simulate_finds_the_floor_of_the_outages(cli):
    run = "k3 --channel outages --ebn0 12 --max-frames 20000 --length 40 --json"
    one, two = (json.loads(cli("simulate", *run.split(), "--workers", n).stdout) for n in (1, 2))
    assert one["channel"] == "outages"
    assert one["points"] == two["points"]
    expected = CHANCE * 20000
    assert abs(one["points"][0]["frame_errors"] - expected) < 4 * math.sqrt(expected)


def test_one_class_may_stand_under_two_names(monkeypatch):
    run = {"metric": "fer", "target": 0.05, "length": 40, "errors": 20, "workers": 1}
    alone = refmodel.run_study("k3", sweep={"quantiser.bits": [3]}, channel="outages", **run)
    monkeypatch.setitem(CHANNELS, "rare-outages", CHANNELS["outages"])
    monkeypatch.setitem(CHANNELS, "outages", Outages(1.0))
    found = refmodel.run_study("k3", sweep={"quantiser.bits": [3]}, channel="rare-outages", **run)
    assert (found.channel, found.designs) == ("rare-outages", alone.designs)


def test_a_sample_without_gain_is_zero_on_qam():
    design = refmodel.load("k3", {"channel.modulation": "16qam", "quantiser.bits": "float"})
    sent = Transmission(design.modem, design.encode(np.ones((2, 40), int)), 0, "seed")
    (soft,) = Outages(1.0).soft_values(sent, [Listener(design.quantiser, 0.3)])
    assert not soft.any()


def test_it_has_no_bounds_and_takes_no_crossover(cli, tmp_path):
    run = "simulate k3 --max-frames 64 --length 40 --workers 1 -o curve.csv --channel"
    for name, has_bounds in (("outages", False), ("awgn", True)):
        cli(*run.split(), name, "--ebn0", 3)
        assert ("ber_bound_soft" in (tmp_path / "curve.csv").read_text()) == has_bounds
    assert (
        "does not take --crossover"
        in cli(*run.split(), "outages", "--crossover", 0.1, status=2).stderr
    )


def test_a_study_needs_more_signal_on_it():
    def study(channel):
        run = {"metric": "fer", "target": 0.03, "length": 40, "workers": 1}
        return refmodel.run_study("k3", sweep={"quantiser.bits": [1]}, channel=channel, **run)

    with_outages, without = study("outages"), study("awgn")
    assert with_outages.channel == "outages"
    assert with_outages.designs[0].loss_db > 1
    assert with_outages.float[0].ebn0_db > without.float[0].ebn0_db + 0.3
