"""Numbers in text, as programs, spreadsheets and people write them.

The start of the file settles its layout: which lines are headings, what a comma means, and which
columns count. A layout that could be read in two ways is refused, with the line that shows it.
"""

import csv
import itertools
import re
import shlex
import string
from collections.abc import Iterator, Sequence
from functools import cached_property

from refmodel.io import literals
from refmodel.io.beats import HEAD_ROWS, Capture, Timing, counts_up, holds_levels, read_beats
from refmodel.io.cells import Cells, Row, in_batches
from refmodel.io.formats import RADICES
from refmodel.io.pieces import PIECE
from refmodel.io.reading import DOUBTFUL_HEADER, Reading, TextOptions
from refmodel.io.signals import Signal, is_time
from refmodel.io.text_lines import (
    DECIMAL_COMMA,
    NUMBER,
    QUOTE,
    TOOL_MESSAGE,
    Line,
    is_heading,
    is_word,
    tidied,
    tokens,
)

__all__ = ["TextOptions", "read_table"]

_MOST_HEADINGS = 40
_SEPARATING_COMMA = re.compile(r",[^\s;\",]*,|(?<!\d),|,(?!\d)|\.")
_OLD_INDEX = "Unnamed: 0"  # as pandas calls it in a table that it has read and saved again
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
        self._head: list[Line] = []
        self._headings: list[Line] = []
        size, mark = 0, (options.erasure or "").lower()
        for line in self._lines:
            is_marked = mark in map(str.lower, tokens(line[1])) if mark else False
            is_first = not self._head and not self._headings
            is_above = not is_marked and is_heading(line.text, bool(self._headings))
            if not self._head and (is_above or (is_first and options.header)):
                self._headings.append(line)
                if len(self._headings) > _MOST_HEADINGS and not _is_hex_row(line):
                    break
            else:
                self._head.append(line)
            size += len(line[1])
            if size >= PIECE or len(self._head) + len(self._headings) >= HEAD_ROWS:
                break
        if not options.header:
            self._take_back_hex_rows()
            self._check_headings()
        if options.header is None and len(self._head) > 1:
            self._settle_lettered_header()
            self._settle_numbered_header()
        self._comma_is_decimal = self._settle_comma()
        self._columns: list[int] | None = None
        self._width = 0

    def cells(self, remark: str) -> Cells:
        rows = [self._split(text) for _, text, is_whole, _ in self._head if is_whole]
        width, options = len(rows[0]) if rows else 0, self._options
        names = self._names(width, remark)
        width = len(names) or width
        signals = [_signal(name) for name in names or map(str, range(1, width + 1))]
        full = [(0, None, row) for row in rows if len(row) == width]
        timing = _timing(signals, full)
        is_asked = options.select is not None or timing == "analyser"
        is_asked |= bool(options.valid or options.ready or options.clock)
        if is_asked or any(each.role in _STROBES or each.span for each in signals):
            judged = Capture.of_rows(signals, iter(full), timing).signals
            has_strobes = any(each.role in _STROBES or each.span for each in judged)
            has_strobes |= any(each.role == "valid" for each in signals)  # whatever it holds
            is_plain = options.select == "all" and not options.valid and timing != "analyser"
            if width and (is_asked or has_strobes) and not is_plain:
                capture = Capture.of_rows(signals, self._signal_rows(signals), timing)
                return read_beats(capture, options, self._reading)
        self._settle_columns(rows, names)
        return Cells(in_batches((line[0], None, self._cells(line)) for line in self._rest()))

    def _rest(self) -> Iterator[Line]:
        yield from self._head
        for line in self._lines:
            if "$" in line[1] and TOOL_MESSAGE.match(line[1]):  # the end of a long log
                self._reading.other_lines += 1
            else:
                yield line

    def _names(self, width: int, remark: str) -> list[str]:
        """The header is the last heading, unless one above a row of units names a strobe."""
        headings = [*self._headings[::-1], Line(0, tidied(remark), True, remark)]
        found = [self._header(line, width) for line in headings]
        for names in found:
            has_gap = len(names) > width > 0 and _ends_in_a_gap(self._head[0].text)
            if (len(names) == width > 1 or has_gap) and "valid" in (Signal(n).role for n in names):
                return names
        if not self._headings or len(found[0]) == width:
            return found[0] if self._headings else []
        roles = [Signal(name).role for name in found[0] if " " not in name]  # or it is a title
        has_valid = len(found[0]) > 1 and "valid" in roles
        is_separated = any(mark in headings[0].spelt for mark in self._separators)
        if has_valid and is_separated and self._options.valid is None:
            raise self._error(
                headings[0].number,
                f"it names {len(found[0])} columns, a valid among them, and the rows have {width}; "
                "mend it, or choose the columns by number with --select and --valid",
            )
        return []

    @cached_property
    def _separators(self) -> list[str]:
        """Those that the first row has."""
        marks = ";\t|" if self._comma_is_decimal else ",;\t|"
        return [mark for mark in marks if self._head and mark in self._head[0].text]

    def _header(self, line: Line, width: int) -> list[str]:
        """Return the names as the file spells them. Only what separates the rows separates them."""
        spelt = line.spelt.strip(" \r\n\ufeff")
        for separator in self._separators or " ":
            cells = next(csv.reader([spelt], delimiter=separator, skipinitialspace=True), [])
            names = [_unquoted(cell.strip()) for cell in cells]
            while names and not names[-1]:
                names.pop()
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
        return is_quoted or _counts_from_one([line.text for line in self._head])

    def _settle_lettered_header(self) -> None:
        """A column called x or z looks like an undefined value, and R calls a vector x."""
        first, *rows = (line.text.strip() for line in self._head)
        if not re.fullmatch(r'("?[xzXZU]?"?[,;\t ])*"?[xzXZU]"?', first):
            return
        labels_rows = re.match(r'("")?[,;\t]', first) is not None or _counts_from_one(rows)
        is_quoted = first.endswith('"') and not any(row.endswith('"') for row in rows)
        are_floats = all(re.search(r"\d\.\d", row) for row in rows[:4])
        if (labels_rows or is_quoted or are_floats) and not self._options.erasure:
            self._headings.append(self._head.pop(0))

    def _settle_numbered_header(self) -> None:
        """pandas calls unnamed columns 0, 1 and so on, which may just as well be a row of data."""
        if len(self._head) < 2:
            return
        if self._is_over_an_index():
            self._headings.append(self._head.pop(0))
            return
        separator = next((mark for mark in ";\t" if mark in self._head[0].text), ",")
        first, *rows = (_cells_between(line.text, separator) for line in self._head)
        numbers = list(map(str, range(len(first))))
        plain = [
            re.sub(r"(\.0*)?([eE]\+0+)?$", "", cell) for cell in first
        ]  # as from a spreadsheet
        if plain != numbers or {*map(len, rows)} != {len(first)}:
            return
        if self._headings and len(_cells_between(self._headings[-1].text, separator)) == len(first):
            return
        cells, shown = [cell for row in rows for cell in row], ",".join(first)
        are_floats = all(re.search(r"[.,]|\d[eE][-+]", cell) for cell in cells)
        is_csv = self._reading.path.lower().endswith(".csv")
        are_noisy = sum(bool(re.search(r"[.,]\d*[1-9]", cell)) for cell in cells) > len(cells) / 2
        if first != numbers and not (are_noisy and is_csv and len(first) > 1):
            return
        if are_floats and len(first) > 1 and first == numbers:
            self._headings.append(self._head.pop(0))
        elif (are_floats and is_csv) or (len(first) > 1 and not {*first, *cells} <= {"0", "1"}):
            raise self._error(
                self._head[0].number,
                f"{shown} may be the header that pandas writes, or data; pass --header or "
                "--no-header",
            )
        elif is_csv:
            self._reading.notes.append(DOUBTFUL_HEADER)

    def _is_over_an_index(self) -> bool:
        """Whether the first row numbers all the columns but one, which numbers the rows."""
        names, *rows = (re.findall(r'[^\s;"]+', line.text) for line in self._head)
        if "," in self._head[0].text:
            names, *rows = (tokens(line.text) for line in self._head)
        is_numbered = names == list(map(str, range(len(names))))
        starts = [row[0] for row in rows if len(row) == len(names) + 1]
        return is_numbered and starts == list(map(str, range(len(rows))))

    def _signal_rows(self, signals: list[Signal]) -> Iterator[Row]:
        """An idle beat may leave its cells empty."""
        time = next((i for i, each in enumerate(signals) if each.role == "time"), None)
        for number, text, is_whole, _ in self._rest():
            cells = self._with_points(self._split(text))
            if _ends_in_a_gap(text):
                cells += [""] * (len(signals) - len(cells))
            if len(cells) != len(signals) or not is_whole:
                raise self._error(number, f"it has {len(cells)} columns, not {len(signals)}")
            yield number, None if time is None else cells[time], cells

    def _take_back_hex_rows(self) -> None:
        """A row such as "e,f" looks like a header. Among hexadecimal rows it is data."""
        start = len(self._headings)
        while start and _is_hex_row(self._headings[start - 1]):
            start -= 1
        doubtful = self._headings[start:]
        if len(doubtful) == 1 and self._options.radix is None:
            cells = tokens(doubtful[0][1].lower())
            doubtful *= len(cells) == 1 or cells != list(string.ascii_lowercase[: len(cells)])
        rows = [cell for line in self._head or doubtful for cell in tokens(line[1])]
        is_hex = self._options.radix == 16 or literals.shows_hex(rows) or len(doubtful) > 1
        longest = max(map(len, rows), default=0)
        if is_hex and all(len(cell) <= longest for each in doubtful for cell in tokens(each.text)):
            self._head[:0] = doubtful
            del self._headings[len(self._headings) - len(doubtful) :]

    def _check_headings(self) -> None:
        """A damaged first row must not pass for a heading."""
        for number, text, *_ in self._headings:
            words = [cell for cell in tokens(text) if not NUMBER.fullmatch(cell)]
            is_row = len(words) == 1 and len(tokens(text)) > 1 and number == self._headings[-1][0]
            is_row &= _OLD_INDEX not in text
            if is_row or not self._head:
                advice = "; if the line is a title, start it with #" * is_row
                raise self._error(number, f"{[*words, text][0][:20]!r} is not a number{advice}")

    def _cells(self, line: Line) -> list[str]:
        number, text, is_whole, _ = line
        cells = self._split(text)
        if self._columns is not None and cells:
            if len(cells) != self._width or not is_whole:
                raise self._error(number, f"it has {len(cells)} columns, not {self._width}")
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
        marks = ";\t|" if self._comma_is_decimal else ",;\t|"
        used = [mark for mark in marks if mark in text] + [","] * ('",' in text or ',"' in text)
        if not used:
            return QUOTE.sub(" ", text).split()
        if '"' in text:
            cells = next(
                csv.reader([text.strip(" \r\n")], delimiter=used[-1], skipinitialspace=True)
            )
        else:
            cells = re.split(
                rf"\s*[{marks.replace(chr(9), '')}]\s*" if used != ["\t"] else "\t", text
            )
        while cells and not cells[-1].strip():
            cells.pop()
        if names:
            return [cell.strip(" '\n") for cell in cells]
        words = (QUOTE.sub(" ", cell).split() or [""] for cell in cells)
        return [word for each in words for word in (each[:1] if all(map(is_word, each)) else each)]

    def _settle_comma(self) -> bool:
        if self._options.decimal is not None:
            return self._options.decimal == "comma"
        with_commas = [line for line in self._head if "," in line[1]]
        text = "\n".join(line[1] for line in with_commas)
        if not with_commas:
            return False
        if re.search(r'"[-+]?\d+,\d+([eE][-+]?\d+)?"', text):
            return True
        if _SEPARATING_COMMA.search(text) or (self._headings and "," in self._headings[-1][1]):
            return False
        if re.search(r"\d *[;\t|] *[-+\d]", text) or (
            not self._options.whole_numbers and DECIMAL_COMMA.search(text)
        ):
            return True
        if self._options.whole_numbers or not text.strip("01, \n\t;"):
            return False
        if text.count("-") >= 16:  # so many negative values, and none after a comma
            return True
        number, first, *_ = with_commas[0]
        raise self._error(
            number,
            f"{first.split()[0][:20]!r} may be one number or two; pass --decimal comma or "
            "--decimal point",
        )

    def _settle_columns(self, rows: list[list[str]], names: list[str]) -> None:
        header = self._split(self._headings[-1][1], names=True) if self._headings else []
        width = len(rows[0]) if rows else 0
        full = [row for row in rows if len(row) == width]
        is_table = len(rows) > 1 and len(full) > 0.9 * len(rows)
        has_gap = is_table and len(header) == width + 1 and _ends_in_a_gap(self._head[0][1])
        self._width = width * is_table + has_gap
        # pandas and R give no name to the column that labels the rows.
        first = int(len(names) == width > 1 and not names[0] and all(names[1:]))
        if self._options.select is None and (is_table or first) and width > 1:
            self._width = self._width or width
            columns = [[row[column] for row in full] for column in range(width)]
            self._refuse_doubtful(columns[first:], names[first:], first)
            is_hex = self._options.radix == 16 or literals.shows_hex(list(itertools.chain(*full)))
            mark = (self._options.erasure or "").lower()
            numeric = [
                column
                for column, cells in enumerate(columns)
                if column >= first
                and (is_hex or not all(is_word(cell) and cell.lower() != mark for cell in cells))
            ]
            self._columns = numeric if 0 < len(numeric) < width else None
        self._reading.signals = [names[c] for c in self._columns or range(width)] if names else []

    def _refuse_doubtful(self, columns: list[list[str]], names: list[str], first: int) -> None:
        """`first` is the number of columns before these."""
        for column, cells in enumerate(columns):
            is_named_so = bool(names) and _is_counter(names[column])
            if counts_up(cells, 3 if is_named_so else 8) or (
                names and is_time(names[column]) and counts_up(cells, 0)
            ):
                other = shlex.quote(
                    (names or [str(c + 1) for c in range(len(columns))])[column - 1]
                )
                raise self._error(
                    self._head[0][0],
                    f"column {first + column + 1} counts up, like an index or a time; name the "
                    f"data with --select, as in --select {other}, or pass --select all",
                )
        stems, lower = {name.rstrip("0123456789") for name in names}, [n.lower() for n in names]
        is_backwards = len(stems) == 1 and names != sorted(
            names, key=lambda name: (len(name), name)
        )
        if is_backwards or lower in (["q", "i"], ["b", "a"], ["im", "re"], ["imag", "real"]):
            raise self._error(
                self._headings[-1][0],
                f"the columns {', '.join(names)} seem out of order; give their order with --select",
            )


def _signal(name: str) -> Signal:
    """Saleae's Logic 1 can put all its channels in one column, such as Data[Hex]."""
    found = re.fullmatch(r"Data\[(Bin|Dec|Hex)\]", name)
    radix = RADICES[found[1].lower()] if found else None
    return Signal(name, radix=radix, known_role=None if name else "index")


def _timing(signals: list[Signal], rows: Sequence[Row]) -> Timing:
    """Saleae's Logic writes a row whenever a channel changes, and one more at the end."""
    if len(signals) > 1 and re.fullmatch(r"Time ?\[s\]", signals[0].name):
        repeats = any(a[2][1:] == b[2][1:] for a, b in itertools.pairwise(rows[:-1]))
        if holds_levels(signals, rows) and not repeats:
            return "analyser"
    return "unknown"


def _counts_from_one(rows: list[str]) -> bool:
    starts = [cells[0] for cells in map(tokens, rows) if len(cells) > 1]
    return len(rows) >= 8 and starts == [str(number + 1) for number in range(len(rows))]


def _cells_between(text: str, separator: str) -> list[str]:
    return [cell.strip(' "') for cell in text.rstrip(f"{separator} \r\n").split(separator)]


def _unquoted(name: str) -> str:
    return name[1:-1] if len(name) > 1 and name[0] == name[-1] == "'" else name


def _ends_in_a_gap(text: str) -> bool:
    return text.rstrip(" \r\n").endswith((",", ";", "\t"))


def _is_counter(name: str) -> bool:
    return not name or Signal(name).role in ("time", "index")


def _is_hex_row(line: Line) -> bool:
    return all(map(literals.is_hex, tokens(line[1])))
