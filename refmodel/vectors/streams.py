"""A set's frames laid end to end, and the files that hold them. See docs/reference/vectors.md."""

import io
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from refmodel.algebra.words import Array, signed_dtype, unsigned_dtype
from refmodel.channel.quantiser import Quantiser
from refmodel.io.coe import as_coe
from refmodel.io.mif import as_mif
from refmodel.io.word_files import format_words, parse_words
from refmodel.vectors.vector_set import VectorSet

Format = Literal["hex", "bin", "raw", "npz", "csv", "coe", "mif"]

SYMBOL_STREAMS = ("message", "coded", "soft", "expected")
_ARCHIVE = "vectors.npz"
_BOARD_WORD = re.compile(rb"(?m)^(?:\d+ : )?([\da-f]+)[,;]$")  # in our own .coe and .mif files


@dataclass(frozen=True, eq=False)
class Stream:
    values: Array
    bits: int | None  # None for doubles
    index: str | None = None  # what the columns count, if there are any
    flags: tuple[str, ...] = ()  # "signed" and "port", where they hold

    def describe(self) -> dict[str, Any]:
        facts = {"bits": self.bits or "float", "shape": list(self.values.shape)}
        return (
            facts | ({"index": self.index} if self.index else {}) | dict.fromkeys(self.flags, True)
        )


def streams_of(vectors: VectorSet) -> dict[str, Stream]:
    frames, quantiser = vectors.frames, vectors.design.quantiser
    symbol_bits = vectors.design.code.trellis.symbol_bits
    bits = dict.fromkeys(SYMBOL_STREAMS, symbol_bits) | {
        "soft": None if quantiser.is_float else quantiser.word_bits
    }
    streams = {
        name: Stream(np.concatenate([getattr(frame, name) for frame in frames]), bits[name])
        for name in SYMBOL_STREAMS
    }
    streams["erased"] = Stream((streams["soft"].values == 0).astype(np.uint8), 1)
    lengths = [[len(getattr(frame, name)) for name in SYMBOL_STREAMS] for frame in frames]
    streams["lengths"] = Stream(np.array(lengths, np.uint32), 32, "stream")
    for name, signal in frames[0].signals.items():
        widths = [frame.signals[name].bits or 0 for frame in frames]
        values = np.concatenate([frame.signals[name].values for frame in frames])
        if signal.bits is not None:
            signed = signed_dtype((1 << max(widths) - 1) - 1)
            values = values.astype(signed if signal.is_signed else unsigned_dtype(max(widths)))
        flags = ("signed",) * signal.is_signed + ("port",) * signal.is_port
        streams[name] = Stream(values, max(widths) or None, signal.index, flags)
    return streams


def files_of(streams: Mapping[str, Stream], form: Format, quantiser: Quantiser) -> dict[str, bytes]:
    if form == "npz":
        return {_ARCHIVE: _archive(streams)}
    if form == "csv":
        return {f"{name}.csv": _table(name, stream) for name, stream in streams.items()}
    files = {}
    for name, stream in streams.items():
        words = stream.values.ravel()
        if stream.bits is None:
            words = words.view(np.uint64)
        elif name == "soft":
            words = quantiser.to_words(words)
        else:
            words = words.astype(np.int64) & (1 << stream.bits) - 1
        if form == "coe" or form == "mif":
            content = (as_coe if form == "coe" else as_mif)(words, stream.bits or 64)
        else:
            content = format_words(words, stream.bits or 64, form)
        files[f"{name}.{form}"] = content
    return files


def values_from(
    files: Mapping[str, bytes], form: Format, described: Mapping[str, Any], quantiser: Quantiser
) -> dict[str, Array]:
    """Undo `files_of`, given each stream's description."""
    if form == "npz":
        with np.load(io.BytesIO(files[_ARCHIVE])) as archive:
            return {name: archive[name] for name in described}
    values = {}
    for name, facts in described.items():
        data, is_float = files[f"{name}.{form}"], facts["bits"] == "float"
        if form == "csv":
            flat = np.loadtxt(
                io.BytesIO(data), float if is_float else np.int64, delimiter=",", skiprows=1
            )
        else:
            bits, count = 64 if is_float else facts["bits"], int(np.prod(facts["shape"]))
            if form == "coe" or form == "mif":
                words = parse_words(b" ".join(_BOARD_WORD.findall(data)), bits, "hex")
            else:
                words = parse_words(data, bits, form)
            is_padded = form == "raw" and len(data) == -(-count * bits // 8)
            flat = (words[:count] if is_padded else words).view(float if is_float else np.int64)
            if facts.get("signed") and not is_float:
                flat = flat - (flat >> facts["bits"] - 1 << facts["bits"])
        values[name] = flat.reshape(facts["shape"])
    if form != "csv" and not quantiser.is_float:
        values["soft"] = np.where(values["erased"], 0, quantiser.from_words(values["soft"]))
    return values


def _table(name: str, stream: Stream) -> bytes:
    table = stream.values.reshape(len(stream.values), -1)
    numbered = [f"{stream.index}_{column}" for column in range(table.shape[1])]
    header = ",".join(SYMBOL_STREAMS if name == "lengths" else numbered) if stream.index else name
    rows = (",".join(map(repr, row)) for row in table.tolist())
    return "\n".join([header, *rows, ""]).encode()


def _archive(streams: Mapping[str, Stream]) -> bytes:
    """Write an npz whose bytes depend on nothing but its values."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, stream in streams.items():
            values = stream.values.astype(stream.values.dtype.newbyteorder("<"), order="C")
            fields = repr(
                {"descr": values.dtype.str, "fortran_order": False, "shape": values.shape}
            )
            header = b"\x93NUMPY\x01\x00\x76\x00" + fields.ljust(117).encode() + b"\n"
            entry = zipfile.ZipInfo(f"{name}.npy")
            entry.create_system = 3
            archive.writestr(entry, header + values.tobytes())
    return buffer.getvalue()
