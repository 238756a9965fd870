"""Reading the values that a study sweeps."""

import re
from collections.abc import Mapping
from typing import Any

from refmodel.api.arguments import ValueKind, numbers_in, several
from refmodel.api.replay import value_text
from refmodel.design.loading import parse_value, split_key
from refmodel.errors import RefmodelError, spell

_RANGE = re.compile(r"[-+.\de]+(:[-+.\de]+)+")


class Sweeps(ValueKind):
    """KEY=VALUES texts. A mapping is spelt as those too, so that the stored command is what ran."""

    def check(self, value: Any, name: str) -> list[str]:
        if isinstance(value, Mapping):
            return [f"{key}={_spelt(key, values)}" for key, values in value.items()]
        texts = several(value)
        if not all(isinstance(each, str) for each in texts):
            raise RefmodelError(f"{name} must map keys to lists of values; got {value!r}")
        return texts


def swept_values(sweeps: list[str]) -> dict[str, list[Any]]:
    name = spell("--sweep")
    parsed: dict[str, list[Any]] = {}
    for sweep in sweeps:
        key, _, text = (part.strip() for part in sweep.partition("="))
        split_key(key)
        if not text or key in parsed:
            raise RefmodelError(
                f"{name} takes each key once, as in quantiser.bits=2:5; got {sweep!r}"
            )
        items: list[str] = []
        for item in _split_outside_brackets(text):
            items += map(str, numbers_in(item, name)) if _RANGE.fullmatch(item) else [item]
        parsed[key] = [parse_value(key, item) for item in dict.fromkeys(items)]
    return parsed


def _spelt(key: str, values: Any) -> str:
    if isinstance(values, str):
        return values
    return ",".join(value_text(key, each) for each in several(values))


def _split_outside_brackets(text: str) -> list[str]:
    items, depth = [""], 0
    for character in text:
        if character in "[{":
            depth += 1
        elif character in "]}":
            depth -= 1
        if character == "," and depth == 0:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items]
