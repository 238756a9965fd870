"""However a command ends, it exits with 1 only for a verdict, and it leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import click
import psutil
import pytest

import refmodel.api.designs
from tests.hardware.small_cores import cosimulate, on, write_core

slow = pytest.mark.slow
COMMAND = [sys.executable, "-m", "refmodel"]
ENDLESS = ["cosim", "design.toml", "--dut", "dut.toml"]


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (KeyError("slip"), 70, "Internal error at test_endings.py"),
        (SystemExit(1), 70, "SystemExit"),
        (SystemExit("from a library"), 70, "from a library"),
        (EOFError(), 70, "EOFError"),
        (click.Abort(), 130, "Interrupted"),
        (click.FileError("in.txt"), 2, "in.txt"),
    ],
    ids=repr,
)
def test_nothing_but_a_verdict_exits_with_1(cli, monkeypatch, error, status, words):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(refmodel.api.designs, "as_design", fail)
    message = cli("info", "k3", status=status).stderr
    assert words in message
    assert len(message.splitlines()) <= 2


@pytest.mark.parametrize(
    ("arguments", "stream", "status"),
    [(["--help"], "stdout", 141), (["info", "--help"], "stdout", 141), (["none"], "stderr", 2)],
)
def test_a_closed_pipe_is_no_mismatch(arguments, stream, status):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        assert subprocess.call([*COMMAND, *arguments], **{stream: pipe}) == status


class Run:
    """A command with a temporary folder of its own, by which its descendants are known too."""

    def __init__(self, *command):
        self.folder = Path("temporary").absolute()
        self.folder.mkdir()
        self.process = subprocess.Popen(
            command,
            env=os.environ | {"TMPDIR": str(self.folder), "RUN_MARK": str(self.folder)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            process_group=0,
        )

    def descendants(self):
        found = []
        for each in psutil.process_iter():
            with suppress(psutil.Error):
                if each.environ().get("RUN_MARK") == str(self.folder):
                    found.append(" ".join(each.cmdline()))
        return found

    def wait_for(self, condition):
        deadline = time.monotonic() + 180
        while not condition():
            assert self.process.poll() is None, self.process.stderr.read()
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def wait_for_program(self, word):
        self.wait_for(lambda: any(word in each for each in self.descendants()))

    def assert_all_end(self):
        deadline = time.monotonic() + 5
        while self.descendants() and time.monotonic() < deadline:
            time.sleep(0.05)
        assert self.descendants() == []

    def assert_cleans_up(self, number):
        """The signal is sent as `timeout` sends it: to the command, and then to its group."""
        self.process.send_signal(number)
        if number != signal.SIGINT:
            os.killpg(self.process.pid, number)
        self.assert_ends_with(number)

    def assert_ends_with(self, number):
        message = self.process.communicate(timeout=10)[1]
        assert self.process.returncode == 128 + number
        assert "Traceback" not in message
        assert "Warning" not in message
        self.assert_all_end()
        assert list(self.folder.iterdir()) == []


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs = []
    yield lambda *command: runs.append(Run(*command)) or runs[0]
    for run in runs:
        with suppress(ProcessLookupError):
            os.killpg(run.process.pid, signal.SIGKILL)
        run.process.wait()


def endless(start, sim, command=(*COMMAND, *ENDLESS)):
    """Start a co-simulation whose hook starts a program, and then never returns."""
    write_core(sim, after_reset=[{"call": "hook.py:hook"}])
    Path("hook.py").write_text("import os\nasync def hook(dut, frame): os.system('sleep 321')\n")
    run = start(*command)
    run.wait_for_program("sleep 321")
    return run


@on("icarus", "ghdl")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT], ids=str)
def test_a_signal_to_cosim_alone_ends_its_simulator_and_removes_its_folder(start, sim, number):
    run = endless(start, sim)
    run.process.send_signal(number)
    run.assert_ends_with(number)


@on("icarus")
def test_a_simulator_does_not_outlive_a_caller_that_is_killed_outright(start, sim):
    run = endless(start, sim)
    run.process.kill()
    run.assert_all_end()


@on("icarus")
def test_a_hang_up_that_is_ignored_stays_so(start, sim):
    run = endless(start, sim, ["nohup", *COMMAND, *ENDLESS])
    run.process.send_signal(signal.SIGHUP)
    run.assert_cleans_up(signal.SIGTERM)


@slow
@pytest.mark.parametrize(
    ("arguments", "program"),
    [
        ("cosim k7 --sim verilator", "cc1plus"),
        ("cosim k3 --core encoder --no-stalls --no-directed --long", "build/Vcore "),
        ("synth k7 --core decoder", "run_yosys"),
        ("synth k4 --core decoder --seeds 9", "run_nextpnr"),
        ("simulate k7 --ebn0 9 --workers 2 --checkpoint run.json", "spawn_main"),
    ],
)
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP], ids=str)
def test_compilers_synthesis_and_workers_end_too(start, monkeypatch, arguments, program, number):
    monkeypatch.setenv("OBJCACHE", "")
    run = start(*COMMAND, *arguments.split())
    run.wait_for_program(program)
    run.assert_cleans_up(number)


FINALISER = """
import os, signal, time
import refmodel.api.designs
from refmodel.cli.main import main

class Slow:
    def __del__(self):
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(60)

def work(*_):
    try:
        Slow()
        time.sleep(60)
    finally:
        os.kill(os.getpid(), signal.SIGTERM)
        open("unwound", "w").close()

refmodel.api.designs.as_design = work
main(["info", "k3"])
"""


def test_a_signal_is_not_lost_in_a_finaliser_and_a_second_does_not_cut_the_cleaning(start):
    run = start(sys.executable, "-c", FINALISER)
    assert run.process.wait(50) == 128 + signal.SIGTERM
    assert Path("unwound").exists()


@on("icarus")
def test_the_caller_s_handlers_stay_as_they_were(sim, cli):
    def handlers():
        numbers = (signal.SIGTERM, signal.SIGHUP, signal.SIGINT)
        return [*map(signal.getsignal, numbers), sys.unraisablehook]

    before = handlers()
    write_core(sim)
    assert cosimulate().passed
    cli("info", "k3")
    cli("info", "none", status=2)
    assert handlers() == before
