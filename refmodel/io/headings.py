"""Telling the titles and headers at the start of a text file from its first rows of data."""

import re
import string
from collections.abc import Iterator

from refmodel.io import literals, pandas_header
from refmodel.io.beats import HEAD_ROWS
from refmodel.io.pieces import PIECE
from refmodel.io.reading import Reading, TextOptions
from refmodel.io.text_lines import NUMBER, Line, is_word, tokens

_MOST_HEADINGS = 40


def read_start(
    lines: Iterator[Line], options: TextOptions, reading: Reading
) -> tuple[list[Line], list[Line]]:
    """Take the headings from `lines`, and the first rows."""
    headings, head = _by_their_words(lines, options)
    if not options.header:
        start = len(headings) - _count_hex_rows(headings, head, options.radix)
        headings, head = headings[:start], headings[start:] + head
        _refuse_damaged_row(headings, head, reading)
    if options.header is None:
        if len(head) > 1 and not options.erasure and _starts_with_letters(head):
            headings.append(head.pop(0))
        if len(head) > 1 and pandas_header.starts_with_header(head, headings, reading):
            headings.append(head.pop(0))
    return headings, head


def is_heading(line: str, follows_one: bool) -> bool:
    """A title or a header: it starts with a word, or is mostly words. Or a row of units."""
    cells = tokens(line)
    numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
    if not line.replace("\t", " ").strip().isprintable():
        return False
    if pandas_header.leaves_index_unnamed(line) or (follows_one and set(cells) <= {"-", "/"}):
        return True
    return any(map(is_word, cells)) and (is_word(cells[0]) or 2 * numbers < len(cells))


def counts_from_one(rows: list[str]) -> bool:
    starts = [cells[0] for cells in map(tokens, rows) if len(cells) > 1]
    return len(rows) >= 8 and starts == [str(number + 1) for number in range(len(rows))]


def _by_their_words(lines: Iterator[Line], options: TextOptions) -> tuple[list[Line], list[Line]]:
    headings, head, size = list[Line](), list[Line](), 0
    for line in lines:
        is_marked = options.mark in map(str.lower, tokens(line.text))
        is_declared = options.header and not headings
        if not head and (is_declared or (not is_marked and is_heading(line.text, bool(headings)))):
            headings.append(line)
            if len(headings) > _MOST_HEADINGS and not _is_hex_row(line):
                break
        else:
            head.append(line)
        size += len(line.text)
        if size >= PIECE or len(head) + len(headings) >= HEAD_ROWS:
            break
    return headings, head


def _count_hex_rows(headings: list[Line], head: list[Line], radix: int | None) -> int:
    """A row such as "e,f" looks like a header. Among hexadecimal rows it is data."""
    start = len(headings)
    while start and _is_hex_row(headings[start - 1]):
        start -= 1
    doubtful = [cell for line in headings[start:] for cell in tokens(line.text)]
    count = len(headings) - start
    is_alphabet = list(map(str.lower, doubtful)) == list(string.ascii_lowercase[: len(doubtful)])
    if count == 1 and radix is None and len(doubtful) != 1 and is_alphabet:
        return 0
    cells = [cell for line in head for cell in tokens(line.text)] if head else doubtful
    is_hex = radix == 16 or literals.shows_hex(cells) or count > 1
    longest = max(map(len, cells), default=0)
    return count if is_hex and all(len(cell) <= longest for cell in doubtful) else 0


def _refuse_damaged_row(headings: list[Line], head: list[Line], reading: Reading) -> None:
    """A damaged first row must not pass for a heading."""
    for number, text, *_ in headings:
        words = [cell for cell in tokens(text) if not NUMBER.fullmatch(cell)]
        problem = f"{(words[0] if words else text)[:20]!r} is not a number"
        is_row = len(words) == 1 and len(tokens(text)) > 1 and number == headings[-1].number
        if is_row and not pandas_header.names_old_index(text):
            raise reading.error(number, f"{problem}; if the line is a title, start it with #")
        if not head:
            raise reading.error(number, problem)


def _starts_with_letters(head: list[Line]) -> bool:
    """A column called x or z looks like an undefined value, and R calls a vector x."""
    first, *rows = (line.text.strip() for line in head)
    if not re.fullmatch(r'("?[xzXZU]?"?[,;\t ])*"?[xzXZU]"?', first):
        return False
    labels_rows = re.match(r'("")?[,;\t]', first) is not None or counts_from_one(rows)
    is_quoted = first.endswith('"') and not any(row.endswith('"') for row in rows)
    are_floats = all(re.search(r"\d\.\d", row) for row in rows[:4])
    return labels_rows or is_quoted or are_floats


def _is_hex_row(line: Line) -> bool:
    return all(map(literals.is_hex, tokens(line.text)))
