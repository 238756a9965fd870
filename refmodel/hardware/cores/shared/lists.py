"""What the serial and the parallel list Viterbi cores share."""

from refmodel.decoders.list_viterbi.decoder import ListViterbi
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Bits, Bus, Parameters, Part
from refmodel.hardware.cores.shared.binary_codes import decodable_code, decoder_parameters
from refmodel.hardware.cores.shared.framing import taps_of
from refmodel.hardware.cores.shared.keys import BINARY_CODE, ELF, SOFT_INPUT
from refmodel.hardware.cores.shared.stages import longest_steps
from refmodel.hardware.cores.spec import any_value, decoder_of, require, require_at_most

LIST_KEYS = (
    BINARY_CODE | ELF | SOFT_INPUT | any_value("decoder", "schedule", "list_size", "metric_bits")
)


def has_list(design: Design, is_parallel: bool) -> bool:
    return (
        design.code.family == "convolutional"
        and isinstance(design.decoder, ListViterbi)
        and design.decoder.plan.is_parallel == is_parallel
    )


def list_parameters(
    design: Design, longest_frame: int, most_paths: int, most_steps: int
) -> tuple[Parameters, int, list[str]]:
    """Return the parameters that both cores have, the steps that they hold, and any note."""
    code, plan = decodable_code(design), decoder_of(design, ListViterbi).plan
    parameters = decoder_parameters(design)
    require(
        plan.list_size <= most_paths,
        f"decoder.list_size = {plan.list_size}: the limit is {most_paths}, so set "
        "decoder.list_size to that or less",
    )
    steps, notes = longest_steps(design, longest_frame, "list decoding", usual=256)
    require_at_most(steps, most_steps, f"list decoding over {steps} steps")
    elf, width = plan.elf, max(plan.elf.degree, 1)
    parameters |= {
        "TAIL_BITING": code.termination == "tail-biting",
        "LIST": plan.list_size,
        "CHECK_BITS": width,
        "POLYNOMIAL": Bits(width, taps_of(elf)),
        "INITIAL": Bits(width, elf.initial),
        "RESIDUE": Bits(width, elf.residue),
        "MAX_STEPS": max(steps, code.registers[0].length),
    }
    return parameters, steps, notes


def ranked_bus(design: Design) -> Bus:
    return Bus((Part("bit", 1, 1), Part("rank", 1, decoder_of(design, ListViterbi).rank_bits)))
