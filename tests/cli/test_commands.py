import json
import subprocess
import sys

import numpy as np
import pytest

import refmodel
from tests.support import noisy

DESIGN = refmodel.load("ccsds")
TRUNCATED = ["k3", "--set", "code.generators=[7,5]", "--set", "code.termination=truncated"]


def as_text(bits):
    return "".join(map(str, bits)) + "\n"


@pytest.fixture(scope="module")
def frame():
    message, soft = noisy(DESIGN, np.random.default_rng(0), 1, 200, sigma=0.5)
    return as_text(message[0]), soft[0]


def test_help_loads_no_heavy_library():
    script = (
        "import sys, refmodel.cli.main; refmodel.presets(); "
        "print({'numpy', 'numba', 'pydantic'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_presets_and_info(cli):
    assert "ccsds" in [
        preset["name"] for preset in json.loads(cli("presets", "--json").stdout)["presets"]
    ]
    assert "1 + D + D^2 + D^3 + D^6" in cli("info", "ccsds").stdout
    result = cli("info", "ccsds", "--set", "decoder.metric_bits=6", "--json")
    assert json.loads(result.stdout)["safe_metric_bits"] == 8
    assert "below the safe width" in result.stderr
    assert "catastrophic" in cli("info", "k3", "--set", "code.generators=[6,5]").stderr


def test_init_writes_a_design_and_keeps_an_existing_file(cli):
    cli("init", "gsm", "--out", "mine.toml")
    assert "--force" in cli("init", "--out", "mine.toml", status=2).stderr
    assert json.loads(cli("info", "mine.toml", "--json").stdout)["states"] == 16


def test_pipes(cli):
    assert cli("encode", *TRUNCATED, stdin="1 0\n01 # comment").stdout == "11101111\n"
    assert cli("decode", *TRUNCATED, stdin="11 00 11 11").stdout == "1001\n"
    document = json.loads(cli("decode", *TRUNCATED, "--json", stdin="11001111").stdout)
    assert (document["message"], document["health"]["symbol_error_rate"]) == ([1, 0, 0, 1], 1 / 8)


def test_a_long_line_streams_through(cli):
    message = as_text(np.random.default_rng(1).integers(0, 2, 400_000))
    assert (
        cli("decode", "dvb-s-3-4", stdin=cli("encode", "dvb-s-3-4", stdin=message).stdout).stdout
        == message
    )


def test_frames_of_a_fixed_length_get_a_line_each(cli):
    design = ["lte", "--set", "code.message_length=8"]
    coded = cli("encode", *design, stdin="1011001011110000").stdout
    assert cli("decode", *design, stdin=coded).stdout == "10110010\n11110000\n"
    assert "whole number of frames" in cli("decode", *design, stdin=coded + "1", status=2).stderr


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("soft.txt", lambda path, soft: np.savetxt(path, soft, "%d")),
        ("samples.csv", lambda path, soft: np.savetxt(path, [soft * 0.225], delimiter=",")),
        ("wide.txt", lambda path, soft: np.savetxt(path, soft * 0.225, encoding="utf-16")),
        ("samples.f32", lambda path, soft: (soft * 0.225).astype("<f4").tofile(path)),
        ("soft.i8", lambda path, soft: soft.tofile(path)),
        ("soft.npy", np.save),
        ("words.hex", lambda path, soft: np.savetxt(path, soft % 16, "%x")),
        ("words.raw", lambda path, soft: (soft[::2] << 4 | soft[1::2] & 15).tofile(path)),
    ],
)
def test_each_kind_of_input_decodes(cli, tmp_path, frame, name, write):
    write(tmp_path / name, frame[1])
    assert cli("decode", "ccsds", name).stdout == frame[0]


@pytest.mark.parametrize("suffix", ["txt", "npy", "u8", "hex", "raw"])
def test_each_kind_of_output_reads_back(cli, suffix):
    cli("encode", "k3", "--out", f"coded.{suffix}", stdin="110100")
    assert cli("decode", "k3", f"coded.{suffix}", "--as", "bits").stdout == "110100\n"


@pytest.mark.parametrize(
    ("arguments", "stdin", "cause"),
    [
        (["decode", "k3"], "", "empty"),
        (["decode", "k3"], "1.0\n2.0\nabc", "line 3: 'abc' is not a number"),
        (["decode", "k3"], "0.5 nan 1 1 1 1", "nan"),
        (["decode", "k3"], "100 -100 3 4 5 6", "--as samples"),
        (["decode", "k3"], "0101010", "nearest have 6 and 8"),
        (["decode", "k3", "missing.f32"], None, "missing.f32: No such file"),
        (["decode", "k3", "--input-format", "f32"], "abcde", "middle of a float32"),
        (["decode", "k3", "--input-format", "npy"], "abcde", "not a readable npy"),
        (["encode", "k3"], "0 1 2", "got 2"),
        (["info", "k3", "--set", "decoder.traceback"], None, "KEY=VALUE"),
        (["vectors", "k3", "--out", "v", "--ebn0", "nan"], None, "--ebn0 must be a number"),
        (["cosim", "k10"], None, "To go on without it, give --core encoder"),
        (["cosim", "lte", "--set", "quantiser.bits=float"], None, "cannot build"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(cli, arguments, stdin, cause):
    result = cli(*arguments, stdin=stdin, status=2)
    assert cause in result.stderr
    assert result.stdout == ""


def test_a_failure_leaves_the_old_output(cli, tmp_path):
    (tmp_path / "out.txt").write_text("old")
    cli("decode", "k3", "--out", "out.txt", stdin="0101010", status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_stored_set_co_simulates_only_with_its_own_design(cli):
    cli("vectors", "k3", "--out", "set", "--length", 20, "--no-directed", "--format", "raw")
    assert json.loads(cli("cosim", "k3", "--vectors", "set", "--json").stdout)["compared"] == 168
    result = cli("cosim", "k3", "--vectors", "set", "--set", "decoder.tie=higher", status=2)
    assert "decoder.tie = 'lower'" in result.stderr


def test_a_capture_that_decodes_to_another_message_fails(cli, tmp_path):
    (tmp_path / "in.txt").write_text("11 00 11 11")
    (tmp_path / "sent.txt").write_text("1011")
    result = cli(
        "cosim", *TRUNCATED, "--input", "in.txt", "--expect", "sent.txt", "-o", "got.txt", status=1
    )
    assert "FAIL message: 1 symbols" in result.stdout
    assert (tmp_path / "got.txt").read_text() == "1001\n"


def test_symbols_of_a_field_pipe_from_encode_to_decode(cli):
    coded = cli("encode", "gf16-c3", stdin="1 10 11 15 0").stdout
    assert cli("decode", "gf16-c3", stdin=coded).stdout == "1 10 11 15 0\n"


def test_soft_output(cli):
    design = ["k3", "--set", "decoder.algorithm=max-log-map", "--soft-output", "posterior"]
    assert cli("decode", *design, stdin="-3 -3 -3 3 1 -3").stdout == "-5\n"
