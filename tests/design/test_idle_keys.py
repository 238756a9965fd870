"""A key that does nothing, or changes a default unasked, gets a warning that is true."""

import re
import warnings

import pytest

import refmodel
from refmodel.design.idle_keys import key_warnings
from refmodel.design.loading import build, warnings_of
from refmodel.design.presets import PRESETS
from refmodel.vectors.vector_set import generate

FRAME, FLOAT = {"decoder.traceback": "frame"}, {"quantiser.bits": "float"}
MAP, LOG_MAP = ({"decoder.algorithm": name} for name in ("max-log-map", "log-map"))
BLOCK = {"code.message_length": 40}


def warned(source, keys=None):
    with warnings.catch_warnings(record=True, action="always") as caught:
        refmodel.load(source, keys)
    return " ".join(str(each.message) for each in caught)


def bits(design):
    frames = generate(design, frames=3, length=40, ebn0_db=-1, directed=False).frames
    ports = [each.signals["posterior"].values for each in frames if "posterior" in each.signals]
    return [each.tobytes() for each in (*(f.expected for f in frames), *ports)]


@pytest.mark.parametrize(
    ("preset", "keys", "key", "value"),
    [
        ("k3", FRAME, "decoder.start_state", 1),
        ("k3", FRAME, "decoder.traceback_block", 3),
        ("k3", FRAME, "decoder.best_tie", "higher"),
        ("k3", {"decoder.start_state": 0}, "decoder.best_numbering", "newest-lowest"),
        ("k3", FLOAT, "decoder.metric_bits", 3),
        ("k3", FLOAT, "decoder.input_limit", 1),
        ("k3", FLOAT, "quantiser.step", 3.0),
        ("k3", FLOAT | {"channel.modulation": "qpsk"}, "channel.demapper_bits", 2),
        ("k3", {"quantiser.levels": "mid-rise"}, "quantiser.saturation", "full"),
        ("k3", MAP | {"decoder.window": "frame"}, "decoder.warm_up", 2),
        ("k3", LOG_MAP | FLOAT, "decoder.correction", [9, 4]),
        ("k3", LOG_MAP | {"decoder.correction": [9, 4]}, "decoder.noise_variance", 0.1),
        ("lte-turbo", BLOCK | {"code.termination": "truncated"}, "code.tails", "together"),
        ("lte-turbo", BLOCK, "decoder.window_start", "last-iteration"),
    ],
)
def test_a_key_with_no_effect_is_named(preset, keys, key, value):
    assert "no effect" not in warned(preset, keys)
    assert f"{key} has no effect" in warned(preset, keys | {key: value})
    assert bits(build(preset, keys | {key: value})) == bits(build(preset, keys))


def test_a_preset_s_own_keys_are_not_held_against_its_user():
    for name in PRESETS:
        design = build(name)
        assert [message for message, _ in warnings_of(design, name, {})] == design.cautions
        assert key_warnings(build(design.to_dict())) == key_warnings(design)
    assert not warned("gf16-hardware", FLOAT)


@pytest.mark.filterwarnings("ignore::refmodel.UnsafeDesignWarning")  # some presets saturate
def test_nor_are_they_in_the_file_that_init_writes(tmp_path):
    for name in PRESETS:
        refmodel.init(name, out=(path := tmp_path / "design.toml"), force=True)
        assert warned(path) == warned(name)
    assert "best_tie has no effect" in warned("gnuradio", {"decoder.best_tie": "lower"})


@pytest.mark.parametrize("function", [refmodel.load, refmodel.info])
def test_an_idle_key_does_not_make_a_design_unsafe(function):
    with pytest.warns(refmodel.RefmodelWarning, match="no effect") as caught:
        function("k3", overrides=FRAME | {"decoder.start_state": 1})
    assert [each.category for each in caught] == [refmodel.RefmodelWarning]


def test_an_elf_that_gets_plain_viterbi_says_so(cli):
    keys = {"code.elf": "lte-crc16"}
    assert re.search("because of decoder.traceback.*decoder.algorithm", warned("k7", keys))
    assert "plain Viterbi" in cli("info", "k7", "--set", "code.elf=lte-crc16").stderr
    assert build("k7", keys).decoder.algorithm == "viterbi"
    for algorithm in ("viterbi", "list-viterbi"):
        chosen = keys | {"decoder.algorithm": algorithm}
        assert not warned("k7", chosen)
        assert build("k7", chosen).decoder.algorithm == algorithm
    assert not warned("k7", keys | {"decoder.traceback": None})


def test_a_warm_up_alone_says_that_it_sets_the_window():
    keys = MAP | {"decoder.warm_up": 3}
    assert "sets a window of 3 steps" in warned("k3", keys)
    assert bits(build("k3", keys)) == bits(build("k3", keys | {"decoder.window": 3}))
