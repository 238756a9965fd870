"""What the memory formats share: their tokens, and putting words in the order of addresses."""

import io
import re
import sys
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import cycle, islice

import numpy as np

from refmodel.io.cells import CellBatch
from refmodel.io.pieces import PIECE
from refmodel.io.reading import Reading

Words = tuple[int, range, Sequence[str]]  # a line, its addresses, and cells that repeat over them

MAX_UNORDERED = 1 << 24
_HELD = PIECE // 2


def tokens_of(
    text: io.TextIOBase,
    reading: Reading,
    token: re.Pattern[str],
    to_line_end: Sequence[str],
    block: tuple[str, str] = ("", ""),
) -> Iterator[tuple[int, str]]:
    """Yield lines and tokens. A comment `to_line_end` leaves its mark, and a `block` nothing."""
    line, opened, skips, carried = 1, 0, False, ""
    while (part := text.readline(PIECE)) or carried:
        tokens = token.findall(carried + part)
        is_cut = len(part) == PIECE and not part.endswith("\n")
        is_token_cut = is_cut and tokens and part.endswith(tokens[-1][-1])
        carried = tokens.pop()[-PIECE:] if is_token_cut else ""
        for each in tokens:
            if opened:
                opened = 0 if each == block[1] else opened
            elif skips:
                break
            elif each == block[0]:
                opened = line
            else:
                skips = each in to_line_end
                yield line, each
        if not is_cut:
            line, skips = line + 1, False
    if opened:
        raise reading.error(opened, "this comment is never closed")


def by_address(words: Iterable[Words], reading: Reading) -> Iterator[CellBatch]:
    """Yield the words from the lowest address. A later word replaces an earlier; a gap is refused.

    Words that come in order pass through in flat memory.
    """
    addresses, lines, cells = array("q"), array("q"), list[str]()
    done, is_in_order = None, True
    for line, span, given in words:
        if not 0 <= min(span.start, span.stop + 1) <= max(span.start, span.stop) < 1 << 62:
            raise reading.error(line, "its addresses are out of range")
        if done is not None and min(span[0], span[-1]) < done:
            raise reading.error(line, f"the address @{span[0]:x} goes too far back")
        if len(cells) + len(span) > MAX_UNORDERED:
            raise reading.error(
                line, f"a memory with ranges, or out of order, may have {MAX_UNORDERED} words"
            )
        is_in_order &= span.step == 1 and (not cells or span.start == addresses[-1] + 1)
        addresses.extend(span)
        if len(span) == 1:
            lines.append(line)
            cells.append(sys.intern(given[0]))
        else:
            lines.extend(array("q", [line]) * len(span))
            cells += islice(cycle(map(sys.intern, given)), len(span))
        # A range may be a default, which later lines write over.
        if is_in_order and len(cells) - len(span) >= _HELD and len(span) == len(given):
            yield from _sorted(addresses, lines, cells, done, reading)
            done, addresses, lines, cells = span.stop, array("q"), array("q"), []
    if cells or done is None:
        yield from _sorted(addresses, lines, cells, done, reading)


def _sorted(
    addresses: Sequence[int],
    lines: Sequence[int],
    cells: list[str],
    first: int | None,
    reading: Reading,
) -> Iterator[CellBatch]:
    found, from_end = np.unique(np.asarray(addresses)[::-1], return_index=True)
    order = len(cells) - 1 - from_end
    steps = np.diff(found, prepend=found[:1] - 1 if first is None else first - 1)
    if (steps != 1).any():
        at = np.argmax(steps != 1)
        raise reading.error(
            lines[order[at]],
            f"the addresses from @{found[at] - steps[at] + 1:x} to @{found[at] - 1:x} have no word",
        )
    if len(order) < len(cells):
        reading.notes.append(f"{len(cells) - len(order)} words are written over by later ones")
    for start in range(0, len(order) or 1, _HELD):
        part = order[start : start + _HELD].tolist()
        yield CellBatch([cells[index] for index in part], [lines[index] for index in part])
