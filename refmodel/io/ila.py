"""The CSV that Vivado's `write_hw_ila_data` exports, with or without its row of radices."""

import io
import itertools
import re

from refmodel.io.beats import Capture
from refmodel.io.reading import Reading
from refmodel.io.separated import filled_lines, names_of, rows_of, separator_of, split
from refmodel.io.signals import FileSignal
from refmodel.io.text_lines import whole_lines

HEADER = re.compile(r"Sample in Buffer[ \"']*[,;\t|]|Radix - [A-Z]+")

_RADICES = {"BINARY": 2, "BIN": 2, "OCTAL": 8, "UNSIGNED": 10, "SIGNED": 10, "HEX": 16}
_OWN_COLUMNS = ("sample in buffer", "sample in window", "trigger", "gap")


def read_ila(text: io.TextIOBase, reading: Reading) -> Capture:
    lines = filled_lines(whole_lines(text, reading))
    before = 0, ""
    for first in lines:
        if header := HEADER.search(first[1]):
            break
        before = first
    else:
        raise reading.error(None, "it has neither a column Sample in Buffer nor a row of radices")
    # A spreadsheet's user may have moved or deleted Vivado's own columns.
    if "Radix" in header[0]:
        top, second = before, [first]
    else:
        top, second = first, list(itertools.islice(lines, 1))
    separator = separator_of(top[1])
    names = names_of(top[1], separator)
    radices = [""] * len(names)
    if second and re.search("SIGNED|HEX|BINARY", second[0][1].upper()):
        number, line = second.pop()
        cells = split(line, separator)[: len(names)]
        radices = [each.upper().split("-")[-1].strip() for each in cells]
        if len(radices) < len(names):
            raise reading.error(number, f"it has {len(radices)} radices for {len(names)} columns")
    signals = []
    for name, radix in zip(names, radices, strict=True):
        role = "index" if name.lower() in _OWN_COLUMNS else None
        signals.append(FileSignal(name, None, _RADICES.get(radix), radix == "SIGNED", role))
    rows = rows_of(itertools.chain(second, lines), separator, len(names), reading)
    return Capture.of_rows(signals, rows, "cycles", None)
