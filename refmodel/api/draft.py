"""Drafting a DUT file."""

import os
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from refmodel.api import arguments as check
from refmodel.api.arguments import PathLike
from refmodel.api.calls import public
from refmodel.api.result import Blocks, Result
from refmodel.errors import RefmodelError, did_you_mean
from refmodel.hardware.drafting.ports import Unit, verilog_units, vhdl_units
from refmodel.hardware.drafting.roles import Guess, Guesser
from refmodel.hardware.drafting.text import as_toml
from refmodel.hardware.simulation.sources import Build, SourceList, whole_text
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
    sources: PathLike | Sequence[PathLike],
    *,
    top: str | None = None,
    kind: Literal["encoder", "decoder"] | None = None,
    include: PathLike | Sequence[PathLike] = (),
    out: PathLike | None = None,
    force: bool = False,
) -> Draft:
    """Read a core's ports, guess their roles, and draft the DUT file that `cosimulate` takes.

    Args:
        sources: Verilog or VHDL files, or .f file lists.
        top: The module or entity. By default, the largest that no other instantiates.
        kind: "encoder" or "decoder". By default it is guessed from the module's name.
        include: Folders to search for included files.
        out: The file to write. Paths in it are relative to its folder.
        force: Whether to replace that file if it exists.

    Returns:
        A `Draft`, whose `text` marks each guess with a comment.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     source = Path(folder, "enc.v")
    ...     _ = source.write_text("module enc(input clk, rst_n, din, output [1:0] code); endmodule")
    ...     draft_dut(source).tables["dut"]["reset_active"]
    'low'
    """
    files = [check.path(each, "SOURCES") for each in check.several(sources)]
    folders = [check.path(each, "--include").absolute() for each in check.several(include)]
    target, kind = (
        check.path_or_none(out, "--out"),
        check.choice(kind, "--kind", (None, "encoder", "decoder")),
    )
    if target and target.exists() and not check.flag(force, "--force"):
        raise RefmodelError(f"{target} exists; give --force to replace it")
    listed = SourceList.of(list(map(str, files)), Path.cwd(), "SOURCES")
    listed.include_folders += folders
    beside = [file.parent for file in listed.files]
    build = Build(
        "", listed.files, listed.include_folders + beside, search_folders=listed.search_folders
    )
    whole_text(build)  # so that --out cannot replace a file that they include
    unit, others = _top(vhdl_units(listed) if build.is_vhdl else verilog_units(listed, top), top)

    home = target.absolute().parent if target else Path.cwd()
    known: dict[str, Any] = {"kind": kind} if kind else {}
    for key, paths in (("sources", files), ("include_folders", folders)):
        known |= (
            {key: [Path(os.path.relpath(path, home)).as_posix() for path in paths]} if paths else {}
        )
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


def _top(units: list[Unit], name: str | None) -> tuple[Unit, list[str]]:
    """Also return the other units that could be meant."""
    named = {unit.name: unit for unit in units if unit.ports}
    if name is not None:
        if (unit := named.get(name) or named.get(name.lower())) is None:
            hint = f"; {did_you_mean(name, named)}" * bool(named)
            raise RefmodelError(f"the sources have no module or entity {name!r} with ports{hint}")
        return unit, []
    tops = sorted((unit for unit in named.values() if unit.is_top), key=lambda unit: -unit.size)
    if not tops:
        raise RefmodelError("the sources have no module or entity with ports; see --top")
    return tops[0], [unit.name for unit in tops[1:]]
