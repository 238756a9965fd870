"""One of our cores is hung when it makes no progress, and not when it outlasts its estimate."""

import json
from dataclasses import replace

import numpy as np
import pytest

from refmodel.design.loading import build
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files, sources
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.compiled import CompiledSimulation
from refmodel.hardware.simulation.our_cores import OurCore
from refmodel.hardware.simulation.simulation import HdlSimulation
from refmodel.hardware.simulation.verification import Verification, check_core
from refmodel.vectors.vector_set import generate
from tests.hardware.small_cores import cosimulate, write_core

# Our encoder behind a gate, which lets the input through once `open` is 1.
GATED = """
module gated (
    input clk, rst, s_axis_tvalid, s_axis_tdata, s_axis_tlast, m_axis_tready,
    output s_axis_tready, m_axis_tvalid, m_axis_tlast, output [1:0] m_axis_tdata
);
  wire ready, valid;
  reg [31:0] count;
  wire open = {open};
  always @(posedge clk) count <= rst ? 0 : {count};
  assign s_axis_tready = ready && open, m_axis_tvalid = {valid};
  refmodel_encoder inner (
      .s_axis_tvalid(s_axis_tvalid && open), .s_axis_tready(ready), .m_axis_tvalid(valid), .*
  );
endmodule
"""
PATIENCE = 2112  # clocks: what the bench makes of the encoder's estimates
SLOW = {"open": f"count == {3 * PATIENCE}", "count": "count + !open"}
PLAYERS = ["icarus", *(pytest.param(n, marks=pytest.mark.slow) for n in ("verilator", "compiled"))]


def play(player, count, open="0", valid="valid"):
    """Return the run, and the clocks for which the simulator ran."""
    design = build("k3")
    (core,) = build_cores(design, ["encoder"])
    frames = generate(design, frames=1, length=30, directed=False).frames
    gate = GATED.format(count=count, open=open, valid=valid)
    built = Build("gated", sources(core) | {"gated.sv": gate.encode()})
    simulation = CompiledSimulation(built) if player == "compiled" else HdlSimulation(player, built)
    with simulation:
        bench = Bench(OurCore(core, design, frames[0]), simulation, stalls=False)
        assert bench.adapter.dut.module.patience == PATIENCE
        run = Verification(bench, frames)
        result = json.loads((simulation.job_folder / "result.json").read_text())
    return run, result["nanoseconds"] / bench.adapter.dut.module.clock_period


@pytest.mark.parametrize("player", PLAYERS)
def test_a_core_that_is_slower_than_its_estimate_passes(player):
    run, clocks = play(player, **SLOW)
    assert (run.failure, run.score.compared) == (None, 32)
    assert clocks > 3 * PATIENCE
    assert f"over {PATIENCE} clocks without a transfer" in run.notes[0]


def test_cosim_warns_of_an_edited_module_that_waits_for_a_counter_to_wrap(cli, tmp_path):
    text = module_files()["rm_conv_encoder.sv"].read_text()
    advance = "wire advance = !m_axis_tvalid || m_axis_tready;"
    napping = """logic [11:0] nap = 1;
      always @(posedge clk) if (nap != 0) nap <= nap + 1'b1;
      wire advance = nap == 0 && (!m_axis_tvalid || m_axis_tready);"""
    assert advance in text
    arguments = ["--core", "encoder", "--rtl", ".", "--frames", "1", "--no-directed", "--no-stalls"]
    for line, is_warned in ((advance, False), (napping, True)):
        (tmp_path / "rm_conv_encoder.sv").write_text(text.replace(advance, line))
        assert ("without a transfer" in cli("cosim", "k3", *arguments).stderr) == is_warned


@pytest.mark.parametrize("player", PLAYERS[:2])
@pytest.mark.parametrize("count", ["0", "count == 776 ? 0 : count + 1"], ids=["stuck", "looping"])
def test_a_core_whose_state_repeats_is_hung_at_once(player, count):
    run, clocks = play(player, count)
    assert (run.failure.kind, run.failure.signal) == ("hang", "s_axis_tready")
    assert PATIENCE < run.failure.cycle < PATIENCE + 10
    assert clocks < 2 * PATIENCE
    assert run.notes == []


@pytest.mark.parametrize("player", PLAYERS)
def test_a_free_running_counter_is_no_progress_for_ever(player, monkeypatch):
    for kind in (HdlSimulation, CompiledSimulation):
        monkeypatch.setattr(kind, "grace", 3000)
    run, clocks = play(player, "count + 1")
    assert run.failure.kind == "hang"
    assert PATIENCE < run.failure.cycle < PATIENCE + 10
    assert 3000 < clocks - PATIENCE < 3020


@pytest.mark.parametrize("player", PLAYERS)
def test_a_core_that_gives_output_for_ever_has_no_grace(player):
    run, clocks = play(player, "count + 1", valid="1")
    assert run.failure is not None
    assert clocks < PATIENCE + 200


def test_each_beat_of_a_trace_is_progress(simulator, monkeypatch):
    """A serial list tries every path of a frame that it erases, long after the last input."""
    monkeypatch.setattr(HdlSimulation, "grace", 500)
    keys = {"code.elf": "lte-crc16", "code.message_length": 8, "decoder.list_size": 64}
    design = build("k3", keys | {"decoder.algorithm": "list-viterbi"})
    (core,) = build_cores(design, ["decoder"])
    hasty = replace(core, capacity=0, busy_clocks=0)
    frames = generate(design, frames=1, ebn0_db=-10, directed=False).frames
    assert not np.any(frames[0].signals["rank"].values)
    watched = check_core(hasty, design, frames, simulator, stalls=False)
    assert watched.score.failure is None
    assert watched.first.timing[0] > 8 * hasty.patience + 1000
    blind = check_core(hasty, design, frames, simulator, stalls=False, probes=False)
    assert blind.score.failure.kind == "missing"


def test_a_dut_file_s_patience_is_a_plain_limit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    late = [
        (
            "wire moves = !m_tvalid || m_tready",
            "wire moves = count > 300 && (!m_tvalid || m_tready)",
        )
    ]
    write_core("icarus", edits=late, patience=400)
    assert cosimulate().passed
    write_core("icarus", edits=late, patience=200)
    assert cosimulate().cores[0].failure.kind == "hang"
