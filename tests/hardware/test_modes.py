"""Puncturing and codes that are chosen for each frame."""

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files
from refmodel.hardware.simulation.stimulus import run_time_frames
from tests.hardware.axi_bench import through_axi
from tests.support import assert_core_matches, bits_of, noisy

# Another order, an inversion, a third output and a repeated one.
CODES = {
    "modes.generators": [["7", "5"], ["5", "7"], ["7", "7", "6"]],
    "modes.invert": [[0, 0], [1, 0], [0, 0, 0]],
    "modes.puncture": [["1", "1"], ["110", "101"], ["10", "11", "01"]],
}


@pytest.mark.parametrize(
    ("preset", "singles"),
    [
        ("802.11-all-rates", ["802.11", "802.11-2-3", "802.11-3-4", "802.11-5-6"]),
        ("dvb-s-all-rates", ["dvb-s", "dvb-s-2-3", "dvb-s-3-4", "dvb-s-5-6", "dvb-s-7-8"]),
    ],
)
def test_each_mode_is_its_standards_rate(preset, singles):
    for mode, name in enumerate(singles):
        design = build(preset, {"modes.selected": mode})
        single = build(name, {"decoder.traceback": design.decoder.plan.depth})
        message, soft = noisy(single, np.random.default_rng(mode), 1, 414)
        assert np.array_equal(design.encode(message), single.encode(message))
        assert np.array_equal(design.decode(soft), single.decode(soft))


def test_all_modes_share_the_decoder_that_the_neediest_one_asks_for():
    keys = {"code": {"termination": "continuous"}, "modes": {k[6:]: v for k, v in CODES.items()}}
    tables = [build(keys, {"modes.selected": mode}).to_dict() for mode in range(3)]
    assert tables[0]["decoder"] == tables[1]["decoder"] == tables[2]["decoder"]
    alone = [
        build({"code": keys["code"] | {key: each[mode] for key, each in keys["modes"].items()}})
        for mode in range(3)
    ]
    for key in ("traceback", "metric_bits"):
        assert tables[0]["decoder"][key] == max(each.decoder.to_table()[key] for each in alone)
    assert build(tables[1]).to_dict() == tables[1]
    assert build(tables[1], {"modes.selected": 2}).to_dict() == tables[2]


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"modes.selected": 1}, "needs lists of one length"),
        (CODES | {"modes.invert": [[0, 0]]}, "1 in modes.invert"),
        (CODES | {"modes.selected": 3}, "below the 3 modes"),
        (CODES | {"code.puncture": ["1", "1"]}, "not both"),
        ({"modes.generators": [["7", "5"], ["15", "17"]]}, "one constraint length"),
        ({"modes.puncture": [["1", "1"], ["1"]]}, "in mode 1: code.puncture needs 2"),
    ],
)
def test_modes_that_do_not_fit_together_are_refused(overrides, cause):
    with pytest.raises(refmodel.RefmodelError, match=cause):
        build("k3", overrides)


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        (CODES | {"decoder.algorithm": "max-log-map"}, "modes.generators = "),
        (
            {"modes.generators": [["7", "5", "6", "4"]] * 2, "modes.invert": [[0] * 4, [1] * 4]},
            "8 ",
        ),
        ({"modes.puncture": [["1" * 65, "1" * 65]]}, "up to 64 steps"),
    ],
)
def test_modes_that_the_rtl_lacks_are_refused(overrides, cause):
    with pytest.raises(UnbuildableError, match=cause):
        build_cores(build("k3", overrides), ["decoder"])


def test_the_demapper_is_the_same_for_every_mode():
    keys = {"channel.modulation": "16qam", "receiver.ber_monitor": True}
    cores = build_cores(build("802.11-all-rates", keys))
    assert ["mode" in core.input.payload for core in cores] == [True, False, True]


def test_frames_of_every_mode_follow_each_other(simulator):
    design = build("k3", CODES | {"decoder.traceback": 6})
    for core in build_cores(design):
        frames = run_time_frames(design, core, 1)
        assert {frame.mode for frame in frames} == {0, 1, 2, 3}
        assert_core_matches(core, design, frames, simulator)


@pytest.mark.slow
@pytest.mark.parametrize(
    "overrides",
    [
        CODES | {"modes.selected": 2, "code.elf": "0xB", "decoder.algorithm": "viterbi"},
        CODES | {"code.termination": "tail-biting", "code.message_length": 14},
        {"modes.puncture": [["11", "10"], ["1", "1"]], "code.feedback": "7"},
    ],
)
def test_modes_go_with_other_kinds_of_frame(overrides, simulator):
    design = build("k3", overrides)
    for core in build_cores(design):
        assert_core_matches(core, design, run_time_frames(design, core, 2), simulator)


@pytest.mark.slow
def test_cosim_finds_a_fault_that_only_another_mode_shows(tmp_path, simulator):
    text = module_files()["rm_mode_pattern.sv"].read_text()
    broken = text.replace("{mode_q, phase_d}", "{MODE_BITS'(0), phase_d}")
    (tmp_path / "rm_mode_pattern.sv").write_text(broken)
    options = {"rtl": tmp_path, "core": "decoder", "length": 30, "directed": False}
    result = refmodel.cosimulate("k3", overrides=CODES, sim=simulator, **options)
    assert "run-time frame" in result.failure


@pytest.mark.slow
def test_one_exported_802_11_core_takes_every_rate(tmp_path, monkeypatch, simulator, known_answers):
    """Annex G's DATA field has padding after its tail, so the frames are truncated ones."""
    keys, rng = {"code.termination": "truncated"}, np.random.default_rng(11)
    refmodel.export_rtl(
        "802.11-all-rates", tmp_path, overrides=keys, axi=True, name="wifi", directed=False
    )
    annex, frames = known_answers("more-standards")["802.11-data-field"], []
    for mode in (0, 3, 1, 2, 2, 0, 1, 3):
        design = build("802.11-all-rates", keys | {"modes.selected": mode})
        message = rng.integers(0, 2, 180, np.uint8)
        coded = design.encode(message)
        if len(frames) == 3:
            message, coded = bits_of(annex["message"]), bits_of(annex["coded"])
        samples = 1.0 - 2.0 * coded
        samples[25:-60:50] *= -0.5
        frames.append((message, coded, design.quantise(samples), mode))
    sent = [(message, coded, mode) for message, coded, _, mode in frames]
    assert through_axi(tmp_path, "wifi_encoder", sent, monkeypatch, simulator)
    received = [(soft, message, mode << 2) for message, _, soft, mode in frames]
    assert through_axi(tmp_path, "wifi_decoder", received, monkeypatch, simulator)
