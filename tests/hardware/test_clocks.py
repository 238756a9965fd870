"""The bench drives and samples away from the edge, so delta cycles and short delays do no harm."""

from pathlib import Path

import pytest
from cocotb_tools.runner import get_results, get_runner

import refmodel
from tests.hardware.small_cores import DESIGN, cosimulate, on, write_core

COPIES = 7
HOOK = """
from cocotb.triggers import RisingEdge

async def pulse(dut, frame):
    dut.go.value = 1
    await RisingEdge(dut.clk)
    dut.go.value = 0
    await RisingEdge(dut.clk)
"""


def with_late_clock(sim, edits=(), **keys):
    """The clock and the output's data each pass through several copies."""
    if sim == "ghdl":
        declared = f"signal c : std_logic_vector(0 to {COPIES}); signal d, e : bit_vector(1 to 2);"
        more = f"c <= clk & c(0 to {COPIES - 1}); e <= d; m_tdata <= to_stdlogicvector(e);"
        late = [("-- declarations", declared), ("process (clk)", "process (c)")]
        late += [("edge(clk)", f"edge(c({COPIES}))"), ("m_tdata <= (xor", "d <= to_bitvector((xor")]
        late += [('"111"));', '"111")));')]
    else:
        more = f"reg [{COPIES}:0] c; always @(clk, c) c <= {{c[{COPIES - 1}:0], clk}};"
        late = [("posedge clk", f"posedge c[{COPIES}]")]
    write_core(sim, more, [*late, *edits], **keys)


@on("icarus", "icarus-13", "verilator", "ghdl", "ghdl-llvm")
def test_copies_of_the_clock_pass(sim):
    with_late_clock(sim, reset_clocks=1, valid_in_reset=True)
    result = cosimulate(stalls=True)
    assert result.passed, result.failure
    assert result.cores[0].coverage["handshake"]["output_stall_1_clock"] > 0


@on("ghdl")
def test_a_fault_behind_a_copied_clock_gets_its_own_cause(sim):
    with_late_clock(sim, [('"101")) & (xor (taps and "111")', '"111")) & (xor (taps and "101")')])
    result = cosimulate(explain=True, stalls=True)
    assert not result.passed
    assert (result.cores[0].failure.kind, result.findings) == ("mismatch", [])
    assert "swapped outputs" in result.diagnosis.cause


@on("icarus", "ghdl")
def test_a_falling_edge_and_an_enable_behind_copies(sim):
    if sim == "ghdl":
        edits = [("rising_edge(c(7))", "falling_edge(c(7)) and en = '1'"), ("(clk, ", "(clk, en, ")]
    else:
        edits = [("posedge c[7])", "negedge c[7]) if (en)"), ("input clk,", "input clk, input en,")]
    with_late_clock(sim, edits, clock_edge="falling", enable="en")
    assert cosimulate(stalls=True).passed


@on("icarus", "verilator", "ghdl", "ghdl-llvm")
def test_a_hook_may_write_just_after_the_edge(sim):
    """The core starts only if it sees the hook's pulse, which a race would lose."""
    if sim == "ghdl":
        edits = [("(clk, ", "(clk, go, "), ("signal moves", "signal began : boolean; signal moves")]
        edits += [("count <= count + 1;", "if go then began <= true; end if;")]
        edits += [("if rst then", "if rst = '1' or not began then")]
    else:
        edits = [("input clk,", "input clk, input go,"), ("if (rst)", "if (rst || count == 0)")]
        edits += [("count <= count + 1;", "if (go) count <= 1;")]
    with_late_clock(sim, edits, after_reset=[{"call": "hook.py:pulse"}])
    Path("hook.py").write_text(HOOK)
    assert cosimulate().passed


@on("icarus", "verilator")
def test_delays_on_the_clock_and_on_a_path_from_ready_to_ready(sim):
    edits = [("posedge clk", "posedge late"), ("assign s_tready", "assign #6 s_tready")]
    write_core(sim, "wire late; assign #1 late = clk;", edits)
    result = cosimulate(stalls=True, long_bits=3000 if sim == "verilator" else None)
    assert result.passed, result.failure


def with_slow_input(sim, nanoseconds, edits=()):
    if sim == "ghdl":
        more = f"late <= transport s_tdata after {nanoseconds} ns;"
        slow = [
            ("-- declarations", "signal late : std_logic;"),
            ("<= s_tdata when", "<= late when"),
        ]
    else:
        more = f"assign #{nanoseconds} late = s_tdata;"
        slow = [("&& s_tdata", "&& late"), ("  reg [1:0] state", "wire late; reg [1:0] state")]
    write_core(sim, more, [*slow, *edits])


@on("icarus", "verilator", "ghdl")
def test_an_input_may_take_nearly_a_whole_period(sim):
    with_slow_input(sim, 9)
    result = cosimulate(stalls=True, long_bits=3000 if sim == "verilator" else None)
    assert result.passed, result.failure


@on("icarus")
def test_a_slow_input_does_not_hide_a_fault_s_own_cause(sim):
    with_slow_input(sim, 8, [("3'd5), ^(taps & 3'd7", "3'd7), ^(taps & 3'd5")])
    result = cosimulate(explain=True)
    assert ("swapped outputs" in result.diagnosis.cause, result.findings) == (True, [])
    assert refmodel.identify(DESIGN, dut="dut.toml").identified


@on("icarus")
def test_a_slow_input_passes_beside_a_watchdog(sim):
    with_slow_input(sim, 8, [("endmodule", "initial #50000 $finish; endmodule")])
    assert cosimulate().passed


@on("icarus", "ghdl")
def test_a_delay_beyond_the_period_names_the_period_alone(sim):
    with_slow_input(sim, 14)
    result = cosimulate(explain=True)
    assert (result.passed, result.diagnosis.cause) == (False, "clock period")
    assert ["pass with dut.clock_period = 1000" in each for each in result.findings] == [True]
    assert "dut.clock_period = 1000" in str(refmodel.identify(DESIGN, dut="dut.toml"))
    described = Path("dut.toml")
    described.write_text(described.read_text().replace("[dut]", "[dut]\nclock_period = 1000"))
    assert cosimulate().passed


@on("icarus")
def test_the_period_is_not_called_the_cause_if_a_longer_one_fails_too(sim):
    with_slow_input(sim, 14, [("3'd5", "3'd6")])
    result = cosimulate(explain=True)
    assert result.diagnosis is None
    assert "still fail" in result.findings[0]


@on("icarus", "verilator")
def test_a_core_s_coarse_precision_leaves_room_between_edges(sim):
    with_late_clock(sim, [("module coder", "`timescale 1ns / 1ns\nmodule coder")], clock_period=2)
    assert cosimulate(stalls=True, long_bits=3000 if sim == "verilator" else None).passed


@pytest.mark.parametrize("latency", [0, 1, 2])
@on("ghdl")
def test_a_memory_answers_a_core_with_a_copied_clock(sim, latency):
    """The core writes each address to itself, and checks the words when they come round again."""
    ports = "(word : in unsigned(3 downto 0); at, fresh : out unsigned(3 downto 0); "
    ports += "we : out std_logic; clk, "
    check = f"assert count < 40 or word = to_unsigned((count - {latency}) mod 16, 4);"
    edits = [("(clk, ", ports), ("count <= count + 1;", f"count <= count + 1; {check}")]
    edits += [
        ("  moves <=", "at <= to_unsigned(count mod 16, 4); fresh <= at; we <= '1'; moves <=")
    ]
    memory = {"address": "at", "read_data": "word", "write": "we", "write_data": "fresh"}
    with_late_clock(sim, edits, tables={"memories": {"ram": memory | {"latency": latency}}})
    result = cosimulate()
    assert result.passed, result.failure


@on("ghdl")
def test_the_importable_driver_and_monitor_pass_a_copied_clock(sim, monkeypatch):
    with_late_clock(sim)
    monkeypatch.delenv("PYTEST_CURRENT_TEST")
    runner, options = get_runner(sim), ["--std=08"]
    runner.build(sources=["coder.vhd"], hdl_toplevel="coder", build_args=options)
    results = runner.test(
        "tests.hardware.driver_bench",
        "coder",
        test_args=options,
        extra_env={"COCOTB_REWRITE_ASSERTION_FILES": ""},  # that is slow
    )
    assert get_results(results) == (1, 0)


@on("icarus")
@pytest.mark.parametrize(
    ("ports", "keys", "is_offered"),
    [
        ({"axis": "s"}, {}, False),
        ({"axis": "s"}, {"valid_in_reset": True}, True),
        ({role: f"s_t{role}" for role in ("data", "valid", "ready", "last")}, {}, True),
    ],
    ids=["axis", "axis that asks for it", "other ports"],
)
def test_valid_stays_low_in_a_reset_only_for_axis_ports(sim, ports, keys, is_offered):
    check = "always @(posedge clk) assert (!(rst && s_tvalid));"
    write_core(sim, check, tables={"input": ports}, **keys)
    result = cosimulate(stalls=True)
    assert result.passed != is_offered
    assert is_offered == ("failed an assertion" in str(result))
