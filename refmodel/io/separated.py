"""Rows of the CSV that instruments export, also after a spreadsheet has saved it again."""

import re
from collections.abc import Iterable, Iterator

from refmodel.io.cells import Row
from refmodel.io.reading import Reading

_SEPARATORS = ",;\t|"


def filled_lines(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    return (each for each in lines if each[1].strip(f"{_SEPARATORS}\"'` "))


def separator_of(header: str) -> str:
    """Quartus has bars within its names, so a bar separates only if nothing else does."""
    separator = max(_SEPARATORS[:-1], key=header.count)
    return "|" if separator not in header and "|" in header else separator


def split(text: str, separator: str) -> list[str]:
    """Vivado quotes a probe in ASCII, and does not escape a quote or a comma in it."""
    if '"' not in text:
        return [each.strip() for each in text.split(separator)]
    mark = re.escape(separator)
    cells = re.findall(rf'(?:^|{mark}) *(?:"(.*?)" *(?={mark}|$)|([^{mark}]*))', text)
    return [(quoted or plain).strip() for quoted, plain in cells]


def names_of(header: str, separator: str) -> list[str]:
    return without_last_blanks(split(header, separator))


def without_last_blanks(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def rows_of(
    lines: Iterable[tuple[int, str]], separator: str, width: int, reading: Reading
) -> Iterator[Row]:
    for number, line in lines:
        cells = split(line, separator)
        if len(cells) < width or any(cells[width:]):
            raise reading.wrong_width(number, len(without_last_blanks(cells)), width)
        yield number, None, cells[:width]
