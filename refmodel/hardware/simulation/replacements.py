"""A user's edited copies of our modules, and making sure that they are what gets simulated."""

import re
from collections.abc import Mapping
from pathlib import Path

from refmodel.errors import RefmodelError, spell
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.verilog import module_files, sources, with_named_checks
from refmodel.hardware.simulation.build import Build
from refmodel.io.ledger import note_input

_HDL = (".sv", ".v", ".vhd", ".vhdl", ".svh", ".vh")


def replaced_build(core: Core, folder: Path | None) -> tuple[Build, dict[str, str]]:
    """Also return the file of each module that the folder replaces and the core instantiates."""
    if folder is None:
        return Build(core.top, sources(core), is_optimised=core.is_slow), {}
    files = [p for pattern in ("*", "*/*") for p in sorted(folder.glob(pattern)) if p.is_file()]
    edited, option = dict[str, Path](), spell("--rtl")
    for path in filter(lambda path: path.suffix == ".sv", files):
        note_input(path)
        if edited.setdefault(path.name, path).read_bytes() != path.read_bytes():
            raise RefmodelError(
                f"{option} has two versions of {path.name}: {edited[path.name]}, {path}"
            )
    build = Build(core.top, texts := sources(core, edited), is_optimised=core.is_slow)
    used = _instantiated(core.top, texts)
    for path in files:
        is_meant = path.stem.lower() in used and path.suffix.lower() in _HDL
        proper = f"{path.stem.lower()}.sv"
        if is_meant and proper not in edited:
            raise RefmodelError(
                f"{option} would not use {path}: a module's file must be named {proper}"
            )
    top = edited.pop(f"{core.top}.sv", None)
    if top and _bare(top.read_bytes()) != _bare(texts[top.name]):
        raise RefmodelError(
            f"{option} would not use {top}, which differs from this design's top level; move it "
            f"away, or describe it in a DUT file and use {spell('--dut')}"
        )
    names = sorted(name for name in edited if name in texts and Path(name).stem in used)
    return build, {Path(name).stem: str(edited[name]) for name in names}


def is_edited(module: str, path: str) -> bool:
    ours = module_files().get(f"{module}.sv")
    if ours is None:
        return True
    exported = with_named_checks(ours.read_text(encoding="utf-8")).encode()
    return _bare(Path(path).read_bytes()) not in (_bare(ours.read_bytes()), _bare(exported))


def _bare(source: bytes) -> bytes:
    return re.sub(rb"//.*|\s+", b"", source)


def _instantiated(top: str, texts: Mapping[str, bytes]) -> set[str]:
    """A module may be named only in a branch of a generate that these parameters do not take."""
    from pyslang import ast, syntax

    compilation, used = ast.Compilation(), set[str]()
    for name, text in texts.items():
        tree = syntax.SyntaxTree.fromText(text.decode(errors="replace"), name)
        if any(each.isError() for each in tree.diagnostics):
            return {Path(name).stem for name in texts}  # the simulator will say what is wrong
        compilation.addSyntaxTree(tree)

    def note(symbol: object) -> ast.VisitAction:
        if isinstance(symbol, ast.InstanceSymbol):
            used.add(symbol.definition.name)
        is_unused = isinstance(symbol, ast.GenerateBlockSymbol) and symbol.isUninstantiated
        is_scope = isinstance(symbol, ast.Symbol) and not is_unused
        return ast.VisitAction.Advance if is_scope else ast.VisitAction.Skip

    for instance in compilation.getRoot().topInstances:
        if instance.name == top:
            instance.visit(note)
    return used
