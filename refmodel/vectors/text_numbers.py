"""Numbers in text, as programs, spreadsheets and people write them.

The start of the file settles its layout: which lines are headings, what a comma means, and which
columns count. A layout that could be read in two ways is refused, with the line that shows it.
"""

import csv
import io
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from refmodel.errors import RefmodelError, did_you_mean

DecimalMark = Literal["point", "comma"]
Line = tuple[int, str, bool]  # its number, its text, and whether that is all of it

PART = 1 << 18
_HEAD_LINES = 4000
_MOST_HEADINGS = 40
_TYPED = {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u201c": '"', "\u201d": '"'}
_TIDY = str.maketrans(_TYPED | dict.fromkeys("[](){}\x1a\ufeff\u200b", " "))
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?]|#{2,}\s*($|[,;]))|//|^\s*%).*")
_ASSIGNMENT = re.compile(r"^\s*[A-Za-z_]\w*\s*=\s*(?=[\[{(])")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_MISSING = re.compile(r"[-+]?(nan|inf|infinity|n/?a|null|none|[xz]+)|#.*", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<![\d,])-0,\d|\d,0\d")
_SEPARATING_COMMA = re.compile(r",[^\s;\",]*,|(?<!\d),|,(?!\d)|\.")
_COUNTER = re.compile(r"|#|n|no\.?|nr\.?|idx|index|t|time.*|cycle|step|row|id|frame", re.IGNORECASE)


@dataclass(frozen=True)
class TextOptions:
    select: str | None = None  # columns by name or from 1, between commas, or "all"
    decimal: DecimalMark | None = None
    whole_numbers: bool = False  # then a comma always separates


class TextTable:
    """Reading `rows` yields each line's number and its cells, which `float` may still refuse."""

    def __init__(self, text: io.TextIOBase, name: str, options: TextOptions) -> None:
        self._name, self._options, self._lines = name, options, _lines(text)
        self._head: list[Line] = []
        self._headings: list[str] = []
        size = 0
        for line in self._lines:
            if not self._head and len(self._headings) < _MOST_HEADINGS and _is_heading(line[1]):
                self._headings.append(line[1])
                continue
            self._head.append(line)
            if (size := size + len(line[1])) >= PART or len(self._head) >= _HEAD_LINES:
                break
        self._comma_is_decimal = self._settle_comma()
        self._columns: list[int] | None = None
        self._width = 0
        self._settle_columns()

    @property
    def holds_only_bits(self) -> bool:
        return not any("".join(self._cells(line)).strip("01") for line in self._head)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        if not self._head and self._headings:
            raise self._error(1, f"{self._headings[0].strip()[:20]!r} is not a number", True)
        return ((line[0], self._cells(line)) for line in itertools.chain(self._head, self._lines))

    def _cells(self, line: Line) -> list[str]:
        number, text, is_whole = line
        cells = self._split(text)
        if self._columns is not None and cells:
            if len(cells) != self._width or not is_whole:
                raise self._error(number, f"it has {len(cells)} columns, not {self._width}")
            cells = [cells[column] for column in self._columns]
        elif self._width and len(cells) < self._width and _ends_in_a_gap(text):
            cells = [*cells, ""]
        if "" in cells:
            raise self._error(number, f"column {cells.index('') + 1} is empty")
        return [cell.replace(",", ".") for cell in cells] if self._comma_is_decimal else cells

    def _split(self, text: str, names: bool = False) -> list[str]:
        """Empty cells at the end of a line are dropped."""
        marks = ";\t|" if self._comma_is_decimal else ",;\t|"
        used = [mark for mark in marks if mark in text] + [","] * ('",' in text or ',"' in text)
        if not used:
            return text.replace('"', " ").replace("'", " ").split()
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
            return [cell.strip() for cell in cells]
        return [word for cell in cells for word in cell.replace("'", " ").split() or [""]]

    def _settle_comma(self) -> bool:
        if self._options.decimal is not None:
            return self._options.decimal == "comma"
        with_commas = [line for line in self._head if "," in line[1]]
        text = "\n".join(line[1] for line in with_commas)
        if not with_commas:
            return False
        if re.search(r'"[-+]?\d+,\d+([eE][-+]?\d+)?"', text):
            return True
        if _SEPARATING_COMMA.search(text) or (self._headings and "," in self._headings[-1]):
            return False
        if re.search(r"\d *[;\t|] *[-+\d]", text) or (
            not self._options.whole_numbers and _DECIMAL_COMMA.search(text)
        ):
            return True
        if self._options.whole_numbers or not text.strip("01, \n\t;"):
            return False
        if text.count("-") >= 16:  # so many negative values, and none after a comma
            return True
        number, first, _ = with_commas[0]
        raise self._error(
            number,
            f"{first.split()[0][:20]!r} may be one number or two; pass --decimal comma or "
            "--decimal point",
        )

    def _settle_columns(self) -> None:
        rows = [self._split(text) for _, text, is_whole in self._head if is_whole]
        names = self._split(self._headings[-1], names=True) if self._headings else []
        width, select = len(rows[0]) if rows else 0, self._options.select
        names = names if len(names) == width else []
        is_table = len(rows) > 1 and sum(len(row) == width for row in rows) > 0.9 * len(rows)
        self._width = width * is_table
        if select not in (None, "all"):
            self._width = width
            self._columns = [self._column(each.strip(), names) for each in str(select).split(",")]
        elif select is None and is_table and width > 1:
            for column in range(width):
                is_named = bool(names) and _COUNTER.fullmatch(names[column])
                if _counts_up(
                    [row[column] for row in rows if len(row) == width], 3 if is_named else 8
                ):
                    other = (names or range(1, width + 1))[column - 1]
                    raise self._error(
                        self._head[0][0],
                        f"column {column + 1} counts up, like an index or a time; name the data "
                        f"with --select, as in --select {other}, "
                        "or pass --select all",
                    )

    def _column(self, wanted: str, names: list[str]) -> int:
        if wanted in names:
            return names.index(wanted)
        if wanted.isdecimal() and len(wanted) < 9 and 1 <= int(wanted) <= self._width:
            return int(wanted) - 1
        hint = did_you_mean(wanted, names) if names else f"choose from 1 to {self._width}"
        raise RefmodelError(f"{self._name} has no column {wanted!r}; {hint}")

    def _error(self, line: int, problem: str, may_be_binary: bool = False) -> RefmodelError:
        advice = "; if the file is binary, name its format" * may_be_binary
        return RefmodelError(f"{self._name}, line {line}: {problem}{advice}")


def _lines(text: io.TextIOBase) -> Iterator[Line]:
    """Yield the lines that hold anything, without comments. A long one comes in parts."""
    number, carried, is_whole = 1, "", True
    while part := text.readline(PART):
        line, carried = carried + part, ""
        is_cut = len(part) == PART and not part.endswith("\n")
        if is_cut and _COMMENT.search(line):
            carried = "//"
        line = _COMMENT.sub("", _ASSIGNMENT.sub("", line)).translate(_TIDY)
        # The last number may go on in the next part, unless it is a run of bits, which may be cut.
        if is_cut and not carried:
            mark = next((each for each in ";\t," if each in line and ", " not in line[:99]), " ")
            mark = (
                " " if mark == "," and " " in line.strip() and _DECIMAL_COMMA.search(line) else mark
            )
            if (at := line.rfind(mark)) > len(line) // 2:
                line, carried = line[:at], line[at + 1 :]
        if line.strip(",;| \t\r\n\"'") and not re.fullmatch(r"\s*\"?sep=.\"?\s*", line):
            yield number, line, is_whole and not is_cut
        number, is_whole = number + (not is_cut), not is_cut
    if carried.strip("/ "):
        yield number, carried, False


def _is_heading(line: str) -> bool:
    """A line of mostly words, none of which stands for a missing number."""
    cells = [cell for cell in re.split(r"[\s;|,\"']+", line) if cell]
    words = [cell for cell in cells if not _NUMBER.fullmatch(cell)]
    is_missing = [bool(_MISSING.fullmatch(word)) for word in words]
    is_plain_text = line.replace("\t", " ").strip().isprintable()
    is_wordy = any(re.fullmatch(r"[^\d+.-]([^\d].*|\d+)?|[-=*_+]{3,}", word) for word in words)
    is_pandas_header = bool(re.fullmatch(r"(,\d+)+\s*", line)) and line.startswith(",0")
    mostly_words = 2 * len(words) >= len(cells) or (
        any(len(word) > 3 for word in words[:1]) and cells[0] == words[0]
    )
    return is_pandas_header or (is_plain_text and is_wordy and mostly_words and not all(is_missing))


def _ends_in_a_gap(text: str) -> bool:
    return text.rstrip(" \r\n").endswith((",", ";", "\t"))


def _counts_up(cells: list[str], fewest: int) -> bool:
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    rises = [later - earlier for earlier, later in itertools.pairwise(values)]
    is_even = all(math.isclose(rise, rises[0], rel_tol=0.01) for rise in rises)
    return min(rises, default=0) > 0 and len(values) >= (fewest if is_even else 4 * fewest)
