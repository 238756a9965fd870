"""What the Max-Log-MAP cores share."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.bcjr.decoder import MaxLogMap
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Parameters, Part
from refmodel.hardware.cores.shared.stages import whole_frame_window
from refmodel.hardware.cores.spec import any_value, decoder_of, one_of, require, require_at_most
from refmodel.vectors.vector_set import Frame

MAX_WINDOW_STEPS = 1 << 14
TRACES = ("forward_metrics", "backward_metrics")

MAX_LOG_MAP = (
    any_value("decoder", "window", "warm_up", "extrinsic_scale")
    | any_value("decoder", "prior_bits", "branch_bits", "metric_bits", "output_bits")
    | one_of("decoder.normalisation", "subtract-minimum", "modulo")
)


def map_parameters(design: Design, longest_frame: int) -> tuple[Parameters, int, list[str]]:
    """Return the parameters that both decoders have, their window plus warm-up, and any notes."""
    decoder, table, notes = decoder_of(design, MaxLogMap), design.decoder.to_table(), list[str]()
    require(
        decoder.termination != "tail-biting", 'MAP decoding with code.termination = "tail-biting"'
    )
    window, warm_up = decoder.plan.window, decoder.plan.warm_up
    if window is None:
        window, notes = whole_frame_window(design, longest_frame)
        warm_up = window
    require(
        warm_up >= decoder.tail_steps,
        f"decoder.warm_up = {warm_up}: it must cover the {decoder.tail_steps} tail steps",
    )
    span = window + warm_up
    require_at_most(span, MAX_WINDOW_STEPS, f"a window and warm-up of {span} steps")
    parameters: Parameters = {"TERMINATED": design.code.termination == "zero"}
    parameters |= {key.upper(): value for key, value in table.items() if key.endswith("_bits")}
    parameters |= {
        "EXTRINSIC_SCALE": decoder.plan.arithmetic.scale,
        "WINDOW": window,
        "WARM_UP": warm_up,
    }
    return parameters, span, notes


def longest_window(design: Design, span: int) -> int | None:
    """Whole-frame decoding is one window and its warm-up."""
    return span if decoder_of(design, MaxLogMap).plan.window is None else None


def output_parts(symbol_bits: int, output_bits: int, lanes: int = 1) -> tuple[Part, ...]:
    return (
        Part("decision", 1, symbol_bits),
        Part("posterior", lanes, output_bits),
        Part("extrinsic", lanes, output_bits),
    )


def priors_of(design: Design, frame: Frame) -> Array:
    """[step, value], with zeros for the tail."""
    return np.pad(frame.signals["prior"].values, ((0, design.code.tail_steps), (0, 0)))


def soft_outputs(frame: Frame) -> tuple[Array, Array]:
    return frame.signals["posterior"].values, frame.signals["extrinsic"].values
