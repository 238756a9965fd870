"""What both Viterbi cores share: their keys, path metrics, survivors and wrapping around."""

from dataclasses import replace

from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Bits, Bus, CoreStage, Pace, Parameters
from refmodel.hardware.cores.encodings import NORMALISATIONS
from refmodel.hardware.cores.shared.framing import wrapped
from refmodel.hardware.cores.shared.stages import whole_frame_window
from refmodel.hardware.cores.spec import any_value, decoder_of, one_of, require, require_at_most

MAX_WINDOW_STEPS = 1 << 16
MAX_EXCHANGE_DEPTH = 512


def _wraps_evenly(value: int | list[int], design: Design) -> bool:
    before, after = value if isinstance(value, list) else (value, value)
    return before == after > 0


def _can_start_from(value: object, design: Design) -> bool:
    return design.code.termination != "tail-biting" or value == 0


VITERBI = (
    any_value("decoder", "traceback", "traceback_block", "decision_delay")
    | any_value("decoder", "start_state", "end_state", "metric_bits", "threshold")
    | one_of("decoder.survivors", "traceback", "register-exchange")
    | one_of("decoder.normalisation", *NORMALISATIONS)
    | one_of("decoder.overflow", "saturate")
    | one_of("decoder.tie", "lower", "higher")
    | one_of("decoder.branch_metrics", "plain", "transform")
    | {
        "decoder.best_tie": lambda value, design: value == design.decoder.options.tie,
        "decoder.wrap_around": _wraps_evenly,
        "decoder.initial_metrics": _can_start_from,
    }
)


def metric_parameters(decoder: Viterbi) -> Parameters:
    plan, arithmetic = decoder.plan, decoder.plan.arithmetic
    bits = arithmetic.bits or 0
    parameters: Parameters = {
        "METRIC_BITS": bits,
        "NORMALISATION": NORMALISATIONS.index(arithmetic.normalisation),
        "TIE_HIGHER": plan.higher_wins,
    }
    if arithmetic.threshold is not None:
        parameters["THRESHOLD"] = Bits(bits, arithmetic.threshold)
    if plan.initial_metrics.any():
        parameters["INITIAL_METRICS"] = Bits.of(arithmetic.fit(plan.initial_metrics), bits)
    return parameters


def survivor_parameters(design: Design, longest_frame: int) -> tuple[Parameters, int, list[str]]:
    """Also return the steps that the memory holds, and what the user should know about it."""
    decoder = decoder_of(design, Viterbi)
    require(
        decoder.termination != "tail-biting" or decoder.wrap_around,
        "exact tail-biting decoding: set decoder.wrap_around, or a depth in decoder.traceback",
    )
    plan, (depth, block, notes) = decoder.plan, _window(design, decoder, longest_frame)
    start = plan.start_state if plan.depth is not None else plan.end_state
    parameters: Parameters = {
        "REGISTER_EXCHANGE": decoder.options.exchanges_registers,
        "DEPTH": depth,
        "BLOCK": block,
        "START_STATE": -1 if start is None else start,
        "END_STATE": -1 if plan.end_state is None else plan.end_state,
    }
    return parameters, 1 << (depth + 3 * block + 40).bit_length(), notes


def survivor_pace(design: Design, search: int) -> Pace:
    """`search` is the clocks that finding the best state takes."""
    plan = decoder_of(design, Viterbi).plan
    if plan.depth is None:
        return Pace(latency=f"about 1.5 T + {13 + search} clocks for a frame of T steps")
    if design.decoder.options.exchanges_registers:
        return Pace(latency=plan.depth + 9 + search)
    window = plan.depth + plan.block
    latency = 3 * window // 2 + 13 + search
    if _keeps_up(plan.depth, plan.block):
        return Pace(latency=latency)
    return Pace(f"{plan.block} steps in about {window // 2 + 1} clocks", latency)


def slow_block_notes(decoder: Viterbi) -> list[str]:
    """Warn if the traceback is what holds a core below one step a clock."""
    depth, block = decoder.plan.depth, decoder.plan.block
    if depth is None or decoder.options.exchanges_registers or _keeps_up(depth, block):
        return []
    return [
        f"with decoder.traceback_block = {block} the decoder is slower than one step a clock; "
        f"{depth + depth % 2} keeps up"
    ]


def _keeps_up(depth: int, block: int) -> bool:
    return block >= depth + 2 * (block % 2)


def wrapped_decoder(
    design: Design, longest_frame: int, stage: CoreStage, into: Bus
) -> tuple[list[CoreStage], int, list[str]]:
    decoder = decoder_of(design, Viterbi)
    extra = decoder.wrap_around
    if decoder.plan.depth is None:
        window = whole_frame_window(design, longest_frame, 2 * extra)[0]
        stage = replace(stage, longest_steps=2 * (window - extra))
    return wrapped(design, longest_frame, stage, into, extra, extra) if extra else ([stage], 0, [])


def _window(design: Design, decoder: Viterbi, longest_frame: int) -> tuple[int, int, list[str]]:
    """Return the depth, the block, and what the user should know about them."""
    code, depth, block = design.code, decoder.plan.depth, decoder.plan.block
    key = "traceback" if decoder.options.decision_delay is None else "decision_delay"
    notes: list[str] = []
    if depth is None:
        depth, notes = whole_frame_window(design, longest_frame, 2 * decoder.wrap_around)
        block = depth
    elif decoder.options.exchanges_registers:
        require_at_most(depth, MAX_EXCHANGE_DEPTH, f"register exchange at decoder.{key} = {depth}")
    require(
        depth >= code.tail_steps,
        f"decoder.{key} = {depth}: it must cover the {code.tail_steps} tail steps",
    )
    steps = depth + block
    require_at_most(steps, MAX_WINDOW_STEPS, f"a decoder.traceback over {steps} steps")
    return depth, block, notes
