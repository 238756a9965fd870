"""Golden vectors."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

from refmodel.api.arguments import OneOf, PathLike, Several, several
from refmodel.api.calls import Overrides, Progress, as_design, progress_bar
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table
from refmodel.api.shared_options import (
    DESIGN,
    OUT,
    Directed,
    NoisyEbn0,
    NoisyFrames,
    NoisyLength,
    Seed,
)
from refmodel.design.loading import Source
from refmodel.vectors import storage
from refmodel.vectors.streams import Format
from refmodel.vectors.vector_set import generate


@dataclass(frozen=True)
class StoredFrame(Result):
    """A frame's kind, and its length in each stream, traced signals included."""

    kind: str
    message: int
    coded: int
    soft: int
    expected: int


@dataclass(frozen=True)
class Manifest(Result):
    """A vector set's folder and manifest. It stands for the folder wherever a path is taken."""

    path: str
    format: str
    format_version: int
    seed: int
    noisy_frames: int
    length: int
    ebn0_db: float
    directed: bool
    design: dict[str, dict[str, Any]]
    events: dict[str, int]
    formats: list[str]
    streams: dict[str, dict[str, Any]]
    frames: list[StoredFrame]
    sha256: dict[str, str]

    def __fspath__(self) -> str:
        return self.path

    def _blocks(self) -> Blocks:
        yield f"Wrote {len(self.frames)} frames to {self.path}. They hit:"
        yield Table([(name.replace("_", " "), count) for name, count in self.events.items()])


@public
def write_vectors(
    design: Annotated[Source, DESIGN],
    out: Annotated[PathLike, OUT],
    *,
    overrides: Overrides = None,
    format: Annotated[
        Format | Iterable[Format], Several(OneOf(get_args(Format)), needs_one=True)
    ] = "hex",
    traces: bool = False,
    seed: Seed = 0,
    frames: NoisyFrames = 4,
    length: NoisyLength = None,
    ebn0: NoisyEbn0 = 2.0,
    directed: Directed = True,
    progress: Progress = False,
) -> Manifest:
    """Write a set of golden vectors.

    The same design and arguments always give the same set.

    Args:
        out: The folder to write. An earlier set in it is replaced.
        format: For $readmemh, for $readmemb, packed, for numpy, CSV, or for a Xilinx or an Intel
            memory.
        traces: Add the decoder's internal signals at every step.

    Returns:
        The `Manifest`, with the `frames` and the `events` that they hit. `read_vectors` gives
        the values themselves.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     written = write_vectors("k3", out=folder, frames=2, length=8, directed=False)
    >>> [(frame.message, frame.coded) for frame in written.frames]
    [(8, 20), (8, 20)]
    """
    design = as_design(design, overrides)
    with progress_bar(progress, "decoding", "frames") as bar:
        vectors = generate(
            design,
            seed,
            frames=frames,
            length=length,
            ebn0_db=ebn0,
            directed=directed,
            traces=traces,
            on_frame=bar.update,
        )
    manifest = storage.write_vectors(vectors, Path(out), several(format))
    return Manifest.from_dict({"path": str(out), **manifest})
