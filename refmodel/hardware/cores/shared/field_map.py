"""What the two Max-Log-MAP cores over GF(2^m) share."""

import numpy as np

from refmodel.design.design import Design
from refmodel.hardware.cores.core import Beats, Bus, Core, CoreStage, Pace, Parameters, Part
from refmodel.hardware.cores.shared.bcjr import (
    MAX_LOG_MAP,
    TRACES,
    longest_window,
    map_parameters,
    output_parts,
    priors_of,
    soft_outputs,
)
from refmodel.hardware.cores.shared.field_codes import buildable_field_code, field_parameters
from refmodel.hardware.cores.shared.keys import GF_RSC_CODE, SOFT_INPUT
from refmodel.hardware.cores.shared.stages import decoder_values, require_fixed_point
from refmodel.hardware.cores.spec import require
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame

FIELD_MAP = GF_RSC_CODE | SOFT_INPUT | MAX_LOG_MAP


def field_map_parameters(design: Design, longest_frame: int) -> tuple[Parameters, int, list[str]]:
    """Return the parameters that both have, their window plus warm-up, and any notes."""
    code = buildable_field_code(design)
    require_fixed_point(design)
    require(code.q >= 4, 'a MAP decoder for gf-rsc with q = 2: use code.family = "convolutional"')
    require(
        design.decoder.to_table()["normalisation"] != "modulo",
        'decoder.normalisation = "modulo" over GF(q)',
    )
    parameters, span, notes = map_parameters(design, longest_frame)
    return field_parameters(code) | parameters | {"COST_BITS": design.modem.bits or 0}, span, notes


def field_map_core(
    design: Design, module: str, parameters: Parameters, span: int, lanes: int, clocks: int
) -> Core:
    """Return a core, still without a capacity, that takes so many `clocks` for a symbol."""
    code, table = design.code, design.decoder.to_table()
    rows, prior_bits = code.trellis.q // lanes, table["prior_bits"]
    bus = Bus((Part("cost", lanes, design.modem.bits or 0), Part("prior", lanes, prior_bits)))
    parts = output_parts(code.trellis.symbol_bits, table["output_bits"], lanes)
    output = Bus(parts, beats_per_step=rows)

    def send(frame: Frame, random: RandomStream) -> Beats:
        priors = priors_of(design, frame)
        ignored = random.integers(1 << prior_bits, priors.size).reshape(priors.shape)
        return bus.beats(code.depuncture(decoder_values(frame)), np.hstack([priors, ignored]))

    def expect(frame: Frame) -> Beats:
        return output.beats(np.repeat(frame.expected, rows), *soft_outputs(frame))

    stage = CoreStage(
        module,
        parameters,
        output,
        dict.fromkeys(TRACES, lanes * table["metric_bits"]),
        trace_lanes=lanes,
        longest_steps=longest_window(design, span),
        pace=Pace(
            f"a symbol in about {clocks} clocks",
            f"until {span} symbols, or the frame, are in and have been run backward",
        ),
    )
    return Core("decoder", bus, [stage], send, expect, capacity=0)
