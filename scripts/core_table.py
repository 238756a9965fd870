"""Print the rows of docs/background/size-and-speed.md whose titles have any of the given words."""

import json
import shlex
import subprocess
import sys

_K7 = "k7 --core decoder"
_K5 = "k5 --core decoder"
_MAP = "k4 --core decoder --set decoder.algorithm=max-log-map --set decoder.window=16"

# A title, the placements, and the arguments of `refmodel synth`.
ROWS = [
    ("Binary encoder, K=7", 1, "k7 --core encoder"),
    ("Binary encoder, K=7, punctured to 3/4", 1, "802.11-3-4 --core encoder"),
    ("Tail-biting encoder with an ELF", 1, "elf-k64-m7 --core encoder"),
    ("GF(64) encoder", 1, "gf64-best --core encoder"),
    ("General encoder, GF(3)", 1, "column-3-1-2 --core encoder"),
    ("Turbo encoder, LTE", 1, "lte-turbo-hardware --core encoder"),
    ("16-QAM bit demapper", 1, "k7 --core demapper --set channel.modulation=16qam"),
    ("16-QAM symbol demapper", 1, "gf16-c3 --core demapper"),
    ("16-QAM symbol demapper, 8 lanes", 1, "gf16-hardware --core demapper"),
    ("Viterbi, K=7, traceback 42", 5, _K7),
    (
        "Viterbi, K=7, continuous, traceback 35",
        3,
        f"{_K7} --set code.termination=continuous --set decoder.traceback=35",
    ),
    ("Viterbi, K=7, folded 16 times", 3, f"{_K7} --set hardware.fold=16"),
    ("Viterbi, K=7, two steps a clock", 1, f"{_K7} --set hardware.steps_per_clock=2"),
    (
        "Viterbi, DVB-S, five rates and synchronisation",
        3,
        "dvb-s-all-rates --core decoder --set receiver.sync=qpsk",
    ),
    ("Viterbi, K=5, punctured to 3/4", 1, f"{_K5} --set code.puncture=[101,110]"),
    ("Viterbi, K=5, register exchange", 1, f"{_K5} --set decoder.decision_delay=20"),
    (
        "Viterbi, K=5, tail-biting, 64 bits",
        1,
        f"{_K5} --set code.termination=tail-biting --set code.message_length=64",
    ),
    (
        "General Viterbi, GF(3), 9 states",
        1,
        "column-3-1-2 --core decoder --set decoder.traceback=8",
    ),
    (
        "Parallel list, K=5, 4 paths",
        1,
        f"{_K5} --set code.elf=0x3F --set code.message_length=64 "
        "--set decoder.algorithm=list-viterbi "
        "--set decoder.schedule=parallel --set decoder.list_size=4",
    ),
    ("Serial list, `elf-hardware`, at 3.7 dB", 1, "elf-hardware --core decoder --ebn0 3.7"),
    ("Max-Log-MAP, K=4", 1, _MAP),
    ("Max-Log-MAP, K=4, modulo metrics", 3, f"{_MAP} --set decoder.normalisation=modulo"),
    ("Serial Max-Log-MAP, `gf16-c3`", 1, "gf16-c3 --core decoder"),
    ("Overlapped Max-Log-MAP, `gf16-hardware`", 1, "gf16-hardware --core decoder"),
    ("Overlapped Max-Log-MAP, `gf64-hardware`", 1, "gf64-hardware --core decoder"),
    ("Turbo decoder, `lte-turbo-hardware`", 3, "lte-turbo-hardware --core decoder"),
    ("On an iCE40: binary encoder, K=7", 1, "k7 --core encoder --fpga ice40"),
    ("On an iCE40: Viterbi, K=7, traceback 42", 1, f"{_K7} --fpga ice40"),
    ("On an iCE40: Viterbi, K=7, folded 16 times", 1, f"{_K7} --set hardware.fold=16 --fpga ice40"),
]


def measured(seeds: int, arguments: str) -> list[str]:
    command = [sys.executable, "-m", "refmodel", "synth", *shlex.split(arguments), "--json"]
    found = json.loads(subprocess.check_output([*command, "--seeds", str(seeds)]))
    sizes = [str(found[key]) for key in ("luts", "flip_flops", "block_rams", "multipliers")]
    clocks, rate = found["clocks_mhz"], found["mbit_per_s"]
    spread = f" ({min(clocks):.0f} to {max(clocks):.0f}, of {seeds})" if seeds > 1 else ""
    return [
        *sizes,
        f"{found['fmax_mhz']:.0f}{spread}",
        f"{rate:.1f}" if rate < 20 else f"{rate:.0f}",
    ]


for title, seeds, arguments in ROWS:
    if any(word in title for word in sys.argv[1:] or [""]):
        print(f"| {' | '.join([title, *measured(seeds, arguments)])} |", flush=True)
