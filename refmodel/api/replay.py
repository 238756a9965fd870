"""Spelling a call as the command that repeats it, which result files store."""

import json
import os
import re
import reprlib
import shlex
from collections.abc import Mapping
from typing import Any

from refmodel.api.arguments import several
from refmodel.api.request import CALL
from refmodel.api.result import plain
from refmodel.design.design import Design
from refmodel.design.loading import dotted_keys, parse_value
from refmodel.design.presets import PRESETS
from refmodel.errors import RefmodelError


def replayed_options() -> dict[str, Any]:
    """Return those checked arguments of the running call on which its result depends."""
    call = CALL.get()
    return {
        name: value
        for name, value in call.checked.items()
        if call.keywords[name].option.is_replayed and name not in ("design", "overrides")
    }


def command_line(name: str, design: Design, options: Mapping[str, Any]) -> str:
    """Return the command, quoted for a shell, for the running call's design and `options`."""
    call = CALL.get()
    source, settings = _design_words(call.given["design"], call.given.get("overrides"), design)
    words = ["refmodel", name, source]
    for keyword, value in {"overrides": settings, **options}.items():
        words += call.keywords[keyword].words(value)
    return shlex.join(words)


def value_text(key: str, value: Any) -> str:
    """Return what --set and --sweep read as this value of the key."""
    value = plain(value)
    if value is None:
        return "default"
    is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z][\w-]*", value)
    if is_word and parse_value(key, value) == value:
        return str(value)
    # The readers of those options look at commas, brackets and digits, even inside a string.
    for escaped in (r'["\\,\[\]{}\x00-\x1f\x7f]', r"[^A-Za-z]"):
        if repr(parse_value(key, text := _toml(value, escaped))) == repr(value):
            return text
    # Such as 0o15 for a generator, which would come back as the octal string "13".
    raise RefmodelError(f"{key} cannot be {reprlib.repr(value)}; give it as a design file does")


def _toml(value: Any, escaped: str) -> str:
    if isinstance(value, str):
        return '"' + re.sub(escaped, lambda found: f"\\U{ord(found[0]):08x}", value) + '"'
    if isinstance(value, list):
        return f"[{','.join(_toml(item, escaped) for item in value)}]"
    if isinstance(value, dict):
        pairs = (f"{_toml(key, escaped)}={_toml(item, escaped)}" for key, item in value.items())
        return f"{{{','.join(pairs)}}}"
    return json.dumps(value) if isinstance(value, bool) else repr(value)


def _design_words(source: Any, overrides: Any, design: Design) -> tuple[str, list[str]]:
    """Return the command's DESIGN, and the values of its --set."""
    if not isinstance(source, str | os.PathLike):
        name, changes = _nearest_preset(design)
    else:
        name = os.fspath(source)
        if name.startswith("-") or (name in PRESETS and not isinstance(source, str)):
            name = f"./{name}"
        if not isinstance(overrides, Mapping):
            return name, several(overrides)
        changes = dict(overrides)
    return name, [f"{key}={value_text(key, value)}" for key, value in changes.items()]


def _nearest_preset(design: Design) -> tuple[str, dict[str, Any]]:
    """Return the preset that becomes the design by the fewest changes, and those changes."""
    ours, changes = dotted_keys(plain(design.given)), {}
    for name, preset in PRESETS.items():
        theirs = dotted_keys(preset.tables)
        removed = dict.fromkeys(theirs.keys() - ours.keys())
        changed = {
            key: value for key, value in ours.items() if repr(theirs.get(key)) != repr(value)
        }
        changes[name] = removed | changed
    nearest = min(changes, key=lambda name: len(changes[name]))
    return nearest, dict(sorted(changes[nearest].items()))
