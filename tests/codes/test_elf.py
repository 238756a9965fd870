import binascii
import zlib

import numpy as np
import pytest

import refmodel
from refmodel.codes.elf import Elf
from tests.support import all_messages, bits_of

CHECK_TEXT = b"123456789"


def appended(**keys):
    outer = refmodel.ConvolutionalCode(generators=["7", "5"], **keys).crc
    word = outer.send(np.unpackbits(np.frombuffer(CHECK_TEXT, np.uint8))[None])
    assert outer.decode(word)[1].tolist() == [True]
    return int("".join(map(str, word[0, 72:])), 2)


@pytest.mark.parametrize(
    ("name", "check"),
    [
        ("ccsds-crc16", binascii.crc_hqx(CHECK_TEXT, 0xFFFF)),
        ("lte-crc16", binascii.crc_hqx(CHECK_TEXT, 0)),
        ("lte-crc8", 0xEA),  # the check values of the CRC catalogue
        ("lte-crc24a", 0xCDE703),
        ("lte-crc24b", 0x23EF52),
    ],
)
def test_standard_crcs(name, check):
    assert appended(elf=name) == check


def test_an_initial_value_and_a_final_xor():
    """zlib's CRC-32 is the same register on mirrored bits."""
    mirrored = bytes(int(format(byte, "08b")[::-1], 2) for byte in CHECK_TEXT)
    expected = int(format(zlib.crc32(mirrored), "032b")[::-1], 2)
    assert (
        appended(elf="0x104C11DB7", elf_initial="0xFFFFFFFF", elf_final_xor="0xFFFFFFFF")
        == expected
    )


def test_multiplying_is_convolution_and_gives_the_same_code():
    messages = all_messages(6)
    products = Elf(0x301, multiplies=True).send(messages)
    assert products.tolist() == [
        (np.convolve(each, bits_of("1100000001")) % 2).tolist() for each in messages
    ]
    assert set(map(tuple, products)) == set(map(tuple, Elf(0x301).send(messages)))
    assert np.array_equal(Elf(0x301, multiplies=True).decode(products)[0], messages)


def test_syndromes_admit_exactly_the_valid_words():
    elf, words = Elf(0xB, initial=5, final_xor=3), all_messages(8)
    table, target = elf.syndromes(4, k=2)
    inputs = 2 * words[:, ::2] + words[:, 1::2]
    passed = elf.decode(words)[1]
    assert np.array_equal(
        np.bitwise_xor.reduce(table[np.arange(4), inputs], axis=1) == target, passed
    )
    assert passed.sum() == 32


def test_plain_viterbi_strips_the_elf_and_reports_its_check():
    design = refmodel.load("k4", {"code.elf": "lte-crc16"})
    sent = design.transmit(design.encode([1, 0, 1, 1]))
    report = design.decode_report(
        design.quantise([sent, np.sign(np.sin(np.arange(len(sent)) ** 2))])
    )
    assert (report.message[0].tolist(), report.erased.tolist()) == ([1, 0, 1, 1], [False, True])


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"code.elf": "0x1020"}, "odd"),
        ({"code.elf": "0x1021", "code.elf_initial": "0xFFFF"}, "leading term"),
        ({"code.elf": "lte-crc61"}, "did you mean"),
        ({"code.elf": "ccsds-crc16", "code.elf_encoding": "multiply"}, "no initial value"),
        ({"code.elf_final_xor": 1}, "need code.elf"),
        ({"code.elf": 7, "code.termination": "continuous"}, "needs frames"),
        ({"code.elf": 7, "decoder.algorithm": "log-map"}, "list-viterbi"),
    ],
)
def test_mistakes_are_named(overrides, cause):
    with pytest.raises(refmodel.RefmodelError, match=cause):
        refmodel.load("k4", overrides)
