"""Giving a VHDL top level its generics, by writing them as defaults into a copy of its source.

GHDL's own option cannot set a vector of fixed width, and it leaves the old value in any default
that is computed from the generic that it sets.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from refmodel.errors import RefmodelError, did_you_mean
from refmodel.hardware.simulation.constants import Constant, number_of, text_of, width_of

_NOT_CODE = re.compile(r"""(?<![\w)])'.'|"[^"\n]*"|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_DECLARATION = re.compile(r"\s*(?:constant\s)?([\w\s,]+):\s*(?:in\s)?(.+?)\s*(:=.*)?", re.DOTALL)
_SUBTYPE = re.compile(r"\bsubtype\s+(\w+)\s+is\s+([^;]+);")

_BITS = ("std_logic", "std_ulogic", "bit")
_VECTORS = {"std_logic_vector", "std_ulogic_vector", "bit_vector", "unsigned", "signed"}
_VECTORS |= {"u_unsigned", "u_signed", "unresolved_unsigned", "unresolved_signed"}

# A vector's width may depend on other generics, so only VHDL can tell whether a value fits it.
CHECK_FILE = "refmodel_generics.vhd"
CHECK_PACKAGE = """\
package refmodel_generics is
  function checked(width, needed : integer; name : string) return integer;
end;
package body refmodel_generics is
  function checked(width, needed : integer; name : string) return integer is
  begin
    assert width >= needed
      report "dut.parameters gives " & name & " a value of " & integer'image(needed)
        & " bits, but it has only " & integer'image(width)
      severity failure;
    return width;
  end;
end;
"""


@dataclass(frozen=True)
class _Declaration:
    """It has one or more names. Comments are left out of `subtype` and `default`."""

    names: list[str]
    subtype: str
    default: str  # with its :=, or empty
    span: slice


def with_generics(
    top: str, generics: Mapping[str, Constant], files: Sequence[Path], others: Sequence[Path]
) -> tuple[Path, str, dict[int, list[str]]]:
    """Return the file that declares `top`, its new text, and the generics given on each line.

    `others` may declare subtypes.
    """
    texts = {file: file.read_text("latin-1") for file in (*others, *files)}
    codes = {file: code_of(text) for file, text in texts.items()}
    subtypes = {name: rest for code in codes.values() for name, rest in _SUBTYPE.findall(code)}
    entity = re.compile(rf"\bentity\s+{re.escape(top.lower())}\s+is\b\s*(generic\s*\()?")
    # Of two entities with one name, GHDL takes the later.
    file = next((each for each in reversed(files) if entity.search(codes[each])), None)
    if file is None:
        raise RefmodelError(f"dut.top names {top}, but no source has such an entity")
    text, start = texts[file], entity.search(codes[file])
    declarations = list(_declarations(text, start.end())) if start and start[1] else []

    known = [name for each in declarations for name in each.names]
    given = {name.lower(): name for name in generics}
    if name := min(given.keys() - known, default=""):
        hint = did_you_mean(name, known) if known else "it has none"
        raise RefmodelError(
            f"dut.parameters names {given[name]}, which is not a generic of {top}; {hint}"
        )
    if len(given) < len(generics):
        raise RefmodelError("dut.parameters names a generic twice; VHDL ignores case")
    lines: dict[int, list[str]] = {}
    for each in reversed(declarations):
        if given.keys().isdisjoint(each.names):
            continue
        line = text.count("\n", 0, each.span.start) + 1
        lines[line] = [given[name] for name in each.names if name in given] + lines.get(line, [])
        parts = []
        for name in each.names:
            default = each.default
            if name in given:
                default = f":= {_literal(given[name], generics[given[name]], each, subtypes)}"
            parts.append(f"{name} : {each.subtype} {default}")
        # The lines keep their numbers, which GHDL's messages give.
        written = "; ".join(parts).replace("\n", " ") + "\n" * text[each.span].count("\n")
        text = text[: each.span.start] + written + text[each.span.stop :]
    return file, text, lines


def _blank(found: re.Match[str]) -> str:
    return re.sub(r"[^\n]", " ", found[0])


def code_of(text: str) -> str:
    """Return the text in lower case, with each comment and quotation hidden in place."""

    def hidden(found: re.Match[str]) -> str:
        return "?" * len(found[0]) if found[0][0] in "'\"" else _blank(found)

    return _NOT_CODE.sub(hidden, text).lower()


def _without_comments(text: str) -> str:
    return _NOT_CODE.sub(lambda found: found[0] if found[0][0] in "'\"" else _blank(found), text)


def _declarations(text: str, start: int) -> Iterator[_Declaration]:
    """Yield those of the generic clause whose bracket opens before `start`."""
    code, plain, depth = code_of(text), _without_comments(text), 0
    for mark in re.compile(r"[();]").finditer(code, start):
        if mark[0] == "(":
            depth += 1
        elif depth > 0 and mark[0] == ")":
            depth -= 1
        elif depth == 0:
            if found := _DECLARATION.fullmatch(code, start, mark.start()):
                names = found[1].replace(",", " ").split()
                subtype, default = plain[slice(*found.span(2))], plain[slice(*found.span(3))]
                yield _Declaration(names, subtype, default, slice(found.start(1), found.end()))
            if mark[0] == ")":
                return
            start = mark.end()


def _type_mark(subtype: str) -> str:
    return re.split(r"[\s(]", subtype.strip().lower())[0]


def _literal(name: str, value: Constant, generic: _Declaration, subtypes: dict[str, str]) -> str:
    """Spell a value as the generic's type needs it. GHDL refuses what that type cannot hold."""
    chain = [generic.subtype]
    while (base := _type_mark(chain[-1]).rpartition(".")[2]) in subtypes:
        if subtypes[base] in chain:
            break
        chain.append(subtypes[base])
    text = text_of(value)
    if text is not None and (base == "string" or base in _VECTORS):
        return f'"{text}"'
    if text is not None and (base == "character" or base in _BITS):
        return f"'{text}'"
    if text is not None and text.strip():
        return text  # a name of an enumeration, a real or a time
    if text is None:
        number = number_of(value)
        if base in _VECTORS:
            is_sized = any("(" in each for each in chain)
            return _vector(name, value, generic.subtype, base, is_sized)
        if base in _BITS and number in (0, 1):
            return f"'{number}'"
        if base == "boolean" and number in (0, 1):
            return "true" if number else "false"
        if base == "real":
            return f"{number}.0"
        if base not in (*_BITS, "boolean", "string", "character"):
            return str(number)
    raise RefmodelError(f"dut.parameters gives {name} = {value}, which is no {base}")


def _vector(name: str, value: Constant, subtype: str, base: str, is_sized: bool) -> str:
    number = number_of(value)
    if not is_sized:
        if (width := width_of(value)) is None:
            raise RefmodelError(
                f"dut.parameters gives {name} = {value}, but that {base} takes its width from "
                'its value; write one with a width, such as "8\'d5"'
            )
        return f'"{number % (1 << width):0{width}b}"'
    mark, bounds = _type_mark(subtype), subtype.lower().partition("(")[2].rpartition(")")[0]
    ends = re.split(r"\b(?:downto|to)\b", bounds)
    if len(ends) == 2:
        length = f"abs(({ends[0]}) - ({ends[1]})) + 1"
    else:
        length = re.sub(r"'(reverse_)?range", "", bounds or mark) + "'length"
    package = "ieee.numeric_bit" if base == "bit_vector" else "ieee.numeric_std"
    kind, bits = "unsigned", max(number.bit_length(), 1)
    if number < 0:
        kind, bits = "signed", (~number).bit_length() + 1
    needed, width = bits, width_of(value)
    # A literal with a width is a pattern of bits. Any other number must keep its sign.
    if number < 0 and base.endswith("unsigned"):
        if width is None:
            raise RefmodelError(f"dut.parameters gives {name} = {value}, which is no {base}")
        needed = width
    elif number > 0 and base.rpartition("_")[2] == "signed" and width != bits:
        needed = bits + 1
    digits = f'{package}.{kind}\'("{number % (1 << bits):0{bits}b}")'
    checked = f'work.refmodel_generics.checked({length}, {needed}, "{name}")'
    return f"{mark}({package}.resize({digits}, {checked}))"
