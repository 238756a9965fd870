"""A whole link over GF(2^m) as one core: encoder, QAM points with noise, demapper and decoder."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from refmodel.design.design import Design
from refmodel.hardware.cores import gf_max_log_map, gf_overlapped_map, qam_demapper
from refmodel.hardware.cores.core import Beats, Bits, Bus, Core, CoreStage, Pace, Part
from refmodel.hardware.cores.shared.field_codes import buildable_field_code, field_parameters
from refmodel.hardware.cores.shared.stages import soft_words
from refmodel.hardware.cores.spec import CoreSpec, require
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame

_SAMPLES = 4  # in a step: I and Q of two points


def serves(design: Design) -> bool:
    return gf_max_log_map.serves(design) and design.symbol_points is not None


def build(design: Design, longest_frame: int) -> Core:
    code, quantiser = buildable_field_code(design), design.quantiser
    require(not code.puncturing.deletes, "the chain with puncturing")
    require(design.modem.settings.interleaver_seed is None, "the chain with an interleaver")
    kind = gf_overlapped_map.SPEC if gf_overlapped_map.serves(design) else gf_max_log_map.SPEC
    decoder, demapper = kind.build(design, longest_frame), qam_demapper.build(design, longest_frame)

    bits, labels = quantiser.word_bits, np.arange(code.q)
    points = quantiser.to_words(design.quantise(design.transmit(labels))).reshape(code.q, 2)
    parameters = field_parameters(code) | {"TERMINATE": code.termination == "zero"}
    parameters |= {"SOFT_BITS": bits, "POINTS": Bits.of(points, bits)}
    pace = Pace("a step in 3 clocks", 2)
    source = CoreStage("rm_gf_noisy_source", parameters, demapper.input, pace=pace)
    parts = Part("noise", _SAMPLES, bits), Part("symbol", 1, code.field.degree), Part("ends", 1, 1)
    bus, priors = Bus(parts, has_user=True), decoder.input.parts[1]

    def send(frame: Frame, random: RandomStream) -> Beats:
        """The noise is what turns the model's points into the frame's soft values."""
        words, flags = soft_words(quantiser, frame.soft, random)
        symbols = np.append(frame.message, random.integers(code.q, code.tail_steps))
        ends = np.arange(len(symbols)) == len(frame.message) - 1
        return bus.beats(words - points[frame.coded].ravel(), symbols, ends, flags=flags)

    @lru_cache(maxsize=16)
    def without_prior(frame: Frame) -> Frame:
        if not frame.signals["prior"].values.any():
            return frame
        trace = design.trace(frame.soft)
        return replace(frame, expected=trace.message, signals=trace.signals)

    receiver = replace(decoder.stages[0], zero_bits=priors.lanes * priors.bits)
    return replace(
        decoder,
        name="chain",
        input=bus,
        stages=[source, *demapper.stages, receiver],
        send=send,
        expect=lambda frame: decoder.expect(without_prior(frame)),
        trace=lambda frame: without_prior(frame).signals,
        capacity=decoder.capacity + demapper.capacity,
    )


_KEYS = {**gf_max_log_map.SPEC.keys, **gf_overlapped_map.SPEC.keys}
SPEC = CoreSpec("chain", serves, _KEYS, build, is_default=False)
