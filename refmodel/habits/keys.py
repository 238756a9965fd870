"""Design keys: what is known of each, and how to write their values on a command line."""

import json
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from refmodel.design.design import Design

Keys = dict[str, Any]  # overrides as `load` takes them, in which None restores a default


class Scale(Enum):
    """What an integer key measures, and so how it follows when soft values or costs double."""

    SOFT_VALUE = auto()
    COST = auto()
    COST_BITS = auto()


@dataclass(frozen=True)
class KeySpec:
    name: str  # with its table
    scale: Scale | None = None
    is_rare: bool = False  # of two answers that fit, the one without it is the likelier
    default_varies: bool = False  # with other keys, so giving it its present value is a change


def scaled_keys(design: Design, specs: Iterable[KeySpec], shift: int) -> Keys:
    """Return those of these keys that the design gives, for values 2^shift times as large."""
    given, values, widths = design.given.get("decoder", {}), Keys(), Keys()
    for key in specs:
        value = given.get(key.name.removeprefix("decoder."))
        if key.scale is None or not isinstance(value, int):
            continue
        if key.scale is Scale.COST_BITS:
            widths[key.name] = value + shift
        else:
            values[key.name] = value << shift if shift > 0 else value >> -shift
    return values | widths


def decoder_keys(**values: Any) -> Keys:
    return {f"decoder.{key}": value for key, value in values.items()}


def as_option(value: Any) -> str:
    """Return a value as --set takes it."""
    return "default" if value is None else json.dumps(value).replace('"', "").replace(" ", "")


def as_flags(keys: Mapping[str, Any]) -> list[str]:
    return [f"--set {shlex.quote(f'{key}={as_option(value)}')}" for key, value in keys.items()]
