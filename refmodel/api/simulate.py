"""Error rates."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, cast

from refmodel.api.arguments import DECIBELS, Count, Number, Numbers, OneOf, Series, floats_in
from refmodel.api.calls import Overrides, Progress, as_design, warn
from refmodel.api.options import Option
from refmodel.api.points import Axis, Point, measure_points, with_bounds
from refmodel.api.replay import command_line, replayed_options
from refmodel.api.reports import plots, tables
from refmodel.api.request import public
from refmodel.api.result import Blocks, Repeatable, plain
from refmodel.api.runs import (
    CheckpointFile,
    ResultFiles,
    RunLength,
    Scheduler,
    WorkerCount,
    result_files,
    running,
    write_result_file,
)
from refmodel.api.shared_options import DESIGN, Seed
from refmodel.channel.registry import CHANNELS, USUAL_CHANNEL, USUAL_CROSSOVER_CHANNEL, ChannelName
from refmodel.design.loading import Source, build
from refmodel.errors import RefmodelError, spell
from refmodel.study.chain import Link, table_follows_noise
from refmodel.study.runner import Stop

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_FRAME_ERRORS, DEFAULT_SYMBOLS = 100, 10**9


@dataclass(frozen=True, kw_only=True)
class Simulation(Repeatable):
    """An error-rate curve. `axis` names the attribute of the `points` that was varied."""

    seed: int
    channel: ChannelName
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
        points = self.points
        if bounds:
            points = with_bounds(
                points, Link.of(build(self.design), self.channel, self.message_length)
            )
        return plots.figure(replace(self, points=points), _draw)

    def _blocks(self) -> Blocks:
        yield tables.simulation_table(self.points, self.q)


@public
def simulate(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    ebn0: Annotated[Numbers | None, Series(*DECIBELS)] = None,
    esn0: Annotated[Numbers | None, Series(*DECIBELS)] = None,
    crossover: Annotated[Numbers | None, Series(0, 1)] = None,
    channel: Annotated[
        ChannelName | None,
        Option(
            kind=OneOf(CHANNELS),
            default=f"{USUAL_CHANNEL}, or with `crossover`, {USUAL_CROSSOVER_CHANNEL}",
        ),
    ] = None,
    frame_errors: Annotated[
        float | None, Option(kind=Count(), default=str(DEFAULT_FRAME_ERRORS))
    ] = None,
    max_frames: Annotated[float | None, Count()] = None,
    max_time: Annotated[
        float | None, Option(kind=Number(0, 1e9, is_open=True), metavar="SECONDS")
    ] = None,
    out: ResultFiles = None,
    bounds: Annotated[bool, Option(is_replayed=False)] = True,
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

    Args:
        ebn0: Eb/N0 in dB, as in 2,3,4 or 0:5:0.5, which includes its end.
        esn0: Instead, Es/N0 in dB, for each modulation symbol.
        crossover: Instead, the error probability of a channel without soft values.
        channel: The channel.
        frame_errors: Stop a point at so many frame errors.
        max_frames: Stop a point at so many frames. Default: 1e9 symbols.
        max_time: Stop a point after so many seconds.
        bounds: Add the union bounds on BER to those files.

    Returns:
        A `Simulation`, with `points`, `rows` for pandas, and `plot()`.

    >>> curve = simulate("k7", ebn0=[1, 4], max_frames=200, length=100)
    >>> [point.frames for point in curve.points], curve.points[1].ber < curve.points[0].ber
    ([200, 200], True)
    """
    axis, values = _axis(channel, ebn0, esn0, crossover)
    paths, design = result_files(out), as_design(design, overrides)
    usual = USUAL_CROSSOVER_CHANNEL if axis == "crossover" else USUAL_CHANNEL
    link = Link.of(design, channel or usual, length)
    if table_follows_noise(design):
        warn(
            [
                "each point gets a max* table for its own noise, while a core has one table; set "
                "decoder.noise_variance to measure that"
            ]
        )
    command = command_line("simulate", design, replayed_options())
    stop = Stop(_whole(frame_errors), _whole(max_frames), max_time)
    if has_no_limit := max_frames is None and max_time is None:
        stop = Stop(stop.frame_errors or DEFAULT_FRAME_ERRORS, -(-DEFAULT_SYMBOLS // link.length))
    with running(command, design, workers, scheduler, checkpoint, progress) as runner:
        points = measure_points(runner, link, axis, values, stop, seed)
        result = Simulation(
            format="refmodel-simulation",
            command=command,
            design=plain(link.design.to_dict()),
            seed=seed,
            channel=cast(ChannelName, link.channel_name),
            message_length=link.length,
            q=design.code.trellis.q,
            axis=axis,
            points=with_bounds(points, link) if bounds and paths else points,
        )
        for path in paths:
            write_result_file(result, path, _draw)
    if has_no_limit and any(point.stopped_by == "frames" for point in points):
        warn([f"some points stopped at {stop.frames} frames; raise --max-frames to go on"])
    return result


def _axis(
    channel: str | None, ebn0: Numbers | None, esn0: Numbers | None, crossover: Numbers | None
) -> tuple[Axis, list[float]]:
    axes: dict[Axis, Numbers | None] = {"ebn0_db": ebn0, "esn0_db": esn0, "crossover": crossover}
    given = {axis: values for axis, values in axes.items() if values is not None}
    if len(given) != 1:
        raise RefmodelError(
            f"give one of {spell('--ebn0')}, {spell('--esn0')} and {spell('--crossover')}, as in "
            f"{spell('--ebn0')} 0:5:0.5"
        )
    axis, values = given.popitem()
    if channel is not None and CHANNELS[channel].takes_crossover != (axis == "crossover"):
        flag = f"--{axis.removesuffix('_db')}"
        raise RefmodelError(f"{spell('--channel')} {channel} does not take {spell(flag)}")
    return axis, floats_in(values)


def _draw(axes: Any, simulation: Simulation) -> None:
    plots.error_rates(axes, simulation.points, simulation.axis, simulation.q)


def _whole(count: float | None) -> int | None:
    return None if count is None else int(count)
