"""Each kind of value in dut.parameters reaches each kind of VHDL generic."""

from pathlib import Path

import pytest

from refmodel import RefmodelError
from tests.hardware.small_cores import cosimulate, on, write_core

PACKAGE = """\
library ieee; use ieee.std_logic_1164.all;
package kinds is
  subtype poly is std_logic_vector(2 downto 0);
  subtype taps is poly;
  type speed is (slow, fast);
  constant SAMPLE : bit_vector(4 downto 0) := "00000";
end;
"""
# Each generic's declaration, the value that it is given, and that value in VHDL.
GENERICS = {
    "K": ("natural := 2", "3'd5", "5"),
    "LOW": ("integer", -3, "-3"),
    "SIGNED_LITERAL": ("integer := 0", "4'sb1_110", "-2"),
    "NAME": ('string := "a;b) -- c"', '"Fast one.hex"', '"Fast one.hex"'),
    "FIXED": ('string(1 to 2) := "ab"', '"cd"', '"cd"'),
    "EMPTY": ('string := "ab"', '""', '""'),
    "FLAG": ("boolean := false", True, "true"),
    "FLAG_BY_NUMBER": ("boolean := true", 0, "false"),
    "LEVEL": ("std_logic := '0'", 1, "'1'"),
    "LEVEL_BY_LITERAL": ("std_ulogic := '0'", "1'b1", "'1'"),
    "LEVEL_AS_IN_VHDL": ("std_logic := '0'", "'1'", "'1'"),
    "LEVEL_BY_FLAG": ("bit := '0'", True, "'1'"),
    "LETTER": ("character := ';'", '"z"', "'z'"),
    "G": ('std_logic_vector(2 downto 0) := "000"', "3'o6", '"110"'),
    "G_BY_NUMBER": ("std_logic_vector(K - 1 downto 0) := (others => '0')", 6, '"00110"'),
    "G_RISING": ("STD_LOGIC_VECTOR (0 TO 3)", 3, '"0011"'),
    "G_BY_TEXT": ('unsigned(2 downto 0) := "000"', '"011"', "3"),
    "G_AS_IN_VHDL": ('unsigned(7 downto 0) := x"00"', 'x"A5"', "165"),
    "G_OPEN": ('std_logic_vector := "0"', "4'd5", '"0101"'),
    "G_SUBTYPE": ('work.kinds.taps := "000"', "3'd5", '"101"'),
    "G_NEGATIVE": ('signed(3 downto 0) := "0000"', -3, "-3"),
    "G_HIGHEST": ("signed(3 downto 0)", 7, "7"),
    "G_PATTERN": ("signed(3 downto 0)", "4'hc", "-4"),
    "G_SIGNED_PATTERN": ("unsigned(3 downto 0)", "4'sb1110", "14"),
    "G_WIDE": ("unsigned(39 downto 0) := (others => '0')", 1 << 39, 'x"8000000000"'),
    "G_BITS": ("bit_vector(SAMPLE'range)", 9, '"01001"'),
    "MODE": ("speed := slow", '"fast"', "fast"),
    "GAIN": ("real := 1.0", '"2.5"', "2.5"),
    "WHOLE_GAIN": ("real := 1.0", 2, "2.0"),
}


def write(sim, declarations, checks, parameters):
    Path("kinds.vhd").write_text(PACKAGE)
    edits = [("-- generics", f"generic ({declarations});")]
    edits += [("entity coder", "use work.kinds.all; entity coder")]
    write_core(sim, checks, edits, parameters=parameters, sources=["coder.vhd", "kinds.vhd"])


@on("ghdl", "ghdl-llvm")
def test_each_value_reaches_its_generic(sim):
    declarations = "; -- a comment; with (marks\n".join(
        f"{name} : {declared}" for name, (declared, _, _) in GENERICS.items()
    )
    checks = [f'assert {name} = {value} report "{name}";' for name, (*_, value) in GENERICS.items()]
    parameters = {name: given for name, (_, given, _) in GENERICS.items()}
    write(sim, declarations, " ".join(checks), parameters)
    result = cosimulate()
    assert result.passed, result.failure
    assert result.cores[0].parameters == parameters
    write(sim, declarations, " ".join(checks), parameters | {"NAME": '"slow"'})
    assert f"coder.vhd:{10 + len(GENERICS)}: NAME" in cosimulate().failure


@on("ghdl", "ghdl-llvm")
def test_other_generics_keep_their_defaults_or_follow_the_one_that_is_given(sim):
    declarations = "constant A, K,\n B : in natural := 3; TWICE : natural := 2 * K"
    write(sim, declarations, "assert count = 0 or (A = 3 and B = 3 and TWICE = 10);", {"k": 5})
    assert cosimulate().passed


@on("ghdl")
@pytest.mark.parametrize(
    ("declared", "given", "cause"),
    [
        ("poly", 13, "gives G a value of 4 bits, but it has only 3"),
        ("signed(2 downto 0)", -5, "gives G a value of 4 bits"),
        ("signed(3 downto 0)", 12, "gives G a value of 5 bits, but it has only 4"),
        ("u_signed(3 downto 0)", "8'd12", "gives G a value of 5 bits"),
        ("unsigned(3 downto 0)", -3, "G = -3, which is no unsigned"),
        ("unsigned(2 downto 0)", "4'sb1110", "gives G a value of 4 bits"),
        ("poly", '"1010"', "could not build"),
        ("natural range 0 to 3", 4, "could not build"),
        ("natural", "2'd5", "does not fit in its 2 bits"),
        ("std_logic", 2, "G = 2, which is no std_logic"),
        ("string", 2, "G = 2, which is no string"),
        ("speed", '"fats"', "fats"),
        ("std_logic_vector", 5, "write one with a width"),
    ],
)
def test_a_value_that_its_generic_cannot_hold_is_refused(sim, declared, given, cause):
    write(sim, f"G : {declared}", "", {"G": given})
    with pytest.raises(RefmodelError, match=cause):
        cosimulate()


@on("ghdl", "ghdl-llvm")
@pytest.mark.parametrize(
    ("declared", "given"),
    [
        ("real", '"2"'),
        ("natural range 0 to 7", 9),
        ("string(1 to 4)", '"xy"'),
        ("integer", 1 << 32),
    ],
)
def test_ghdl_s_own_refusal_names_the_generic_and_the_user_s_file(sim, declared, given):
    write(sim, f"H : natural;\n G : {declared}", "", {"G": given, "H": 1})
    with pytest.raises(RefmodelError) as caught:
        cosimulate()
    message = str(caught.value)
    assert message.endswith(f"\nAt coder.vhd:4, dut.parameters gives G = {given}.")
    assert f"{Path('coder.vhd').absolute()}:4" in message
    assert "with.generics" not in message


@on("icarus")
def test_vhdl_s_literals_serve_for_verilog_too(sim):
    edits = [("module coder", "module coder #(parameter G = 0, parameter P = 0)")]
    write_core(sim, "initial assert (G == 165 && P);", edits, parameters={"G": 'x"A5"', "P": "'1'"})
    assert cosimulate().passed


@on("ghdl")
def test_a_misspelt_port_is_named_among_generics_of_any_type(sim):
    declarations = "; ".join(f"{name} : {declared}" for name, (declared, _, _) in GENERICS.items())
    write(sim, declarations, "", {name: given for name, (_, given, _) in GENERICS.items()})
    Path("dut.toml").write_text(
        Path("dut.toml").read_text().replace("[dut]", "[dut]\nclock='clck'")
    )
    with pytest.raises(RefmodelError, match="did you mean 'clk'"):
        cosimulate()
