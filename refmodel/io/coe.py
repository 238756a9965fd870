"""Xilinx's .coe files, as UG896 defines them."""

import io
import re
from collections.abc import Iterable, Iterator

from refmodel.algebra.words import Array
from refmodel.io.cells import Cells, Row, in_batches
from refmodel.io.memory import tokens_of
from refmodel.io.reading import Reading
from refmodel.io.word_files import format_words

_TOKEN = re.compile(r"[;=]|[^\s,;=\x1a\ufeff]+")
_RADIX_KEYS = ("memory_initialization_radix", "radix")
_DATA_KEYS = ("memory_initialization_vector", "coefdata", "memdata")


def read_coe(text: io.TextIOBase, reading: Reading) -> Cells:
    tokens = tokens_of(text, reading, _TOKEN, (";",))
    key, previous, radix = "", "", None
    for line, token in tokens:
        if token == "=" and (key := previous) in _DATA_KEYS:
            rows = _rows(tokens, reading)
            return Cells(in_batches(rows), radix, usual_radix=None, is_bus=True)
        if previous == "=" and key in _RADIX_KEYS:
            if token not in ("2", "8", "10", "16"):
                raise reading.error(line, f"the radix must be 2, 10 or 16; got {token[:20]!r}")
            radix = int(token)
        previous = token.lower()
    raise reading.error(None, "it has no memory_initialization_vector")


def _rows(tokens: Iterator[tuple[int, str]], reading: Reading) -> Iterator[Row]:
    """A semicolon ends the vector, or starts a comment if more values follow on later lines."""
    last, ended = 0, 0
    for line, token in tokens:
        if token == ";":
            if line == last:
                ended = line
        elif not ended:
            last = line
            yield line, None, (token,)
        elif token[0].isdigit():
            raise reading.error(line, f"values go on after the semicolon in line {ended}")
        else:
            return


def as_coe(pieces: Iterable[Array], bits: int) -> Iterator[bytes]:
    yield b"memory_initialization_radix=16;\nmemory_initialization_vector="
    separator = b"\n"
    for words in pieces:
        yield separator + format_words(words, bits, "hex").rstrip().replace(b"\n", b",\n")
        separator = b",\n"
    yield b";\n"
