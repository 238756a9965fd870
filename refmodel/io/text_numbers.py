"""Numbers in text, as programs, spreadsheets and people write them.

The start of the file settles its layout: which lines are headings, what a comma means, and which
columns count. A layout that could be read in two ways is refused, with the line that shows it.
"""

import csv
import itertools
import re
import shlex
from collections.abc import Iterator, Sequence

from refmodel.errors import spell
from refmodel.io import literals
from refmodel.io.beats import Capture, Timing, counts_up, holds_levels, read_beats
from refmodel.io.cells import Cells, Row, in_batches
from refmodel.io.formats import RADICES
from refmodel.io.headings import counts_from_one, read_start
from refmodel.io.reading import Reading, TextOptions
from refmodel.io.separated import without_last_blanks
from refmodel.io.signals import FileSignal, are_out_of_order, is_time, time_column
from refmodel.io.text_lines import DECIMAL_COMMA, QUOTE, TOOL_MESSAGE, Line, is_word, tidied

_SEPARATING_COMMA = re.compile(r",[^\s;\",]*,|(?<!\d),|,(?!\d)|\.")
_STROBES = ("valid", "ready", "clock", "enable")


def read_table(
    lines: Iterator[Line], options: TextOptions, reading: Reading, remark: str = ""
) -> Cells:
    """`remark` is the comment above the first row, which may name the columns."""
    return _TextTable(lines, options, reading).cells(remark)


class _TextTable:
    def __init__(self, lines: Iterator[Line], options: TextOptions, reading: Reading) -> None:
        self._options, self._reading, self._error = options, reading, reading.error
        self._lines = lines
        self._headings, self._head = read_start(lines, options, reading)
        self._comma_is_decimal = self._settle_comma()
        self._marks = ";\t|" if self._comma_is_decimal else ",;\t|"  # that may separate cells
        self._first_row = self._head[0].text if self._head else ""
        self._separators = [mark for mark in self._marks if mark in self._first_row]
        self._columns: list[int] | None = None
        self._width = 0

    def cells(self, remark: str) -> Cells:
        rows = [self._split(line.text) for line in self._head if line.is_whole]
        width = len(rows[0]) if rows else 0
        names = self._names(width, remark)
        width = len(names) or width
        signals = [_signal(name) for name in names or map(str, range(1, width + 1))]
        full: list[Row] = [(0, None, row) for row in rows if len(row) == width]
        timing = _timing(signals, full)
        if signals and self._holds_signals(signals, full, timing):
            capture = Capture.of_rows(signals, self._signal_rows(signals), timing)
            return read_beats(capture, self._options, self._reading)
        self._settle_columns(rows, names)
        return Cells(in_batches((line.number, None, self._cells(line)) for line in self._rest()))

    def _holds_signals(self, signals: list[FileSignal], rows: list[Row], timing: Timing) -> bool:
        """Whether the columns are signals to choose from, and not all plain values."""
        options = self._options
        if timing == "analyser" or options.valid:
            return True
        if options.select == "all":
            return False
        if options.select is not None or options.ready or options.clock:
            return True
        if any(each.role == "valid" for each in signals):  # whatever it holds
            return True
        if not _has_strobe_or_bus(signals):
            return False
        return _has_strobe_or_bus(Capture.of_rows(signals, iter(rows), timing).signals)

    def _rest(self) -> Iterator[Line]:
        yield from self._head
        for line in self._lines:
            if "$" in line.text and TOOL_MESSAGE.match(line.text):  # the end of a long log
                self._reading.other_lines += 1
            else:
                yield line

    def _names(self, width: int, remark: str) -> list[str]:
        """The header is the last heading, unless one above a row of units names a strobe."""
        headings = [*self._headings[::-1], Line(0, tidied(remark), True, remark)]
        found = [self._header(line, width) for line in headings]
        for names in found:
            has_gap = len(names) > width > 0 and _ends_in_a_gap(self._first_row)
            fits = len(names) == width > 1 or has_gap
            if fits and any(FileSignal(name).role == "valid" for name in names):
                return names
        if not self._headings:
            return []
        if len(found[0]) == width:
            return found[0]
        roles = [FileSignal(name).role for name in found[0] if " " not in name]  # or it is a title
        has_valid = len(found[0]) > 1 and "valid" in roles
        is_separated = any(mark in headings[0].spelt for mark in self._separators)
        if has_valid and is_separated and self._options.valid is None:
            raise self._error(
                headings[0].number,
                f"it names {len(found[0])} columns, a valid among them, and the rows have {width}; "
                "mend it, or choose the columns by number with "
                f"{spell('--select')} and {spell('--valid')}",
            )
        return []

    def _header(self, line: Line, width: int) -> list[str]:
        """Return the names as the file spells them. Only what separates the rows separates them."""
        spelt = line.spelt.strip(" \r\n\ufeff")
        for separator in self._separators or " ":
            cells = next(csv.reader([spelt], delimiter=separator, skipinitialspace=True), [])
            names = without_last_blanks([_unquoted(cell.strip()) for cell in cells])
            if len(names) == width - 1 > 0 and self._has_row_names:
                return ["", *names]
            if len(names) == width:
                return names
        if width == 1 and self._options.select == spelt:
            return [spelt]
        return self._split(line.text, names=True)

    @property
    def _has_row_names(self) -> bool:
        """R's write.table numbers the rows, in quotes or not, and gives that column no name."""
        is_quoted = all(re.match(r'"\d+"[^"]*$', line.text) for line in self._head)
        return is_quoted or counts_from_one([line.text for line in self._head])

    def _signal_rows(self, signals: list[FileSignal]) -> Iterator[Row]:
        """An idle beat may leave its cells empty."""
        time = time_column(signals)
        for number, text, is_whole, _ in self._rest():
            cells = self._with_points(self._split(text))
            if _ends_in_a_gap(text):
                cells += [""] * (len(signals) - len(cells))
            if len(cells) != len(signals) or not is_whole:
                raise self._reading.wrong_width(number, len(cells), len(signals))
            yield number, None if time is None else cells[time], cells

    def _cells(self, line: Line) -> list[str]:
        number, text, is_whole, _ = line
        cells = self._split(text)
        if self._columns is not None and cells:
            if len(cells) != self._width or not is_whole:
                raise self._reading.wrong_width(number, len(cells), self._width)
            cells = [cells[column] for column in self._columns]
        elif self._width and len(cells) < self._width and _ends_in_a_gap(text):
            cells = [*cells, ""]
        if "" in cells:
            raise self._error(number, f"column {cells.index('') + 1} is empty")
        return self._with_points(cells)

    def _with_points(self, cells: list[str]) -> list[str]:
        return [cell.replace(",", ".") for cell in cells] if self._comma_is_decimal else cells

    def _split(self, text: str, names: bool = False) -> list[str]:
        """Empty cells at the end of a line are dropped."""
        used = [mark for mark in self._marks if mark in text]
        if '",' in text or ',"' in text:
            used.append(",")
        if not used:
            return QUOTE.sub(" ", text).split()
        if '"' in text:
            reader = csv.reader([text.strip(" \r\n")], delimiter=used[-1], skipinitialspace=True)
            cells = next(reader)
        elif used == ["\t"]:
            cells = text.split("\t")
        else:  # a tab beside another separator is only padding
            cells = re.split(r"\s*[;|]\s*" if self._comma_is_decimal else r"\s*[,;|]\s*", text)
        while cells and not cells[-1].strip():
            cells.pop()
        if names:
            return [cell.strip(" '\n") for cell in cells]
        words = (QUOTE.sub(" ", cell).split() or [""] for cell in cells)
        return [word for each in words for word in (each[:1] if all(map(is_word, each)) else each)]

    def _settle_comma(self) -> bool:
        if self._options.decimal is not None:
            return self._options.decimal == "comma"
        with_commas = [line for line in self._head if "," in line.text]
        text = "\n".join(line.text for line in with_commas)
        if not with_commas:
            return False
        if re.search(r'"[-+]?\d+,\d+([eE][-+]?\d+)?"', text):
            return True
        if _SEPARATING_COMMA.search(text) or (self._headings and "," in self._headings[-1].text):
            return False
        if re.search(r"\d *[;\t|] *[-+\d]", text):
            return True
        if self._options.whole_numbers:
            return False
        if DECIMAL_COMMA.search(text):
            return True
        if not text.strip("01, \n\t;"):
            return False
        if text.count("-") >= 16:  # so many negative values, and none after a comma
            return True
        number, first, *_ = with_commas[0]
        raise self._error(
            number,
            f"{first.split()[0][:20]!r} may be one number or two; pass {spell('--decimal')} comma "
            f"or {spell('--decimal')} point",
        )

    def _settle_columns(self, rows: list[list[str]], names: list[str]) -> None:
        header = self._split(self._headings[-1].text, names=True) if self._headings else []
        width = len(rows[0]) if rows else 0
        full = [row for row in rows if len(row) == width]
        is_table = len(rows) > 1 and len(full) > 0.9 * len(rows)
        if is_table:
            has_gap = len(header) == width + 1 and _ends_in_a_gap(self._first_row)
            self._width = len(header) if has_gap else width
        # The column that labels the rows has no name.
        has_labels = len(names) == width > 1 and not names[0] and all(names[1:])
        if self._options.select is None and (is_table or has_labels) and width > 1:
            self._width = self._width or width
            self._columns = self._numeric_columns(full, names, first=1 if has_labels else 0)
        self._reading.signals = [names[c] for c in self._columns or range(width)] if names else []

    def _numeric_columns(
        self, rows: list[list[str]], names: list[str], first: int
    ) -> list[int] | None:
        """Return those from `first` on that hold values, or None to take all."""
        columns = list(zip(*rows, strict=True))
        self._refuse_doubtful(columns[first:], names[first:], first)
        is_hex = self._options.radix == 16 or literals.shows_hex(list(itertools.chain(*rows)))
        numeric = [
            column
            for column, cells in enumerate(columns[first:], first)
            if is_hex or not all(is_word(c) and c.lower() != self._options.mark for c in cells)
        ]
        return numeric if 0 < len(numeric) < len(columns) else None

    def _refuse_doubtful(
        self, columns: Sequence[Sequence[str]], names: list[str], first: int
    ) -> None:
        """`first` is the number of columns before these."""
        select = spell("--select")
        for column, cells in enumerate(columns):
            fewest = _counter_length(names[column]) if names else 8
            if counts_up(cells, fewest):
                other = (names or [str(c + 1) for c in range(len(columns))])[column - 1]
                raise self._error(
                    self._head[0].number,
                    f"column {first + column + 1} counts up, like an index or a time; name the "
                    f"data with {select}, as in {select} {shlex.quote(other)}, "
                    f"or pass {select} all",
                )
        if are_out_of_order(names):
            raise self._error(
                self._headings[-1].number,
                f"the columns {', '.join(names)} seem out of order; give their order with {select}",
            )


def _signal(name: str) -> FileSignal:
    """Saleae's Logic 1 can put all its channels in one column, such as Data[Hex]."""
    found = re.fullmatch(r"Data\[(Bin|Dec|Hex)\]", name)
    radix = RADICES[found[1].lower()] if found else None
    return FileSignal(name, radix=radix, known_role=None if name else "index")


def _timing(signals: list[FileSignal], rows: Sequence[Row]) -> Timing:
    """Saleae's Logic writes a row whenever a channel changes, and one more at the end."""
    if len(signals) > 1 and re.fullmatch(r"Time ?\[s\]", signals[0].name):
        repeats = any(a[2][1:] == b[2][1:] for a, b in itertools.pairwise(rows[:-1]))
        if holds_levels(signals, rows) and not repeats:
            return "analyser"
    return "unknown"


def _has_strobe_or_bus(signals: Sequence[FileSignal]) -> bool:
    return any(each.role in _STROBES or each.span for each in signals)


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == "'" else name


def _ends_in_a_gap(text: str) -> bool:
    return text.rstrip(" \r\n").endswith((",", ";", "\t"))


def _counter_length(name: str) -> int:
    """The fewest rising values that make a column of this name an index or a time."""
    if is_time(name):
        return 0
    return 3 if not name or FileSignal(name).role == "index" else 8
