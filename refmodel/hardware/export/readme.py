"""The README of an export: its files, and each top level's ports, rate and latency."""

from tabulate import tabulate

from refmodel.hardware.cores.verilog import ASSERTIONS
from refmodel.hardware.export.ports import PortField, Ports
from refmodel.hardware.export.top_levels import TopLevel

_TEXT = """\
# Verilog for one refmodel design

| Path | Holds |
| --- | --- |
| `design.toml` | the design, with every default filled in |
| `rtl/` | the synthesisable SystemVerilog; the top levels are {tops} |
| `{project}.f` | the list of those files, relative to this folder |
| `{project}.core` | the same for FuseSoC, with a target that simulates each top level |
| `{project}.sdc` | a clock of 100 MHz, for a top level that is built on its own |
| `tb/` | a self-checking testbench for each top level, and its vectors |

Run `make` (Icarus) or `make verilator` here. Each testbench prints PASS, or FAIL with its cause.
It pauses both sides, sends very short and very long frames, and resets the core at random moments.
On another simulator, compile `rtl/*.sv` and `tb/*.sv` as SystemVerilog and run {benches} from this
folder. Define `{assertions}` in your own simulations, as `make` does, to check each
handshake and buffer. Without `make`, as under FuseSoC, also look for errors in the log: a simulator
may go on to PASS after a failed assertion or a `$error`.

`s_axis` is the input and `m_axis` the output. Both are AXI4-Stream, with `tvalid` and `tready`, on
the rising edge of `{clock}`. `{reset}` is synchronous and active {level}; one clock is enough.
Lane 0 is lowest and comes first.{padding}
"""
_PADDING = " Bits that are not listed are ignored in the input, and are 0 in the output."
_DATA = {
    "encoder": ("message symbols", "coded symbols"),
    "demapper": ("the words of I and Q", "soft words"),
    "decoder": ("soft words", "message symbols"),
}


def readme(tops: list[TopLevel], project: str) -> str:
    (clock, reset), axi = tops[0].clock_and_reset, tops[0].axi
    text = _TEXT.format(
        tops=", ".join(f"`{top.module}`" for top in tops),
        benches=", ".join(f"`tb_{top.stem}`" for top in tops),
        project=project,
        assertions=ASSERTIONS,
        clock=clock,
        reset=reset,
        level="low" if axi else "high",
        padding=_PADDING if axi else "",
    )
    return text + "".join(map(_section, tops))


def _section(top: TopLevel) -> str:
    into, out = _DATA.get(top.core.name, ("data", "data"))
    ports = [
        [
            f"`{prefix}_{each.port}`",
            side.widths[each.port],
            _place(side, each),
            each.meaning or data,
        ]
        for prefix, side, data in (("s_axis", top.input, into), ("m_axis", top.output, out))
        for each in side.fields
    ]
    stages = [
        [f"`{top.renamed(stage.module)}`", stage.pace.rate, _latency(stage.pace.latency)]
        for outer in top.core.stages
        for stage in (outer.inner, outer)
        if stage is not None
    ]
    blocks = [
        f"## `{top.module}`",
        tabulate(ports, ["Port", "Width", "Bits", "Carries"], "github"),
        "Frames pass through these stages. The slowest sets the rate, and the latencies add up.",
        tabulate(stages, ["Stage", "Rate", "Latency of the first beat"], "github"),
        *(f"Note: {note}." for note in top.core.notes),
    ]
    return "".join(f"\n{block}\n" for block in blocks)


def _place(ports: Ports, field: PortField) -> str:
    if ports.widths[field.port] == field.bits or field.port == "tkeep":
        return "all"
    low = field.port_low
    first = f"{low + field.bits - 1}:{low}" if field.bits > 1 else str(low)
    if field.lanes == 1:
        return first
    return f"{first}, and every {field.stride} bits for {field.lanes} lanes"


def _latency(latency: int | str) -> str:
    if isinstance(latency, str):
        return latency
    return "1 clock" if latency == 1 else f"about {latency} clocks"
