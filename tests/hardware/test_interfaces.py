"""Cores with the interfaces of real ones are driven as they are."""

import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w

import refmodel
from refmodel import RefmodelError

CORES = Path(__file__).parents[2] / "verification" / "cores"
NAMES = sorted(path.stem for path in CORES.glob("*.toml"))
BRIEF = {"frames": 2, "length": 40, "directed": False, "stalls": False}
slow = pytest.mark.slow


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a copy of a core. Keywords that name a table are merged into its DUT file."""
    shutil.copytree(CORES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(name, *edits, **options):
        source, tables = Path(f"{name}.v"), tomllib.loads((CORES / f"{name}.toml").read_text())
        text = (CORES / source).read_text()
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert text.count(old) == 1
            text = text.replace(old, new)
        source.write_text(text)
        for table in {"dut", "input", "output", "frame"} & options.keys():
            merged = tables.get(table, {}) | options.pop(table)
            tables[table] = {key: value for key, value in merged.items() if value is not None}
        Path("dut.toml").write_text(tomli_w.dumps(tables))
        overrides = {"code.generators": ["7", "5"]}
        if name == "wide_encoder":
            overrides["code.message_length"] = options["length"] = 12
        return refmodel.cosimulate("k3", overrides=overrides, dut="dut.toml", **options)

    return run


@pytest.mark.parametrize("name", NAMES)
def test_a_core_passes_briefly(run, name):
    result = run(name, **BRIEF)
    assert result.passed, result
    assert result.compared >= 2 * 28


@slow
@pytest.mark.parametrize("name", NAMES)
def test_a_core_passes_all_stimulus_on_both_players(run, name):
    result = run(name, seed=5, long_bits=30_000)
    assert result.passed, str(result)
    assert result.cores[0].long_bits >= 30_000
    assert set(result.cores[0].coverage["never_hit"]) <= {
        "reset.of_1_clock",
        "frames.back_to_back",
    }


@slow
@pytest.mark.parametrize(
    ("name", "edit", "key", "excuse"),
    [
        (
            "axis_encoder",
            (
                "    if (rst) begin",
                "    if (s_axis_tlast && !s_axis_tvalid) state <= 0;\n    if (rst) begin",
            ),
            'input.idle_values = "zero"',
            {"input": {"idle_values": "zero"}},
        ),
        (
            "axis_encoder",
            ("      state <= 0;", "      if (!s_axis_tvalid) state <= 0;"),
            "dut.valid_in_reset = false",
            {"dut": {"valid_in_reset": False}},
        ),
        (
            "axis_encoder",
            ("      m_axis_tvalid <= 0;", "      m_axis_tvalid <= skid_full === 1'b1;"),
            "dut.reset_clocks",
            {"dut": {"reset_clocks": 2}},
        ),
        (
            "axis_encoder",
            (
                "m_axis_tvalid <= step || skid_full;",
                "m_axis_tvalid <= step || skid_full;\nif (step) steps = tail == 1 ? 0 : steps + 1;",
                "  reg skid_full;",
                "  reg skid_full;\n  integer steps = 0;",
                "{s_axis_tlast, 1'b0}",
                "{s_axis_tlast || steps > 3000 && !rst, 1'b0}",
                "      tail <= 0;",
                "      tail <= 0; steps = 0;",
            ),
            "frame.longest",
            {"frame": {"longest": 3000}},
        ),
        (
            "strobed_encoder",
            ("isop ? 2'b00 : state", "isop && !(val && eop) ? 2'b00 : isop ? 2'b01 : state"),
            "frame.gap",
            {"frame": {"gap": 1}},
        ),
        (
            "strobed_encoder",
            ("if (ival) state", "state"),
            "input.idles = false",
            {"input": {"idles": False}},
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_failure_names_the_key_that_excuses_it(run, name, edit, key, excuse):
    result = run(name, *edit)
    assert not result.passed
    assert key in " ".join(result.findings)
    assert run(name, *edit, **excuse).passed


def test_a_delay_that_only_overtakes_a_reset_in_simulation_is_no_fault(run):
    edit, options = ("state <= taps[2:1];", "state <= #1 taps[2:1];"), BRIEF | {"stalls": True}
    # Ports that are not declared as AXI would otherwise get valid during a reset.
    ports = {role: f"s_axis_t{role}" for role in ("data", "valid", "ready", "last")}
    keys = {"dut": {"reset_clocks": 4, "valid_in_reset": None}, "input": ports | {"axis": None}}
    with pytest.warns(UserWarning, match="state is assigned both with and without"):
        assert run("axis_encoder", *edit, **keys, **options).passed
    stated = {"reset_clocks": 4, "valid_in_reset": True}
    assert not run("axis_encoder", *edit, dut=stated, explain=False, **options).passed


@slow
def test_a_fault_that_needs_two_allowances_names_both(run):
    edit = ("skid <= beat;", "skid <= beat ^ {2'b0, waited};", "  reg skid_full;")
    edit += ("  reg skid_full, waited;\n  always @(posedge clk) waited <= IDLE;",)
    idle = "!s_axis_tvalid && state != 0 && tail == 0"
    result = run("axis_encoder", *(each.replace("IDLE", idle) for each in edit))
    assert "without stalls or without idle clocks within a frame" in result.findings[0]


def test_a_frame_may_leave_the_end_of_an_array_unused(run):
    edits = ("input [11:0] message", "input [15:0] message", "message[11-count]", "message[count]")
    parts = [f"message[{low + 1}:{low}]" for low in range(0, 16, 2)]
    assert run("wide_encoder", *edits, input={"data": parts, "first_lane": None}, **BRIEF).passed


def test_a_fault_under_back_pressure_is_told_from_arithmetic(run):
    result = run(
        "axis_encoder", "skid <= beat;", "skid <= beat ^ 3'b001;", **BRIEF | {"stalls": True}
    )
    assert (result.diagnosis.cause, result.findings) == ("control", ["It passes without stalls."])


def test_padded_lanes_are_suggested(run):
    result = run("strobed_encoder", output={"lane_stride": None}, **BRIEF, explain=False)
    assert "X or Z" in result.failure
    edit = ("{4'bx, taps[2] ^ taps[0], 2'b11, ^taps}", "{6'b0, taps[2] ^ taps[0], ^taps}")
    result = run("strobed_encoder", *edit, output={"lane_stride": None}, **BRIEF)
    assert "output.lane_stride = 1" in result.diagnosis.detail


def test_a_write_that_is_left_out_fails(run):
    edit = (
        "dst_wr <= phase == WRITE;",
        "dst_wr <= phase == WRITE;\n",
        "dst_addr <= step;",
        "dst_addr <= step == 7 ? 8 : step;",
    )
    assert "symbol 14" in run("memory_encoder", *edit, **BRIEF, explain=False).failure


HOOK = """
from cocotb.triggers import RisingEdge

async def encode(dut, frame):
    dut.message.value = int("".join(map(str, frame.words)), 2)
    dut.start.value, dut.ack.value = 1, 0
    await RisingEdge(dut.done)
    await RisingEdge(dut.clk)
    coded = [int(bit) for bit in str(dut.codeword.value)]
    dut.start.value, dut.ack.value = 0, 1
    await RisingEdge(dut.clk)
    return coded
"""


def test_a_hook_can_carry_a_whole_frame(run):
    nothing = dict.fromkeys(["data", "lanes", "first_lane", "valid"])
    keys = {"input": nothing | {"ready": None}, "output": nothing | {"once": None}}
    keys["frame"] = {"after": [{"call": "hook.py:encode"}]}
    Path("hook.py").write_text(HOOK)
    assert run("wide_encoder", **keys, **BRIEF).compared == 2 * 28
    assert not run(
        "wide_encoder", "count < 12", "count < 11", **keys, **BRIEF, explain=False
    ).passed
    Path("hook.py").write_text(HOOK.replace("frame.words", "frame.bits"))
    with pytest.raises(RefmodelError, match=r"the hook encode in .*line 5.*bits"):
        run("wide_encoder", **keys, **BRIEF)


def test_old_keywords_data_files_and_file_lists(run):
    Path("src/inc").mkdir(parents=True)
    Path("src/inc/taps.vh").write_text("`define TAPS {take && s_axis_tdata, state}\n")
    Path("table.hex").write_text("0 3 1 2 3 0 2 1")
    Path("src/files.f").write_text("// a list\n+incdir+inc\n+define+UNUSED=1\n../axis_encoder.v\n")
    rom = 'reg [1:0] dist[0:7];\ninitial $readmemh("table.hex", dist);\n`include "taps.vh"\n'
    edits = (
        "  reg skid_full;",
        f"  reg skid_full;\n{rom}",
        "^(taps & G1), ^(taps & G0)",
        "dist[`TAPS]",
    )
    assert run("axis_encoder", *edits, dut={"sources": ["src/files.f"]}, **BRIEF).passed
    Path("table.hex").unlink()
    assert (
        "table.hex"
        in run("axis_encoder", *edits, dut={"sources": ["src/files.f"]}, **BRIEF).failure
    )


@slow
def test_delays_array_ports_and_code_coverage_under_verilator(run):
    edits = (
        "output reg [7:0] odat",
        "output reg odat[2]",
        "odat <= {4'bx, taps[2] ^ taps[0], 2'b11, ^taps};",
        "odat[0] <= #1 ^taps;\nodat[1] <= #2 taps[2] ^ taps[0];\n"
        "if (taps[2] && eop && val) $display;",
    )
    result = run(
        "strobed_encoder", *edits, output={"lane_stride": None}, coverage=True, long_bits=5000
    )
    assert (result.passed, result.simulator) == (True, "verilator")
    lines, toggles = (result.cores[0].coverage[kind] for kind in ("lines", "toggles"))
    line = Path("strobed_encoder.v").read_text().partition("$display")[0].count("\n") + 1
    assert (lines["never_hit"], toggles["never_hit"]) == ([f"strobed_encoder.v:{line}"], [])
    assert lines["total"] > lines["hit"] > 0


PACKAGE = """
library ieee; use ieee.std_logic_1164.all;
package taps is constant SECOND : natural := 5; end package;
"""
ENTITY = """
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity parity is
  generic (G : natural);
  port (taps : in std_logic_vector(2 downto 0); result : out std_logic);
end entity;
architecture rtl of parity is begin
  result <= xor (taps and std_logic_vector(to_unsigned(G, 3)));
end;

library ieee; use ieee.std_logic_1164.all;
library codes; use codes.taps.all;
entity Encoder is
  generic (FIRST : natural := 1; INVERTED : boolean := true);
  port (clk, rst, in_valid, in_bit : in std_logic; out_valid : out std_logic;
        out_code : out std_logic_vector(1 downto 0));
end entity;
architecture rtl of Encoder is
  component parity generic (G : natural);
    port (taps : in std_logic_vector(2 downto 0); result : out std_logic);
  end component;
  signal taps : std_logic_vector(2 downto 0);
  signal low : std_logic;
begin
  parity : parity generic map (FIRST) port map (taps, low);
  other : parity generic map (SECOND) port map (taps, out_code(1));
  out_code(0) <= not low when INVERTED else low;
  process (clk) begin
    if rising_edge(clk) then
      out_valid <= in_valid and not rst;
      if in_valid = '1' then taps <= in_bit & taps(2 downto 1); end if;
      if rst = '1' then taps <= "000"; end if;
    end if;
  end process;
end;
"""


@pytest.mark.filterwarnings("ignore:.*hides a component")
def test_vhdl_with_generics_and_libraries_runs_from_its_draft(run, monkeypatch):
    Path("taps.vhd").write_text(PACKAGE)
    Path("encoder.vhd").write_text(ENTITY)
    tables = refmodel.draft_dut("encoder.vhd").tables
    del tables["dut"]["library"]
    tables["dut"]["libraries"] = {"codes": ["taps.vhd"]}

    def with_generics(**parameters):
        tables["dut"]["parameters"] = parameters
        Path("dut.toml").write_text(tomli_w.dumps(tables))
        overrides = {"code.generators": ["7", "5"]}
        return refmodel.cosimulate(
            "k3", overrides=overrides, dut="dut.toml", **BRIEF, explain=False
        )

    result = with_generics(FIRST=7, INVERTED=False)
    assert (result.passed, result.simulator) == (True, "ghdl")
    assert not with_generics(FIRST=7).passed
    with pytest.raises(RefmodelError, match=r"(?i)frist"):
        with_generics(FRIST=7)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(RefmodelError, match="install GHDL"):
        with_generics()


@pytest.mark.parametrize("name", ["axis_encoder", "strobed_encoder", "memory_encoder"])
def test_a_draft_has_the_right_roles_and_marks_each_guess(cli, tmp_path, name):
    cli("draft", CORES / f"{name}.v", "-o", "sub/dut.toml")
    text = (tmp_path / "sub" / "dut.toml").read_text()
    drafted, written = tomllib.loads(text), tomllib.loads((CORES / f"{name}.toml").read_text())
    assert (tmp_path / "sub" / drafted["dut"]["sources"][0]).is_file()
    for table in ("dut", "input", "output"):
        for key in written[table].keys() - {
            "sources",
            "reset_clocks",
            "valid_in_reset",
            "tail",
            "lane_stride",
            "memory",
            "first_address",
        }:
            assert drafted[table][key] == written[table][key]
    settings = [line for line in text.splitlines() if line[:1].isalpha()]
    assert [line.split()[0] for line in settings if "# guess" not in line] == ["sources", "top"]
    assert "--force" in cli("draft", CORES / f"{name}.v", "-o", "sub/dut.toml", status=2).stderr


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"input": {"valid": "s_axis_tlast"}}, "two roles"),
        ({"output": {"valid": "m_axis_tdata"}}, "must be one bit"),
        ({"output": {"lane_stride": 2}}, "not 2 lanes of 2"),
        ({"output": {"data": "m_axis_tdata[2:1]"}}, r"outside \[1:0\]"),
        ({"frame": {"hold": {"s_axis_tdata": "__import__('os')"}}}, "formula|two roles"),
        ({"frame": {"before": [{"until": "a", "clocks": 2}]}}, "only one of"),
        ({"frame": {"before": [{"call": "none.py:f"}]}}, "none.py"),
        ({"input": {"memory": "ram"}}, r"memories\.ram"),
        ({"dut": {"simulator": "ghdl"}}, "cannot simulate Verilog"),
    ],
)
def test_a_wrong_description_is_refused(run, keys, cause):
    with pytest.raises(RefmodelError, match=cause):
        run("axis_encoder", **keys, **BRIEF)
