"""Reading the ports of the modules or entities in some sources."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from refmodel.hardware.simulation.sources import SourceList
from refmodel.io.files import read_text

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_$]*")
_STANDARD_LIBRARIES = {"ieee", "std", "work", "unisim", "xpm", "altera_mf", "lpm"}


@dataclass(frozen=True)
class Port:
    name: str
    is_input: bool
    bits: int | None  # of each element; None if it depends on a generic
    elements: int = 1


@dataclass(frozen=True)
class Unit:
    """A module or an entity. `size` counts what it instantiates."""

    name: str
    ports: list[Port]
    is_top: bool  # no other unit with ports instantiates it
    size: int
    parameters: dict[str, str] = field(default_factory=dict)
    library: str | None = None


def verilog_units(sources: SourceList, top: str | None) -> list[Unit]:
    from pyslang import LanguageVersion, ast

    attempts = (
        _compiled(sources, top, version)
        for version in (LanguageVersion.v1800_2017, LanguageVersion.v1364_2005)
    )
    compilation = min(attempts, key=lambda each: len(each.getParseDiagnostics()))

    def children(instance: Any) -> list[Any]:
        found: list[Any] = []
        instance.body.visit(
            lambda s: found.append(s) if isinstance(s, ast.InstanceSymbol) else None
        )
        return found

    units = []
    for root in compilation.getRoot().topInstances:
        # A testbench has no ports, so the core is what it instantiates.
        for instance in [root] if len(root.body.portList) or top else children(root):
            ports = [
                _verilog_port(port, port.direction == ast.ArgumentDirection.In)
                for port in instance.body.portList
                if isinstance(port, ast.PortSymbol) and _NAME.fullmatch(port.name)
            ]
            parameters = {
                each.name: str(each.value)
                for each in instance.body.parameters
                if isinstance(each, ast.ParameterSymbol) and not each.isLocalParam
            }
            units.append(
                Unit(instance.definition.name, ports, True, len(children(instance)), parameters)
            )
    return units


def _compiled(sources: SourceList, top: str | None, version: Any) -> Any:
    from pyslang import Bag, SourceManager, ast, parsing, syntax

    lexing, macros = parsing.LexerOptions(), parsing.PreprocessorOptions()
    lexing.languageVersion = macros.languageVersion = version
    folders = [*sources.include_folders, *(file.parent for file in sources.files)]
    macros.additionalIncludePaths = list(dict.fromkeys(folders))
    macros.predefines = [f"{name}={value}" for name, value in sources.defines.items()]
    options = ast.CompilationOptions()
    options.flags = ast.CompilationFlags.IgnoreUnknownModules
    options.topModules = {top} if top else set()
    bag = Bag([lexing, macros, options])
    compilation = ast.Compilation(bag)
    files = list(map(str, sources.files))
    compilation.addSyntaxTree(syntax.SyntaxTree.fromFiles(files, SourceManager(), bag))
    return compilation


def _verilog_port(port: Any, is_input: bool) -> Port:
    kind, elements = port.type.canonicalType, 1
    while kind.isUnpackedArray and kind.hasFixedRange:
        kind, elements = kind.elementType.canonicalType, elements * kind.fixedRange.width
    return Port(port.name, is_input, kind.bitWidth or None, elements)


def vhdl_units(sources: SourceList) -> list[Unit]:
    texts = [re.sub(r"--[^\n]*", "", read_text(file)).lower() for file in sources.files]
    entities = [
        (match[1], match[2], text)
        for text in texts
        for match in re.finditer(r"\bentity\s+(\w+)\s+is\b(.*?)\bend\b", text, re.DOTALL)
    ]
    instance = r":\s*(?:entity\s+\w+\.|component\s+)?(\w+)\s*(?:\(\w+\)\s*)?(?:generic|port)\s+map"
    used = {
        name
        for _, body, text in entities
        if _clause("port", body)
        for name in re.findall(instance, text)
    }
    units = []
    for name, body, text in entities:
        named = re.findall(r"\blibrary\s+(\w+)\s*;", text)
        library = next((each for each in named if each not in _STANDARD_LIBRARIES), None)
        generics = {
            each: rest.partition(":=")[2].strip() for each, rest in _clause("generic", body)
        }
        ports = list(_vhdl_ports(body))
        units.append(
            Unit(name, ports, name not in used, len(re.findall(instance, text)), generics, library)
        )
    return units


def _clause(keyword: str, body: str) -> list[tuple[str, str]]:
    """Return each name that a port or generic clause declares, with what follows its colon."""
    start = re.search(rf"\b{keyword}\s*\(", body)
    if start is None:
        return []
    text, depth = "", 1
    for character in body[start.end() :]:
        depth += {"(": 1, ")": -1}.get(character, 0)
        if depth == 0:
            break
        text += character
    items = (item.partition(":") for item in text.split(";") if ":" in item)
    return [
        (name.split()[-1], rest)
        for names, _, rest in items
        for name in names.split(",")
        if name.split()
    ]


def _vhdl_ports(body: str) -> Iterator[Port]:
    for name, rest in _clause("port", body):
        bounds = re.search(r"\(\s*(\d+)\s+(?:down)?to\s+(\d+)\s*\)", rest)
        is_bit = re.search(r"\b(std_u?logic|bit|boolean)\b", rest)
        bits = 1 if is_bit else None
        if bounds:
            bits = abs(int(bounds[1]) - int(bounds[2])) + 1
        if _NAME.fullmatch(name):
            yield Port(name, not re.match(r"\s*(out|buffer|inout)\b", rest), bits)
