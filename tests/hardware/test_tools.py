"""A tool that is missing, too old or broken is named, and exits with 2. Paths may have spaces."""

import os
import shutil
import subprocess
import sys
import sysconfig
import threading
import venv
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import find_libpython
import pytest

import refmodel
from refmodel.hardware.simulation import processes
from refmodel.hardware.simulation.simulators import verilator_setup
from tests.hardware.small_cores import BRIEF, cosimulate, on, write_core

ROOT = Path(__file__).parents[2]
QUICK = ["--frames", "1", "--length", "40", "--no-directed", "--no-stalls"]
OURS = ["cosim", "k3", "--core", "encoder", *QUICK]
THEIRS = ["cosim", "design.toml", "--dut", "dut.toml", *QUICK]


def stand_in(monkeypatch, name, script):
    """Put a shell script of this name first on the path."""
    Path("bin").mkdir(exist_ok=True)
    Path("bin", name).write_text(f"#!/bin/sh\n{script}\n")
    Path("bin", name).chmod(0o755)
    monkeypatch.setenv("PATH", str(Path("bin").absolute()), prepend=os.pathsep)


def without(monkeypatch, name):
    """Leave every command on the path but this one."""
    Path("all").mkdir()
    for folder in os.get_exec_path():
        for path in Path(folder).glob("*"):
            if path.name != name and not Path("all", path.name).is_symlink():
                Path("all", path.name).symlink_to(path)
    monkeypatch.setenv("PATH", str(Path("all").absolute()))


@pytest.fixture
def system_verilator(cli, monkeypatch):
    """Stand in for a Verilator that is not from PyPI, and that prints the given line."""
    monkeypatch.setattr(verilator_setup, "_package_root", lambda: None)

    def install(line):
        script = f'case $1 in --version) echo "{line}";; --getenv) echo "{Path.cwd()}";; esac'
        stand_in(monkeypatch, "verilator", script)

    return install


@pytest.mark.parametrize("options", [["--sim", "verilator"], ["--long"], ["--coverage"]])
def test_an_old_verilator_is_refused_before_anything_is_built(cli, system_verilator, options):
    system_verilator("Verilator 5.006 2023-01-22 rev (Debian 5.006-3)")
    message = cli(*OURS, *options, status=2).stderr
    assert "Verilator 5.036 or later" in message
    assert "bin/verilator is 5.006" in message
    assert "Simulating" not in message


@pytest.mark.parametrize(
    ("printed", "in_header", "is_usable"),
    [
        ("Verilator 4.228 2022-01-17", "", False),
        ("Verilator 5.034 2025-02-24", "", False),
        ("Verilator 5.036 2025-04-27", "", True),
        ("Verilator 6.000 devel", "", True),
        (" rev vUNKNOWN-built20260516", "5.49", True),
        (" rev vUNKNOWN-built20260516", "5.32", False),
    ],
)
def test_verilator_s_version_is_read(system_verilator, printed, in_header, is_usable):
    system_verilator(printed)
    Path("include").mkdir()
    Path("include/verilated_config.h").write_text(f'#define VERILATOR_VERSION "{in_header}"')
    assert (verilator_setup.installation_problem() is None) == is_usable


def test_an_old_verilator_is_passed_over_but_named_if_icarus_fails(cli, system_verilator):
    system_verilator("Verilator 5.006 2023-01-22")
    write_core("icarus", "assert property (@(posedge clk) count >= 0);")
    Path("dut.toml").write_text(Path("dut.toml").read_text().replace('simulator = "icarus"', ""))
    message = cli(*THEIRS, status=2).stderr
    assert "icarus could not build" in message
    assert "Verilator 5.036 or later" in message


@pytest.mark.parametrize(
    ("program", "simulator", "cure"),
    [
        ("c++", "verilator", "install the C++ compiler"),
        ("make", "verilator", "install make"),
        ("perl", "verilator", "install Perl"),
        ("vvp", "icarus", "install Icarus"),
    ],
)
def test_a_missing_program_is_named(cli, monkeypatch, program, simulator, cure):
    without(monkeypatch, program)
    assert cure in cli(*OURS, "--sim", simulator, status=2).stderr


def test_a_missing_libpython_comes_with_its_cure(cli, monkeypatch):
    monkeypatch.setattr(find_libpython, "find_libpython", lambda: None)
    assert "apt install libpython3" in cli(*OURS, status=2).stderr
    monkeypatch.setenv("LIBPYTHON_LOC", "libpython.so")
    assert "LIBPYTHON_LOC names libpython.so, which is not" in cli(*OURS, status=2).stderr
    Path("libpython.so").write_text("no library")
    assert "libpython.so" in cli(*OURS, status=2).stderr


@pytest.mark.parametrize(
    ("program", "script", "cause"),
    [
        ("iverilog", "kill -s SEGV $$", "iverilog was killed by SIGSEGV"),
        ("iverilog", "exit 3", "it exited with status 3"),
        ("vvp", "exit 1", "icarus exited with status 1"),
        ("vvp", "exit 0", "icarus ended before the run was over"),
    ],
)
def test_a_broken_simulator_is_no_verdict(cli, monkeypatch, program, script, cause):
    stand_in(monkeypatch, program, script)
    assert cause in cli(*OURS, status=2).stderr


HOOK = """
import os, signal, sys
import cocotb
from cocotb.triggers import ClockCycles

async def broken():
    raise KeyError("from its task")

async def hook(dut, frame):
    await ClockCycles(dut.clk, 3)
    {}
    await ClockCycles(dut.clk, 3)
"""


def with_hook(sim, line):
    write_core(sim, tables={"frame": {"before": [{"call": "hook.py:hook"}]}})
    Path("hook.py").write_text(HOOK.format(line))


@on("icarus", "icarus-13", "verilator", "ghdl", "ghdl-llvm")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGSEGV", "SIGTERM"])
def test_a_simulator_that_is_killed_is_not_laid_to_the_core(sim, cli, name):
    with_hook(sim, f"os.kill(os.getpid(), signal.{name})")
    assert "coder had not stopped it" in cli(*THEIRS, status=2).stderr


@on("icarus")
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("assert frame is None, 'no frame'", "line 11: AssertionError('no frame')"),
        ("sys.exit(1)", "line 11: SystemExit(1)"),
        ("input()", "line 11: EOFError"),
        ("cocotb.start_soon(broken())", "KeyError: 'from its task'"),
        ("def", "SyntaxError"),
    ],
)
def test_a_hook_that_fails_is_not_laid_to_the_core(sim, cli, line, cause):
    with_hook(sim, line)
    assert cause in cli(*THEIRS, status=2).stderr


@pytest.fixture
def changed_variables(monkeypatch):
    """Collect the name of each variable that this process sets or unsets, even for a moment."""
    cosimulate_ours("k3")  # libraries may set their own as they are imported
    monkeypatch.setenv("COCOTB_TEST_FILTER", "of another bench")
    changed = set()
    for name in ("putenv", "unsetenv"):
        monkeypatch.setattr(os, name, partial(noting, changed, getattr(os, name)))
    return changed


def noting(names, function, name, *value):
    if not name.startswith(b"PYTEST_"):
        names.add(name)
    function(name, *value)


def cosimulate_ours(design, sim="icarus"):
    return refmodel.cosimulate(design, core="encoder", sim=sim, **BRIEF)


@on("icarus", "verilator", "ghdl")
def test_a_run_leaves_the_caller_s_environment_alone(sim, changed_variables):
    write_core(sim)
    assert cosimulate().passed
    assert changed_variables == set()


def test_two_threads_each_give_their_own_environment(changed_variables, monkeypatch):
    """Each run reaches its simulator only once the other has, so the two overlap."""
    both, run, jobs = threading.Barrier(2, timeout=60), processes.run, set()

    def together(command, folder, log, environment):
        if "REFMODEL_JOB" in environment:
            jobs.add(environment["REFMODEL_JOB"])
            both.wait()
        return run(command, folder, log, environment)

    monkeypatch.setattr(processes, "run", together)
    with ThreadPoolExecutor(2) as pool:
        results = list(pool.map(cosimulate_ours, ["k3", "k7"]))
    assert [(each.passed, each.compared) for each in results] == [(True, 84), (True, 92)]
    assert (len(jobs), changed_variables) == (2, set())


@pytest.fixture(scope="module")
def spaced_python(tmp_path_factory):
    """An environment with its own copies of the packages whose paths reach other programs."""
    folder = tmp_path_factory.mktemp("env") / "my env"
    venv.create(folder, symlinks=True)
    ours, (theirs,) = Path(sysconfig.get_path("purelib")), folder.glob("lib/*/site-packages")
    for pattern in ("cocotb*", "pygpi", "verilator"):
        for path in filter(Path.is_dir, ours.glob(pattern)):
            shutil.copytree(path, theirs / path.name)
    shutil.copytree(Path(refmodel.__file__).parent, theirs / "refmodel")
    for name in ("rtl", "testbench"):
        shutil.copytree(ROOT / name, theirs / "refmodel" / name, dirs_exist_ok=True)
    (theirs / "others.pth").write_text(str(ours))
    return folder / "bin" / Path(sys.executable).name


@on("icarus", "icarus-13 with spaces", "verilator", "ghdl", "ghdl-llvm")
def test_every_folder_may_have_a_space(sim, spaced_python, tmp_path, monkeypatch):
    for name in ("TMPDIR", "REFMODEL_CACHE", "PROJECT"):
        (tmp_path / f"my {name}").mkdir()
        monkeypatch.setenv(name, str(tmp_path / f"my {name}"))
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.chdir("my PROJECT")
    options = ["--waves", "my waves"]
    if sim == "verilator":
        options += ["--long-bits", "2000", "--coverage"]

    def run():
        command = [spaced_python, "-m", "refmodel", *THEIRS, *options]
        return subprocess.run(command, capture_output=True, text=True)

    if sim == "ghdl":
        edits = [("-- generics", "generic (GOOD : boolean := false);")]
        write_core(sim, "assert GOOD;", edits, parameters={"GOOD": True})
    else:
        Path("my headers").mkdir()
        Path("my headers/check.vh").write_text("always @(posedge clk) assert (count >= 0);\n")
        write_core(sim, '`include "check.vh"', include_folders=["my headers"])
    done = run()
    assert done.returncode == 0, done.stdout + done.stderr
    assert next(Path("my waves").iterdir()).stat().st_size > 500
    write_core(sim, "assert count < 9;" if sim == "ghdl" else "always @* if (count > 9) $stop;")
    assert f"at coder.{'vhd' if sim == 'ghdl' else 'v'}:11" in run().stdout
    assert list((tmp_path / "my TMPDIR").iterdir()) == []
