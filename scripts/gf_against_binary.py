"""Print and draw the two 64-state codes on 64-QAM of docs/background/size-and-speed.md.

Both carry 600 bits a frame, and every decoder takes from 32 to 37 clocks for a bit.
"""

import math
import sys
import warnings
from pathlib import Path
from typing import Any

import refmodel
from refmodel.api.reports.plots import render
from refmodel.design.design import Design
from refmodel.errors import UnsafeDesignWarning
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.synthesis.flow import mapped_area
from refmodel.io.files import write_atomically

BER, STEP_DB, FRAME_ERRORS = 1e-4, 0.5, 200
BINARY = {
    "code.generators": ["171", "133"],
    "code.feedback": "171",
    "code.message_length": 600,
    "channel.modulation": "64qam",
    "quantiser.bits": 6,
    "quantiser.step": 0.045,
    "hardware.fold": 32,
}
DESIGNS: dict[str, dict[str, tuple[str, dict[str, Any]]]] = {
    "GF(64), Max-Log-MAP": {
        f"{kept} symbols, {lanes} lanes": (
            "gf64-hardware",
            {"code.message_length": 100, "decoder.kept_symbols": kept, "hardware.lanes": lanes},
        )
        for kept, lanes in ((10, 4), (20, 8), (40, 16))
    },
    "Binary (1, 133/171), Viterbi": {
        f"{bits}-bit LLRs": (
            "k7",
            BINARY | {"channel.demapper_bits": bits, "channel.demapper_shift": shift},
        )
        for bits, shift in ((3, 2), (5, 0))
    },
}


def crossing(design: Design) -> float:
    """Return the Eb/N0 at which the BER is met, between the two points on either side."""
    ebn0, above = 7.0, math.nan
    while True:
        (point,) = refmodel.simulate(design, ebn0=ebn0, frame_errors=FRAME_ERRORS, workers=1).points
        if point.ber < BER:
            return ebn0 - STEP_DB * math.log(BER / point.ber) / math.log(above / point.ber)
        ebn0, above = ebn0 + STEP_DB, point.ber


def draw(axes: Any, measured: Any) -> None:
    for (family, points), marker in zip(measured.items(), "os", strict=True):
        axes.plot(*zip(*points.values(), strict=True), marker=marker, label=family)
        for label, place in points.items():
            axes.annotate(label, place, xytext=(6, 6), textcoords="offset points", size="small")
    axes.margins(x=0.33, y=0.12)
    axes.set_xlim(left=0)
    axes.set(xlabel="Decoder's LUT4s on the ECP5", ylabel="Eb/N0 for a BER of 1e-4 (dB)")
    axes.set_title("64-QAM at rate 1/2, and 32 to 37 clocks a bit")
    axes.legend()


def main(image: Path) -> None:
    warnings.simplefilter("ignore", UnsafeDesignWarning)
    measured: dict[str, dict[str, tuple[int, float]]] = {family: {} for family in DESIGNS}
    for family, designs in DESIGNS.items():
        for label, source in designs.items():
            design = refmodel.load(*source)
            area = mapped_area(build_cores(design, ["decoder"])[0], "ecp5")
            luts, rams, ebn0 = area["luts"], area["block_rams"], crossing(design)
            measured[family][label] = luts, ebn0
            print(f"| {family} | {label} | {luts} | {rams} | {ebn0:.2f} |", flush=True)
    write_atomically(image, render(measured, "png", draw))


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "docs/images/gf64-against-binary.png"))
