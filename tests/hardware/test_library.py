"""The modules in rtl/, as a user compiles them without an export."""

import os
import re
import subprocess

import pytest

from manual import DOCS
from manual.modules import is_inner
from refmodel.hardware.cores.encodings import ENCODINGS
from refmodel.hardware.cores.verilog import ASSERTIONS, module_files
from refmodel.hardware.simulation.simulators.verilator_setup import verilator_environment
from refmodel.hardware.synthesis.tools import run_tool

FILES = list(module_files().values())
FOLDERS = sorted({path.parent for path in FILES})
PREFIXES = {"SOFT_FORMAT": "Format", "NORMALISATION": "Normalisation"}

BAD_PUNCTURER = "module top; rm_puncturer #(.PATTERN(0)) u_puncturer (); endmodule"
BROKEN_RULE = "rm_puncturer_needs_a_pattern_that_sends_something"


def run(*command, cwd):
    environment = os.environ | verilator_environment()
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)


def test_a_module_is_either_in_the_manual_or_marked_as_an_inner_part():
    pages = "".join(page.read_text() for page in DOCS.glob("cores/*.md"))
    described = set(re.findall(r'interface\("(\w+)"\)', pages))
    assert {path.stem for path in FILES if not is_inner(path.stem)} == described


@pytest.mark.parametrize("parameter", ENCODINGS)
def test_the_modules_name_each_value_with_the_number_that_the_specs_give_it(parameter):
    prefix, text = PREFIXES[parameter], "".join(path.read_text() for path in FILES)
    numbers = {
        (prefix + value.title().replace("-", ""), str(number))
        for number, value in enumerate(ENCODINGS[parameter])
    }
    declared = set(re.findall(rf"localparam int ({prefix}\w+) = (\w+);", text))
    assert declared
    assert declared <= numbers
    assert re.findall(rf"{parameter}(?: [!=]= |\()\d", text) == []


def test_only_a_failed_assert_ends_a_simulation():
    """A plain `if` would do that too, but $assertoff, formal tools and coverage do not see it."""
    endings = [line for path in FILES for line in re.findall(r".*\$fatal.*", path.read_text())]
    assert endings
    assert [line for line in endings if not line.lstrip().startswith("else $fatal")] == []


def test_no_unary_operator_stands_straight_before_a_cast():
    """Yosys 0.69 reads ~W'(x) as (~W)'(x), and may then build the wrong logic without an error."""
    unary_cast = re.compile(r"[\s({\[][-~!^&|]+(?:\w+|\$?\w*\([^()]*\))'\(")
    assert unary_cast.search("a & ~W'(x)")
    assert [path.name for path in FILES if unary_cast.search(path.read_text())] == []


@pytest.mark.parametrize("top", ["rm_viterbi_decoder", "rm_depuncturer"])
@pytest.mark.parametrize("sources", ["in order", "in reverse", "from folders"])
def test_a_module_compiles_without_an_include_path(tmp_path, top, sources):
    arguments = {
        "in order": FILES,
        "in reverse": FILES[::-1],
        "from folders": [module_files()[f"{top}.sv"], "-Y.sv", *(f"-y{each}" for each in FOLDERS)],
    }
    command = ["iverilog", "-g2012", f"-D{ASSERTIONS}", "-s", top, *arguments[sources]]
    result = run(*command, cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize(
    "command",
    [("iverilog", "-g2012", "-s", "top"), ("verilator", "--lint-only", "--top-module", "top")],
    ids=["icarus", "verilator"],
)
def test_a_simulator_stops_on_a_bad_parameter_and_names_the_rule(tmp_path, command):
    (tmp_path / "top.sv").write_text(BAD_PUNCTURER)
    result = run(*command, "top.sv", *FILES, cwd=tmp_path)
    assert result.returncode != 0
    assert set(re.findall(r"\w+_needs_\w+", result.stderr)) == {BROKEN_RULE}


def test_the_waiver_of_unnamed_blocks_covers_the_library_and_no_file_of_a_user(tmp_path):
    (tmp_path / "top.sv").write_text("module top;\n  if (1) initial $finish;\nendmodule\n")
    lint = ["verilator", "--lint-only", "-Wall", "--top-module", "top"]
    result = run(*lint, *FILES, "top.sv", cwd=tmp_path)
    assert re.findall(r"%Warning-GENUNNAMED: (\S+?):", result.stderr) == ["top.sv"]


@pytest.mark.slow
def test_yosys_stops_on_a_bad_parameter_and_names_the_rule(tmp_path):
    (tmp_path / "top.sv").write_text("".join(path.read_text() for path in FILES) + BAD_PUNCTURER)
    script = "read_verilog -defer -sv top.sv; hierarchy -check -top top"
    passed, output = run_tool("yosys", ["-q", "-p", script], tmp_path)
    assert not passed
    assert BROKEN_RULE in output
