"""The base of every result: its JSON, its text and its HTML."""

import html
import os
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field, dataclass, field, fields, is_dataclass
from functools import cache
from typing import Any, Self, cast, get_args, get_type_hints

from refmodel.version import __version__

FORMAT_VERSION = 1  # of result files


def optional(beside: str | None = None) -> Any:
    """Declare a key that the JSON leaves out while it is None, and so is the one it is `beside`."""
    return field(default=None, metadata={"optional": True, "beside": beside})


def spread() -> Any:
    """Declare a mapping of keys that a registry names. Each item is a key and an attribute."""
    return field(default_factory=dict, compare=False, metadata={"spread": True})


def hidden(default: Any = None) -> Any:
    """Declare an attribute that is no key of the JSON."""
    return field(default=default, repr=False, compare=False, metadata={"hidden": True})


@dataclass(frozen=True)
class Table:
    """Cells that show as columns of text, or as an HTML table."""

    rows: Sequence[Sequence[object]]
    headers: Sequence[str] = ()

    def __str__(self) -> str:
        from tabulate import tabulate

        style = "simple" if self.headers else "plain"
        return tabulate(self.rows, list(self.headers), tablefmt=style, disable_numparse=True)

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[object]) -> str:
            start = f'<{tag} style="text-align: left; white-space: pre-wrap; padding: 2px 8px">'
            return f"<tr>{''.join(f'{start}{html.escape(str(c))}</{tag}>' for c in cells)}</tr>"

        head = f"<thead>{line('th', self.headers)}</thead>" if self.headers else ""
        return f"<table>{head}<tbody>{''.join(line('td', r) for r in self.rows)}</tbody></table>"


Blocks = Iterable[str | Table]


class Result:
    """A frozen dataclass whose attributes are the keys of a command's JSON.

    `str` gives the text that the command prints, and a notebook shows the same as HTML.
    """

    def __init_subclass__(cls) -> None:
        # The first stops @dataclass from writing a repr that spells out every point. IPython
        # then looks for the second in the same class.
        for name in ("__repr__", "_repr_pretty_"):
            setattr(cls, name, getattr(cls, name))

    def __post_init__(self) -> None:
        for each in _fields(self):
            if each.metadata.get("spread"):
                vars(self).update(getattr(self, each.name))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], **attributes: Any) -> Self:
        """Return the result whose `to_dict` is `document`, such as a JSON file of the command."""
        nested, declared = _nested_types(cast(type, cls)), {each.name for each in _fields(cls)}
        values = {key: _typed(value, nested.get(key)) for key, value in document.items()}
        result = cls(**{key: values[key] for key in values.keys() & declared}, **attributes)
        # Some keys depend on the code's family or on the decoder, and so are not declared.
        vars(result).update(values, _keys=tuple(values))
        return result

    def to_dict(self) -> dict[str, Any]:
        """Return what the command prints with --json."""
        return {key: plain(getattr(self, key)) for key in self._json_keys()}

    def _json_keys(self) -> Sequence[str]:
        if stored := vars(self).get("_keys"):
            return list(stored)
        keys = []
        for each in _fields(self):
            if each.metadata.get("spread"):
                keys += getattr(self, each.name)
            elif self._has_key(each):
                keys.append(each.name)
        return list(dict.fromkeys(keys))

    def _has_key(self, attribute: Field[Any]) -> bool:
        if not attribute.metadata.get("optional"):
            return not attribute.metadata.get("hidden")
        names = filter(None, (attribute.name, attribute.metadata["beside"]))
        return any(getattr(self, name) is not None for name in names)

    def _blocks(self) -> Blocks:
        """Yield the lines and the tables that show this result."""
        yield Table([(key.replace("_", " "), str(value)) for key, value in self.to_dict().items()])

    def __str__(self) -> str:
        return "\n".join(map(str, self._blocks()))

    def __repr__(self) -> str:
        shown = (f"{key}={_BRIEF.repr(getattr(self, key))}" for key in self._json_keys())
        return f"{type(self).__name__}({', '.join(shown)})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self) if len(printer.stack) > 1 else str(self))

    def _repr_html_(self) -> str:
        parts = (
            block._repr_html_()
            if isinstance(block, Table)
            else f'<pre style="white-space: pre-wrap">{html.escape(block)}</pre>'
            for block in self._blocks()
            if block
        )
        # These classes keep MathJax from reading a user's dollar signs as formulae.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


@dataclass(frozen=True, kw_only=True)
class Repeatable(Result):
    """The start of a result file. `command` repeats the run, and `load` takes `design`."""

    format: str
    format_version: int = FORMAT_VERSION
    version: str = __version__
    command: str
    design: dict[str, dict[str, Any]]


class _Brief(reprlib.Repr):
    def repr_instance(self, x: Any, level: int) -> str:
        return f"{type(x).__name__}(...)" if isinstance(x, Result) else repr(x)


_BRIEF = _Brief()
_BRIEF.maxlevel, _BRIEF.maxstring = 2, 200


def plain(value: Any) -> Any:
    """Return a value in the types that JSON has."""
    if isinstance(value, Result):
        return value.to_dict()
    if is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _fields(result: Any) -> Any:
    return fields(result)


@cache
def _nested_types(kind: type) -> dict[str, type[Result]]:
    """Map each key that holds a result, or a list of them, to its class."""

    def within(hint: Any) -> Any:
        if isinstance(hint, type) and issubclass(hint, Result):
            return hint
        return next(filter(None, map(within, get_args(hint))), None)

    return {key: found for key, hint in get_type_hints(kind).items() if (found := within(hint))}


def _typed(value: Any, kind: type[Result] | None) -> Any:
    if kind is None or value is None:
        return plain(value)
    return kind.from_dict(value) if isinstance(value, Mapping) else [_typed(v, kind) for v in value]
