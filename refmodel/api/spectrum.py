"""Distance spectra."""

from dataclasses import dataclass
from typing import Annotated, Any

from refmodel.analysis.distances.free_distance import require_kept_distances
from refmodel.api.arguments import Number, Whole
from refmodel.api.calls import Overrides, as_design
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table, optional
from refmodel.api.shared_options import DESIGN
from refmodel.design.design import Design
from refmodel.design.loading import Source
from refmodel.errors import RefmodelError, spell


@dataclass(frozen=True)
class Witness(Result):
    """Two input sequences whose paths from one state lie at the free distance."""

    phase: int
    state: int
    inputs: list[list[int]]


@dataclass(frozen=True, kw_only=True)
class Spectrum(Result):
    """`spectrum` has [distance, count] pairs. What does not apply to the code is None."""

    length: int | None = optional()  # of a block code
    dimension: int | None = optional()
    free_distance: float | None = optional()
    period: int | None = optional()  # the phases of the puncturing, over which counts are summed
    unit: str | None = optional()  # the least squared distance between two points of the QAM
    witness: Witness | None = optional()
    max_length: int | None = optional(beside="witness")
    spectrum: list[list[Any]]
    input_weights: list[list[int]] | None = optional()  # [distance, total input weight]
    enumerator: list[list[int]] | None = optional()  # [distance, input weight, paths]

    def _blocks(self) -> Blocks:
        rows: list[Any] = [[f"{distance:.4g}", count] for distance, count in self.spectrum]
        headers = ["squared distance", "pairs"] if self.witness else ["weight", "words"]
        if self.enumerator is not None:
            rows, headers = self.enumerator, ["distance", "input weight", "paths"]
        elif self.input_weights is not None:
            rows = [[*row, total] for row, (_, total) in zip(rows, self.input_weights, strict=True)]
            headers = ["distance", "paths", "input weight"]
        yield Table(rows, headers) if rows else "Nothing lies within that distance."
        if self.period and self.period > 1:
            yield f"Summed over the {self.period} phases of the puncturing."
        if witness := self.witness:
            yield (
                f"The free distance is {self.free_distance:.4g}, between the inputs "
                f"{witness.inputs[0]} and {witness.inputs[1]} from state {witness.state}."
            )


@public
def spectrum(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    up_to: Annotated[float | None, Number(0, 1e6)] = None,
    by_input: bool = False,
    max_length: Annotated[int | None, Whole(1)] = None,
) -> Spectrum:
    """Count the light codewords or paths, exactly.

    A binary design with a message length is weighed as a block code. A code over GF(q) on q-QAM is
    weighed by the squared Euclidean distance between all pairs of paths.

    Args:
        up_to: The largest distance. Default: the least.
        by_input: Split each count by the weight of the input.
        max_length: On QAM, count only pairs of paths of up to so many steps.

    Returns:
        A `Spectrum`, whose `spectrum` has a [distance, count] pair for each distance.

    >>> spectrum("k3", up_to=7).spectrum
    [[5, 1], [6, 2], [7, 4]]
    """
    design = as_design(design, overrides)
    if design.code.structure != "trellis":
        raise RefmodelError("a turbo code's spectrum cannot be found; give one constituent")
    require_kept_distances(design.code, "a spectrum")
    is_euclidean = design.symbol_points is not None
    is_block = design.code.trellis.q == 2 and bool(design.code.fixed_length or design.code.crc)
    if (max_length and not is_euclidean) or (by_input and (is_euclidean or is_block)):
        raise RefmodelError(
            f"{spell('--max-length')} is for codes over GF(q) on q-QAM, and {spell('--by-input')} "
            "for other codes without a message length"
        )
    if is_euclidean:
        return _pairs(design, up_to, max_length)
    return _words(design, up_to) if is_block else _paths(design, up_to, by_input)


def _words(design: Design, up_to: float | None) -> Spectrum:
    from refmodel.analysis.distances.block_code import BlockCode
    from refmodel.analysis.distances.block_spectrum import minimum_distance, spectrum

    code = BlockCode.of(design.code)
    pairs = [minimum_distance(code)] if up_to is None else list(spectrum(code, int(up_to)).items())
    return Spectrum(length=code.length, dimension=code.dimension, spectrum=list(map(list, pairs)))


def _paths(design: Design, up_to: float | None, by_input: bool) -> Spectrum:
    from refmodel.analysis.distances.path_spectrum import StateDiagram, total_weight

    paths = StateDiagram(design.code.trellis, design.code.periodic_pattern)
    rows = paths.enumerator(paths.free_distance if up_to is None else int(up_to)).items()
    split = [[distance, *entry] for distance, row in rows for entry in row.items()]
    return Spectrum(
        free_distance=paths.free_distance,
        period=len(paths.sent),
        spectrum=[[distance, sum(row.values())] for distance, row in rows],
        input_weights=[[distance, total_weight(row)] for distance, row in rows],
        enumerator=split if by_input else None,
    )


def _pairs(design: Design, up_to: float | None, max_length: int | None) -> Spectrum:
    from refmodel.analysis.distances.euclidean import PathPairs

    shape = design.symbol_points
    assert shape is not None
    pairs = PathPairs(design.code.trellis, design.code.periodic_pattern, shape.levels)
    witness, unit = pairs.witness(), shape.least_squared_distance
    steps = witness.distance + 2 if up_to is None else int(up_to / unit + 0.02)
    return Spectrum(
        free_distance=float(witness.distance * unit),
        unit=str(unit),
        witness=Witness(witness.phase, witness.state, list(witness.inputs)),
        max_length=max_length,
        spectrum=[
            [float(distance * unit), "unbounded" if count is None else count]
            for distance, count in pairs.spectrum(steps, max_length).items()
        ],
    )
