"""A Verilator model with testbench/player.cpp, which plays jobs far faster than cocotb can."""

import json
import re
from functools import cached_property
from typing import Any

from refmodel.errors import RefmodelError
from refmodel.hardware.cores.verilog import carried_folder
from refmodel.hardware.dut_file import Dut
from refmodel.hardware.simulation.simulation import Outcome, Simulation
from refmodel.hardware.simulation.simulators import choose_simulator
from refmodel.hardware.simulation.sources import Build
from refmodel.hardware.simulation.verilator import Verilator

_MEMORY_WIRES = ("address", "read", "write", "write_address", "write_data")


def require_compilable(dut: Dut, build: Build) -> None:
    if build.is_vhdl:
        raise RefmodelError("a long run is compiled by Verilator, which does not read VHDL")
    if any(action.call for action in dut.actions()):
        raise RefmodelError("a long run is compiled, so it cannot call a Python hook")


class CompiledSimulation(Simulation):
    tool: Verilator

    def __init__(self, build: Build) -> None:
        super().__init__(choose_simulator("verilator"), build)
        self._wiring = ""

    def play(self, header: dict[str, Any]) -> Outcome:
        tool = self.tool
        if (wiring := self._as_cpp(header)) != self._wiring:
            (tool.folder / "wiring.h").write_text(wiring)
            tool.make("Vcore", "OPT_FAST=-O2")
            self._wiring = wiring
        arguments = (self.job_folder, header["enable_pattern"], str(header["most_hangs"]))
        return self._outcome([tool.folder / "Vcore", *arguments], tool.environment(), header)

    @cached_property
    def _declarations(self) -> str:
        """Translate the sources, and return the header that declares the model's ports."""
        player = carried_folder("testbench") / "player.cpp"
        self.tool.translate("Vcore", player, ["-O3", "-CFLAGS", "-std=c++20"])
        return (self.tool.folder / "Vcore.h").read_text()

    def _as_cpp(self, header: dict[str, Any]) -> str:
        """Only numbers and the model's own names for its ports reach the text."""

        def wire(each: list[Any] | None) -> str:
            if each is None:
                return "Wire{}"
            path, low, bits, inverted = each
            name, bracket, index = path.partition("[")
            name = name.replace("__", "___05F").replace("$", "__024")
            port = re.search(rf"&((?:__SYM__)?{re.escape(name)})\b", self._declarations)
            if port is None or "." in path:
                raise RefmodelError(f"a long run sees only the core's ports, and {path} is not one")
            return f"Wire{{&core.{port[1]}{bracket}{index}, {low}, {bits}, {json.dumps(inverted)}}}"

        def wires(many: Any) -> str:
            return "{" + ", ".join(map(wire, many)) + "}"

        output, memories = header["streams"][0], []
        for memory in header["memories"]:
            named = [wire(memory[role]) for role in (*_MEMORY_WIRES, "read_data")]
            memories.append(f"Memory{{{', '.join(named)}, {memory['latency']}}}")
        members = {
            "clock": wire([header["clock"], 0, 1, header["falling"]]),
            "ready": wire(header["ready"]),
            "enable": wire(header["enable"]),
            "valid": wire(output["valid"]),
            "ports": wires([path, 0, bits, False] for path, bits in header["ports"].items()),
            "outputs": wires(output["wires"]),
            "conditions": wires(header["conditions"]),
            "memories": "{" + ", ".join(memories) + "}",
            "once": json.dumps(output["once"]),
            "drives_early": json.dumps(header["drives_early"]),
        } | {name: header[name] for name in ("period", "patience", "row_bits", "load_bits")}
        return "".join(f".{name} = {value},\n" for name, value in members.items())
