"""From a text format's cells to numbers. The first batch settles a radix that is not declared."""

import itertools
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from refmodel.algebra.words import UNDEFINED, Array
from refmodel.errors import RefmodelError, spell
from refmodel.io import literals
from refmodel.io.cells import CellBatch, Cells
from refmodel.io.pieces import ERASED, Piece
from refmodel.io.reading import RADIX_NAMES, Reading, TextOptions

_EXACT_BITS = 53
_BITS = frozenset("01xzXZUW")


class Numbers:
    def __init__(self, cells: Cells, options: TextOptions, reading: Reading) -> None:
        self._cells, self._reading, self._mark = cells, reading, options.mark
        if options.radix and cells.radix not in (None, options.radix):
            problem = f"it declares its values {RADIX_NAMES[cells.radix]}"
            raise reading.error(None, f"{problem}; leave out {spell('--radix')}")
        self._declared = cells.radix or options.radix
        self._first = next(cells.batches)
        distinct = {cell for cell in set(self._first.cells) if cell.lower() != self._mark}
        self._literals = list(filter(None, map(literals.LITERAL.fullmatch, distinct)))
        self._plain = distinct - {each[0] for each in self._literals}
        self._in_runs = _BITS | set(self._mark + self._mark.upper() if len(self._mark) == 1 else "")
        self.is_bus, self.is_signal = cells.is_bus, cells.is_signal
        self.digit_bits: int | None = None  # the bits that the digits of each word could hold

    @cached_property
    def holds_only_bits(self) -> bool:
        """Whether the cells may be bits, run together or not."""
        if self._declared or self._literals or literals.prefix_radix(self._plain):
            return False
        return all(map(self._in_runs.issuperset, self._plain))

    @cached_property
    def run_width(self) -> int | None:
        """The length that those runs all have, if they have one. They may then be binary words."""
        return literals.run_width(self._plain) if self.holds_only_bits else None

    def first_bits(self) -> Array:
        """The bits at the start of a file that `holds_only_bits`."""
        return np.where(np.frombuffer("".join(self._first.cells).encode(), "S1") == b"1", 1, 0)

    def takes_as_hex(self, bits: int) -> bool:
        """Whether such a file is rather of hexadecimal words, as its name says it is."""
        known = [cell for cell in self._plain if not cell.strip("01")]
        return self._cells.usual_radix == 16 and all(int(c, 16) >> bits == 0 for c in known)

    def pieces(self, bits: int | None, allows_unknown: bool) -> Iterator[Piece]:
        in_runs = bits == 1 and not self._declared and not self.takes_as_hex(1)
        in_runs &= self._cells.usual_radix == 10 or self.holds_only_bits
        in_runs &= not literals.prefix_radix(self._plain) and not self._shows_hex
        radix = 10 if in_runs else self._declared or self._radix(bits)
        self._describe(radix)
        batches = itertools.chain([self._first], self._cells.batches)
        parse = partial(self._piece, radix=radix, allows_unknown=allows_unknown)
        return map(parse, map(self._split_runs, batches) if in_runs else batches)

    @cached_property
    def _shows_hex(self) -> bool:
        return literals.shows_hex([c for c in self._first.cells[:4096] if c in self._plain])

    def _radix(self, bits: int | None) -> int:
        usual = self._cells.usual_radix
        known = {cell for cell in self._plain if not literals.is_unknown(cell)}
        if prefixed := literals.prefix_radix(self._plain) or literals.prefix_radix(known):
            return 16 if usual == 16 else prefixed
        width = literals.run_width({cell.replace("_", "") for cell in known}) or 0
        if usual == 16:
            return 2 if width > 1 and bits and not self.takes_as_hex(bits) else 16
        is_padded = width > 2 and any(cell[0] == "0" for cell in known)
        if width > 1 and (is_padded or width in (bits, self._cells.bits)):
            return 2
        if self._shows_hex:
            return 16
        if usual is None and not any(cell[0] == "-" or "." in cell for cell in known):
            for cell in known:
                if len(cell.lstrip("0")) > 1 and literals.is_hex(cell):
                    raise self._reading.error(
                        self._first.lines[self._first.cells.index(cell)],
                        f"nothing shows the radix of {cell[:20]!r}; pass {spell('--radix')} hex, "
                        "dec, oct or bin",
                    )
        return usual or 10

    def _describe(self, radix: int) -> None:
        reading, known = self._reading, [c for c in self._plain if not literals.is_unknown(c)]
        reading.bits = self._cells.bits
        if self._literals and not known:
            radices = {literals.RADIX_LETTERS[each[4].lower()] for each in self._literals}
            sizes = {int(each[2] or 0) for each in self._literals}
            reading.radix = self._declared or literals.only_one(radices)
            reading.bits = literals.only_one(sizes) or reading.bits
            self.is_bus = not any(each[3] for each in self._literals)
        elif radix != 10:
            reading.radix, self.is_bus = radix, True
            prefix = 2 if literals.prefix_radix(known) == radix else 0
            if len(lengths := {len(cell.replace("_", "")) - prefix for cell in known}) == 1:
                self.digit_bits = lengths.pop() * literals.DIGIT_BITS[radix]
                reading.bits = reading.bits or (self.digit_bits if radix == 2 else None)
        elif self._declared:
            reading.radix = 10

    def _split_runs(self, batch: CellBatch) -> CellBatch:
        runs = {c for c in set(batch.cells) if len(c) > 1 and self._in_runs.issuperset(c)}
        if not (runs := {run for run in runs if run.lower() != self._mark}):
            return batch
        parts = [cell if cell in runs else (cell,) for cell in batch.cells]
        sizes = list(map(len, parts))
        lines = np.repeat(batch.lines, sizes).tolist()
        times = list(itertools.chain.from_iterable(map(itertools.repeat, batch.times, sizes)))
        return CellBatch(list(itertools.chain.from_iterable(parts)), lines, times)

    def _piece(self, batch: CellBatch, radix: int, allows_unknown: bool) -> Piece:
        places = CellBatch([], np.array(batch.lines), batch.times)  # type: ignore[arg-type]
        place, table = partial(places.place, self._reading.path), {}
        for cell in dict.fromkeys(batch.cells):
            try:
                value = ERASED if cell.lower() == self._mark else _value(cell, radix)
                if value == UNDEFINED and self._cells.is_gated:
                    raise ValueError("has undefined bits, on a beat that transfers")
                if value == UNDEFINED and not allows_unknown:
                    advice = f"if it marks an erasure, pass {spell('--erasure')} {cell[:20]}"
                    raise ValueError(f"has undefined bits; {advice}")
            except ValueError as problem:
                where = place(batch.cells.index(cell))
                raise RefmodelError(f"{where}: {cell[:20]!r} {problem}") from None
            table[cell] = value
        return Piece(np.array([table[cell] for cell in batch.cells]), place)


def _value(cell: str, radix: int) -> float | complex:
    if found := literals.LITERAL.fullmatch(cell):
        sign, size, is_signed, letter, digits = found.groups()
        if literals.is_unknown(digits.replace("0x", "x")):
            return float(UNDEFINED)
        value = _integer(digits, literals.RADIX_LETTERS[letter.lower()])
        if size and abs(value) >> int(size):
            raise ValueError(f"does not fit in {size} bits")
        if is_signed and size and not sign and value > 0:
            value = literals.signed(value, int(size))
        return float(-value if sign else value)
    try:
        if radix != 10:
            return float(_integer(cell, radix))
        return complex(f"{cell[:-1]}j") if cell[-1] in "ij" and len(cell) > 1 else float(cell)
    except ValueError as error:
        if literals.is_unknown(cell) and not (literals.prefix_radix([cell]) and cell[2:] > "1"):
            return float(UNDEFINED)
        if not cell.isprintable() or "\ufffd" in cell:
            raise ValueError("is not a number; if the file is binary, name its format") from None
        if radix != 10:
            raise
        advice = ""
        if literals.is_hex(cell) and len(cell) > 13:
            advice = _string_advice()
        elif literals.is_hex(cell):
            advice = f"; if the file is hexadecimal, pass {spell('--radix')} hex"
        raise ValueError(f"is not a number{advice}") from error


def _integer(digits: str, radix: int) -> int:
    try:
        value = int(digits.replace("_", ""), radix)
    except ValueError:
        raise ValueError(f"is not a {RADIX_NAMES[radix]} word") from None
    if abs(value) >> _EXACT_BITS:
        advice = _string_advice() if radix == 16 else ""
        raise ValueError(f"has over {_EXACT_BITS} bits; select some, as in data[7:0]{advice}")
    return value


def _string_advice() -> str:
    return f"; for hexadecimal digits that run on, pass {spell('--input-format')} hexstring"
