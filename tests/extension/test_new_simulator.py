import json
from pathlib import Path

import pytest

import refmodel
from refmodel.hardware.simulation.simulators import SIMULATORS
from tests.extension.toy_simulator import Daedalus
from tests.hardware.small_cores import DESIGN, cosimulate, write_core

QUICK = ["--frames", "2", "--length", "40", "--no-directed", "--no-stalls", "--json"]
WRONG_TAPS = ("taps & 3'd5", "taps & 3'd6")


@pytest.fixture(autouse=True)
def registered(monkeypatch, tmp_path):
    monkeypatch.setitem(SIMULATORS, Daedalus.name, Daedalus)
    monkeypatch.chdir(tmp_path)


def test_a_simulator_needs_only_to_compile_run_and_report():
    assert Daedalus.__base__.__abstractmethods__ == {"compile", "command", "reports"}


def test_cosim_runs_our_cores_on_it(cli):
    found = json.loads(cli("cosim", "k3", "--sim", "daedalus", *QUICK).stdout)
    assert (found["passed"], found["simulator"]) == (True, "daedalus")
    assert [core["compared"] for core in found["cores"]] == [84, 80]


def test_a_dut_file_names_it_and_it_catches_a_planted_fault():
    write_core("daedalus")
    assert (cosimulate().passed, cosimulate().simulator) == (True, "daedalus")
    write_core("daedalus", edits=[WRONG_TAPS])
    result = cosimulate(explain=True)
    assert (result.passed, result.cores[0].failure.kind) == (False, "mismatch")
    assert result.diagnosis.settings == {"code.generators": ["7", "6"]}
    assert "--sim daedalus" in result.replay


def test_its_own_methods_build_the_core_and_read_the_log():
    write_core("daedalus", 'always @(posedge clk) if (count == 9) $display("ERROR: nine");')
    assert 'printed "ERROR: nine"' in cosimulate().failure
    write_core("daedalus", "not Verilog")
    with pytest.raises(refmodel.RefmodelError, match="daedalus could not build coder"):
        cosimulate()


def test_identify_runs_on_it(cli):
    write_core("icarus", edits=[WRONG_TAPS])
    result = cli("identify", "design.toml", "--dut", "dut.toml", "--sim", "daedalus", "--json")
    assert "on daedalus" in result.stderr
    assert json.loads(result.stdout)["settings"] == {"code.generators": ["7", "6"]}


def test_it_is_held_to_what_it_declares(cli, monkeypatch):
    refusal = cli("cosim", "k3", "--sim", "daedalus", "--coverage", status=2).stderr
    assert "comes from Verilator, so it cannot be had from daedalus" in refusal
    write_core("ghdl", simulator="daedalus")
    with pytest.raises(refmodel.RefmodelError, match="daedalus cannot simulate VHDL; use ghdl"):
        cosimulate()
    monkeypatch.setattr(Daedalus, "programs", ("no-such-program",))
    assert "install Daedalus" in cli("cosim", "k3", "--sim", "daedalus", status=2).stderr


def test_a_dut_file_s_unknown_simulator_is_refused_with_the_known_ones():
    write_core("icarus")
    Path("dut.toml").write_text(Path("dut.toml").read_text().replace("icarus", "ikarus"))
    known = '"icarus", "verilator", "ghdl" or "daedalus"; got \'ikarus\''
    with pytest.raises(refmodel.RefmodelError, match=f"dut.simulator must be {known}"):
        refmodel.cosimulate(DESIGN, dut="dut.toml", sim="icarus")
    with pytest.raises(refmodel.RefmodelError, match=r"dut\.simulator"):  # before any data is read
        refmodel.cosimulate(DESIGN, dut="dut.toml", input="absent.txt")
