"""Frames that start in another state or phase, or are padded."""

import copy
import gc
import pickle

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.design.series import in_series
from refmodel.vectors.vector_set import generate
from tests.support import (
    SMALL_TWO_THIRDS,
    all_messages,
    bits_of,
    by_convolution,
    correlations,
    hostile,
    noisy,
)

RUNS_ON = {"code.puncture": ["101", "110"], "code.puncture_runs_on": True}
CODES = [
    {"generators": ["15", "17"]},
    {"generators": ["13", "15"], "feedback": "13"},
    {"generators": SMALL_TWO_THIRDS},
]


def clean(design, coded):
    return design.quantise(design.transmit(coded))


def test_gnu_radio_s_start_state(known_answers):
    case = known_answers("software-decoders")["gnuradio-start-state"]
    design = build(case["design"], {"code.termination": "truncated", "code.start_state": 42})
    message, coded = bits_of(case["message"]), bits_of(case["expected"])
    assert np.array_equal(design.encode(message), coded)
    assert np.array_equal(design.decode(clean(design, coded)), message)


def test_gnu_radio_s_padding(known_answers):
    case = known_answers("software-decoders")["gnuradio-byte-padding"]
    design = build(case["design"], {"code.pad_to": 8})
    message, coded = (bits_of(case[key]).reshape(4, -1) for key in ("expected", "coded"))
    assert np.array_equal(design.encode(message), coded)
    assert np.array_equal(design.decode(clean(design, coded)), message)


def test_gnu_radio_s_running_phase(known_answers):
    case = known_answers("software-decoders")["gnuradio-puncture-runs-on"]
    design = build(case["design"], {"code.puncture_runs_on": True})
    message, coded = bits_of(case["message"]), bits_of(case["expected"])
    sent = [at.encode(frame) for at, frame in in_series(design, [message], are_soft=False)]
    assert np.array_equal(np.concatenate(sent), coded)
    pieces = np.array_split(clean(design, coded), 7)
    found = [at.decode(frame) for at, frame in in_series(design, pieces, are_soft=True)]
    assert np.array_equal(np.concatenate(found), message)


def test_a_start_state_is_the_bits_before_the_frame():
    design = refmodel.load("k4", {"code.start_state": 0b110})
    message, encoder = [1, 0, 0, 1, 1], design.stream_encoder()
    whole = by_convolution([["15", "17"]], [4], [0, 1, 1, *message, 0, 0, 0])
    assert design.encode(message).tolist() == whole[6:].tolist()
    assert [*encoder.push(message), *encoder.finish()] == whole[6:].tolist()


@pytest.mark.parametrize("termination", ["zero", "truncated"])
@pytest.mark.parametrize("code", CODES)
def test_viterbi_is_maximum_likelihood_from_every_start(code, termination):
    rng = np.random.default_rng(1)
    for start in range(8):
        design = build({"code": code | {"termination": termination, "start_state": start}})
        for length in (2, 6):
            soft, messages = hostile(design, rng, 12, length), all_messages(length)
            found = design.decode(soft, engine="reference")
            assert np.array_equal(design.decode(soft), found)
            best = correlations(design, soft, messages).max(axis=1)
            assert np.array_equal(correlations(design, soft, found).diagonal(), best)


def test_initial_metrics_favour_the_start_state():
    design = refmodel.load("k3", {"code.start_state": 2, "decoder.initial_metrics": 9})
    assert design.decoder.plan.initial_metrics.tolist() == [9, 9, 0, 9]


def test_a_set_is_one_stream_punctured_from_end_to_end(tmp_path):
    design = build("k3", RUNS_ON | {"code.puncture_phase": 2})
    refmodel.write_vectors(design, out=tmp_path, length=20)
    frames = refmodel.read_vectors(tmp_path).frames
    whole = np.concatenate([refmodel.load("k3").encode(frame.message) for frame in frames])
    sent = whole[np.resize([1, 0, 1, 1, 0, 1], len(whole)) > 0]
    assert np.array_equal(np.concatenate([frame.coded for frame in frames]), sent)
    assert refmodel.check_dump(tmp_path, sent, stream="coded").passed


def test_streams_carry_the_phase_into_the_next_frame():
    design = build("k3", RUNS_ON)
    encoder, decoder = design.stream_encoder(), design.stream_decoder()
    for frame in generate(design, length=9).frames:
        assert [*encoder.push(frame.message), *encoder.finish()] == frame.coded.tolist()
        assert [*decoder.push(frame.soft), *decoder.finish()] == frame.expected.tolist()


def test_a_batch_is_refused_unless_its_frames_are_whole_periods():
    design = build("k3", RUNS_ON | {"code.message_length": 5})
    for run, size in ((design.encode, 5), (design.decode, design.soft_length)):
        with pytest.raises(refmodel.RefmodelError, match=r"design\.following"):
            run(np.zeros((2, size), int))
    with pytest.raises(refmodel.RefmodelError, match="after 1 whole frames the input has 3"):
        list(in_series(design, [np.zeros(design.soft_length + 3)], are_soft=True))
    whole = build(design, {"code.message_length": 4})
    message, soft = noisy(whole, np.random.default_rng(0), 3, 4, sigma=0)
    assert np.array_equal(whole.decode(soft), message)


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"code.start_state": 4}, "below the 4 states"),
        ({"code.start_state": 1, "code.termination": "tail-biting"}, "starts where it ends"),
        ({"code.puncture_phase": 1}, "need code.puncture"),
        ({"code.pad_to": 8}, "code.message_length"),
        (RUNS_ON | {"channel.modulation": "16qam"}, "no demapper"),
        (RUNS_ON | {"code.puncture": ["10", "10"], "code.message_length": 3}, "each step must"),
    ],
)
def test_mistakes_are_named(overrides, cause):
    with pytest.raises(refmodel.RefmodelError, match=cause):
        build("k3", overrides)


@pytest.mark.parametrize("core", ["encoder", "decoder"])
@pytest.mark.parametrize("setting", ["start_state=1", "puncture_runs_on=true", "pad_to=8"])
def test_our_rtl_names_the_key_that_it_lacks(cli, core, setting):
    design = ["802.11-3-4", "--set", "code.message_length=10", "--set", f"code.{setting}"]
    refusal = cli("rtl", *design, "--core", core, "-o", "rtl", status=2).stderr
    assert f"code.{setting.partition('=')[0]}" in refusal


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_of_a_design_goes_on_at_the_right_phase(copied):
    keys = {"code.puncture": ["1101101", "1011011"], "code.puncture_runs_on": True}
    design = refmodel.load("k4", keys)
    for _ in range(20):
        phases = [design.following(length).code.puncture_phase for length in range(4, 11)]
        assert phases == list(range(7))
        design = copied(design)
        gc.collect()  # so that new objects take the places of the old


def test_a_simulation_stores_the_design_that_it_ran():
    """Its frames are independent, so each starts at the first phase."""
    run = {"ebn0": 2, "max_frames": 8, "length": 61, "workers": 1}
    curve = refmodel.simulate("802.11-3-4", overrides={"code.puncture_runs_on": True}, **run)
    plain = refmodel.simulate("802.11-3-4", **run)
    assert (curve.design, curve.points) == (plain.design, plain.points)
