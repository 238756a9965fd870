"""Bounds on error rates."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from refmodel.api.arguments import (
    DECIBELS,
    FilePath,
    Number,
    Numbers,
    PathLike,
    Series,
    Several,
    floats_in,
    several,
)
from refmodel.api.calls import Overrides, Progress, as_design, progress_bar
from refmodel.api.options import Option
from refmodel.api.replay import command_line, replayed_options
from refmodel.api.reports import plots
from refmodel.api.reports.overlays import Overlay, read_overlay
from refmodel.api.request import public
from refmodel.api.result import Blocks, Repeatable, Result, Table, hidden, optional, plain, spread
from refmodel.api.runs import ResultFiles, result_files, write_result_file
from refmodel.api.shared_options import DESIGN
from refmodel.api.simulate import Simulation
from refmodel.codes.stage import Ability
from refmodel.design.design import Design
from refmodel.design.loading import Source, build
from refmodel.errors import RefmodelError, spell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BLOCK_CURVES = {"union": "union", "dsu": "DSU", "rcu": "RCU"}
_STREAM_CURVES = {"ber_bound_soft": "soft", "ber_bound_hard": "hard"}


@dataclass(frozen=True)
class BoundPoint(Result):
    """A block's bounds on the codeword error rate, or a stream's on the bit error rate."""

    ebn0_db: float
    union: float | None = optional()
    dsu: float | None = optional()
    rcu: float | None = optional()
    _bounds: dict[str, float | None] = spread()  # a stream has the next two, even if they are None
    ber_bound_soft: float | None = optional()
    ber_bound_hard: float | None = optional()


@dataclass(frozen=True, kw_only=True)
class Bounds(Repeatable):
    """Each attribute in dB is the Eb/N0 at which a bound reaches `target`, or a gap between two.

    A block code has those from `length` to `gap_db`, and any other code the last three.
    """

    target: float
    length: int | None = optional()
    dimension: int | None = optional()
    minimum_distance: int | None = optional()
    union_db: float | None = optional(beside="length")
    dsu_db: float | None = optional()
    rcu_db: float | None = optional(beside="length")
    gap_db: float | None = optional(beside="length")
    free_distance: int | None = optional()
    soft_db: float | None = optional()
    hard_db: float | None = optional()
    points: list[BoundPoint]
    _overlays: Sequence[Overlay] = hidden(())

    def plot(self) -> "Figure":
        """Return a matplotlib figure of the `points`, or else of curves around the target."""
        shown = self if self.points else _completed(self, build(self.design), None, False)
        return plots.figure(shown, _draw)

    def _blocks(self) -> Blocks:
        if self.length is not None:
            curves, crossings = _BLOCK_CURVES, _BLOCK_CURVES | {"gap": "DSU - RCU"}
            title = (
                f"The ({self.length}, {self.dimension}) code has minimum distance "
                f"{self.minimum_distance}. At a codeword error rate of {self.target:g}:"
            )
        else:
            curves, crossings = _STREAM_CURVES, {"soft": "soft", "hard": "hard"}
            title = (
                f"The free distance is {self.free_distance}. "
                f"At a bit error rate of {self.target:g}:"
            )
        if self.points:
            rows = [
                [f"{point.ebn0_db:.2f}", *(_rate_text(getattr(point, name)) for name in curves)]
                for point in self.points
            ]
            yield from (Table(rows, ["Eb/N0", *curves.values()]), "")
        yield title
        values = [(label, getattr(self, f"{name}_db")) for name, label in crossings.items()]
        yield Table([(label, "never" if db is None else f"{db:.3f} dB") for label, db in values])


@public
def bound(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    target: Annotated[float, Number(1e-12, 0.1)] = 1e-6,
    ebn0: Annotated[Numbers | None, Series(*DECIBELS, may_be_empty=True)] = None,
    overlay: Annotated[
        Simulation | PathLike | Iterable[Simulation | PathLike] | None,
        Option(
            kind=Several(FilePath(or_else=Simulation)),
            in_python="Give one or several, or the results themselves.",
        ),
    ] = None,
    out: ResultFiles = None,
    progress: Progress = False,
) -> Bounds:
    """Bound the error rate of maximum-likelihood decoding on BPSK.

    With a message length, that is the codeword error rate, with the gap to random coding. Without
    one, it is the bit error rate, for soft and for hard decisions.

    Args:
        target: Find the Eb/N0 at which the bounds reach this error rate.
        ebn0: Also give the curves at these Eb/N0. Default: around the target, for files.
        overlay: Add a JSON file of `simulate` to the plot.

    Returns:
        `Bounds`, with `points` and `plot()`.

    References:
        The distance-spectrum union (DSU) bound is used as in Wesel et al., "ELF Codes". The
        random-coding union (RCU) bound is that of Polyanskiy, Poor and Verdu, in the saddlepoint
        approximation of Font-Segura et al.

    >>> found = bound("k3", target=1e-5)
    >>> found.free_distance, round(found.soft_db, 1)
    (5, 5.9)
    """
    paths, design = result_files(out), as_design(design, overrides)
    overlays = [_overlay(each, number) for number, each in enumerate(several(overlay), 1)]
    if design.modem.modulation not in ("bpsk", "qpsk"):
        raise RefmodelError(
            f"these bounds hold for BPSK and QPSK, not for {design.modem.modulation}"
        )
    files = [each for each in several(overlay) if isinstance(each, Path)]
    start = Bounds(
        format="refmodel-bound",
        command=command_line("bound", design, replayed_options() | {"overlay": files}),
        design=plain(design.to_dict()),
        target=target,
        points=[],
        _overlays=overlays,
    )
    places = floats_in(ebn0) if ebn0 else []
    result = _completed(start, design, None if paths and not places else places, progress)
    for path in paths:
        write_result_file(result, path, _draw)
    return result


def _draw(axes: Any, found: Bounds) -> None:
    if found.length is None:
        plots.stream_bounds(axes, found.points, found._overlays)
    else:
        title = f"({found.length}, {found.dimension}) code"
        plots.block_bounds(axes, found.points, found._overlays, title)


def _rate_text(rate: float | None) -> str:
    return "-" if rate is None else f"{rate:.2e}"


def _overlay(simulation: Simulation | Path, number: int) -> Overlay:
    if isinstance(simulation, Path):
        return read_overlay(simulation)
    if simulation.axis == "crossover":
        raise RefmodelError(f"{spell('--overlay')} takes simulations over Eb/N0 or Es/N0")
    return Overlay(f"curve {number}", simulation.points)


class _Curves(NamedTuple):
    crossings: Bounds
    point_at: Callable[[float], BoundPoint]
    span_db: tuple[float, float]  # the Eb/N0 that matter


def _completed(
    start: Bounds, design: Design, places: list[float] | None, progress: Progress
) -> Bounds:
    """Add the crossings of the target, and points at the `places`, or else around the target."""
    is_block = design.code.fixed_length or not design.code.outer_stages.can(Ability.KEEPS_VALUES)
    curves = _of_block(start, design) if is_block else _of_stream(start, design)
    if places is None:
        low, high = (round(db * 4) for db in curves.span_db)
        places = [quarters / 4 for quarters in range(low - 6, high + 3)]
    points = []
    with progress_bar(progress, "curves", "points", len(places)) as bar:
        for place in places:
            points.append(curves.point_at(place))
            bar.update()
    return replace(curves.crossings, points=points)


def _of_block(start: Bounds, design: Design) -> _Curves:
    from refmodel.analysis.bounds.codeword_errors import SpectrumBounds
    from refmodel.analysis.bounds.rcu import rcu, rcu_crossing
    from refmodel.analysis.distances.block_code import BlockCode

    code = BlockCode.of(design.code)
    bounds, size = SpectrumBounds(code), (code.length, code.dimension)
    dsu_db, rcu_db = bounds.dsu_crossing(start.target), rcu_crossing(*size, start.target)

    def point_at(db: float) -> BoundPoint:
        rates = (bounds.union(db), bounds.dsu(db), rcu(*size, db))
        union, dsu, random_coding = (float(min(1.0, rate)) for rate in rates)
        return BoundPoint(db, union=union, dsu=dsu, rcu=random_coding)

    crossings = replace(
        start,
        length=code.length,
        dimension=code.dimension,
        minimum_distance=bounds.distance,
        union_db=bounds.union_crossing(start.target),
        dsu_db=dsu_db,
        rcu_db=rcu_db,
        gap_db=None if rcu_db is None else dsu_db - rcu_db,
    )
    return _Curves(crossings, point_at, (dsu_db, dsu_db))


def _of_stream(start: Bounds, design: Design) -> _Curves:
    from refmodel.analysis.bounds.bit_errors import BitErrorBounds

    bounds, offset = BitErrorBounds(design.code), 10 * math.log10(design.code.rate)
    soft_db, hard_db = (each - offset for each in bounds.crossings(start.target))
    return _Curves(
        replace(start, free_distance=bounds.paths.free_distance, soft_db=soft_db, hard_db=hard_db),
        lambda db: BoundPoint(db, _bounds=bounds.at(db + offset)),
        (soft_db, hard_db),
    )
