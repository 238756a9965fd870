"""Yosys's first start takes a minute, so the tests that run it are slow."""

import json
import re

import pytest

from refmodel.hardware.synthesis.targets import TARGETS
from tests.extension.toy_target import Gates

ENCODER = ["synth", "k3", "--core", "encoder", "--fpga", "gates"]


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(TARGETS, Gates.name, Gates())


def test_a_target_needs_only_a_script_and_a_count_of_its_area():
    assert Gates.__base__.__abstractmethods__ == {"script", "area"}


def test_a_netlist_without_models_of_its_cells_cannot_be_verified(cli):
    assert "--verify needs --fpga ice40" in cli(*ENCODER, "--verify", status=2).stderr


@pytest.mark.slow
def test_synth_gives_its_area_in_its_own_unit_and_no_clock(cli, tmp_path):
    result = cli(*ENCODER, "--out", "kept", "--json")
    found = json.loads(result.stdout)
    netlist = (tmp_path / "kept" / "encoder_netlist.v").read_text()
    flip_flops, gates = netlist.count("always @(posedge"), len(re.findall("= ~", netlist))
    assert found["flip_flops"] == flip_flops > 2
    assert found["gate_equivalents"] == gates + 6 * flip_flops
    assert found["cores"][0]["gate_equivalents"] == found["gate_equivalents"]
    assert (found["fpga"], found["device"], found["fmax_mhz"]) == ("gates", None, None)
    assert "no clock rate: there is no placer for gates" in result.stderr
    table = cli(*ENCODER).stdout
    assert "gate equivalents" in table
    assert "LUT4s" not in table


@pytest.mark.slow
def test_a_study_costs_designs_in_that_unit(cli, tmp_path):
    sweep = "--sweep quantiser.bits=2,4 --target 1e-2 --errors 50 --max-loss 0.4 --workers 1"
    run = ["study", "k3", "--set", "decoder.traceback=8", "--synth", "--fpga", "gates"]
    found = json.loads(cli(*run, *sweep.split(), "--json").stdout)
    narrow, wide = found["designs"]
    assert narrow["gate_equivalents"] < wide["gate_equivalents"]
    assert found["recommendation"]["gate_equivalents"] == wide["gate_equivalents"]
    assert [narrow["pareto"], wide["pareto"]] == [True, True]
    report = (tmp_path / "study" / "report.html").read_text()
    assert "gate equivalents" in report
    assert "LUT4s" not in report
