from pathlib import Path
from typing import Any

import click

from refmodel.cli.common import (
    PATH,
    Real,
    design_options,
    load_design,
    print_json,
    print_table,
    warn,
)
from refmodel.cli.runs import (
    Count,
    check_result_files,
    decibel_range,
    number_range,
    repeatable_command,
    run_options,
    running,
    write_result_file,
)
from refmodel.errors import RefmodelError

DEFAULT_SYMBOLS = 10**9


@click.command()
@design_options
@click.option("--ebn0", metavar="RANGE", help="Eb/N0 in dB, as in 0:5:0.5 or 2,3,4.")
@click.option("--esn0", metavar="RANGE", help="Es/N0 in dB, for each modulation symbol.")
@click.option("--crossover", metavar="RANGE", help="The error probability of bsc or qsc.")
@click.option(
    "--channel",
    "medium",
    type=click.Choice(["awgn", "rayleigh", "bsc", "qsc"]),
    help="[default: awgn, or with --crossover, qsc]",
)
@click.option("--frame-errors", type=Count(), help="Stop a point at so many [default: 100].")
@click.option("--max-frames", type=Count(), help="Or at so many frames [default: 1e9 symbols].")
@click.option(
    "--max-time", type=Real(0, 1e9, min_open=True), metavar="SECONDS", help="Or after so long."
)
@click.option(
    "-o", "--out", type=PATH, multiple=True, help="Write .json, .csv, .png or .svg. Repeatable."
)
@click.option("--bounds/--no-bounds", default=True, help="Add union bounds on BER to files.")
@run_options
def command(
    source: str,
    settings: list[str],
    as_json: bool,
    ebn0: str | None,
    esn0: str | None,
    crossover: str | None,
    medium: Any,
    frame_errors: int | None,
    max_frames: int | None,
    max_time: float | None,
    out: list[Path],
    bounds: bool,
    length: int | None,
    seed: int,
    **resources: Any,
) -> None:
    """Measure bit, symbol and frame error rates.

    With --max-frames or --max-time, only the limits that you give apply.
    """
    from refmodel.study.chain import Link
    from refmodel.study.plots import error_rates
    from refmodel.study.runner import Stop
    from refmodel.study.simulation import provenance, simulate, with_bounds
    from refmodel.study.tables import simulation_table

    axis, values = _axis(ebn0, esn0, crossover, medium)
    check_result_files(out)
    design = load_design(source, settings)
    link = Link.of(design, medium or ("qsc" if axis == "crossover" else "awgn"), length)
    stop = Stop(frame_errors, max_frames, max_time)
    if is_open := max_frames is None and max_time is None:
        stop = Stop(frame_errors or 100, -(-DEFAULT_SYMBOLS // link.length))
    with running(design, **resources) as runner:
        document = provenance("simulation", repeatable_command(), seed, link)
        points = simulate(runner, link, axis, values, stop, seed)
        if bounds and out:
            points = with_bounds(points, link)
        document |= {"q": design.code.trellis.q, "axis": axis, "points": points}
        for path in out:
            write_result_file(document, path, error_rates)
    if is_open and any(point["stopped_by"] == "frames" for point in points):
        warn([f"some points stopped at {stop.frames} frames; raise --max-frames to go on"])
    if as_json:
        print_json(document)
    else:
        headers, rows = simulation_table(document)
        print_table(rows, headers)


def _axis(
    ebn0: str | None, esn0: str | None, crossover: str | None, medium: str | None
) -> tuple[Any, list[float]]:
    given = {"ebn0": ebn0, "esn0": esn0, "crossover": crossover}
    named = [(name, text) for name, text in given.items() if text is not None]
    if len(named) != 1:
        raise RefmodelError("give one of --ebn0, --esn0 and --crossover, as in --ebn0 0:5:0.5")
    name, text = named[0]
    if medium is not None and (name == "crossover") != (medium in ("bsc", "qsc")):
        raise RefmodelError(f"--channel {medium} does not take --{name}")
    if name != "crossover":
        return f"{name}_db", decibel_range(text, f"--{name}")
    values = [float(value) for value in number_range(text, "--crossover")]
    if not 0 <= min(values) <= max(values) <= 1:
        raise RefmodelError(f"--crossover must be from 0 to 1; got {text}")
    return name, values
