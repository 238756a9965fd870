"""The encoder of any linear trellis over GF(2^m) or a prime field."""

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Bits, Bus, Core, CoreStage, Parameters
from refmodel.hardware.cores.shared.field_codes import bits_for, buildable_trellis
from refmodel.hardware.cores.shared.framing import wrapped
from refmodel.hardware.cores.shared.keys import LINEAR_CODE, LINEAR_FAMILIES, RECEIVER_TABLES
from refmodel.hardware.cores.shared.stages import encoder_core
from refmodel.hardware.cores.spec import CoreSpec, require

MAX_OUTPUTS = 1024


def serves(design: Design) -> bool:
    return design.code.family in LINEAR_FAMILIES


def build(design: Design, longest_frame: int) -> Core:
    code, trellis = design.code, buildable_trellis(design, MAX_OUTPUTS)
    field, bits = code.field, bits_for(trellis.q)
    require(
        field.prime == 2 or field.degree == 1,
        f"an encoder over GF({field.q}): q must be a prime or a power of two",
    )
    parameters = _state_space(trellis, field.prime, field.degree) | {"TAIL": code.tail_steps}
    stage = CoreStage("rm_linear_encoder", parameters, Bus.of(trellis.n, bits))
    if code.termination != "tail-biting":
        return encoder_core(design, [stage])
    require(not trellis.tail_input.any(), "a tail-biting encoder with feedback")
    into = Bus.of(trellis.k, bits)
    return encoder_core(design, *wrapped(design, longest_frame, stage, into, trellis.tail_steps, 0))


def _state_space(trellis: Trellis, prime: int, per_symbol: int) -> Parameters:
    """The code is linear over GF(prime), so its answer to each single digit describes it."""

    def digits(values: Array, count: int) -> Array:
        return np.reshape(values[..., None] // prime ** np.arange(count) % prime, (len(values), -1))

    def sent(states: Array, inputs: Array) -> Array:
        label = trellis.label[states, inputs]
        return digits(np.array([trellis.column(j)[label] for j in range(trellis.n)]).T, per_symbol)

    width, memory = trellis.k * per_symbol, round(np.emath.logn(prime, trellis.num_states))
    single = np.eye(trellis.k, dtype=int)[:, None] * prime ** np.arange(per_symbol)[:, None]
    inputs = np.pad(trellis.inputs_of(single.reshape(width, -1))[:, 0], (0, memory))
    states = np.pad(prime ** np.arange(memory), (width, 0))
    offset = sent(np.zeros(1, int), np.zeros(1, int))
    following = digits(trellis.next_state[states, inputs], memory)
    step = np.hstack([(sent(states, inputs) - offset) % prime, following])
    tail = digits(trellis.message_of(trellis.tail_input[states[width:], None]), per_symbol)
    return {
        "P": prime,
        "INPUTS": width,
        "MEMORY": memory,
        "OUTPUTS": trellis.n * per_symbol,
        "STEP": Bits.of(step.T, bits_for(prime)),
        "TAIL_INPUT": Bits.of(tail.T, bits_for(prime)),
        "OFFSET": Bits.of(offset, bits_for(prime)),
    }


SPEC = CoreSpec("encoder", serves, LINEAR_CODE, build, ignores=RECEIVER_TABLES)
