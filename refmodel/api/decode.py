"""Encoding and decoding files."""

import sys
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Unpack

import numpy as np

from refmodel.algebra.words import Array
from refmodel.api.arguments import Number, OneOf, PathLike, Switch, Whole
from refmodel.api.calls import Overrides, Progress, as_design, say, warn
from refmodel.api.options import Option
from refmodel.api.reading import MEANING, FirstLane, Lanes, ReadingOptions, data_file, packing
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, optional
from refmodel.api.shared_options import DESIGN, OUT
from refmodel.captures.decoding import Decoding
from refmodel.captures.health import Health, health_of, verdict
from refmodel.captures.inputs import Meaning, SoftFile, read_symbols
from refmodel.captures.received import process
from refmodel.design.loading import Source
from refmodel.design.series import in_series
from refmodel.errors import FrameLengthError, RefmodelError, spell
from refmodel.io.datafiles import write_pieces
from refmodel.io.files import atomic_writer
from refmodel.io.formats import WRITABLE, format_of
from refmodel.io.ledger import descriptor_of, note_output
from refmodel.io.pandas_header import DOUBTFUL_HEADER
from refmodel.io.reading import Reading

Symbols = Array | list[Array]  # one frame, or [frame, symbol], or a list of unequal frames

_Input = Annotated[PathLike, Option('The file, or "-" for standard input.', is_positional=True)]
_Output = Annotated[
    PathLike | None,
    replace(
        OUT,
        help="The file to write, or - for standard output.",
        in_python="Without it, the result has the symbols.",
        command_default="-",
    ),
]
_OutputFormat = Annotated[
    str | None, Option("The output's format.", OneOf(WRITABLE), default="by its suffix, or text")
]


@dataclass(frozen=True, eq=False, kw_only=True)
class EncodedFile(Result):
    """The `coded` symbols, or the `path` that they went to, and how the message was read."""

    coded: Symbols | None = optional()
    path: str | None = optional()
    reading: Reading

    def _blocks(self) -> Blocks:
        yield str(self.reading)


@dataclass(frozen=True)
class Lock(Result):
    """The soft values from `start` up to `end`, in which the synchroniser was locked."""

    start: int
    end: int
    rotation: int
    phase: int

    def _blocks(self) -> Blocks:
        yield (
            f"Locked from value {self.start} to {self.end}, with a rotation of "
            f"{90 * self.rotation} degrees and a phase of {self.phase}."
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class DecodedFile(Result):
    """The `message` or a soft output, or the `path` that it went to, with how far to trust it."""

    message: Symbols | None = optional()
    posterior: Symbols | None = optional()
    extrinsic: Symbols | None = optional()
    path: str | None = optional()
    erased: list[bool] | None = optional()
    locks: list[Lock] | None = optional()
    reading: Reading
    health: Health

    def _blocks(self) -> Blocks:
        yield from (str(self.reading), *map(str, self.locks or ()))
        yield from (str(self.health), self.health.problem or "")


@public
def encode_file(
    design: Annotated[Source, DESIGN],
    input: _Input = "-",
    *,
    overrides: Overrides = None,
    out: _Output = None,
    output_format: _OutputFormat = None,
    lanes: Lanes = 1,
    first_lane: FirstLane = "low",
    progress: Progress = False,
    **reading: Unpack[ReadingOptions],
) -> EncodedFile:
    """Encode the message in a file.

    The input is one frame, or a series of frames if the design has a message length.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = (path := Path(folder, "message.txt")).write_text("101")
    ...     encode_file("k3", path).coded.tolist()
    [1, 1, 0, 1, 0, 0, 0, 1, 1, 1]
    """
    source, target = data_file(input, **reading), _target(out, output_format)
    design = as_design(design, overrides)
    message, code = read_symbols(design, source, packing(lanes, first_lane)), design.code
    coded: Iterator[Array]
    if code.carries_state:
        frames = in_series(design, message, are_soft=False)
        coded = (at.encode(frame[None]) for at, frame in frames)
    else:
        stream = design.stream_encoder if code.can_stream else None
        coded = process(message, code.fixed_length, "symbols", design.encode, stream)
    written = _deliver(coded, "coded", target, code.trellis.symbol_bits)
    say(progress, str(source.reading))
    return EncodedFile(**written, reading=source.reading)


@public
def decode_file(
    design: Annotated[Source, DESIGN],
    input: _Input = "-",
    *,
    overrides: Overrides = None,
    out: _Output = None,
    output_format: _OutputFormat = None,
    meaning: Annotated[Meaning | None, MEANING] = None,
    soft_output: Annotated[str | None, OneOf(("posterior", "extrinsic"))] = None,
    lanes: Lanes = 1,
    first_lane: FirstLane = "low",
    skip: Annotated[int, Whole(-(1 << 24), 1 << 40)] = 0,
    gain: Annotated[float, Number(0, 1e100, is_open=True)] = 1.0,
    swap_iq: Annotated[bool, Switch(has_negative=True)] = False,
    progress: Progress = False,
    **reading: Unpack[ReadingOptions],
) -> DecodedFile:
    """Decode the received values in a file, and warn if the result is not to be trusted.

    The input is one frame, or a series of frames if the design has a message length. A positive
    value means bit 0, unless quantiser.positive = 1.

    Args:
        soft_output: Give these values of a MAP decoder instead of the message. A file takes them as
            text, npy or mat.
        skip: Soft values to drop at the start, or if negative, erasures to put there.
        gain: A factor for the samples, before they are quantised.
        swap_iq: Exchange I and Q, which undoes a mirrored spectrum.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = (path := Path(folder, "soft.txt")).write_text("-7 -5 6 -4 7 -1 7 -6 -5 -7")
    ...     result = decode_file("k3", path)
    >>> result.message.tolist(), result.health.symbol_error_rate
    ([1, 0, 1], 0.1)
    """
    source, target = data_file(input, **reading), _target(out, output_format)
    key = soft_output or "message"
    if soft_output and target and target[1] not in ("text", "npy", "mat"):
        raise RefmodelError(f"{spell('--soft-output')} writes text, npy or mat")
    design = as_design(design, overrides)
    file = SoftFile(design, source, meaning, packing(lanes, first_lane), skip, gain, swap_iq)
    if file.swaps and not design.takes_pairs:
        raise RefmodelError(f'{spell("--swap-iq")} needs QPSK or QAM, or receiver.sync = "qpsk"')
    decoding = Decoding(design)
    bits = 64 if soft_output else design.code.trellis.symbol_bits
    try:
        written = _deliver(decoding.outputs(file.pieces(), key), key, target, bits)
    except FrameLengthError as error:
        advice = f"{error}. If the input starts within a step, pass {spell('--skip')}"
        if DOUBTFUL_HEADER in source.reading.notes:
            advice += f". Also, {DOUBTFUL_HEADER.replace('--header', spell('--header'))}"
        raise RefmodelError(advice) from None
    result = DecodedFile(
        **written,
        erased=decoding.erased or None,
        locks=None if decoding.locks is None else [Lock(*each) for each in decoding.locks],
        reading=source.reading,
        health=health_of(decoding, file),
    )
    _tell(result, progress)
    return result


def _tell(result: DecodedFile, progress: Progress) -> None:
    """Say how the file was read, and warn of whatever speaks against the result."""
    locks, health, erased = result.locks, result.health, result.erased or []
    say(progress, "\n".join(map(str, (result.reading, *(locks or ()), health))))
    if locks == []:
        warn(["the synchroniser never locked"])
    if told := verdict(health):
        if health.judged or not progress:
            warn([told])
        else:  # nothing is known to be wrong
            say(progress, told[0].upper() + told[1:])
    if any(erased):
        warn(
            [f"{sum(erased)} of {len(erased)} frames are erased, first frame {erased.index(True)}"]
        )


def _target(out: PathLike | None, output_format: str | None) -> tuple[Path, str] | None:
    if out is None:
        return None
    path = Path(out)
    note_output(descriptor_of(sys.stdout) if str(path) == "-" else path)
    return path, format_of(path, output_format)


def _deliver(
    pieces: Iterator[Array], key: str, target: tuple[Path, str] | None, bits: int
) -> dict[str, Any]:
    """Write the pieces, or else join them. Return that part of the result."""
    if target is None:
        parts = list(pieces)
        if parts[0].ndim == 2 and len({part.shape[1] for part in parts}) > 1:
            return {key: [row for part in parts for row in part]}
        whole = np.concatenate(parts)
        return {key: whole[0] if whole.ndim == 2 and len(whole) == 1 else whole}
    path, form = target
    with nullcontext(sys.stdout.buffer) if str(path) == "-" else atomic_writer(path) as file:
        write_pieces(file, pieces, form, bits)
        file.flush()
    return {"path": str(path)}
