"""No command writes over its input, and one that is killed leaves nothing in the next one's way."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import refmodel
from refmodel.io.files import Replacement, write_atomically

SOFT = "-7 -5 6 -4 7 -1 7 -6 -5 -7\n"
DESIGN = '[code]\ngenerators = ["7", "5"]  # mine\n'
SMALL = ["--frames", "1", "--length", "8", "--no-directed"]


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


@pytest.fixture
def inputs(cli, tmp_path):
    texts = {"in.csv": SOFT, "bits.txt": "101", "d.toml": DESIGN, "d.json": DESIGN, "in.svg": SOFT}
    texts["enc.v"] = "module enc(input clk, rst_n, din, output [1:0] code); endmodule\n"
    texts["a.sigmf-meta"] = '{"global": {"core:datatype": "rf32_le"}}'
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    np.array(SOFT.split(), "<f4").tofile(tmp_path / "a.sigmf-data")
    (tmp_path / "link.csv").symlink_to("in.csv")
    cli("trellis", "k3", "-o", "t.mat")


@pytest.mark.parametrize(
    "command",
    [
        "decode k3 in.csv -o in.csv",
        "decode k3 in.csv -o sub/../in.csv",
        "decode k3 in.csv -o link.csv",
        "decode k3 link.csv -o in.csv",
        "decode d.toml in.csv -o d.toml",
        "decode k3 a.sigmf-meta -o a.sigmf-data --output-format text",
        "encode k3 bits.txt -o bits.txt",
        "init d.toml -o d.toml --force",
        "trellis t.mat -o t.mat",
        "draw k3 --input in.svg -o in.svg",
        "simulate d.json --ebn0 1 -o d.json",
        "bound d.json -o d.json",
        "cosim k3 --input in.csv --out in.csv",
        "draft enc.v -o enc.v --force",
    ],
)
def test_no_command_writes_over_its_input(cli, tmp_path, inputs, command):
    before = contents(tmp_path)
    assert "is an input of this command" in cli(*command.split(), status=2).stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["inc/q.vh", "inc/deep/r.vh", "inc/deep/s.vh", "lib/part.v"])
@pytest.mark.parametrize(
    "command",
    ["draft all.f --force", "cosim k3 --dut dut.toml --input in.csv", "identify k3 --dut dut.toml"],
)
def test_what_the_sources_bring_in_is_an_input_too(cli, tmp_path, command, name):
    texts = {
        "in.csv": SOFT,
        "all.f": "+incdir+inc -y lib enc.v",
        "enc.v": '`include "q.vh"\nmodule enc(input clk, rst, d, output [1:0] c); endmodule\n',
        "inc/q.vh": '`include "deep/r.vh"\n',
        "inc/deep/r.vh": '`define MORE "s.vh"\n`include `MORE\n',
        "inc/deep/s.vh": "// mine\n",
        "lib/part.v": "module part; endmodule\n",
        "dut.toml": '[dut]\nkind = "encoder"\ntop = "enc"\nsources = ["all.f"]\n'
        '[input]\ndata = "d"\n[output]\ndata = "c"\n',
    }
    for path, text in texts.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    before = contents(tmp_path)
    assert "is an input of this command" in cli(*command.split(), "--out", name, status=2).stderr
    assert contents(tmp_path) == before


def test_an_edited_module_is_an_input_too(cli, tmp_path):
    (tmp_path / "in.csv").write_text(SOFT)
    cli("rtl", "k3", "--out", "out", *SMALL)
    before = contents(tmp_path)
    command = "cosim k3 --rtl out --input in.csv -o out/rtl/rm_viterbi_decoder.sv"
    assert "is an input of this command" in cli(*command.split(), status=2).stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize("redirection", ["-o in.csv < in.csv", "in.csv >> in.csv"])
def test_a_redirected_stream_is_a_file_too(tmp_path, redirection):
    (tmp_path / "in.csv").write_text(SOFT)
    command = f'"{sys.executable}" -m refmodel decode k3 {redirection}'
    assert subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True).returncode == 2
    assert contents(tmp_path) == {"in.csv": SOFT.encode()}


def test_a_folder_s_own_design_is_not_replaced_by_a_run_from_it(cli, tmp_path):
    cli("rtl", "k3", "--out", "out", *SMALL)
    before = contents(tmp_path)
    cli("rtl", "out/design.toml", "--out", "out", *SMALL)
    again = ["rtl", "out/design.toml", "--out", "out", "--set", "quantiser.bits=3", *SMALL]
    assert "is an input" in cli(*again, status=2).stderr
    assert contents(tmp_path) == before

    study = ["--max-loss", 3, "--target", 0.1, "--metric", "fer", "--length", 20, "--errors", 20]
    cli("study", "k3", "--sweep", "quantiser.bits=4", *study)
    assert "is an input" in cli("study", "study/design.toml", *study, status=2).stderr


def test_a_checkpoint_is_not_also_the_result(cli):
    refused = cli("simulate", "k3", "--ebn0", 1, "-o", "a.json", "--checkpoint", "a.json", status=2)
    assert "a file of its own" in refused.stderr


KILLED = """
import os, sys
from refmodel.cli.main import main
calls, real = int(sys.argv[2]), getattr(os, sys.argv[1])
def counted(*arguments):
    global calls
    if (calls := calls - 1) < 0:
        os.kill(os.getpid(), 9)
    return real(*arguments)
setattr(os, sys.argv[1], counted)
main(sys.argv[3:])
"""


@pytest.mark.parametrize("command", ["vectors", pytest.param("rtl", marks=pytest.mark.slow)])
@pytest.mark.parametrize(("call", "count"), [("fsync", 3), ("replace", 4)])
def test_a_killed_write_is_finished_by_the_next(cli, tmp_path, command, call, count):
    cli(command, "k3", "--out", "fresh", *SMALL, "--seed", 2)
    cli(command, "k4", "--out", "out", *SMALL)
    (tmp_path / "out" / "notes.txt").write_text("mine")
    before = contents(tmp_path / "out")
    killed = [command, "k5", "--out", "out", *SMALL, "--set", "decoder.algorithm=max-log-map"]
    done = subprocess.run([sys.executable, "-c", KILLED, call, str(count), *killed], cwd=tmp_path)
    assert done.returncode == -signal.SIGKILL
    if call == "fsync":
        assert before.items() < contents(tmp_path / "out").items()
    elif command == "vectors":
        with pytest.raises(refmodel.RefmodelError, match="was interrupted"):
            refmodel.read_vectors(tmp_path / "out")
    cli(command, "k3", "--out", "out", *SMALL, "--seed", 2)
    assert contents(tmp_path / "out") == contents(tmp_path / "fresh") | {"notes.txt": b"mine"}


def test_an_interruption_at_any_file_never_makes_ours_the_user_s(tmp_path, monkeypatch):
    def write(folder, seed, form, calls=-1):
        def replace(*names):
            nonlocal calls
            if (calls := calls - 1) == -1:
                raise KeyboardInterrupt
            os.rename(*names)  # noqa: PTH104

        monkeypatch.setattr(Path, "replace", replace)
        refmodel.write_vectors("k3", folder, seed=seed, format=form, length=8, directed=False)

    write(tmp_path / "fresh", 3, "hex")
    for calls in range(7):
        for seed, form in ((1, "bin"), (2, "hex")):
            with pytest.raises(KeyboardInterrupt):
                write(tmp_path / str(calls), seed, form, calls)
        write(tmp_path / str(calls), 3, "hex")
        assert contents(tmp_path / str(calls)) == contents(tmp_path / "fresh")


def test_only_an_abandoned_partial_file_is_removed(tmp_path):
    for name in (".a.txt.0123abcd.partial", ".b.txt.0123abcd.partial"):
        (tmp_path / name).touch()
    with Replacement(tmp_path / "a.txt") as running:
        write_atomically(tmp_path / "a.txt", "first")
        running.file.write(b"second")
        running.commit()
    assert contents(tmp_path) == {"a.txt": b"second", ".b.txt.0123abcd.partial": b""}
