"""The design keys that several cores honour."""

from refmodel.hardware.cores.encodings import SOFT_FORMATS
from refmodel.hardware.cores.spec import any_value, one_of

RECEIVER_TABLES = ("channel", "quantiser", "decoder", "receiver")

FRAMING = (
    any_value("code", "message_length", "puncture", "puncture_positions", "puncture_phase")
    | one_of("code.termination", "zero", "truncated", "continuous", "tail-biting")
    | one_of("code.start_state", 0)
    | {"code.puncture_runs_on": lambda value, design: not design.code.carries_state}
)
BINARY_CODE = FRAMING | any_value(
    "code", "generators", "constraint_lengths", "feedback", "bit_order", "invert"
)
ELF = any_value("code", "elf", "elf_encoding", "elf_initial", "elf_final_xor")
GF_RSC_CODE = FRAMING | any_value("code", "q", "field_polynomial", "coefficients")
LINEAR_CODE = (
    BINARY_CODE | GF_RSC_CODE | any_value("code", "matrix", "k", "degree", "construction", "repeat")
)
LINEAR_FAMILIES = ("convolutional", "gf-rsc", "gf-polynomial", "optimal-column")

# Rounding, deinterleaving and the like come before a core, and only change the values that it gets.
SOFT_INPUT = (
    any_value("quantiser", "bits", "step", "rounding", "positive")
    | one_of("quantiser.levels", "mid-tread", "mid-rise")
    | one_of("quantiser.saturation", "symmetric", "full")
    | one_of("quantiser.format", *SOFT_FORMATS)
    | any_value("channel", "modulation", "mapping", "interleaver_seed")
    | any_value("channel", "demapper_bits", "demapper_shift")
)
