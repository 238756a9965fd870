"""The kinds of `search`. Each returns its answers."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from typing import Any

from refmodel.analysis.distances.block_code import BlockCode
from refmodel.analysis.distances.path_spectrum import StateDiagram, total_weight
from refmodel.analysis.search import generators as code_search
from refmodel.api.calls import Progress, progress_bar
from refmodel.api.result import Result, optional
from refmodel.codes.code import Code
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.errors import RefmodelError


@dataclass(frozen=True)
class Best(Result):
    """One answer of a search, with its equals as `ties`. What does not apply is None."""

    memory: int | None = optional()
    generators: list[str] | None = optional()
    rate: str | None = optional()
    puncture: list[str] | None = optional()
    free_distance: int | None = optional()
    paths: int | None = optional()
    input_weight: int | None = optional()
    coefficients: list[int] | None = optional()
    degree: int | None = optional()
    length: int | None = optional()
    elf: str | None = optional()
    distance: float | None = optional()
    spectrum: list[list[Any]] | None = optional()
    count: int | None = optional()
    dsu_db: float | None = optional()
    puncture_positions: list[int] | None = optional()
    ties: list[Any] | None = optional()
    worst: str | None = optional()
    worst_dsu_db: float | None = optional()
    ranking: list[list[Any]] | None = optional()


def generators(memories: list[int], outputs: int, progress: Progress) -> list[Best]:
    rows, total = [], sum(code_search.count_generators(memory, outputs) for memory in memories)
    with progress_bar(progress, "searching", "codes", total) as bar:
        for memory in memories:
            best, *ties = code_search.best_generators(memory, outputs, bar.update)
            paths = _lightest(ConvolutionalCode(generators=best))
            rows.append(replace(paths, memory=memory, generators=best, ties=ties))
    return rows


def patterns(
    design: Design, rates: list[Fraction], period: int | None, progress: Progress
) -> list[Best]:
    trellis, rows = design.code.trellis, []
    if design.code.structure != "trellis":
        raise RefmodelError("the search for a puncturing takes no turbo code")
    trellis.require_linear("the search for a puncturing")
    sizes = {rate: code_search.count_patterns(trellis, rate, period) for rate in rates}
    total = sum(count for _, _, count in sizes.values())
    with progress_bar(progress, "searching", "patterns", total) as bar:
        for rate, (steps, sent, _) in sizes.items():
            best, *ties = code_search.best_patterns(trellis, steps, sent, bar.update)
            keys = {"code.puncture": best, "code.puncture_positions": None}
            paths = _lightest(build(design, keys).code)
            rows.append(replace(paths, rate=str(rate), puncture=best, ties=ties))
    return rows


def coefficients(design: Design, criterion: str, progress: Progress) -> list[Best]:
    from refmodel.analysis.search.coefficients import PUBLISHED_LENGTH, all_codes, best_coefficients

    field, shape = design.code.field, design.symbol_points
    if shape is None or design.code.puncturing.deletes:
        raise RefmodelError("the search over coefficients needs q-QAM, and no puncturing")
    length = PUBLISHED_LENGTH if criterion == "published" else None
    with progress_bar(progress, "searching", "codes", len(all_codes(field))) as bar:
        ranked = best_coefficients(field, shape.levels, length, bar.update)
    rows = []
    for steps, group in groupby(ranked, lambda each: each.spectrum):
        best, *ties = (each.coefficients for each in group)
        spectrum = [[float(step * shape.least_squared_distance), count] for step, count in steps]
        rows.append(Best(coefficients=best, distance=spectrum[0][0], spectrum=spectrum, ties=ties))
    return rows


def elfs(
    design: Design, degrees: list[int], criterion: str, keep: str, target: float, progress: Progress
) -> list[Best]:
    from refmodel.analysis.search.elf import Sieve, candidates, rank_by_dsu

    for degree in (min(degrees), max(degrees)):  # refuse before the slow part
        candidates(degree)
    results, sieve = [], None
    with progress_bar(progress, "searching", "steps") as bar:
        for degree in degrees:
            inner = _inner(design, degree, keep)
            if criterion == "sieve":
                sieve = sieve if sieve and keep == "codeword" else Sieve(inner)
                found = sieve.best(degree)
                elf, *ties = map(_hex, found.polynomials)
                best = Best(elf=elf, distance=found.distance, count=found.count, ties=ties)
            else:
                best = _of_ranking(rank_by_dsu(inner, degree, target, bar.update))
            results.append(replace(best, degree=degree, length=inner.length))
            bar.update()
    return results


def _of_ranking(ranking: list[tuple[int, float]]) -> Best:
    from refmodel.analysis.search.elf import TIE_DB

    (best, best_db), (worst, worst_db) = ranking[0], ranking[-1]
    close = min(db for _, db in ranking) + TIE_DB
    return Best(
        elf=_hex(best),
        dsu_db=best_db,
        ties=[_hex(each) for each, db in ranking[1:] if db <= close],
        worst=_hex(worst),
        worst_dsu_db=worst_db,
        ranking=[[_hex(each), db] for each, db in ranking],
    )


def positions(design: Design, length: int, target: float, progress: Progress) -> list[Best]:
    from refmodel.analysis.search.puncturing import search_puncturing

    with progress_bar(progress, "searching", "patterns") as bar:
        found = search_puncturing(BlockCode.of(design.code), length, target, bar.update)
    return [
        Best(
            distance=each.distance,
            count=each.count,
            dsu_db=each.dsu_db,
            puncture_positions=each.positions,
        )
        for each in found
    ]


def _hex(polynomial: int) -> str:
    return f"0x{polynomial:X}"


def _inner(design: Design, degree: int, keep: str) -> BlockCode:
    block = BlockCode.of(design.code)
    if keep == "codeword":
        return block
    plain = {f"code.{key}": None for key in design.given["code"] if key.startswith("elf")}
    return BlockCode.of(
        build(design, plain | {"code.message_length": block.dimension + degree}).code
    )


def _lightest(code: Code) -> Best:
    paths = StateDiagram(code.trellis, code.periodic_pattern)
    row = paths.enumerator(paths.free_distance)[paths.free_distance]
    return Best(
        free_distance=paths.free_distance, paths=sum(row.values()), input_weight=total_weight(row)
    )
