"""Unsigned words as `$readmemh` text, `$readmemb` text and packed bytes."""

from collections.abc import Iterable, Iterator
from typing import Literal

import bitstring
import numpy as np

from refmodel.algebra.words import Array
from refmodel.io.formats import PACKED
from refmodel.io.packed import low_bit_first

WordFormat = Literal["hex", "bin", "raw", "raw-lsb"]

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


def format_words(words: Array, bits: int, form: WordFormat) -> bytes:
    """Write one word a line, or for "raw", words back to back with the top bit first.

    >>> format_words(np.array([1, 6, 7]), 3, "bin"), format_words(np.array([1, 6, 7]), 3, "raw")
    (b'001\\n110\\n111\\n', b';\\x80')
    """
    if form == "raw":
        return bitstring.Array(f"u{bits}", words.tolist()).to_bytes()
    if form == "raw-lsb":
        return low_bit_first(words, bits)
    digit_bits = 4 if form == "hex" else 1
    shifts = np.arange(-(-bits // digit_bits), dtype=np.uint64)[::-1] * np.uint64(digit_bits)
    lines = np.full((len(words), len(shifts) + 1), ord("\n"), np.uint8)
    mask = np.uint64(2**digit_bits - 1)
    for column, shift in enumerate(shifts):
        lines[:, column] = _DIGITS[(words.astype(np.uint64) >> shift) & mask]
    return lines.tobytes()


def format_pieces(pieces: Iterable[Array], bits: int, form: WordFormat) -> Iterator[bytes]:
    """Do as `format_words` on pieces that follow one another."""
    held = np.zeros(0, np.uint64)
    for piece in pieces:
        held = np.concatenate([held, piece.ravel().astype(np.uint64)])
        ready = len(held) - len(held) % 8 if form in PACKED else len(held)  # whole bytes
        yield format_words(held[:ready], bits, form)
        held = held[ready:]
    yield format_words(held, bits, form)


def parse_words(data: bytes, bits: int, form: Literal["hex", "bin", "raw"]) -> Array:
    """Read what `format_words` wrote. Padding in a last raw byte may read as extra zeros."""
    if form == "raw":
        whole = bitstring.Bits.from_bytes(data)[: len(data) * 8 // bits * bits]
        words = bitstring.Array.from_bytes(f"u{bits}", whole.to_bytes())
        return np.array(words.to_list(), np.uint64)
    return np.array([int(word, 16 if form == "hex" else 2) for word in data.split()], np.uint64)
