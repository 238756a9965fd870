"""Each stretch of a capture is judged, and a cure is offered only if it is one."""

import shlex

import numpy as np
import pytest

import refmodel
from tests.files.random_captures import outcome
from tests.files.test_health import received

slow = pytest.mark.slow
STREAM = {"code.termination": "continuous", "decoder.traceback": 64}
FORMATS = ("offset-binary", "sign-magnitude", "twos-complement")


def bad_stretches(health):
    return [(each["start"], each["end"]) for each in health["stretches"] if not each["trusted"]]


def assert_the_trusted_bits_are_right(decoded, message, health):
    parts = [
        slice(s["message_start"], s["message_end"]) for s in health["stretches"] if s["trusted"]
    ]
    assert parts
    for part in parts:
        assert decoded[part].tolist() == message[part].tolist()


@pytest.fixture
def decode_words(tmp_path):
    def run(words, *options):
        words.astype(np.uint8).tofile(tmp_path / "a.u8")
        keys = [f"{key}={value}" for key, value in STREAM.items()] + list(options[1::2])
        return refmodel.decode_file("libfec", tmp_path / "a.u8", meaning="words", overrides=keys)

    return run


@pytest.mark.filterwarnings("ignore::refmodel.RefmodelWarning")
@pytest.mark.parametrize("zeros", [0, 0.7])
def test_swapped_words_are_cured_by_their_order_and_not_by_a_format(decode_words, zeros):
    design, rng = refmodel.load("libfec", STREAM), np.random.default_rng(3)
    message = rng.integers(0, 2, (8, 100))
    message[:, : int(100 * zeros)] = 0  # zeros fit under any order
    sent = design.transmit(design.encode(message.ravel()))
    words = design.quantiser.to_words(design.quantise(sent + rng.normal(0, 0.4, sent.shape)))
    swapped = words.reshape(-1, 2)[:, ::-1]
    cure = decode_words(swapped).health.cure
    assert "generators" in cure
    assert "format" not in cure
    cured = decode_words(swapped, *shlex.split(cure))
    assert cured.health.trusted
    assert cured.message.tolist() == message.ravel().tolist()


@pytest.mark.filterwarnings("ignore::refmodel.RefmodelWarning")
@pytest.mark.parametrize("form", FORMATS)
def test_noise_has_no_cure_in_any_format(decode_words, form):
    words = np.random.default_rng(4).normal(128, 30, 1600).clip(0, 255)
    health = decode_words(words, "--set", f"quantiser.format={form}").health
    assert (health.trusted, health.judged, health.cure) == (False, True, None)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda part, noise: 0 * part, "are zero"),
        (lambda part, noise: 0.1 * part + 0.4 * noise, "too weak"),
        (lambda part, noise: 0 * part + 0.8, "constant"),
        (lambda part, noise: 0.5 + 0.3 * noise, "constant"),
        (lambda part, noise: part + 3 * noise, "no better than noise"),
    ],
    ids=["dropout", "fade", "stuck", "offset", "burst"],
)
def test_a_bad_stretch_is_placed(decode, spoil, words):
    message, samples = received(refmodel.load("k7"), 6, 2000)
    samples[1500:2100] = spoil(samples[1500:2100], np.random.default_rng(1).normal(size=600))
    decoded, health = decode(samples, preset="k7")
    ((start, end),) = bad_stretches(health)
    assert 1400 < start <= 1500
    assert 2100 <= end < 2200
    assert f"from about value {start} to {end}" in health["problem"]
    assert words in health["problem"]
    assert health["cure"] is None
    assert_the_trusted_bits_are_right(decoded, message, health)


@pytest.mark.parametrize(
    ("preset", "length"), [("k7", 100), pytest.param("lte-turbo", 256, marks=slow)]
)
def test_frames_that_are_stuck_at_a_codeword_are_not_trusted(decode, preset, length):
    keys = {"code.message_length": length}
    design = refmodel.load(preset, keys)
    message, samples = received(design, 30, length, frames=10)
    frame = len(samples) // 10
    samples[int(2.5 * frame) : int(6.9 * frame)] = samples.max()
    decoded, health = decode(samples, keys, preset=preset)
    assert_the_trusted_bits_are_right(decoded, message, health)


@pytest.mark.parametrize(("preset", "modulation"), [("k7", "16qam"), ("802.11-3-4", "64qam")])
@pytest.mark.parametrize("level", [0, 0.02, 0.3, -0.9])
def test_qam_that_drops_out_or_sticks_is_not_trusted(decode, preset, modulation, level):
    keys = {"channel.modulation": modulation, "quantiser.bits": 7}
    message, samples = received(refmodel.load(preset, keys), 14, 1794)
    samples[300:500] = level
    decoded, health = decode(samples, keys, preset=preset)
    assert len(bad_stretches(health)) == 1
    assert_the_trusted_bits_are_right(decoded, message, health)


def test_padding_is_no_stuck_input(decode):
    design, rng = refmodel.load("ccsds"), np.random.default_rng(5)
    message = rng.integers(0, 2, 1000)
    message[300:700] = 0
    sent = design.transmit(design.encode(message))
    assert decode(sent + rng.normal(0, 0.6, sent.shape))[1]["trusted"]


FRAMES = {"code.message_length": 100}


@pytest.mark.parametrize(
    ("spoil", "last"),
    [
        (lambda rest: -rest, 30),
        (lambda rest: np.roll(rest, -20), 30),
        (lambda rest: np.concatenate([-rest[:212], rest[212:]]), 13),
    ],
    ids=["sign", "whole steps lost", "one frame's sign"],
)
def test_the_ends_of_every_frame_are_judged(decode, spoil, last):
    message, samples = received(refmodel.load("ccsds", FRAMES), 7, 100, frames=30)
    samples[12 * 212 :] = spoil(samples[12 * 212 :])
    decoded, health = decode(samples, FRAMES)
    assert bad_stretches(health) == [(12 * 212, last * 212)]
    assert_the_trusted_bits_are_right(decoded, message, health)


@pytest.mark.parametrize("count", [6, 25])
def test_frames_after_a_preamble_are_cured_by_skipping_it(decode, count):
    message, samples = received(refmodel.load("ccsds", FRAMES), 7, 100, frames=8)
    samples = np.concatenate([np.random.default_rng(0).normal(size=count), samples[:-count]])
    assert decode(samples, FRAMES)[1]["cure"] == f"--skip {count}"
    assert decode(samples, FRAMES, "--skip", count)[0][:700].tolist() == message[:700].tolist()


def test_a_change_of_sign_within_a_frame_has_no_cure(decode):
    samples = received(refmodel.load("k7"), 8)[1]
    samples[900:] *= -1
    health = decode(samples, preset="k7")[1]
    assert "the sign changes" in health["problem"]
    assert health["cure"] is None


def test_a_signal_that_shows_the_code_may_be_too_weak_to_decode(decode):
    message, samples = received(refmodel.load("k7"), 0, 4000)
    decoded, health = decode(samples, preset="k7")
    assert np.mean(decoded != message) > 0.1
    assert "too weak" in health["problem"]


@slow
def test_a_turbo_frame_with_a_gap_is_not_trusted(decode):
    keys = {"code.message_length": 256}
    samples = received(refmodel.load("lte-turbo", keys), 30, 256)[1]
    samples[480:740] = 0
    assert not decode(samples, keys, preset="lte-turbo")[1]["trusted"]


@slow
def test_no_negated_turbo_frame_is_trusted(decode):
    keys = {"code.message_length": 256}
    samples = received(refmodel.load("lte-turbo", keys), 4, 256, frames=60)[1]
    samples[40 * 780 :] *= -1
    assert bad_stretches(decode(samples, keys, preset="lte-turbo")[1]) == [(40 * 780, 60 * 780)]


def test_a_list_decoder_is_not_trusted_with_the_wrong_sign(decode):
    samples = received(refmodel.load("elf-k64-m7"), 6, 64, frames=4)[1]
    assert decode(samples, preset="elf-k64-m7")[1]["trusted"]
    assert not decode(-samples, preset="elf-k64-m7")[1]["trusted"]


def test_qam_at_the_wrong_gain_is_cured(decode):
    keys = {"channel.modulation": "16qam", "quantiser.bits": 6}
    message, samples = received(refmodel.load("k7", keys), 12, 1194)
    cure = decode(1.7 * samples, keys, preset="k7")[1]["cure"]
    assert decode(1.7 * samples, keys, *cure.split(), preset="k7")[0].tolist() == message.tolist()


def test_a_piece_of_a_stream_is_no_terminated_frame(decode):
    message, samples = received(refmodel.load("ccsds"), 8)
    health = decode(samples[100:-100])[1]
    assert "no terminated frame" in health["problem"]
    assert "code.termination=continuous" in health["cure"]
    decoded, health = decode(samples[100:-100], None, *shlex.split(health["cure"]))
    assert health["trusted"]
    assert decoded.tolist() == message[50:][: len(decoded)].tolist()


@pytest.mark.parametrize(
    ("preset", "length", "rows"),
    [("galileo", 114, 8), pytest.param("lte-turbo", 40, 3, marks=slow)],
)
def test_an_interleaved_frame_gets_a_warning_and_no_cure(decode, preset, length, rows):
    keys = {"code.message_length": length}
    samples = received(refmodel.load(preset, keys), 30, length)[1]
    health = decode(samples.reshape(-1, rows).T.ravel(), keys, preset=preset)[1]
    assert (health["trusted"], health["judged"], health["cure"]) == (False, True, None)


@slow
def test_the_good_stretch_of_a_pass_is_named(decode):
    keys = {"code.termination": "continuous", "receiver.sync": "bpsk"}
    message, samples = received(refmodel.load("ccsds", keys), 6, 8000)
    noise = np.random.default_rng(6).normal(0, 0.7, (2, 6000))
    decoded, health = decode(np.concatenate([noise[0], samples, noise[1]]), keys)
    (good,) = (each for each in health["stretches"] if each["trusted"])
    assert 6000 <= good["start"] < 10_000
    assert 21_500 < good["end"] <= 22_000
    assert f"Values {good['start']} to {good['end']} can be trusted" in health["problem"]
    bits = decoded[good["message_start"] : good["message_end"]].astype(np.uint8)
    sent = message.astype(np.uint8).tobytes()
    assert bits.tobytes() in sent or (1 - bits).tobytes() in sent


@slow
@pytest.mark.parametrize(("preset", "mode"), [("dvb-s-3-4", None), ("dvb-s-all-rates", 2)])
def test_a_mirrored_spectrum_is_named(cli, tmp_path, preset, mode):
    message, samples = received(refmodel.load("dvb-s-3-4"), 8, 9000)
    (1j * samples.view(complex).conj()).astype("<c8").tofile(tmp_path / "a.cf32")
    command = "decode", preset, "a.cf32", "--set", "receiver.sync=qpsk"
    advice = cli(*command).stderr.rpartition(": pass ")[2]
    assert "--swap-iq" in advice
    assert mode is None or f"modes.selected={mode}" in advice
    bits, sent = cli(*command, *shlex.split(advice)).stdout[6000:8000], "".join(map(str, message))
    assert bits in sent or bits.translate(str.maketrans("01", "10")) in sent


def test_a_short_frame_is_said_to_be_too_short(cli, tmp_path):
    result = cli("decode", "k3", stdin="-7 -7 7 -7 7 7 7 -7 -7 -7\n")
    assert result.stdout == "101\n"
    assert "could not be judged: it is too short" in result.stderr


@pytest.mark.parametrize(
    "seeds",
    [range(5000, 5012), *(pytest.param(range(n, n + 250), marks=slow) for n in (3000, 3250))],
    ids=str,
)
def test_no_bad_capture_is_trusted_and_no_cure_is_false(tmp_path, seeds):
    words = {seed: outcome(seed, False, tmp_path / "a.npy")[0] for seed in seeds}
    assert {s: word for s, word in words.items() if word.startswith(("wrongly", "false"))} == {}
    assert {"warned", "cured"} <= set(words.values())


@pytest.mark.parametrize(
    "seeds", [range(5000, 5024), pytest.param(range(3000, 4000), marks=slow)], ids=str
)
def test_few_good_captures_get_a_warning(tmp_path, seeds):
    words = [outcome(seed, True, tmp_path / "a.npy")[0] for seed in seeds]
    assert words.count("warned") < 0.01 * len(words)
    assert words.count("trusted") > 0.9 * len(words)
