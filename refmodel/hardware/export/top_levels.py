"""A core's Verilog under the names and behind the ports that the user asked for."""

import re
from dataclasses import dataclass
from functools import cached_property

from refmodel.hardware.cores.core import Bus, Core
from refmodel.hardware.cores.verilog import sources, stream_module, with_named_checks
from refmodel.hardware.export.ports import Ports


@dataclass(frozen=True)
class TopLevel:
    """A `name` goes before that of every module, so that two exports can share a project."""

    core: Core
    name: str | None = None
    axi: bool = False

    @property
    def module(self) -> str:
        return f"{self.name or 'refmodel'}_{self.core.name}"

    @property
    def stem(self) -> str:
        """What the files of its testbench are named after."""
        return self.module if self.name else self.core.name

    @property
    def clock_and_reset(self) -> tuple[str, str]:
        return ("aclk", "aresetn") if self.axi else ("clk", "rst")

    @cached_property
    def input(self) -> Ports:
        return Ports.of(self.core.input, self.axi)

    @cached_property
    def output(self) -> Ports:
        return Ports.of(self.core.output, self.axi)

    def renamed(self, text: str) -> str:
        """Rename the modules of rtl/ and testbench/."""
        return re.sub(r"\brm_(?=\w)", f"{self.name}_rm_", text) if self.name else text

    def sources(self) -> dict[str, bytes]:
        """Return each file by name, the top level last."""
        texts = {
            name: with_named_checks(content.decode())
            for name, content in sources(self.core).items()
        }
        chain = self.renamed(texts.pop(f"{self.core.top}.sv"))
        files = {self.renamed(name): self.renamed(text) for name, text in texts.items()}
        own = f"{self.module}_native" if self.axi else self.module
        files[f"{own}.sv"] = chain.replace(f"module {self.core.top} (", f"module {own} (")
        if self.axi:
            files[f"{self.module}.sv"] = self._axi_wrapper(own)
        return {name: text.encode() for name, text in files.items()}

    def _axi_wrapper(self, native: str) -> str:
        into, out = self.core.input, self.core.output
        lines = ["  wire ready, valid;"]
        lines += [f"  wire [{bits - 1}:0] in_{name};" for name, bits in into.payload.items()]
        lines += [f"  wire [{bits - 1}:0] out_{name};" for name, bits in out.payload.items()]
        padded = ", ".join(f"s_axis_{port}" for port in self.input.widths)
        lines += [f"  wire unused_padding = ^{{{padded}}};", ""]
        lines += _unpacked(self.input, into) + _padded(self.output)
        ports = {"clk": "aclk", "rst": "!aresetn"}
        ports |= {"s_axis_tvalid": "s_axis_tvalid", "s_axis_tready": "ready"}
        ports |= {f"s_axis_{name}": f"in_{name}" for name in into.payload}
        ports |= {"m_axis_tvalid": "valid", "m_axis_tready": "m_axis_tready"}
        ports |= {f"m_axis_{name}": f"out_{name}" for name in out.payload}
        lines += [
            "",
            "  // No beat passes during reset, even before the first clock.",
            "  assign s_axis_tready = ready && aresetn;",
            "  assign m_axis_tvalid = valid && aresetn;",
            "",
            f"  {native} u_core (",
            ",\n".join(f"      .{port}({wire})" for port, wire in ports.items()),
            "  );",
        ]
        comments = [f"{native} in whole bytes, written by refmodel. README.md has the bits."]
        widths = (self.input.widths, self.output.widths)
        return stream_module(self.module, comments, self.clock_and_reset, *widths, lines)


def _unpacked(ports: Ports, bus: Bus) -> list[str]:
    pieces = {name: list[str]() for name in bus.payload}
    for each in ports.fields:
        port = f"s_axis_{each.port}"
        is_scalar = ports.widths[each.port] == 1
        for _, low in each.places():
            pieces[each.signal].append(port if is_scalar else port + _slice(low, each.bits))
    return [_assignment(f"in_{name}", parts) for name, parts in pieces.items()]


def _padded(ports: Ports) -> list[str]:
    return [_assignment(f"m_axis_{port}", _padded_parts(ports, port)) for port in ports.widths]


def _padded_parts(ports: Ports, port: str) -> list[str]:
    if port == "tkeep":
        return ["1'b1" if lane is None else f"out_tkeep[{lane}]" for lane in ports.keep_bytes]
    parts, filled = list[str](), 0
    for each in ports.fields_of(port):
        for low, to in each.places():
            if to > filled:
                parts.append(f"{to - filled}'b0")
            parts.append(f"out_{each.signal}" + _slice(low, each.bits))
            filled = to + each.bits
    if ports.widths[port] > filled:
        parts.append(f"{ports.widths[port] - filled}'b0")
    return parts


def _slice(low: int, bits: int) -> str:
    return f"[{low}]" if bits == 1 else f"[{low + bits - 1}:{low}]"


def _assignment(wire: str, parts: list[str]) -> str:
    """The parts come lowest first."""
    if len(parts) == 1:
        return f"  assign {wire} = {parts[0]};"
    return f"  assign {wire} = {{\n" + ",\n".join(f"    {p}" for p in reversed(parts)) + "\n  };"
