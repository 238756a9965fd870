"""Files as people save them give the clean file's result, or a message with the cause."""

import json
import tarfile
import tracemalloc

import numpy as np
import pytest
from scipy.io import savemat

import refmodel
from refmodel.captures.inputs import read_soft
from refmodel.io.datafiles import DataFile
from refmodel.io.reading import TextOptions

DESIGN = refmodel.load("k4", {"quantiser.bits": "float"})
WORDS = refmodel.load("k4")
SAMPLES = np.random.default_rng(0).normal(0, 1, 80).round(2)
CELLS = [f"{value:g}" for value in SAMPLES]
PAIRS = list(zip(CELLS[::2], CELLS[1::2], strict=True))


def lines(form, rows=PAIRS, head=""):
    return head + "".join(form.format(*row, i=index) + "\n" for index, row in enumerate(rows))


def read(path, design=DESIGN, meaning=None, **text):
    return np.concatenate(
        list(read_soft(design, DataFile(path, None, TextOptions(**text)), meaning))
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        lines("{},{}", head="Capture 3 of 12, Zürich\n\ng0,g1\n").replace("\n", "\r\n"),
        lines("{};{}", head="sep=;\nI;Q\n;\n").replace(".", ","),
        lines("{}\n{}").replace(".", ","),
        lines("{}\t{}\t").replace(".", ",").replace("\n", "\r"),
        lines('"{}","{}"').replace(".", ","),
        lines('"{}","{}",\n,,'),
        lines("  {}   {} % a comment").replace("% a comment", "# a comment") + "\x1a",
        lines("{i},{},{}", head=",0,1\n"),
        "x = [" + lines("{}, {};") + "];",
        ";".join(CELLS).replace(".", ","),
        "```\n" + lines("{},{},looks fine", head="a,b,note\n-,-,-\n") + "```",
    ],
    ids=range(11),
)
def test_text_variants(tmp_path, text, encoding):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert read(tmp_path / "a.csv").tolist() == SAMPLES.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lines("{i},{},{}", head="n,a,b\n"), "line 2: column 1 counts up"),
        ("3,5\n1,7\n2,2", "line 1: '3,5' may be one number or two"),
        ("0.5,0.25\n0.5,,0.25", "line 2: column 2 is empty"),
        (lines("{},{}") + "0.5,\n", "line 41: column 2 is empty"),
        ("a,b\nabout 0.5,0.25\n0.5,0.25", "line 2: 'about' is not a number"),
        ("0.5\n(0.25)", r"line 2: '\(0.25\)' is not a number"),
        (lines("{},{}", head="Q,I\n"), "line 1: the columns Q, I seem out of order"),
        (lines("{},", head="a,b\n"), "line 2: column 2 is empty"),
        ("0.5\n#N/A\n0.25", "line 2: '#N/A' is not a number"),
        ("NaN\n0.5\n0.25", "line 1: values must be numbers; got nan"),
        ("0.5x\n0.5\n0.25", "line 1: '0.5x' is not a number"),
        ("0.5\n0.25\nTotal 0.75", "line 3: 'Total' is not a number"),
        ("3\n-4\n\n99", "line 4: 4-bit soft values are integers from -8 to 7"),
    ],
)
def test_ambiguous_or_damaged_text_names_the_line(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(refmodel.RefmodelError, match=cause):
        read(tmp_path / "a.csv", WORDS)


def test_options_settle_what_is_ambiguous(tmp_path):
    (tmp_path / "a.csv").write_text(lines("{i},{},{}", head="time (s),a,b\n"))
    for select in ("a,b", "2,3"):
        assert read(tmp_path / "a.csv", select=select).tolist() == SAMPLES.tolist()
    (tmp_path / "a.csv").write_text("3,5\n1,7")
    assert read(tmp_path / "a.csv", decimal="comma").tolist() == [3.5, 1.7]
    assert read(tmp_path / "a.csv", decimal="point").tolist() == [3, 5, 1, 7]


def test_readmem(tmp_path):
    path = tmp_path / "a.mem"
    path.write_text("// words\n@2 3 /* a\ncomment */ F\r\n@0000 0_1 7//x\n@4\n8")
    assert read(path, WORDS).tolist() == [1, 7, 3, -1, -8]
    for text, cause in (
        ("1\n@3 2", "line 2: the addresses from @1 to @2"),
        ("1\nx", "line 2: 'x' has undefined"),
        ("1\n\n1f", "line 3: 4-bit words"),
        ("1 /* 2", "never closed"),
    ):
        path.write_text(text)
        with pytest.raises(refmodel.RefmodelError, match=cause):
            read(path, WORDS)


def test_complex_samples(tmp_path):
    upright = (SAMPLES + 0.1j).astype(np.complex64)
    upright.tofile(tmp_path / "a.cfile")
    np.save(tmp_path / "a.npy", upright)
    np.savetxt(tmp_path / "a.txt", upright)
    for name in ("a.cfile", "a.npy", "a.txt"):
        assert read(tmp_path / name) == pytest.approx(SAMPLES)
    qpsk = refmodel.load(DESIGN, {"channel.modulation": "qpsk"})
    assert read(tmp_path / "a.cfile", qpsk)[:4] == pytest.approx([SAMPLES[0], 0.1, SAMPLES[1], 0.1])
    (upright * 1j).tofile(tmp_path / "a.cfile")
    with pytest.raises(refmodel.RefmodelError, match="not BPSK on the real axis"):
        read(tmp_path / "a.cfile")


def test_sigmf(tmp_path):
    meta, data = tmp_path / "a.sigmf-meta", tmp_path / "a.sigmf-data"
    meta.write_text(json.dumps({"global": {"core:datatype": "ci16_be"}, "captures": []}))
    np.stack([SAMPLES * 100, 0 * SAMPLES], 1).round().astype(">i2").tofile(data)
    with tarfile.open(tmp_path / "a.sigmf", "w") as archive:
        archive.add(meta, "a/a.sigmf-meta")
        archive.add(data, "a/a.sigmf-data")
    for path in (meta, data, tmp_path / "a.sigmf"):
        assert read(path) == pytest.approx(SAMPLES * 100)
    meta.write_text("{}")
    with pytest.raises(refmodel.RefmodelError, match="not a readable SigMF"):
        read(data)


def test_mat_files(cli, tmp_path):
    path = tmp_path / "a.mat"
    savemat(path, {"rx": SAMPLES, "snr": 3, "note": "text"})
    assert read(path).tolist() == SAMPLES.tolist()
    savemat(path, {"rx": SAMPLES.reshape(4, 20).T, "tx": SAMPLES})
    for select, cause in ((None, "name one with --select"), ("rx", "ambiguous")):
        with pytest.raises(refmodel.RefmodelError, match=cause):
            read(path, select=select)
    framed = refmodel.load(DESIGN, {"code.message_length": 7})
    assert read(path, framed, select="rx").ravel().tolist() == SAMPLES.tolist()
    cli("encode", "k4", "-o", "coded.mat", stdin="110100")
    assert cli("decode", "k4", "coded.mat").stdout == "110100\n"


@pytest.mark.parametrize("name", ["a.npy", "a.f32", "a.cf32"])
def test_a_large_capture_is_read_in_flat_memory(tmp_path, name):
    values = np.ones(1 << 24, np.complex64 if name == "a.cf32" else np.float32)
    np.save(tmp_path / name, values) if name == "a.npy" else values.tofile(tmp_path / name)
    tracemalloc.start()
    count = sum(len(piece) for piece in read_soft(DESIGN, DataFile(tmp_path / name), None))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == len(values)
    assert peak < values.nbytes / 4


@pytest.mark.parametrize("separator", [" ", ", ", ";"])
def test_one_long_line(tmp_path, separator):
    text = separator.join(CELLS * 1500)
    (tmp_path / "a.txt").write_text(text.replace(".", ",") if separator == ";" else text)
    assert read(tmp_path / "a.txt").tolist() == SAMPLES.tolist() * 1500


def test_design_files(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text("[code]\r\ngenerators\xa0= [\u201c15\u201d, \u201c17\u201d]\r\n\x1a", "utf-16")
    assert refmodel.load(path).code.generators == ["15", "17"]
    path.write_text('[code]\ngenerators = ["7", "5"]\n[quantiser]\nstep = 0,25')
    with pytest.raises(refmodel.RefmodelError, match=r"line 4.*decimal point"):
        refmodel.load(path)
