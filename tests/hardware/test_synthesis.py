"""Synthesis and the FuseSoC core. The tools' first start takes a minute, so most are slow."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.simulation.simulators.verilator_setup import verilator_environment
from refmodel.hardware.synthesis import flow
from refmodel.hardware.synthesis.netlist import simulate_netlist
from refmodel.hardware.synthesis.throughput import bits_per_clock
from refmodel.study.search import on_pareto_front
from refmodel.vectors.vector_set import generate
from tests.support import soak

ROOT = Path(__file__).parents[2]
slow = pytest.mark.slow


def fusesoc(root, target, folder):
    command = [
        Path(sys.executable).with_name("fusesoc"),
        "--cores-root",
        root,
        "run",
        "--target",
        target,
        "cores",
    ]
    environment = os.environ | verilator_environment()
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=False
    )


def test_the_core_file_lists_every_module_and_this_version():
    text = (ROOT / "refmodel.core").read_text()
    assert re.findall(r"- rtl/(\S+)", text) == sorted(
        path.relative_to(ROOT / "rtl").as_posix() for path in (ROOT / "rtl").rglob("*.sv")
    )
    assert f"cores:{refmodel.__version__}\n" in text


@slow
def test_the_core_file_s_targets_run(tmp_path):
    copy = tmp_path / "copy"
    for name in ("rtl", "testbench", "vectors"):
        shutil.copytree(ROOT / name, copy / name)
    shutil.copy(ROOT / "refmodel.core", copy)
    assert fusesoc(copy, "lint", tmp_path).returncode == 0
    assert re.search(r"PASS: \d{4} bits", fusesoc(copy, "sim", tmp_path).stdout)
    expected = copy / "vectors" / "ccsds" / "expected.hex"
    expected.write_text(expected.read_text().replace("1", "0", 1))
    assert fusesoc(copy, "sim", tmp_path).returncode != 0


@pytest.mark.parametrize(("overrides", "bits"), [({}, 1), ({"decoder.traceback_block": 2}, 0.25)])
def test_throughput_is_measured(simulator, overrides, bits):
    design = build("k3", overrides)
    (core,) = build_cores(design, ["decoder"])
    assert bits_per_clock(design, core, simulator) == pytest.approx(bits, rel=0.15)


@pytest.mark.parametrize(
    ("prefix", "passed"), [("", True), ("Warning: ", True), ("ERROR: ", False)]
)
def test_a_latch_is_refused_however_yosys_words_it(monkeypatch, tmp_path, prefix, passed):
    (tmp_path / "yosys.log").write_text(f"No latch inferred for a\n{prefix}Latch inferred for q\n")
    monkeypatch.setattr(flow, "run_tool", lambda *_: (passed, ""))
    with pytest.raises(refmodel.RefmodelError, match="has a latch: Latch inferred for q"):
        flow._map({}, "top", "ecp5", tmp_path)


def test_the_pareto_front():
    rows = [
        SimpleNamespace(size=luts, loss=None if loss is None else SimpleNamespace(db=loss))
        for luts, loss in ((9, 0.1), (5, 0.5), (7, 0.6), (5, 0.7), (1, None))
    ]
    assert on_pareto_front(rows) == [True, True, False, False, None]


@slow
def test_a_netlist_matches_the_vectors_and_a_broken_one_does_not(cli, tmp_path, simulator):
    arguments = ["--core", "decoder", "--fpga", "ice40", "--verify", "--out", "kept", "--json"]
    found = json.loads(cli("synth", "k3", *arguments).stdout)
    assert found["netlist"]["compared"] > 1000
    assert found["mbit_per_s"] == found["fmax_mhz"] > 20
    netlist = (tmp_path / "kept" / "decoder_netlist.v").read_text()
    design = build("k3")
    broken = re.sub(r"LUT_INIT\(16'h6996\)", "LUT_INIT(16'h9669)", netlist).encode()
    assert simulate_netlist(
        build_cores(design, ["decoder"])[0], broken, generate(design), simulator, "ice40"
    ).score.failure


@slow
@pytest.mark.parametrize("placements", [1, soak(5)])
def test_the_k7_decoder_has_its_documented_size_and_clock(cli, tmp_path, placements):
    arguments = ["--core", "decoder", "--seeds", placements, "-o", "kept", "--json"]
    found = json.loads(cli("synth", "k7", *arguments).stdout)
    assert found["luts"] <= 3000
    assert found["block_rams"] <= 3
    assert len(found["clocks_mhz"]) == placements
    assert min(found["clocks_mhz"]) >= 120  # the slowest seed in the manual gives 123
    log = (tmp_path / "kept" / "decoder_nextpnr_seed1.log").read_text()
    assert re.search(rf"Total LUT4s: +{found['luts']}/", log)


@slow
def test_a_study_can_cost_designs_in_luts(cli, tmp_path):
    arguments = [
        "--sweep",
        "quantiser.bits=2,4",
        "--target",
        1e-2,
        "--errors",
        50,
        "--max-loss",
        0.4,
    ]
    found = json.loads(cli("study", "k3", "--synth", *arguments, "--json").stdout)
    narrow, wide = found["designs"]
    assert narrow["luts"] < wide["luts"] == found["recommendation"]["luts"]
    assert narrow["pareto"]
    assert wide["pareto"]
    assert "Loss against area" in (tmp_path / "study" / "report.html").read_text()
