"""Error rates."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from refmodel.api.arguments import (
    DECIBELS,
    Count,
    Number,
    Numbers,
    Series,
    floats_in,
)
from refmodel.api.calls import Overrides, Progress, as_design, warn
from refmodel.api.options import Option
from refmodel.api.replay import command_line, replayed_options
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table
from refmodel.api.runs import (
    CheckpointFile,
    Repeatable,
    ResultFiles,
    RunLength,
    Scheduler,
    WorkerCount,
    result_files,
    running,
    write_result_file,
)
from refmodel.api.shared_options import (
    DESIGN,
    Seed,
)
from refmodel.channel.media import Medium
from refmodel.design.loading import Source, build
from refmodel.errors import RefmodelError, spell
from refmodel.study import plots, simulation, tables
from refmodel.study.chain import Link, table_follows_noise
from refmodel.study.runner import Stop

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_SYMBOLS = 10**9


@dataclass(frozen=True, kw_only=True)
class Point(Result):
    """Counts and rates at one noise level. Each rate has a 95% interval, from low to high.

    With `upper_limit`, no frame failed, and only the high ends mean anything.
    """

    ebn0_db: float | None = None
    esn0_db: float | None = None
    crossover: float | None = None
    frames: int
    frame_errors: int
    symbol_errors: int
    bit_errors: int
    undetected_errors: int | None = None
    erasures: int | None = None
    ber: float
    ber_low: float
    ber_high: float
    ser: float
    ser_low: float
    ser_high: float
    fer: float
    fer_low: float
    fer_high: float
    upper_limit: bool
    stopped_by: str
    ber_bound_soft: float | None = None
    ber_bound_hard: float | None = None


@dataclass(frozen=True)
class Simulation(Repeatable):
    """An error-rate curve. `axis` names the attribute of the `points` that was varied."""

    seed: int
    channel: Medium
    message_length: int
    q: int
    axis: str
    points: list[Point]

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A flat dict for each point, as `pandas.DataFrame` takes them."""
        return [point.to_dict() for point in self.points]

    def plot(self, bounds: bool = True) -> "Figure":
        """Return the curves as a matplotlib figure, with the union bounds if there are any."""
        points = self.rows
        if bounds:
            link = Link.of(build(self.design), self.channel, self.message_length)
            points = simulation.with_bounds(points, link)
        return plots.figure(self.to_dict() | {"points": points}, plots.error_rates)

    def _blocks(self) -> Blocks:
        headers, rows = tables.simulation_table(self.to_dict())
        yield Table(rows, headers)


@public
def simulate(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    ebn0: Annotated[
        Numbers | None,
        Option("Eb/N0 in dB, as in 2,3,4 or 0:5:0.5, which includes its end.", Series(*DECIBELS)),
    ] = None,
    esn0: Annotated[
        Numbers | None,
        Option("Instead, Es/N0 in dB, for each modulation symbol.", Series(*DECIBELS)),
    ] = None,
    crossover: Annotated[
        Numbers | None,
        Option("Instead, the error probability of a channel without soft values.", Series(0, 1)),
    ] = None,
    channel: Annotated[
        Medium | None, Option("The channel.", default="awgn, or with `crossover`, qsc")
    ] = None,
    frame_errors: Annotated[
        float | None, Option("Stop a point at so many frame errors.", Count(), default="100")
    ] = None,
    max_frames: Annotated[
        float | None, Option("Stop a point at so many frames.", Count(), default="1e9 symbols")
    ] = None,
    max_time: Annotated[
        float | None,
        Option(
            "Stop a point after so many seconds.", Number(0, 1e9, is_open=True), metavar="SECONDS"
        ),
    ] = None,
    out: ResultFiles = None,
    bounds: Annotated[
        bool, Option("Add the union bounds on BER to those files.", is_replayed=False)
    ] = True,
    length: RunLength = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    checkpoint: CheckpointFile = None,
    progress: Progress = False,
) -> Simulation:
    """Measure bit, symbol and frame error rates.

    With `max_frames` or `max_time`, only the limits that you give apply. The result does not depend
    on the workers.

    Returns:
        A `Simulation`, with `points`, `rows` for pandas, and `plot()`.

    >>> curve = simulate("k7", ebn0=[1, 4], max_frames=200, length=100)
    >>> [point.frames for point in curve.points], curve.points[1].ber < curve.points[0].ber
    ([200, 200], True)
    """
    name, values = _axis(channel, ebn0=ebn0, esn0=esn0, crossover=crossover)
    axis: Any = name if name == "crossover" else f"{name}_db"
    stop = Stop(
        int(frame_errors) if frame_errors else None,
        int(max_frames) if max_frames else None,
        max_time,
    )
    paths = result_files(out)
    design = as_design(design, overrides)
    link = Link.of(design, channel or ("qsc" if name == "crossover" else "awgn"), length)
    if table_follows_noise(design):
        warn(
            [
                "each point gets a max* table for its own noise, while a core has one table; set "
                "decoder.noise_variance to measure that"
            ]
        )
    command = command_line("simulate", design, replayed_options())
    if is_open := max_frames is None and max_time is None:
        stop = Stop(stop.frame_errors or 100, -(-DEFAULT_SYMBOLS // link.length))
    with running(command, design, workers, scheduler, checkpoint, progress) as runner:
        document = simulation.provenance("simulation", command, seed, link)
        points = simulation.simulate(runner, link, axis, values, stop, seed)
        if bounds and paths:
            points = simulation.with_bounds(points, link)
        document |= {"q": design.code.trellis.q, "axis": axis, "points": points}
        for path in paths:
            write_result_file(document, path, plots.error_rates)
    if is_open and any(point["stopped_by"] == "frames" for point in points):
        warn([f"some points stopped at {stop.frames} frames; raise --max-frames to go on"])
    return Simulation.from_dict(document)


def _axis(channel: str | None, **given: Numbers | None) -> tuple[str, list[float]]:
    named = {name: values for name, values in given.items() if values is not None}
    if len(named) != 1:
        raise RefmodelError(
            f"give one of {spell('--ebn0')}, {spell('--esn0')} and {spell('--crossover')}, as in "
            f"{spell('--ebn0')} 0:5:0.5"
        )
    name, values = named.popitem()
    if channel is not None and (name == "crossover") != (channel in ("bsc", "qsc")):
        raise RefmodelError(f"{spell('--channel')} {channel} does not take {spell(f'--{name}')}")
    return name, floats_in(values)
