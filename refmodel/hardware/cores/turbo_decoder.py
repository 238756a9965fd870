"""The Max-Log-MAP decoder of a binary turbo code."""

from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.base import Signal
from refmodel.decoders.turbo.decoder import TurboDecoder
from refmodel.design.design import Design
from refmodel.design.loading import build as build_design
from refmodel.hardware.cores.core import (
    Beats,
    Bits,
    Bus,
    Core,
    CoreStage,
    Pace,
    Parameters,
    Sideband,
)
from refmodel.hardware.cores.shared.framing import taps_of
from refmodel.hardware.cores.shared.keys import SOFT_INPUT
from refmodel.hardware.cores.shared.stages import decoder_words, soft_parameters, soft_words
from refmodel.hardware.cores.shared.turbo import (
    TURBO_CODE,
    Layout,
    RunTimeFrame,
    code_and_interleaver,
    design_of,
    is_turbo,
    size_bits,
    turbo_code,
)
from refmodel.hardware.cores.spec import (
    CoreSpec,
    Rule,
    any_value,
    decoder_of,
    one_of,
    require,
    require_at_most,
)
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame

ITERATION_BITS = 7
MAX_WINDOW = 1 << 14

_MANY_CLOCKS = 5000


@dataclass(frozen=True, eq=False, kw_only=True)
class RefusedFrame(RunTimeFrame):
    """A frame that is sent with these settings, and cut or extended to so many beats."""

    block_size: int
    iterations: int
    beats: int


def serves(design: Design) -> bool:
    return is_turbo(design) and design.decoder.algorithm == "max-log-map"


def build(design: Design, longest_frame: int) -> Core:
    code, words, table = turbo_code(design), decoder_words(design), design.decoder.to_table()
    window, engines = window_and_engines(design)
    parameters = code_and_interleaver(code, engines) | _crc_parameters(design)
    parameters |= soft_parameters(words) | {
        "PRIOR_BITS": table["prior_bits"],
        "METRIC_BITS": table["metric_bits"],
        "EXTRINSIC_SCALE": decoder_of(design, TurboDecoder).siso.plan.arithmetic.scale,
        "WINDOW": window,
        "ENGINES": engines,
        "ITERATION_BITS": ITERATION_BITS,
    }
    bus = Bus.of(Layout.of(code).lanes, words.word_bits, has_user=True).with_sidebands(
        Sideband("block_size", size_bits(code)), Sideband("iterations", ITERATION_BITS)
    )
    output = Bus.of(1, 1).with_sidebands(
        Sideband("iterations", ITERATION_BITS, "status"), Sideband("crc_ok", 1, "status")
    )

    def send(frame: Frame, random: RandomStream) -> Beats:
        own = design_of(frame, design)
        values = Layout.of(turbo_code(own)).in_beats(own.decoder_input(frame.soft))
        size, iterations = turbo_code(own).block_length, own.decoder.to_table()["iterations"]
        if isinstance(frame, RefusedFrame):
            values = np.resize(values, (frame.beats, bus.lanes))
            size, iterations = frame.block_size, frame.iterations
        soft, flags = soft_words(words, values.ravel(), random)
        settings = {"block_size": size, "iterations": iterations}
        return bus.sideband_beats(bus.beats(soft, flags=flags), settings, random)

    def expect(frame: Frame) -> Beats:
        if isinstance(frame, RefusedFrame):
            return {"tdata": [0], "tlast": [1], "iterations": [0], "crc_ok": [0]}
        iterations, crc_ok = _status(design_of(frame, design), frame)
        status = {"iterations": iterations, "crc_ok": crc_ok}
        return output.sideband_beats(output.beats(frame.expected), status)

    def trace(frame: Frame) -> dict[str, Signal]:
        extrinsics = _extrinsics(design_of(frame, design), frame)
        return {"extrinsic": Signal(extrinsics, table["prior_bits"], "engine", True)}

    size, segment = code.block_length, code.block_length // engines
    half_iteration = segment + segment // window + window + 31
    frame_clocks = 2 * table["iterations"] * half_iteration
    last_check = segment + 5 if code.crc else 0
    stage = CoreStage(
        "rm_turbo_decoder",
        parameters,
        output,
        {"extrinsic": engines * table["prior_bits"]},
        reads=("block_size", "iterations"),
        pace=Pace(
            f"a block of {size} bits in about {2 * half_iteration} clocks an iteration",
            size + frame_clocks + last_check + 12,
        ),
    )
    return Core(
        name="decoder",
        input=bus,
        stages=[stage],
        send=send,
        expect=expect,
        capacity=3 * code.block_length + 64,
        busy_clocks=2 * (table["iterations"] + 1) * (half_iteration + 33),
        is_slow=frame_clocks > _MANY_CLOCKS,
        trace=trace,
        trace_place=lambda frame, beat, engine: _place(design_of(frame, design), beat, engine),
    )


def window_and_engines(design: Design) -> tuple[int, int]:
    plan, size = decoder_of(design, TurboDecoder).siso.plan, turbo_code(design).block_length
    require(
        plan.engines and plan.arithmetic.wraps,
        'this turbo decoder: the core needs decoder.window_start = "last-iteration" and '
        'decoder.normalisation = "modulo", as in the preset lte-turbo-hardware',
    )
    engines = plan.engines or 1
    require(size % engines == 0, f"{engines} engines for {size} bits: they must divide the block")
    window = min(plan.window or size, size // engines)
    require_at_most(window, MAX_WINDOW, f"a window of {window} steps")
    return window, engines


def _crc_parameters(design: Design) -> Parameters:
    crc = design.code.crc
    if crc is None:
        return {}
    require(not crc.multiplies, 'a turbo decoder with code.elf_encoding = "multiply"')
    require(crc.degree <= 64, f"a CRC of {crc.degree} bits: the turbo decoder takes up to 64")
    return {
        "CRC_BITS": crc.degree,
        "CRC_POLYNOMIAL": Bits(64, taps_of(crc)),
        "CRC_INITIAL": Bits(64, crc.initial),
        "CRC_FINAL_XOR": Bits(64, crc.final_xor),
        "EARLY_STOP": bool(decoder_of(design, TurboDecoder).options.early_stop),
    }


def _never_saturates(key: str) -> Rule:
    """The core has no such saturation, so it builds only widths at which there is none."""

    def holds(bits: int, design: Design) -> bool:
        table = design.decoder.to_table()
        if key == "output_bits":
            return bool(bits >= table["prior_bits"])
        return bool(bits >= build_design(design, {f"decoder.{key}": None}).decoder.to_table()[key])

    return holds


def _status(design: Design, frame: Frame) -> tuple[int, int]:
    """Return the iterations that the model ran, and whether its CRC passed."""
    report = design.decode_report(frame.soft)
    iterations = report.counts.get("iterations", design.decoder.to_table()["iterations"])
    return int(iterations), int(report.erased is not None and not report.erased)


def _steps(design: Design) -> Array:
    """[beat, engine]: the steps of a half-iteration as they leave, each window in reverse."""
    window, engines = window_and_engines(design)
    segment = np.arange(turbo_code(design).block_length // engines)
    order = segment[np.lexsort((-segment, segment // window))]
    return np.asarray(order[:, None] + len(segment) * np.arange(engines))


def _extrinsics(design: Design, frame: Frame) -> Array:
    """[beat, engine]. After an early stop, they include the half-iteration that is discarded."""
    steps, decoder = _steps(design), decoder_of(design, TurboDecoder)
    if isinstance(frame, RefusedFrame):
        return steps[:0]
    halves = min(2 * _status(design, frame)[0] + 1, 2 * decoder.options.iterations)
    values = decoder.half_iterations(design.decoder_input(frame.soft), (halves + 1) // 2)
    positions = (steps, turbo_code(design).permutation[steps])
    return np.vstack([values[half][positions[half % 2]] for half in range(halves)])


def _place(design: Design, beat: int, engine: int) -> str:
    steps = _steps(design)
    half, beat = divmod(beat, len(steps))
    step = int(steps[beat, engine])
    bit = int(turbo_code(design).permutation[step]) if half % 2 else step
    return f"iteration {half // 2 + 1}, constituent {half % 2 + 1}, step {step} (bit {bit})"


KEYS = (
    TURBO_CODE
    | SOFT_INPUT
    | any_value("decoder", "iterations", "early_stop", "window", "extrinsic_scale")
    | any_value("decoder", "prior_bits", "metric_bits", "normalisation", "window_start")
    | one_of("decoder.engines", 1, 2, 4, 8)
    | {f"decoder.{key}": _never_saturates(key) for key in ("branch_bits", "output_bits")}
)
SPEC = CoreSpec("decoder", serves, KEYS, build)
