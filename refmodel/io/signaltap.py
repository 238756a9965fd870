"""The CSV that Quartus's Signal Tap exports: a list of buses, and then a row for each clock."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace

from refmodel.io.beats import Capture
from refmodel.io.cells import Row
from refmodel.io.reading import Reading
from refmodel.io.separated import filled_lines, names_of, rows_of, separator_of
from refmodel.io.signals import FileSignal
from refmodel.io.text_lines import whole_lines

HEADER = re.compile(r"(?im)^[ \t\",;|]*time unit:\s*\w+[ \"]*[,;\t|].*[,;\t|]")

_BIT = re.compile(r"(.+)\[(\d{1,6})\]")
_RADICES = {"bin": 2, "oct": 8, "hex": 16}


def read_signaltap(text: io.TextIOBase, reading: Reading) -> Capture:
    lines, above = filled_lines(whole_lines(text, reading)), []
    for _, header in lines:
        if HEADER.match(header):
            break
        above.append(header)
    else:
        raise reading.error(None, "it has no header that starts with 'time unit:'")
    separator = separator_of(header)
    names = names_of(header, separator)
    # A bus's line has its name and "=", its bits, and then the radix that it is shown in.
    groups = [names_of(line, separator) for line in above]
    radices = {cells[0].rstrip("= "): cells[-1] for cells in groups if cells[0].endswith("=")}
    signals = [_signal(name, radices.get(name, "")) for name in names]
    buses = _buses(names)
    for column in (column for bits in buses.values() for column in bits):
        signals[column] = replace(signals[column], known_role="bit")
    time = next(column for column, each in enumerate(signals) if each.role == "time")

    def rows() -> Iterator[Row]:
        for line, _, cells in rows_of(lines, separator, len(names), reading):
            if all(set(cell) <= {"X", "x"} for cell in cells[time + 1 :]):
                reading.idle_beats += 1  # nothing was stored
            else:
                yield line, cells[time], cells

    # A bus is read from its bits where they are there, which no choice of radix can spoil.
    for column, each in enumerate(signals):
        if each.name in buses:
            signals[column] = FileSignal(f"{each.name} as shown", known_role="remark")
    capture = Capture.of_rows(signals, rows(), "cycles", None)
    for name, bits in buses.items():
        capture = capture.with_word(name, bits)
    return capture


def _signal(name: str, shown_as: str) -> FileSignal:
    if not name:
        return FileSignal(name, known_role="remark")
    radix = _RADICES.get(shown_as.lower()[:3])
    if re.search("(?i)signed|dec(?!imal)|\\bdecimal", shown_as):
        radix = 10
    return FileSignal(name, None, radix)


def _buses(names: list[str]) -> dict[str, list[int]]:
    """Return the columns of each bus's bits, from the top one down."""
    by_path: dict[str, dict[int, int]] = {}
    for column, name in enumerate(names):
        if found := _BIT.fullmatch(name):
            by_path.setdefault(found[1], {})[int(found[2])] = column
    buses = {}
    for signal in map(FileSignal, names):
        bits = by_path.get(signal.path, {})
        if signal.span:
            top, bottom = signal.span
            order = range(top, bottom - 1, -1) if top >= bottom else range(top, bottom + 1)
            if len(order) <= len(bits) and all(index in bits for index in order):
                buses[signal.name] = [bits[index] for index in order]
    named = {FileSignal(name).path for name in names}
    for path, bits in by_path.items():
        if path not in named and len(bits) == max(bits) - min(bits) + 1 > 1:
            buses[f"{path}[{max(bits)}..{min(bits)}]"] = [bits[i] for i in sorted(bits)[::-1]]
    return buses
