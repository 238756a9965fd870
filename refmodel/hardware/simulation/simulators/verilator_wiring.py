"""The C++ that ties testbench/player.cpp to the ports of a Verilator model."""

import json
import re
from collections.abc import Iterable
from typing import Any

from refmodel.errors import RefmodelError

_MEMORY_WIRES = ("address", "read", "write", "write_address", "write_data", "read_data")


def wiring_header(header: dict[str, Any], declarations: str) -> str:
    """Only numbers from a job's header, and the model's own names for its ports, reach the text."""

    def wire(each: list[Any] | None) -> str:
        if each is None:
            return "Wire{}"
        path, low, bits, inverted = each
        return f"Wire{{&core.{_member(path, declarations)}, {low}, {bits}, {json.dumps(inverted)}}}"

    output, memories = header["streams"][0], []
    for memory in header["memories"]:
        wires = [wire(memory[role]) for role in _MEMORY_WIRES]
        memories.append("Memory" + _braced([*wires, str(memory["latency"])]))
    members = {
        "clock": wire([header["clock"], 0, 1, header["falling"]]),
        "ready": wire(header["ready"]),
        "enable": wire(header["enable"]),
        "valid": wire(output["valid"]),
        "ports": _braced(wire([path, 0, bits, False]) for path, bits in header["ports"].items()),
        "outputs": _braced(map(wire, output["wires"])),
        "conditions": _braced(map(wire, header["conditions"])),
        "memories": _braced(memories),
        "once": json.dumps(output["once"]),
        "drives_early": json.dumps(header["drives_early"]),
    } | {name: header[name] for name in ("period", "patience", "row_bits", "load_bits")}
    return "".join(f".{name} = {value},\n" for name, value in members.items())


def _member(path: str, declarations: str) -> str:
    """Return the model's name for a port, or for an element of one."""
    name, bracket, index = path.partition("[")
    name = name.replace("__", "___05F").replace("$", "__024")
    port = re.search(rf"&((?:__SYM__)?{re.escape(name)})\b", declarations)
    if port is None or "." in path:
        raise RefmodelError(f"a long run sees only the core's ports, and {path} is not one")
    return f"{port[1]}{bracket}{index}"


def _braced(items: Iterable[str]) -> str:
    return "{" + ", ".join(items) + "}"
