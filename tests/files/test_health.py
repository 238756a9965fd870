"""A bad decode warns and names options that cure it. A good one, however weak, does not."""

import shlex

import numpy as np
import pytest

import refmodel

QPSK = {"channel.modulation": "qpsk"}
PUNCTURED = {"code.puncture": ["110", "101"]}
slow = pytest.mark.slow


def received(design, ebn0, length=900, frames=1, seed=0):
    rng = np.random.default_rng(seed)
    message = rng.integers(0, design.code.trellis.q, (frames, length))
    sigma = design.modem.noise_sigma(10 ** (ebn0 / 10) * design.esn0_over_ebn0(length))
    clean = design.transmit(design.encode(message)).ravel()
    return message.ravel(), clean + rng.normal(0, sigma, clean.shape)


@pytest.mark.parametrize(
    ("keys", "sent_with", "spoil", "option"),
    [
        ({}, {}, lambda s: s * 1e-3, "quantiser.step"),
        ({}, {}, lambda s: s * 300, "quantiser.step"),
        ({}, {}, lambda s: np.append(s[1:], 0.5), "--skip -1"),
        ({}, {}, lambda s: np.append(0.5, s[:-1]), "--skip 1"),
        ({}, {}, lambda s: -s, "quantiser.positive=1"),
        ({}, {}, lambda s: s.reshape(-1, 2)[:, ::-1].ravel(), "code.generators"),
        ({}, {"code.invert": [0, 0]}, lambda s: s, "code.invert=[0,0]"),
        pytest.param(PUNCTURED, {"code.puncture_phase": 1}, lambda s: s, "phase=1", marks=slow),
        pytest.param(QPSK, {}, lambda s: (s.view(complex) * 1j).view(float), "mapping", marks=slow),
        pytest.param(QPSK, {"channel.mapping": "3gpp"}, lambda s: s, "", marks=slow),
        pytest.param({"channel.modulation": "16qam"}, {}, lambda s: s * 3, "--gain", marks=slow),
    ],
)
def test_a_usual_cause_is_cured(decode, keys, sent_with, spoil, option):
    message, samples = received(refmodel.load("ccsds", keys | sent_with), 8, 300)
    health = decode(spoil(samples), keys)[1]
    assert option in health["cure"]
    cured, health = decode(spoil(samples), keys, *shlex.split(health["cure"]))
    assert health["trusted"]
    assert cured.tolist() == message.tolist()


def test_faint_ends_that_show_only_the_sign_are_put_in_words(decode):
    design, rng = refmodel.load("k7"), np.random.default_rng(228)
    message, faint, level = rng.integers(0, 2, 150), rng.integers(8, 24), rng.uniform(0.05, 0.5)
    samples = -design.transmit(design.encode(message))
    samples[np.r_[:faint, -faint:0]] *= level
    samples += rng.normal(0, rng.uniform(0.1, 0.7), samples.shape)
    health = decode(samples, preset="k7")[1]
    assert health["problem"].startswith(
        "it meets the encoder's known state far better with the opposite sign, so it is no "
    )
    assert health["cure"] == "--set quantiser.positive=1"


def test_noise_has_no_cure(decode):
    health = decode(np.random.default_rng(0).normal(0, 1, 600))[1]
    assert (health["trusted"], health["cure"]) == (False, None)
    assert not decode(np.zeros(600))[1]["trusted"]


def test_the_figures_are_those_of_the_channel(decode):
    design = refmodel.load("ccsds")
    message, samples = received(design, 4)
    decoded, health = decode(samples)
    soft = design.quantise(samples)
    wrong = soft * design.transmit(design.encode(message)) < 0
    assert decoded.tolist() == message.tolist()
    assert health["symbol_error_rate"] == wrong.sum() / np.count_nonzero(soft)
    assert (health["clipped"], health["zero"]) == ((abs(soft) == 7).mean(), (soft == 0).mean())


@pytest.mark.parametrize("length", [300, pytest.param(300_000, marks=slow)])
def test_a_slip_within_a_stream_is_placed(decode, length):
    samples = received(refmodel.load("ccsds"), 5, length)[1]
    problem = decode(np.append(np.delete(samples, length), 1))[1]["problem"]
    assert "slipped" in problem
    assert int(problem.split()[3]) == pytest.approx(length, abs=min(length / 2, 2048))


@pytest.mark.parametrize(
    ("preset", "keys", "ebn0", "length", "frames"),
    [
        ("ccsds", {}, 1.5, 1500, 1),
        ("k3", {"quantiser.bits": 1}, 4, 500, 1),
        pytest.param("ccsds", {}, 1, 400_000, 1, marks=slow),
        pytest.param("802.11-3-4", {}, 2.5, 30_000, 1, marks=slow),
        pytest.param(
            "k4", {"code.feedback": "15", "decoder.traceback": 12}, 2, 20_000, 1, marks=slow
        ),
        pytest.param("lte", {"code.message_length": 40}, 1, 40, 200, marks=slow),
        pytest.param("gf16-c3", {}, 4, 2000, 1, marks=slow),
    ],
)
def test_a_weak_capture_is_trusted(decode, preset, keys, ebn0, length, frames):
    samples = received(refmodel.load(preset, keys), ebn0, length, frames)[1]
    health = decode(samples, keys, preset=preset)[1]
    assert health["trusted"]
    assert health["symbol_error_rate"] > 0.03


@slow
def test_a_turbo_code_is_judged_by_its_decoder(decode):
    design = refmodel.load("lte-turbo")
    samples = received(design, 1, design.code.fixed_length)[1]
    assert decode(samples, preset="lte-turbo")[1]["trusted"]
    assert "positive=1" in decode(-samples, preset="lte-turbo")[1]["cure"]


def test_a_capture_that_is_no_whole_frame_is_refused_with_the_option_to_use(cli):
    refused = cli("decode", "k3", stdin="3 -7 -7 7 -7 -7 -7\n", status=2)
    assert (
        "the nearest have 6 and 8. If the input starts within a step, pass --skip" in refused.stderr
    )
    assert cli("decode", "k3", "--skip", 1, stdin="3 -7 -7 7 -7 -7 -7\n").stdout == "1\n"


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_tiny_stream_is_judged_without_dividing_by_zero(cli):
    soft = "-7 -7 -7 7 7 7 -7 7 -7 -7 -7 -7\n"
    assert (
        "never locked" in cli("decode", "dvb-s", "--set", "receiver.sync=qpsk", stdin=soft).stderr
    )
