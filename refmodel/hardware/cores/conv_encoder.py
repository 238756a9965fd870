"""The encoder of a binary rate-1/n code."""

from refmodel.design.design import Design
from refmodel.hardware.cores.core import Bus, Core, CoreStage
from refmodel.hardware.cores.shared.binary_codes import buildable_code, code_parameters
from refmodel.hardware.cores.shared.framing import BIT, elf_encoder, wrapped
from refmodel.hardware.cores.shared.keys import BINARY_CODE, ELF, RECEIVER_TABLES
from refmodel.hardware.cores.shared.modes import MODES, ModeTable
from refmodel.hardware.cores.shared.stages import encoder_core
from refmodel.hardware.cores.spec import CoreSpec, require


def serves(design: Design) -> bool:
    return design.code.family == "convolutional" and design.code.trellis.k == 1


def build(design: Design, longest_frame: int) -> Core:
    code = buildable_code(design)
    modes = ModeTable(design)
    parameters = code_parameters(code) | modes.code_parameters()
    parameters |= {"TERMINATE": code.termination == "zero"}
    stage = CoreStage("rm_conv_encoder", parameters, Bus.of(len(modes.mother), 1))
    if code.termination != "tail-biting":
        return encoder_core(design, [*elf_encoder(design), stage])
    # Encoding the frame's end first leaves the register in the state that the frame ends in.
    require(not code.registers[0].is_recursive, "a tail-biting encoder with code.feedback")
    stages, capacity, notes = wrapped(design, longest_frame, stage, BIT, code.trellis.tail_steps, 0)
    return encoder_core(design, [*elf_encoder(design), *stages], capacity, notes)


SPEC = CoreSpec("encoder", serves, BINARY_CODE | ELF | MODES, build, ignores=RECEIVER_TABLES)
