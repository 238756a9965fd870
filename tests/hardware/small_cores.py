"""One (7, 5) encoder in both languages, to add lines to, and the simulators to run it on."""

from pathlib import Path

import pytest
import tomli_w

import refmodel

# What `make simulators` sets up, each with a command that must print these words.
BUILDS = {
    "icarus-11": (["vvp", "-V"], "version 11."),
    "icarus-13": (["vvp", "-V"], "version 13."),
    "icarus-13 with spaces": (["vvp", "-V"], "version 13."),
    "ghdl-mcode": (["ghdl", "--version"], "mcode"),
    "ghdl-llvm": (["ghdl", "--version"], "llvm"),
}
DESIGN = {"code": {"generators": ["7", "5"]}}
BRIEF = {"frames": 2, "length": 40, "directed": False, "stalls": False, "explain": False}

# Its ready follows the output's without a register. `count` is the edges so far.
VERILOG = """\
module coder (
    input clk, input rst,
    input s_tvalid, output s_tready, input s_tdata, input s_tlast,
    output reg m_tvalid, input m_tready, output reg [1:0] m_tdata, output reg m_tlast
);
  reg [1:0] state, tail;
  integer count = 0;
  wire moves = !m_tvalid || m_tready;
  wire [2:0] taps = {tail == 0 && s_tdata, state};
  assign s_tready = moves && tail == 0;
  // more
  always @(posedge clk) begin
    count <= count + 1;
    if (moves) m_tvalid <= s_tvalid || tail != 0;
    if (moves && (s_tvalid || tail != 0)) begin
      {m_tlast, m_tdata} <= {tail == 1, ^(taps & 3'd5), ^(taps & 3'd7)};
      state <= taps[2:1];
      tail <= tail != 0 ? tail - 2'd1 : {s_tlast, 1'b0};
    end
    if (rst) {m_tvalid, state, tail} <= 0;
  end
endmodule
"""
VHDL = """\
library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;
entity coder is
  -- generics
  port (clk, rst, s_tvalid, s_tdata, s_tlast, m_tready : in std_logic;
        s_tready, m_tvalid, m_tlast : out std_logic; m_tdata : out std_logic_vector(1 downto 0));
end;
architecture rtl of coder is
  signal taps : std_logic_vector(2 downto 0);
  signal tail, count : natural := 0;
  signal moves : std_logic; -- declarations
begin -- more
  moves <= not m_tvalid or m_tready;
  taps(2) <= s_tdata when tail = 0 else '0';
  s_tready <= moves when tail = 0 else '0';
  process (clk) begin
    if rising_edge(clk) then
      count <= count + 1;
      if moves then m_tvalid <= '1' when tail /= 0 else s_tvalid; end if;
      if moves = '1' and (s_tvalid = '1' or tail /= 0) then
        m_tdata <= (xor (taps and "101")) & (xor (taps and "111"));
        m_tlast <= '1' when tail = 1 else '0';
        taps(1 downto 0) <= taps(2 downto 1);
        if tail /= 0 then tail <= tail - 1; elsif s_tlast then tail <= 2; end if;
      end if;
      if rst then m_tvalid <= '0'; taps(1 downto 0) <= "00"; tail <= 0; end if;
    end if;
  end process;
end;
"""


def on(*names):
    """Run a test on each of these. Only the system's Icarus and GHDL are quick."""
    cases = [
        name if name in ("icarus", "ghdl") else pytest.param(name, marks=pytest.mark.slow)
        for name in names
    ]
    return pytest.mark.parametrize("sim", cases, indirect=True)


def write_core(sim, more="", edits=(), tables=None, **keys):
    """Write the core and dut.toml. `more` goes on line 11, and `keys` into [dut]."""
    name, text, mark = "coder.v", VERILOG, "// more"
    if sim == "ghdl":
        name, text, mark = "coder.vhd", VHDL, "-- more"
    for old, new in [(mark, more), *edits]:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    Path(name).write_text(text)
    module = {"kind": "encoder", "top": "coder", "sources": [name], "simulator": sim} | keys
    usual = {"dut": module, "input": {"axis": "s"}, "output": {"axis": "m"}}
    Path("dut.toml").write_text(tomli_w.dumps(usual | (tables or {})))
    Path("design.toml").write_text(tomli_w.dumps(DESIGN))


def cosimulate(**options):
    return refmodel.cosimulate(DESIGN, dut="dut.toml", **BRIEF | options)
