"""A core that stops, or reports an error, fails by name. One that only talks does not."""

import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

import refmodel
from refmodel import RefmodelError
from refmodel.hardware.simulation.simulators.ghdl import Ghdl
from tests.hardware.small_cores import DESIGN, cosimulate, on, write_core

slow = pytest.mark.slow
on_verilog = on("icarus", "icarus-13", "verilator")
on_vhdl = on("ghdl", "ghdl-llvm")

CHECK = "failed an assertion or called $error at coder.v:11"
VERILOG = {
    "$stop": ("stopped", "called $stop at coder.v:11"),
    "$finish(0)": ("stopped", "called $finish at coder.v:11"),
    '$fatal(1, "no room")': ("reported", "called $fatal at coder.v:11: no room"),
    'begin $write("so "); $error("no room\\nat all"); end': ("reported", f"{CHECK}: no room"),
    "assert (count < 0)": ("reported", CHECK),
}
VHDL = {
    "std.env.stop": ("stopped", "called std.env.stop"),
    "std.env.finish(0)": ("stopped", "called std.env.finish"),
    'assert false report "no room"': (
        "reported",
        "failed an assertion of severity error at coder.vhd:11: no room",
    ),
    'report "no room" severity failure': (
        "reported",
        "made a report of severity failure at coder.vhd:11: no room",
    ),
}


def when(sim, condition, statement):
    if sim == "ghdl":
        edge = f"rising_edge(clk) and {condition.replace('==', '=')}"
        return f"process (clk) begin if {edge} then {statement}; end if; end process;"
    return f"always @(posedge clk) if ({condition}) {statement.removesuffix(';')}" + (
        "" if statement.endswith("end") else ";"
    )


def at_start(sim, statement):
    if sim == "ghdl":
        return f"process begin {statement}; wait; end process;"
    return f"initial {statement}" + ("" if statement.endswith("end") else ";")


def assert_named(sim, more, kind, text, **options):
    write_core(sim, more)
    result = cosimulate(**options)
    failure = result.cores[0].failure
    assert not result.passed
    assert (failure.kind, result.diagnosis) == (kind, None), result.failure
    assert f"FAIL encoder: the core {text}" in str(result)
    return failure


def assert_named_mid_frame(sim, statement, kind, text):
    failure = assert_named(sim, when(sim, "count == 60", statement), kind, text, explain=True)
    assert (failure.cycle, failure.frame) == (61, 1)


@on_verilog
@pytest.mark.parametrize("statement", VERILOG)
def test_verilog_in_a_frame(sim, statement):
    assert_named_mid_frame(sim, statement, *VERILOG[statement])


@on_vhdl
@pytest.mark.parametrize("statement", VHDL)
def test_vhdl_in_a_frame(sim, statement):
    assert_named_mid_frame(sim, statement, *VHDL[statement])


@on_verilog
@pytest.mark.parametrize("statement", VERILOG)
def test_verilog_at_time_0(sim, statement):
    assert assert_named(sim, at_start(sim, statement), *VERILOG[statement]).cycle == 0


@on_vhdl
@pytest.mark.parametrize("statement", VHDL)
def test_vhdl_at_time_0(sim, statement):
    assert assert_named(sim, at_start(sim, statement), *VHDL[statement]).cycle == 0


@slow
@on("icarus-11", "icarus-13", "verilator", "ghdl-mcode", "ghdl-llvm")
def test_in_the_first_reset_and_at_the_very_last_edge(sim):
    logs = 'begin f = $fopen("%s", "w"); $fdisplay(f, count); $fclose(f); end'
    write_core("icarus", "integer f; " + when("icarus", "1", logs % Path("count").absolute()))
    assert cosimulate().passed
    last = int(Path("count").read_text())
    assert last > 2 * 42 + 60
    statements = VHDL if sim == "ghdl" else VERILOG
    for statement in list(statements)[1:3]:
        for count in (1, last):
            more = when(sim, f"count == {count}", statement)
            assert assert_named(sim, more, *statements[statement]).cycle == count + 1


@on_verilog
def test_a_check_in_a_final_block_counts(sim):
    assert_named(sim, 'final if (count > 9) $error("left over");', "reported", CHECK)


@slow
@on("icarus", "verilator")
def test_a_concurrent_assertion_is_never_passed_over(sim):
    write_core(sim, "assert property (@(posedge clk) count != 60);", sources=["coder.v"])
    Path("dut.toml").write_text(Path("dut.toml").read_text().replace('simulator = "icarus"', ""))
    result = cosimulate()
    assert (result.simulator, result.cores[0].failure.cycle) == ("verilator", 61)
    assert CHECK in result.failure


@on_verilog
def test_an_error_during_elaboration_stops_the_build(sim):
    write_core(sim, 'if (1) begin : g_check $error("too wide"); end')
    with pytest.raises(RefmodelError, match=r"could not build coder:\n.*coder.v:11"):
        cosimulate()


@on_vhdl
@pytest.mark.parametrize(
    ("more", "text"),
    [
        ("assert count /= 60;", "failed an assertion of severity error at coder.vhd:11"),
        ("assert always count /= 60 @ rising_edge(clk);", "failed an assertion of severity error"),
        (
            "process (count) variable n : natural range 0 to 9; begin n := count; end process;",
            "failed one of VHDL's own checks: bound check failure at coder.vhd:11",
        ),
    ],
    ids=["concurrent", "psl", "range"],
)
def test_vhdl_s_other_checks(sim, more, text):
    assert_named(sim, more, "reported", text)


@on_vhdl
@pytest.mark.parametrize(
    ("statement", "text"),
    [
        ("n := 5 / (count - 60)", "made a division by zero"),
        ("n := text.all'length", "failed one of VHDL's own checks: NULL access dereferenced"),
        ("n := 2 ** (59 - count)", "failed one of VHDL's own checks: negative exponent"),
        ("std.textio.readline(f, text)", "failed one of VHDL's own checks: endfile with a non-op"),
        (
            "bits := taps and taps(count - 59 downto 0)",
            "failed an assertion of severity failure at ieee.std_logic_1164-body.vhdl",
        ),
    ],
)
def test_an_error_at_run_time_is_the_core_s(sim, statement, text):
    declared = "variable n : integer; variable text : std.textio.line; file f : std.textio.text; "
    declared += "variable bits : std_logic_vector(2 downto 0); begin"
    more = when(sim, "count == 60", statement).replace("begin", declared)
    assert_named(sim, more, "reported", text)


@on_vhdl
@pytest.mark.parametrize("has_sources", [True, False])
def test_ieee_s_lesser_assertions_are_no_failure(sim, monkeypatch, has_sources):
    """They are not even printed, if GHDL has the sources from which to make a quiet ieee."""
    logs, reports = [], Ghdl.reports
    monkeypatch.setattr(Ghdl, "reports", lambda tool, log: logs.append(log) or reports(tool, log))
    if not has_sources:
        monkeypatch.setattr(
            "refmodel.hardware.simulation.simulators.vhdl_ieee._sources", lambda year: []
        )
    statement = "n := to_integer(u) + ieee.std_logic_unsigned.conv_integer(std_logic_vector(u)); "
    statement += "r := ieee.math_real.log(real(-count - 1))"
    declared = "variable n : integer; variable u : unsigned(1 to 2); variable r : real; begin"
    write_core(sim, when(sim, "true", statement).replace("begin", declared))
    result = cosimulate()
    assert result.passed, result.failure
    assert ("(assertion " in "".join(logs)) != has_sources


@on_vhdl
def test_psl_in_comments_is_checked_or_said_not_to_be(sim):
    clock = "-- psl default clock is rising_edge(clk);\n"
    text = "failed an assertion of severity error at coder.vhd:12"
    assert_named(sim, clock + "-- psl assert always count /= 60;", "reported", text)
    write_core(sim, clock + "-- psl assert always count >= 0;")
    assert cosimulate().passed
    write_core(sim, "-- psl would be of use here")
    with pytest.warns(refmodel.RefmodelWarning, match="PSL in comments is not checked"):
        assert cosimulate().passed


@on_vhdl
def test_an_assertion_during_elaboration_fails_cosim_and_identify(sim, cli):
    function = (
        "function f return bit is begin report \"too wide\" severity failure; return '0'; end;"
    )
    write_core(sim, edits=[("-- declarations", f"{function} constant C : bit := f;")])
    for command in ("cosim", "identify"):
        assert "too wide" in cli(command, "design.toml", "--dut", "dut.toml", status=1).stdout


@on("icarus", "icarus-13", "ghdl", "ghdl-llvm")
def test_errors_of_undefined_values_at_time_0_can_be_excused(sim):
    check = "assert not is_x(taps(0)) or count > 0;"
    if sim == "icarus":
        check = "initial assert (state < 4);"
    write_core(sim, check)
    assert "dut.assertions_at_start = false" in cosimulate().failure
    write_core(sim, check, assertions_at_start=False)
    assert cosimulate().passed
    write_core(sim, check + when(sim, "count == 0", "assert (0 > 1)"), assertions_at_start=False)
    assert cosimulate().cores[0].failure.cycle == 1


@on("icarus-13")
def test_the_run_that_only_finds_the_ports_does_not_trip_a_check_of_the_inputs(sim):
    write_core(sim, "always @* assert (^{rst, s_tvalid, m_tready} !== 1'bx) else $fatal;")
    assert cosimulate().passed


@on("icarus", "icarus-13", "verilator", "ghdl", "ghdl-llvm")
def test_words_warnings_and_notes_are_no_failure(sim):
    if sim == "ghdl":
        talk = [
            'report "ERROR: stop (assertion error): simulation stopped @5ns"',
            'assert false report "fatal error" severity warning',
            'std.textio.write(std.textio.output, "No ERROR: assertion failed, so stop" & LF)',
        ]
    else:
        lines = ["ERRORS: 0", "Not FATAL: coder.v:3: none", "%%Error: none", "$stop and $finish"]
        talk = [f'$display("{line}")' for line in lines]
        talk += ['$warning("ERROR: x")', '$info("error")', 'assert (0) else $warning("low")']
    write_core(sim, " ".join(when(sim, "count == 60", each) for each in talk))
    assert cosimulate().passed


@on("icarus", "icarus-13", "verilator", "ghdl", "ghdl-llvm")
@pytest.mark.parametrize("line", ["ERROR: FIFO overflow", "FATAL: coder.v:3: no room"])
def test_a_printed_error_is_a_failure(sim, line):
    statement = f'$display("{line}")'
    if sim == "ghdl":
        statement = f'std.textio.write(std.textio.output, "{line}" & LF)'
    assert_named(sim, when(sim, "count == 60", statement), "reported", f'printed "{line}"')


ONE_HOT = "reg [1:0] hot; reg z; always @(posedge clk) hot <= rst ? 1 : {hot[0], hot[1]}; "
CHOICES = "(1'b1) %s hot[0]: z = 0; hot[1]: z = 1; endcase "


@on("icarus", "verilator")
def test_a_choice_need_not_be_unique_until_the_first_reset_is_over(sim):
    more = ONE_HOT + "always @* begin z = 0; "
    more += f"unique case {CHOICES % ''} priority case {CHOICES % ''}"
    more += f"case {CHOICES % '/* synopsys full_case parallel_case */'} end "
    if sim == "verilator":
        more += "always @(posedge clk) unique if (hot[0]) $write(); else if (hot[1]) $write();"
    edits = [("input clk,", "input clk, input en,"), ("clk) begin", "clk) if (en) begin")]
    write_core(sim, more, edits, enable="en")
    result = cosimulate(stalls=True, long_bits=3000 if sim == "verilator" else None)
    assert result.passed, result.failure


@on("verilator")
def test_after_the_first_reset_it_must_be(sim):
    more = "reg z; always @(posedge clk) unique case (1'b1) count > 0: z <= 0; count == 5: z <= 1; "
    failure = assert_named(sim, more + "endcase", "reported", f"{CHECK}: unique case")
    assert failure.cycle == 6


@on("verilator")
def test_verilator_s_errors_can_be_excused_until_the_first_reset_is_over(sim):
    check = ONE_HOT + "initial assert (hot != 0); always @* assert (^hot); "
    write_core(sim, check)
    assert "dut.assertions_at_start = false" in cosimulate().failure
    write_core(sim, check, assertions_at_start=False)
    assert cosimulate(long_bits=3000).passed
    for statement, count in (("$error", 5), ("$fatal", 1), ("$stop", 1)):
        more = check + when(sim, f"count == {count}", statement)
        write_core(sim, more, assertions_at_start=False)
        assert cosimulate().cores[0].failure.cycle == count + 1


@on("icarus")
def test_a_report_is_not_lost_among_what_else_is_printed(sim, monkeypatch):
    """This one would straddle the end of a 4096-byte buffer, and cocotb prints in between."""
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    statement = 'begin repeat (4093) $write("."); $error("no room"); end'
    assert_named(sim, when(sim, "count == 60", statement), "reported", CHECK)


@on("icarus")
def test_a_stop_is_named_although_a_mismatch_came_first(sim):
    write_core(sim, when(sim, "count == 60", "$stop"), [("3'd5", "3'd6")])
    result = cosimulate(explain=True)
    assert result.failure.startswith("the core called $stop")
    assert "The first other fault is in frame 0, symbol" in result.failure
    assert result.diagnosis is None


@on("icarus")
def test_a_stop_in_an_experiment_is_not_taken_for_a_cause(sim):
    write_core(sim, when(sim, "count == 300", "$finish"), [("3'd5", "3'd6")])
    result = cosimulate(explain=True)
    assert (result.cores[0].failure.kind, result.diagnosis) == ("mismatch", None)
    assert "in a further run the core called $finish" in result.findings[0]


@on("icarus", "verilator", "ghdl")
def test_identify_names_it(sim):
    statement, (_, text) = list((VHDL if sim == "ghdl" else VERILOG).items())[2 + (sim != "ghdl")]
    write_core(sim, when(sim, "count == 900", statement))
    result = refmodel.identify(DESIGN, dut="dut.toml", out="found.toml")
    assert str(result) == f"NOT IDENTIFIED: the core {text} (cycle 901)."
    assert not result.passed
    assert not Path("found.toml").exists()


@slow
@on("icarus")
@pytest.mark.parametrize("statement", VERILOG)
def test_the_compiled_player_names_it(sim, statement):
    more = when(sim, "count == 9000", statement)
    assert assert_named(sim, more, *VERILOG[statement], long_bits=50_000).cycle == 9001


@slow
@on("icarus")
def test_the_compiled_player_runs_final_blocks(sim):
    more = 'final if (count > 9000) $error("left over");'
    assert_named(sim, more, "reported", CHECK, long_bits=50_000)


@on("icarus", "icarus-13")
def test_a_stop_does_not_wait_on_a_terminal(sim):
    write_core(
        sim, "integer key; " + when(sim, "count == 60", "begin key = $fgetc(1 << 31); $stop; end")
    )
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "refmodel", "cosim", "design.toml", "--dut", "dut.toml"]
    try:
        done = subprocess.run([*command, "--json"], stdin=theirs, capture_output=True, timeout=120)
    finally:
        os.close(ours)
        os.close(theirs)
    assert done.returncode == 1
    assert "$stop" in json.loads(done.stdout)["failure"]
