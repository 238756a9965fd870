"""The serial list Viterbi decoder."""

from dataclasses import replace

import numpy as np

from refmodel.decoders.base import Signal
from refmodel.decoders.list_viterbi.decoder import ListViterbi
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Core, CoreStage, Pace
from refmodel.hardware.cores.shared.binary_codes import decoder_core
from refmodel.hardware.cores.shared.framing import taps_of
from refmodel.hardware.cores.shared.lists import LIST_KEYS, has_list, list_parameters, ranked_bus
from refmodel.hardware.cores.shared.stages import decoder_words
from refmodel.hardware.cores.spec import (
    CoreSpec,
    any_value,
    decoder_of,
    require,
    require_power_of_two,
)
from refmodel.vectors.vector_set import Frame

MAX_LIST = 1 << 14
MAX_STEPS = 1024

_USUAL_UNITS, _LEAST_UNITS = 32, 8
_MANY_CLOCKS = 50_000


def serves(design: Design) -> bool:
    return has_list(design, is_parallel=False)


def build(design: Design, longest_frame: int) -> Core:
    parameters, steps, notes = list_parameters(design, longest_frame, MAX_LIST, MAX_STEPS)
    decoder, fold = decoder_of(design, ListViterbi), _fold(design)
    require(
        decoder.plan.is_exact,
        f"a serial list with decoder.metric_bits = {decoder.metric_bits}: the core drops no path, "
        f"so leave that key out, or give {decoder.describe()['safe_metric_bits']} or more",
    )
    forward, path, worst = clocks(design, steps)
    stage = CoreStage(
        "rm_serial_list_viterbi",
        parameters | {"FOLD_BITS": fold.bit_length() - 1},
        ranked_bus(design),
        {"cost": _cost_bits(design), "check": max(decoder.plan.elf.degree, 1)},
        longest_steps=steps,
        pace=Pace(
            f"a frame of {steps} steps in {forward} clocks, and up to {path} for each further path",
            f"from {forward} to {worst} clocks",
        ),
    )
    return replace(
        decoder_core(design, [stage], 2 * steps, notes, busy_clocks=worst),
        is_slow=worst > _MANY_CLOCKS,
        trace=lambda frame: _tried_paths(design, frame),
        trace_place=lambda frame, beat, lane: f"path {beat + 1} of the list",
    )


def clocks(design: Design, steps: int) -> tuple[int, int, int]:
    """Return the latency at rank 1, the most that each further path adds, and the most in all."""
    fold, size = _fold(design), decoder_of(design, ListViterbi).plan.list_size
    steps += design.code.trellis.tail_steps - design.code.tail_steps
    trace, levels = steps + 4, max((size - 1).bit_length(), 1)
    push, pop = 4 * levels + 2, 9 * levels
    period = max(fold, fold // 2 + 4)
    first = steps * period + trace + (5 if period == fold else 4)
    path = max(trace, pop) + max(trace, push) + push
    return first, path, first + (size - 1) * path + trace


def _fold(design: Design) -> int:
    states = design.code.trellis.num_states
    fold = design.hardware.fold or max(states // _USUAL_UNITS, 1)
    require_power_of_two("hardware.fold", fold, max(states // _LEAST_UNITS, 1))
    return fold


def _cost_bits(design: Design) -> int:
    """As the module's CostBits."""
    trellis, words = design.code.trellis, decoder_words(design)
    peak = (1 << words.word_bits) - 1 if words.is_mid_rise else 1 << (words.word_bits - 1)
    levels = (decoder_of(design, ListViterbi).plan.list_size - 1).bit_length()
    steps = 2 * trellis.tail_steps + 1 + levels
    return (steps * trellis.n * peak).bit_length()


def _tried_paths(design: Design, frame: Frame) -> dict[str, Signal]:
    """The cost of each path that the core tries, and its CRC register run back from the end."""
    decoder = decoder_of(design, ListViterbi)
    elf, count = decoder.plan.elf, frame.signals["rank"].values.item() or decoder.plan.list_size
    words, costs = decoder.list_paths(design.decoder_input(frame.soft), count)
    width = max(elf.degree, 1)
    check, taps = np.full(len(words), elf.residue), taps_of(elf)
    for bits in words.T[::-1]:
        fed_back = check & 1
        top_bit = (fed_back ^ bits) << width
        check = (top_bit | np.where(fed_back, check ^ taps, check)) >> 1
    return {
        "cost": Signal((costs - costs[0])[:, None], _cost_bits(design), "path"),
        "check": Signal(check[:, None], width, "path"),
    }


SPEC = CoreSpec("decoder", serves, LIST_KEYS | any_value("hardware", "fold"), build)
