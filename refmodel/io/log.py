"""Simulators' logs and transcripts: data among other output, as bare numbers or by name."""

import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from refmodel.errors import spell
from refmodel.io import literals
from refmodel.io.beats import Capture, read_beats
from refmodel.io.cells import Cells, Row
from refmodel.io.reading import Reading, TextOptions
from refmodel.io.signals import Chooser, FileSignal, is_time
from refmodel.io.text_lines import TOOL_MESSAGE, tidied_lines, tokens, whole_lines
from refmodel.io.text_numbers import read_table

_HEAD_LINES = 20_000
_PREFIX = re.compile(r"^\s*#(?: KERNEL:)?(?: |$)|\x1b\[[\d;]*m")
_DIGITS = r"[\da-fxzA-FXZUW_]+"
_VALUE = (
    rf"(?:-?\d*'[sS]?[bodhBODH]-?{_DIGITS}|-?0x{_DIGITS}|0b[01_]+"
    rf"|[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|{_DIGITS})(?![\w'])"
)
_BARE = re.compile(rf"(?:[\s,;|]*+(?>{_VALUE}))+[\s,;|]*")
_UNIT = r" ?[fpnum]?s\b"
_PLACE = r"[\w./\\-]+\.(?:s?vh?|vhdl?|py|cpp)\b(?:[:(]\d+\)?)*"  # in a source file
_ITEM = re.compile(
    rf"(?P<place>{_PLACE})"
    rf"|(?:@\s*|^\s*\[\s*|(?=[\d.]+{_UNIT}))(?P<time>\d[\d.]*(?:{_UNIT})?)"
    r"|(?P<key>[A-Za-z_$][\w.$/]*(?:\[\d+:\d+\])?)(?:\[[\s\d]+\]|\([\s\d]+\))?\s*"
    rf"(?:=+>?\s*(?P<any>[^\s,;|()\[\]=]+)(?![^\s,;|()\[\]]|\s*=)|:(?=\s*{_VALUE}(?!\s*[=:])))"
    rf"|(?P<value>{_VALUE})(?!\s*=)|(?P<word>[A-Za-z_$][\w$]*)(?:\[[\s\d]+\])?|(?P<stop>[:(\[=>])"
)
_VHDL = re.compile(r"""(?<![\w'])'([01UXZWLH])'|(?<!\w)([xX]?)"([\da-fA-FUXZW]+)\"""")
_PROSE = re.compile(r"[A-Za-z]{2}")
_UNITS = ("fs", "ps", "ns", "us", "ms", "s")
_LINKS = ("is", "of", "was")


@dataclass
class _LogLine:
    """A line's values by name. `label` is the words before them, such as "out" in "out: d=1"."""

    time: str | None = None
    label: str = ""
    values: dict[str, str] = field(default_factory=dict)


def is_bare(line: str) -> bool:
    """Whether the line holds nothing but numbers."""
    return bool(_BARE.fullmatch(line)) and not (len(line.strip()) > 2 and line.strip().isalpha())


def has_named_value(line: str) -> bool:
    return any(name != "value" for name in _record(line[:2000]).values)


def read_log(text: io.TextIOBase, options: TextOptions, reading: Reading) -> Cells:
    lines = _users_lines(text, reading)
    head = list(itertools.islice(lines, _HEAD_LINES))
    lines = itertools.chain(head, lines)
    bare = sum(is_bare(line) for _, line in head)
    records = [_record(line) for _, line in head if not is_bare(line)]
    counts = Counter((each.label, name) for each in records for name in each.values)
    most = max([bare, *counts.values()])
    if not most:
        raise reading.error(None, "no line of it holds a value")
    keys = [key for key, count in counts.items() if 8 * count >= most and count >= min(most, 2)]
    wanted = [each.strip() for each in (options.select or "").split(",") if each]
    wanted_names = {each.split("[")[0] for each in wanted}
    is_named = any(name in wanted_names for _, name in counts)
    if 8 * bare >= most and not is_named and (wanted or not keys):
        return read_table(tidied_lines(_bare_lines(lines, reading)), options, reading)
    if 8 * bare >= most and not wanted:
        names = ", ".join(dict.fromkeys(name for _, name in keys))
        choices = f"all for the lines of numbers, or from {names}"
        raise reading.error(None, f"name the data with {spell('--select')}: {choices}")
    if is_named and not any(name in wanted_names for _, name in keys):
        keys = list(counts)
    return _named_values(lines, records, keys, options, reading)


def _users_lines(text: io.TextIOBase, reading: Reading) -> Iterator[tuple[int, str]]:
    """Yield the lines that the simulator did not write itself, without a transcript's "#"."""
    has_finished = False
    for number, line in whole_lines(text, reading):
        line = _PREFIX.sub("", line)
        if not line.strip():
            continue
        # ModelSim echoes the answer to its question whether to quit as a line of its own.
        is_answer = has_finished and line.strip() == "1"
        has_finished = (has_finished and "Time:" in line) or "Note: $finish" in line
        if is_answer or TOOL_MESSAGE.match(line):
            reading.other_lines += 1
        else:
            yield number, line


def _bare_lines(lines: Iterator[tuple[int, str]], reading: Reading) -> Iterator[tuple[int, str]]:
    """A header may stand just above the first row. A damaged row goes on, to be refused."""
    above, has_begun = None, False
    for number, line in lines:
        if is_bare(line) or (has_begun and line.strip()[0].isdigit() and not _PROSE.search(line)):
            if above and len(tokens(above[1])) == len(tokens(line)) > 1:
                reading.other_lines -= 1
                yield above
            above, has_begun = None, True
            yield number, line
        else:
            reading.other_lines += 1
            above = (number, line) if not has_begun and line.strip("-=+| \t") else above


def _named_values(
    lines: Iterator[tuple[int, str]],
    head: list[_LogLine],
    keys: list[tuple[str, str]],
    options: TextOptions,
    reading: Reading,
) -> Cells:
    shared = Counter(name for _, name in keys)
    names = [f"{label}.{name}" if label and shared[name] > 1 else name for label, name in keys]

    def row(number: int, record: _LogLine) -> Row:
        values = record.values
        cells = [values.get(name, "") if label == record.label else "" for label, name in keys]
        return number, record.time, cells

    # The data is chosen first. Its own lines then hold its valid, its ready and its clock.
    first_rows = (row(0, each) for each in head)
    every = Capture.of_rows(list(map(FileSignal, names)), first_rows, "unknown")
    picks = Chooser(every.signals, reading).data(options.select)
    labels = {keys[pick.column][0] for pick in picks}
    for _, _, cells in every.head or []:
        if cells[picks[0].column] and not all(cells[pick.column] for pick in picks):
            raise reading.error(None, "the selected values must stand on the same lines")
    signals = [
        signal if label in labels else FileSignal(signal.name, known_role="control")
        for signal, (label, _) in zip(every.signals, keys, strict=True)
    ]

    def rows() -> Iterator[Row]:
        for number, line in lines:
            found = row(number, _record(line))
            if any(found[2][pick.column] for pick in picks):
                yield found
            else:
                reading.other_lines += 1

    return read_beats(Capture.of_rows(signals, rows(), "unknown"), options, reading)


def _as_verilog(vhdl: re.Match[str]) -> str:
    level, hex_prefix, digits = vhdl.groups()
    return level or (f"'h{digits}" if hex_prefix else digits)


def _record(line: str) -> _LogLine:
    record, words, name, is_open = _LogLine(), list[str](), "", False
    if "'" in line or '"' in line:
        line = _VHDL.sub(_as_verilog, line)
    for item in _ITEM.finditer(line):
        value = item["any"] or item["value"]
        if item["key"] or (item["word"] and not (is_open and item["word"] in _LINKS)):
            if is_open:
                words.append(name)
            name, is_open = item["key"] or item["word"], True
        elif item["time"]:
            record.time, name, is_open = record.time or item["time"], "", False
        elif not value and not is_open:
            name = ""
        if not value:
            continue
        name, is_open = name or ("value" if "value" not in record.values else "other"), False
        if is_time(name) and not literals.LITERAL.fullmatch(value):
            record.time, name = record.time or value, ""
            continue
        if not record.values:
            record.label = "_".join(word for word in words if word not in _UNITS)
        record.values[name] = f"{record.values.get(name, '')} {value.rstrip('.')}".lstrip()
    return record
