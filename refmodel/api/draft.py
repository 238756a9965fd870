"""Drafting a DUT file."""

import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from refmodel.api.arguments import FilePath, PathLike, Several, Text, as_path, several
from refmodel.api.options import Option
from refmodel.api.request import checked_late, public
from refmodel.api.result import Blocks, Result
from refmodel.api.shared_options import DRAFT, FORCE
from refmodel.errors import RefmodelError, did_you_mean, spell
from refmodel.hardware.drafting.ports import Unit, verilog_units, vhdl_units
from refmodel.hardware.drafting.roles import Guess, Guesser
from refmodel.hardware.drafting.text import as_toml
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.sources import SourceList, whole_text
from refmodel.io.files import write_atomically


@dataclass(frozen=True)
class Draft(Result):
    """A DUT file's `text`, its `tables`, and which of their keys are `guesses`."""

    path: str | None
    top: str
    tables: dict[str, Any]
    guesses: list[str]
    text: str

    def _blocks(self) -> Blocks:
        if self.path is None:
            yield self.text.rstrip()
        else:
            yield f"Wrote {self.path} for {self.top}. Check its {len(self.guesses)} guesses."


@public
def draft_dut(
    sources: Annotated[
        PathLike | Sequence[PathLike], Option(kind=Several(FilePath()), is_positional=True)
    ],
    *,
    top: Annotated[str | None, Option(kind=Text("a name"), metavar="NAME")] = None,
    kind: Literal["encoder", "decoder"] | None = None,
    include: Annotated[
        PathLike | Sequence[PathLike],
        Option(kind=Several(FilePath()), flags=("-I", "--include"), metavar="DIR"),
    ] = (),
    out: Annotated[PathLike | None, DRAFT] = None,
    force: Annotated[bool, replace(FORCE, is_checked_late=True)] = False,
) -> Draft:
    """Read a core's ports, guess their roles, and draft the DUT file that `cosimulate` takes.

    Paths in the file are relative to its folder.

    Args:
        sources: Verilog or VHDL files, or .f file lists.
        top: The module or entity. Default: the largest that no other instantiates.
        kind: What the core does. Default: guessed from its name.
        include: A folder to search for included files.

    Returns:
        A `Draft`, whose `text` marks each guess with a comment.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     source = Path(folder, "enc.v")
    ...     _ = source.write_text("module enc(input clk, rst_n, din, output [1:0] code); endmodule")
    ...     draft_dut(source).tables["dut"]["reset_active"]
    'low'
    """
    files, folders = several(sources), [each.absolute() for each in several(include)]
    target = as_path(out)
    if target and target.exists() and not checked_late("force", force):
        raise RefmodelError(f"{target} exists; give {spell('--force')} to replace it")
    unit, others = _top(_units(files, folders, top), top)

    home = target.absolute().parent if target else Path.cwd()
    known: dict[str, Any] = {"kind": kind} if kind else {}
    for key, paths in (("sources", files), ("include_folders", folders)):
        if paths:
            known[key] = [Path(os.path.relpath(path, home)).as_posix() for path in paths]
    guesser = Guesser(unit, kind)
    if top or not others:
        known["top"] = unit.name
    else:
        guesser.guesses.insert(0, Guess("dut", "top", unit.name, f"or {', '.join(others[:4])}"))
    if unit.library:
        guesser.guesses.append(Guess("dut", "library", unit.library, "the sources name it"))
    text = as_toml(unit, known, guesser.guesses, [port.name for port in guesser.left])
    if target:
        write_atomically(target, text)
    guesses = [f"{guess.table}.{guess.key}" for guess in guesser.guesses]
    return Draft(str(target) if target else None, unit.name, tomllib.loads(text), guesses, text)


def _units(files: list[Path], folders: list[Path], top: str | None) -> list[Unit]:
    listed = SourceList.of(list(map(str, files)), Path.cwd(), "SOURCES")
    listed.include_folders += folders
    beside = [file.parent for file in listed.files]
    build = Build(
        "", listed.files, listed.include_folders + beside, search_folders=listed.search_folders
    )
    whole_text(build)  # so that --out cannot replace a file that they include
    return vhdl_units(listed) if build.language == "VHDL" else verilog_units(listed, top)


def _top(units: list[Unit], name: str | None) -> tuple[Unit, list[str]]:
    """Also return the other units that could be meant."""
    named = {unit.name: unit for unit in units if unit.ports}
    if name is not None:
        if (unit := named.get(name) or named.get(name.lower())) is None:
            hint = f"; {did_you_mean(name, named)}" if named else ""
            raise RefmodelError(f"the sources have no module or entity {name!r} with ports{hint}")
        return unit, []
    tops = sorted((unit for unit in named.values() if unit.is_top), key=lambda unit: -unit.size)
    if not tops:
        raise RefmodelError(
            f"the sources have no module or entity with ports; see {spell('--top')}"
        )
    return tops[0], [unit.name for unit in tops[1:]]
