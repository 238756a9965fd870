"""Intel's .mif files. Xilinx's, of the same suffix, are read as `$readmemb` files."""

import io
import re
from collections.abc import Iterable, Iterator

from refmodel.algebra.words import Array
from refmodel.io.cells import Cells
from refmodel.io.memory import Words, by_address, tokens_of
from refmodel.io.reading import Reading
from refmodel.io.word_files import format_words

_TOKEN = re.compile(r"--|\.\.|[%;=:\[\]]|-?[^\s,%;=:\[\].\x1a\ufeff-]+|[.-]")
_RADICES = {"BIN": 2, "OCT": 8, "DEC": 10, "UNS": 10, "HEX": 16}


def read_mif(text: io.TextIOBase, reading: Reading) -> Cells:
    tokens = (t for t in tokens_of(text, reading, _TOKEN, ("--",), ("%", "%")) if t[1] != "--")
    facts: dict[str, int] = {}
    before = ["", ""]
    for line, token in tokens:
        if token.upper() == "BEGIN":
            words = _words(tokens, reading, facts.get("ADDRESS_RADIX", 16), facts.get("DEPTH"))
            radix = facts.get("DATA_RADIX", 16)
            return Cells(by_address(words, reading), radix, facts.get("WIDTH"), is_bus=True)
        if before[1] == "=":
            is_number = before[0] in ("WIDTH", "DEPTH") and re.fullmatch(r"\d{1,12}", token)
            if not (value := int(token) if is_number else _RADICES.get(token.upper())):
                raise reading.error(line, f"{before[0][:20]} cannot be {token[:20]!r}")
            facts[before[0]] = value
        before = [before[1], token.upper()]
    raise reading.error(None, "it has no CONTENT BEGIN")


def _words(
    tokens: Iterator[tuple[int, str]], reading: Reading, radix: int, depth: int | None
) -> Iterator[Words]:
    entry: list[str] = []
    line = 0
    for line, token in tokens:
        if token.upper() == "END" and not entry:
            return
        if token != ";":
            entry.append(token)
        elif entry:
            try:
                span, cells = _entry(entry, radix)
            except ValueError:
                shown = " ".join(entry[:8])[:40]
                raise reading.error(line, f"{shown!r} is not an address and its data") from None
            if depth is not None and span.stop > depth:
                raise reading.error(line, f"its address is past the DEPTH of {depth}")
            yield line, span, cells
            entry = []
    raise reading.error(line, "it is cut short: there is no END")


def _entry(tokens: list[str], radix: int) -> tuple[range, list[str]]:
    match tokens:
        case ["[", first, "..", last, "]", ":", *cells]:
            span = range(int(first, radix), int(last, radix) + 1)
        case [first, ":", *cells]:
            span = range(int(first, radix), int(first, radix) + len(cells))
        case _:
            raise ValueError
    if not span or not cells or ":" in cells:
        raise ValueError
    return span, cells


def as_mif(pieces: Iterable[Array], bits: int, depth: int) -> Iterator[bytes]:
    yield f"WIDTH={bits};\nDEPTH={depth};\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\n".encode()
    yield b"CONTENT BEGIN\n"
    address = 0
    for words in pieces:
        entries = enumerate(format_words(words, bits, "hex").split(), address)
        yield b"".join(b"%d : %b;\n" % entry for entry in entries)
        address += len(words)
    yield b"END;\n"
