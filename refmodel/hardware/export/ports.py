"""The ports of an exported top level: the core's own, or AXI4-Stream in whole bytes."""

import math
from dataclasses import dataclass

import numpy as np

from refmodel.hardware.cores.core import Beats, Bus, pack
from refmodel.simd.randomness import RandomStream

_MEANINGS = {
    "tkeep": "a 1 for each lane in use",
    "tuser": "a 1 erases that lane",
    "tlast": "the frame's last beat",
}
_KINDS = {
    "configuration": "read on a frame's first beat",
    "status": "on every beat, with one value for the frame",
    "flag": "on every beat",
}


@dataclass(frozen=True)
class PortField:
    """`lanes` words of `bits` bits that are packed in `signal` from bit `low`, and that lie
    `stride` apart in `port` from bit `port_low`."""

    meaning: str  # empty for the core's plain data
    signal: str
    low: int
    lanes: int
    bits: int
    port: str
    port_low: int
    stride: int

    def places(self) -> list[tuple[int, int]]:
        """Return each lane's lowest bit in the signal and in the port."""
        lanes = range(self.lanes)
        return [(self.low + i * self.bits, self.port_low + i * self.stride) for i in lanes]

    def written(self, word: int, signal: int) -> int:
        """Return a word of the port, with this field taken from a word of the signal."""
        mask = (1 << self.bits) - 1
        for low, to in self.places():
            value = (signal >> low) & mask
            word = (word & ~(mask << to)) | (value << to)
        return word


@dataclass(frozen=True)
class Ports:
    """One side of a top level. Bits that no field covers are ignored going in, and 0 coming out."""

    widths: dict[str, int]
    fields: list[PortField]
    keep_bytes: list[int | None]  # for a tkeep of bytes: each one's lane, or None if always kept

    @classmethod
    def of(cls, bus: Bus, axi: bool) -> "Ports":
        """With `axi`, each word has whole bytes, and the sidebands follow the flags in tuser."""
        fields = _data_fields(bus, axi)
        widths = {"tdata": sum(each.lanes * each.stride for each in fields)}
        keep_bytes = _lane_of_each_byte(fields) if axi and bus.has_keep else []
        meanings = _MEANINGS | {
            each.name: f"{each.name}, {_KINDS[each.kind]}" for each in bus.sidebands
        }
        for name, bits in bus.payload.items():
            if axi and name == "tkeep":
                widths[name], word_bytes = len(keep_bytes), keep_bytes.count(0)
                meaning = "a 1 for each byte of a lane in use"
                fields.append(PortField(meaning, name, 0, bits, 1, name, 0, word_bytes))
            elif name != "tdata":
                port = "tuser" if axi and name not in _MEANINGS else name
                start = widths.get(port, 0)
                widths[port] = start + bits
                fields.append(PortField(meanings[name], name, 0, 1, bits, port, start, bits))
        if axi and "tuser" in widths:
            widths["tuser"] = _whole_bytes(widths["tuser"])
        return cls(widths, fields, keep_bytes)

    def fields_of(self, port: str) -> list[PortField]:
        return [each for each in self.fields if each.port == port]

    def beats(self, beats: Beats, padding: RandomStream | None = None) -> Beats:
        """Move a frame onto these ports. With `padding`, the bits that are ignored are random."""
        count, moved = len(beats["tlast"]), Beats()
        for port, width in self.widths.items():
            if port == "tkeep" and self.keep_bytes:
                moved[port] = [self._byte_keep(lanes) for lanes in beats[port]]
                continue
            noise = padding.integers(2, count * width) if padding else np.zeros(count * width, int)
            words = pack(noise.reshape(count, width), 1)
            for each in self.fields_of(port):
                pairs = zip(words, beats[each.signal], strict=True)
                words = [each.written(word, value) for word, value in pairs]
            moved[port] = words
        return moved

    def _byte_keep(self, lanes: int) -> int:
        kept = (1 if lane is None else (lanes >> lane) & 1 for lane in self.keep_bytes)
        return sum(flag << byte for byte, flag in enumerate(kept))


def _data_fields(bus: Bus, axi: bool) -> list[PortField]:
    fields, low, port_low = [], 0, 0
    for part in bus.parts:
        stride = _whole_bytes(part.bits) if axi else part.bits
        meaning = "" if part.name == "tdata" else part.name
        fields.append(
            PortField(meaning, "tdata", low, part.lanes, part.bits, "tdata", port_low, stride)
        )
        low += part.lanes * part.bits
        port_low += part.lanes * stride
    return fields


def _lane_of_each_byte(data: list[PortField]) -> list[int | None]:
    """Only the first field's lanes can be left out."""
    first, *others = data
    lanes = [lane for lane in range(first.lanes) for _ in range(first.stride // 8)]
    other_bytes = sum(each.lanes * each.stride for each in others) // 8
    return [*lanes, *[None] * other_bytes]


def _whole_bytes(bits: int) -> int:
    return 8 * math.ceil(bits / 8)
