"""A Verilog module's parameters and ports, from its declarations and their comments."""

import re
from collections import defaultdict
from dataclasses import dataclass

from manual import ROOT
from manual.markdown import prose, sentence, table
from refmodel.hardware.cores.verilog import module_files

_INNER_PART = "// Inner part."

# Verible formats the sources, so each declaration starts a line.
_DECLARATION = re.compile(
    r"^(?P<above>(?: *//.*\n)*) *(?P<kind>parameter|localparam|input|output) +(?:wire|logic|int)"
    r" *(?:\[(?P<top>.*):0\])? *(?P<name>\w+)(?: += (?P<value>.*?))?,? *(?://(?P<beside>.*))?$",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Declaration:
    kind: str
    name: str
    width: str  # "int", or an expression for its bits
    value: str
    comment: str


def declarations(module: str) -> list[Declaration]:
    source = module_files()[f"{module}.sv"].read_text(encoding="utf-8")
    header = source[source.index(f"module {module} ") : source.index("\n);")]
    found = [
        Declaration(
            each["kind"],
            each["name"],
            "int" if re.search(rf"{each['kind']} +int\b", each[0]) else _width(each["top"]),
            each["value"] or "",
            each["beside"] or each["above"].replace("//", ""),
        )
        for each in _DECLARATION.finditer(header)
    ]
    keywords = re.findall(r"^ *(?:parameter|localparam|input|output)\b", header, re.MULTILINE)
    if len(found) != len(keywords):
        raise ValueError(f"a declaration of {module} could not be read")
    return found


def interface(module: str) -> str:
    """A link to the source, and tables of its parameters and its ports."""
    found, path = declarations(module), module_files()[f"{module}.sv"].relative_to(ROOT)
    parameters = [
        (f"`{each.name}`", _bits(each), f"`{each.value}`", sentence(each.comment))
        for each in found
        if each.kind == "parameter"
    ]
    ports = [
        (f"`{each.name}`", each.kind, _bits(each), sentence(each.comment))
        for each in found
        if each.kind in ("input", "output")
    ]
    derived = [
        f"`{each.name}` is `{each.value}`. {sentence(each.comment)}\n"
        for each in found
        if each.kind == "localparam"
    ]
    parts = [
        f"The source is [{prose(path.name)}](../../{path.as_posix()}).\n",
        table(["Parameter", "Bits", "Default", "Meaning and range"], parameters),
        table(["Port", "Direction", "Bits", "Meaning"], ports),
    ]
    return "\n".join([*parts, *derived])


def is_inner(module: str) -> bool:
    return module_files()[f"{module}.sv"].read_text(encoding="utf-8").startswith(_INNER_PART)


def inner_parts() -> str:
    """A table of the modules that are marked as inner parts, by folder."""
    folders = defaultdict[str, list[str]](list)
    for path in module_files().values():
        if is_inner(path.stem):
            folders[path.parent.name].append(f"`{path.stem}`")
    rows = [(f"`rtl/{folder}/`", ", ".join(names)) for folder, names in sorted(folders.items())]
    return table(["Folder", "Inner parts"], rows)


def _width(top: str | None) -> str:
    top = (top or "0").strip()
    if top.isdigit():
        return str(int(top) + 1)
    return top.removesuffix("-1") if top.endswith("-1") else f"{top}+1"


def _bits(declaration: Declaration) -> str:
    width = declaration.width
    return width if width.isdigit() or width == "int" else f"`{width}`"
