"""What ModelSim's and Questa's `write list` writes, as a table."""

import io
import itertools
import re
from collections.abc import Iterator

from refmodel.io.beats import Capture
from refmodel.io.cells import Row
from refmodel.io.reading import Reading
from refmodel.io.signals import FileSignal
from refmodel.io.text_lines import whole_lines

HEADER = re.compile(r"\s*\d* ?(fs|ps|ns|us|ms|sec)(\s+(\w+:)?/|.*\n\s*delta\b)")

_STRENGTH = re.compile(r"\b(?:St|Pu|We|Su)([01X])\b")


def read_list(text: io.TextIOBase, reading: Reading) -> Capture:
    lines = (each for each in whole_lines(text, reading) if each[1].strip())
    header, first = list[str](), []
    for number, line in lines:
        if re.match(r"\s*[\d.]+\s+(?![fpnum]s\b)", line) or len(header) > 1000:
            first = [(number, line)]
            break
        header.append(line)
    # Long names are staggered over several lines. Each ends above the end of its column.
    found = [word for line in header for word in re.finditer(r"\S+(?: [\[(]\S+)?", line)]
    names = [word[0] for word in sorted(found[1:], key=re.Match.end) if word[0] != "delta"]
    if not names or not first:
        raise reading.error(None, "it is not a list of signals under their names")
    signals = [FileSignal(found[0][0], known_role="time")]
    if re.match(r"\s*\S+\s+\+\d", first[0][1]):
        signals.append(FileSignal("delta", known_role="index"))
    signals += [FileSignal(re.sub(r"\((\d+)\)$", r"[\1]", name)) for name in names]

    def rows() -> Iterator[Row]:
        """Each time has its settled values, which are those of its last delta."""
        last: Row | None = None
        for number, line in itertools.chain(first, lines):
            cells = re.findall(r"\{[^{}]*\}|\S+", _STRENGTH.sub(r"\1", line))
            if len(cells) != len(signals):
                if line in header:
                    continue
                raise reading.wrong_width(number, len(cells), len(signals))
            if last and last[1] != cells[0]:
                yield last
            last = number, cells[0], [cell.strip("{}") for cell in cells]
        if last:
            yield last

    return Capture.of_rows(signals, rows(), "changes", None)
