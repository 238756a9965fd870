"""FST and GHW files, as the simulators themselves write them."""

import subprocess

import numpy as np
import pytest

import refmodel
from tests.files.test_layouts import SOFT

WORDS = "".join(f"{v % 16:x}" for v in SOFT)
VERILOG = f"""
module tb;
  reg clk = 0, valid = 0, ready = 0;
  reg [3:0] dout;
  reg [191:0] words = 192'h{WORDS};
  integer number, i;
  initial begin
    $dumpfile("a.fst");
    $dumpvars;
    for (i = 0; i < 144; i = i + 1) begin
      #5 clk = 1;
      valid <= i % 3 != 0;
      ready <= i % 3 != 1;
      dout <= i % 3 == 2 ? words[191 - i / 3 * 4 -: 4] : 4'bx;
      number <= $signed(words[191 - i / 3 * 4 -: 4]);
      #5 clk = 0;
    end
    #5 clk = 1;
    #5 $finish;
  end
endmodule
"""
VHDL = f"""
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
entity tb is end;
architecture a of tb is
  constant words : std_logic_vector(0 to 191) := x"{WORDS}";
  signal clk, valid : std_logic := '0';
  signal dout : std_logic_vector(3 downto 0);
  signal number : integer := 0;
begin
  process begin
    for i in 0 to 96 loop
      clk <= '1';
      valid <= '0';
      dout <= "UUUU";
      if i mod 2 = 1 then
        valid <= '1';
        dout <= words(i / 2 * 4 to i / 2 * 4 + 3);
        number <= to_integer(signed(words(i / 2 * 4 to i / 2 * 4 + 3)));
      end if;
      wait for 5 ns;
      clk <= '0';
      wait for 5 ns;
    end loop;
    wait;
  end process;
end;
"""


@pytest.fixture(scope="module")
def dumps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dumps")
    (folder / "tb.v").write_text(VERILOG)
    (folder / "tb.vhd").write_text(VHDL)
    for command in (
        "iverilog tb.v",
        "vvp a.out -fst",
        "ghdl -a tb.vhd",
        "ghdl --elab-run tb --wave=a.ghw --fst=ghdl.fst",
    ):
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    return lambda name: (folder / name).read_bytes()


@pytest.mark.parametrize(
    ("name", "select"),
    [
        ("a.fst", "dout"),
        ("a.fst", "number"),
        ("a.ghw", "dout"),
        ("a.ghw", "number"),
        ("ghdl.fst", "dout"),
    ],
)
def test_a_waveform_gives_the_beats_that_transfer(read, dumps, name, select):
    assert read(name, dumps(name), select=select) == SOFT
    assert read("no_suffix", dumps(name), select=select) == SOFT


def test_a_waveform_comes_through_a_pipe(cli, dumps):
    wanted = cli("decode", "k4", stdin=" ".join(map(str, SOFT))).stdout
    assert cli("decode", "k4", "--select", "dout", stdin=dumps("a.fst")).stdout == wanted


def test_undefined_data_name_their_time(read, dumps):
    with pytest.raises(refmodel.RefmodelError, match=r"time 25.*undefined"):
        read("a.fst", dumps("a.fst"), select="dout", ready="none")


@pytest.mark.parametrize("rounds", [2, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["a.fst", "a.ghw"])
def test_a_waveform_that_is_cut_short_is_refused_or_gives_its_start(read, dumps, name, rounds):
    refused = 0
    for size in np.random.default_rng(rounds).integers(20, len(dumps(name)), rounds):
        try:
            values = read(name, dumps(name)[:size], select="dout")
            assert values == SOFT[: len(values)]
        except refmodel.RefmodelError:
            refused += 1
    assert refused
