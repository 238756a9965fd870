"""Words that lie back to back: in bytes, or in a string of hexadecimal digits."""

import io
import re
from collections.abc import Iterable, Iterator
from typing import IO

import numpy as np

from refmodel.algebra.words import Array, unsigned_dtype
from refmodel.io.pieces import PIECE, Piece
from refmodel.io.reading import Reading

_NOT_DIGITS = re.compile(r"(?m)^\s*(?:#|//).*|\b0[xX]|[\s\"_\x1a\ufeff]")
_UNFINISHED = re.compile(r"\s*[#/].*|.*\b0")  # a comment, or what may be the start of 0x


def bits_of_bytes(file: IO[bytes], is_low_first: bool) -> Iterator[Array]:
    while data := file.read(PIECE // 8):
        yield _unpacked(data, is_low_first)


def bits_of_digits(text: io.TextIOBase, reading: Reading) -> Iterator[Array]:
    """Each digit is four bits, with the top one first."""
    while part := text.read(PIECE // 4):
        if _UNFINISHED.fullmatch(part.rpartition("\n")[2]):
            part += text.readline(PIECE)
        digits = _NOT_DIGITS.sub("", part)
        if stray := re.search(r"[^0-9a-fA-F]", digits):
            raise reading.error(None, f"{stray[0]!r} is not a hexadecimal digit")
        data = bytes.fromhex(digits + "0" if len(digits) % 2 else digits)
        yield _unpacked(data)[: 4 * len(digits)]


def words_of(
    stream: Iterable[Array], bits: int, is_low_first: bool, reading: Reading
) -> Iterator[Piece]:
    """Cut a stream of bits into words. Bits at the end that make no whole word are padding."""
    held, done = np.zeros(0, np.uint8), 0
    for part in stream:
        held = np.concatenate([held, part])
        if len(held) >= PIECE * bits:
            words = _whole_words(held, bits, is_low_first)
            yield Piece.at(words, reading.path, done)
            held, done = held[len(words) * bits :], done + len(words)
    if len(words := _whole_words(held, bits, is_low_first)):
        yield Piece.at(words, reading.path, done)


def _unpacked(data: bytes, is_low_first: bool = False) -> Array:
    return np.unpackbits(np.frombuffer(data, "u1"), bitorder="little" if is_low_first else "big")


def _whole_words(stream: Array, bits: int, is_low_first: bool = False) -> Array:
    rows = stream[: len(stream) - len(stream) % bits].reshape(-1, bits)
    weights = 1 << np.arange(bits, dtype=np.int64)
    return np.asarray(rows @ (weights if is_low_first else weights[::-1]))


def low_bit_first(words: Array, bits: int) -> bytes:
    """Pack words into bytes from the lowest bit of each up. Zeros fill the last byte."""
    dtype = unsigned_dtype(bits).newbyteorder("<")
    stream = _unpacked(words.astype(dtype).tobytes(), is_low_first=True)
    rows = stream.reshape(-1, 8 * dtype.itemsize)[:, :bits]
    return np.packbits(rows, bitorder="little").tobytes()
