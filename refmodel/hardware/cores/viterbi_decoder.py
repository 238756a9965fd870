"""The Viterbi decoder of a binary rate-1/n code, built of butterflies.

[hardware] chooses among three that give the same bits: parallel, folded, or two steps a clock.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from refmodel.decoders.base import Signal
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Bus, Core, CoreStage, Pace, Parameters
from refmodel.hardware.cores.shared.binary_codes import decoder_core, decoder_parameters, step_bus
from refmodel.hardware.cores.shared.framing import BIT
from refmodel.hardware.cores.shared.keys import BINARY_CODE, ELF, SOFT_INPUT
from refmodel.hardware.cores.shared.modes import MODES, ModeTable
from refmodel.hardware.cores.shared.receiver import RECEIVER, monitored
from refmodel.hardware.cores.shared.viterbi import (
    VITERBI,
    metric_parameters,
    slow_block_notes,
    survivor_pace,
    survivor_parameters,
    wrapped_decoder,
)
from refmodel.hardware.cores.spec import CoreSpec, any_value, decoder_of, require, require_at_most
from refmodel.vectors.vector_set import Frame

MAX_UNITS = 256
MAX_FOLDED_LENGTH = 13
MAX_DECISION_BITS = 1 << 25
MAX_TWO_STEP_OUTPUTS = 4


def serves(design: Design) -> bool:
    trellis, kind = design.code.trellis, (design.code.family, design.decoder.algorithm)
    is_usual = trellis.k == 1 and trellis.num_states > 2 and 2 <= trellis.n <= 7
    return kind == ("convolutional", "viterbi") and is_usual


def build(design: Design, longest_frame: int) -> Core:
    decoder = decoder_of(design, Viterbi)
    fold, steps = design.hardware.fold or 1, design.hardware.steps_per_clock or 1
    _require_size(design, fold)
    require(fold == 1 or steps == 1, "hardware.fold together with hardware.steps_per_clock = 2")
    survivors, capacity, notes = survivor_parameters(design, longest_frame)
    parameters = decoder_parameters(design) | ModeTable(design).code_parameters()
    parameters |= metric_parameters(decoder) | survivors
    parameters["KNOWN_START"] = len(decoder.plan.boundaries.opening) > 0
    busy_clocks = 0
    if fold > 1:
        stage, busy_clocks = _folded(design, parameters, fold)
    else:
        stage = _two_steps(design, parameters) if steps == 2 else _parallel(design, parameters)
        notes += slow_block_notes(decoder)
    stages, held, sizing = wrapped_decoder(design, longest_frame, stage, step_bus(design))
    if fold > 1 and held:  # the steps come from a buffer, with no transfer to show for them
        busy_clocks += (held + sum(decoder.extension)) * (fold + 4)
    stages = [monitored(design, each, capacity) for each in stages]
    core = decoder_core(design, stages, capacity + held, notes + sizing, busy_clocks, steps)
    if fold > 1:
        return _traced_in_turns(core, design, fold)
    return _traced_in_pairs(core) if steps == 2 else core


def _require_size(design: Design, fold: int) -> None:
    states, length = design.code.trellis.num_states, design.code.trellis.tail_steps + 1
    require(
        length <= MAX_FOLDED_LENGTH,
        f"constraint length {length}: the decoder takes 3 to 9, or up to {MAX_FOLDED_LENGTH} with "
        "hardware.fold",
    )
    least, most = max(states // MAX_UNITS, 1), states // 2
    require(
        fold > 1 or least == 1,
        f"constraint length {length} with every state in parallel: set hardware.fold to a power "
        f"of two from {least} to {most}",
    )
    require(
        least <= fold <= most and fold.bit_count() == 1,
        f"hardware.fold = {fold}: give a power of two from {least} to {most}",
    )


def _parallel(design: Design, parameters: Parameters) -> CoreStage:
    """A stream seldom ends, so it can afford a pause there in return for a far smaller search."""
    pauses = design.code.termination == "continuous"
    search, is_folded = _search(design, 1, pauses)
    pace = survivor_pace(design, search)
    if is_folded and decoder_of(design, Viterbi).plan.end_state is None:
        parameters = parameters | {"PAUSE_AT_END": True}
        pause = search - design.code.trellis.tail_steps - 2
        pace = replace(pace, rate=f"{pace.rate}, with a pause of {pause} clocks at tlast")
    return CoreStage("rm_viterbi_decoder", parameters, BIT, _traces(design, 1, 1), pace=pace)


def _folded(design: Design, parameters: Parameters, fold: int) -> tuple[CoreStage, int]:
    """Also return the longest that it works without a transfer."""
    parameters = _modulo_with_traceback(design, parameters, f"hardware.fold = {fold}")
    depth, block = _window(parameters)
    bits = (depth + block) * design.code.trellis.num_states
    require_at_most(bits, MAX_DECISION_BITS, f"a decoder.traceback over {bits} decisions")
    clocks, tracing = max(fold, fold // 2 + 4), 3 * (depth + block) + 1
    latency: int | str = (depth + block) * clocks + tracing + design.code.trellis.tail_steps + 10
    if decoder_of(design, Viterbi).plan.depth is None:
        tracing, latency = 0, f"about {clocks + 3} T clocks for a frame of T steps"
    pace = Pace(f"a step in {max(clocks, tracing / block):.4g} clocks", latency)
    traces, parameters = _traces(design, fold, 1), parameters | {"FOLD": fold}
    stage = CoreStage("rm_folded_viterbi", parameters, BIT, traces, pace=pace)
    return stage, 6 * (depth + block) + 3 * clocks


def _two_steps(design: Design, parameters: Parameters) -> CoreStage:
    what = "hardware.steps_per_clock = 2"
    parameters = _modulo_with_traceback(design, parameters, what)
    (depth, block), outputs = _window(parameters), len(ModeTable(design).mother)
    require(
        depth % 2 == block % 2 == 0,
        f"{what} with a depth of {depth} and a block of {block}: decoder.traceback and "
        "decoder.traceback_block must be even",
    )
    require_at_most(outputs, MAX_TWO_STEP_OUTPUTS, f"{what} with {outputs} outputs")
    require(
        design.code.termination != "tail-biting"
        and not design.code.crc
        and not design.receiver.monitors,
        f"{what} with tail-biting, an ELF or [receiver], which take one step a clock",
    )
    search = _search(design, 2, False)[0] + design.code.tail_steps // 2
    misalignment = 0.5 if block % 4 or depth % 4 else 0
    clocks = max(block / 2, (depth + block) / 4 + misalignment)
    pace = Pace(f"{block / clocks:.3g} steps a clock", 3 * (depth + block) // 4 + 15 + search)
    if decoder_of(design, Viterbi).plan.depth is None:
        pace = Pace("2 steps a clock", f"about 0.75 T + {15 + search} clocks for T steps")
    output = Bus.of(2, 1, has_keep=True)
    return CoreStage("rm_two_step_viterbi", parameters, output, _traces(design, 1, 2), pace=pace)


def _modulo_with_traceback(design: Design, parameters: Parameters, what: str) -> Parameters:
    decoder = decoder_of(design, Viterbi)
    require(decoder.plan.arithmetic.wraps, f'{what} unless decoder.normalisation = "modulo"')
    require(
        not decoder.options.exchanges_registers,
        f"{what} with register exchange or decoder.decision_delay: give a decoder.traceback",
    )
    lacking = ("NORMALISATION", "REGISTER_EXCHANGE")
    return {key: value for key, value in parameters.items() if key not in lacking}


def _window(parameters: Parameters) -> tuple[int, int]:
    depth, block = parameters["DEPTH"], parameters["BLOCK"]
    assert isinstance(depth, int)
    assert isinstance(block, int)
    return depth, block


def _search(design: Design, steps: int, may_pause: bool) -> tuple[int, bool]:
    """Return the clocks that finding the best state takes, and whether that search is folded."""
    plan, memory = decoder_of(design, Viterbi).plan, design.code.trellis.tail_steps
    turn_bits = min((plan.block - 1).bit_length() - steps, memory - 1)
    is_folded = turn_bits >= 3 and (plan.end_state is not None or may_pause)
    clocks = memory + (1 << turn_bits) + 4 if is_folded else memory
    return (clocks if plan.finds_best_state else 0), is_folded


def _traces(design: Design, fold: int, steps: int) -> dict[str, int]:
    states = design.code.trellis.num_states // fold
    bits = decoder_of(design, Viterbi).plan.arithmetic.bits or 0
    return {"path_metrics": states * bits, "decisions": states * steps}


def _traced_in_turns(core: Core, design: Design, fold: int) -> Core:
    """A turn shows some of the lower half of the states, and as many of the upper half."""
    halves = np.arange(design.code.trellis.num_states).reshape(2, fold, -1)
    states = halves.transpose(1, 0, 2).reshape(fold, -1)

    def trace(frame: Frame) -> Mapping[str, Signal]:
        signals = {}
        for name in ("path_metrics", "decisions"):
            turns = frame.signals[name].values[:, states].reshape(-1, states.shape[1])
            signals[name] = replace(frame.signals[name], values=turns, index="lane")
        return signals

    def place(frame: Frame, beat: int, lane: int) -> str:
        return f"step {beat // fold}, state {states[beat % fold, lane]}"

    return replace(core, trace=trace, trace_place=place, regroups_trace=True)


def _traced_in_pairs(core: Core) -> Core:
    """A beat shows both steps' decisions, and the metrics after the last of them."""

    def trace(frame: Frame) -> Mapping[str, Signal]:
        metrics, decisions = (frame.signals[name] for name in ("path_metrics", "decisions"))
        steps, states = metrics.values.shape
        lasts = np.minimum(np.arange(1, steps + 1, 2), steps - 1)
        pairs = np.pad(decisions.values, [(0, steps % 2), (0, 0)]).reshape(-1, 2 * states)
        return {
            "path_metrics": replace(metrics, values=metrics.values[lasts]),
            "decisions": replace(decisions, values=pairs, index="lane"),
        }

    def place(frame: Frame, beat: int, lane: int) -> str:
        return f"steps {2 * beat} and {2 * beat + 1}"

    return replace(core, trace=trace, trace_place=place, regroups_trace=True)


KEYS = BINARY_CODE | ELF | SOFT_INPUT | VITERBI | MODES | RECEIVER
SPEC = CoreSpec("decoder", serves, KEYS | any_value("hardware", "fold", "steps_per_clock"), build)
