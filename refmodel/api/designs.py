"""Listing, writing, describing and exporting designs. Listing them loads no numerical code."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from refmodel.api.arguments import PathLike, as_path
from refmodel.api.calls import Overrides, as_design, warn
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table, optional, plain
from refmodel.api.shared_options import DESIGN, DRAFT, FORCE, OUT
from refmodel.design.presets import PRESETS
from refmodel.errors import RefmodelError, spell
from refmodel.io.files import write_atomically

if TYPE_CHECKING:
    from refmodel.design.loading import Source


@dataclass(frozen=True)
class Preset(Result):
    """A built-in design. `load` takes its `name`, or its `design`."""

    name: str
    description: str
    design: dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Presets(Result):
    """The built-in designs."""

    presets: list[Preset]

    def _blocks(self) -> Blocks:
        yield Table([(each.name, each.description) for each in self.presets])


@public
def presets() -> Presets:
    """List the built-in designs.

    Returns:
        `Presets`, whose `presets` each have a `name`, a `description` and a `design`.

    >>> "ccsds" in [each.name for each in presets().presets]
    True
    """
    return Presets(
        [Preset(name, each.description, plain(each.tables)) for name, each in PRESETS.items()]
    )


@dataclass(frozen=True)
class DesignFile(Result):
    """The text of a design file, and its path if it was written."""

    path: str | None
    toml: str

    def _blocks(self) -> Blocks:
        yield self.toml.removesuffix("\n") if self.path is None else f"Wrote {self.path}"


@public
def init(
    design: Annotated["Source", DESIGN] = "k7",
    *,
    overrides: Overrides = None,
    out: Annotated[PathLike | None, DRAFT] = None,
    force: Annotated[bool, FORCE] = False,
) -> DesignFile:
    """Write a commented design file, starting from `design`.

    Returns:
        A `DesignFile`, with the text as `toml`.

    >>> import tomllib
    >>> tomllib.loads(init("k3").toml)["code"]["generators"]
    ['5', '7']
    """
    from refmodel.design.template import commented_toml

    path = as_path(out)
    if isinstance(design, str) and design.endswith(".toml") and not Path(design).exists():
        raise RefmodelError(
            f"there is no design file {design}; to create it, use {spell('--out')} {design}"
        )
    text = commented_toml(as_design(design, overrides))
    if path is not None:
        if path.is_file() and not force:
            raise RefmodelError(f"{path} exists; pass {spell('--force')} to replace it")
        write_atomically(path, text)
    return DesignFile(str(path) if path else None, text)


@dataclass(frozen=True)
class Info(Result):
    """A code's properties. Each family and each decoder adds attributes of its own."""

    family: str
    q: int
    k: int
    n: int
    rate: str
    states: int
    design: dict[str, dict[str, Any]]
    coded_length: int | None = None
    catastrophic: bool | None = None
    free_distance: int | None = None
    column_distances: list[int] | None = None
    safe_metric_bits: int | None = None

    def _blocks(self) -> Blocks:
        facts = {"termination": self.design["code"]["termination"]} | self.to_dict()
        del facts["design"]
        facts |= {name: self.design[name] for name in ("channel", "quantiser", "decoder")}
        yield Table([(name.replace("_", " "), _text(value)) for name, value in facts.items()])


@public
def info(design: Annotated["Source", DESIGN], *, overrides: Overrides = None) -> Info:
    """Describe the code and the safe word lengths.

    Returns:
        An `Info`, whose attributes are the keys of `Design.info`.

    >>> facts = info("ccsds", overrides={"quantiser.bits": 3})
    >>> facts.states, facts.free_distance, facts.safe_metric_bits
    (64, 10, 7)
    """
    return Info.from_dict(as_design(design, overrides).info())


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "\n".join(f"{key} = {_text(item)}" for key, item in value.items())
    if not isinstance(value, list):
        return str(value)
    if len(value) > 1 and isinstance(value[0], list):  # a matrix
        return "\n".join(f"[{', '.join(map(str, row))}]" for row in value)
    separator = ", " if all(isinstance(item, int | float) for item in value) else "\n"
    return separator.join(map(_text, value))


@dataclass(frozen=True)
class Poly2Trellis(Result):
    """The fields of MATLAB's structure, under MATLAB's names, or the file that holds them."""

    numInputSymbols: int | None = optional()  # noqa: N815
    numOutputSymbols: int | None = optional()  # noqa: N815
    numStates: int | None = optional()  # noqa: N815
    nextStates: list[list[int]] | None = optional()  # noqa: N815
    outputs: list[list[int]] | None = optional()
    path: str | None = optional()

    def _blocks(self) -> Blocks:
        yield f"Wrote {self.path}" if self.path else json.dumps(self.to_dict(), indent=2)


@public
def trellis(
    design: Annotated["Source", DESIGN],
    *,
    overrides: Overrides = None,
    out: Annotated[PathLike | None, replace(OUT, in_command="Without it, JSON is printed.")] = None,
) -> Poly2Trellis:
    """Export a binary code as the structure of MATLAB's poly2trellis. `load` imports one.

    Args:
        out: A .mat file to write, which also gets any puncturing as puncpat.

    Returns:
        A `Poly2Trellis`, with the structure's fields, or with `out`, the `path`.

    >>> trellis("k3").nextStates
    [[0, 2], [0, 2], [1, 3], [1, 3]]
    """
    import numpy as np

    from refmodel.codes.convolutional import ConvolutionalCode
    from refmodel.codes.table_code import TableCode
    from refmodel.io.matlab import as_mat_file

    code, path = as_design(design, overrides).code, as_path(out)
    if not isinstance(code, ConvolutionalCode | TableCode):
        raise RefmodelError("poly2trellis describes binary convolutional codes")
    if path is not None and path.suffix.lower() != ".mat":
        raise RefmodelError(f"{spell('--out')} takes a file ending in .mat; got {path}")
    structure = code.to_poly2trellis()
    if code.puncturing.deletes:
        warn(["the structure has no puncturing; a .mat file holds that as puncpat"])
    if path is None:
        return Poly2Trellis(**plain(structure))
    fields = {name: np.asarray(value, float) for name, value in structure.items()}
    variables: dict[str, Any] = {"trellis": fields}
    if code.puncturing.deletes:
        variables["puncpat"] = code.puncturing.sent.ravel().astype(float)
    write_atomically(path, as_mat_file(variables))
    return Poly2Trellis(path=str(path))
