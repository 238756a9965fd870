"""Searching for the best code."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Any, Literal

from refmodel.api import search_codes
from refmodel.api.arguments import (
    AnyWhole,
    Number,
    Numbers,
    Series,
    ValueKind,
    Whole,
    numbers_in,
    several,
)
from refmodel.api.calls import Overrides, Progress, as_design
from refmodel.api.options import Option
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table
from refmodel.api.search_codes import Best
from refmodel.api.shared_options import DESIGN
from refmodel.design.loading import Source
from refmodel.errors import RefmodelError, spell

_ELF_CRITERIA = ("sieve", "dsu")
_COEFFICIENT_CRITERIA = ("free-distance", "published")
_MOST_TIES = 4  # that are printed


@dataclass(frozen=True)
class Search(Result):
    """The best for each memory, rate or degree, or else candidates from the best down."""

    results: list[Best]

    def _blocks(self) -> Blocks:
        rows = [each.to_dict() for each in self.results]
        shown = [key for key in rows[0] if key != "ranking"]
        cells = [[_cell(row[key]) for key in shown] for row in rows]
        yield Table(cells, [key.replace("_", " ") for key in shown])


@public
def search(
    design: Annotated[Source | None, DESIGN] = None,
    *,
    overrides: Overrides = None,
    memory: Annotated[Numbers | None, Series(are_whole=True)] = None,
    outputs: Annotated[int | None, AnyWhole()] = None,
    rate: Annotated[
        str | Fraction | float | Iterable[str | Fraction | float] | None,
        Option(
            kind=ValueKind(),
            in_python="It may also be a fraction, or a list of them.",
            metavar="RATES",
        ),
    ] = None,
    period: Annotated[int | None, Whole(1)] = None,
    elf_degree: Annotated[Numbers | None, Series(are_whole=True)] = None,
    by: Literal["sieve", "dsu", "free-distance", "published"] | None = None,
    keep: Literal["message", "codeword"] = "message",
    puncture_to: Annotated[int | None, Option(kind=Whole(1), metavar="LENGTH")] = None,
    target: Annotated[float, Number(1e-12, 0.1)] = 1e-6,
    progress: Progress = False,
) -> Search:
    """Search for the best generators, puncturing, ELF or coefficients.

    With none of `memory`, `rate`, `elf_degree` and `puncture_to`, it tries all coefficients of a
    gf-rsc design, or all generators of a binary design's size.

    Args:
        memory: Find the best rate-1/n generators of each memory, as in 2:8. This needs no design.
        outputs: The outputs, n, for `memory`. Default: the design's, or 2.
        rate: Find the best puncturing pattern for each rate, as in 2/3,3/4.
        period: The steps in a pattern for `rate`. Default: the fewest.
        elf_degree: Find the best ELF of each degree, as in 0:12.
        by: Rank ELFs by sieve (minimum distance and its count) or dsu; and coefficients by
            free-distance or published (paths of up to 3 steps). Default: the first of each.
        keep: The length that stays as the degree changes.
        puncture_to: Find a puncturing of a block to this length.
        target: The error rate at which DSU bounds are compared.

    Returns:
        A `Search`, with its `results`.

    References:
        Wesel et al., "ELF Codes: Concatenated Codes with an Expurgating Linear Function as the
        Outer Code", for ELFs. Klaimi et al., "Design of Low-Complexity Convolutional Codes over
        GF(q)", for the "published" ranking.

    >>> [(best.generators, best.free_distance) for best in search(memory=[2, 3]).results]
    [(['7', '5'], 5), (['17', '15'], 6)]
    """
    asked = [each for each in (memory, rate, elf_degree, puncture_to) if each is not None]
    if len(asked) > 1:
        raise RefmodelError(
            f"give one of {spell('--memory')}, {spell('--rate')}, {spell('--elf-degree')} and "
            f"{spell('--puncture-to')}"
        )
    if design is None and memory is None:
        raise RefmodelError(f"give a design, or {spell('--memory')}")
    design = as_design("k3" if design is None else design, overrides)
    of_coefficients = not asked and design.code.family == "gf-rsc"
    ranks_elfs = by in _ELF_CRITERIA and elf_degree is not None
    if by and not ranks_elfs and not (by in _COEFFICIENT_CRITERIA and of_coefficients):
        raise RefmodelError(f"{spell('--by')} {by} does not apply to this search")
    if puncture_to is not None:
        return Search(search_codes.positions(design, puncture_to, target, progress))
    if elf_degree is not None:
        degrees = list(map(int, numbers_in(elf_degree)))
        return Search(search_codes.elfs(design, degrees, by or "sieve", keep, target, progress))
    if rate is not None:
        return Search(search_codes.patterns(design, _rates(rate), period, progress))
    if of_coefficients:
        return Search(search_codes.coefficients(design, by or "free-distance", progress))
    if memory is None and design.code.fixed_length:
        raise RefmodelError(
            f"for a block code, give {spell('--elf-degree')}, {spell('--puncture-to')} or "
            f"{spell('--memory')}"
        )
    trellis = design.code.trellis
    if design.code.family != "convolutional" or trellis.k != 1:
        raise RefmodelError(
            f"generators are searched for binary rate-1/n codes; give {spell('--rate')}"
        )
    memories = [trellis.tail_steps] if memory is None else list(map(int, numbers_in(memory)))
    outputs = trellis.n if outputs is None else outputs
    return Search(search_codes.generators(memories, outputs, progress))


def _rates(given: Any) -> list[Fraction]:
    """A float such as 2 / 3 stands for the simple fraction that it rounds."""
    try:
        text = ",".join(
            str(Fraction(each).limit_denominator(10**6) if isinstance(each, float) else each)
            for each in several(given)
        )
        if "e" in text.lower():  # a huge exponent would take for ever
            raise ValueError
        return [Fraction(each) for each in text.split(",")]
    except (ValueError, ArithmeticError):
        raise RefmodelError(
            f"{spell('--rate')} takes fractions such as 2/3,3/4; got {given!r}"
        ) from None


def _cell(value: object) -> str:
    if not isinstance(value, list):
        return f"{value:.3f}" if isinstance(value, float) else str(value)
    if value and isinstance(value[0], list):
        more = "; ..." if len(value) > _MOST_TIES else ""
        return "; ".join(map(_cell, value[:_MOST_TIES])) + more
    return str(value) if value and isinstance(value[0], int) else " ".join(map(_cell, value))
