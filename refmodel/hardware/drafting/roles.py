"""Guessing each port's role from its name, direction and width."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from refmodel.hardware.drafting.ports import Port, Unit

_WORD = r"(?<![a-z])[io]?(?:{})(?![a-z])"
_CLOCK = "cl(oc)?k"
_ENABLE = r"cl(oc)?k_?en|" + _WORD.format("ce")
_RESET = "rst|reset|" + _WORD.format("clr|clear")
_LOW = r"(rst|reset|clr|clear)_?(an|n|b|l)(?![a-z])|n_?(rst|reset)"
_VALID = "valid|vld|" + _WORD.format("val|dv|nd|stb|strobe")
_WEAK_VALID = "enable|" + _WORD.format("en|ena|we|wr|write|load")
_READY = "ready|rdy|" + _WORD.format("rfd")
_FIRST = "first|" + _WORD.format("sop|sof")
_LAST = "last|" + _WORD.format("eop|eof")
_SIDE = "ctrl|cfg|conf|status"
_LENGTH = "length|" + _WORD.format("len|size")
_NOT_DATA = "tag|err|cnt|count|addr|poly|state|mode|metric|debug|num|" + _LENGTH
_DATA = (
    "llr|soft",
    "sym|sample|code|dec|bit|" + _WORD.format("rx|r|y"),
    "dat|" + _WORD.format("din|dout|d|x|in|out"),
    "",
)


@dataclass(frozen=True)
class Guess:
    table: str
    key: str
    value: Any
    reason: str


class Guesser:
    """Each port gets one role: the first that its name suggests."""

    def __init__(self, unit: Unit, kind: str | None) -> None:
        self.guesses: list[Guess] = []
        self.left = list(unit.ports)
        self._clocking()
        self._memories()
        for table in ("input", "output"):
            self._axi_stream(table)
        for table in ("input", "output"):
            if not self._has(table, "axis", "memory", "data"):
                self._stream(table)
        self._framing()
        if kind is None:
            self._add("dut", "kind", _kind(unit.name.lower()), "from the module's name")
        for port in [port for port in self.left if port.is_input]:
            self._add("dut.constants", port.name, 0, "no role was found, so it is held", port)

    def _add(self, table: str, key: str, value: Any, reason: str, *ports: Port) -> None:
        self.guesses.append(Guess(table, key, value, reason))
        self.left = [port for port in self.left if port not in ports]

    def _has(self, table: str, *keys: str) -> bool:
        return any(each.table == table and each.key in keys for each in self.guesses)

    def _find(self, pattern: str, is_input: bool, is_bit: bool | None = True) -> list[Port]:
        return [
            port
            for port in self.left
            if port.is_input == is_input and re.search(pattern, _spaced(port.name))
            if is_bit in (None, port.bits == 1 and port.elements == 1)
        ]

    def _take(
        self, table: str, key: str, pattern: str, is_input: bool, sign: str = ""
    ) -> Port | None:
        found = [] if self._has(table, key) else self._find(pattern, is_input)
        if found:
            reason = f"from its name{_alternatives(found[1:3])}"
            self._add(table, key, sign + found[0].name, reason, found[0])
        return found[0] if found else None

    def _clocking(self) -> None:
        self._take("dut", "enable", _ENABLE, True)
        self._take("dut", "clock", _CLOCK, True)
        reset = self._take("dut", "reset", _RESET, True)
        if reset is None:
            self._add("dut", "reset", False, "no port is named like a reset")
        else:
            level = "low" if re.search(_LOW, _spaced(reset.name)) else "high"
            self._add("dut", "reset_active", level, "from its name")

    def _memories(self) -> None:
        for address in self._find("addr", False, None):
            prefix = _spaced(address.name).partition("addr")[0]
            within = f"^{re.escape(prefix)}.*"
            read_data = self._find(within + "(r_?d?_?data|dout|(?<![a-z])q)", True, None)[:1]
            write_data = self._find(within + "(w_?r?_?data|din)", False, None)[:1]
            write = self._find(within + _WORD.format("wr|we|wen|write"), False)[:1]
            read = self._find(within + _WORD.format("rd|re|ren|read"), False)[:1]
            name = prefix.strip("_") or "memory"
            roles = {"address": [address], "read": read, "read_data": read_data}
            table = f"memories.{name}"
            if write and write_data and not read_data:
                table, roles = "output", {"data": write_data, "valid": write, "address": [address]}
                self._add("output", "lanes", write_data[0].bits or 1, "a symbol for each bit")
            elif write and write_data:
                roles |= {"write": write, "write_data": write_data}
            elif read_data and not self._has("input", "memory"):
                self._add("input", "memory", name, "the core reads it and never writes it")
            else:
                continue
            for role, ports in roles.items():
                for port in ports:
                    self._add(table, role, port.name, "from its name", port)

    def _axi_stream(self, table: str) -> None:
        for data in self._find("_tdata$", table == "input", None):
            prefix = data.name[: -len("_tdata")]
            group = {
                p.name[len(prefix) + 2 :]: p for p in self.left if p.name.startswith(f"{prefix}_t")
            }
            if not data.name.endswith("_tdata") or "valid" not in group:
                continue
            if not re.search(_SIDE, prefix.lower()) and not self._has(table, "axis"):
                self._main_axi_stream(table, prefix, group)
            elif table == "input" and not self._has("frame", "before"):
                levels = {p.name: int(r != "data") for r, p in group.items() if p.is_input}
                action: dict[str, Any] = {"set": levels}
                if "ready" in group:
                    action["until"] = group["ready"].name
                reason = "a configuration before each frame; fill in its value"
                self._add("frame", "before", [action], reason, *group.values())
            elif "ready" in group and table == "output":
                ready = group["ready"].name
                self._add("dut.constants", ready, 1, "its stream is ignored", *group.values())

    def _main_axi_stream(self, table: str, prefix: str, group: dict[str, Port]) -> None:
        usual = [group[role] for role in ("data", "valid", "ready", "last") if role in group]
        self._add(table, "axis", prefix, "it has AXI4-Stream's names", *usual)
        for role in ("ready", "last"):
            if role not in group:
                self._add(table, role, False, "there is no such port")
        if table == "input" and (group["data"].bits or 0) > 16:
            self._add(table, "lane_stride", 8, "AXI4-Stream lanes are often whole bytes")
        if keep := group.get("keep"):
            self._add(table, "keep", keep.name, "if it has a bit a lane", keep)

    def _stream(self, table: str) -> None:
        is_input = table == "input"
        self._take(table, "valid", _VALID, is_input)
        self._take(table, "ready", _READY, not is_input)
        self._take(table, "valid", _WEAK_VALID, is_input)
        self._take(table, "ready", "full" if is_input else "stall|hold", not is_input, "!")
        self._take(table, "first", _FIRST, is_input)
        self._take(table, "last", _LAST, is_input)
        if is_input and (flags := self._find("eras|punct", True, None)):
            self._add(table, "erasure", _names(flags), "from its name", *flags)
        unlikely = f"^(?!.*({_NOT_DATA}|start|done|busy|{_RESET}|{_CLOCK}|{_READY}|{_VALID})).*"
        for pattern in _DATA:
            groups = defaultdict(list)  # lanes have one name but for a digit or a letter
            for port in self._find(f"{unlikely}({pattern})", is_input, None):
                stem = re.sub(r"\d+|_[a-dqxy](?![a-z])", "", _spaced(port.name))
                groups[stem, port.bits].append(port)
            if groups:
                ports = max(groups.values(), key=len)
                others = [
                    each for each in self._find(unlikely, is_input, None) if each not in ports
                ]
                reason = f"its width is {ports[0].bits or 'unknown'}{_alternatives(others[:3])}"
                self._add(table, "data", _names(ports), reason, *ports)
                return

    def _framing(self) -> None:
        for port in self._find(_LENGTH, True, False):
            self._add("frame.hold", port.name, "steps", 'a frame\'s size; or "length"', port)
        starts = self._find("start|" + _WORD.format("go"), True)[:1]
        if starts and not self._has("frame", "before"):
            reason = "a pulse before the data; it may belong in after or hold, or be input.valid"
            self._add("frame", "before", [{"set": {starts[0].name: 1}}], reason, *starts)
        done, acks = self._find("done|finish", False)[:1], self._find(_WORD.format("ack"), True)[:1]
        if done and not self._has("output", "valid", "axis"):
            self._add("output", "valid", done[0].name, "the output is taken when it is done")
            self._add("output", "once", True, "it may stay high")
            self._add("output", "lanes", "frame", "the whole frame is on one port")
            if not self._has("input", "valid", "axis", "memory"):
                self._add("input", "lanes", "frame", "it has no valid, so the frame comes at once")
        if done and starts:
            actions = [{"until": done[0].name}, *({"set": {ack.name: 1}} for ack in acks)]
            self._add("frame", "after", actions, "wait for the frame to be done", *done, *acks)


def _kind(name: str) -> str:
    is_encoder = "enc" in name and not re.search("dec|vit", name.replace("vit_enc", ""))
    return "encoder" if is_encoder else "decoder"


def _spaced(name: str) -> str:
    """Mark the words of dataIn or iLLR as those of data_in are marked."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()


def _alternatives(ports: list[Port]) -> str:
    return "".join(f"; or {port.name}" for port in ports)


def _names(ports: list[Port]) -> str | list[str]:
    return ports[0].name if len(ports) == 1 else [port.name for port in ports]
