"""The parallel list Viterbi decoder."""

from refmodel.decoders.list_viterbi.decoder import ListViterbi
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Core, CoreStage, Pace
from refmodel.hardware.cores.shared.binary_codes import decoder_core
from refmodel.hardware.cores.shared.lists import LIST_KEYS, has_list, list_parameters, ranked_bus
from refmodel.hardware.cores.spec import CoreSpec, decoder_of

MAX_LIST = 32
MAX_STEPS = 4096


def serves(design: Design) -> bool:
    return has_list(design, is_parallel=True)


def build(design: Design, longest_frame: int) -> Core:
    parameters, steps, notes = list_parameters(design, longest_frame, MAX_LIST, MAX_STEPS)
    decoder, states = decoder_of(design, ListViterbi), design.code.trellis.num_states
    size, bits = decoder.plan.list_size, decoder.metric_bits or 0
    stage = CoreStage(
        "rm_list_viterbi",
        parameters | {"METRIC_BITS": bits},
        ranked_bus(design),
        {"path_metrics": size * bits},
        size,
        longest_steps=steps,
        pace=Pace(f"a step in about {states + 6} clocks", "a whole frame"),
    )
    busy = steps * (states + 6) + 2 * size * (steps + states)  # a frame may wait in a buffer
    return decoder_core(design, [stage], steps, notes, busy_clocks=busy)


SPEC = CoreSpec("decoder", serves, LIST_KEYS, build)
