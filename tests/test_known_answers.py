"""Data from other projects and from standards. It is read from outside, never copied in."""

import json

import numpy as np
import pytest

import refmodel
from refmodel.hardware.simulation.simulators import SIMULATORS
from tests.support import bits_of


def test_every_encoder_case_encodes_exactly_and_decodes_back(known_answers):
    cases = known_answers("encoders")
    assert cases
    for case in cases:
        design = refmodel.load({"code": case["code"]})
        message, coded = bits_of(case["message"]), bits_of(case["coded"])
        assert design.encode(message).tolist() == coded.tolist(), case["name"]
        decoded = design.decode(design.quantise(1.0 - 2.0 * coded))
        assert decoded.tolist() == message.tolist(), case["name"]


@pytest.mark.parametrize(
    ("preset", "name", "termination"),
    [
        ("802.11", "Annex G SIGNAL", "truncated"),
        ("802.11-3-4", "Annex G first DATA", "truncated"),
        ("ccsds", "CCSDS K=7", "zero"),
        ("gsm", "GSM xCCH", "zero"),
    ],
)
def test_presets_give_their_standards_words(known_answers, preset, name, termination):
    case = next(case for case in known_answers("encoders") if case["name"].startswith(name))
    design = refmodel.load(preset, {"code.termination": termination})
    assert design.encode(bits_of(case["message"])).tolist() == bits_of(case["coded"]).tolist()


@pytest.mark.parametrize(("preset", "name"), [("ccsds", "AO-73"), ("lte", "LTE")])
def test_captures_decode_with_four_bits(known_answers, preset, name):
    case = next(case for case in known_answers("captures") if case["name"].startswith(name))
    quantiser = {"bits": 4, "positive": int(case["soft_sign"][-1])}
    for design in (
        refmodel.load({"code": case["code"], "quantiser": quantiser}),
        refmodel.load(preset, {"quantiser.positive": quantiser["positive"]}),
    ):
        decoded = design.decode(design.quantise(case["soft"]))
        assert decoded.tolist() == bits_of(case["message"]).tolist()


@pytest.mark.parametrize("sim", ["icarus", pytest.param("verilator", marks=pytest.mark.slow)])
def test_the_satellite_capture_decodes_through_the_rtl(known_answers, cli, tmp_path, sim):
    case = known_answers("captures")[0]
    np.array(case["soft"], "<f4").tofile(tmp_path / "frame.f32")
    (tmp_path / "message.txt").write_text(case["message"])
    sim = "verilator" if SIMULATORS[sim].problem() else sim
    arguments = ["--input", "frame.f32", "--expect", "message.txt", "--sim", sim, "--json"]
    result = json.loads(cli("cosim", "ccsds", "--set", "quantiser.positive=1", *arguments).stdout)
    assert (result["compared"], result["mismatches"], result["message_errors"]) == (2560, 0, 0)
