"""The stages around a Viterbi decoder that [receiver] asks for."""

from dataclasses import replace

import numpy as np

from refmodel.design.design import Design
from refmodel.design.receiver import COUNT_BITS, SYNC_PORTS, Receiver
from refmodel.hardware.cores.core import Bits, Bus, CoreStage, Pace, Parameters, Sideband
from refmodel.hardware.cores.shared.modes import ModeTable
from refmodel.hardware.cores.shared.stages import soft_parameters
from refmodel.hardware.cores.spec import any_value

RECEIVER = any_value("receiver", *Receiver.model_fields)

_MONITOR_KEYS = "K N GENERATORS INVERT TERMINATED SOFT_BITS SOFT_FORMAT MID_RISE POSITIVE"


def sync_flags(design: Design) -> tuple[Sideband, ...]:
    ports = SYNC_PORTS.items() if design.synchroniser else ()
    return tuple(Sideband(name, bits, "flag") for name, bits in ports)


def carrying_flags(design: Design, stage: CoreStage) -> CoreStage:
    """Pass the synchroniser's flags through a stage's side ports."""
    flags = sync_flags(design)
    names = tuple(each.name for each in flags)
    return replace(
        stage,
        parameters=stage.parameters | {"SIDE_BITS": sum(each.bits for each in flags) or 1},
        output=stage.output.with_sidebands(*flags),
        reads=(*stage.reads, *names),
        bundles=stage.bundles | {f"{port}_axis_side": names or 1 for port in "sm"},
    )


def monitored(design: Design, decoder: CoreStage, capacity: int) -> CoreStage:
    """Put the BER monitor around a decoder that holds up to `capacity` steps, if asked to."""
    if not design.receiver.monitors:
        return decoder
    parameters = {key: decoder.parameters[key] for key in _MONITOR_KEYS.split()}
    counts = (Sideband(name, COUNT_BITS, "flag") for name in ("errors", "symbols"))
    monitor = CoreStage(
        "rm_ber_monitor",
        parameters | {"ADDRESS_BITS": (capacity - 1).bit_length()},
        decoder.output.with_sidebands(*counts),
        decoder.traces,
        decoder.trace_lanes,
        longest_steps=decoder.longest_steps,
        pace=Pace(latency=3),
        inner=decoder,
    )
    return carrying_flags(design, monitor)


def synchroniser_stage(modes: ModeTable, bus: Bus) -> CoreStage:
    design = modes.design
    found = [each.synchroniser for each in modes.designs if each.synchroniser]
    checks = [found[mode].check for mode in modes.padded]
    span, period = max(2, *(max(each.taps) + 1 for each in checks)), max(c.period for c in checks)
    table = np.zeros((len(checks), span + 1 + period), np.int64)
    for row, check in zip(table, checks, strict=True):
        row[[*check.taps, span + check.period]], row[span] = 1, check.parity
    # In a mode that cannot see half a turn, those scores only ever tie with lower ones.
    rotations = [any(turns in each.rotations for each in found) for turns in range(4)]
    parameters: Parameters = soft_parameters(design.quantiser) | {
        "WEAK": int(found[0].weak),
        "MODE_BITS": modes.bits,
        "SPAN": span,
        "PERIOD": period,
        "CHECKS": Bits.of(table, 1),
        "ROTATIONS": Bits.of(np.array(rotations), 1),
        "SCORE_BITS": found[0].score_bits,
    }
    return CoreStage(
        "rm_synchroniser",
        parameters,
        bus.with_sidebands(*sync_flags(design)),
        reads=modes.port,
        bundles={"s_axis_mode": modes.port or 1},
        pace=Pace("one pair of words a clock", 6),
    )
