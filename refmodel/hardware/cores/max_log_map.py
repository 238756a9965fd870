"""The Max-Log-MAP decoder of a binary rate-1/n code."""

from refmodel.design.design import Design
from refmodel.hardware.cores.core import Beats, Bus, Core, CoreStage, Pace, Part
from refmodel.hardware.cores.shared.bcjr import (
    MAX_LOG_MAP,
    TRACES,
    longest_window,
    map_parameters,
    output_parts,
    priors_of,
    soft_outputs,
)
from refmodel.hardware.cores.shared.binary_codes import buildable_code, code_parameters
from refmodel.hardware.cores.shared.keys import BINARY_CODE, SOFT_INPUT
from refmodel.hardware.cores.shared.stages import (
    decoder_values,
    decoder_words,
    soft_parameters,
    soft_words,
)
from refmodel.hardware.cores.spec import CoreSpec, require
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame


def serves(design: Design) -> bool:
    return (design.code.family, design.decoder.algorithm) == ("convolutional", "max-log-map")


def build(design: Design, longest_frame: int) -> Core:
    code, words, table = buildable_code(design), decoder_words(design), design.decoder.to_table()
    n, length, systematic = code.trellis.n, code.registers[0].length, code.trellis.systematic[0]
    require(length <= 7, f"constraint length {length}: the MAP decoder takes 2 to 7")
    require(n <= 7, f"rate 1/{n}: the MAP decoder takes 1/1 to 1/7, before puncturing")
    parameters, span, notes = map_parameters(design, longest_frame)
    if table.get("warm_up", 0) > span // 2:
        notes.append(
            "with decoder.warm_up above decoder.window, it is slower than one step a clock"
        )
    parameters = code_parameters(code) | soft_parameters(words) | parameters
    parameters["SYSTEMATIC"] = -1 if systematic is None else systematic
    parameters["MODULO"] = table["normalisation"] == "modulo"
    bus = Bus(
        (Part("soft", n, words.word_bits), Part("prior", 1, table["prior_bits"])), has_user=True
    )
    output = Bus(output_parts(1, table["output_bits"]))

    def send(frame: Frame, random: RandomStream) -> Beats:
        soft, flags = soft_words(words, code.depuncture(decoder_values(frame)), random)
        return bus.beats(soft, priors_of(design, frame), flags=flags)

    traces = dict.fromkeys(TRACES, code.trellis.num_states * table["metric_bits"])
    stage = CoreStage(
        "rm_max_log_map",
        parameters,
        output,
        traces,
        longest_steps=longest_window(design, span),
        pace=Pace(latency=2 * span + length + 24),
    )
    return Core(
        name="decoder",
        input=bus,
        stages=[stage],
        send=send,
        expect=lambda frame: output.beats(frame.expected, *soft_outputs(frame)),
        capacity=(1 << (3 * span + 31).bit_length()) + 32,
        notes=notes,
    )


SPEC = CoreSpec("decoder", serves, BINARY_CODE | SOFT_INPUT | MAX_LOG_MAP, build)
