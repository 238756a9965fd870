"""The JSON keys, Verilog interfaces and vectors of a release, against what it recorded.

`promises.json` holds what the functions here returned for each release, and record.py adds to it.
"""

import hashlib
import json
import re
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RTL = HERE.parents[1] / "rtl"
PROMISED = json.loads((HERE / "promises.json").read_text())
SLOW = ("synth", "study", "search gf", "turbo", "elf", "gf16", "list-viterbi", "identify", "rates")
SLOW += ("hardware", "receiver", "gnuradio", "libfec", "rate_matching", "runs_on")
_TOP = re.compile(r"(refmodel|link)_(encoder|demapper|decoder|chain)\.sv")


def cases(section):
    return [
        pytest.param(name, marks=[pytest.mark.slow] * any(word in name for word in SLOW))
        for name in PROMISED[section]
    ]


def json_keys(cli, command):
    """Run in a folder that holds a message, a vector set, and a dump with one wrong bit."""
    Path("message.txt").write_text("1 0 1 1\n")
    Path("soft.txt").write_text("-7 -7 -7 7 7 7 -7 7 -7 -7 -7 -7\n")
    Path("core.toml").write_text(
        '[dut]\nkind = "encoder"\nsources = ["core.v"]\ntop = "core"\n'
        '[input]\ndata = "u"\nvalid = "v"\n[output]\ndata = "c"\nvalid = "v"\n'
    )
    Path("core.v").write_text(
        "module core(input clk, rst, u, v, output [1:0] c); reg [1:0] s;\n"
        "assign c = {u ^ s[0], u ^ s[0] ^ s[1]};\n"
        "always @(posedge clk) s <= rst ? 0 : v ? {u, s[1]} : s; endmodule\n"
    )
    if "long" in command:
        cli("vectors", "k3", "--out", "long", "--ebn0", 0, "--set", "decoder.tie=higher")
    if "golden" in command:
        cli("vectors", "k3", "--out", "golden", "--no-directed", "--frames", 1)
        bits = Path("golden/expected.hex").read_text().split()
        Path("wrong.hex").write_text("\n".join([str(1 - int(bits[0])), *bits[1:]]))
    words, _, status = command.partition(" -> ")
    return sorted(_paths(json.loads(cli(*words.split(), "--json", status=int(status or 0)).stdout)))


def _paths(document, path=""):
    if isinstance(document, dict):
        named = {name: each for name, each in document.items() if not name[0].isdigit()}
        return {path}.union(*(_paths(each, f"{path}.{name}") for name, each in named.items()))
    items = document if isinstance(document, list) else []
    return {path}.union(*(_paths(each, path) for each in items))


def interface(source):
    """A module's parameters with their defaults, and its ports with their directions and widths."""
    text = re.sub(r"//.*", "", source)
    header = re.search(r"\bmodule\b.*?\);", text, re.DOTALL)[0]
    pieces = re.split(r"\b(?=parameter\b|input\b|output\b)", header)[1:]
    bare = (re.sub(r"(,|\)\s*\(|\);)\s*$", "", each) for each in pieces)
    return [" ".join(re.findall(r"\w+|\S", re.sub(r"\b(wire|logic)\b", "", each))) for each in bare]


def exported(cli, design):
    cli("rtl", *design.split(), "--out", "core", "--frames", 1, "--no-directed")
    files = (path for path in Path("core").rglob("*") if path.is_file())
    return {
        path.relative_to("core").as_posix(): (
            interface(path.read_text()) if _TOP.fullmatch(path.name) else []
        )
        for path in files
    }


def vector_hashes(cli, design):
    Path("gf-polynomial.toml").write_text(
        '[code]\nfamily = "gf-polynomial"\nq = 3\nmatrix = [["1 + z", "1 + 2z"]]\n'
    )
    cli("vectors", *design.split(), "--out", "set", "--seed", 5, "--frames", 2, "--traces")
    files = sorted(Path("set").glob("*.hex"))
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest()[:16] for path in files}


@pytest.mark.parametrize("command", cases("json"))
def test_a_command_keeps_its_json_keys(cli, command):
    assert set(PROMISED["json"][command]) - set(json_keys(cli, command)) == set()


@pytest.mark.parametrize("module", PROMISED["modules"])
def test_a_module_keeps_its_ports_and_the_order_of_its_parameters(module):
    (path,) = RTL.rglob(f"{module}.sv")
    promised, found = PROMISED["modules"][module], interface(path.read_text())
    for is_parameter in (True, False):
        old, new = (
            [each for each in items if each.startswith("parameter") == is_parameter]
            for items in (promised, found)
        )
        assert (new[: len(old)] if is_parameter else new) == old


@pytest.mark.parametrize("design", cases("exports"))
def test_an_export_keeps_its_paths_and_ports(cli, design):
    found = exported(cli, design)
    assert {name: found.get(name) for name in PROMISED["exports"][design]} == PROMISED["exports"][
        design
    ]


@pytest.mark.parametrize("design", cases("vectors"))
def test_a_seed_keeps_its_vectors(cli, design):
    assert PROMISED["vectors"][design].items() <= vector_hashes(cli, design).items()
