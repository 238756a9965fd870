"""Each version of Icarus, and each build of GHDL. One refuses things that another takes."""

import subprocess
from pathlib import Path

import pytest

import refmodel
from refmodel.hardware.cores.verilog import ASSERTIONS, module_files
from refmodel.hardware.export.top_levels import TopLevel
from scripts.lint_cores import cores
from tests.hardware.small_cores import cosimulate, on, write_core
from verification.small_designs import DESIGNS


@on("icarus-11", "icarus-13")
def test_every_module_compiles_in_full_size_cores(sim):
    compiled = set()
    for core in cores():
        top = TopLevel(core, None, axi=True)
        for name, content in top.sources().items():
            Path(name).write_bytes(content)
        command = ["iverilog", "-g2012", f"-D{ASSERTIONS}", "-s", top.module, *top.sources()]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        compiled |= top.sources().keys()
    assert compiled >= module_files().keys()


@on("icarus-13")
@pytest.mark.filterwarnings("ignore::refmodel.RefmodelWarning")
@pytest.mark.parametrize("number", range(len(DESIGNS)))
def test_every_kind_of_core_passes_its_exported_testbench(sim, number):
    preset, overrides, names = DESIGNS[number]
    design = refmodel.load(preset, overrides)
    options = {"frames": 1, "length": design.code.fixed_length or 40, "directed": False}
    tops = refmodel.export_rtl(design, "core", core=names, axi=number % 2 == 1, **options).tops
    done = subprocess.run(["make", "icarus"], cwd="core", capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("PASS")) == (0, len(tops)), done.stdout + done.stderr


@on("icarus-11", "icarus-13")
def test_the_turbo_cores_match_the_model(sim):
    overrides = {"code.message_length": 40, "decoder.iterations": 2}
    options = {"frames": 1, "directed": False, "stalls": False}
    result = refmodel.cosimulate("lte-turbo-hardware", overrides=overrides, sim=sim, **options)
    assert result.passed, result.failure
    assert result.cores[-1].compared_steps > 0


@on("ghdl-mcode", "ghdl-llvm")
def test_vhdl_libraries_and_data_files_work_on_each_build(sim):
    """A build that links names its objects after the files, and four files have one name here."""
    for folder in ("one", "two", "own"):
        Path(folder).mkdir()
        package = f"package {folder}_sizes is function size return natural; end;"
        function = "function size return natural is begin return 7; end;"
        body = f"package body {folder}_sizes is {function} end;"
        Path(folder, "coder.vhd").write_text(f"{package}\n{body}\n")
    Path("size.txt").write_text("21\n")
    check = """process file f : std.textio.text open read_mode is "size.txt";
        variable l : std.textio.line; variable n : integer;
    begin
        std.textio.readline(f, l); std.textio.read(l, n);
        assert n = one.one_sizes.size + two.two_sizes.size + work.own_sizes.size; wait;
    end process;"""
    keys = {"libraries": {name: [f"{name}/coder.vhd"] for name in ("one", "two")}}
    keys["sources"] = ["own/coder.vhd", "coder.vhd"]
    write_core(sim, check, [("entity coder", "library one, two; entity coder")], **keys)
    result = cosimulate(waves="waves")
    assert result.passed, result.failure
    assert Path(result.cores[0].waves).stat().st_size > 500
    Path("size.txt").write_text("20\n")
    assert "of severity error at coder.vhd:15" in cosimulate().failure
