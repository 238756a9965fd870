"""pandas calls unnamed columns 0, 1 and so on, which may just as well be a row of data.

Such a row is a header if a column of row numbers or of floats shows it. Above hard decisions it is
taken as data, with a note, if a frame can start so. Otherwise the user is asked.
"""

import re

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError, spell
from refmodel.io.reading import Reading
from refmodel.io.text_lines import Line, tokens

DOUBTFUL_HEADER = "the first row is taken as data; if it is pandas's header, pass --header"


def leaves_index_unnamed(text: str) -> bool:
    return bool(re.fullmatch(r",0(,\d+)*\s*", text))


def names_old_index(text: str) -> bool:
    """Whether it is the header of a table that pandas has read and saved again."""
    return "Unnamed: 0" in text


def starts_with_header(head: list[Line], headings: list[Line], reading: Reading) -> bool:
    """`head` is two or more rows, which stand below `headings`."""
    if _is_over_an_index(head):
        return True
    separator = next((mark for mark in ";\t" if mark in head[0].text), ",")
    first, *rows = (_cells_between(line.text, separator) for line in head)
    # A spreadsheet may have turned the names into floats.
    plain = [re.sub(r"(\.0*)?([eE]\+0+)?$", "", cell) for cell in first]
    if not _counts_from_zero(plain) or any(len(row) != len(first) for row in rows):
        return False
    if headings and len(_cells_between(headings[-1].text, separator)) == len(first):
        return False

    cells, has_columns = [cell for row in rows for cell in row], len(first) > 1
    are_floats = all(re.search(r"[.,]|\d[eE][-+]", cell) for cell in cells)
    are_noisy = sum(bool(re.search(r"[.,]\d*[1-9]", cell)) for cell in cells) > len(cells) / 2
    is_csv = reading.path.lower().endswith(".csv")
    if first != plain and not (are_noisy and is_csv and has_columns):
        return False
    if first == plain and are_floats and has_columns:
        return True
    if (are_floats and is_csv) or (has_columns and not {*first, *cells} <= {"0", "1"}):
        doubt = f"{','.join(first)} may be the header that pandas writes, or data"
        raise _question(reading, head[0].number, doubt)
    if is_csv:
        reading.notes.append(DOUBTFUL_HEADER)
    return False


def check_first_bits(reading: Reading, trellis: Trellis, bits: Array) -> None:
    """Refuse a doubtful first row that is no first step of this trellis."""
    if DOUBTFUL_HEADER not in reading.notes:
        return
    if bits[: trellis.n].tolist() not in trellis.symbols[trellis.label[trellis.start]].tolist():
        doubt = "no frame starts like its first row, which may be the header that pandas writes"
        raise _question(reading, None, doubt)


def _question(reading: Reading, line: int | None, doubt: str) -> RefmodelError:
    return reading.error(line, f"{doubt}; pass {spell('--header')} or {spell('--no-header')}")


def _is_over_an_index(head: list[Line]) -> bool:
    """Whether the first row numbers all the columns but one, which numbers the rows."""
    split = tokens if "," in head[0].text else re.compile(r'[^\s;"]+').findall
    names, *rows = (split(line.text) for line in head)
    has_index = all(len(row) == len(names) + 1 for row in rows)
    return has_index and _counts_from_zero(names) and _counts_from_zero([row[0] for row in rows])


def _counts_from_zero(cells: list[str]) -> bool:
    return cells == [str(number) for number in range(len(cells))]


def _cells_between(text: str, separator: str) -> list[str]:
    return [cell.strip(' "') for cell in text.rstrip(f"{separator} \r\n").split(separator)]
