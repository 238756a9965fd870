"""Exporting the Verilog."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

from refmodel.api.arguments import PathLike, Text, as_path, several
from refmodel.api.calls import Overrides, as_design, warn
from refmodel.api.options import Option
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result
from refmodel.api.shared_options import (
    CORES,
    DESIGN,
    OUT,
    Directed,
    NoisyEbn0,
    NoisyFrames,
    NoisyLength,
    Seed,
)
from refmodel.design.loading import Source
from refmodel.errors import RefmodelError, spell
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.export.folder import export
from refmodel.hardware.export.top_levels import TopLevel
from refmodel.vectors.vector_set import generate

_NAME = Text(
    "a letter and then up to 39 letters, digits and underscores", "[A-Za-z][A-Za-z0-9_]{0,39}"
)


@dataclass(frozen=True)
class Export(Result):
    """An exported folder, its top-level modules, and its files relative to `path`."""

    path: str
    tops: list[str]
    files: list[str]

    def _blocks(self) -> Blocks:
        yield f"Wrote {' and '.join(self.tops)} to {self.path}. Run make there to test them."


@public
def export_rtl(
    design: Annotated[Source, DESIGN],
    out: Annotated[PathLike | None, OUT] = None,
    *,
    overrides: Overrides = None,
    core: Annotated[str | Iterable[str] | None, CORES] = None,
    axi: bool = False,
    name: Annotated[str | None, Option(kind=_NAME, metavar="NAME")] = None,
    seed: Seed = 0,
    frames: NoisyFrames = 4,
    length: NoisyLength = None,
    ebn0: NoisyEbn0 = 2.0,
    directed: Directed = True,
) -> Export:
    """Export the Verilog, with a testbench that needs no Python.

    Args:
        out: The folder to write. An earlier export in it is replaced. Default: the `name`.
        axi: Use AXI4-Stream ports in whole bytes, with aclk and aresetn.
        name: Start every module's name with this, as in downlink_decoder.

    Returns:
        An `Export`, with the `path`, the `tops` and the `files`.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     export_rtl("k3", out=folder, frames=1, length=8, directed=False).tops
    ['refmodel_encoder', 'refmodel_decoder']
    """
    folder = as_path(out or name)
    if folder is None:
        raise RefmodelError(
            f"give {spell('--out')}, the folder to write, or a {spell('--name')} to call it after"
        )
    design = as_design(design, overrides)
    cores = build_cores(design, several(core), length or 1)
    warn(note for each in cores for note in each.notes)
    tops = [TopLevel(each, name, axi) for each in cores]
    vectors = generate(design, seed, frames=frames, length=length, ebn0_db=ebn0, directed=directed)
    files = export(design, tops, vectors.frames, folder, seed, directed)
    return Export(str(folder), [each.module for each in tops], files)
