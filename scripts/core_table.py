"""Print the table of docs/synthesis.md: every kind of core, on both FPGAs."""

import json
import shlex
import subprocess
import sys

ROWS = [
    ("Binary encoder, K=7", "k7 --core encoder"),
    ("The same, punctured to 3/4", "802.11-3-4 --core encoder"),
    ("Tail-biting encoder with an ELF", "elf-k64-m7 --core encoder"),
    ("GF(64) encoder", "gf64-best --core encoder"),
    ("General encoder, GF(3)", "column-3-1-2 --core encoder"),
    ("16-QAM bit demapper", "k7 --core demapper --set channel.modulation=16qam"),
    ("16-QAM symbol demapper", "gf16-c3 --core demapper"),
    ("Viterbi, K=7", "k7 --core decoder"),
    ("Viterbi, K=5, punctured to 3/4", "k5 --core decoder --set code.puncture=[101,110]"),
    ("Viterbi, K=5, register exchange", "k5 --core decoder --set decoder.decision_delay=20"),
    (
        "Viterbi, K=5, tail-biting, 64 bits",
        "k5 --core decoder --set code.termination=tail-biting --set code.message_length=64",
    ),
    ("General Viterbi, GF(3), 9 states", "column-3-1-2 --core decoder --set decoder.traceback=8"),
    (
        "List Viterbi, K=5, 4 paths, with an ELF",
        "k5 --core decoder --set code.elf=0x3F --set code.message_length=64 "
        "--set decoder.algorithm=list-viterbi "
        "--set decoder.schedule=parallel --set decoder.list_size=4",
    ),
    (
        "Max-Log-MAP, K=4",
        "k4 --core decoder --set decoder.algorithm=max-log-map --set decoder.window=16",
    ),
    ("Max-Log-MAP, GF(16)", "gf16-c3 --core decoder"),
]
COLUMNS = ("luts", "flip_flops", "block_rams", "multipliers", "fmax_mhz", "mbit_per_s")


def measured(arguments: str, fpga: str) -> list[str]:
    command = [sys.executable, "-m", "refmodel", "synth", *shlex.split(arguments), "--json"]
    found = json.loads(subprocess.check_output([*command, "--fpga", fpga]))
    values = (found[key] for key in COLUMNS if (key, fpga) != ("multipliers", "ice40"))
    return [
        "-" if each is None else f"{each:.{int(each % 1 > 0 and each < 10)}f}" for each in values
    ]


for title, arguments in ROWS:
    if any(word in title for word in sys.argv[1:] or [""]):
        cells = [title, *measured(arguments, "ecp5"), *measured(arguments, "ice40")]
        print(f"| {' | '.join(cells)} |", flush=True)
