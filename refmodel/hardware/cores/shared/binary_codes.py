"""What the cores of binary rate-1/n codes share."""

from dataclasses import replace

import numpy as np

from refmodel.channel.quantiser import Quantiser
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Beats, Bits, Bus, Core, CoreStage, Parameters
from refmodel.hardware.cores.shared.framing import decoded_beats, elf_checker
from refmodel.hardware.cores.shared.modes import ModeTable
from refmodel.hardware.cores.shared.receiver import carrying_flags, synchroniser_stage
from refmodel.hardware.cores.shared.stages import (
    PUNCTURING,
    PUNCTURING_PAUSE,
    decoder_values,
    decoder_words,
    pattern_parameters,
    soft_parameters,
    soft_words,
)
from refmodel.hardware.cores.spec import require
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame


def decoder_core(
    design: Design,
    stages: list[CoreStage],
    capacity: int,
    notes: list[str],
    busy_clocks: int = 0,
    steps: int = 1,
) -> Core:
    """Put the synchroniser and the depuncturer before a decoder, and the ELF checker behind it.

    The decoder takes so many `steps` in a beat.
    """
    modes, words = ModeTable(design), decoder_words(design)
    bus, front = _front(modes, steps)
    stages = [*front, *stages, *elf_checker(design, stages[-1].output)]

    def send(frame: Frame, random: RandomStream) -> Beats:
        may_be_ragged = bool(front) and not design.synchroniser
        return modes.sent(bus, _soft_beats(bus, words, frame, random, may_be_ragged), frame, random)

    return Core(
        name="decoder",
        input=bus,
        stages=stages,
        send=send,
        expect=lambda frame: decoded_beats(stages[-1].output, frame),
        capacity=capacity + 64,
        notes=notes,
        busy_clocks=busy_clocks,
    )


def _front(modes: ModeTable, steps: int) -> tuple[Bus, list[CoreStage]]:
    """Return a decoder's input, and the stages that make beats of so many steps of it."""
    design, step = modes.design, step_bus(modes.design).parts[0]
    output = Bus.of(steps * step.lanes, step.bits, has_keep=steps > 1, has_user=True)
    if not design.modes and not design.synchroniser:
        if not design.code.puncturing.deletes:
            return output, []
        if steps == 1:
            pattern = pattern_parameters(design.code) | {"SOFT_BITS": step.bits}
            stage = CoreStage("rm_depuncturer", pattern, output, pace=PUNCTURING)
            return replace(output, has_keep=True), [stage]
    bus = Bus.of(steps * modes.lanes, step.bits, has_keep=True, has_user=True)
    depuncturer = CoreStage(
        "rm_mode_depuncturer",
        modes.pattern_parameters(steps) | {"STEPS": steps, "SOFT_BITS": step.bits},
        output,
        reads=modes.port,
        bundles={"s_axis_mode": modes.port or 1},
        pace=replace(PUNCTURING, rate=f"one beat a clock, {PUNCTURING_PAUSE}"),
    )
    if not output.has_keep:
        depuncturer.bundles["m_axis_tkeep"] = output.lanes
    synchroniser = [synchroniser_stage(modes, bus)] if design.synchroniser else []
    return modes.with_port(bus), [*synchroniser, carrying_flags(design, depuncturer)]


def decodable_code(design: Design) -> ConvolutionalCode:
    code = buildable_code(design)
    n, length = code.trellis.n, code.registers[0].length
    require(3 <= length <= 9, f"constraint length {length}: the decoder takes 3 to 9")
    require(2 <= n <= 7, f"rate 1/{n}: the decoder takes 1/2 to 1/7, before puncturing")
    return code


def decoder_parameters(design: Design) -> Parameters:
    parameters = code_parameters(buildable_code(design)) | soft_parameters(decoder_words(design))
    return parameters | {"TERMINATED": design.code.termination == "zero"}


def step_bus(design: Design) -> Bus:
    outputs = len(ModeTable(design).mother) if design.modes else design.code.trellis.n
    return Bus.of(outputs, decoder_words(design).word_bits, has_user=True)


def _soft_beats(
    bus: Bus, quantiser: Quantiser, frame: Frame, random: RandomStream, may_be_ragged: bool
) -> Beats:
    """Send some frames in beats that are only partly full, and end some with an empty one."""
    words, flags = soft_words(quantiser, decoder_values(frame), random)
    draws = random.integers(1 << 20, len(words) + 1, first=len(words))
    is_ragged = may_be_ragged and frame.kind != "noisy" and draws[-1] % 2 == 1
    counts = 1 + draws[:-1] % bus.lanes if is_ragged else None
    beats = bus.beats(words, flags=flags, counts=counts)
    if is_ragged and draws[-1] % 4 == 3:
        beats = {name: [*values, 0] for name, values in beats.items()}
        beats["tlast"][-2:] = [0, 1]
    return beats


def buildable_code(design: Design) -> ConvolutionalCode:
    code = design.code
    assert isinstance(code, ConvolutionalCode)
    require(code.trellis.k == 1, f"k = {code.trellis.k} inputs: code.generators must be one list")
    require(code.trellis.num_states > 1, "constraint length 1: a code needs memory")
    return code


def code_parameters(code: ConvolutionalCode) -> Parameters:
    register, n = code.registers[0], code.trellis.n
    return {
        "K": register.length,
        "N": n,
        "GENERATORS": Bits.of(np.array(register.generators), register.length),
        "FEEDBACK": Bits(register.length, register.feedback),
        "INVERT": Bits.of(np.array(code.invert or [0] * n), 1),
    }
