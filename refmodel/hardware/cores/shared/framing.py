"""The stages around a binary core: the ELF, and the wrapping of tail-biting frames."""

from dataclasses import replace

import numpy as np

from refmodel.codes.elf import Elf
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Beats, Bits, Bus, CoreStage, Pace, Parameters, Part
from refmodel.hardware.cores.shared.stages import longest_steps
from refmodel.vectors.vector_set import Frame

BIT = Bus.of(1, 1)


def elf_encoder(design: Design) -> list[CoreStage]:
    elf = design.code.crc
    if elf is None:
        return []
    parameters = _elf_parameters(elf) | {"FINAL_XOR": Bits(elf.degree, elf.final_xor)}
    return [CoreStage("rm_elf_encoder", parameters, BIT)]


def elf_checker(design: Design, word: Bus) -> list[CoreStage]:
    """`word` has the bit lowest. What lies above it passes through."""
    elf = design.code.crc
    if elf is None:
        return []
    parameters = _elf_parameters(elf) | {"RESIDUE": Bits(elf.degree, elf.residue)}
    parameters["SIDE_BITS"] = word.payload["tdata"] - 1
    output = replace(word, parts=(*word.parts, Part("passed", 1, 1)))
    return [CoreStage("rm_elf_checker", parameters, output, pace=Pace(latency=elf.degree + 1))]


def decoded_beats(bus: Bus, frame: Frame) -> Beats:
    """A frame's rank stands on each of its beats, and its check on the last one."""
    count, columns = len(frame.expected), [frame.expected]
    for part in bus.parts[1:]:
        column = np.full(count, frame.signals[part.name].values.item(), np.int64)
        if part.name == "passed":
            column[:-1] = 0
        columns.append(column)
    flags = {each.name: frame.signals[each.name].values.ravel() for each in bus.sidebands}
    return bus.sideband_beats(bus.beats(*columns), flags)


def wrapped(
    design: Design, longest_frame: int, stage: CoreStage, into: Bus, head: int, tail: int
) -> tuple[list[CoreStage], int, list[str]]:
    """Run `stage` on frames that are extended cyclically. Also return a capacity and notes."""
    steps, notes = longest_steps(design, longest_frame, "tail-biting")
    width = into.payload["tdata"] + into.payload.get("tuser", 0)
    wrapper: Parameters = {"WIDTH": width, "MAX_BEATS": max(steps, 2), "HEAD": head, "TAIL": tail}
    trim: Parameters = {"WIDTH": stage.output.payload["tdata"], "HEAD": head, "TAIL": tail}
    pace = Pace(f"a frame of T steps in about 2T + {head + tail} clocks", "a whole frame")
    stages = [
        CoreStage("rm_wrap_around", wrapper, into, joins_user=True, longest_steps=steps, pace=pace),
        stage,
        CoreStage("rm_trim", trim, stage.output, pace=Pace(latency=head + tail + 1)),
    ]
    return stages, steps + 2 * head + tail, notes


def taps_of(elf: Elf) -> int:
    """Return the polynomial without its top term."""
    return elf.polynomial ^ (1 << elf.degree)


def _elf_parameters(elf: Elf) -> Parameters:
    return {
        "DEGREE": elf.degree,
        "POLYNOMIAL": Bits(elf.degree, taps_of(elf)),
        "MULTIPLY": elf.multiplies,
        "INITIAL": Bits(elf.degree, elf.initial),
    }
