"""A set's frames laid end to end, and the files that hold them. See docs/reference/vectors.md."""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from operator import methodcaller
from typing import Any, BinaryIO, Literal

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.quantiser import Quantiser
from refmodel.io.coe import as_coe
from refmodel.io.mif import as_mif
from refmodel.io.pieces import PIECE
from refmodel.io.word_files import format_pieces, parse_words
from refmodel.vectors.manifest import Content
from refmodel.vectors.vector_set import VectorSet, narrowed

Format = Literal["hex", "bin", "raw", "npz", "csv", "coe", "mif"]

SYMBOL_STREAMS = ("message", "coded", "soft", "expected")
_ARCHIVE = "vectors.npz"
_BOARD_WORD = re.compile(rb"(?m)^(?:\d+ : )?([\da-f]+)[,;]$")  # in our own .coe and .mif files


@dataclass(frozen=True, eq=False)
class Stream:
    parts: list[Array]  # one for each frame; they are never joined, as a trace can be large
    bits: int | None  # None for doubles
    index: str | None = None  # what the columns count, if there are any
    is_signed: bool = False
    is_port: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return sum(map(len, self.parts)), *self.parts[0].shape[1:]

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.result_type(*{part.dtype for part in self.parts})

    def pieces(self) -> Iterator[Array]:
        """Yield the values, a few rows at a time."""
        rows = max(1, PIECE // math.prod(self.shape[1:]))
        for part in self.parts:
            for first in range(0, len(part), rows):
                yield part[first : first + rows]

    def describe(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"bits": self.bits or "float", "shape": list(self.shape)}
        optional = {"index": self.index, "signed": self.is_signed, "port": self.is_port}
        return facts | {key: value for key, value in optional.items() if value}


def streams_of(vectors: VectorSet) -> dict[str, Stream]:
    frames, quantiser = vectors.frames, vectors.design.quantiser
    symbol_bits = vectors.design.code.trellis.symbol_bits
    bits = dict.fromkeys(SYMBOL_STREAMS, symbol_bits) | {
        "soft": None if quantiser.is_float else quantiser.word_bits
    }
    streams = {
        name: Stream([getattr(frame, name) for frame in frames], bits[name])
        for name in SYMBOL_STREAMS
    }
    streams["erased"] = Stream([(frame.soft == 0).astype(np.uint8) for frame in frames], 1)
    lengths = [[len(getattr(frame, name)) for name in SYMBOL_STREAMS] for frame in frames]
    streams["lengths"] = Stream([np.array(lengths, np.uint32)], 32, "stream")
    for name, signal in frames[0].signals.items():
        width = max(frame.signals[name].bits or 0 for frame in frames)
        parts = [narrowed(frame.signals[name]).values for frame in frames]
        streams[name] = Stream(parts, width or None, signal.index, signal.is_signed, signal.is_port)
    return streams


def files_of(
    streams: Mapping[str, Stream], form: Format, quantiser: Quantiser
) -> dict[str, Content]:
    if form == "npz":
        return {_ARCHIVE: partial(_write_archive, streams)}
    files: dict[str, Content] = {}
    for name, stream in streams.items():
        words = _words(stream, quantiser if name == "soft" else None)
        bits = stream.bits or 64
        if form == "csv":
            text = _table(name, stream)
        elif form == "coe":
            text = as_coe(words, bits)
        elif form == "mif":
            text = as_mif(words, bits, math.prod(stream.shape))
        else:
            text = format_pieces(words, bits, form)
        files[f"{name}.{form}"] = methodcaller("writelines", text)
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
                signs = flat >> (bits - 1)
                flat = flat - (signs << bits)
        values[name] = flat.reshape(facts["shape"])
    if form != "csv" and not quantiser.is_float:
        values["soft"] = np.where(values["erased"], 0, quantiser.from_words(values["soft"]))
    return values


def _words(stream: Stream, quantiser: Quantiser | None) -> Iterator[Array]:
    """Yield unsigned words. Soft values come with their quantiser, which knows their format."""
    for piece in stream.pieces():
        values = piece.ravel()
        if stream.bits is None:
            yield values.view(np.uint64)
        elif quantiser:
            yield quantiser.to_words(values)
        else:
            yield values.astype(np.int64) & ((1 << stream.bits) - 1)


def _table(name: str, stream: Stream) -> Iterator[bytes]:
    numbered = [f"{stream.index}_{column}" for column in range(math.prod(stream.shape[1:]))]
    header = ",".join(SYMBOL_STREAMS if name == "lengths" else numbered) if stream.index else name
    yield f"{header}\n".encode()
    for piece in stream.pieces():
        rows = piece.reshape(len(piece), -1).tolist()
        yield "".join(",".join(map(repr, row)) + "\n" for row in rows).encode()


def _write_archive(streams: Mapping[str, Stream], file: BinaryIO) -> None:
    """Write an npz whose bytes depend on nothing but its values."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, stream in streams.items():
            dtype = stream.dtype.newbyteorder("<")
            fields = repr({"descr": dtype.str, "fortran_order": False, "shape": stream.shape})
            entry = zipfile.ZipInfo(f"{name}.npy")
            entry.create_system = 3
            with archive.open(entry, "w") as member:
                member.write(b"\x93NUMPY\x01\x00\x76\x00" + fields.ljust(117).encode() + b"\n")
                for piece in stream.pieces():
                    member.write(piece.astype(dtype).tobytes())
