"""A self-checking Verilog testbench for one core, with its vectors."""

import numpy as np

from refmodel.design.design import Design
from refmodel.hardware.cores.core import Beats, Core
from refmodel.hardware.export.ports import Ports
from refmodel.hardware.export.top_levels import TopLevel
from refmodel.hardware.simulation.added_frames import FrameMaker
from refmodel.hardware.simulation.our_cores import OurCore
from refmodel.hardware.simulation.stimulus import run_time_frames
from refmodel.hardware.simulation.stress import LONG_FRAME
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame

_SHORT_FRAMES = 12
_RESET_BEATS = 3000  # about so many go in between all the resets
_LONG_BEATS = 20_000
_LONG_METRICS = 1 << 22  # steps times states


def testbench_files(
    top: TopLevel, design: Design, frames: list[Frame], seed: int, directed: bool
) -> dict[str, bytes]:
    """The given frames have files of their own, and the bench's further frames have others."""
    core = top.core
    short_beats, further = _further_frames(core, design, frames[0], seed, directed)
    files, parameters = {}, dict[str, int | str]()
    padding = RandomStream.named("padding", seed)
    for prefix, some in (("", frames), ("more_", further)):
        sent = [core.send(f, RandomStream.named("beats", 0, i)) for i, f in enumerate(some)]
        inputs = _lines(top.input, [top.input.beats(each, padding) for each in sent])
        outputs = _lines(top.output, [top.output.beats(core.expect(f)) for f in some])
        for name, side, lines in (("input", "IN", inputs), ("expected", "OUT", outputs)):
            path = f"tb/{top.stem}_{prefix}{name}.hex"
            files[path] = "".join(lines).encode()
            parameters[f"{prefix}{name}_file".upper()] = f'"{path}"'
            parameters[f"{prefix.upper()}{side}_BEATS"] = len(lines)
    for side, ports in (("IN", top.input), ("OUT", top.output)):
        parameters[f"{side}_BITS"] = sum(ports.widths.values())
        parameters[f"{side}_LAST"] = _fields(ports)["tlast"][0]
    resets = int(np.clip(_RESET_BEATS // np.mean(short_beats), 2, 60))
    parameters |= {"PATIENCE": core.patience, "RESETS": resets, "RESET_FRAMES": len(short_beats)}
    return files | {f"tb/tb_{top.stem}.sv": _top_level(top, parameters).encode()}


def _further_frames(
    core: Core, design: Design, example: Frame, seed: int, directed: bool
) -> tuple[list[int], list[Frame]]:
    """Return the beats in each short frame that the resets use, and all the frames, those first."""
    make = FrameMaker(OurCore(core, design, example, False), seed, 0)
    step_length, has_any_length = design.code.trellis.k, design.code.fixed_length is None
    count = _SHORT_FRAMES if has_any_length else 3
    scattered_steps = [3 + (17 * number) % 60 for number in range(count)]
    short = [make(step_length * steps) for steps in scattered_steps]
    frames = [each.frame for each in short]
    if directed and has_any_length:
        step_beats = len(short[-1].rows) / short[-1].sizes["length"] * step_length
        long = step_length * _long_steps(core, design, step_beats)
        frames += [make(length).frame for length in (1, long, 1)]
    return [len(each.rows) for each in short], frames + run_time_frames(design, core, seed)


def _long_steps(core: Core, design: Design, step_beats: float) -> int:
    """A long frame is cut down to what a simulator gets through in a short time."""
    by_beats = _LONG_BEATS / step_beats
    if core.busy_clocks:
        by_beats /= 4
    return int(min(LONG_FRAME + 300, by_beats, _LONG_METRICS // design.code.trellis.num_states))


def _fields(ports: Ports) -> dict[str, tuple[int, int]]:
    """Return each signal's lowest bit and width within a beat."""
    fields, low = {}, 0
    for name, bits in ports.widths.items():
        fields[name], low = (low, bits), low + bits
    return fields


def _lines(ports: Ports, frames: list[Beats]) -> list[str]:
    marker, fields = 1 << sum(ports.widths.values()), _fields(ports)
    return [
        f"{marker + sum(beats[name][beat] << low for name, (low, _) in fields.items()):x}\n"
        for beats in frames
        for beat in range(len(beats["tdata"]))
    ]


def _top_level(top: TopLevel, parameters: dict[str, int | str]) -> str:
    connections = [".aclk(clk)", ".aresetn(!rst)"] if top.axi else [".clk", ".rst"]
    for prefix, side, ports in (("s_axis", "in", top.input), ("m_axis", "out", top.output)):
        connections += [f".{prefix}_t{name}({side}_{name})" for name in ("valid", "ready")]
        connections += [
            f".{prefix}_{name}({side}_beat[{low}+:{bits}])"
            for name, (low, bits) in _fields(ports).items()
        ]
    wires = ",\n      ".join(connections)
    settings = ",\n      ".join(f".{name}({value})" for name, value in parameters.items())
    return f"""\
module tb_{top.stem};
  wire clk, rst, in_valid, in_ready, out_valid, out_ready;
  wire [{int(parameters["IN_BITS"]) - 1}:0] in_beat;
  wire [{int(parameters["OUT_BITS"]) - 1}:0] out_beat;

  {top.renamed("rm_stream_checker")} #(
      {settings}
  ) u_checker (
      .*
  );

  {top.module} u_core (
      {wires}
  );
endmodule
"""
