"""The encoder of a binary turbo code."""

import numpy as np

from refmodel.codes.turbo import TurboCode
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Beats, Bits, Bus, Core, CoreStage, Pace, Parameters
from refmodel.hardware.cores.shared.framing import BIT, elf_encoder
from refmodel.hardware.cores.shared.keys import RECEIVER_TABLES
from refmodel.hardware.cores.shared.stages import require_short_pattern
from refmodel.hardware.cores.shared.turbo import (
    TURBO_CODE,
    Layout,
    block_sizes,
    code_and_interleaver,
    is_turbo,
    turbo_code,
)
from refmodel.hardware.cores.spec import CoreSpec, require
from refmodel.vectors.vector_set import Frame


def build(design: Design, longest_frame: int) -> Core:
    code = turbo_code(design)
    layout = Layout.of(code)
    parameters = code_and_interleaver(code) | _puncturing(code, layout)
    output = Bus.of(layout.lanes, 1, has_keep=True)
    pace = Pace(latency=code.block_length + 16)

    def expect(frame: Frame) -> Beats:
        if frame.kind == "refused":
            return {"tdata": [0], "tkeep": [0], "tlast": [1]}
        return output.beats(frame.coded)

    return Core(
        name="encoder",
        input=BIT,
        stages=[
            *elf_encoder(design),
            CoreStage("rm_turbo_encoder", parameters, output, pace=pace),
        ],
        send=lambda frame, _: BIT.beats(frame.message),
        expect=expect,
        capacity=2 * code.block_length + 64,
        busy_clocks=4 * len(block_sizes(code)),
    )


def _puncturing(code: TurboCode, layout: Layout) -> Parameters:
    """The pattern of the steps is cut to its period, and that of the tail is given whole."""
    sent = layout.in_beats(code.puncturing.sent)
    steps, tail = sent[: code.block_length], sent[code.block_length :]
    period = next(p for p in range(1, len(steps) + 1) if np.array_equal(steps[p:], steps[:-p]))
    require_short_pattern(period * layout.lanes)
    require(sent[-1].any(), "puncturing that deletes a frame's whole last beat, which has tlast")
    parameters: Parameters = {"PERIOD": period, "PATTERN": Bits.of(steps[:period], 1)}
    return parameters | ({"TAIL_PATTERN": Bits.of(tail, 1)} if tail.size else {})


SPEC = CoreSpec("encoder", is_turbo, TURBO_CODE, build, ignores=RECEIVER_TABLES)
