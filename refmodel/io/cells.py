"""What every text format is read into: the text of each value, and where it stands."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from refmodel.io.pieces import PIECE

Row = tuple[int, str | None, Sequence[str]]  # its line, its time if it has one, and its cells

_CELLS = PIECE // 2
_CHARACTERS = 4 * PIECE  # a cell may be a long run of bits


@dataclass
class CellBatch:
    cells: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    times: list[str | None] = field(default_factory=list)  # empty if the file has none

    def place(self, name: str, index: int) -> str:
        time = self.times[index] if self.times else None
        place = f"{name}, line {self.lines[index]}" if self.lines[index] else name
        return place if time is None else f"{place} (time {time})"


@dataclass(frozen=True)
class Cells:
    """A file's values, and what it declares about them. A literal such as 4'h9 declares its own."""

    batches: Iterator[CellBatch]
    radix: int | None = None
    bits: int | None = None
    usual_radix: int | None = 10  # of this format, if the digits do not show it
    is_bus: bool = False  # then even a decimal is a bit pattern, unless some are negative
    is_signal: bool = False  # then each cell is one value, rather than part of a row of bits
    is_gated: bool = False  # then every value is a beat that transferred


def in_batches(rows: Iterable[Row]) -> Iterator[CellBatch]:
    """Yield at least one batch, which may be empty."""
    batch, characters, is_first = CellBatch(), 0, True
    for line, time, cells in rows:
        if time is not None:
            batch.times += [None] * (len(batch.cells) - len(batch.times)) + [time] * len(cells)
        elif batch.times:
            batch.times += [None] * len(cells)
        batch.cells += cells
        batch.lines += [line] * len(cells)
        characters += sum(map(len, cells))
        if len(batch.cells) >= _CELLS or characters >= _CHARACTERS:
            yield batch
            batch, characters, is_first = CellBatch(), 0, False
    if batch.cells or is_first:
        yield batch
