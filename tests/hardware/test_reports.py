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
            'std.textio.write(std.textio.output, "ERROR: assertion failed, so stop" & LF)',
        ]
    else:
        lines = ["ERROR: 0 so far", "FATAL: coder.v:3: none", "%%Error: none", "$stop and $finish"]
        talk = [f'$display("{line}")' for line in lines]
        talk += ['$warning("ERROR: x")', '$info("error")', 'assert (0) else $warning("low")']
    write_core(sim, " ".join(when(sim, "count == 60", each) for each in talk))
    assert cosimulate().passed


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
