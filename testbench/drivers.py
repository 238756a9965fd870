"""Driving a core's input, and choosing when each side holds back."""

import logging
import random
from collections.abc import Iterator
from typing import Any

from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSource


def pauses(rng: random.Random, longest: int) -> Iterator[bool]:
    """Yield whether to pause in each cycle: spells of full rate, of stutter and of standstill.

    A standstill of `longest` cycles comes early and then now and again, to fill every buffer.
    """
    for spell in range(1 << 62):
        if spell % 48 == 3:
            yield from [True] * longest
        chance = (0.0, 0.0, 0.0, 0.1, 0.1, 0.5, 0.8)[int(rng.random() * 7)]
        for _ in range(10 + int(rng.random() * 150)):
            yield rng.random() < chance


class AxiDriver:
    """Sends frames of (tdata, tkeep, tuser) beats into an AXI4-Stream port."""

    def __init__(self, dut: Any, prefix: str, frames: list[list[list[str]]]) -> None:
        self._bus = AxiStreamBus.from_prefix(dut, prefix)
        logging.getLogger(f"cocotb.{dut._name}.{prefix}").setLevel(logging.ERROR)
        lanes = {} if hasattr(self._bus, "tkeep") else {"byte_lanes": 1}
        self._source = AxiStreamSource(self._bus, dut.clk, dut.rst, **lanes)
        self._frames = [[[int(value, 16) for value in beat] for beat in frame] for frame in frames]
        self.ready_name = f"{prefix}_tready"
        self.frame = self.beat = 0

    @property
    def is_complete(self) -> bool:
        return self.frame == len(self._frames)

    @property
    def ready(self) -> str:
        return str(self._bus.tready.value)

    def pause(self, paused: bool) -> None:
        self._source.pause = paused

    def send_from(self, first: int) -> None:
        self.frame, self.beat = first, 0
        lanes, size = range(self._source.byte_lanes), self._source.byte_size
        for beats in self._frames[first:]:
            frame = AxiStreamFrame(
                tdata=[
                    data >> lane * size & (1 << size) - 1 for data, _, _ in beats for lane in lanes
                ],
                tkeep=[keep >> lane & 1 for _, keep, _ in beats for lane in lanes],
                tuser=[user for _, _, user in beats for _ in lanes],
            )
            self._source.send_nowait(frame)

    def drop_queued(self) -> None:
        self._source.clear()

    def sample(self) -> bool:
        """Look at one clock edge, and tell whether a beat was accepted."""
        if str(self._bus.tvalid.value) != "1" or self.ready != "1":
            return False
        self.beat += 1
        if self.beat == len(self._frames[self.frame]):
            self.frame, self.beat = self.frame + 1, 0
        return True
