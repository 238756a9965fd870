"""Node synchronisation and the BER monitor, in the model and in the RTL."""

import itertools
import json

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.simulation.stimulus import run_time_frames
from refmodel.vectors.vector_set import from_captures, generate
from tests.support import assert_core_matches, by_convolution, noisy

SYNC = {"code.termination": "continuous", "receiver.sync": "qpsk"}
QUICK = SYNC | {"receiver.sync_bits": 5, "decoder.traceback": 8}


def displaced(values, offset, turns):
    """Drop values from the start, and turn the pairs of what is left."""
    kept = np.array(values[offset:], float)[: (len(values) - offset) // 2 * 2]
    return np.round((kept.view(complex) * 1j**turns).view(float), 9)


def test_the_monitor_counts_the_errors_that_the_channel_made():
    design = build("802.11-2-3", {"receiver.ber_monitor": True})
    message = np.random.default_rng(0).integers(0, 2, 400)
    sent = np.tile([True, True, True, False], 203)
    soft = 5 - 10 * by_convolution([["133", "171"]], [7], np.pad(message, (0, 6)))[sent]
    soft[[30, 131, 402]] *= -1
    soft[[7, 250]] = 0
    signals = design.trace(soft).signals
    assert np.flatnonzero(np.diff(signals["errors"].values.ravel())).tolist() == [19, 86, 267]
    assert signals["symbols"].values[-1] == 600 - 2


@pytest.mark.parametrize("preset", ["ccsds", "dvb-s-2-3", "dvb-s-7-8", "802.11-5-6", "k4"])
def test_it_finds_every_phase_and_rotation(preset):
    design, rng = build(preset, SYNC), np.random.default_rng(3)
    steps, check = design.code.puncturing.period, design.synchroniser.check
    message = rng.integers(0, 2, 300 * steps)
    sent = design.transmit(design.encode(message))
    for offset, turns in itertools.product(range(check.period), range(4)):
        samples = displaced(sent, offset, turns)[: 280 * check.period]
        soft = design.quantise(samples + 0.2 * rng.standard_normal(len(samples)))
        found = design.synchronise(soft)
        seen = turns % 2 if check.hides_half_turn else turns
        assert (found.locked[-1], found.rotation[-1], found.phase[-1]) == (True, seen, offset)
        span = slice(200 * steps, 260 * steps)
        assert np.array_equal(design.decode(soft)[span], message[span] ^ (seen != turns))


def test_it_lets_go_after_a_slip_and_locks_again():
    design, rng = build("dvb-s-3-4", SYNC), np.random.default_rng(4)
    soft = noisy(design, rng, 1, 9000, sigma=0.35)[1][0]
    found = design.synchronise(np.delete(soft, 3000))
    assert np.count_nonzero(np.diff(found.locked)) == 3
    assert [(found.locked[at], found.phase[at]) for at in (2999, -1)] == [(True, 0), (True, 1)]


@pytest.mark.parametrize("scale", [0, 1, 100])
def test_it_does_not_lock_on_silence_or_noise(scale):
    design = build("dvb-s", SYNC)
    samples = scale * np.random.default_rng(scale).standard_normal(40_000)
    assert not design.synchronise(design.quantise(samples)).locked.any()


@pytest.mark.parametrize(
    ("preset", "overrides", "cause"),
    [
        ("k3", {"receiver.sync": "qpsk"}, "continuous"),
        ("k3", SYNC | {"code.generators": ["7", "5", "7"]}, "two outputs"),
        ("k3", SYNC | {"code.puncture": ["111", "110"]}, "5 in 3"),
        ("k3", SYNC | {"receiver.sync_weak": 2.0}, "nothing could lock"),
        ("k3", {"receiver.sync_bits": 6}, "needs receiver.sync"),
        ("k3", {"receiver.ber_monitor": True, "code.feedback": "7"}, "without feedback"),
        ("lte-turbo", {"receiver.ber_monitor": True}, "binary rate-1/n"),
    ],
)
def test_what_it_cannot_do_is_refused(preset, overrides, cause):
    with pytest.raises(refmodel.RefmodelError, match=cause):
        build(preset, overrides)


def test_decode_reports_the_lock(cli, tmp_path):
    design = build("dvb-s-2-3")
    message = np.random.default_rng(5).integers(0, 2, 4002)
    samples = displaced(design.transmit(design.encode(message)), 2, 1)
    samples.astype("<f4").tofile(tmp_path / "in.f32")
    found = json.loads(
        cli("decode", "dvb-s-2-3", "in.f32", "--set", "receiver.sync=qpsk", "--json").stdout
    )
    (lock,) = found["locks"]
    assert (lock["rotation"], lock["phase"], lock["end"]) == (1, 2, len(samples))
    assert found["message"][400:3900] == message[400:3900].tolist()


def test_a_vector_set_holds_the_status_ports(tmp_path):
    refmodel.write_vectors("k3", tmp_path, overrides=QUICK, frames=1, directed=False, ebn0=8)
    (frame,) = refmodel.read_vectors(tmp_path).frames
    assert frame.signals.keys() == {"errors", "symbols", "locked", "rotation", "phase"}
    assert frame.signals["locked"].values[[0, -1], 0].tolist() == [0, 1]


def test_the_rtl_locks_as_the_model_does(simulator):
    design = build("k4", QUICK)
    (core,) = build_cores(design, ["decoder"])
    frames = run_time_frames(design, core, 0)
    assert {each for f in frames for each in f.signals["rotation"].values.ravel()} == {0, 1, 2, 3}
    assert_core_matches(core, design, frames, simulator)


@pytest.mark.slow
@pytest.mark.parametrize(
    "overrides",
    [
        {"receiver.ber_monitor": True, "code.invert": [0, 1], "decoder.decision_delay": 4},
        {"receiver.ber_monitor": True, "code.puncture": ["11", "10"], "decoder.traceback": "frame"},
        QUICK | {"modes.puncture": [["1", "1"], ["11", "10"], ["101", "110"]]},
        QUICK | {"receiver.sync": "bpsk", "code.generators": ["7", "6"], "quantiser.bits": 1},
        QUICK | {"quantiser.format": "sign-magnitude", "code.invert": [1, 0]},
        QUICK | {"quantiser.format": "offset-binary", "quantiser.positive": 1},
    ],
)
def test_the_rtl_matches_in_other_designs(overrides, simulator):
    design = build("k3", overrides)
    (core,) = build_cores(design, ["decoder"])
    frames = generate(design, frames=1, length=60, traces=True).frames
    more = run_time_frames(design, core, 2)
    assert_core_matches(core, design, frames + more, simulator)


@pytest.mark.slow
def test_the_rtl_finds_the_last_phase_of_the_longest_period(simulator):
    design = build("k3", QUICK | {"code.puncture": ["10" + "1" * 13, "11" + "0" * 13]})
    (core,) = build_cores(design, ["decoder"])
    frame = next(each for each in run_time_frames(design, core, 0) if len(each.message) > 1000)
    assert frame.signals["phase"].values[-1] == 15
    assert_core_matches(core, design, [frame], simulator, stalls=False)


@pytest.mark.slow
def test_a_ccsds_core_locks_on_meteor_from_each_starting_phase(known_answers, simulator):
    """The capture's marker comes before any lock can, so it is sent twice."""
    case = known_answers("more-standards")["meteor"]
    keys = {"quantiser.bits": 8, "decoder.initial_metrics": 0}
    design = build("ccsds-uninverted", keys | SYNC)
    plain = build("ccsds-uninverted", keys | {"code.termination": "continuous"})
    message, starts = plain.decode(case["soft_i8"]), list(itertools.product(range(2), range(4)))
    twice = (displaced(case["soft_i8"] * 2, *each).clip(-128, 127) for each in starts)
    frames = from_captures(design, [each.astype(np.int16) for each in twice]).frames
    for frame, (offset, turns) in zip(frames, starts, strict=True):
        locked, rotation, phase = (
            frame.signals[name].values.ravel() for name in ("locked", "rotation", "phase")
        )
        assert locked[150:].all()
        assert (rotation[150], phase[150]) == (turns % 2, offset)
        decoded = frame.expected ^ (turns > 1)
        assert np.array_equal(decoded[200:520], message[200:520])
        marker = decoded[len(message) + case["marker_at_bit"] :][:32]
        assert np.packbits(marker).tobytes().hex() == case["marker_hex"]
    assert_core_matches(*build_cores(design, ["decoder"]), design, frames, simulator, stalls=False)
