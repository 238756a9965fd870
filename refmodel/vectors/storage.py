"""Vector sets on disk: a manifest, and the files that it lists."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from refmodel.decoders.base import Signal
from refmodel.design.loading import build
from refmodel.errors import RefmodelError
from refmodel.io.files import open_input, read_text
from refmodel.vectors.manifest import MANIFEST, Content, checksum, journal_of, write_with_manifest
from refmodel.vectors.streams import SYMBOL_STREAMS, Format, files_of, streams_of, values_from
from refmodel.vectors.vector_set import Frame, VectorSet

FORMAT_VERSION = 1
_KIND = "refmodel-vectors"


def write_vectors(vectors: VectorSet, folder: Path, formats: Sequence[Format]) -> dict[str, Any]:
    """Write a set, replacing an earlier one in the same folder. Return its manifest."""
    streams = streams_of(vectors)
    files: dict[str, Content] = {}
    for form in formats:
        files |= files_of(streams, form, vectors.design.quantiser)
    facts = {
        "format_version": FORMAT_VERSION,
        **vectors.stimulus,
        "design": vectors.design.to_dict(),
        "events": dict(sorted(vectors.events.items())),
        "formats": list(dict.fromkeys(formats)),
        "streams": {name: stream.describe() for name, stream in streams.items()},
        "frames": [_describe(frame) for frame in vectors.frames],
    }
    return write_with_manifest(folder, "vectors", files, facts)


def read_vectors(folder: str | os.PathLike[str]) -> VectorSet:
    """Read a set that `refmodel vectors` wrote, after checking every file against the manifest."""
    path = Path(folder) / MANIFEST
    if journal_of(path.parent, "vectors").exists():
        raise RefmodelError(f"the writing of {path.parent} was interrupted; write the set again")
    try:
        manifest = json.loads(read_text(path))
        if manifest["format"] != _KIND:
            raise RefmodelError(f"{path} is not the manifest of a vector set")
        if manifest["format_version"] > FORMAT_VERSION:
            raise RefmodelError(
                f"{path} has format version {manifest['format_version']}, and this release reads "
                f"up to {FORMAT_VERSION}; upgrade refmodel"
            )
        return _assemble(manifest, _verified_files(path.parent, manifest["sha256"]))
    except RefmodelError:
        raise
    except OSError as error:
        raise RefmodelError(f"cannot read {error.filename}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise RefmodelError(f"{path} is damaged: {type(error).__name__}: {error}") from None


def _describe(frame: Frame) -> dict[str, Any]:
    lengths = {name: len(getattr(frame, name)) for name in SYMBOL_STREAMS}
    traced = {name: len(signal.values) for name, signal in frame.signals.items()}
    return {"kind": frame.kind, **lengths, **traced}


def _verified_files(folder: Path, digests: dict[str, str]) -> dict[str, bytes]:
    files = {}
    for name, digest in digests.items():
        with open_input(folder / Path(name).name) as file:
            content = file.read()
        if checksum(content) != digest:
            content = content.replace(b"\r\n", b"\n")  # as a checkout on Windows leaves text
        if checksum(content) != digest:
            raise RefmodelError(f"{folder / name} is damaged: its checksum is not the manifest's")
        files[name] = content
    return files


def _assemble(manifest: dict[str, Any], files: dict[str, bytes]) -> VectorSet:
    design, described = build(manifest["design"]), manifest["streams"]
    values = values_from(files, manifest["formats"][0], described, design.quantiser)
    lengths = [[frame[name] for name in SYMBOL_STREAMS] for frame in manifest["frames"]]
    if np.reshape(values["lengths"], (-1, len(SYMBOL_STREAMS))).tolist() != lengths:
        raise ValueError("its frames are not those of the lengths stream")
    if manifest["events"].get("back_to_back_frames", len(lengths) - 1) != len(lengths) - 1:
        raise ValueError("it has lost some of the frames that it was written with")
    pieces = {}
    for name in manifest["frames"][0].keys() - {"kind"}:
        ends = np.cumsum([frame[name] for frame in manifest["frames"]])
        if ends[-1] != len(values[name]):
            raise ValueError(f"its frames do not add up to the {name} stream")
        pieces[name] = np.split(values[name], ends[:-1])

    def signal(name: str, number: int) -> Signal:
        facts = described[name]
        bits = None if facts["bits"] == "float" else facts["bits"]
        return Signal(
            pieces[name][number], bits, facts["index"], "signed" in facts, "port" in facts
        )

    traced = [name for name in described if name in pieces and name not in SYMBOL_STREAMS]
    frames = [
        Frame(
            kind=frame["kind"],
            message=pieces["message"][number].astype(np.uint8),
            coded=pieces["coded"][number].astype(np.uint8),
            soft=pieces["soft"][number].astype(design.quantiser.dtype),
            expected=pieces["expected"][number].astype(np.uint8),
            signals={name: signal(name, number) for name in traced},
        )
        for number, frame in enumerate(manifest["frames"])
    ]
    keys = ("seed", "noisy_frames", "length", "ebn0_db", "directed")
    stimulus = {key: manifest[key] for key in keys if key in manifest}
    return VectorSet(design, frames, stimulus, manifest["events"])
