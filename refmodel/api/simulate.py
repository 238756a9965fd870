"""Error rates."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from refmodel.api import arguments as check
from refmodel.api.arguments import Numbers, PathLike
from refmodel.api.calls import Overrides, Progress, as_design, public, warn
from refmodel.api.replay import command_line
from refmodel.api.result import Blocks, Result, Table
from refmodel.api.runs import Repeatable, result_files, running, write_result_file
from refmodel.channel.media import Medium
from refmodel.design.loading import Source, build
from refmodel.errors import RefmodelError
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
    design: Source,
    *,
    overrides: Overrides = None,
    ebn0: Numbers | None = None,
    esn0: Numbers | None = None,
    crossover: Numbers | None = None,
    channel: Medium | None = None,
    frame_errors: float | None = None,
    max_frames: float | None = None,
    max_time: float | None = None,
    out: PathLike | Iterable[PathLike] | None = None,
    bounds: bool = True,
    length: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress = False,
) -> Simulation:
    """Measure bit, symbol and frame error rates. The result does not depend on the workers.

    Args:
        design: A `Design`, or anything that `load` takes.
        overrides: Design keys to change, as in {"quantiser.bits": 3}.
        ebn0: Eb/N0 in dB: a number, a list, or a range such as "0:5:0.5", which includes its end.
        esn0: Es/N0 in dB for each modulation symbol, instead.
        crossover: The error probability of "bsc" or "qsc", instead.
        channel: "awgn", "rayleigh", "bsc" or "qsc". The default is the first, or with
            `crossover` the last.
        frame_errors: Stop a point at so many. With no limit given, a point stops at 100 frame
            errors or 1e9 symbols; with `max_frames` or `max_time`, only the given limits apply.
        max_frames: Stop a point at so many frames.
        max_time: Stop a point after so many seconds.
        out: One or more .json, .csv, .png or .svg files to write.
        bounds: Add the union bounds on BER to those files.
        length: Message symbols in a frame. The default is the design's, or 2048.
        seed: The random seed.
        workers: How many run at once. The default is one for each core.
        scheduler: The address of a Dask scheduler whose workers to use.
        checkpoint: The file from which an interrupted run resumes. The default is in the cache.
        progress: Show progress on standard error.

    Returns:
        A `Simulation`, with `points`, `rows` for pandas, and `plot()`.

    >>> curve = simulate("k7", ebn0=[1, 4], max_frames=200, length=100)
    >>> [point.frames for point in curve.points], curve.points[1].ber < curve.points[0].ber
    ([200, 200], True)
    """
    check.choice(channel, "--channel", (None, "awgn", "rayleigh", "bsc", "qsc"))
    name, text = _axis(channel, ebn0=ebn0, esn0=esn0, crossover=crossover)
    axis: Any = name if name == "crossover" else f"{name}_db"
    values = check.real_range(text, f"--{name}", *(0, 1) if name == "crossover" else ())
    stop = Stop(
        check.whole_or_none(frame_errors, "--frame-errors", 1, 10**18),
        check.whole_or_none(max_frames, "--max-frames", 1, 10**18),
        None if max_time is None else check.real(max_time, "--max-time", 0, 1e9, is_open=True),
    )
    length, seed = check.whole_or_none(length, "--length"), check.whole(seed, "--seed")
    paths, bounds = result_files(out), check.flag(bounds, "--bounds")
    design = as_design(design, overrides)
    link = Link.of(design, channel or ("qsc" if name == "crossover" else "awgn"), length)
    if table_follows_noise(design):
        warn(
            [
                "each point gets a max* table for its own noise, while a core has one table; set "
                "decoder.noise_variance to measure that"
            ]
        )
    limits = {
        "frame_errors": stop.frame_errors,
        "max_frames": stop.frames,
        "max_time": stop.seconds,
    }
    options = {name: text, "channel": channel} | limits
    command = command_line("simulate", design, **options, length=length, seed=seed)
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


def _axis(channel: str | None, **given: Numbers | None) -> tuple[str, str]:
    named = [name for name, values in given.items() if values is not None]
    if len(named) != 1:
        raise RefmodelError("give one of --ebn0, --esn0 and --crossover, as in --ebn0 0:5:0.5")
    name = named[0]
    if channel is not None and (name == "crossover") != (channel in ("bsc", "qsc")):
        raise RefmodelError(f"--channel {channel} does not take --{name}")
    return name, check.range_text(given[name], f"--{name}")
