"""The Viterbi decoder of any linear trellis, built from its table of branches."""

import numpy as np

from refmodel.algebra.labels import LinearLabels
from refmodel.algebra.trellis import Trellis
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.plan import ViterbiPlan
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Beats, Bits, Bus, Core, CoreStage, Parameters
from refmodel.hardware.cores.shared.binary_codes import decoder_core
from refmodel.hardware.cores.shared.field_codes import bits_for, buildable_trellis
from refmodel.hardware.cores.shared.keys import LINEAR_CODE, LINEAR_FAMILIES, SOFT_INPUT
from refmodel.hardware.cores.shared.stages import (
    decoder_values,
    decoder_words,
    require_fixed_point,
    soft_parameters,
)
from refmodel.hardware.cores.shared.viterbi import (
    VITERBI,
    metric_parameters,
    slow_block_notes,
    survivor_pace,
    survivor_parameters,
    wrapped_decoder,
)
from refmodel.hardware.cores.spec import CoreSpec, decoder_of, require_at_most
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame

MAX_OUTPUTS = 128
MAX_BRANCHES = 1024
MAX_TRANSFORM_ENTRIES = 1024


def serves(design: Design) -> bool:
    return design.code.family in LINEAR_FAMILIES and design.decoder.algorithm == "viterbi"


def build(design: Design, longest_frame: int) -> Core:
    trellis, decoder = buildable_trellis(design, MAX_OUTPUTS), decoder_of(design, Viterbi)
    require_fixed_point(design)
    branches = trellis.label.size
    require_at_most(branches, MAX_BRANCHES, f"a decoder of {branches} branches a step")
    plan, states, output = decoder.plan, trellis.num_states, Bus.of(trellis.k, bits_for(trellis.q))
    word_bits = design.modem.bits or 0
    words = soft_parameters(decoder_words(design)) if trellis.q == 2 else {"SOFT_BITS": word_bits}
    survivors, capacity, notes = survivor_parameters(design, longest_frame)
    parameters = _graph(trellis) | _boundaries(plan) | _sums(decoder) | words
    parameters |= metric_parameters(decoder) | survivors | {"TAIL": design.code.tail_steps}
    traces = {
        "path_metrics": states * (plan.arithmetic.bits or 0),
        "decisions": states * plan.decision_bits,
    }
    bus = Bus.of(trellis.values_per_step, word_bits, has_user=True)
    pace = survivor_pace(design, bits_for(states) if plan.finds_best_state else 0)
    stage = CoreStage("rm_trellis_viterbi", parameters, output, traces, pace=pace)
    stages, held, sizing = wrapped_decoder(design, longest_frame, stage, bus)
    capacity, notes = 2 * capacity + held, notes + slow_block_notes(decoder) + sizing
    if trellis.q == 2:
        return decoder_core(design, stages, capacity, notes)

    def send(frame: Frame, random: RandomStream) -> Beats:
        """Some costs of 0 go as erasures, with any word."""
        costs = design.code.depuncture(decoder_values(frame))
        draws = random.integers(2 << word_bits, len(costs))
        erased = (costs == 0) & (draws % 2 == 1)
        return bus.beats(np.where(erased, draws >> 1, costs), flags=erased)

    return Core(
        "decoder", bus, stages, send, lambda frame: output.beats(frame.expected), capacity, notes
    )


def _graph(trellis: Trellis) -> Parameters:
    incoming, labels = trellis.incoming, max(trellis.num_labels, 2)
    return {
        "Q": trellis.q,
        "N": trellis.n,
        "STATES": trellis.num_states,
        "FAN": trellis.num_inputs,
        "LABELS": labels,
        "INPUT_BITS": trellis.k * bits_for(trellis.q),
        "PREVIOUS": Bits.of(incoming.state, bits_for(trellis.num_states)),
        "LABEL": Bits.of(incoming.label, bits_for(labels)),
        "INPUT": Bits.of(trellis.message_of(incoming.input), bits_for(trellis.q)),
    }


def _boundaries(plan: ViterbiPlan) -> Parameters:
    edges, free = plan.boundaries, np.ones((1, *plan.trellis.label.shape), bool)
    return {
        "OPENING_STEPS": len(edges.opening),
        "CLOSING_STEPS": len(edges.closing),
        "OPENING": Bits.of(np.concatenate([edges.opening, free]), 1),
        "CLOSING": Bits.of(np.concatenate([free, edges.closing[::-1]]), 1),
        "LIVE": Bits.of(edges.reachable, 1),
    }


def _sums(decoder: Viterbi) -> Parameters:
    trellis, wanted = decoder.trellis, decoder.options.branch_metrics
    labels = trellis.labels
    if isinstance(labels, LinearLabels) and wanted != "plain":
        entries = labels.count * trellis.q
        is_cheaper = labels.transform_additions < labels.count * (trellis.n - 1)
        if wanted or (is_cheaper and entries <= MAX_TRANSFORM_ENTRIES):
            require_at_most(entries, MAX_TRANSFORM_ENTRIES, f"a transform of {entries} entries")
            return {
                "DIGITS": len(labels.matrix),
                "POINTS": Bits.of(labels.points[0], 16),
                "SCALES": Bits.of(labels.points[1], 8),
                "ADD": Bits.of(labels.field.add, 8),
                "MULTIPLY": Bits.of(labels.field.multiply, 8),
            }
    return {"SYMBOLS": Bits.of(trellis.symbols, bits_for(trellis.q))}


SPEC = CoreSpec("decoder", serves, LINEAR_CODE | SOFT_INPUT | VITERBI, build)
