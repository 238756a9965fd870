import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pyslang import DiagnosticEngine
from pyslang.driver import Driver

import refmodel
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files
from refmodel.hardware.simulation.replacements import is_edited
from refmodel.hardware.simulation.simulators.verilator_setup import verilator_environment
from refmodel.vectors.vector_set import generate
from tests.hardware.axi_bench import through_axi
from tests.support import assert_core_matches, noisy


def run(*command, cwd=None):
    environment = os.environ | verilator_environment()
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


@pytest.fixture
def exported(cli, tmp_path):
    cli(
        "rtl",
        "k4",
        "--set",
        "code.puncture=[101,110]",
        "--length",
        60,
        "--no-directed",
        "--out",
        "my core",
    )
    return (tmp_path / "my core").rename(tmp_path / "moved")


def test_the_plain_testbench_passes_and_can_fail(exported, simulator):
    result = run("make", simulator, cwd=exported)
    assert (result.returncode, result.stdout.count("PASS")) == (0, 2), result.stdout + result.stderr

    expected = exported / "tb" / "decoder_expected.hex"
    lines = expected.read_text().split()
    lines[50] = format(int(lines[50], 16) ^ 1, "x")
    expected.write_text("\n".join(lines))
    result = run("make", f"{simulator}-decoder", cwd=exported)
    assert result.returncode != 0
    assert "FAIL: beat 50" in result.stdout

    expected.unlink()
    assert run("make", f"{simulator}-decoder", cwd=exported).returncode != 0


@pytest.mark.parametrize(
    ("file", "correct", "broken", "message"),
    [
        ("rtl/rm_conv_encoder.sv", "<= symbols;", "<= symbols | 'z;", "FAIL: beat"),
        (
            "rtl/rm_conv_encoder.sv",
            "      m_axis_tvalid <= 1'b0;",
            "m_axis_tvalid <= 'x;",
            "X or Z",
        ),
        ("rtl/rm_conv_encoder.sv", "= advance && !in_tail;", "= 1'b0;", "FAIL"),
        ("rtl/rm_conv_encoder.sv", "(in_tail || s_axis_tvalid)", "in_tail", "FAIL: stuck"),
        (
            "rtl/rm_conv_encoder.sv",
            "      state_q <= '0;",
            "if ($time < 40) state_q <= 0;",
            "resets",
        ),
        ("rtl/rm_symbol_buffer.sv", "accept && in_last", "in_last === 1'b1", "FAIL"),
        ("rtl/rm_conv_encoder.sv", "endmodule", "initial #99 $stop; endmodule", "ended before"),
        ("rtl/rm_conv_encoder.sv", "endmodule", "initial #99 $finish; endmodule", "ended before"),
        *(
            ("rtl/rm_conv_encoder.sv", "endmodule", f"{check} endmodule", "FAIL: the first error")
            for check in (
                "initial #99 assert (0);",
                'initial begin #99 $write("so "); $error("no room"); end',
                'initial #99 $display("ERROR: no room");',
                'final $error("left over");',
            )
        ),
        ("tb/tb_encoder.sv", ".OUT_BEATS(", ".OUT_BEATS(0 * ", "nothing to compare"),
    ],
)
def test_the_plain_testbench_fails_on_a_fault(exported, file, correct, broken, message):
    text = (exported / file).read_text()
    assert text.count(correct) == 1
    (exported / file).write_text(text.replace(correct, broken))
    result = run("make", "icarus-encoder", cwd=exported)
    assert result.returncode != 0
    assert message in result.stdout
    assert "PASS" not in result.stdout


@pytest.mark.slow
def test_the_plain_testbench_passes_on_verilator(exported):
    result = run("make", "verilator", cwd=exported)
    assert (result.returncode, result.stdout.count("PASS")) == (0, 2), result.stdout + result.stderr
    path = exported / "rtl" / "rm_conv_encoder.sv"
    ending = "always @(posedge clk) if ($time > 99) $finish;\nendmodule"
    path.write_text(path.read_text().replace("endmodule", ending))
    result = run("make", "verilator-encoder", cwd=exported)
    assert result.returncode != 0
    assert "FAIL: the simulation ended before" in result.stdout


def test_an_edited_module_is_not_overwritten(cli, exported):
    (exported / "rtl" / "rm_ram.sv").write_text("// mine")
    assert "rm_ram.sv" in cli("rtl", "k3", "--out", exported, status=2).stderr
    assert (exported / "rtl" / "rm_ram.sv").read_text() == "// mine"


def elaborate(top, files, *flags):
    """Return slang's complaints about a whole compilation."""
    driver = Driver()
    driver.addStandardArgs()
    assert driver.parseCommandLine(shlex.join(["slang", *flags, "--top", top, *map(str, files)]))
    assert driver.processOptions()
    assert driver.parseAllSources()
    found = driver.createCompilation().getAllDiagnostics()
    return DiagnosticEngine.reportAll(driver.sourceManager, [d for d in found if d.isError()])


def documented_ranges(source):
    """Yield each whole-number parameter with the values just outside its comment's range."""
    pattern = r"parameter int (\w+) +=[^/\n]*// (?!0:).*?from (\d+)(?: to (\d+)\b(?!\^))?(.*)"
    for name, low, high, rest in re.findall(pattern, source):
        may_be_one_lower = re.match(r", or (from )?\d", rest)
        yield name, int(low) - (2 if may_be_one_lower else 1)
        if high:
            yield name, int(high) + 1


@pytest.mark.parametrize(
    "name",
    [
        name if name == "rm_viterbi_decoder.sv" else pytest.param(name, marks=pytest.mark.slow)
        for name in module_files()
    ],
)
def test_a_parameter_outside_its_range_stops_elaboration(name):
    files, top = module_files().values(), name.removesuffix(".sv")
    assert "_needs_" not in elaborate(top, files)
    for parameter, value in documented_ranges(module_files()[name].read_text()):
        complaints = elaborate(top, files, f"-G{parameter}={value}", "--error-limit=0")
        assert "_needs_" in complaints, (parameter, value)


@pytest.mark.parametrize(
    ("file", "correct", "broken", "message"),
    [
        ("rm_conv_encoder", "!m_axis_tvalid || m_axis_tready", "1'b1", "_rules: a beat changed"),
        ("rm_symbol_packer", "send ? CountBits'(N) : '0", "'1", "more symbols are taken"),
    ],
)
def test_an_assertion_names_the_module_that_breaks_a_rule(exported, file, correct, broken, message):
    path = exported / "rtl" / f"{file}.sv"
    assert path.read_text().count(correct) == 1
    path.write_text(path.read_text().replace(correct, broken))
    result = run("make", "icarus-encoder", cwd=exported)
    assert result.returncode != 0
    assert re.search(f"u_core.*{message}", result.stdout), result.stdout


def test_an_export_needs_no_waiver_that_an_old_verilator_would_refuse(exported):
    files = (exported / "refmodel.f").read_text().split()
    assert [name for name in files if "GENUNNAMED" in (exported / name).read_text()] == []
    lint = ["verilator", "--lint-only", "-Wall", "--top-module", "refmodel_encoder"]
    result = run(*lint, "-f", "refmodel.f", cwd=exported)
    assert result.returncode == 0, result.stderr


def test_an_export_keeps_its_parameter_checks(exported):
    complaints = elaborate("rm_puncturer", exported.glob("rtl/*.sv"), "-GPATTERN=0")
    assert "rm_puncturer_needs_a_pattern_that_sends_something" in complaints


def test_an_exported_module_counts_as_ours_until_it_is_edited(exported):
    path = exported / "rtl" / "rm_puncturer.sv"
    assert not is_edited("rm_puncturer", path)
    path.write_text(path.read_text().replace("if (N < 1)", "if (N < 2)"))
    assert is_edited("rm_puncturer", path)


def test_two_named_exports_compile_together(cli, tmp_path):
    options = ["--frames", 1, "--length", 12, "--no-directed"]
    cli("rtl", "k3", "--name", "uplink", *options)
    cli("rtl", "k4", "--name", "downlink", "--axi", "--set", "quantiser.bits=9", *options)
    files = [
        tmp_path / name / line
        for name in ("uplink", "downlink")
        for line in (tmp_path / name / f"{name}.f").read_text().split()
    ]
    assert sorted(files) == sorted(tmp_path.glob("*/rtl/*"))
    result = run("iverilog", "-g2012", "-o", "both", *files, *tmp_path.glob("*/tb/*.sv"))
    assert (result.returncode, result.stderr) == (0, "")
    assert elaborate("downlink_decoder", files, "--top", "uplink_decoder") == ""
    result = run("make", "icarus-encoder", cwd=tmp_path / "downlink")
    assert (result.returncode, result.stdout.count("PASS")) == (0, 1), result.stdout


@pytest.mark.parametrize("name", ["", "2fast", "a b", "../up", "a;b", "x" * 41, "caf\u00e9"])
def test_a_name_must_be_an_identifier(cli, name):
    assert "--name must be" in cli("rtl", "k3", "--name", name, status=2).stderr


def test_an_export_needs_a_folder_or_a_name(cli):
    assert "give --out" in cli("rtl", "k3", status=2).stderr


@pytest.mark.parametrize("bits", [4, pytest.param(10, marks=pytest.mark.slow)])
def test_the_axi_ports_work_with_cocotbext_axi(tmp_path, monkeypatch, simulator, bits):
    design = refmodel.load("k3", {"code.puncture": ["101", "110"], "quantiser.bits": bits})
    refmodel.export_rtl(design, tmp_path, axi=True, name="link", frames=1, directed=False)
    rng, kind = np.random.default_rng(bits), f"<i{-(-bits // 8)}"
    pairs = {"encoder": [], "decoder": []}
    for length in (1, 30, 8, 51):
        (message,), (soft,) = noisy(design, rng, 1, length)
        pairs["encoder"].append((message, design.encode(message)))
        pairs["decoder"].append((soft.astype(kind), design.decode(soft)))
    for core, frames in pairs.items():
        assert through_axi(tmp_path, f"link_{core}", frames, monkeypatch, simulator)


@pytest.mark.slow
@pytest.mark.parametrize("design", ["gf16-c3", "elf-k64-m7 --set decoder.schedule=parallel"])
def test_slang_takes_other_cores_behind_axi_ports(cli, tmp_path, design):
    arguments = ["--axi", "--out", "core", "--frames", 1, "--no-directed", "--json"]
    for top in json.loads(cli("rtl", *design.split(), *arguments).stdout)["tops"]:
        assert elaborate(top, tmp_path.glob("core/rtl/*.sv")) == ""


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        "k3 modes.puncture=[[1,1],[11,10]] code.termination=continuous receiver.sync=qpsk "
        "receiver.sync_bits=5",
        "k4 hardware.fold=2 decoder.traceback=6 receiver.ber_monitor=true",
        "k4 hardware.steps_per_clock=2 decoder.traceback=8 code.puncture=[110,101]",
        "k5 code.termination=continuous decoder.traceback=10",
    ],
)
def test_each_viterbi_form_passes_its_testbench_with_assertions(tmp_path, simulator, design):
    preset, *settings = design.split()
    options = {"axi": True, "frames": 1, "length": 40, "directed": False}
    refmodel.export_rtl(preset, tmp_path, overrides=settings, **options)
    result = run("make", simulator, cwd=tmp_path)
    assert (result.returncode, result.stdout.count("PASS")) == (0, 2), result.stdout + result.stderr


@pytest.mark.slow
def test_fusesoc_simulates_an_export(cli, tmp_path):
    cli("rtl", "k3", "--axi", "--name", "link", "--frames", 1, "--no-directed")
    fusesoc = Path(sys.executable).with_name("fusesoc")
    result = run(fusesoc, "--cores-root", "link", "run", "--target", "sim_decoder", "link")
    assert (result.returncode, result.stdout.count("PASS")) == (0, 1), result.stdout + result.stderr


@pytest.mark.parametrize("overrides", [{}, {"decoder.survivors": "register-exchange"}])
def test_the_latency_in_the_readme_is_the_simulated_one(simulator, overrides):
    design = refmodel.load("k5", overrides | {"code.puncture": ["11", "10"]})
    frames = generate(design, frames=1, length=100, directed=False, traces=True).frames
    for core in build_cores(design):
        _, latency, _ = assert_core_matches(core, design, frames, simulator, stalls=False)
        assert sum(stage.pace.latency for stage in core.stages) == pytest.approx(latency, abs=3)


def test_a_bad_parameter_names_its_rule():
    files = module_files().values()
    result = run(
        "verilator", "--lint-only", "--top-module", "rm_viterbi_decoder", "-GDEPTH=3", *files
    )
    assert result.returncode != 0
    assert "needs_a_depth_that_covers_the_tail" in result.stderr
