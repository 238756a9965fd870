"""One value as a simulator prints it: plain digits, 4'h9, 0x9, or with X and Z among them."""

import re
from collections.abc import Collection, Set
from contextlib import suppress

LITERAL = re.compile(r"(-?)(\d{0,4})'(s?)([bodh])(-?[\da-fxzu?_]+)", re.IGNORECASE)
RADIX_LETTERS = {"b": 2, "o": 8, "d": 10, "h": 16}
DIGIT_BITS = {2: 1, 8: 3, 16: 4}

_LETTER_OF = {radix: letter for letter, radix in RADIX_LETTERS.items()}
_UNKNOWN = re.compile(r"(?!0x[\da-f]{2})[\da-f_]*[xzuw?][\da-fxzuw?_]*|stx|hiz", re.IGNORECASE)
_HEX = re.compile(r"[\da-f][\da-f_]*", re.IGNORECASE)
_FLOAT = re.compile(r"\d+(e\d+)?", re.IGNORECASE)
_LEVELS = str.maketrans("LHlh-", "0101x")  # VHDL's weak levels, and its don't-care
_PREFIXES = {16: re.compile(r"-?0x[\da-f_]+", re.IGNORECASE), 2: re.compile(r"0b[01_]+")}


def is_unknown(digits: str) -> bool:
    return bool(_UNKNOWN.fullmatch(digits))


def is_hex(cell: str) -> bool:
    return bool(_HEX.fullmatch(cell))


def prefix_radix(cells: Collection[str]) -> int | None:
    """Return 16 or 2 if every cell starts with 0x or 0b."""
    fits = (radix for radix, form in _PREFIXES.items() if all(map(form.fullmatch, cells)))
    return next(fits, None) if cells else None


def shows_hex(cells: Collection[str]) -> bool:
    """Whether there are hex digits, and more than one mistyped decimal would explain."""
    known = {cell for cell in cells if not is_unknown(cell)}
    lettered = [cell for cell in known if not _FLOAT.fullmatch(cell)]
    if not lettered or not all(map(is_hex, known)):
        return False
    return len(lettered) > 1 or sum(cell == lettered[0] for cell in cells) > 2


def run_width(cells: Collection[str]) -> int | None:
    """Return the length of the cells, if all are strings of bits of that one length."""
    known = {cell for cell in cells if not is_unknown(cell)}
    return None if "".join(known).strip("01") else only_one(set(map(len, known)))


def only_one(values: Set[int | None]) -> int | None:
    """Return the radix or the width that all cells share, if they do."""
    return next(iter(values)) if len(values) == 1 else None


def as_literal(cell: str, radix: int, bits: int | None) -> str:
    """Write a cell so that it declares its own radix."""
    if LITERAL.fullmatch(cell):
        return cell
    digits = cell[2:] if prefix_radix([cell]) == radix and cell[0] == "0" else cell
    return f"{bits or ''}'{_LETTER_OF[radix]}{digits}"


def sliced(literal: str, high: int, low: int) -> str:
    """Return bits `high` to `low` of a literal, or the literal itself if it is malformed.

    >>> sliced("12'hx93", 7, 4), sliced("8'd-2", 3, 0), sliced("12'hx93", 9, 6)
    ("4'b1001", "4'b1110", "4'bxx10")
    """
    if not (found := LITERAL.fullmatch(literal)):
        return literal
    radix, digits = RADIX_LETTERS[found[4].lower()], found[5].replace("_", "")
    try:
        if is_unknown(digits):
            size = DIGIT_BITS.get(radix, high + 1)
            parts = ("x" * size if is_unknown(d) else f"{int(d, radix):0{size}b}" for d in digits)
            text = "".join(parts)
        else:
            text = f"{int(found[1] + digits, radix) % (2 << high):b}"
    except ValueError:
        return literal
    text = text.rjust(high + 1, "x" if text[0] == "x" else "0")
    return f"{high - low + 1}'b{text[len(text) - 1 - high : len(text) - low]}"


def dumped_cell(value: float | str, bits: int | None, is_signed: bool) -> str:
    """Write a waveform's value: a vector in binary, and an integer or a real in decimal."""
    if isinstance(value, float) or not bits:
        return str(value)
    digits = f"{value:b}" if isinstance(value, int) else value.translate(_LEVELS)
    if digits.strip("01"):
        return digits.rjust(bits, "0" if digits[0] in "01" else digits[0]).replace("x", "X")
    if is_signed:
        return str(signed(int(digits, 2), bits))
    return digits.zfill(bits)


def signed(word: int, bits: int) -> int:
    """Read an unsigned word as two's complement."""
    sign = word >> (bits - 1)
    return word - (sign << bits)


def marked_value(mark: str) -> int | None:
    """Return the value of a number that declares its own radix, such as 0xff or 8'hff.

    >>> marked_value("0xff"), marked_value("2'b10"), marked_value("10")
    (255, 2, None)
    """
    with suppress(ValueError):
        if found := LITERAL.fullmatch(mark):
            return int(found[1] + found[5], RADIX_LETTERS[found[4].lower()])
        if re.match("-?0[xbo]", mark, re.IGNORECASE):
            return int(mark, 0)
    return None
