"""Each tool's layout gives the values that were put into it, or an error with the cause."""

import tracemalloc

import numpy as np
import pytest

import refmodel
from refmodel.api.reading import data_file
from refmodel.captures.inputs import read_soft

SOFT = [-2, *np.random.default_rng(1).integers(-8, 8, 47).tolist()]  # the first word is a letter
ILA = "Sample in Buffer,Sample in Window,TRIGGER,"
RADIX = "Radix - UNSIGNED,UNSIGNED,UNSIGNED,"
MTI = "// instance=/tb/m\n// format=mti addressradix={} dataradix={} version=1.0\n"
MIF = "% a\nb %\nWIDTH=4; -- c\nDEPTH = 64;\nADDRESS_RADIX={};\nDATA_RADIX={};\nCONTENT\nBEGIN\n"


def each(form, values=SOFT):
    """A line for each value: v is signed, w its word, i its index, and t and u two times."""
    return "".join(
        form.format(v=v, w=v % 16, i=i, t=10 * i + 5, u=10 * i + 10) + "\n"
        for i, v in enumerate(values)
    )


def in_fours(form, step=1):
    rows = [range(48)[::step][i : i + 4] for i in range(0, 48, 4)]
    return "".join(form.format(r[0], " ".join(f"{SOFT[i] % 16:x}" for i in r)) for r in rows)


def vcd(variables, beat, values=SOFT):
    head = "$date\n März\n$end\n$timescale 1ns $end\n$scope module tb $end\n"
    head += "".join(f"$var {variable} $end\n" for variable in variables)
    return f"{head}$upscope $end\n$enddefinitions $end\n#0\n" + each(beat, values)


BUS = ["reg 1 ! clk", "wire 4 # dout [3:0]", "wire 1 $ out_valid"]
LAYOUTS = {
    "a.coe": "; radix=2\nMEMORY_INITIALIZATION_RADIX = 16 ; hex\nmemory_initialization_vector =\n"
    + each("{w:X},").rstrip(",\n")
    + "; the end\nother=1;",
    "decimal.coe": "radix=10;\ncoefdata=" + each("{v}").replace("\n", " ") + ";",
    "comment.coe": "radix=10;\ncoefdata=\n; first\n" + each("{w},"),
    "coe.txt": "memory_initialization_radix=2;\nmemory_initialization_vector=" + each("{w:b},"),
    "xilinx.mif": each("{w:04b}"),
    "intel.mif": MIF.format("HEX", "BIN") + each("{i:X} : {w:04b}; -- note") + "END;",
    "ranges.mif": MIF.format("UNS", "DEC") + "[0..47]: 0 1;\n" + each("{i}:{v};") + "end;",
    "rows.mif": MIF.format("OCT", "HEX") + in_fours("{:o} : {};\n") + "END;",
    "rising.mem": MTI.format("h", "h") + in_fours("{:2x}: {}\n"),
    "falling.mem": MTI.format("d", "h") + in_fours("{:2d}: {}\n", -1),
    "symbolic.mem": MTI.format("d", "s") + "".join(each("{i}: {w:04b}").splitlines(True)[::-1]),
    "signed.mem": MTI.format("d", "d") + each("{i}: {v}"),
    "writememb.mem": "// 0x00000000\n" + each("{w:04b}"),
    "writememb.txt": "// 0x00000000\n" + each("{w:04b}"),
    "writememh.txt": "// 0x00000000\n" + each("{w:x}"),
    "addresses.dat": in_fours("@{:x} {}\n"),
    "hex.txt": each("{w:x}"),
    "prefixed.txt": each("0x{w:x}"),
    "literals.txt": each("4'h{w:x}"),
    "signed_literals.txt": each("4'sb{w:04b}"),
    "ila.csv": f"{ILA}u/soft[3:0]\n{RADIX}HEX\n" + each("{i},{i},0,{w:x}"),
    "ila_unsigned.csv": f"{ILA}u/soft[3:0]\n{RADIX}UNSIGNED\n" + each("{i},{i},0,{w}"),
    "ila_legacy.csv": f"{ILA}u/soft[3:0]\n" + each("{i},{i},0,{w:04b}"),
    "ila_axi.csv": f"{ILA}s_axis_tdata[3:0],s_axis_tvalid,s_axis_tready,m_tvalid,m_tready\n"
    + f"{RADIX}OCTAL,HEX,HEX,HEX,HEX\n"
    + each("{i},{i},0,7,1,0,1,1\n{i},{i},0,{w:o},1,1,0,0\n{i},{i},0,3,0,1,1,1"),
    "valid.csv": "time,soft,valid,ready\n"
    + each("{i}.0,{v},1,1\n{i}.25,x,0,1\n{i}.5,5,1,0\n{i}.75,5,0,0"),
    "other_ready.csv": "valid,in_ready,dout\n" + each("1,0,{v}"),
    "savetxt.csv": "valid,soft\n" + each("1.000e+00,{v}\n0E+00,3"),
    "gaps.csv": "valid;soft\n" + each("TRUE;{v}\nFALSE;"),
    "low.csv": "# valid_n soft\n" + each("0 {v}\n1 3"),
    "clocked.csv": "clk,soft\n" + each("0,{v}\n1,7"),
    "strobed.lst": "   ns   /tb/soft\n delta\n" + each("{t} +0 4'hx\n{t} +1 4'h{w:x}"),
    "clocked.lst": "     ps  /tb/clk /tb/vld\n      delta  /tb/soft\n"
    + each("{t} +0 0 {w:04b} St1\n{u} +0 1 {w:04b} St1\n{u} +1 1 XXXX St0"),
    "transcript": "# vsim -c tb\n# Loading work.tb\nrun -all\n"
    + each("#  {v}")
    + "# ** Note: $finish    : tb.v(20)\n#    Time: 320 ns  Iteration: 0  Instance: /tb\n# 1\n"
    + "# Break in Module tb at tb.v line 20\n",
    "icarus.txt": "VCD info: dumpfile a.vcd opened\n" + each("{v}") + "tb.v:9: $finish called at 5",
    "prose.log": "Starting 48 values\n" + each("{v}") + "Test done, 0 errors\n",
    "table.log": "seed=5\ntime valid soft\n---\n" + each("{t} 1 {v}\n{u} 0 x") + "Done\n",
    "keys.log": "depth=35\n" + each("t={t} valid=1 soft={v}\nt={u} valid=0 soft=x") + "errors=0\n",
    "keys.txt": each("[{t}] soft[{i}] = {w:x}"),
    "uvm.log": each("UVM_INFO mon.sv(20) @ {t}: top.mon [MON] soft: 4'b{w:04b}"),
    "cocotb.log": each("  {t}.00ns INFO     cocotb.tb    got {v}"),
    "ghdl.log": each('tb.vhd:20:5:@{t}ns:(report note): soft = "{w:04b}"'),
    "counted.log": each("# Sample {i}: {v}"),
    "monitor.log": each("{t} clk=0 soft={v}\n{u} clk=1 soft=0"),
    "a.vcd": vcd(
        [*BUS, "wire 1 % out_ready", "wire 1 & in_ready"],
        "#{t}0\n0!\nb{w:b} #\n1$\n1%\n0&\n#{t}1\nbx #\n1!\n#{t}2\n0!\n0%\n#{t}3\n1!",
    ),
    "integer.vcd": vcd(["reg 1 ! clk", "integer 4 # soft"], "#{t} 0! b{w:b} # #{u} 1!"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_gives_its_values(read, name):
    assert read(name, LAYOUTS[name]) == SOFT
    assert str(read.how).startswith("Read 48 values from")
    windows = LAYOUTS[name].replace("\n", "\r\n").encode("utf-16")
    assert read(name, windows) == SOFT


TWO = vcd([*BUS, "reg 1 ( clk2", "reg 4 ) din [3:0]"], "#{t}\n0!\n0(\n1$\nb{w:b} #\n#{u}\n1!")
CHANGES = [
    pair
    for i, pair in enumerate(zip(range(0, 480, 10), SOFT, strict=True))
    if i in (0, 47) or SOFT[i - 1] != pair[1]
]


@pytest.mark.parametrize(
    ("name", "content", "cause", "options"),
    [
        ("a.vcd", TWO, "--select; choose from tb.dout", {"select": "dout", "clock": "clk"}),
        ("a.vcd", vcd(BUS[1:2], "#{i}0\nb{w:b} #") + "#480\n", "--clock", {"clock": 10}),
        (
            "a.vcd",
            vcd(["reg 1 ! ck", BUS[1]], "#{t} 1! b{w:b} # #{u} 0!"),
            "tb.ck",
            {"clock": "!ck", "select": "dout"},
        ),
        (
            "a.lst",
            "ns /tb/d\n" + "".join(f"{t} {v}\n" for t, v in CHANGES),
            "unevenly",
            {"clock": 10},
        ),
        ("a.log", "".join(f"t={t} d={v}\n" for t, v in CHANGES), None, {"clock": 10}),
        (
            "a.csv",
            "en,soft\n" + each("1,{v}\n0,0"),
            "--valid none; choose from en",
            {"valid": "en"},
        ),
        ("a.csv", "in_valid,dout\n" + each("0,{v}"), "--valid", {"valid": "none"}),
        ("a.csv", "valid,rst,d\n" + each("1,1,0\n1,0,{v}"), None, {"valid": "valid,!rst"}),
        (
            "a.csv",
            "valid_out,ready_in,ready_out,d\n" + each("1,1,0,{v}\n1,0,1,0"),
            "--ready",
            {"ready": "ready_in"},
        ),
        (
            "a.csv",
            "valid,din,dout\n" + each("1,3,{v}"),
            "choose from din, dout",
            {"select": "dout"},
        ),
        (
            "a.csv",
            f"{ILA}d[11:0],s[7:0]\n{RADIX}HEX,ASCII\n" + each('{i},{i},0,f{w:x}3,","'),
            "--select",
            {"select": "d[7:4]"},
        ),
        ("a.csv", f"{ILA}d[3:0]\n" + each("{i},{i},0,{w}"), "--radix", {"radix": "dec"}),
        ("a.log", each("in: data=1\nout: data={v}"), "in.data, out.data", {"select": "out.data"}),
        ("a.log", each("{v}\nstate=3") + "done", "--select", {"select": "all"}),
        (
            "a.csv",
            "in_valid,out_valid,ready,dout\n" + each("0,1,0,{v}"),
            "--ready none",
            {"ready": "none"},
        ),
        ("a.txt", each("{w:04b}"), "--as words, or --as bits", {"meaning": "words"}),
        ("a.txt", each("{w}"), "if unsigned words, --as words", {"meaning": "words"}),
    ],
)
def test_an_open_choice_is_refused_and_its_flag_settles_it(read, name, content, cause, options):
    if cause:
        with pytest.raises(refmodel.RefmodelError, match=cause):
            read(name, content)
    assert read(name, content, **options) == SOFT


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "valid,d\n1,-3\n0,x\n1,z\n", "line 4: 'z' has undefined bits, on a beat"),
        ("a.csv", "valid,d\nx,1\n1,-3\nx,2\n", "line 4: valid is 'x', not 0 or 1"),
        (
            "a.vcd",
            vcd(BUS, "#{t}\n0!\n1$\nb1x #\n#{u}\n1!"),
            r"line 16 \(time 10\): '001X' has undef",
        ),
        ("a.vcd", vcd(BUS, "#{t}\n0!\n?"), "line 14: it is not a readable VCD"),
        ("a.vcd", "$date x $end $scope module", "no .enddefinitions"),
        ("a.mif", MIF.format("UNS", "HEX") + each("{i}:{w:x};"), "cut short"),
        ("a.mif", MIF.format("UNS", "HEX") + "0:1;\n3:f;END;", "line 10: the addresses from @1"),
        ("a.mif", MIF.format("UNS", "HEX") + "64:1;END;", "past the DEPTH"),
        ("a.mif", "WIDTH=4;CONTENT BEGIN [0..FFFFFFFFF]:0;END;", "may have 16777216 words"),
        ("a.coe", "radix=2;\ncoefdata=\n1,\n12;", "line 4: '12' is not a binary word"),
        ("a.coe", "radix=16;\ncoefdata=\n1;\n2;", "line 4: values go on after the semicolon"),
        ("a.coe", "radix=16;", "no memory_initialization_vector"),
        ("a.hex", ":0100000001FE\n:00000001FF\n", "Intel HEX"),
        ("a.csv", f"{ILA}d[2:0]\n{RADIX}HEX\n0,0,0,7\n1,1,0,3\n", "--set quantiser.bits=3"),
        ("a.csv", f"{ILA}d[3:0]\n{RADIX}HEX\n0,0,0,7\n1,1,0\n", "line 4: it has 3 columns"),
        ("a.log", each("soft={v}") + "soft=oops\n", "line 49: 'oops' is not a number"),
        ("a.log", "start\n" + each("{v}") + "3-\n4\ndone", "line 50: '3-' is not a number"),
        ("a.log", "".join(f"t={i * i} d={i % 2}\n" for i in range(40)), "repeats are missing"),
        ("a.fst", b"\0\0\0\0\0\0\0\x01I\xff", "not a readable FST file"),
    ],
)
def test_a_damaged_file_names_the_place(read, name, content, cause):
    with pytest.raises(refmodel.RefmodelError, match=cause):
        read(name, content)


def test_a_vector_that_is_dumped_bit_by_bit(read):
    bits = [f"wire 1 {code} d [{3 - i}]" for i, code in enumerate("abcd")]
    beats = (
        f"#{2 * i + 1}\n0!\n"
        + "\n".join(map(str.__add__, f"{v % 16:04b}", "abcd"))
        + f"\n#{2 * i + 2}\n1!\n"
        for i, v in enumerate(SOFT)
    )
    assert read("a.vcd", vcd(["reg 1 ! clk", *bits], "", []) + "".join(beats)) == SOFT


def test_words_side_by_side(read):
    pairs = [f"{SOFT[i] % 16:x}{SOFT[i + 1] % 16:x}" for i in range(0, 48, 2)]
    assert read("a.hex", "\n".join(pairs), lanes=2, first_lane="high") == SOFT
    table = f"{ILA}d[7:0]\n{RADIX}HEX\n" + "".join(f"0,0,0,{pair}\n" for pair in pairs)
    assert read("a.csv", table, select="d[7:4],d[3:0]") == SOFT
    with pytest.raises(refmodel.RefmodelError, match=r"8-bit values.*--lanes"):
        read("a.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("a.coe", lambda v: "radix=16;\ncoefdata=\n" + each("{w:x},", v)),
        ("a.mif", lambda v: "WIDTH=4;\nCONTENT BEGIN\n" + each("{i:x}:{w:x};", v) + "END;"),
        ("a.csv", lambda v: f"{ILA}d[3:0]\n{RADIX}HEX\n" + each("{i},{i},0,{w:x}", v)),
        ("a.log", lambda v: each("t={t} d={v}", v)),
        ("a.vcd", lambda v: vcd(BUS[:2], "#{t}\n0!\nb{w:b} #\n#{u}\n1!", v)),
    ],
)
def test_memory_is_flat(tmp_path, monkeypatch, name, make):
    monkeypatch.setattr("refmodel.io.cells._CELLS", 1000)
    monkeypatch.setattr("refmodel.io.memory._HELD", 1000)
    monkeypatch.setattr("refmodel.io.log._HEAD_LINES", 1000)
    peaks = []
    for repeats in (1, 120, 480):
        (tmp_path / name).write_text(make(SOFT * repeats))
        tracemalloc.start()
        pieces = read_soft(refmodel.load("k4"), data_file(tmp_path / name), None)
        assert sum(int(piece.sum()) for piece in pieces) == sum(SOFT) * repeats
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + (3 << 19)


@pytest.mark.parametrize("rounds", [2, pytest.param(40, marks=pytest.mark.slow)])
def test_a_mangled_file_never_gives_a_traceback(read, rounds):
    rng, refused = np.random.default_rng(rounds), 0
    for name, text in list(LAYOUTS.items()) * rounds:
        letters = list(text[: rng.integers(len(text) * 3) + 1])
        for at in rng.integers(0, min(len(letters), 250), rng.integers(1, 4)):
            letters[at] = rng.choice(
                [*"0919xe-.,;:=#@'\"[]%$ \n\0", "", "²", "99999999999999999999"]
            )
        try:
            read(name, "".join(letters))
        except refmodel.RefmodelError:
            refused += 1
    assert 0 < refused < len(LAYOUTS) * rounds
