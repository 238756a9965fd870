import json
from typing import ClassVar

import numpy as np
import pytest

import refmodel
from refmodel.codes.code import StageTable
from refmodel.design.registry import STAGES
from tests.extension.toy_stages import Copying, Repeating, Repetition, Scrambling

SCRAMBLED = {"scrambler.pattern": "1101000"}
RUNS_ON = SCRAMBLED | {"scrambler.runs_on": True}
COPIED = {"copies.count": 3}
REPEATED = {"repetition.times": 3}
PUNCTURED = {"code.puncture": ["101", "110"]}
FRAMED = {"code.message_length": 40}


@pytest.fixture(autouse=True)
def registered():
    STAGES.extend([Scrambling, Repeating, Copying])
    yield
    del STAGES[-3:]


def flags(keys):
    return [word for key, value in keys.items() for word in ("--set", f"{key}={json.dumps(value)}")]


def bits(*shape):
    return np.random.default_rng(5).integers(0, 2, shape)


def bits_in(path):
    return np.array(list("".join(path.read_text().split())), int)


def flips(count):
    return np.resize([1, 1, 0, 1, 0, 0, 0], count)


def test_the_stages_send_in_their_places():
    plain, message = refmodel.load("k5", PUNCTURED), bits(2, 20)
    coded = plain.encode(np.tile(message, 3))
    both = refmodel.load("k5", PUNCTURED | SCRAMBLED | COPIED)
    assert np.array_equal(both.encode(message), coded ^ flips(coded.shape[1]))


@pytest.mark.parametrize(
    ("preset", "keys"),
    [
        ("k5", {}),
        ("k5", {"code.elf": "lte-crc8", "decoder.algorithm": "list-viterbi"}),
        ("k5", {"decoder.algorithm": "max-log-map"}),
        ("k5", {"channel.modulation": "16qam", "channel.interleaver_seed": 1} | FRAMED),
        ("lte-turbo", {"rate_matching.scheme": "lte", "rate_matching.length": 300} | FRAMED),
    ],
)
def test_they_join_the_other_stages(preset, keys):
    design, message = refmodel.load(preset, keys | SCRAMBLED | COPIED), bits(3, 40)
    report = design.decode_report(design.quantise(design.transmit(design.encode(message))))
    assert np.array_equal(report.message, message)
    assert not report.erased.any()


def test_an_outer_stage_corrects_and_reports():
    design, message = refmodel.load("k5", COPIED), bits(20)
    word = np.tile(message, 3)
    word[7] ^= 1
    soft = design.quantise(1.0 - 2.0 * refmodel.load("k5").encode(word))
    report = design.decode_report(soft)
    assert np.array_equal(report.message, message)
    assert report.erased
    assert design.trace(soft).signals["passed"].values.item() == 0


@pytest.mark.parametrize("keys", [{}, PUNCTURED])
def test_the_decoder_is_as_wide_as_a_stage_s_sums(keys):
    design, message = refmodel.load("k5", keys | REPEATED), bits(600)
    soft = design.quantise(9 * design.transmit(design.encode(message)))
    assert np.array_equal(design.decode(soft), message)
    stream = design.stream_decoder()
    pieces = [*map(stream.push, np.split(soft, [1, 5, 700])), stream.finish()]
    assert np.array_equal(np.concatenate(pieces), message)
    assert design.code.rate == refmodel.load("k5", keys).code.rate / 3


def test_sums_that_a_stage_does_not_declare_are_refused(monkeypatch):
    monkeypatch.delattr(Repetition, "soft_output")
    design = refmodel.load("k5", REPEATED)
    soft = design.quantise(9 * design.transmit(design.encode(bits(600))))
    for decode in (design.decode, design.stream_decoder().push):
        with pytest.raises(refmodel.RefmodelError, match="from -8 to 8; got "):
            decode(soft)


def test_a_stage_may_send_a_view(monkeypatch):
    def point():
        return refmodel.simulate("k5", overrides=REPEATED, ebn0=1, max_frames=9, workers=1).points

    wanted, send = point(), Repetition.send
    monkeypatch.setattr(Repetition, "send", lambda *given: np.asfortranarray(send(*given)))
    assert point() == wanted


def test_a_table_needs_a_required_key():
    with pytest.raises(TypeError, match="an empty table adds no stage"):

        class Whitening(StageTable):
            table: ClassVar[str] = "whitening"
            runs_on: bool = False


def test_a_length_that_no_message_gives_is_refused():
    soft = refmodel.load("k5").quantise(np.ones(2 * (61 + 4)))
    with pytest.raises(refmodel.RefmodelError, match="the nearest have 128 and 134"):
        refmodel.load("k5", COPIED).decode(soft)


def test_a_stage_that_streams_goes_on_through_pieces_and_frames():
    design, message = refmodel.load("k5", PUNCTURED | RUNS_ON), bits(3, 25)
    coded = refmodel.load("k5", PUNCTURED).encode(message)
    wanted = coded ^ flips(coded.size).reshape(coded.shape)
    encoder, decoder = design.stream_encoder(), design.stream_decoder()
    for sent, frame, at in zip(message, wanted, design.series([25] * 3), strict=True):
        assert np.array_equal(at.encode(sent), frame)
        pieces = [*map(encoder.push, np.split(sent, [1, 9, 9])), encoder.finish()]
        assert np.array_equal(np.concatenate(pieces), frame)
        soft = design.quantise(1.0 - 2.0 * frame)
        pieces = [*map(decoder.push, np.split(soft, [3, 4, 20])), decoder.finish()]
        assert np.array_equal(np.concatenate(pieces), sent)


def test_a_stage_that_does_not_stream_is_named():
    with pytest.raises(refmodel.RefmodelError, match="a design with copies cannot stream"):
        refmodel.load("k5", COPIED).stream_decoder()


@pytest.mark.parametrize("keys", [SCRAMBLED, COPIED, RUNS_ON | FRAMED, COPIED | FRAMED], ids=str)
def test_encode_and_decode(cli, tmp_path, keys):
    message = bits(2000)
    np.savetxt("message.txt", message, "%d")
    cli("encode", "k5", *flags(keys), "message.txt", "-o", "coded.txt")
    sent = 1 - 2.0 * bits_in(tmp_path / "coded.txt")
    np.save("samples.npy", sent + np.random.default_rng(1).normal(0, 0.5, sent.shape))
    found = cli("decode", "k5", *flags(keys), "samples.npy", "-o", "decoded.txt", "--json")
    assert np.array_equal(bits_in(tmp_path / "decoded.txt"), message)
    assert json.loads(found.stdout)["health"]["trusted"]


def test_init_info_and_vectors_know_the_tables(cli, tmp_path):
    cli("init", "k5", *flags(RUNS_ON | COPIED), "-o", "design.toml")
    assert "# count: how often the message" in (tmp_path / "design.toml").read_text()
    facts = json.loads(cli("info", "design.toml", "--json").stdout)
    assert facts["distances_are_of"] == "the code before copies"
    cli("vectors", "design.toml", "--out", "golden")
    stored = refmodel.read_vectors(tmp_path / "golden")
    plain = refmodel.load("k5")
    coded = np.concatenate([plain.encode(np.tile(each.message, 3)) for each in stored.frames])
    sent = np.concatenate([each.coded for each in stored.frames])
    assert np.array_equal(sent, coded ^ flips(len(coded)))
    (clean,) = (frame for frame in stored.frames if frame.kind == "clean")
    assert np.array_equal(clean.expected, clean.message)


def test_simulate_counts_behind_the_stages():
    def point(keys, length):
        run = {"esn0": -1.5, "max_frames": 4000, "length": length, "workers": 1}
        return refmodel.simulate("k5", overrides=keys, **run).points[0]

    plain, scrambled, copied = point({}, 60), point(SCRAMBLED, 60), point(COPIED, 20)
    # The three have the same inner code, so as many of its frames fail.
    spread = 4 * np.sqrt(2 * plain.frame_errors)
    assert plain.frame_errors > 4 * spread
    assert abs(scrambled.frame_errors - plain.frame_errors) < spread
    assert abs(copied.erasures - plain.frame_errors) < spread
    assert copied.ber < plain.ber / 5
    assert plain.ebn0_db + 10 * np.log10(3) == pytest.approx(copied.ebn0_db, abs=1e-3)


def test_study(cli):
    run = "--sweep quantiser.bits=1,4 --metric fer --target 0.05 --workers 1 --json"
    keys = flags(SCRAMBLED | COPIED | {"code.message_length": 8})
    hard, soft = json.loads(cli("study", "k3", *keys, *run.split()).stdout)["designs"]
    assert hard["loss_db"] > 1 > 0.3 > soft["loss_db"]


@pytest.mark.parametrize(("keys", "named"), [(SCRAMBLED, "scrambler"), (COPIED, "copies")])
@pytest.mark.parametrize("command", ["rtl --out core", "cosim", "spectrum", "bound"])
@pytest.mark.parametrize("frames", [{}, FRAMED], ids=["open", "framed"])
def test_what_cannot_take_a_stage_refuses_it(cli, command, keys, named, frames):
    assert named in cli(*command.split(), "k5", *flags(keys | frames), status=2).stderr
