"""The cocotb test of any streaming core. The JSON file that REFMODEL_JOB names says what to send
and what must come back; the result is written beside it."""

import itertools
import json
import os
import random
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge

from .drivers import AxiDriver, pauses
from .monitors import BeatMonitor


class Bench:
    def __init__(self, dut: Any, job: dict[str, Any]) -> None:
        self._dut, self._job = dut, job
        self._edge = RisingEdge(dut.clk)
        self.driver = AxiDriver(dut, "s_axis", job["input"])
        self.output = BeatMonitor(dut, job["output"])
        self.monitors = [*(BeatMonitor(dut, probe) for probe in job["probes"]), self.output]
        self.cycle = self.resets = 0
        self.first_accepted: int | None = None
        self.first_output: int | None = None
        self.last_output = 0

    async def run(self) -> None:
        job = self._job
        idles: Iterator[bool] = itertools.repeat(False)
        stalls = idles
        if job["stalls"]:
            idles = pauses(random.Random(2 * job["seed"]), 40)
            stalls = pauses(random.Random(2 * job["seed"] + 1), job["capacity"])
        reset_at, reset_at_output, quiet = job["reset_at"], job["reset_at_output"], 0
        await self._reset(cycles=2)
        while not self._has_stopped and not self._is_complete:
            self.driver.pause(next(idles))
            # A receiver may wait for valid before it raises ready.
            waits = job["stalls"] and self.cycle >> 9 & 3 == 2
            ready = not next(stalls) and not (waits and str(self._dut.m_axis_tvalid.value) != "1")
            quiet = 0 if await self._tick(ready) else quiet + 1
            if quiet > job["capacity"] + job["patience"]:
                self._give_up()
            if [self.driver.frame, self.driver.beat] == reset_at:
                reset_at = None
                self.resets += 1
                await self._reset(cycles=1)
            elif [self.output.scoreboard.frame, self.output.scoreboard.beat] == reset_at_output:
                reset_at_output = None
                self.resets += 1
                await self._reset(cycles=1)
        for _ in range(job["drain"]):
            if not self._has_stopped:
                await self._tick(ready=True)

    def result(self) -> dict[str, Any]:
        boards = [monitor.scoreboard for monitor in self.monitors]
        failures = sorted((f for board in boards for f in board.failures), key=lambda f: f.cycle)
        return {
            "compared": self.output.scoreboard.compared,
            "compared_steps": sum(board.compared_steps for board in boards[:-1]),
            "mismatches": sum(board.mismatches for board in boards),
            "failure": asdict(failures[0]) if failures else None,
            "cycles": self.last_output - (self.first_accepted or 0) + 1,
            "latency": (self.first_output or 0) - (self.first_accepted or 0),
            "resets": self.resets,
            "seen": self.output.scoreboard.seen if failures else None,
        }

    @property
    def _is_complete(self) -> bool:
        return self.driver.is_complete and all(m.scoreboard.is_complete for m in self.monitors)

    @property
    def _has_stopped(self) -> bool:
        boards = [monitor.scoreboard for monitor in self.monitors]
        return any(b.has_lost_track or (self._job["stops_early"] and b.failures) for b in boards)

    async def _reset(self, cycles: int) -> None:
        """Reset the core, and start again from the first frame that has not fully come out."""
        self.driver.drop_queued()
        self._dut.rst.value = 1
        self._dut.m_axis_tready.value = 0
        for _ in range(cycles):
            await self._edge
            self.cycle += 1
        self._dut.rst.value = 0
        frame = min(monitor.scoreboard.frame for monitor in self.monitors)
        for monitor in self.monitors:
            monitor.reset(frame)
        self.driver.send_from(frame)

    async def _tick(self, ready: bool) -> bool:
        """Run one cycle, and tell whether anything moved."""
        self._dut.m_axis_tready.value = ready
        await self._edge
        self.cycle += 1
        if self.driver.ready not in "01":
            signal, value = self.driver.ready_name, self.driver.ready
            self.output.scoreboard.fail("unknown", self.cycle, signal, actual=value)
        accepted = self.driver.sample()
        *probed, sent = [monitor.sample(self.cycle) for monitor in self.monitors]
        if accepted and self.first_accepted is None:
            self.first_accepted = self.cycle
        if sent:
            self.first_output, self.last_output = self.first_output or self.cycle, self.cycle
        return accepted or sent or any(probed)

    def _give_up(self) -> None:
        if not self.driver.is_complete:
            self.output.scoreboard.fail("hang", self.cycle, self.driver.ready_name)
            return
        waiting = [monitor for monitor in self.monitors if not monitor.scoreboard.is_complete]
        waiting[-1].scoreboard.fail("missing", self.cycle, waiting[-1].name)


@cocotb.test()
async def matches_the_model(dut: Any) -> None:
    path = Path(os.environ["REFMODEL_JOB"])
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start(start_high=False)
    bench = Bench(dut, json.loads(path.read_text()))
    await bench.run()
    result = bench.result()
    path.with_name("result.json").write_text(json.dumps(result))
    assert result["compared"] > 0
    assert result["mismatches"] == 0, result["failure"]
