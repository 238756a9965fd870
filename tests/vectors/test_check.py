"""`check`, on dumps that the model makes of cores with each usual mistake."""

import json

import numpy as np
import pytest

from refmodel.design.loading import build
from refmodel.vectors.storage import write_vectors
from refmodel.vectors.vector_set import generate

DESIGN = build(
    "k4", {"code.puncture": ["110", "101"], "code.message_length": 99, "decoder.traceback": 12}
)


@pytest.fixture(scope="module")
def golden(tmp_path_factory):
    folder, vectors = tmp_path_factory.mktemp("set"), generate(DESIGN, ebn0_db=0, traces=True)
    write_vectors(vectors, folder, ["hex"])
    return folder, vectors.frames


@pytest.fixture
def check(cli, tmp_path, golden):
    def run(frames, *extra, status=1):
        np.savetxt(tmp_path / "dump.txt", np.concatenate(frames), "%d")
        return json.loads(
            cli("check", golden[0], "dump.txt", "--json", *extra, status=status).stdout
        )

    return run


def decoded_by(**settings):
    design = build(DESIGN, {key.replace("__", "."): value for key, value in settings.items()})
    return lambda f: design.decode(design.quantiser.from_words(DESIGN.quantiser.to_words(f.soft)))


def encoded_by(**settings):
    return lambda f: build(DESIGN, {f"code.{k}": v for k, v in settings.items()}).encode(f.message)


@pytest.mark.parametrize(
    ("core", "cause", "detail"),
    [
        (lambda f: np.append(f.expected, [0, 0, 0]), "output offset", "such as its tail"),
        (lambda f: np.append([0] * 12, f.expected)[:99], "output offset", "12 symbols late"),
        (lambda f: f.expected[::-1], "bit order", "backwards"),
        (
            lambda f: np.append(f.expected[:96].reshape(-1, 8)[:, ::-1], [0] * 3),
            "bit order",
            "each 8",
        ),
        (lambda f: 1 - f.expected, "inverted outputs", "every decoded bit"),
        (encoded_by(bit_order="lsb"), "bit order", "taps"),
        (encoded_by(generators=["17", "15"]), "swapped outputs", "[1, 0]"),
        (encoded_by(invert=[0, 1]), "inverted outputs", "[1]"),
        (encoded_by(puncture=["101", "011"]), "puncturing phase", "step 1"),
        (decoded_by(code__puncture=["011", "110"]), "puncturing phase", "step 2"),
        (decoded_by(quantiser__positive=1), "soft sign", "as bit 1"),
        (decoded_by(quantiser__format="sign-magnitude"), "soft format", "sign-magnitude"),
        (decoded_by(decoder__tie="higher"), "tie rule", "higher"),
        (decoded_by(decoder__traceback=8), "traceback depth", "back 8 steps"),
        (decoded_by(decoder__metric_bits=5), "overflow", "wrap at 5 bits"),
        (lambda f: f.expected ^ (np.arange(99) == 50), None, "None of the usual"),
    ],
)
def test_each_usual_cause_is_named(check, golden, core, cause, detail):
    diagnosis = check([core(frame) for frame in golden[1]])["diagnosis"]
    assert diagnosis["cause"] == cause
    assert detail in diagnosis["detail"]


def test_offsets_and_lengths(check, golden):
    right = np.concatenate([frame.expected for frame in golden[1]])
    assert check([right], status=0)["compared"] == len(right)
    assert "7 more symbols come first" in check([[0] * 7, right])["diagnosis"]["detail"]
    assert "first 2 symbols are lost" in check([right[2:]])["diagnosis"]["detail"]
    assert "3 more" in check([[0] * 3, 1 - right])["diagnosis"]["detail"]
    assert check([right[:100]])["first"] == {
        "frame": 1,
        "index": 1,
        "expected": right[100],
        "actual": None,
    }
    assert check([[]])["compared"] == 0


def test_any_stream_in_any_packing(check, cli, tmp_path, golden):
    for stream in ("expected", "coded", "path_metrics"):
        assert (
            f"PASS {stream}"
            in cli("check", golden[0], golden[0] / f"{stream}.hex", "--stream", stream).stdout
        )
    pairs = np.concatenate([frame.coded for frame in golden[1]]).reshape(-1, 2)
    (tmp_path / "a.hex").write_text("\n".join(map(str, pairs @ [2, 1])))
    cli("check", golden[0], "a.hex", "--lanes", 2, "--first-lane", "high")
    assert "--lanes" in cli("check", golden[0], "a.hex", status=2).stderr
    (tmp_path / "a.hex").write_text("x\n" + (golden[0] / "expected.hex").read_text()[2:])
    assert "got X or Z" in cli("check", golden[0], "a.hex", status=1).stdout
