import json

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.vectors.storage import write_vectors
from refmodel.vectors.vector_set import generate

FORMATS = ["hex", "bin", "raw", "npz", "csv"]


@pytest.fixture(scope="module")
def small():
    return generate(refmodel.load("k4", {"quantiser.bits": 3}), 5, frames=2, length=20, traces=True)


@pytest.mark.parametrize(
    "overrides",
    [
        {"quantiser.bits": 3, "quantiser.levels": "mid-rise", "code.puncture": ["11", "10"]},
        {"quantiser.bits": 3, "quantiser.positive": 1, "code.termination": "tail-biting"},
        {"quantiser.bits": "float"},
        {"decoder.algorithm": "max-log-map", "channel.modulation": "qpsk"},
    ],
)
def test_every_format_reads_back_whole(tmp_path, overrides):
    vectors = generate(refmodel.load("k4", overrides), 5, frames=2, length=21, traces=True)
    for form in FORMATS:
        write_vectors(vectors, tmp_path / form, [form])
        stored = refmodel.read_vectors(tmp_path / form)
        assert stored.design.to_dict() == vectors.design.to_dict()
        assert (stored.events, stored.stimulus) == (vectors.events, vectors.stimulus)
        for read, made in zip(stored.frames, vectors.frames, strict=True):
            for name in ("kind", "message", "coded", "soft", "expected"):
                assert np.array_equal(getattr(read, name), getattr(made, name)), (form, name)
            for name, signal in made.signals.items():
                assert np.array_equal(read.signals[name].values, signal.values), (form, name)


def test_the_files_hold_what_the_manual_says(tmp_path, small):
    write_vectors(small, tmp_path, FORMATS)
    soft = np.concatenate([frame.soft for frame in small.frames]).tolist()
    words = [format(value % 8, "03b") for value in soft]
    assert (tmp_path / "soft.hex").read_text().split() == [format(v % 8, "x") for v in soft]
    assert (tmp_path / "soft.bin").read_text().split() == words
    packed = "".join(format(byte, "08b") for byte in (tmp_path / "soft.raw").read_bytes())
    assert packed.rstrip("0") == "".join(words).rstrip("0")
    assert (tmp_path / "soft.csv").read_text().split() == ["soft", *map(str, soft)]
    assert np.load(tmp_path / "vectors.npz")["soft"].tolist() == soft


@pytest.mark.parametrize("normalisation", ["modulo", "threshold"])
def test_directed_frames_hit_every_corner(normalisation):
    design = refmodel.load("k4", {"decoder.normalisation": normalisation})
    events = generate(design, frames=0).events
    in_range = "metric_wraps" if normalisation == "modulo" else "normalisations"
    missed = {name for name, count in events.items() if count == 0}
    assert missed == {"overflows", "metric_saturations", "metric_wraps", "normalisations"} - {
        in_range
    }


def test_events_are_counted_and_not_assumed():
    design = refmodel.load("k4")
    quiet = generate(design, frames=1, length=30, ebn0_db=40, directed=False).events
    assert {name for name, count in quiet.items() if count} <= {"ties"}
    narrow = build(design, {"decoder.metric_bits": 4, "decoder.normalisation": "subtract-minimum"})
    assert generate(narrow, frames=1, length=30).events["metric_saturations"] > 0


def test_the_seed_and_nothing_else_picks_the_noise(small):
    def first(seed, frames):
        return generate(small.design, seed, frames=frames, length=20, directed=False).frames[0].soft

    assert np.array_equal(first(5, 7), small.frames[0].soft)
    assert not np.array_equal(first(6, 2), small.frames[0].soft)


def test_a_fixed_length_holds_for_every_frame():
    frames = generate(refmodel.load("k4", {"code.message_length": 12})).frames
    assert {len(frame.message) for frame in frames} == {12}


def test_rewriting_replaces_our_files_and_keeps_the_users(tmp_path, small):
    write_vectors(small, tmp_path, ["hex"])
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "coded.hex").write_text("edited")
    with pytest.raises(refmodel.RefmodelError, match="would be overwritten"):
        write_vectors(small, tmp_path, ["hex"])
    write_vectors(small, tmp_path, ["npz"])
    left = {path.name for path in tmp_path.iterdir()}
    assert left == {"manifest.json", "vectors.npz", "notes.txt", "coded.hex"}


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda folder: (folder / "soft.hex").write_text("0\n"), "soft.hex is damaged"),
        (lambda folder: (folder / "coded.hex").unlink(), "cannot read .*coded.hex"),
        (lambda folder: (folder / "manifest.json").write_text("{"), "manifest.json is damaged"),
        (
            lambda folder: (folder / "manifest.json").write_text(
                json.dumps({"format": "refmodel-vectors", "format_version": 99})
            ),
            "upgrade",
        ),
    ],
)
def test_a_damaged_set_is_named(tmp_path, small, damage, cause):
    write_vectors(small, tmp_path, ["hex"])
    damage(tmp_path)
    with pytest.raises(refmodel.RefmodelError, match=cause):
        refmodel.read_vectors(tmp_path)


def test_a_set_that_is_too_large_is_refused_at_once():
    with pytest.raises(refmodel.RefmodelError, match="fewer or shorter frames"):
        generate(refmodel.load("k7"), frames=10**12)


def test_turbo_frames_that_stop_after_different_iterations_keep_their_traces(tmp_path):
    keys = {"code.message_length": 16, "code.elf": "lte-crc24a", "decoder.early_stop": True}
    design = refmodel.load("lte-turbo", keys | {"decoder.iterations": 3})
    refmodel.write_vectors(design, tmp_path, frames=1, traces=True)
    frames = refmodel.read_vectors(tmp_path).frames
    assert len({frame.signals["iterations"].values.item() for frame in frames}) > 1
    for frame in frames:
        traced = design.trace(frame.soft).signals["extrinsics"].values
        assert np.array_equal(frame.signals["extrinsics"].values, traced)
