"""Turning episodes into a script of clock-by-clock steps, for either player."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.hardware.dut_file import MOMENTS, Action, evaluate
from refmodel.hardware.simulation.adapter import Adapter, Transfer, frame_ends
from refmodel.hardware.simulation.allowances import Allowances
from refmodel.hardware.simulation.episodes import Episode
from refmodel.hardware.simulation.lanes import to_text
from refmodel.hardware.simulation.pauses import cutting, enable_pattern, idle_clocks, sink_program
from refmodel.hardware.simulation.script import FOREVER, Sink, Step

_QUIET = 64  # clocks without output, after which no more is looked for
_IDLE_ROWS = 3  # the junk changes so many times in a pause


@dataclass(frozen=True, eq=False)
class Epoch:
    """The steps from one reset to the next, and what the bench did in them."""

    episode: Episode
    steps: range
    watch: int  # the step that ends the reset
    frame_steps: list[int]
    beat_steps: list[Array]
    awaited: Array  # the output beats for which ready waited
    facts: dict[str, int]  # about the reset that it begins with

    @property
    def transfers(self) -> Sequence[Transfer]:
        return self.episode.transfers


def split(episodes: Sequence[Episode], allowed: Allowances) -> Iterator[Episode]:
    """Yield an episode for each reset that these allowances need."""
    for episode in episodes:
        cut = episode.cut if allowed.reset_in_frames else None
        if allowed.between != "reset":
            yield replace(episode, cut=cut)
            continue
        begun = episode.transfers[: cut.frame + 1] if cut else episode.transfers
        for number, transfer in enumerate(begun):
            yield replace(
                episode,
                transfers=[transfer],
                seed=episode.seed + number,
                idles={(0, b): n for (f, b), n in episode.idles.items() if f == number},
                stalls={(0, b): n for (f, b), n in episode.stalls.items() if f == number},
                cut=replace(cut, frame=0) if cut and cut.frame == number else None,
            )


def edges_until(enable_pattern: Array, clock: int) -> int:
    """Count the edges up to an enabled clock, with those that the enable holds back."""
    enabled = np.flatnonzero(enable_pattern)
    rounds, rest = divmod(max(clock - 1, 0), len(enabled))
    return rounds * len(enable_pattern) + int(enabled[rest]) + 1


class Job:
    """`latency` is the symbols known to come before the first right one."""

    def __init__(
        self,
        adapter: Adapter,
        episodes: Sequence[Episode],
        allowed: Allowances,
        latency: int = 0,
        period: int | None = None,
    ) -> None:
        self.adapter, self.allowed, self._latency = adapter, allowed, latency
        self._wiring, self._dut = adapter.wiring, adapter.dut
        self.period = period or self._dut.module.clock_period
        self._valid, self._ready = (self._dut.input.ports.get(r) for r in ("valid", "ready"))
        self._payload = self._wiring.columns(self._wiring.payload)
        self._actions = {when: self._dut.actions(when) for when in MOMENTS}
        self._steps: list[Array] = []
        self._rows: list[Array] = []
        self._sink: list[Array] = []
        self._size = self._sink_size = 0
        waited_for = [self._ready, self._dut.output.ports.get("ready")]
        waited_for += [action.until for action in self._dut.actions()]
        self.conditions = [signal for signal in waited_for if signal]
        self._calls: list[dict[str, Any]] = []
        self.epochs = [self._epoch(episode) for episode in episodes]
        self.steps = np.concatenate(self._steps)
        self.enable_pattern = enable_pattern(episodes[0].seed, allowed)

    def write(self, folder: Path, most_hangs: int = 1) -> dict[str, Any]:
        """Write the script, and return the header that names its signals."""
        header = self._header() | {"most_hangs": most_hangs}
        (folder / "steps").write_bytes(self.steps.tobytes())
        (folder / "sink").write_bytes(np.concatenate(self._sink).tobytes())
        with (folder / "rows").open("wb") as file:
            file.writelines(map(to_text, self._rows))
        return header

    def _header(self) -> dict[str, Any]:
        wiring, dut, module = self._wiring, self._dut, self._dut.module
        ports, memories = dict(wiring.ports), []
        for name in sorted(dut.memories, key=lambda name: name != dut.input.memory):
            memory = dut.memories[name]
            wires = {role: wiring.watched(each)[0] for role, each in memory.ports.items()}
            absent = dict.fromkeys(("read", "write", "write_data"))
            memories.append(absent | wires | {"latency": memory.latency})
        load_bits = ports.popitem()[1] if dut.input.memory else 0
        wiring.bit(module.clock, is_driven=True)
        return {
            "clock": module.clock,
            "period": self.period,
            "reset_end": self._reset_end(),
            "falling": module.clock_edge == "falling",
            "patience": module.patience,
            "most_traces": self._most_traces(),
            "ports": ports,
            "row_bits": len(wiring.rest),
            "load_bits": load_bits,
            "ready": wiring.bit(dut.output.ports.get("ready"), is_driven=True),
            "enable": wiring.bit(module.enable, is_driven=True),
            "enable_pattern": "".join("1" if level else "0" for level in self.enable_pattern),
            "conditions": [wiring.bit(signal) for signal in self.conditions],
            "memories": memories,
            "calls": self._calls,
            "streams": [
                {
                    "valid": wiring.bit(stream.valid),
                    "wires": wiring.watched(stream.signals),
                    "once": dut.output.once and number == 0,
                    "bits": stream.fields[0].columns.shape[1],
                }
                for number, stream in enumerate(self.adapter.streams)
            ],
        }

    def _most_traces(self) -> int:
        """Return the most beats that the first group of probes should give between two resets."""
        if len(self.adapter.streams) == 1:
            return 0
        words = max(sum(each.required[1] for each in epoch.transfers) for epoch in self.epochs)
        return words // len(self.adapter.streams[1].fields[0].columns)

    def _reset_end(self) -> int:
        """Return the nanoseconds by which the first reset is over."""
        clocks = self.epochs[0].facts.get("reset_clocks", 0)
        return edges_until(self.enable_pattern, clocks) * self.period if clocks else 0

    def _epoch(self, episode: Episode) -> Epoch:
        """Each use of randomness has its own stream, so that an experiment changes only one."""
        allowed, transfers, first = self.allowed, episode.transfers, self._size
        self._junk, pacing, stalling, resetting = np.random.default_rng(episode.seed).spawn(4)
        self._level, self._held = self._wiring.rest.copy(), self._wiring.rest
        ends = frame_ends(transfers) + self._latency
        ends = -(-ends // self.adapter.output_lanes)
        most = sum(len(each.expected[0][0]) for each in transfers) + self._latency
        self._add(Step.RESET, most + _QUIET if self.adapter.runs_on else 2 * most + _QUIET)
        facts = self._reset(resetting)
        watch = self._add(Step.WATCH, 0)
        program, awaited = sink_program(episode, ends, allowed, stalling)
        self._switch_sink(program)
        self._wait(Step.HOLD, allowed.reset_recovery)
        for action in self._actions["after_reset"]:
            self._act(action, None)
        starts, beats = [], []
        for number in range(len(transfers)):
            idles = idle_clocks(episode, number, pacing)
            if allowed.waits:
                self._wait(Step.HOLD, int(idles[0]))
            starts.append(self._add(Step.HOLD, 0))
            beats.append(self._frame(episode, number, idles))
            drains = episode.drains_first and number == 0 and allowed.waits
            if allowed.between == "drain" or drains or number == len(transfers) - 1:
                self._wait(Step.OUTPUTS, int(ends[number]))
            if number == len(transfers) - 1:
                self._wait(Step.QUIET, max(_QUIET, min(self.adapter.capacity, 300)))
            self._level = self._wiring.rest.copy()
            self._wait(Step.HOLD, allowed.gap)
        return Epoch(episode, range(first, self._size), watch, starts, beats, awaited, facts)

    def _reset(self, rng: np.random.Generator) -> dict[str, int]:
        """Add a reset, and return what the coverage counts about it."""
        module, allowed, is_first = self._dut.module, self.allowed, self._size == 1
        is_valid, is_ready, is_longer = (rng.random(3) < (0.5, 0.5, 0.2)).tolist()
        is_valid = is_valid and allowed.valid_in_reset and not is_first
        is_ready = is_ready or not allowed.stalls
        rows = self._idle_rows(2)
        self._switch_sink([(Sink.HIGH if is_ready else Sink.LOW, FOREVER)])
        if not module.reset:
            return {}
        self._wiring.put(rows, module.reset, int(module.reset_active == "high"))
        if is_valid and self._valid:
            self._wiring.put(rows, self._valid, 1)
        clocks = allowed.reset_clocks + 1 if is_longer else allowed.reset_clocks
        if is_first:
            clocks += 1
        self._extend(np.full(2, Step.HOLD), np.array([clocks - 1, 1]), rows)
        return {"valid": is_valid, "ready": is_ready, "reset_clocks": clocks}

    def _frame(self, episode: Episode, number: int, idles: Array) -> Array:
        """Add one frame's steps, and return those of its beats."""
        dut, transfer, cut = self._dut, episode.transfers[number], episode.cut
        for signal, formula in dut.frame.hold.items():
            value = evaluate(formula, transfer.sizes)
            self._wiring.put_value(self._level, signal, value, "frame.hold")
        rows = np.tile(self._level, (len(transfer.rows), 1))
        rows[:, self._payload] = transfer.rows[:, self._payload]
        if dut.input.memory:
            addresses = dut.input.first_address + np.arange(len(rows))
            self._extend(np.full(len(rows), Step.LOAD), addresses, rows)
            rows = rows[:0]
        elif len(rows) and not self._valid:
            self._held = rows[0]
        for action in self._actions["before"]:
            self._act(action, transfer)
        if self._valid:
            self._wiring.put(rows, self._valid, 1)
        self._scramble_ignored(rows)
        idles = idles if self.allowed.idles else np.zeros_like(idles)
        idles[0] = 0  # that wait came before the frame's actions
        if cut and (cut.side, cut.frame) == ("input", number):
            at = min(cut.beats, len(rows))
            steps = [self._beats(rows[:at], idles[:at])]
            # Where the input is not made of beats, the clocks stand in for them.
            self._switch_sink(cutting(cut.running + cut.beats - at, cut.stalled, self.allowed))
            steps.append(self._beats(rows[at:], idles[at : len(rows)]))
        else:
            steps = [self._beats(rows, idles[: len(rows)])]
        for action in self._actions["after"]:
            self._act(action, transfer)
        return np.concatenate(steps)

    def _beats(self, rows: Array, idles: Array) -> Array:
        if not len(rows):
            return np.zeros(0, np.int64)
        # Each beat has its steps of pause, then any step of waiting for the gate, and then its own.
        gate = self._gate()
        spread, gate_steps = np.minimum(idles, _IDLE_ROWS), 1 if gate else 0
        places = np.cumsum(spread + gate_steps + 1) - 1
        script = self._idle_rows(int(places[-1]) + 1)
        if self.allowed.idle_values == "held":
            before = np.vstack([self._held, rows[:-1]])[np.searchsorted(places, range(len(script)))]
            script[:, self._data_columns] = before[:, self._data_columns]
        operations, arguments = np.full(len(script), Step.HOLD), np.ones(len(script), np.int64)
        pause_ends = places - gate_steps - 1
        arguments[pause_ends[spread > 0]] = (idles - spread + 1)[spread > 0]
        if awaited := gate or self._ready:
            operations[places - gate_steps] = Step.UNTIL
            arguments[places - gate_steps] = self.conditions.index(awaited)
        script[places], self._held = rows, rows[-1]
        return np.asarray(self._extend(operations, arguments, script) + places)

    def _gate(self) -> str | None:
        """A core that cannot hold its input back gets a beat only after a clock with ready high."""
        allowed = self.allowed
        overlaps = allowed.between == "nothing" or self.adapter.is_stream
        is_gated = allowed.stalls and allowed.idles and overlaps and not self._ready
        return self._dut.output.ports["ready"] if is_gated else None

    def _scramble_ignored(self, rows: Array) -> None:
        """The word in a lane that is erased, or is not kept, must make no difference."""
        side, wiring = self._dut.input, self._wiring
        for role, ignored in (("keep", 0), ("erasure", 1)):
            if role not in side.ports or self.allowed.idle_values != "random":
                continue
            flags, data = wiring.get(rows, side.ports[role]), wiring.columns(side.ports["data"])
            lanes = flags.shape[1]
            stride = side.lane_stride or len(data) // lanes
            if lanes == self.adapter.input_lanes and stride * lanes <= len(data):
                is_ignored = np.repeat(flags == ignored, stride, axis=1)
                data, junk = data[: stride * lanes], self._junk.integers(0, 2, is_ignored.shape)
                rows[:, data] = np.where(is_ignored, junk, rows[:, data])

    def _act(self, action: Action, transfer: Transfer | None) -> None:
        row = self._idle_rows(1)
        for signal, formula in action.set.items():
            value = evaluate(formula, transfer.sizes if transfer else {})
            self._wiring.put_value(row, signal, value, "an action")
        if action.call:
            file, _, function = action.call.rpartition(":")
            words = [] if transfer is None or transfer.words is None else transfer.words.tolist()
            frame = transfer and transfer.sizes | {"words": words}
            call = {"file": str(self._dut.path(file)), "function": function, "frame": frame}
            self._add(Step.CALL, len(self._calls), row)
            self._calls.append(call)
        elif action.until:
            self._add(Step.UNTIL, self.conditions.index(action.until), row)
        else:
            self._add(Step.HOLD, 1 if action.clocks is None else action.clocks, row)

    def _wait(self, operation: Step, argument: int) -> None:
        if argument:
            spread = min(argument, _IDLE_ROWS) if operation == Step.HOLD else 1
            arguments = np.array([*[1] * (spread - 1), argument - spread + 1])
            self._extend(np.full(spread, operation), arguments, self._idle_rows(spread))

    @property
    def _data_columns(self) -> Array:
        ports = self._dut.input_ports
        return np.concatenate([self._wiring.columns(ports.get(r, [])) for r in ("data", "erasure")])

    def _idle_rows(self, count: int) -> Array:
        rows = np.tile(self._level, (count, 1))
        if self.allowed.idle_values == "random":
            shape = (count, len(self._payload))
            rows[:, self._payload] = self._junk.integers(0, 2, shape, np.uint8)
        elif self.allowed.idle_values == "held":
            rows[:, self._data_columns] = self._held[self._data_columns]
        return rows

    def _switch_sink(self, program: Array | list[tuple[Sink, int]]) -> None:
        self._add(Step.SINK, self._sink_size)
        self._sink.append(np.array(program, np.int64))
        self._sink_size += len(program)

    def _add(self, operation: Step, argument: int, row: Array | None = None) -> int:
        row = self._wiring.rest[None] if row is None else row
        return self._extend(np.array([operation]), np.array([argument]), row)

    def _extend(self, operations: Array, arguments: Array, rows: Array) -> int:
        """Add steps, and return the number of the first."""
        self._steps.append(np.transpose([operations, arguments]).astype(np.int64, order="C"))
        self._rows.append(rows)
        self._size += len(rows)
        return self._size - len(rows)
