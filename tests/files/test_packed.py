"""Archives, recordings with headers, and words that lie back to back."""

import json
import tracemalloc

import numpy as np
import pytest

import refmodel
from refmodel.io.pieces import PIECE
from refmodel.io.word_files import format_words
from tests.files.test_layouts import SOFT, each

MESSAGE = np.random.default_rng(2).integers(0, 2, 61, np.uint8)
CODED = refmodel.load("k4").encode(MESSAGE)
TEXT = "".join(map(str, MESSAGE)) + "\n"


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_an_npz_file_gives_its_one_array_or_the_named_one(read, tmp_path, save):
    save(tmp_path / "a.npz", SOFT)
    assert read("a.npz") == SOFT
    save(tmp_path / "a.npz", bits=MESSAGE, llr=SOFT)
    with pytest.raises(refmodel.RefmodelError, match=r"\['bits', 'llr'\]; name one with --select"):
        read("a.npz")
    assert read("a.npz", select="llr") == SOFT


def test_a_damaged_or_pickled_npz_file_is_refused(read, tmp_path):
    np.savez(tmp_path / "a.npz", np.int8(SOFT))
    whole = (tmp_path / "a.npz").read_bytes()
    changed = whole.replace(np.int8(SOFT).tobytes(), np.int8(SOFT[::-1]).tobytes())
    for content in (whole[:-30], changed):
        with pytest.raises(refmodel.RefmodelError, match=r"not a zip file|Bad CRC"):
            read("a.npz", content)
    np.savez(tmp_path / "a.npz", np.array([1, None]))
    with pytest.raises(refmodel.RefmodelError, match="object"):
        read("a.npz")


@pytest.mark.parametrize(("offset", "first"), [(0, 0), (4, 4), (1000, 1000), (1000, 0)])
def test_sigmf_header_bytes_lie_before_each_capture(read, tmp_path, offset, first):
    data = np.float32(SOFT).tobytes()
    (tmp_path / "a.sigmf-data").write_bytes(b"H" * 8 + data[:40] + b"h" * 6 + data[40:] + b"end")
    facts = {"core:datatype": "rf32_le", "core:offset": offset, "core:trailing_bytes": 3}
    captures = [
        {"core:sample_start": first, "core:header_bytes": 8},
        {"core:sample_start": first + 10, "core:header_bytes": 6},
    ]
    meta = json.dumps({"global": facts, "captures": captures})
    assert read("a.sigmf-meta", meta, meaning="soft") == SOFT


@pytest.mark.parametrize("form", ["{}", "0x{}\n", "# a capture\n{}\r\n"])
def test_a_string_of_hexadecimal_digits_is_bits_or_words(cli, form):
    bits = np.packbits(CODED).tobytes().hex()
    words = "".join("a" if bit else "5" for bit in CODED).upper()
    for digits in (bits, words):
        assert cli("decode", "k4", stdin=form.format(digits)).stdout == TEXT


@pytest.mark.parametrize("word", ["0x1b", "0x0000001b"])
def test_a_string_may_be_one_word(cli, word):
    wanted = cli("encode", "k3", stdin="1101100000").stdout
    assert cli("encode", "k3", "--lanes", 10, stdin=word).stdout == wanted


def test_a_string_that_fits_in_neither_way_is_asked_about(cli):
    digits = np.random.default_rng(0).bytes(64).hex()
    assert "--as bits, or --as words" in cli("decode", "k4", stdin=digits, status=2).stderr


@pytest.mark.parametrize("between", ["\n# a faded face\n", "\n0x"])
def test_a_comment_or_a_prefix_may_lie_across_two_pieces(read, between):
    digits = "7" * (PIECE // 4 - 2)
    values = read("a.hexstring", f"{digits}{between}9", meaning="words")
    assert values == [7] * len(digits) + [-7]


def test_bytes_may_be_packed_from_their_low_bit(cli, tmp_path):
    np.packbits(CODED, bitorder="little").tofile(tmp_path / "coded")
    options = "--input-format", "raw-lsb", "--as", "bits", "--output-format", "raw-lsb"
    cli("decode", "k4", "coded", *options, "-o", "message")
    assert (tmp_path / "message").read_bytes() == np.packbits(MESSAGE, bitorder="little").tobytes()


@pytest.mark.parametrize("mark", ["0xff", "0xFF", "255", "8'hff"])
def test_an_erasure_may_be_given_in_hexadecimal(read, mark):
    marked = CODED.copy()
    marked[::9] = 255
    wanted = np.where(marked == 255, 0, 7 - 14 * CODED.astype(int)).tolist()
    assert read("a.u8", marked.tobytes(), erasure=mark) == wanted
    assert read("a.txt", each("{v}", marked), erasure=mark) == wanted
    assert read("a.txt", each("0x{v:02x}", marked), erasure=mark) == wanted


@pytest.mark.parametrize("bits", [1, 3, 8, 9, 17, 33])
def test_packing_from_the_low_bit_takes_memory_in_proportion(bits):
    words = np.random.default_rng(bits).integers(0, 1 << bits, 1 << 16)
    tracemalloc.start()
    data = format_words(words, bits, "raw-lsb")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    stream = (words[:, None] >> np.arange(bits)) & 1
    assert data == np.packbits(stream, bitorder="little").tobytes()
    assert peak < 16 * stream.size
