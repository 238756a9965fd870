"""A drafted DUT file as TOML, with a comment on each guess."""

import json
import re
from collections.abc import Sequence
from typing import Any

from refmodel.hardware.drafting.ports import Unit
from refmodel.hardware.drafting.roles import Guess

_ORDER = ("dut", "input", "output", "frame", "memories")


def as_toml(
    unit: Unit, known: dict[str, Any], guesses: Sequence[Guess], unused: Sequence[str]
) -> str:
    """`known` holds the keys of [dut] that are no guess."""
    lines = [f"# A draft for {unit.name}. Check each line that is marked as a guess.", ""]
    tables = dict.fromkeys(["dut", "input", "output", *(guess.table for guess in guesses)])
    for table in sorted(tables, key=lambda name: _ORDER.index(name.partition(".")[0])):
        lines.append(f"[{'.'.join(map(_key, table.split('.')))}]")
        lines += [f"{key} = {_value(value)}" for key, value in known.items() if table == "dut"]
        lines += [
            f"{_key(guess.key)} = {_value(guess.value)}  # guess: {guess.reason}"
            for guess in guesses
            if guess.table == table
        ]
        if table == "dut" and unit.parameters:
            lines.append("# Its parameters, which dut.parameters can change:")
            lines += [_comment(f"  {name} = {value}") for name, value in unit.parameters.items()]
        if table == "output" and unused:
            lines.append(_comment(f"Not watched: {', '.join(unused)}"))
        lines.append("")
    return "\n".join(lines)


def _comment(text: str) -> str:
    return "# " + re.sub(r"[^ -~]", " ", text)[:200]


def _key(name: str) -> str:
    return name if re.fullmatch(r"\w+", name, re.ASCII) else json.dumps(name)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {_value(each)}' for key, each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
