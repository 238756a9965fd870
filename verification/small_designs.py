"""The designs in which faults are planted."""

from typing import Any

_MAP = {"decoder.algorithm": "max-log-map", "decoder.window": 6}
_LIST = {
    "decoder.algorithm": "list-viterbi",
    "decoder.schedule": "parallel",
    "code.message_length": 12,
}
_SERIAL = {"decoder.algorithm": "list-viterbi", "code.message_length": 9, "code.elf": "0xB"}
_GF4 = {
    "code.q": 4,
    "code.field_polynomial": None,
    "code.coefficients": [2, 1, 1],
    "channel.modulation": "qpsk",
}
_GF8 = _GF4 | {"code.q": 8, "code.coefficients": [3, 5, 2]}
_NARROW_INPUT = {"channel.demapper_bits": 3, "decoder.prior_bits": 3, "decoder.branch_bits": 3}
_REDUCED = {
    "decoder.window": 3,
    "decoder.warm_up": 1,
    "decoder.kept_symbols": 3,
    "hardware.lanes": 4,
}
_GF31 = dict.fromkeys(["code.k", "code.degree"]) | {
    "code.family": "gf-polynomial",
    "code.q": 31,
    "code.matrix": [["30 + 30z + 30z^2", "1 + z"]],
}
_SATURATING = {"decoder.normalisation": "subtract-minimum", "decoder.metric_bits": 3}
_EXCHANGE = {"decoder.survivors": "register-exchange", "decoder.tie": "higher"}
_TWO_THIRDS = {"code.generators": [["7", "5", "0"], ["1", "2", "3"]], "decoder.traceback": 8}
_NARROW = {"decoder.metric_bits": 4, "decoder.branch_bits": 4, "decoder.output_bits": 4}
_TURBO = {"decoder.window": 6, "decoder.iterations": 2}
_TURBO_CRC = {"code.elf": "0x11D", "code.elf_initial": 0x5A, "code.elf_final_xor": 0x0F}
_MODES = {
    "modes.generators": [["7", "5"], ["5", "7"], ["7", "7", "6"]],
    "modes.invert": [[0, 0], [1, 0], [0, 0, 0]],
    "modes.puncture": [["1", "1"], ["110", "101"], ["10", "11", "01"]],
}
_SYNC = {"code.termination": "continuous", "receiver.sync": "qpsk", "receiver.sync_bits": 5}
_EIGHT_NINTHS = {"code.puncture": ["10111111", "11000000"], "decoder.traceback": 6}
_TWO_STEPS = {"hardware.steps_per_clock": 2, "decoder.traceback": 8}

# Small designs that take every generate branch between them, quickest first.
DESIGNS: list[tuple[str, dict[str, Any], list[str]]] = [
    ("k4", {"code.puncture": ["101", "110"], "code.invert": [0, 1], "code.feedback": "15"}, []),
    (
        "k3",
        _SATURATING
        | {
            "code.termination": "truncated",
            "decoder.traceback": 5,
            "decoder.traceback_block": 3,
            "quantiser.format": "sign-magnitude",
        },
        [],
    ),
    (
        "k3",
        _EXCHANGE
        | {
            "decoder.normalisation": "threshold",
            "decoder.metric_bits": 5,
            "decoder.threshold": 15,
            "quantiser.bits": 3,
            "quantiser.levels": "mid-rise",
            "quantiser.format": "offset-binary",
        },
        ["decoder"],
    ),
    (
        "k3",
        {
            "code.termination": "tail-biting",
            "code.elf": "0xB",
            "decoder.algorithm": "viterbi",
            "decoder.traceback": 6,
            "code.message_length": 13,
        },
        [],
    ),
    (
        "k3",
        _LIST | {"code.elf": "0xB", "code.elf_encoding": "multiply", "decoder.list_size": 4},
        [],
    ),
    (
        "k3",
        _LIST
        | {
            "code.elf": "0x7",
            "code.termination": "tail-biting",
            "decoder.list_size": 3,
            "decoder.metric_bits": 4,
        },
        ["decoder"],
    ),
    ("k3", _MAP | {"code.feedback": "5", "decoder.extrinsic_scale": 0.75} | _NARROW, ["decoder"]),
    (
        "k3",
        _MAP
        | {
            "decoder.normalisation": "modulo",
            "code.termination": "truncated",
            "channel.modulation": "16qam",
            "code.message_length": 30,
        },
        ["demapper", "decoder"],
    ),
    ("k3", _TWO_THIRDS | _SATURATING | {"code.invert": [0, 1, 0]}, []),
    (
        "column-3-1-2",
        {
            "code.degree": 1,
            "decoder.decision_delay": 4,
            "decoder.branch_metrics": "transform",
            "decoder.tie": "higher",
            "code.repeat": 2,
        },
        [],
    ),
    (
        "gf16-c3",
        _GF4
        | _NARROW
        | {
            "decoder.window": 3,
            "hardware.fold": 2,
            "quantiser.bits": 4,
            "channel.demapper_bits": 3,
        },
        [],
    ),
    (
        "gf16-c3",
        {
            "code.puncture": ["11", "10"],
            "channel.demapper_shift": 1,
            "channel.demapper_bits": 5,
            "code.message_length": 7,
        },
        ["encoder", "demapper"],
    ),
    (
        "k3",
        {
            "code.elf": "0xB",
            "decoder.algorithm": "viterbi",
            "decoder.survivors": "register-exchange",
            "quantiser.positive": 1,
        },
        ["decoder"],
    ),
    ("k3", {"code.termination": "tail-biting", "decoder.traceback": 6}, []),
    (
        "k3",
        _MAP
        | {
            "code.generators": ["7", "5", "7"],
            "quantiser.levels": "mid-rise",
            "decoder.prior_bits": 4,
        },
        ["decoder"],
    ),
    ("gf16-c3", _GF4 | {"code.termination": "truncated", "code.message_length": 5}, ["decoder"]),
    ("gf16-hardware", _GF8 | _NARROW | _NARROW_INPUT | _REDUCED, ["decoder"]),
    ("gf16-hardware", {"code.message_length": 7, "hardware.lanes": 4}, ["demapper"]),
    ("gf16-hardware", _GF4 | _REDUCED, ["chain"]),
    ("column-3-1-2", _GF31 | {"code.message_length": 12}, ["encoder"]),
    (
        "lte-turbo-hardware",
        _TURBO
        | _TURBO_CRC
        | {"code.message_length": 48, "decoder.early_stop": True, "decoder.engines": 4},
        [],
    ),
    (
        "lte-turbo-hardware",
        _TURBO
        | {
            "code.generators": ["7", "5", "3", "6"],
            "code.feedback": "7",
            "code.tails": "together",
            "code.puncture": ["11", "10", "11", "11", "01", "00", "11"],
            "code.qpp": None,
            "code.interleaver_seed": 1,
            "code.message_length": 17,
            "decoder.prior_bits": 5,
            "quantiser.levels": "mid-rise",
        },
        [],
    ),
    ("k3", _MODES | {"receiver.ber_monitor": True, "decoder.traceback": 6}, []),
    ("k4", _SYNC | {"modes.puncture": [["1", "1"], ["11", "10"]]}, ["decoder"]),
    ("k3", _SYNC | _EIGHT_NINTHS | {"quantiser.format": "sign-magnitude"}, ["decoder"]),
    ("k5", {"hardware.fold": 4, "decoder.traceback": 7}, ["decoder"]),
    (
        "k4",
        {"hardware.fold": 2, "decoder.traceback": 5, "code.termination": "truncated"},
        ["decoder"],
    ),
    ("k4", _TWO_STEPS | {"code.puncture": ["110", "101"]}, ["decoder"]),
    ("k3", _TWO_STEPS | {"code.termination": "truncated"}, ["decoder"]),
    ("k5", {"code.termination": "continuous", "decoder.traceback": 10}, ["decoder"]),
    (
        "lte-turbo-hardware",
        _TURBO
        | {
            "code.generators": ["7", "5", "3", "4"],
            "code.feedback": "7",
            "code.message_length": 40,
            "decoder.prior_bits": 5,
        },
        ["decoder"],
    ),
    ("k3", _SERIAL | {"decoder.list_size": 8, "code.feedback": "7"}, ["decoder"]),
    (
        "k5",
        _SERIAL
        | {
            "code.termination": "tail-biting",
            "code.message_length": 10,
            "decoder.list_size": 32,
            "hardware.fold": 2,
        },
        ["decoder"],
    ),
    (
        "k3",
        _SERIAL
        | {
            "code.termination": "truncated",
            "code.message_length": 3,
            "code.elf": "0x25",
            "code.invert": [0, 1],
            "decoder.list_size": 24,
        },
        ["decoder"],
    ),
    ("k7", {}, ["decoder"]),
]
