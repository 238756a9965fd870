"""The recursive systematic encoder over GF(2^m)."""

from refmodel.design.design import Design
from refmodel.hardware.cores.core import Bus, Core, CoreStage
from refmodel.hardware.cores.shared.field_codes import buildable_field_code, field_parameters
from refmodel.hardware.cores.shared.keys import GF_RSC_CODE, RECEIVER_TABLES
from refmodel.hardware.cores.shared.stages import encoder_core
from refmodel.hardware.cores.spec import CoreSpec


def serves(design: Design) -> bool:
    return design.code.family == "gf-rsc" and design.code.field.prime == 2


def build(design: Design, longest_frame: int) -> Core:
    code = buildable_field_code(design)
    parameters = field_parameters(code) | {"TERMINATE": code.termination == "zero"}
    return encoder_core(
        design, [CoreStage("rm_gf_rsc_encoder", parameters, Bus.of(2, code.field.degree))]
    )


SPEC = CoreSpec("encoder", serves, GF_RSC_CODE, build, ignores=RECEIVER_TABLES)
