"""Lint every module with Verilator and slang, in cores that take every generate branch."""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyslang.driver import Driver

from refmodel.design.loading import build
from refmodel.hardware.cores.core import Core, Sideband
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import ASSERTIONS, module_files, sources
from refmodel.hardware.export.top_levels import TopLevel
from refmodel.hardware.simulation.simulators.verilator_setup import verilator_environment

DESIGNS: list[tuple[str, dict[str, Any]]] = [
    ("ccsds", {}),
    ("dvb-s-7-8", {"decoder.start_state": 0, "decoder.end_state": 0, "quantiser.bits": 1}),
    ("k3", {"decoder.survivors": "register-exchange", "decoder.normalisation": "threshold"}),
    (
        "gsm",
        {
            "code.termination": "truncated",
            "code.feedback": "23",
            "decoder.survivors": "register-exchange",
            "decoder.normalisation": "subtract-minimum",
            "decoder.tie": "higher",
            "quantiser.format": "sign-magnitude",
        },
    ),
    ("is-95-reverse", {"decoder.initial_metrics": 40, "decoder.traceback": "frame"}),
    ("802.11-all-rates", {"receiver.ber_monitor": True}),
    ("dvb-s-all-rates", {"receiver.sync": "qpsk", "quantiser.format": "sign-magnitude"}),
    ("k4", {"receiver.sync": "bpsk", "code.termination": "continuous", "quantiser.bits": 1}),
    ("dvb-s", {}),
    ("k10", {"hardware.fold": 64}),
    ("k3", {"hardware.fold": 2, "decoder.initial_metrics": 9, "code.termination": "truncated"}),
    ("k7", {"hardware.steps_per_clock": 2, "code.puncture": ["110", "101"]}),
    ("k4", {"hardware.steps_per_clock": 2, "decoder.traceback": 8, "decoder.end_state": "best"}),
    ("lte-wrap-around", {"code.elf": "lte-crc16"}),
    ("elf-k64-m7", {"decoder.schedule": "parallel"}),
    ("elf-hardware", {}),
    ("k3", {"decoder.algorithm": "list-viterbi", "decoder.list_size": 1, "quantiser.bits": 1}),
    (
        "k3",
        {
            "decoder.algorithm": "list-viterbi",
            "decoder.schedule": "parallel",
            "decoder.list_size": 1,
        },
    ),
    ("column-3-1-2", {"decoder.traceback": 8, "code.repeat": 2}),
    ("column-4-1-2", {"decoder.decision_delay": 0, "code.termination": "continuous"}),
    (
        "k3",
        {
            "code.generators": [["7", "5", "0"], ["1", "2", "3"]],
            "decoder.normalisation": "subtract-minimum",
            "decoder.start_state": 0,
        },
    ),
    ("gf16-c3", {"code.puncture": ["11", "10"]}),
    ("gf16-c1", {"decoder.kept_symbols": 1, "code.termination": "truncated"}),
    ("gf16-hardware", {"hardware.lanes": 16, "decoder.kept_symbols": 16}),
    ("gf64-c1", {"hardware.fold": 64, "code.termination": "truncated"}),
    (
        "k4",
        {"decoder.algorithm": "max-log-map", "code.feedback": "15", "channel.modulation": "qpsk"},
    ),
    (
        "k3",
        {
            "decoder.algorithm": "max-log-map",
            "decoder.normalisation": "modulo",
            "code.termination": "continuous",
            "channel.modulation": "256qam",
        },
    ),
    ("lte-turbo-hardware", {}),
    (
        "lte-turbo-hardware",
        {
            "code.message_length": 104,
            "code.elf": "lte-crc24a",
            "code.termination": "truncated",
            "decoder.early_stop": True,
            "decoder.engines": 8,
            "quantiser.levels": "mid-rise",
        },
    ),
    (
        "ccsds-turbo-1-4",
        {
            "code.message_length": 1768,
            "code.elf": "lte-crc16",
            "decoder.window_start": "last-iteration",
            "decoder.normalisation": "modulo",
        },
    ),
]
# A register of one bit is shifted to 0 on purpose.
_SLANG = ["slang", "-Werror", "-Wno-shift-count-overflow"]


def cores() -> Iterator[Core]:
    for preset, overrides in DESIGNS:
        yield from build_cores(build(preset, overrides))
    yield from build_cores(build("gf64-hardware"), ["chain"])
    (encoder,) = build_cores(build("802.11-3-4"), ["encoder"])
    yield replace(encoder, input=encoder.input.with_sidebands(Sideband("tag", 3, "status")))


def passes_verilator(top: str, paths: list[Path], *flags: str) -> bool:
    command = ["verilator", "--lint-only", *flags, "--quiet", "--top-module", top]
    return subprocess.call([*command, *paths], env=os.environ | verilator_environment()) == 0


def passes_slang(top: str, paths: list[Path], *flags: str) -> bool:
    """Only a full compilation finds a variable that several processes drive."""
    driver = Driver()
    driver.addStandardArgs()
    return bool(
        driver.parseCommandLine(shlex.join([*_SLANG, *flags, "--top", top, *map(str, paths)]))
        and driver.processOptions()
        and driver.parseAllSources()
        and driver.runFullCompilation(quiet=True)
    )


def main() -> int:
    linted, verdicts = set[str](), list[bool]()
    for core in cores():
        linted |= sources(core).keys()
        # This holds the core's own top level too.
        top = TopLevel(core, "linted", axi=True)
        files = top.sources()
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, name) for name in files]
            for path in paths:
                path.write_bytes(files[path.name])
            verdicts += [
                passes_verilator(top.module, paths, "-Wall"),
                # This finds a stream's check that is too narrow for all that it must watch.
                passes_verilator(top.module, paths, f"-D{ASSERTIONS}"),
                passes_slang(top.module, paths),
                passes_slang(top.module, paths, f"-D{ASSERTIONS}"),
            ]
    unlinted = [name for name in module_files() if name not in linted]
    for name in unlinted:
        print(f"no design in {__file__} uses {name}")
    return 0 if all(verdicts) and not unlinted else 1


if __name__ == "__main__":
    sys.exit(main())
