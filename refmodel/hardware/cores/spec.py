"""A core spec: which designs a core is for, which of their keys it honours, and its builder."""

import json
import reprlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from refmodel.design.design import Design
from refmodel.hardware.cores.core import Core, UnbuildableError
from refmodel.settings import Settings

Rule = Callable[[Any, Design], bool]  # whether the core honours this value of a key
Rules = dict[str, Rule]
Kind = TypeVar("Kind")


@dataclass(frozen=True)
class CoreSpec:
    """`build` also gets the longest message that the core must take, and returns the core with
    its ports. It gives its reason for refusing a design with `require`.

    A key that is missing from `keys` must be at its default. So a key that is added to the model
    is refused until a core is taught it, and is never built wrongly in silence.
    """

    name: str  # as for --core
    serves: Callable[[Design], bool]  # by the kind of code and decoder
    keys: Mapping[str, Rule]
    build: Callable[[Design, int], Core]
    ignores: tuple[str, ...] = ()  # the tables that have no bearing on this core
    is_default: bool = True  # otherwise it is built only when it is named

    def unhonoured(self, design: Design) -> list[str]:
        """Return each setting that would change the core's bits and that it does not build."""
        return [
            f"{key} = {_shown(value)}"
            for key, value in changed_keys(design)
            if key.partition(".")[0] not in (*self.ignores, "hardware")
            and not (key in self.keys and self.keys[key](value, design))
        ]


def require(holds: object, what: str) -> None:
    if not holds:
        raise UnbuildableError(f"the RTL cannot build {what}")


def require_at_most(count: int, limit: int, what: str) -> None:
    require(count <= limit, f"{what}: the limit is {limit}")


def require_power_of_two(key: str, value: int, most: int) -> None:
    holds = value <= most and value.bit_count() == 1
    require(holds, f"{key} = {value}: give a power of two up to {most}")


def decoder_of(design: Design, kind: type[Kind]) -> Kind:
    """Return the decoder of a design that a spec `serves`, as the kind that it then is."""
    assert isinstance(design.decoder, kind)
    return design.decoder


def any_value(table: str, *names: str) -> Rules:
    return {f"{table}.{name}": lambda value, design: True for name in names}


def one_of(key: str, *values: object) -> Rules:
    return {key: lambda value, design: value in values}


def changed_keys(design: Design) -> Iterator[tuple[str, Any]]:
    """Yield each key that is set away from its default, with its value."""
    known: list[Settings] = [
        design.code,
        design.modem.settings,
        design.quantiser,
        design.decoder.options,
        design.receiver,
        design.hardware,
    ]
    for settings in known:
        for name, field in type(settings).model_fields.items():
            if (value := getattr(settings, name)) != field.default:
                yield f"{settings.table}.{name}", value
    for table in sorted(design.given.keys() - {settings.table for settings in known}):
        yield from ((f"{table}.{name}", value) for name, value in design.given[table].items())


def _shown(value: object) -> str:
    return reprlib.repr(value) if isinstance(value, list) else json.dumps(value, default=str)
