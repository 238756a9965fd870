"""Encoding and decoding files."""

import sys
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack, get_args

import numpy as np

from refmodel.algebra.words import Array
from refmodel.api import arguments as check
from refmodel.api.arguments import PathLike
from refmodel.api.calls import Overrides, Progress, as_design, public, say, warn
from refmodel.api.reading import ReadingOptions, data_file, packing
from refmodel.api.result import Blocks, Result, optional
from refmodel.captures.decoding import Decoding
from refmodel.captures.health import Health, health_of, verdict
from refmodel.captures.inputs import Meaning, SoftFile, read_symbols
from refmodel.captures.received import process
from refmodel.design.loading import Source
from refmodel.design.series import in_series
from refmodel.errors import FrameLengthError, RefmodelError
from refmodel.io.datafiles import write_pieces
from refmodel.io.files import atomic_writer
from refmodel.io.formats import WRITABLE, format_of
from refmodel.io.ledger import descriptor_of, note_output
from refmodel.io.reading import DOUBTFUL_HEADER, Reading

Symbols = Array | list[Array]  # one frame, or [frame, symbol], or a list of unequal frames

MAX_SKIP = 1 << 40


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
    design: Source,
    input: PathLike = "-",
    *,
    overrides: Overrides = None,
    out: PathLike | None = None,
    output_format: str | None = None,
    lanes: int = 1,
    first_lane: str = "low",
    progress: Progress = False,
    **reading: Unpack[ReadingOptions],
) -> EncodedFile:
    """Encode the message in a file: one frame, or a series if the design has a message length.

    Args:
        design: A `Design`, or anything that `load` takes.
        input: The file, or "-" for standard input.
        overrides: Design keys to change, as in {"code.message_length": 64}.
        out: The file to write, or "-" for standard output. Without it, the result has the symbols.
        output_format: Its format. The default goes by its suffix, or is text.
        lanes: The symbols in each of the input's values.
        first_lane: Whether the first of them lies at the "low" or the "high" end.
        progress: Say on standard error how the file was read.
        reading: How to read the file, as for `check_dump`.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = (path := Path(folder, "message.txt")).write_text("101")
    ...     encode_file("k3", path).coded.tolist()
    [1, 1, 0, 1, 0, 0, 0, 1, 1, 1]
    """
    source, target = data_file(input, **reading), _target(out, output_format)
    design = as_design(design, overrides)
    message, code = read_symbols(design, source, packing(lanes, first_lane)), design.code
    stream = design.stream_encoder if code.can_stream else None
    coded = process(message, code.fixed_length, "symbols", design.encode, stream)
    if code.phase_runs_on:
        coded = (at.encode(frame[None]) for at, frame in in_series(design, message, False))
    written = _deliver(coded, "coded", target, code.trellis.symbol_bits)
    say(progress, str(source.reading))
    return EncodedFile(**written, reading=source.reading)


@public
def decode_file(
    design: Source,
    input: PathLike = "-",
    *,
    overrides: Overrides = None,
    out: PathLike | None = None,
    output_format: str | None = None,
    meaning: Meaning | None = None,
    soft_output: str | None = None,
    lanes: int = 1,
    first_lane: str = "low",
    skip: int = 0,
    gain: float = 1.0,
    swap_iq: bool = False,
    progress: Progress = False,
    **reading: Unpack[ReadingOptions],
) -> DecodedFile:
    """Decode the received values in a file, and warn if the result is not to be trusted.

    Args:
        design: A `Design`, or anything that `load` takes.
        input: The file, or "-" for standard input.
        overrides: Design keys to change, as in {"quantiser.bits": 8}.
        out: The file to write, or "-" for standard output. Without it, the result has the message.
        output_format: Its format. The default goes by its suffix, or is text.
        meaning: "samples", "soft", "words" or "bits". By default it is told from the file.
        soft_output: "posterior" or "extrinsic", for those values instead of the message.
        lanes: The words or hard decisions in each of the input's values.
        first_lane: Whether the first of them lies at the "low" or the "high" end.
        skip: The soft values to drop at the start, or if negative, the erasures to put there.
        gain: A factor for the samples, before they are quantised.
        swap_iq: Exchange I and Q, which undoes a mirrored spectrum.
        progress: Say on standard error how the file was read, and its error rate.
        reading: How to read the file, as for `check_dump`.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = (path := Path(folder, "soft.txt")).write_text("-7 -5 6 -4 7 -1 7 -6 -5 -7")
    ...     result = decode_file("k3", path)
    >>> result.message.tolist(), result.health.symbol_error_rate
    ([1, 0, 1], 0.1)
    """
    source, target = data_file(input, **reading), _target(out, output_format)
    key = check.choice(soft_output, "--soft-output", (None, "posterior", "extrinsic")) or "message"
    if soft_output and target and target[1] not in ("text", "npy", "mat"):
        raise RefmodelError("--soft-output writes text, npy or mat")
    design = as_design(design, overrides)
    file = SoftFile(
        design,
        source,
        check.choice(meaning, "--as", (None, *get_args(Meaning))),
        packing(lanes, first_lane),
        check.whole(skip, "--skip", -(1 << 24), MAX_SKIP),
        check.real(gain, "--gain", 0, 1e100, is_open=True),
        check.flag(swap_iq, "--swap-iq"),
    )
    if file.swaps and not design.takes_pairs:
        raise RefmodelError('--swap-iq needs QPSK or QAM, or receiver.sync = "qpsk"')
    decoding = Decoding(design)
    bits = 64 if soft_output else design.code.trellis.symbol_bits
    try:
        written = _deliver(decoding.outputs(file.pieces(), key), key, target, bits)
    except FrameLengthError as error:
        advice = f"{error}. If the input starts within a step, pass --skip"
        if DOUBTFUL_HEADER in source.reading.notes:
            advice += f". Also, {DOUBTFUL_HEADER}"
        raise RefmodelError(advice) from None
    health, erased = health_of(decoding, file), decoding.erased
    locks = None if decoding.locks is None else [Lock(*each) for each in decoding.locks]
    say(progress, "\n".join(map(str, (source.reading, *(locks or ()), health))))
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
    return DecodedFile(
        **written, erased=erased or None, locks=locks, reading=source.reading, health=health
    )


def _target(out: Any, output_format: Any) -> tuple[Path, str] | None:
    given = check.choice(output_format, "--output-format", (None, *WRITABLE))
    path = check.path_or_none(out, "--out")
    if path is None:
        return None
    note_output(descriptor_of(sys.stdout) if str(path) == "-" else path)
    return path, format_of(path, given)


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
