"""The Max-Log-MAP decoder of a recursive systematic code over GF(2^m)."""

from dataclasses import replace

from refmodel.design.design import Design
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.shared.field_map import FIELD_MAP, field_map_core, field_map_parameters
from refmodel.hardware.cores.spec import CoreSpec, any_value, require_power_of_two

_USUAL_UNITS = 16


def serves(design: Design) -> bool:
    return (design.code.family, design.decoder.algorithm) == ("gf-rsc", "max-log-map")


def build(design: Design, longest_frame: int) -> Core:
    parameters, span, notes = field_map_parameters(design, longest_frame)
    q = design.code.trellis.q
    fold = design.hardware.fold or max(1, q // _USUAL_UNITS)
    require_power_of_two("hardware.fold", fold, q)
    parameters |= {"FOLD": fold}
    core = field_map_core(design, "rm_gf_max_log_map", parameters, span, 1, (4 * fold + 5) * q)
    busy_clocks = (span + 4) * (q * (fold + 1) + 8)
    return replace(core, capacity=4 * q * span, notes=notes, busy_clocks=busy_clocks)


SPEC = CoreSpec("decoder", serves, FIELD_MAP | any_value("hardware", "fold"), build)
