"""Bounds on error rates."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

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
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table, hidden
from refmodel.api.runs import (
    Repeatable,
    ResultFiles,
    result_files,
    write_result_file,
)
from refmodel.api.shared_options import (
    DESIGN,
)
from refmodel.api.simulate import Simulation
from refmodel.design.design import Design
from refmodel.design.loading import Source, build
from refmodel.errors import RefmodelError, spell
from refmodel.study import plots
from refmodel.study.simulation import read_simulation, result_head

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Document = dict[str, Any]

_BLOCK_CURVES = {"union": "union", "dsu": "DSU", "rcu": "RCU"}
_STREAM_CURVES = {"ber_bound_soft": "soft", "ber_bound_hard": "hard"}


@dataclass(frozen=True)
class BoundPoint(Result):
    """A block's bounds on the codeword error rate, or a stream's on the bit error rate."""

    ebn0_db: float
    union: float | None = None
    dsu: float | None = None
    rcu: float | None = None
    ber_bound_soft: float | None = None
    ber_bound_hard: float | None = None


@dataclass(frozen=True)
class Bounds(Repeatable):
    """Each attribute in dB is the Eb/N0 at which a bound reaches `target`, or a gap between two.

    A block code has those from `length` to `gap_db`, and any other code the last three.
    """

    target: float
    points: list[BoundPoint]
    length: int | None = None
    dimension: int | None = None
    minimum_distance: int | None = None
    union_db: float | None = None
    dsu_db: float | None = None
    rcu_db: float | None = None
    gap_db: float | None = None
    free_distance: int | None = None
    soft_db: float | None = None
    hard_db: float | None = None
    _overlays: Sequence[Document] = hidden(())

    def plot(self) -> "Figure":
        """Return a matplotlib figure of the `points`, or else of curves around the target."""
        document = self.to_dict()
        if not self.points:
            document |= _bounds(build(self.design), self.target, [], True, False)
        return plots.figure(document, _drawing(document, self._overlays))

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
        if points := self.to_dict()["points"]:
            rows = [
                [f"{p['ebn0_db']:.2f}", *("-" if p[n] is None else f"{p[n]:.2e}" for n in curves)]
                for p in points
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
    target: Annotated[
        float,
        Option("Find the Eb/N0 at which the bounds reach this error rate.", Number(1e-12, 0.1)),
    ] = 1e-6,
    ebn0: Annotated[
        Numbers | None,
        Option(
            "Also give the curves at these Eb/N0.",
            Series(*DECIBELS, may_be_empty=True),
            default="around the target, for files",
        ),
    ] = None,
    overlay: Annotated[
        Simulation | PathLike | Iterable[Simulation | PathLike] | None,
        Option(
            "Add a JSON file of `simulate` to the plot.",
            Several(FilePath(or_else=Simulation)),
            in_python="Give one or several, or the results themselves.",
        ),
    ] = None,
    out: ResultFiles = None,
    progress: Progress = False,
) -> Bounds:
    """Bound the error rate of maximum-likelihood decoding on BPSK.

    With a message length, that is the codeword error rate, with the gap to random coding. Without
    one, it is the bit error rate, for soft and for hard decisions.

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
    paths = result_files(out)
    design, overlays = as_design(design, overrides), several(overlay)
    simulations = [_overlaid(each, number) for number, each in enumerate(overlays, 1)]
    if design.modem.modulation not in ("bpsk", "qpsk"):
        raise RefmodelError(
            f"these bounds hold for BPSK and QPSK, not for {design.modem.modulation}"
        )
    places = floats_in(ebn0) if ebn0 else []
    files = [each for each in overlays if isinstance(each, Path)]
    command = command_line("bound", design, replayed_options() | {"overlay": files})
    document = result_head("bound", command, design) | {"target": target}
    document |= _bounds(design, target, places, bool(paths), progress)
    for path in paths:
        write_result_file(document, path, _drawing(document, simulations))
    return Bounds.from_dict(document, _overlays=simulations)


def _overlaid(simulation: Any, number: int) -> Document:
    if not isinstance(simulation, Simulation):
        return read_simulation(simulation)
    if simulation.axis == "crossover":
        raise RefmodelError(f"{spell('--overlay')} takes simulations over Eb/N0 or Es/N0")
    return simulation.to_dict() | {"name": f"curve {number}"}


def _drawing(document: Document, simulations: Sequence[Document]) -> plots.Drawing:
    draw = plots.bounds if "length" in document else plots.bit_error_bounds
    return partial(draw, simulations=simulations)


def _bounds(
    design: Design, target: float, places: list[float], fills: bool, progress: Progress
) -> Document:
    """With `fills`, curves that were given no places lie around the target."""
    is_block = design.code.fixed_length or design.code.outer
    facts, point, (low_db, high_db) = (_of_block if is_block else _of_stream)(design, target)
    if fills and not places:
        places = [each / 4 for each in range(round(low_db * 4) - 6, round(high_db * 4) + 3)]
    points = []
    with progress_bar(progress, "curves", "points", len(places)) as bar:
        for place in places:
            points.append({"ebn0_db": place} | point(place))
            bar.update()
    return facts | {"points": points}


# The crossings of the target, the bounds at any Eb/N0, and the span of Eb/N0 that matters.
_Curves = tuple[Document, Callable[[float], Document], tuple[float, float]]


def _of_block(design: Design, target: float) -> _Curves:
    from refmodel.analysis.bounds.codeword_errors import SpectrumBounds
    from refmodel.analysis.bounds.rcu import rcu, rcu_crossing
    from refmodel.analysis.distances.block_code import BlockCode

    code = BlockCode.of(design.code)
    bounds, size = SpectrumBounds(code), (code.length, code.dimension)
    dsu_db, rcu_db = bounds.dsu_crossing(target), rcu_crossing(*size, target)

    def point(place: float) -> Document:
        rates = (bounds.union(place), bounds.dsu(place), rcu(*size, place))
        return {name: min(1.0, rate) for name, rate in zip(_BLOCK_CURVES, rates, strict=True)}

    facts = {
        "length": code.length,
        "dimension": code.dimension,
        "minimum_distance": bounds.distance,
        "union_db": bounds.union_crossing(target),
        "dsu_db": dsu_db,
        "rcu_db": rcu_db,
        "gap_db": None if rcu_db is None else dsu_db - rcu_db,
    }
    return facts, point, (dsu_db, dsu_db)


def _of_stream(design: Design, target: float) -> _Curves:
    from refmodel.analysis.bounds.bit_errors import BitErrorBounds

    bounds, offset = BitErrorBounds(design.code), 10 * math.log10(design.code.rate)
    soft_db, hard_db = (each - offset for each in bounds.crossings(target))
    facts = {"free_distance": bounds.paths.free_distance, "soft_db": soft_db, "hard_db": hard_db}
    return facts, lambda db: bounds.at(db + offset), (soft_db, hard_db)
