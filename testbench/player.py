"""The cocotb tests behind `cosim`, for our cores and users' alike. script.py describes a job."""

import json
import os
import runpy
import sys
import traceback
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import Timer

from refmodel.hardware.simulation.script import MOST_EVENTS, Event, Sink, Step

from .monitor import StreamMonitor
from .signals import Reader, Source, find, locate, reader, width, write
from .watchdog import Watchdog


class _ReadyProgram:
    """Runs the program that says when the output is ready."""

    def __init__(self, program: "array[int]") -> None:
        self._program = program
        self.go_to(0)

    def go_to(self, place: int) -> None:
        self._place, self._clocks = place, 0

    def advance(self, output: StreamMonitor) -> int:
        """Return the operation that holds for the coming clock."""
        while True:
            operation, argument = self._program[2 * self._place : 2 * self._place + 2]
            if operation == Sink.UNTIL:
                is_over = output.count >= argument
            elif operation == Sink.AWAIT:
                is_over = output.offered is not None or output.count > argument
            else:
                is_over = operation != Sink.CUT and self._clocks >= argument
            if not is_over:
                self._clocks += 1
                return operation
            self.go_to(self._place + 1)


class _OuterRam:
    """A RAM outside the core. A read gives the word from before a write in the same clock."""

    def __init__(self, dut: Any, keys: dict[str, Any]) -> None:
        names = ("address", "read", "write", "write_address", "write_data")
        self._wires = {name: _reader(dut, keys[name]) for name in names if keys[name]}
        self._output = find(dut, keys["read_data"][0])
        self._pipeline = [0] * max(keys["latency"] - 1, 0)
        self.is_immediate, self.words, self._last = keys["latency"] == 0, dict[int, int](), 0
        self._word = 0
        self.show()

    def _value(self, name: str, absent: int) -> int:
        text = self._wires[name]() if name in self._wires else str(absent)
        return 0 if text.strip("01") else int(text, 2)

    def read(self) -> None:
        if self._value("read", 1):
            self._last = self.words.get(self._value("address", 0), 0)
        self._pipeline.append(self._last)
        self._word = self._pipeline.pop(0)

    def show(self) -> None:
        write(self._output, self._word)

    def sample(self) -> None:
        if not self.is_immediate:
            self.read()
        if self._value("write", 0):
            self.words[self._value("write_address", 0)] = self._value("write_data", 0)


class _Moments:
    """The moments of a clock at which the player acts, of which none is the active edge.

    So nothing races with the edge, however many delta cycles it takes to reach the registers.
    To drive early leaves the inputs a whole period, but leaves the clock no time to be late.
    """

    def __init__(self, nanoseconds: int, drives_early: bool) -> None:
        period = convert(nanoseconds, "ns", to="step")
        self.drive = 1 if drives_early else period // 4
        self.other_edge, self.sample = period // 2, period - 1
        self._period, self._now = period, self.other_edge
        self._timer = cache(lambda steps: Timer(steps, "step"))

    async def reach(self, moment: int) -> None:
        if moment != self._now:
            steps, self._now = (moment - self._now) % self._period, moment
            await self._timer(steps)


class Player:
    def __init__(self, dut: Any, folder: Path) -> None:
        self._dut, self._folder = dut, folder
        job = self._job = json.loads((folder / "job.json").read_text())
        self._steps = _integers(folder / "steps")
        self._sink = _ReadyProgram(_integers(folder / "sink"))
        self._rows = (folder / "rows").read_text()
        self._source = Source([find(dut, path) for path in job["ports"]])
        self._ready, self._enable = (_Level(dut, job[name]) for name in ("ready", "enable"))
        self._conditions = [_reader(dut, wire) for wire in job["conditions"]]
        self._memories = [_OuterRam(dut, keys) for keys in job["memories"]]
        self._immediate = [memory for memory in self._memories if memory.is_immediate]
        self._monitors = [
            StreamMonitor(
                stream["valid"] and _reader(dut, stream["valid"]),
                [_reader(dut, wire) for wire in stream["wires"]],
                stream["once"],
            )
            for stream in job["streams"]
        ]
        self._output, self._clock_port = self._monitors[0], find(dut, job["clock"])
        self._timing = _Moments(job["period"], job["drives_early"])
        self._times, self._events = array("q", [-1]) * (len(self._steps) // 2), array("q")
        self._clock = self._edges = self._most_outputs = self._hangs = 0
        self.watchdog = Watchdog(dut, job["grace"])
        self._is_watching = False

    async def play(self) -> None:
        period, is_skipping = self._job["period"], False
        Clock(self._clock_port, period, "ns", impl="gpi").start(start_high=self._job["falling"])
        for step in range(len(self._times)):
            operation, argument = self._steps[2 * step : 2 * step + 2]
            is_skipping &= operation != Step.RESET
            if self._hangs == self._job["most_hangs"]:
                return
            if is_skipping:
                continue
            if operation > Step.CALL:
                self._act(step, operation, argument)
            elif not await self._spend(step, operation, argument):
                is_skipping = True
                continue
            self._times[step] = self._clock

    def save(self) -> None:
        (self._folder / "events").write_bytes(self._events.tobytes())
        for number, monitor in enumerate(self._monitors):
            (self._folder / f"beats{number}").write_text("".join(monitor.beats))
            (self._folder / f"clocks{number}").write_bytes(array("q", monitor.times).tobytes())
        (self._folder / "times").write_bytes(self._times.tobytes())

    def _row(self, step: int) -> str:
        size = self._job["row_bits"]
        return self._rows[step * size : (step + 1) * size]

    def _note(self, event: Event, place: int, clocks_ago: int = 0) -> None:
        if len(self._events) < 3 * MOST_EVENTS or event >= Event.HANG:
            self._events.extend((event, self._clock - clocks_ago, place))

    def _act(self, step: int, operation: int, argument: int) -> None:
        if operation == Step.SINK:
            self._sink.go_to(argument)
        elif operation == Step.LOAD:
            self._memories[0].words[argument] = int(self._row(step)[: self._job["load_bits"]], 2)
        elif operation == Step.RESET:
            if self._output.offered is not None:
                self._note(Event.RESET_WHILE_OFFERED, step)
            self._is_watching, self._most_outputs = False, argument
            self._source.forget()
            for monitor in self._monitors:
                monitor.restart()
        else:
            self._is_watching = True

    async def _spend(self, step: int, operation: int, argument: int) -> bool:
        """Play a step that takes time, and tell whether it came to its end."""
        self._source.drive(self._row(step)[self._job["load_bits"] :])
        hook = cocotb.start_soon(self._call(argument)) if operation == Step.CALL else None
        output, clocks, quiet = self._output, 0, 0
        while not (
            (operation == Step.HOLD and clocks >= argument)
            or (operation == Step.OUTPUTS and output.count >= argument)
            or (operation == Step.QUIET and quiet >= argument)
            or (hook is not None and hook.done())
        ):
            sink, count = self._sink.advance(output), output.count
            is_overdue = quiet > self._job["patience"] and operation not in (Step.HOLD, Step.QUIET)
            if self._must_stop(step, sink, is_overdue):
                if hook is not None:
                    hook.cancel()
                return False
            condition = self._conditions[argument] if operation == Step.UNTIL else None
            level = await self._tick(sink in (Sink.HIGH, Sink.UNTIL), condition)
            clocks += 1
            if count < output.count <= self._most_outputs:
                quiet = 0
            elif sink != Sink.LOW:
                quiet += 1
            if level == "1":
                break
            if level != "0":
                self._note(Event.UNKNOWN_CONDITION, step)
        if hook is not None and isinstance(failure := hook.result(), Exception):
            raise failure
        return True

    def _must_stop(self, step: int, sink: int, is_overdue: bool) -> bool:
        """Note a hang or a cut. A hang dates from when the core was first overdue."""
        if not is_overdue:
            self.watchdog.restart()
        elif self._gives_too_much() or self.watchdog.is_hung(self._traces, sink == Sink.LOW):
            self._note(Event.HANG, step, self.watchdog.clocks)
            self._hangs += 1
            return True
        if sink == Sink.CUT:
            self._note(Event.CUT, step)
        return sink == Sink.CUT

    @property
    def _traces(self) -> int:
        return self._monitors[1].count if self._job["most_traces"] else 0

    def _gives_too_much(self) -> bool:
        return self._output.count > self._most_outputs or self._traces > self._job["most_traces"]

    async def _tick(self, is_ready: bool, condition: Reader | None) -> str:
        """Run past the next edge that the enable lets through, and return the condition there."""
        self._ready.set(is_ready)
        pattern, timing = self._job["enable_pattern"], self._timing
        while True:
            is_enabled = pattern[self._edges % len(pattern)] == "1"
            self._edges += 1
            self._enable.set(is_enabled)
            if self._immediate:
                await timing.reach(timing.other_edge)
                for memory in self._immediate:
                    memory.read()
                    memory.show()
            await timing.reach(timing.sample)
            if is_enabled:
                break
            await timing.reach(timing.drive)
        level = condition() if condition else "0"
        self._sample(is_ready)
        await timing.reach(timing.drive)
        for memory in self._memories:
            memory.show()
        return level

    def _sample(self, is_ready: bool) -> None:
        self._clock += 1
        for memory in self._memories:
            memory.sample()
        if not self._is_watching:
            return
        for number, monitor in enumerate(self._monitors):
            is_taken = is_ready or number > 0 or not self._job["ready"]
            if self._job["streams"][number]["wires"]:
                broken = monitor.sample(self._clock, is_taken)
                if broken is not None:
                    self._note(broken, number)

    async def _call(self, number: int) -> Exception | None:
        """Run a user's hook. Any symbols that it returns are the core's output."""
        call, bits = self._job["calls"][number], self._job["streams"][0]["bits"]
        try:
            hook = _hooks(call["file"])[call["function"]]
            symbols = await hook(self._dut, call["frame"] and SimpleNamespace(**call["frame"]))
            if symbols is None:
                return None
            for symbol in symbols:
                if self._job["streams"][0]["wires"] or symbol != int(symbol) % (1 << bits):
                    raise ValueError(f"it returned {symbol!r}, which is no symbol of [output]")
                self._output.keep(self._clock, format(int(symbol), f"0{bits}b"))
        except (Exception, SystemExit) as error:
            line = traceback.extract_tb(error.__traceback__)[1:2]
            place = "".join(f", line {each.lineno}" for each in line)
            return ValueError(f"the hook {call['function']} in {call['file']}{place}: {error!r}")
        return None


class _Level:
    """A port of one bit that the player drives by itself, if the core has it."""

    def __init__(self, dut: Any, wire: list[Any] | None) -> None:
        self._handle: Any = wire and find(dut, wire[0])
        self._inverted = bool(wire and wire[3])
        self._level: bool | None = None

    def set(self, level: bool) -> None:
        if self._handle is not None and level != self._level:
            self._handle.value, self._level = int(level != self._inverted), level


def _reader(dut: Any, wire: list[Any]) -> Reader:
    return reader(find(dut, wire[0]), *wire[1:])


def _integers(path: Path) -> "array[int]":
    return array("q", path.read_bytes())


@cache
def _hooks(path: str) -> dict[str, Any]:
    sys.path.insert(0, str(Path(path).parent))
    return runpy.run_path(path)


@contextmanager
def _reporting() -> Iterator[tuple[Path, dict[str, Any]]]:
    """Leave a result, also if the core ends the simulation."""
    folder, result = Path(os.environ["REFMODEL_JOB"]), dict[str, Any](error=None, finished=False)
    try:
        yield folder, result
        result["finished"] = True
    except (LookupError, ValueError, TypeError) as error:
        result["error"] = str(error.args[0])
    finally:
        result["nanoseconds"] = get_sim_time("ns")
        (folder / "result.json").write_text(json.dumps(result))


@cocotb.test()
async def plays_a_script(dut: Any) -> None:
    with _reporting() as (folder, result):
        player = Player(dut, folder)
        try:
            await player.play()
        finally:
            player.save()
            result["used_grace"] = player.watchdog.has_waited
            result["gave_up"] = player.watchdog.has_given_up


@cocotb.test()
async def inspects_the_design(dut: Any) -> None:
    """Say where the job's signals lie, and what each of its parameters became."""
    with _reporting() as (folder, result):
        job = json.loads((folder / "job.json").read_text())
        result["parameters"] = {name: _parameter(dut, name) for name in job["parameters"]}
        if job["parameters"]:
            result["constants"] = [each._name for each in dut if getattr(each, "is_const", False)]
        result["signals"] = {signal: locate(dut, signal) for signal in job["signals"]}


def _parameter(dut: Any, name: str) -> str | None:
    """Return its bits, or None if the design has no such parameter."""
    handle: Any = getattr(dut, name, None)
    if not getattr(handle, "is_const", False):
        return None
    value = handle.value
    if isinstance(value, bytes):
        return "".join(f"{byte:08b}" for byte in value) or "0"
    if isinstance(value, float):
        return format(int(value) % (1 << 64), "064b") if value.is_integer() else "x"
    return reader(handle, bits=width(handle))()
