"""SigMF recordings. The `sigmf` library reads the metadata.

The samples are streamed here, as it would unpack an archive into memory, and round them to float32.
"""

import hashlib
import json
import lzma
import tarfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from refmodel.errors import RefmodelError
from refmodel.io.containers import read_raw
from refmodel.io.files import decode_text, open_input
from refmodel.io.pieces import PIECE, Piece
from refmodel.io.reading import Reading
from refmodel.io.recordings import channels_of

MAX_METADATA_BYTES = 1 << 26

_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, EOFError, ArithmeticError)
_ARCHIVE_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def read_sigmf(path: Path, select: str | None, reading: Reading) -> Iterator[Piece]:
    """Read a recording by either of its two files, or an archive that holds one recording."""
    from sigmf.error import SigMFError

    with ExitStack() as stack:
        try:
            is_archive = ".sigmf" in map(str.lower, path.suffixes[-2:]) and path.is_file()
            is_archive &= not path.suffix.lower().startswith(".sigmf-")
            opened = (_open_archive if is_archive else _open_pair)(path, stack, reading)
            yield from _samples(*opened, select, reading)
        except RefmodelError:
            raise
        except (*_DAMAGE, *_ARCHIVE_DAMAGE, SigMFError) as error:
            raise RefmodelError(f"{path} is not a readable SigMF recording: {error!r}") from None


def _open_pair(path: Path, stack: ExitStack, reading: Reading) -> tuple[Any, IO[bytes], int]:
    from sigmf.sigmffile import get_dataset_filename_from_metadata

    with open_input(meta := path.with_suffix(".sigmf-meta")) as file:
        document = _metadata(file, reading)
    with warnings.catch_warnings(action="ignore"):
        data = get_dataset_filename_from_metadata(meta, document) or path.with_suffix(".sigmf-data")
    if "core:dataset" in document["global"]:
        reading.notes.append(f"the samples are in {data.name}")
    return document, stack.enter_context(open_input(data)), data.stat().st_size


def _open_archive(path: Path, stack: ExitStack, reading: Reading) -> tuple[Any, IO[bytes], int]:
    extract: Any
    archive = stack.enter_context(open_input(path))
    if path.suffix.lower() == ".zip":
        zipped = stack.enter_context(zipfile.ZipFile(archive))
        sizes, extract = {each.filename: each.file_size for each in zipped.infolist()}, zipped.open
    else:
        tar = stack.enter_context(tarfile.open(fileobj=archive))  # noqa: SIM115
        sizes, extract = {each.name: each.size for each in tar if each.isfile()}, tar.extractfile
    # macOS adds a "._" twin of each file that it packs.
    metas = [n for n in sizes if n.endswith(".sigmf-meta") and not Path(n).name.startswith("._")]
    if len(metas) != 1:
        raise RefmodelError(f"{path} must hold one recording; it has {len(metas)}")
    document = _metadata(extract(metas[0]), reading)
    name = metas[0].removesuffix("meta") + "data"
    if dataset := document["global"].get("core:dataset"):
        named = "".join(metas[0].rpartition("/")[:2]) + dataset
        name = named if named in sizes else name
    if name not in sizes:
        raise reading.error(None, f"it lacks the samples, {name}")
    return document, stack.enter_context(extract(name)), sizes[name]


def _metadata(file: IO[bytes], reading: Reading) -> Any:
    if len(data := file.read(MAX_METADATA_BYTES + 1)) > MAX_METADATA_BYTES:
        raise reading.error(None, f"its metadata may have {MAX_METADATA_BYTES >> 20} MiB")
    document = json.loads(decode_text(data))
    if Path(name := document["global"].get("core:dataset", "")).name != name:
        raise reading.error(None, f"core:dataset must name a file beside it; got {name!r}")
    return document


def _spans(facts: Any, captures: list[Any], sample_bytes: int, size: int) -> list[tuple[int, int]]:
    """Return the ranges of bytes that hold samples. A capture's header comes before its first."""
    starts = [each.get("core:sample_start", 0) for each in captures]
    # Samples are numbered from core:offset, though some writers count from the file's start.
    offset = facts.get("core:offset", 0)
    spans, place, sample = [], 0, offset if min(starts, default=0) >= offset else 0
    for start, capture in zip(starts, captures, strict=True):
        if header := capture.get("core:header_bytes", 0):
            end = place + (start - sample) * sample_bytes
            spans.append((place, end))
            place, sample = end + header, start
    return [*spans, (place, size - facts.get("core:trailing_bytes", 0))]


def _samples(
    document: Any, data: IO[bytes], size: int, select: str | None, reading: Reading
) -> Iterator[Piece]:
    from sigmf.sigmffile import SigMFFile, dtype_info

    recording = SigMFFile({"captures": [], "annotations": []} | document)
    facts = document["global"]
    kind, count = dtype_info(facts["core:datatype"]), recording.num_channels
    (channel,) = channels_of(select, count, 1, reading)
    reading.format += f" {facts['core:datatype']}"
    dtype, sample_bytes = kind["component_dtype"], kind["sample_size"] * count
    spans = _spans(facts, recording.get_captures(), sample_bytes, size)
    digest = facts.get("core:sha512", "").lower()
    if digest and hashlib.file_digest(data, "sha512").hexdigest() != digest:  # type: ignore[call-overload]
        reading.notes.append("the samples do not match core:sha512, so they have changed")
    done = 0
    for start, end in spans:
        samples, rest = divmod(end - start, sample_bytes)
        if rest or samples < 0 or end > size:
            raise reading.error(None, "it ends in the middle of a sample")
        data.seek(start)
        for first in range(0, samples, step := max(PIECE // count, 1)):
            wanted, seen = min(step, samples - first) * count, 0
            for piece in read_raw(data, reading.path, dtype, kind["is_complex"], wanted):
                values = piece.values[(channel - seen) % count :: count]
                yield Piece.at(values, reading.path, done)
                done, seen = done + len(values), seen + len(piece.values)
