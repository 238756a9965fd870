"""A core's signals as columns of bits: the row that is driven, and the streams that are watched."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError
from refmodel.hardware.dut_file import Dut

Signals = str | Sequence[str]


@dataclass(frozen=True)
class Wire:
    """`bits` bits, from bit `low`, of the signal at `path`, which is `width` wide."""

    path: str
    width: int
    low: int
    bits: int


@dataclass(frozen=True, eq=False)
class WordField:
    """The words of one signal in a stream's beats. `columns` is [lane, bit]."""

    name: str
    columns: Array
    index_name: str | None = None  # what a step's words count, such as "state"
    beats_per_step: int = 1


@dataclass(frozen=True)
class WatchedStream:
    """The output, or a group of probes. A beat joins `signals`, the first lowest."""

    valid: str | None
    signals: list[str]
    fields: list[WordField]


def listed(signals: Signals) -> list[str]:
    return [signals] if isinstance(signals, str) else list(signals)


def signals_of(dut: Dut) -> list[str]:
    """Return every signal that a DUT file names."""
    module, actions = dut.module, dut.actions()
    named = [module.clock, module.reset, module.enable, dut.probes.valid, *module.constants]
    named += [*dut.probes.signals.values(), *dut.frame.hold]
    named += [signal for action in actions for signal in (*action.set, action.until)]
    tables = [dut.input.ports, dut.output.ports, *(each.ports for each in dut.memories.values())]
    for ports in tables:
        named += [signal for signals in ports.values() for signal in listed(signals)]
    return [signal for signal in named if signal]


class Wiring:
    """`payload` names the inputs that a beat carries. A ! before a signal inverts it."""

    def __init__(self, dut: Dut, wires: Mapping[str, list[Wire]], payload: Iterable[str]) -> None:
        self.dut, self._wires, self.payload = dut, wires, list(payload)
        module, valid = dut.module, dut.input.ports.get("valid")
        settings = [signal for action in dut.actions() for signal in action.set]
        alone = [module.reset, valid, *self.payload]
        driven = [each for each in (*module.constants, *settings, *dut.frame.hold, *alone) if each]
        self.ports = {wire.path: wire.width for wire in self.wires(driven)}
        if dut.input.memory:  # its data is loaded, not driven, and lies at the top of the row
            loaded = dut.memories[dut.input.memory].read_data
            self.ports[loaded] = self.ports.pop(loaded)
        self._lows = dict(zip(self.ports, np.cumsum([0, *self.ports.values()]), strict=False))
        self.rest = np.zeros(sum(self.ports.values()), np.uint8)
        for signal in driven:
            self.put(self.rest, signal, 0)
        for signal, value in module.constants.items():
            self.put_value(self.rest, signal, value, "dut.constants")
        if module.reset:
            self.put(self.rest, module.reset, int(module.reset_active == "low"))
        self._require_one_driver([each for each in alone if each])

    def wires(self, signals: Signals) -> list[Wire]:
        return [wire for signal in listed(signals) for wire in self._wires[signal.lstrip("!")]]

    def widths(self, signals: Signals) -> list[int]:
        return [wire.bits for wire in self.wires(signals)]

    def columns(self, signals: Signals) -> Array:
        parts = (self._lows[w.path] + w.low + np.arange(w.bits) for w in self.wires(signals))
        return np.concatenate([np.zeros(0, np.int64), *parts])

    def put(self, rows: Array, signals: Signals, bits: Array | int) -> None:
        rows[..., self.columns(signals)] = np.asarray(bits, np.uint8) ^ self._flips(signals)

    def get(self, rows: Array, signals: Signals) -> Array:
        return np.asarray(rows[..., self.columns(signals)] ^ self._flips(signals))

    def _flips(self, signals: Signals) -> Array:
        widths = [sum(self.widths(each)) for each in listed(signals)]
        return np.repeat([each[0] == "!" for each in listed(signals)], widths).astype(np.uint8)

    def put_value(self, rows: Array, signal: str, value: int, key: str) -> None:
        bits = sum(self.widths(signal))
        if not -(2 ** (bits - 1)) <= value < 2**bits:
            raise RefmodelError(
                f"{key} sets {signal} to {value}, which its {bits} bits cannot hold"
            )
        self.put(rows, signal, np.array([(value >> bit) & 1 for bit in range(bits)]))

    def blank(self, beats: int) -> Array:
        return np.tile(self.rest, (beats, 1))

    def watched(self, signals: Signals) -> list[list[Any]]:
        """Return wires as the players take them."""
        return [
            [wire.path, wire.low, wire.bits, signal[0] == "!"]
            for signal in listed(signals)
            for wire in self.wires(signal)
        ]

    def bit(self, signal: str | None, is_driven: bool = False) -> list[Any] | None:
        if not signal:
            return None
        wires = self.wires(signal)
        if (bits := sum(wire.width if is_driven else wire.bits for wire in wires)) != 1:
            raise RefmodelError(f"{signal} must be one bit; it has {bits}")
        return self.watched(signal)[0]

    def _require_one_driver(self, signals: list[str]) -> None:
        module = self.dut.module
        taken = np.bincount(self.columns([*signals, *module.constants]), minlength=len(self.rest))
        twice = [signal for signal in signals if (taken[self.columns(signal)] > 1).any()]
        others = [module.clock, module.enable, self.dut.output.ports.get("ready")]
        twice += [each for each in others if each and self.wires(each)[0].path in self.ports]
        if twice:
            raise RefmodelError(f"the DUT file gives {twice[0]} two roles")
