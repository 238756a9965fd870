"""Pieces of Markdown."""

import re
from collections.abc import Iterable, Sequence

_CODE = re.compile(r"(`[^`]*`)")


def table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    cells = ([str(cell).replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def prose(text: str) -> str:
    """Put a comment or a help text on one line, and keep its symbols from being read as markup."""
    pieces = _CODE.split(" ".join(text.split()))
    pieces[::2] = (
        re.sub(r"([*\[\]`])", r"\\\1", each).replace("<", "&lt;") for each in pieces[::2]
    )
    return "".join(pieces)


def sentence(text: str) -> str:
    text = prose(text)
    if text and not text.endswith("."):
        text += "."
    return text[:1].upper() + text[1:]
