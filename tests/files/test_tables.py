"""The CSV of data tools and logic analysers, and the names of its columns."""

import csv

import numpy as np
import pandas as pd
import pytest

import refmodel
from tests.files.test_layouts import SOFT, each, vcd

PAIRS = np.reshape(SOFT, (-1, 2))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"sep": ";"},
        {"sep": "\t"},
        {"quoting": csv.QUOTE_ALL},
        {"quoting": csv.QUOTE_NONNUMERIC},
    ],
)
@pytest.mark.parametrize("table", [pd.Series(SOFT), pd.DataFrame(PAIRS), pd.DataFrame([SOFT])])
def test_pandas_index_and_header_are_no_data(read, table, options):
    assert read("a.csv", table.to_csv(**options)) == SOFT


def test_pandas_header_without_an_index(read):
    samples = PAIRS + 0.25
    wanted = read("b.txt", each("{v}", samples.ravel()))
    assert read("a.csv", pd.DataFrame(samples).to_csv(index=False)) == wanted
    assert read("a.csv", header=False)[2:] == wanted
    assert read("a.csv", select="1,0") == np.reshape(wanted, (-1, 2))[:, ::-1].ravel().tolist()
    with pytest.raises(refmodel.RefmodelError, match="1 and 2 are both the column called 1"):
        read("a.csv", select="1,2")
    with pytest.raises(refmodel.RefmodelError, match="0,1 may be the header that pandas writes"):
        read("a.csv", pd.DataFrame(PAIRS).to_csv(index=False))
    assert read("a.csv", header=True) == SOFT
    assert read("a.csv", header=False) == [0, 1, *SOFT]


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: "A report,\n,\n" + text,
        lambda text: text.replace("\n", ",\n"),
        lambda text: text.replace(",", ";").replace(".", ","),
    ],
)
def test_pandas_header_after_a_spreadsheet(read, resave):
    text = pd.DataFrame(PAIRS + 0.25).to_csv(index=False)
    assert read("a.csv", resave(text)) == read("b.csv", text)


def test_a_header_that_is_written_as_floats_is_asked_about(read):
    rows = pd.DataFrame(PAIRS + 0.25).to_csv(index=False, header=False)
    with pytest.raises(refmodel.RefmodelError, match="may be the header that pandas writes"):
        read("a.csv", "0.0,1.0\n" + rows)
    assert read("a.csv", "0.0,1.0\n" + "1.0,-1.0\n" * 8) == read("a.csv", header=False)
    assert read.how.values == 18


def test_pandas_header_above_hard_decisions(read):
    coded = refmodel.load("k4").encode([1, 0, 0, 1, 1, 0, 1])
    wanted = (7 - 14 * coded.astype(int)).tolist()
    with pytest.raises(refmodel.RefmodelError, match="no frame starts like its first row"):
        read("a.csv", pd.DataFrame(coded.reshape(-1, 2)).to_csv(index=False))
    assert read("a.csv", header=True) == wanted
    assert read("a.csv", pd.Series(coded).to_csv()) == wanted


@pytest.mark.parametrize(
    "above", ["logic", "time unit: ns, on the bench", "valid samples, run 3, today"]
)
def test_a_title_is_no_analysers_header(read, above):
    assert read("a.txt", f"{above}\n" + each("{v}")) == SOFT


def test_a_table_that_pandas_has_saved_twice(read, tmp_path):
    pd.DataFrame(PAIRS).to_csv(tmp_path / "a.csv")
    with pytest.raises(refmodel.RefmodelError, match="column 2 counts up"):
        read("a.csv", pd.read_csv(tmp_path / "a.csv").to_csv())
    assert read("a.csv", select="0,1") == SOFT


def r_rows(form):
    return "".join(form.format(n=i + 1, v=v) + "\n" for i, v in enumerate(SOFT))


@pytest.mark.parametrize(
    ("content", "select"),
    [
        ('"","x"\n' + r_rows('"{n}",{v}'), None),
        ('"","x"\n' + r_rows('"{n}",{v}'), "x"),
        ('"";"x"\n' + r_rows('"{n}";{v}'), None),
        ('"x"\n' + r_rows('"{n}" {v}'), None),
        ('"x"\n' + r_rows("{v}"), "x"),
        ("x\n" + r_rows("{n} {v}"), None),
        (",x\n" + r_rows("{n},{v}"), None),
        ('"","soft","valid"\n' + r_rows('"{n}",{v},TRUE\n"{n}0",NA,FALSE'), None),
    ],
)
def test_r_row_names_are_no_data(read, content, select):
    assert read("a.csv", content, select=select) == SOFT


@pytest.mark.parametrize(
    "name",
    ["rx:u0|soft", "soft (LLR), a", "soft[3..0]", "d<3:0>", "a#b", "x//y", "{d}", "!d", "données"],
)
def test_a_name_is_kept_as_it_is_spelt(read, name):
    table = pd.DataFrame({"other": 1, name: np.repeat(SOFT, 2), "top:u|valid": [1, 0] * 48})
    assert read("a.csv", table.to_csv(index=False), select=name, meaning="soft") == SOFT
    assert (read.how.signals, read.how.handshake) == ([name], ["top:u|valid"])


def signaltap(shown_as, shown, has_bits):
    bits = "".join(f"u|d[{i}], " for i in (3, 2, 1, 0))
    text = f"Groups:\nu|d[3..0] =, {bits} {shown_as}\n\nData:\n"
    text += f"time unit: ns, u|valid, u|d[3..0], {bits if has_bits else ''}\n"
    text += "0, X, X, " + ("X, " * 4 if has_bits else "") + "\n"
    for i, v in enumerate(SOFT):
        for time, valid, word in ((2 * i + 1, 1, v % 16), (2 * i + 2, 0, 5)):
            levels = "".join(f"{level}, " for level in f"{word:04b}") if has_bits else ""
            text += f"{time}, {valid}, {shown.format(word)}, {levels}\n"
    return text


@pytest.mark.parametrize("has_bits", [True, False])
@pytest.mark.parametrize(
    ("shown_as", "shown"), [("binary", "{:04b}"), ("hex", "{:X}"), ("unsigned decimal", "{}")]
)
def test_signal_tap_in_any_radix(read, shown_as, shown, has_bits):
    assert read("a.csv", signaltap(shown_as, shown, has_bits)) == SOFT
    assert read("a.csv", select="d[3..0]") == SOFT
    assert read.how.handshake == ["u|valid"]


def levels(separator=","):
    """Yield the channels d0 to d3, valid and clock. The data change as the clock falls."""
    for v in SOFT:
        for valid, word in ((1, v % 16), (0, 6)):
            for clock in "01":
                yield separator.join([*f"{word:04b}"[::-1], str(valid), clock])


def sigrok(names, labels, has_time=False):
    head = f"; CSV generated by libsigrok 0.5.2\n; Channels (6/8): {names.replace(',', ', ')}\n"
    rows = (row for row in levels() for _ in range(3))
    rows = (f"{i},{row}" if has_time else row for i, row in enumerate(rows))
    return f"{head}META samplerate: 1000000\n{labels}\n" + "\n".join(rows)


def saleae(header, separator):
    rows = [*levels(separator)]
    timed = (f"{i * i * 1e-7 - 1e-3:.9f}{separator}{row}" for i, row in enumerate(rows + rows[-1:]))
    return header + "\n" + "\n".join(timed)


def sigrok_vcd():
    changes = (" ".join(map(str.__add__, row.split(","), "abcdef")) for row in levels())
    head = vcd([f"wire 1 {code} {i}" for i, code in enumerate("abcdef")], "", [])
    return f"META samplerate: 1\n{head}" + "".join(f"#{i} {x}\n" for i, x in enumerate(changes))


NUMBERS, NAMES, LOGIC = "0,1,2,3,4,5", "D0,D1,D2,D3,D4,D5", ",".join(["logic"] * 6)
CHANNELS = [f"Channel {i}" for i in range(6)]


@pytest.mark.parametrize(
    ("content", "prefix"),
    [
        (sigrok(NAMES, LOGIC), "D"),
        (sigrok(NAMES, NAMES), "D"),
        (sigrok(NAMES, f"microseconds,{LOGIC}", has_time=True), "D"),
        (sigrok(NUMBERS, LOGIC), ""),
        (sigrok(NUMBERS, NUMBERS), ""),
        (sigrok(NUMBERS, f"samples,{LOGIC}", has_time=True), ""),
        (sigrok_vcd(), ""),
        (saleae(",".join(["Time [s]", *CHANNELS]), ","), "Channel "),
        (saleae(", ".join(["Time[s]", *CHANNELS]), ", "), "Channel "),
    ],
    ids=range(9),
)
def test_a_logic_analysers_channels_make_a_bus(read, content, prefix):
    word = "{" + ",".join(f"{prefix}{i}" for i in (3, 2, 1, 0)) + "}"
    assert read("a.txt", content, select=word, valid=f"{prefix}4", clock=f"{prefix}5") == SOFT
    with pytest.raises(refmodel.RefmodelError, match="name the data with --select"):
        read("a.txt", clock=f"{prefix}5")
    with pytest.raises(refmodel.RefmodelError, match="--clock"):
        read("a.txt", select=word, valid=f"{prefix}4")


def test_an_inner_modules_ready_is_not_taken(read):
    ours = ["reg 1 ! clk", "wire 4 # data_i [3:0]", "wire 1 $ dvalid_i"]
    text = vcd(ours, "#{t}\n0!\n1$\nb{w:b} #\n0%\n#{u}\n1!")
    inner = "$scope module fifo $end\n$var wire 1 % ready $end\n$upscope $end\n$upscope"
    assert read("a.vcd", text.replace("$upscope", inner), select="data_i") == SOFT
    assert "no ready is taken" in str(read.how)


def test_another_interfaces_ready_is_not_taken(read):
    table = "soft,valid,byte_valid,byte_ready\n" + each("{v},1,1,0\n3,0,0,1")
    assert read("a.csv", table, select="soft", valid="valid") == SOFT
    assert read.how.handshake == ["valid"]


def test_a_ready_in_another_scope_of_a_capture_is_asked_about(read):
    table = "a/soft,a/valid,b/ready\n" + each("{v},1,1\n3,1,0")
    with pytest.raises(refmodel.RefmodelError, match="--ready"):
        read("a.csv", table)
    assert read("a.csv", ready="b/ready") == SOFT
