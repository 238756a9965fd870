"""The QAM demapper."""

from dataclasses import replace

import numpy as np

from refmodel.channel.constellation import Constellation
from refmodel.channel.modem import SquareModem
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Beats, Bits, Bus, Core, CoreStage, Pace, Parameters, Part
from refmodel.hardware.cores.shared.field_codes import lanes_of
from refmodel.hardware.cores.shared.keys import SOFT_INPUT
from refmodel.hardware.cores.shared.stages import require_fixed_point, soft_parameters, soft_words
from refmodel.hardware.cores.spec import CoreSpec, any_value, require
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame


def serves(design: Design) -> bool:
    """There is one for bits, and for symbols that take one point each."""
    modem = design.modem
    return isinstance(modem, SquareModem) and modem.axes == 2 and modem.q in (2, modem.side**2)


def build(design: Design, longest_frame: int) -> Core:
    modem, quantiser = design.modem, design.quantiser
    assert isinstance(modem, SquareModem)
    require_fixed_point(design)
    shape, bits = modem.constellation, modem.bits or 0
    parameters = soft_parameters(quantiser) | {"AXIS_BITS": shape.bits // 2, "OUTPUT_BITS": bits}
    parameters |= {"SPACING": int(modem.demapper.spacing), "SHIFT": modem.shift}
    if modem.q == 2:
        stage = CoreStage(
            "rm_qam_bit_demapper",
            parameters | _bit_tables(shape),
            Bus.of(shape.bits, bits),
            pace=Pace("one point a clock", 4),
        )
    else:
        lanes = lanes_of(design)
        parameters["LEVELS"] = Bits.of(shape.levels, shape.bits // 2)
        parameters |= {"LANES": lanes} if lanes > 1 else {}
        stage = CoreStage(
            "rm_qam_lane_demapper" if lanes > 1 else "rm_qam_symbol_demapper",
            parameters,
            Bus((Part("cost", lanes, bits),), beats_per_step=modem.q // lanes),
            pace=Pace(f"a point in {modem.q // lanes} clocks", 6 if lanes > 1 else 4),
        )
    bus = Bus.of(2, quantiser.word_bits, has_user=True)

    def send(frame: Frame, random: RandomStream) -> Beats:
        words, flags = soft_words(quantiser, frame.soft, random)
        return bus.beats(words, flags=flags)

    def expect(frame: Frame) -> Beats:
        """In the order sent, padding included: deinterleaving is not this core's job."""
        return stage.output.beats(modem.demapper.reference(frame.soft[None]))

    return Core("demapper", bus, [stage], send, expect, capacity=32)


def _bit_tables(shape: Constellation) -> Parameters:
    on_q, ones = [], []
    for bit in reversed(range(shape.bits)):
        grid = np.zeros((shape.side, shape.side), np.int64)
        grid[tuple(shape.levels.T)] = (np.arange(len(shape.levels)) >> bit) & 1
        by_q, by_i = (grid == grid[:1]).all(), (grid == grid[:, :1]).all()
        require(by_q or by_i, "LLRs for a channel.mapping in which a bit depends on both I and Q")
        on_q.append(by_q)
        ones.append(grid[0] if by_q else grid[:, 0])
    return {"ON_Q": Bits.of(np.array(on_q), 1), "ONES": Bits.of(np.array(ones), 1)}


SPEC = CoreSpec(
    "demapper", serves, SOFT_INPUT, build, ignores=("code", "modes", "decoder", "receiver")
)
SYMBOL_SPEC = replace(
    SPEC,
    serves=lambda design: serves(design) and design.modem.q > 2,
    keys=SOFT_INPUT | any_value("hardware", "lanes"),
)
