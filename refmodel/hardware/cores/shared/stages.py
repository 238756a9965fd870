"""What the cores of several families share."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.quantiser import Quantiser
from refmodel.codes.code import Code
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Bits, Bus, Core, CoreStage, Pace, Parameters
from refmodel.hardware.cores.encodings import SOFT_FORMATS
from refmodel.hardware.cores.shared.modes import ModeTable
from refmodel.hardware.cores.spec import require, require_at_most
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame

MAX_PATTERN_BITS = 1 << 15
PUNCTURING_PAUSE = "with a pause of up to 3 clocks after each frame"
PUNCTURING = Pace(f"one step a clock, {PUNCTURING_PAUSE}", 3)


def encoder_core(
    design: Design, stages: list[CoreStage], capacity: int = 0, notes: Sequence[str] = ()
) -> Core:
    """Put the puncturer behind an encoder, if the code needs it."""
    trellis, stages = design.code.trellis, list(stages)
    bits = trellis.symbol_bits
    modes = ModeTable(design)
    if design.modes:
        output, pace = Bus.of(modes.lanes, 1, has_keep=True), replace(PUNCTURING, latency=4)
        table = modes.pattern_parameters()
        stages.append(CoreStage("rm_mode_puncturer", table, output, reads=modes.port, pace=pace))
    elif design.code.puncturing.deletes:
        parameters = pattern_parameters(design.code) | {"SYMBOL_BITS": bits}
        output = Bus.of(trellis.n, bits, has_keep=True)
        stages.append(CoreStage("rm_puncturer", parameters, output, pace=PUNCTURING))
    bus = modes.with_port(Bus.of(trellis.k, bits))
    return Core(
        name="encoder",
        input=bus,
        stages=stages,
        send=lambda frame, random: modes.sent(bus, bus.beats(frame.message), frame, random),
        expect=lambda frame: stages[-1].output.beats(frame.coded),
        capacity=capacity + 64,
        notes=list(notes),
    )


def pattern_parameters(code: Code) -> Parameters:
    sent = code.puncturing.sent
    require_short_pattern(sent.size)
    if code.fixed_length is not None:
        last = sent[(code.steps(code.fixed_length) - 1) % len(sent)]
        require(
            last.any(), "puncturing that deletes a frame's whole last step, which carries tlast"
        )
    return {"N": code.trellis.n, "PERIOD": len(sent), "PATTERN": Bits.of(sent, 1)}


def require_short_pattern(symbols: int) -> None:
    require_at_most(symbols, MAX_PATTERN_BITS, f"a puncturing pattern of {symbols} symbols")


def require_fixed_point(design: Design) -> None:
    require(not design.quantiser.is_float, 'quantiser.bits = "float": give a number of bits')


def decoder_words(design: Design) -> Quantiser:
    """Return the format of a binary decoder's input: the quantiser's, or the demapper's."""
    require_fixed_point(design)
    return Quantiser(bits=design.modem.bits or 0) if design.has_demapper else design.quantiser


def decoder_values(frame: Frame) -> Array:
    return frame.signals["demapped"].values.ravel() if "demapped" in frame.signals else frame.soft


def soft_parameters(quantiser: Quantiser) -> Parameters:
    return {
        "SOFT_BITS": quantiser.word_bits,
        "SOFT_FORMAT": SOFT_FORMATS.index(quantiser.format),
        "MID_RISE": quantiser.is_mid_rise,
        "POSITIVE": bool(quantiser.positive),
    }


def soft_words(quantiser: Quantiser, soft: Array, random: RandomStream) -> tuple[Array, Array]:
    """Return words and erasure flags, with each erasure in any of its forms."""
    bits, draws = quantiser.word_bits, random.integers(1 << 20, len(soft))
    words, erased = quantiser.to_words(soft).astype(np.int64), soft == 0
    flagged = erased & (quantiser.is_mid_rise | (draws % 2 == 0))
    words[flagged] = (draws[flagged] >> 2) % (1 << bits)
    if quantiser.format == "sign-magnitude":
        words[erased & ~flagged & (draws % 4 < 2)] = 1 << (bits - 1)
    return words, flagged


def longest_steps(
    design: Design, longest_frame: int, purpose: str, usual: int = 4096
) -> tuple[int, list[str]]:
    """Return the steps that a core must hold, and a note if the design does not say."""
    code = design.code
    if code.fixed_length is not None:
        return code.steps(code.fixed_length), []
    steps = max(code.steps(longest_frame), usual)
    return steps, [
        f"{purpose} is sized for frames of up to {steps} steps; set "
        "code.message_length to change that"
    ]


def whole_frame_window(design: Design, longest_frame: int, extra: int = 0) -> tuple[int, list[str]]:
    """Return half of a window that no frame outgrows, even with `extra` steps, and any note."""
    usual, tail = 4096 if design.code.trellis.q == 2 else 128, design.code.tail_steps
    steps, notes = longest_steps(design, longest_frame, "whole-frame decoding", usual)
    return max(2 * math.ceil((steps + extra) / 4), tail + tail % 2), notes
