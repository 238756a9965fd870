"""A driver and a monitor for users' own cocotb tests. See docs/guides/verify-core.md."""

import random
from typing import Any

import cocotb
import numpy as np
from cocotb.triggers import RisingEdge, Timer
from numpy.typing import ArrayLike

from refmodel.algebra.words import Array, require_integers
from refmodel.hardware.simulation.lanes import Lane, Lanes, from_text, to_text, words_at
from refmodel.hardware.simulation.script import Event

from .monitor import StreamMonitor
from .signals import Source, reader, width

_PROBLEMS = {
    Event.UNKNOWN_VALID: "valid is X or Z",
    Event.WITHDRAWN: "a waiting beat changed or went",
}


async def _past_the_edge() -> None:
    """Let the edge reach the registers, through any number of delta cycles, before inputs move."""
    await Timer(1, "step")


def _lanes(data: Any, lanes: int, bits: int | None, first_lane: Lane) -> tuple[list[Any], Lanes]:
    ports = list(data) if isinstance(data, list | tuple) else [data]
    count = len(ports) if len(ports) > 1 else lanes
    return ports, Lanes(ports[0]._name, list(map(width, ports)), count, bits, None, first_lane)


class Driver:
    """Sends unsigned words. Leave out the signals that the core lacks.

    A lane wider than `bits` is filled with zeros, or if `signed` with the word's top bit. While
    `valid` is low the other signals are zero, or with `junk` random. `idle` is the chance of a
    pause before a beat.
    """

    def __init__(
        self,
        clock: Any,
        data: Any,
        *,
        valid: Any = None,
        ready: Any = None,
        last: Any = None,
        erasure: Any = None,
        lanes: int = 1,
        bits: int | None = None,
        first_lane: Lane = "low",
        signed: bool = False,
        idle: float = 0.0,
        seed: int = 0,
        patience: int = 10_000,
        junk: bool = False,
    ) -> None:
        ports, self._data = _lanes(data, lanes, bits, first_lane)
        flags, self._flags = list[Any](), None
        if erasure is not None:
            flags, self._flags = _lanes(erasure, self._data.count, 1, first_lane)
        ports += [*flags, *(port for port in (last, valid) if port is not None)]
        self._source, self._width = Source(ports), sum(map(width, ports))
        self._edge, self._ready = RisingEdge(clock), None if ready is None else reader(ready)
        self._has_last, self._has_valid, self._signed = last is not None, valid is not None, signed
        self._idle, self._random = idle if self._has_valid else 0, random.Random(seed)
        self._patience, self._junk = patience, junk and self._has_valid
        self._rest()

    async def send(self, words: ArrayLike, erased: ArrayLike | None = None) -> None:
        """Send one frame. It raises TimeoutError if a beat waits for `patience` clocks."""
        self._source.forget()
        await _past_the_edge()
        for row in self._beats(np.asarray(words), erased):
            while self._random.random() < self._idle:
                self._rest()
                await self._edge
                await _past_the_edge()
            self._source.drive(to_text(row[None]).decode())
            for _ in range(self._patience):
                await self._edge
                if self._ready is None or self._ready() == "1":
                    break
            else:
                raise TimeoutError(f"the core took no input for {self._patience} clocks")
            await _past_the_edge()
        self._rest()

    def _beats(self, words: Array, erased: ArrayLike | None) -> Array:
        bits = min(self._data.bits, 62)
        require_integers(words, -(2 ** (bits - 1)), 2**bits - 1, f"a word has {bits} bits")
        parts = [self._data.pack(words, self._signed)]
        beats = np.arange(len(parts[0]))[:, None]
        if self._flags is not None:
            flags = np.zeros(len(words)) if erased is None else np.asarray(erased)
            parts.append(self._flags.pack(flags))
        if self._has_last:
            parts.append(beats == len(beats) - 1)
        if self._has_valid:
            parts.append(np.ones_like(beats))
        return np.hstack(parts).astype(np.uint8)

    def _rest(self) -> None:
        levels = self._random.getrandbits(self._width - 1) if self._junk else 0
        self._source.drive(format(levels, f"0{self._width}b"))


class Monitor:
    """Collects `words`, the `ends` of frames among them, and `problems` with the handshake.

    It drives `ready`, and holds it low for a share `stall` of the clocks.
    """

    def __init__(
        self,
        clock: Any,
        data: Any,
        *,
        valid: Any = None,
        ready: Any = None,
        last: Any = None,
        lanes: int = 1,
        bits: int | None = None,
        first_lane: Lane = "low",
        stall: float = 0.0,
        seed: int = 0,
    ) -> None:
        ports, self._data = _lanes(data, lanes, bits, first_lane)
        signals = [reader(port) for port in (*ports, last) if port is not None]
        self._stream = StreamMonitor(None if valid is None else reader(valid), signals)
        self._edge, self._ready, self._has_last = RisingEdge(clock), ready, last is not None
        self._stall, self._random = stall, random.Random(seed)
        self.clear()
        cocotb.start_soon(self._watch())

    def clear(self) -> None:
        """Forget everything, as after a reset."""
        self.words: list[int] = []
        self.ends: list[int] = []
        self.problems: list[str] = []
        self._stream.restart()

    async def wait(self, words: int, quiet: int = 64, patience: int = 10_000) -> None:
        """Wait for so many words in all, and then until `quiet` clocks bring no more."""
        since, count, limit = 0, len(self.words), max(words, len(self.words)) + words + quiet
        while since < (patience if count < words else quiet) and count < limit:
            await self._edge
            since = since + 1 if len(self.words) == count else 0
            count = len(self.words)

    async def _watch(self) -> None:
        while True:
            is_ready = self._ready is None or self._random.random() >= self._stall
            if self._ready is not None:
                await _past_the_edge()
                self._ready.value = int(is_ready)
            await self._edge
            if (broken := self._stream.sample(0, is_ready)) is not None:
                self._complain(_PROBLEMS[broken])
            if self._stream.beats:
                self._take(self._stream.beats.pop())

    def _take(self, beat: str) -> None:
        self._stream.times.clear()
        self.words += words_at(from_text(beat.encode(), len(beat)), self._data.columns)[0].tolist()
        last = beat[0] if self._has_last else "0"
        if last == "1":
            self.ends.append(len(self.words))
        elif last != "0":
            self._complain("last is X or Z")

    def _complain(self, problem: str) -> None:
        self.problems.append(f"{problem}, after {len(self.words)} symbols")
