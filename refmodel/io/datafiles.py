"""Users' files of symbols and samples, read and written a piece at a time."""

import io
import itertools
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, cast

import numpy as np

from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError
from refmodel.io import containers, packed, sniffing
from refmodel.io.beats import read_beats
from refmodel.io.cells import Cells
from refmodel.io.coe import read_coe
from refmodel.io.files import decode_text, text_encoding
from refmodel.io.formats import PACKED, RAW_TYPES, TEXTUAL, WAVEFORMS, WRITABLE, format_of
from refmodel.io.ila import read_ila
from refmodel.io.ledger import descriptor_of, note_input
from refmodel.io.log import read_log
from refmodel.io.matlab import as_mat_file
from refmodel.io.mif import read_mif
from refmodel.io.modelsim_list import read_list
from refmodel.io.numbers import Numbers
from refmodel.io.pieces import PIECE, Piece
from refmodel.io.reading import Reading, TextOptions
from refmodel.io.readmem import read_words
from refmodel.io.sigmf import read_sigmf
from refmodel.io.signaltap import read_signaltap
from refmodel.io.sigrok import read_sigrok
from refmodel.io.text_lines import lines_of
from refmodel.io.text_numbers import read_table
from refmodel.io.wav import read_wav
from refmodel.io.word_files import WordFormat, format_pieces

_NPY_HEADER = 128
_CAPTURES = {"ila": read_ila, "signaltap": read_signaltap, "sigrok": read_sigrok, "list": read_list}


@dataclass(frozen=True)
class DataFile:
    """A file, or standard input if the path is "-", with what the user said about it.

    Once it has been read, `reading` says how.
    """

    path: Path
    given_format: str | None = None
    text: TextOptions = field(default_factory=TextOptions)
    reading: Reading = field(default_factory=Reading, compare=False)

    @property
    def form(self) -> str:
        return format_of(self.path, self.given_format)

    @property
    def name(self) -> str:
        return "standard input" if str(self.path) == "-" else str(self.path)


class Reader(ExitStack):
    """An open data file. If it is text, `numbers` tells more about its values."""

    def __init__(self, source: DataFile) -> None:
        super().__init__()
        self._source, self._name, self.form = source, source.name, source.form
        self.reading = source.reading
        vars(self.reading).update(vars(Reading(source.name, source.form)))
        self.numbers: Numbers | None = None

    def __enter__(self) -> "Reader":
        with ExitStack() as stack:
            if self.form != "sigmf":
                path = self._source.path
                note_input(descriptor_of(sys.stdin) if str(path) == "-" else path)
                raw: Any = _Patient() if str(path) == "-" else io.FileIO(path)
                self._file = stack.enter_context(io.BufferedReader(raw, PIECE))
            if self.form in TEXTUAL and not self._source.given_format:
                self.form = self.reading.format = self._form_by_content()
            if self.form in TEXTUAL:
                self.numbers = Numbers(self._cells(), self._source.text, self.reading)
            elif self.form in WAVEFORMS:
                self.numbers = Numbers(self._waveform(stack), self._source.text, self.reading)
            elif self.form in PACKED:
                self._stream = self._packed_bits()
            self.enter_context(stack.pop_all())
        return self

    def pieces(
        self, bits: int | None, frame: int | None = None, allows_unknown: bool = False
    ) -> Iterator[Piece]:
        """Yield the numbers in order. `bits` is their width, if they are words.

        Text may run 1-bit words together. `frame` is the length that frames are known to have.
        """
        form, name, select = self.form, self._name, self._source.text.select
        if self.numbers:
            pieces = self.numbers.pieces(bits, allows_unknown)
        elif form == "sigmf":
            pieces = read_sigmf(self._source.path, select, self.reading)
        elif form == "wav":
            pieces = read_wav(self._file, select, self.reading)
        elif form == "npy":
            pieces = containers.read_npy(self._file, name)
        elif form == "mat":
            pieces = containers.read_mat(self._file, name, select, frame)
        elif form == "npz":
            pieces = containers.read_npz(self._file, select, self.reading)
        elif form in PACKED:
            pieces = self._packed(bits)
        else:
            dtype = np.dtype(RAW_TYPES[form])
            pieces = containers.read_raw(self._file, name, dtype, form[0] == "c")
        for piece in pieces:
            self.reading.values += piece.values.size
            yield piece

    def first_bits(self) -> Array:
        """Return the start of a packed file."""
        first = next(self._stream, np.zeros(0, np.uint8))
        self._stream = itertools.chain([first], self._stream)
        return first

    def _form_by_content(self) -> str:
        source, start = self._source, self._file.peek(PIECE)
        if container := sniffing.container_of(start):
            return container
        head, is_hex = decode_text(start), source.text.radix == 16 or self.form == "hex"
        may_run_on = self.form in ("text", "hex") and source.text.radix in (None, 16)
        if may_run_on and not source.text.erasure and sniffing.is_hex_string(head, is_hex):
            return "hexstring"
        return sniffing.layout_of(head, len(start) < PIECE, self.form, source.path)

    def _text(self) -> io.TextIOWrapper:
        text = io.TextIOWrapper(self._file, text_encoding(self._file.peek(4)[:4]), errors="replace")
        self._open_text = text  # it would close the file if it were collected
        return text

    def _waveform(self, stack: ExitStack) -> Cells:
        from refmodel.io.waveforms import read_waveform

        path, options = self._source.path, self._source.text
        if not self._file.seekable():  # the library needs a file
            path = Path(stack.enter_context(TemporaryDirectory(prefix="refmodel-")), "waveform")
            with path.open("wb") as copy:
                shutil.copyfileobj(self._file, copy)
        return read_beats(read_waveform(path, options, self.reading), options, self.reading)

    def _packed_bits(self) -> Iterator[Array]:
        if self.form == "hexstring":
            return packed.bits_of_digits(self._text(), self.reading)
        return packed.bits_of_bytes(self._file, self.form == "raw-lsb")

    def _cells(self) -> Cells:
        source, reading, options = self._source, self.reading, self._source.text
        head, text = decode_text(self._file.peek(PIECE)), self._text()
        match self.form:
            case "text":
                comments = re.match(r"(?:\s*(?:#|//|%)(.*))*", head)
                remark = comments and comments[1]
                return read_table(lines_of(text), options, reading, remark or "")
            case "log":
                return read_log(text, options, reading)
            case "coe":
                return read_coe(text, reading)
            case "mif" if re.search(r"(?i)\b(CONTENT|DEPTH\s*=)", head):
                return read_mif(text, reading)
            case form if form in _CAPTURES:
                return read_beats(_CAPTURES[form](text, reading), options, reading)
            case "vcd":
                from refmodel.io.vcd import read_vcd

                return read_beats(read_vcd(text, reading), options, reading)
        # A name that ends in .hex or .mem suggests hexadecimal, and the format's name settles it.
        radix = 2 if self.form == "bin" else None
        if source.given_format == "hex":
            radix = 16
        usual = {"hex": 16, "mif": 2}.get(source.form)
        return read_words(text, head, reading, None if options.radix else radix, usual)

    def _packed(self, bits: int | None) -> Iterator[Piece]:
        if bits is None:
            raise RefmodelError(
                f"{self._name} is packed, so it holds words or bits, not signed values"
            )
        first = self.first_bits() if self.form == "hexstring" else np.zeros(0, np.uint8)
        if 0 < len(first) <= 64 and not first[:-bits].any():  # it is just one word
            self._stream = iter([np.pad(first, (bits, 0))[-bits:]])
        return packed.words_of(self._stream, bits, self.form == "raw-lsb", self.reading)


class _Patient(io.RawIOBase):
    """Fills every read, so that what an input is taken for never depends on a pipe's pace."""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "memoryview") -> int:  # type: ignore[override]
        data = sys.stdin.buffer.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def write_pieces(file: BinaryIO, pieces: Iterable[Array], form: str, bits: int) -> None:
    """Write symbols. In text, each row of a two-dimensional piece gets a line."""
    if form not in WRITABLE:
        raise RefmodelError(
            f"symbols cannot be written as {form}; choose from {', '.join(WRITABLE)}"
        )
    if form == "npy":
        _write_npy(file, pieces)
    elif form == "mat":
        file.write(as_mat_file({"data": np.concatenate(list(pieces)).T.astype(np.float64)}))
    elif form in RAW_TYPES:
        file.writelines(piece.astype(RAW_TYPES[form]).tobytes() for piece in pieces)
    elif form == "text":
        _write_text(file, pieces, bits)
    else:
        file.writelines(format_pieces(pieces, bits, cast(WordFormat, form)))


def _write_text(file: BinaryIO, pieces: Iterable[Array], bits: int) -> None:
    line_is_open = False
    for piece in pieces:
        if piece.ndim == 2:
            file.writelines(_as_text(row, bits).rstrip() + b"\n" for row in piece)
        else:
            line_is_open |= file.write(_as_text(piece, bits)) > 0
    if line_is_open:
        file.write(b"\n")


def _write_npy(file: BinaryIO, pieces: Iterable[Array]) -> None:
    """The header comes last, when the shape is known. For a pipe, that needs a copy in memory."""
    is_file = file.seekable() and file is not sys.stdout.buffer
    target, rows = file if is_file else io.BytesIO(), 0
    target.write(bytes(_NPY_HEADER))
    for piece in pieces:
        target.write(piece.tobytes())
        rows, rest, dtype = rows + len(piece), piece.shape[1:], piece.dtype
    shape = rest if rows == 1 and rest else (rows, *rest)
    target.seek(0)
    header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(target, header)
    assert target.tell() == _NPY_HEADER
    if isinstance(target, io.BytesIO) and not is_file:
        file.write(target.getvalue())


def _as_text(symbols: Array, bits: int) -> bytes:
    if bits == 1:
        return (symbols + ord("0")).astype(np.uint8).tobytes()
    return "".join(f"{symbol} " for symbol in symbols.tolist()).encode()
