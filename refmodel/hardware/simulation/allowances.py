"""What a core's ports and DUT file allow the bench to do, such as to stall or reset it."""

from dataclasses import dataclass, replace
from typing import Literal, Self

from refmodel.hardware.simulation.adapter import Adapter


@dataclass(frozen=True)
class Allowances:
    between: Literal["nothing", "drain", "reset"]
    gap: int
    waits: bool  # between frames
    idles: bool  # within them
    idle_values: Literal["random", "zero", "held"]
    stalls: bool
    ready_waits: bool
    enable_pauses: bool
    reset_in_frames: bool
    valid_in_reset: bool
    reset_clocks: int
    reset_recovery: int

    @classmethod
    def of(cls, adapter: Adapter) -> Self:
        """Return everything that the core's ports and its DUT file allow."""
        dut = adapter.dut
        module, sent, taken = dut.module, dut.input.ports, dut.output.ports
        between = dut.frame.between
        if between == "nothing" and (dut.input.memory or dut.output.address or dut.frame.hold):
            between = "drain"
        between = "reset" if adapter.is_stream else between
        # Without an output valid, the latency is only constant if the input never pauses.
        idles = dut.input.idles and "valid" in sent and not adapter.runs_on
        # A core without an input valid would take the clocks after a reset as data.
        can_recover = "valid" in sent or dut.knows_frame_ends
        can_hold_back = "ready" in sent or (between != "nothing" and not adapter.is_stream)
        return cls(
            between=between,
            gap=max(dut.frame.gap, 1) if dut.frame.hold else dut.frame.gap,
            waits=not adapter.runs_on,
            idles=idles,
            idle_values=dut.input.idle_values if "valid" in sent else "held",
            stalls=dut.output.stalls and "ready" in taken and (can_hold_back or idles),
            ready_waits=dut.output.ready_waits and "valid" in taken and can_hold_back,
            enable_pauses=module.enable is not None,
            reset_in_frames=module.reset_in_frames and bool(module.reset),
            valid_in_reset=dut.takes_valid_in_reset and "valid" in sent,
            reset_clocks=module.reset_clocks,
            reset_recovery=module.reset_recovery if can_recover else 0,
        )

    def at_full_rate(self) -> Self:
        return replace(
            self,
            waits=False,
            idles=False,
            idle_values="zero" if self.idle_values == "random" else self.idle_values,
            stalls=False,
            ready_waits=False,
            enable_pauses=False,
            reset_in_frames=False,
            valid_in_reset=False,
        )

    def gentlest(self) -> Self:
        """Each frame comes alone, after a long reset. What still fails is arithmetic."""
        return replace(
            self.at_full_rate(),
            between="reset",
            gap=max(self.gap, 256) if self.waits else self.gap,
            reset_clocks=max(self.reset_clocks, 64),
            reset_recovery=max(self.reset_recovery, 64) if self.reset_recovery else 0,
        )
