"""The keys of design files and DUT files, from their fields and the docstrings below those."""

import json
from functools import cache
from importlib import import_module
from typing import Any

import griffe

from manual import ROOT
from manual.markdown import prose, table
from refmodel.settings import Settings

for _name in ("refmodel.design.loading", "refmodel.hardware.dut_file"):  # these define every table
    import_module(_name)


def tables(base: type[Settings] = Settings) -> dict[str, type[Settings]]:
    """Return every class of keys, by its name."""
    found = {child.__name__: child for child in base.__subclasses__()}
    return found | {name: each for child in found.values() for name, each in tables(child).items()}


def own_keys(kind: type[Settings]) -> list[str]:
    return [key for key in kind.model_fields if key in kind.__annotations__]


def keys(*classes: str, only: str = "", without: str = "") -> str:
    """A table of the keys that these classes declare. `only` and `without` name keys."""
    rows = {key: _row(tables()[name], key) for name in classes for key in own_keys(tables()[name])}
    chosen = [key for key in only.split() or rows if key not in without.split()]
    return table(["Key", "Default", "It must be", "Meaning"], (rows[key] for key in chosen))


def _row(kind: type[Settings], key: str) -> tuple[str, ...]:
    field, docstring = (
        kind.model_fields[key],
        _module(kind.__module__)[kind.__name__][key].docstring,
    )
    if docstring is None:
        raise ValueError(f"{kind.__name__}.{key} needs a docstring that says what it means")
    meaning, _, default = prose(docstring.value).partition(" Default: ")
    if field.is_required():
        default = "required"
    elif field.default not in (None, [], {}):
        default = f"`{json.dumps(field.default)}`"
    return (
        f"`{key}`",
        default.removesuffix(".") or "none",
        prose(field.description or ""),
        meaning,
    )


@cache
def _module(name: str) -> Any:
    path = ROOT.joinpath(*name.split(".")).with_suffix(".py")
    return griffe.visit(name, path, path.read_text(encoding="utf-8"))
