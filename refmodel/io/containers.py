"""Binary files of numbers: raw, numpy and MATLAB."""

import io
import math
import zipfile
import zlib
from collections.abc import Collection, Iterator
from typing import IO, Any

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_array_header_2_0, read_magic

from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError, did_you_mean, spell
from refmodel.io.matlab import read_variables
from refmodel.io.pieces import PIECE, Piece
from refmodel.io.reading import Reading


def read_raw(
    file: IO[bytes], name: str, dtype: np.dtype[Any], pairs: bool = False, count: int | None = None
) -> Iterator[Piece]:
    """Yield values, or with `pairs`, complex ones from each two. Stop after `count` of them."""
    size = 2 * dtype.itemsize if pairs else dtype.itemsize
    kind, done = f"complex {dtype.name}" if pairs else dtype.name, 0
    while data := file.read(size * (PIECE if count is None else min(PIECE, count - done))):
        if len(data) % size:
            raise RefmodelError(f"{name} ends in the middle of a {kind} value")
        values: Array = np.frombuffer(data, dtype)
        if pairs:
            middle = 2 ** (8 * dtype.itemsize - 1) - 0.5 if dtype.kind == "u" else 0
            values = (values.astype(np.float64) - middle).view(np.complex128)
        yield Piece.at(values, name, done)
        done += len(values)
    if count is not None and done < count:
        raise RefmodelError(f"{name} is cut short: it has {done} of its {count} values")


def read_npy(file: IO[bytes], name: str) -> Iterator[Piece]:
    """The rows of an array with two or more long axes are frames."""
    try:
        read = read_array_header_1_0 if read_magic(file) == (1, 0) else read_array_header_2_0
        shape, by_column, dtype = read(file)
    except Exception as error:  # numpy's parser of headers raises all sorts
        raise RefmodelError(f"{name} is not a readable npy file: {error}") from None
    if dtype.kind not in "biufc" or min(shape, default=-1) < 0:
        raise RefmodelError(f"{name} must be an array of numbers; got {dtype} of shape {shape}")
    pieces = read_raw(file, name, dtype, count=math.prod(shape))
    if sum(size > 1 for size in shape) <= 1 or not math.prod(shape):
        yield from pieces
    elif by_column:
        whole = np.concatenate([piece.values for piece in pieces]).reshape(shape, order="F")
        yield Piece.at(whole.reshape(-1, shape[-1]), name, 0)
    else:
        held, done = np.zeros(0, dtype), 0
        for piece in pieces:
            held = np.concatenate([held, piece.values])
            if ready := len(held) - len(held) % shape[-1]:
                yield Piece.at(held[:ready].reshape(-1, shape[-1]), name, done)
                held, done = held[ready:], done + ready


def read_npz(file: IO[bytes], select: str | None, reading: Reading) -> Iterator[Piece]:
    """Read the archive's one array, or the one that `select` names."""
    try:
        with zipfile.ZipFile(file if file.seekable() else io.BytesIO(file.read())) as archive:
            names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
            chosen = _one_array(names, select, reading.path)
            reading.signals = [chosen]
            with archive.open(f"{chosen}.npy") as member:
                yield from read_npy(member, reading.path)
                member.read(1)  # the checksum is tested at the end
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise reading.error(None, f"it is not a readable npz file: {error}") from None


def _one_array(names: Collection[str], select: str | None, file_name: str) -> str:
    if select is None and len(names) != 1:
        advice = f"name one with {spell('--select')}"
        raise RefmodelError(f"{file_name} has the arrays {sorted(names)}; {advice}")
    if select is not None and select not in names:
        raise RefmodelError(f"{file_name} has no array {select!r}; {did_you_mean(select, names)}")
    return select or next(iter(names))


def read_mat(file: IO[bytes], name: str, select: str | None, frame: int | None) -> Iterator[Piece]:
    """A matrix is taken as frames if just one of its sides has the length of a frame."""
    arrays = {
        key: value
        for key, value in read_variables(file, name).items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufc" and value.size > 1
    }
    array = np.squeeze(arrays[_one_array(arrays, select, name)])
    if array.ndim > 1:
        if array.ndim > 2 or array.shape.count(frame) != 1:
            raise RefmodelError(
                f"{name} holds a matrix of shape {array.shape}, whose order is ambiguous; save it "
                "as x(:), or set code.message_length so that one side is a frame"
            )
        array = np.ascontiguousarray(array if array.shape[1] == frame else array.T)
    yield Piece.at(array, name, 0)
