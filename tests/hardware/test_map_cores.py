import subprocess

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files
from refmodel.vectors.vector_set import generate
from tests.channel.test_modem import SHUFFLED
from tests.support import assert_core_matches, pick, random_code, random_quantiser, seeds, soak

MAP = {"decoder.algorithm": "max-log-map", "decoder.window": 6}
NARROW = {
    "decoder.branch_bits": 4,
    "decoder.metric_bits": 4,
    "decoder.output_bits": 4,
    "decoder.extrinsic_scale": 0.75,
}
GF4 = {
    "code.q": 4,
    "code.field_polynomial": "0x7",
    "code.coefficients": [2, 1, 3],
    "channel.modulation": "qpsk",
}
SHORT = {"decoder.window": 3, "decoder.warm_up": 2}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def assert_matches(design, simulator, cores=(), length=14, **stimulus):
    frames = generate(design, frames=1, length=length, traces=True, **stimulus).frames
    for core in build_cores(design, cores):
        result, *_ = assert_core_matches(
            core, design, frames, simulator, seed=stimulus.get("seed", 0)
        )
    if core.name == "decoder":
        assert result.compared_steps == sum(len(frame.expected) for frame in frames)


MATRIX = [
    (
        "k3",
        MAP | NARROW | {"code.feedback": "7", "channel.modulation": "16qam", "quantiser.bits": 5},
    ),
    (
        "k3",
        MAP
        | {
            "decoder.normalisation": "modulo",
            "decoder.metric_bits": 4,
            "code.termination": "truncated",
            "code.feedback": "7",
            "decoder.warm_up": 9,
        },
    ),
    (
        "gf16-c3",
        GF4
        | SHORT
        | NARROW
        | {"hardware.fold": 2, "code.puncture": ["11", "10"], "quantiser.bits": 4},
    ),
]
FIELDS = [
    ("gf16-c3", SHORT | {"channel.mapping": SHUFFLED, "channel.demapper_shift": 1}),
    ("gf16-c1", SHORT | NARROW | {"code.termination": "continuous", "hardware.fold": 16}),
    ("gf64-c3", SHORT),
    ("gf64-c2", SHORT | NARROW | {"code.termination": "truncated", "hardware.fold": 1}),
    ("gf16-c3", GF4 | {"decoder.window": "frame", "hardware.fold": 4}),
]


@pytest.mark.parametrize(("preset", "overrides"), MATRIX)
def test_the_matrix(preset, overrides, simulator):
    assert_matches(build(preset, overrides), simulator)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "overrides"), [*MATRIX, *FIELDS[:2], soak(*FIELDS[2]), *FIELDS[3:]]
)
def test_the_matrix_on_verilator(preset, overrides):
    assert_matches(build(preset, overrides), "verilator", length=6)


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "overrides"), FIELDS[:3])
def test_larger_fields(preset, overrides, simulator):
    assert_matches(build(preset, overrides), simulator, length=7, directed=False)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(10))
def test_random_binary_designs(seed, simulator):
    rng, memory = np.random.default_rng(seed), 1 + seed % 5
    decoder = {
        f"{name}_bits": pick(rng, None, int(rng.integers(2, 10)))
        for name in ("prior", "branch", "metric", "output")
    }
    decoder |= {
        "algorithm": "max-log-map",
        "normalisation": pick(rng, "modulo", "subtract-minimum"),
        "window": int(rng.integers(1, 12)),
        "warm_up": int(rng.integers(memory, 12)),
        "extrinsic_scale": int(rng.integers(1, 17)) / 16,
    }
    code = random_code(rng, (memory,), 2 + seed % 3, ["zero", "truncated", "continuous"])
    tables = {
        "code": code,
        "quantiser": random_quantiser(rng, pick(rng, 1, 3, 6)),
        "decoder": decoder,
    }
    assert_matches(build(tables), simulator, ["decoder"], length=30, seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(8))
def test_random_demappers(seed, simulator):
    rng = np.random.default_rng(seed)
    channel = {
        "modulation": ["qpsk", "16qam", "64qam", "256qam"][seed % 4],
        "demapper_bits": pick(rng, None, 3, 6),
        "demapper_shift": pick(rng, 0, 2),
        "interleaver_seed": 1,
    }
    code = {
        "family": "gf-rsc",
        "q": 4 ** (1 + seed % 4) if seed % 8 < 4 else 2,
        "coefficients": [1, 1, 0],
        "message_length": 6,
    }
    tables = {
        "code": code,
        "channel": channel,
        "quantiser": random_quantiser(rng, pick(rng, 4, 6, 9)),
    }
    assert_matches(build(tables), simulator, ["encoder", "demapper"], length=6)


def test_the_binary_decoder_takes_one_step_a_clock(simulator):
    design = build("k3", MAP | {"decoder.window": 16})
    frames = generate(design, frames=10, length=101, directed=False, traces=True).frames
    (core,) = build_cores(design, ["decoder"])
    _, latency, cycles = assert_core_matches(core, design, frames, simulator, stalls=False)
    assert cycles <= 10 * 103 + latency + 32


def test_a_wrong_soft_output_fails_although_the_decisions_are_right(simulator, tmp_path):
    text = module_files()["rm_map_output.sv"].read_text()
    (tmp_path / "rm_map_output.sv").write_text(text.replace("Wide'(8)", "Wide'(7)"))
    design = build("k3", MAP | {"decoder.extrinsic_scale": 0.75})
    options = {"frames": 1, "length": 40, "directed": False, "explain": False}
    result = refmodel.cosimulate(design, sim=simulator, core="decoder", rtl=tmp_path, **options)
    assert result.cores[0].failure.signal == "m_axis_tdata.extrinsic"


@pytest.mark.parametrize(
    ("preset", "overrides", "cause"),
    [
        ("k9", MAP, "constraint length 9"),
        ("k4", {"decoder.algorithm": "log-map"}, "log-map"),
        ("gf16-c1", {"hardware.fold": 3}, "power of two"),
        ("gf16-c1", {"decoder.normalisation": "modulo"}, "modulo"),
        ("k4", {"channel.modulation": "16qam", "channel.mapping": SHUFFLED}, "both I and Q"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(preset, overrides, cause):
    with pytest.raises(UnbuildableError, match=cause):
        build_cores(build(preset, overrides))


_BOTH_PIPELINES = """
module tb;
  logic clk = 0;
  logic [63:0] forward, backward;
  logic [26:0] step;
  logic [2:0] address = 0;
  int compared = 0;
  for (genvar p = 0; p < 2; p++) begin : g
    wire [307:0] costs, late_costs;
    wire [16:0] out, late_out;
    rm_map_branches #(.ADDRESS_BITS(3), .PIPELINED(p)) u_branches (
        .clk, .write(1'b1), .write_address(address), .write_step(step),
        .read_address(address - 3'd2),
        .own(costs[19:0]), .parity(costs[179:20]), .branch(costs[307:180]));
    rm_delay #(308, 2 - 2 * p) u_costs (.clk, .in_data(costs), .out_data(late_costs));
    rm_map_output #(.MODULO(1), .EXTRINSIC_SCALE(11), .PIPELINED(p)) u_output (
        .clk, .forward, .backward, .own(late_costs[19:0]), .parity(late_costs[179:20]),
        .hard(out[16]), .soft_outputs(out[15:0]));
    rm_delay #(17, 6 - 6 * p) u_out (.clk, .in_data(out), .out_data(late_out));
  end
  initial begin
    for (int i = 0; i < 220; i++) begin
      {forward, backward, step} = {$random, $random, $random, $random, $random};
      address++;
      #1 clk = 1;
      #1 clk = 0;
      if (i >= 20 && {g[0].late_out, g[0].late_costs} == {g[1].out, g[1].costs}) compared++;
    end
    $display("%0d equal", compared);
  end
endmodule
"""


def test_the_modules_give_the_same_bits_sooner_without_their_pipelines(tmp_path):
    """No core uses them so, but it is their default."""
    names = ("rm_map_branches", "rm_map_output", "rm_soft_output")
    names += ("rm_ram", "rm_register", "rm_delay")
    (tmp_path / "tb.sv").write_text(_BOTH_PIPELINES)
    files = ["tb.sv", *(module_files()[f"{name}.sv"] for name in names)]
    subprocess.run(["iverilog", "-g2012", "-o", "tb", *files], cwd=tmp_path, check=True)
    assert subprocess.check_output(["vvp", "tb"], cwd=tmp_path, text=True) == "200 equal\n"
