"""What the cores of codes over GF(q) share."""

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.codes.gf_rsc import GfRscCode
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Bits, Parameters
from refmodel.hardware.cores.spec import require, require_at_most, require_power_of_two


def buildable_field_code(design: Design) -> GfRscCode:
    code = design.code
    assert isinstance(code, GfRscCode)
    require(code.field.prime == 2, f"MAP decoding over GF({code.q}): q must be a power of two")
    require(code.termination != "tail-biting", 'gf-rsc with code.termination = "tail-biting"')
    return code


def field_parameters(code: GfRscCode) -> Parameters:
    degree = code.field.degree
    return {
        "M": degree,
        "POLYNOMIAL": Bits(degree + 1, code.field.polynomial),
        "COEFFICIENTS": Bits.of(np.array(code.coefficients), degree),
    }


def lanes_of(design: Design) -> int:
    """Return the elements of the field in a beat of costs."""
    lanes = design.hardware.lanes or 1
    require_power_of_two("hardware.lanes", lanes, design.code.trellis.q)
    return lanes


def buildable_trellis(design: Design, most_outputs: int) -> Trellis:
    trellis = design.code.trellis
    require(trellis.num_states > 1, "a code without memory")
    require_at_most(trellis.n, most_outputs, f"{trellis.n} outputs")
    return trellis


def bits_for(count: int) -> int:
    return (count - 1).bit_length()
