from dataclasses import replace

import numpy as np
import pytest

from refmodel.design.loading import build
from refmodel.hardware.cores.core import Bus, CoreStage, Sideband, links, pack
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files
from refmodel.vectors.vector_set import generate
from tests.support import assert_core_matches, check_core
from verification.sidebands import TAG, tagged

MASK, ECHO = Sideband("mask", 2), Sideband("echo", 2, "status")

# It has no register in its data path. It inverts by `mask`, and reports that as `echo`.
INVERTER = """
module rm_inverter #(parameter int N = 2) (
    input wire clk, rst, s_axis_tvalid, s_axis_tlast, m_axis_tready,
    input wire [N-1:0] s_axis_tdata, s_axis_mask,
    output wire s_axis_tready, m_axis_tvalid, m_axis_tlast,
    output wire [N-1:0] m_axis_tdata, m_axis_echo
);
  logic first_q;
  logic [N-1:0] mask_q;
  assign m_axis_echo = first_q ? s_axis_mask : mask_q;
  assign m_axis_tdata = s_axis_tdata ^ m_axis_echo;
  assign s_axis_tready = m_axis_tready;
  assign {m_axis_tvalid, m_axis_tlast} = {s_axis_tvalid, s_axis_tlast};
  always_ff @(posedge clk) begin
    if (s_axis_tvalid && s_axis_tready) {first_q, mask_q} <= {s_axis_tlast, m_axis_echo};
    if (rst) first_q <= 1'b1;
  end
endmodule
"""


def settings(frame):
    number = int(frame.message.sum()) + 7 * len(frame.message)
    return {"mask": number % 4, "echo": number % 4, "tag": number % 512}


def frames_of(design):
    sets = [generate(design, frames=3, length=n, directed=False, traces=True) for n in (2, 5, 30)]
    return [frame for each in sets for frame in each.frames]


def test_a_configuration_reaches_its_stage_and_a_status_the_output(
    tmp_path, monkeypatch, simulator
):
    (tmp_path / "rm_inverter.sv").write_text(INVERTER)
    monkeypatch.setitem(module_files(), "rm_inverter.sv", tmp_path / "rm_inverter.sv")
    design = build("k3")
    (plain,) = build_cores(design, ["encoder"])
    inverter = CoreStage(
        "rm_inverter", {"N": 2}, plain.output.with_sidebands(ECHO), reads=("mask",)
    )
    bus, stages = plain.input.with_sidebands(MASK, TAG), [*plain.stages, inverter]
    output = links(bus, stages)[-1]
    assert list(output.payload) == ["tdata", "tlast", "echo", "tag"]

    def send(frame, random):
        return bus.sideband_beats(plain.send(frame, random), settings(frame), random)

    def expect(frame):
        beats = output.sideband_beats(plain.expect(frame), settings(frame))
        return beats | {"tdata": [word ^ settings(frame)["mask"] for word in beats["tdata"]]}

    core = replace(plain, input=bus, stages=stages, send=send, expect=expect)
    assert_core_matches(core, design, frames_of(design), simulator)


def test_a_status_passes_stages_that_hold_more_frames_than_its_queue(simulator):
    design = build("k3", {"code.puncture": ["11", "10"], "decoder.traceback": 8})
    (core,) = build_cores(design, ["decoder"])
    assert_core_matches(tagged(core), design, frames_of(design), simulator)


def test_a_wrong_sideband_fails(simulator):
    design = build("k3")
    core = tagged(build_cores(design, ["encoder"])[0], lambda frame: 511)
    assert (
        "m_axis_tag" in check_core(core, design, frames_of(design), simulator).score.failure.message
    )


def test_a_chain_that_cannot_be_wired_is_refused():
    bit = Bus.of(1, 1)
    with pytest.raises(ValueError, match="nothing drives"):
        links(bit, [CoreStage("rm_a", {}, bit, reads=("mask",))])
    with pytest.raises(ValueError, match="lock changes within a frame"):
        links(bit.with_sidebands(Sideband("lock", 1, "flag")), [CoreStage("rm_a", {}, bit)])


@pytest.mark.parametrize(("lanes", "bits"), [(1, 1), (2, 31), (1, 62), (7, 9), (9, 20)])
def test_packing_puts_the_first_word_lowest_in_twos_complement(lanes, bits):
    rows = np.random.default_rng(bits).integers(-(1 << bits - 1), 1 << bits - 1, (20, lanes))
    expected = [sum(w % (1 << bits) << bits * i for i, w in enumerate(r)) for r in rows.tolist()]
    assert pack(rows, bits) == expected
