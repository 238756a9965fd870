"""The codes of standards and textbooks. docs/presets.md says what each was checked against."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Preset:
    description: str
    tables: dict[str, dict[str, Any]]


def _binary(description: str, generators: str, traceback: int | str, **code: Any) -> Preset:
    tables: dict[str, dict[str, Any]] = {
        "code": {"generators": generators.split(), **code},
        "decoder": {"traceback": traceback},
    }
    return Preset(description, tables)


def _punctured(
    name: str, title: str, generators: str, patterns: dict[str, str], **code: Any
) -> dict[str, Preset]:
    return {
        f"{name}-{rate.replace('/', '-')}": _binary(
            f"{title}, rate {rate}",
            generators,
            21 * int(rate.split("/")[1]),  # the default depth, 3.5 * 6 / (1 - rate)
            puncture=pattern.split(),
            **code,
        )
        for rate, pattern in patterns.items()
    }


def _over_field(q: int, polynomial: str, coefficients: list[int], description: str) -> Preset:
    code = {
        "family": "gf-rsc",
        "q": q,
        "field_polynomial": polynomial,
        "coefficients": coefficients,
    }
    tables: dict[str, dict[str, Any]] = {
        "code": code,
        "channel": {"modulation": f"{q}qam", "demapper_bits": 7},
        "quantiser": {"bits": 7},
        "decoder": {"algorithm": "max-log-map", "window": 12},
    }
    return Preset(description, tables)


def _expurgated(description: str, elf: str, length: int = 64, **code: Any) -> Preset:
    keys = {"generators": ["561", "753"], "termination": "tail-biting", "message_length": length}
    tables: dict[str, dict[str, Any]] = {
        "code": keys | {"elf": elf} | code,
        "quantiser": {"bits": 6},
        "decoder": {"algorithm": "list-viterbi"},
    }
    return Preset(f"Tail-biting (561, 753) with ELF {elf}: {description}", tables)


# By degree, from Wesel et al.: the best ELFs for 64 message bits, and for 152 coded bits.
_ELFS_K64 = "1 3 5 F 11 33 7F FF 1AB 301 4F5 9AF 1565"
_ELFS_N152 = "1 3 5 F 11 33 55 81 195 325 53D E0D 1565"
# Their puncturing: 1 drops 561's output, and 2 753's. Our code is theirs reversed in time, and the
# register then fills from its other end, so our step t is their stage 8 - 1 - t.
_ELF_PUNCTURING = ["0010010000201002002"[(7 - step) % 19] for step in range(19)]
_BEST_RATE_HALF = {
    2: "2 3",
    3: "5 7",
    4: "15 17",
    5: "23 35",
    6: "53 75",
    7: "133 171",
    8: "345 237",
    9: "561 753",
    10: "1167 1545",
    11: "2335 3661",
    12: "4335 5723",
    13: "10533 17661",
}
_SATELLITE_RATES = {
    "2/3": "10 11",
    "3/4": "101 110",
    "5/6": "10101 11010",
    "7/8": "1000101 1111010",
}
_FIELD_CODES = {
    (16, "0x19"): {"c1": [12, 4, 0], "c2": [10, 12, 3], "c3": [13, 7, 11]},
    (64, "0x6D"): {"c1": [41, 2, 0], "c2": [41, 1, 24], "c3": [31, 5, 18]},
}
_WLAN_RATES = {"2/3": "11 10", "3/4": "110 101", "5/6": "11010 10101"}

PRESETS: dict[str, Preset] = {
    **{
        f"k{length}": _binary(f"Best rate-1/2 code with K={length}", generators, 7 * (length - 1))
        for length, generators in _BEST_RATE_HALF.items()
    },
    "ccsds": _binary("CCSDS telemetry: 171, then 133 inverted", "171 133", 42, invert=[0, 1]),
    "ccsds-uninverted": _binary("CCSDS order without the inversion", "171 133", 42),
    "nasa-dsn": _binary("NASA DSN order: 133 inverted, then 171", "133 171", 42, invert=[1, 0]),
    "nasa-dsn-uninverted": _binary("NASA DSN order without the inversion", "133 171", 42),
    **_punctured("ccsds", "CCSDS punctured, no inversion", "171 133", _SATELLITE_RATES),
    "802.11": _binary("IEEE 802.11 OFDM, rate 1/2", "133 171", 42),
    **_punctured("802.11", "IEEE 802.11 OFDM", "133 171", _WLAN_RATES),
    "dvb-s": _binary("DVB-S inner code, rate 1/2", "171 133", 42, termination="continuous"),
    **_punctured(
        "dvb-s", "DVB-S inner code", "171 133", _SATELLITE_RATES, termination="continuous"
    ),
    "dab": _binary("DAB mother code, rate 1/4", "133 171 145 133", 42),
    "gsm": _binary("GSM control and full-rate speech channels", "23 33", 28),
    "is-95": _binary("IS-95 forward link, rate 1/2", "753 561", 56),
    "is-95-reverse": _binary("IS-95 reverse link, rate 1/3", "557 663 711", 56),
    "lte": _binary("LTE control channels", "133 171 165", "frame", termination="tail-biting"),
    "galileo": _binary("Galileo navigation messages", "171 133", 42, invert=[0, 1]),
    "lte-wrap-around": _binary(
        "LTE control channels, decoded as hardware does",
        "133 171 165",
        42,
        termination="tail-biting",
    ),
    **{
        f"elf-k64-m{m}": _expurgated(f"({128 + 2 * m}, 64)", f"0x{elf}")
        for m, elf in enumerate(_ELFS_K64.split())
    },
    **{
        f"elf-n152-m{m}": _expurgated(f"(152, {76 - m})", f"0x{elf}", 76 - m)
        for m, elf in enumerate(_ELFS_N152.split())
    },
    "elf-128-64": _expurgated(
        "punctured to (128, 64)",
        "0x1565",
        puncture=["".join(str(int(step != output)) for step in _ELF_PUNCTURING) for output in "12"],
    ),
    **{
        f"column-{q}-{k}-{degree}": Preset(
            f"Optimal column distances over GF({q}), with k = {k} and degree {degree}",
            {"code": {"family": "optimal-column", "q": q, "k": k, "degree": degree}},
        )
        for q, k, degree in ((2, 1, 2), (3, 1, 2), (3, 2, 2), (4, 1, 2))
    },
    "gf64-best": _over_field(
        64, "0x6D", [31, 51, 45], "The largest free distance of memory 1 over GF(64), on 64-QAM"
    ),
    "lte-turbo": Preset(
        "LTE turbo code, 6144 bits, rate 1/3",
        {
            "code": {
                "family": "turbo",
                "generators": ["13", "15"],
                "feedback": "13",
                "qpp": "lte",
                "message_length": 6144,
            },
            "quantiser": {"bits": 6, "step": 0.125},
        },
    ),
    **{
        f"gf{q}-{name}": _over_field(
            q,
            polynomial,
            coefficients,
            f"Klaimi et al.'s code {name.upper()} over GF({q}), on {q}-QAM",
        )
        for (q, polynomial), codes in _FIELD_CODES.items()
        for name, coefficients in codes.items()
    },
}
