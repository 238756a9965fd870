"""The Verilog of a core: the modules from rtl/ that it uses, and a top level that wires them up.

Only numbers and names of our own reach the generated text.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from refmodel.hardware.cores.carried import carried_folder
from refmodel.hardware.cores.core import Bits, Bus, Core, CoreStage, Parameters, Sideband, links
from refmodel.hardware.cores.encodings import ENCODINGS

ASSERTIONS = "REFMODEL_ASSERTIONS"  # the macro that turns them on

_HANDSHAKE = ("tvalid", "tready")
_LITERAL_BITS = 256  # some tools limit the length of a literal
_MODULE_NAME = re.compile(r"^\s*(rm_\w+) (?:#|u_)", re.MULTILINE)
_CHECK = re.compile(r"( +)(if \(.*\)) (rm_\w+ u_error \(\);)")
_CHECKS_WAIVER = "// verilator lint_off GENUNNAMED"


@cache
def module_files() -> dict[str, Path]:
    """Return the path of each of our modules, by its file's name."""
    return dict(sorted((path.name, path) for path in carried_folder("rtl").glob("*/*.sv")))


def sources(core: Core, edited: Mapping[str, Path] | None = None) -> dict[str, bytes]:
    """Return each file of the core by name. Files in `edited` replace our own."""
    files: dict[str, bytes] = {}
    top = top_level(core)
    wanted = _MODULE_NAME.findall(top)
    while wanted:
        name = f"{wanted.pop()}.sv"
        path = (edited or {}).get(name) or module_files().get(name)
        # A parameter check names a module that does not exist, on purpose.
        if name not in files and path:
            files[name] = path.read_bytes()
            wanted += _MODULE_NAME.findall(files[name].decode(errors="replace"))
    return dict(sorted(files.items())) | {f"{core.top}.sv": top.encode()}


def with_named_checks(source: str) -> str:
    """Return a module as it is exported: each one-line parameter check becomes a named block.

    Verilator warns of a block without a name, and its older versions refuse the waiver of that.
    """
    lines, count = list[str](), 0
    for line in source.splitlines():
        if check := _CHECK.fullmatch(line):
            indent, condition, error = check.groups()
            count += 1
            block = [f"{condition} begin : g_check_{count}", f"  {error}", "end"]
            lines += [indent + each for each in block]
        elif line.strip() != _CHECKS_WAIVER:
            lines.append(line)
    return "\n".join([*lines, ""])


def top_level(core: Core) -> str:
    comments = [f"The {core.name} of one design, written by refmodel. Reset is synchronous."]
    comments += [f"Note: {note}." for note in core.notes]
    names = ["s_axis", *(f"link{number}" for number in range(1, len(core.stages))), "m_axis"]
    buses = links(core.input, core.stages)
    lines = []
    for link, bus in zip(names[1:-1], buses[1:-1], strict=True):
        lines += _wires(link, _signals(bus))
    for number, stage in enumerate(core.stages):
        lines += _stage(stage, buses[number], buses[number + 1], names[number], names[number + 1])
    lines += ["", f"`ifdef {ASSERTIONS}"]
    lines += _stream_rules("s_axis", core.input) + _stream_rules("m_axis", core.output)
    lines.append("`endif")
    return stream_module(
        core.top, comments, ("clk", "rst"), core.input.payload, core.output.payload, lines
    )


def stream_module(
    name: str,
    comments: list[str],
    clock_and_reset: tuple[str, str],
    into: Mapping[str, int],
    out: Mapping[str, int],
    body: list[str],
) -> str:
    """Return a module with a stream at each end, whose payloads have these widths."""
    ports = [f"input wire {port}" for port in clock_and_reset]
    ports += _ports("s_axis", into, "input", "output") + _ports("m_axis", out, "output", "input")
    lines = [
        *(f"// {comment}" for comment in comments),
        "",
        "`default_nettype none",
        "",
        f"module {name} (",
        ",\n".join(f"    {port}" for port in ports),
        ");",
    ]
    return "\n".join([*lines, *body, "endmodule", "", "`default_nettype wire", ""])


def constant(value: int | bool | Bits) -> str:
    if isinstance(value, bool):
        return f"1'b{int(value)}"
    if isinstance(value, int):
        return str(value)
    pieces = []
    for low in reversed(range(0, value.width, _LITERAL_BITS)):
        piece = (value.value >> low) % (1 << _LITERAL_BITS)
        pieces.append(f"{min(_LITERAL_BITS, value.width - low)}'h{piece:x}")
    if len(pieces) == 1:
        return pieces[0]
    return "{\n" + ",\n".join(f"        {piece}" for piece in pieces) + "\n      }"


def _signals(bus: Bus) -> dict[str, int]:
    return {"tvalid": 1, "tready": 1} | bus.payload


def _range(bits: int) -> str:
    return f"[{bits - 1}:0] " if bits > 1 else ""


def _wires(prefix: str, widths: Mapping[str, int]) -> list[str]:
    return [f"  wire {_range(bits)}{prefix}_{name};" for name, bits in widths.items()]


def _joined(wires: Iterable[str]) -> str:
    """The wires come highest first."""
    return "{" + ", ".join(wires) + "}"


def _connected(port: str, link: str, signals: Iterable[str]) -> dict[str, str]:
    return {f"{port}_{signal}": f"{link}_{signal}" for signal in signals}


def _ports(prefix: str, payload: Mapping[str, int], forward: str, backward: str) -> list[str]:
    return [
        f"{backward if name == 'tready' else forward} wire {_range(bits)}{prefix}_{name}"
        for name, bits in {"tvalid": 1, "tready": 1, **payload}.items()
    ]


def _stream_rules(link: str, bus: Bus) -> list[str]:
    ports = {signal: f"{link}_{signal}" for signal in _HANDSHAKE}
    ports["beat"] = _joined(f"{link}_{name}" for name in bus.payload)
    width: Parameters = {"WIDTH": sum(bus.payload.values())}
    return _instance("rm_stream_rules", f"{link}_rules", width, ports)


def _stage(stage: CoreStage, into: Bus, out: Bus, source: str, sink: str) -> list[str]:
    """Wire a stage between two links, and beside it a queue for the sidebands that go past it."""
    name = stage.module.removeprefix("rm_")
    ports = _stream_ports(stage, into, source, sink)
    lines = []
    for port, bundle in stage.bundles.items():
        if not isinstance(bundle, int):
            side = "s_axis" if port.startswith("s_axis") else "m_axis"
            ports[port] = _joined(ports.pop(f"{side}_{each}") for each in reversed(bundle))
        elif port.startswith("s_axis"):
            ports[port] = f"{bundle}'b0"
        else:
            ports[port] = f"unused_{name}_{port}"
            lines.append(f"  wire {_range(bundle)}{ports[port]};")
    if stage.inner:
        given, result = f"{name}_stage", f"{name}_result"
        ports |= _connected("stage", given, _HANDSHAKE)
        ports |= _connected("result", result, _signals(stage.inner.output))
        lines += _inner(stage.inner, replace(into, sidebands=()), source, given, result)
    elif stage.traces:
        ports |= _connected("trace", "trace", ["valid", *stage.traces])
        lines += _trace_wires(stage.traces)
    if carried := out.sidebands[len(stage.output.sidebands) :]:
        ports |= _connected("s_axis", f"{source}_gated", _HANDSHAKE)
        lines += _sideband_queue(f"past_{name}", carried, stage.frames_held, source, sink)
    return lines + _instance(stage.module, name, stage.parameters, ports)


def _stream_ports(stage: CoreStage, into: Bus, source: str, sink: str) -> dict[str, str]:
    unread = {each.name for each in into.sidebands} - set(stage.reads)
    ports = _connected("s_axis", source, [name for name in _signals(into) if name not in unread])
    ports |= _connected("m_axis", sink, _signals(stage.output))
    if stage.joins_user and into.has_user:
        for side in ("s_axis", "m_axis"):
            ports[f"{side}_tdata"] = _joined([ports.pop(f"{side}_tuser"), ports[f"{side}_tdata"]])
    if stage.zero_bits:
        ports["s_axis_tdata"] = _joined([f"{stage.zero_bits}'b0", ports["s_axis_tdata"]])
    return ports


def _inner(stage: CoreStage, into: Bus, source: str, given: str, result: str) -> list[str]:
    """Wire a stage inside another, which drives the handshake of `given` and takes `result`."""
    lines = [f"  wire {given}_tvalid, {given}_tready;"]
    for name, bits in into.payload.items():
        lines.append(f"  wire {_range(bits)}{given}_{name} = {source}_{name};")
    lines += _wires(result, _signals(stage.output))
    return lines + _stage(stage, into, stage.output, given, result)


def _trace_wires(traces: Mapping[str, int]) -> list[str]:
    values = _joined(f"trace_{name}" for name in traces)
    return [
        "  // For testbenches; synthesis removes what drives only these.",
        *_wires("trace", {"valid": 1, **traces}),
        f"  wire unused_traces = trace_valid && ^{values};",
    ]


def _sideband_queue(
    name: str, carried: Sequence[Sideband], frames: int, source: str, sink: str
) -> list[str]:
    """The queue stands in the stage's input handshake, to hold a frame back when it is full."""
    gated = f"{source}_gated"
    ports = _connected("s_axis", source, [*_HANDSHAKE, "tlast"])
    ports |= _connected("stage", gated, _HANDSHAKE)
    ports |= _connected("m_axis", sink, [*_HANDSHAKE, "tlast"])
    ports["s_sideband"] = _joined(f"{source}_{each.name}" for each in carried)
    ports["m_sideband"] = _joined(f"{sink}_{each.name}" for each in carried)
    sizes: Parameters = {
        "WIDTH": sum(each.bits for each in carried),
        "FRAME_BITS": max(1, (frames - 1).bit_length()),
    }
    wires = f"  wire {gated}_tvalid, {gated}_tready;"
    return [wires, *_instance("rm_sideband_queue", name, sizes, ports)]


def _instance(module: str, name: str, parameters: Parameters, ports: dict[str, str]) -> list[str]:
    ports = {"clk": "clk", "rst": "rst"} | ports
    return [
        "",
        f"  {module} #(",
        ",\n".join(_setting(key, value) for key, value in parameters.items()),
        f"  ) u_{name} (",
        ",\n".join(f"      .{port}({wire})" for port, wire in ports.items()),
        "  );",
    ]


def _setting(parameter: str, value: int | bool | Bits) -> str:
    setting = f"      .{parameter}({constant(value)})"
    if parameter in ENCODINGS and isinstance(value, int):
        return f"      // {ENCODINGS[parameter][value]}\n{setting}"
    return setting
