"""The RTL against the model."""

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files
from refmodel.vectors.vector_set import generate
from tests.support import RATE_TWO_THIRDS, assert_core_matches, pick, random_design, seeds

MATRIX = {
    "narrow modulo": ("k4", {"decoder.metric_bits": 4, "decoder.tie": "higher"}),
    "narrow saturating": (
        "k3",
        {
            "decoder.metric_bits": 3,
            "decoder.normalisation": "subtract-minimum",
            "decoder.initial_metrics": 20,
            "quantiser.format": "sign-magnitude",
            "code.termination": "truncated",
            "decoder.traceback": 5,
            "decoder.traceback_block": 3,
        },
    ),
    "threshold, register exchange": (
        "k4",
        {
            "decoder.normalisation": "threshold",
            "decoder.threshold": 21,
            "decoder.metric_bits": 5,
            "decoder.survivors": "register-exchange",
            "code.feedback": "15",
            "quantiser.bits": 3,
            "quantiser.levels": "mid-rise",
            "quantiser.format": "offset-binary",
            "quantiser.positive": 1,
        },
    ),
    "hard, punctured, continuous": (
        "k3",
        {
            "quantiser.bits": 1,
            "code.puncture": ["101", "110"],
            "code.termination": "continuous",
            "decoder.start_state": 2,
            "decoder.end_state": 1,
        },
    ),
    "rate 1/7, whole frame, deleted step": (
        "k3",
        {
            "code.generators": ["7", "5", "6", "3", "7", "5", "4"],
            "code.message_length": 9,
            "code.puncture_positions": [*range(7, 14), 20, 76],
            "decoder.traceback": "frame",
        },
    ),
}


def assert_matches(design, simulator, seed=0, length=40):
    frames = generate(
        design, seed, frames=2, length=design.code.fixed_length or length, traces=True
    ).frames
    for core in build_cores(design):
        result, *_ = assert_core_matches(core, design, frames, simulator, seed=seed)
    assert result.compared == sum(len(frame.expected) for frame in frames)
    assert result.compared_steps == sum(design.code.steps(len(frame.message)) for frame in frames)


@pytest.mark.parametrize("name", MATRIX)
def test_the_matrix(name, simulator):
    assert_matches(build(*MATRIX[name]), simulator)


@pytest.mark.slow
@pytest.mark.parametrize("name", MATRIX)
def test_the_matrix_on_verilator(name):
    assert_matches(build(*MATRIX[name]), "verilator")


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(13))
def test_random_designs(seed, simulator):
    rng, memory = np.random.default_rng(seed), 2 + seed % 7
    design = random_design(
        rng,
        (memory,),
        2 + seed % 6,
        pick(rng, 1, 2, 3, 4, 6, 16),
        ["zero", "truncated", "continuous"],
        least_depth=memory,
        normalisation=pick(rng, "modulo", "subtract-minimum", "threshold"),
        metric_bits=pick(rng, None, int(rng.integers(2, 9))),
    )
    assert_matches(design, simulator, seed)


@pytest.mark.parametrize(
    "overrides",
    [
        {"decoder.traceback": 13},
        {"decoder.traceback": 15, "decoder.traceback_block": 17, "code.termination": "truncated"},
        {"decoder.survivors": "register-exchange"},
        {"code.puncture": ["101", "110"]},
    ],
)
def test_frames_pass_back_to_back_at_one_step_a_clock(overrides, simulator):
    design = build("k3", overrides)
    frames = generate(design, frames=10, length=148, directed=False, traces=True).frames
    steps, gaps = 10 * design.code.steps(148), 30 if design.code.puncturing.deletes else 0
    for core in build_cores(design):
        _, latency, cycles = assert_core_matches(core, design, frames, simulator, stalls=False)
        assert cycles <= steps + gaps + latency + 16


def test_a_whole_run_hits_every_case_and_a_gentle_one_says_what_it_missed(simulator):
    (whole,) = refmodel.cosimulate("k3", core="encoder", sim=simulator).cores
    assert (whole.passed, whole.coverage["never_hit"]) == (True, [])
    assert whole.longest_frame > 1 << 14
    options = {"core": "decoder", "sim": simulator, "stalls": False, "directed": False}
    gentle = refmodel.cosimulate("k3", **options)
    missed = {"handshake.output_stall_1_clock", "reset.during_input", "frames.shortest"}
    assert missed <= set(gentle.cores[0].coverage["never_hit"])
    assert gentle.cores[0].coverage["frames"]["back_to_back"] == 3
    assert "reset.during_input" in str(gentle)


@pytest.mark.slow
def test_a_long_run_finds_what_only_a_very_long_frame_shows(tmp_path):
    options = {"core": "encoder", "directed": False, "long_bits": 400_000, "explain": False}
    assert refmodel.cosimulate("k3", **options).cores[0].long_bits >= 400_000
    counter = """logic [15:0] count_q;
    always_ff @(posedge clk) count_q <= rst || step && last ? '0 : count_q + 16'(step);
    assign s_axis_tready = advance && !in_tail && count_q != '1;"""
    text = module_files()["rm_conv_encoder.sv"].read_text()
    broken = text.replace("assign s_axis_tready = advance && !in_tail;", counter)
    (tmp_path / "rm_conv_encoder.sv").write_text(broken)
    (core,) = refmodel.cosimulate("k3", rtl=tmp_path, **options).cores
    assert core.failure.step >= 65_535


@pytest.mark.parametrize(
    ("preset", "overrides", "cause"),
    [
        ("k10", {}, "constraint length 10 .* set hardware.fold"),
        ("lte", {}, "exact tail-biting"),
        ("k7", {"code.generators": RATE_TWO_THIRDS, "decoder.algorithm": "max-log-map"}, "k = 2"),
        ("k7", {"quantiser.bits": "float"}, "float"),
        ("k7", {"decoder.traceback": 5}, "6 tail steps"),
        ("k7", {"decoder.traceback": "frame", "code.message_length": 10**6}, "limit is 65536"),
        ("k3", {"code.message_length": 2, "code.puncture_positions": [6, 7]}, "last step"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(preset, overrides, cause):
    with pytest.raises(UnbuildableError, match=cause):
        build_cores(build(preset, overrides))
