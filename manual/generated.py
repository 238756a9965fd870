"""The parts of a page that cog fills in, between its markers."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from cogapp import Cog

from manual import commands, keys, modules, presets, python, timing

_WRITERS: list[Callable[..., str]] = [
    commands.commands,
    keys.keys,
    modules.inner_parts,
    modules.interface,
    presets.presets,
    python.classes,
    python.functions,
    python.results,
    timing.timing,
]


def regenerated(page: Path, simulates: bool = True) -> str:
    """Return the page's text. Unless it `simulates`, what a simulation gave stays as it is."""
    cog = Cog()

    def writing(writer: Callable[..., str]) -> Callable[..., None]:
        def write(*arguments: Any, **keywords: Any) -> None:
            state = cog.cogmodule
            is_kept = writer is timing.timing and not simulates
            state.out(state.previous if is_kept else f"\n{writer(*arguments, **keywords)}\n")

        return write

    names = {writer.__name__: writing(writer) for writer in _WRITERS}
    cog.options.defines = names | {"Case": timing.Case}
    return str(cog.process_string(page.read_text(encoding="utf-8"), str(page)))
