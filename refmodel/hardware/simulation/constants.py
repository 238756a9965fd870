"""The values that a DUT file gives to parameters and generics."""

import re

from refmodel.errors import RefmodelError

Constant = int | str  # text is in double quotes, and any other string is a literal

_RADICES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_DIGIT_BITS = {"b": 1, "o": 3, "x": 4}


def text_of(constant: Constant) -> str | None:
    """Return what stands between the quotes, or None for a number."""
    if isinstance(constant, str) and constant.startswith('"'):
        return constant.strip('"')
    return None


def as_verilog(constant: Constant) -> str:
    """Spell a value for a command line, where Icarus takes no underscores."""
    if isinstance(constant, int):
        is_wide = constant >= 2**31
        return f"{constant.bit_length()}'d{constant}" if is_wide else str(int(constant))
    if text_of(constant) is not None:
        return constant
    literal = constant.replace("_", "")
    if literal in ("'0'", "'1'"):
        return f"1'b{literal[1]}"
    if vhdl := re.fullmatch(r'([box])"(\w*)"', literal.lower()):
        radix, digits = vhdl.groups()
        return f"{len(digits) * _DIGIT_BITS[radix]}'{radix.replace('x', 'h')}{digits}"
    return literal


def width_of(constant: Constant) -> int | None:
    """Return the bits that a literal such as 3'd5 says it has."""
    if isinstance(constant, int):
        return None
    size = as_verilog(constant).partition("'")[0]
    return int(size) if size else None


def number_of(constant: Constant) -> int:
    """Return the value of anything but text."""
    if isinstance(constant, int):
        return int(constant)
    based = as_verilog(constant).lower().partition("'")[2]
    is_signed, digits = based.startswith("s"), based.removeprefix("s")
    try:
        value = int(digits[1:], _RADICES[digits[0]])
    except ValueError:
        raise RefmodelError(f"{constant} has a digit that its radix lacks") from None
    width = width_of(constant)
    if width is not None and value.bit_length() > width:
        raise RefmodelError(f"{constant} does not fit in its {width} bits")
    if is_signed and value and value.bit_length() == width:
        return value - (1 << value.bit_length())
    return value
