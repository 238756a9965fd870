"""The frames that a co-simulation is asked for: generated, stored or captured."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from refmodel.algebra.words import Array
from refmodel.api.calls import warn
from refmodel.captures.inputs import Meaning, read_soft, read_symbols
from refmodel.captures.received import in_frames
from refmodel.design.design import Design
from refmodel.design.series import in_series
from refmodel.errors import RefmodelError
from refmodel.hardware.simulation.adapter import Adapter
from refmodel.hardware.simulation.added_frames import resized
from refmodel.io.datafiles import DataFile
from refmodel.vectors.storage import read_vectors
from refmodel.vectors.vector_set import Frame, VectorSet, from_captures, with_traces


def captured_set(design: Design, source: DataFile, meaning: Meaning | None) -> VectorSet:
    soft = read_soft(design, source, meaning)
    if design.code.carries_state:
        return from_captures(design, [frame for _, frame in in_series(design, soft, are_soft=True)])
    batches = in_frames(soft, design.soft_length, "soft values")
    return from_captures(design, [frame for batch in batches for frame in batch])


def stored_set(design: Design, folder: Path) -> VectorSet:
    stored = read_vectors(folder)
    theirs, ours = stored.design.to_dict(), design.to_dict()
    for table in sorted((theirs | ours).keys() - {"hardware"}):
        made, wanted = theirs.get(table, {}), ours.get(table, {})
        for key in {**made, **wanted}:
            if made.get(key) != wanted.get(key):
                raise RefmodelError(
                    f"{folder} was made with {table}.{key} = {made.get(key)!r}, and the design "
                    f"has {wanted.get(key)!r}"
                )
    if design.code.carries_state:  # only users' cores have that, and they need no stored traces
        return stored
    return replace(stored, frames=[with_traces(design, frame) for frame in stored.frames])


def frames_for(adapter: Adapter, frames: list[Frame], origin: str) -> list[Frame]:
    """Give generated frames a length that the core takes, and leave out stored ones without."""
    if origin == "generated":
        return [resized(adapter, frame) for frame in frames]
    kept = [frame for frame in frames if adapter.takes(len(frame.message))]
    unfit = f"{len(frames) - len(kept)} of the {len(frames)} frames have a length that the core"
    if not kept or (origin == "captured" and len(kept) < len(frames)):
        raise RefmodelError(f"{unfit} does not take; see [frame] and lanes in the DUT file")
    if len(kept) < len(frames):
        warn([f"{unfit} does not take, and are left out"])
    return kept


def message_errors(design: Design, message: Array, path: Path) -> int:
    pieces = read_symbols(design, DataFile(path))
    expected = np.concatenate([[], *(piece.ravel() for piece in pieces)])
    if len(expected) != len(message):
        raise RefmodelError(f"{path} has {len(expected)} symbols; the message has {len(message)}")
    return int(np.count_nonzero(expected != message))
