from typing import Any

import click

import refmodel
from refmodel.cli.common import (
    PATH,
    Count,
    Real,
    call,
    design_options,
    run_options,
    show,
)


@click.command()
@design_options
@click.option("--ebn0", metavar="RANGE", help="Eb/N0 in dB, as in 0:5:0.5 or 2,3,4.")
@click.option("--esn0", metavar="RANGE", help="Es/N0 in dB, for each modulation symbol.")
@click.option("--crossover", metavar="RANGE", help="The error probability of bsc or qsc.")
@click.option(
    "--channel",
    type=click.Choice(["awgn", "rayleigh", "bsc", "qsc"]),
    help="The channel [default: awgn, or with --crossover, qsc].",
)
@click.option(
    "--frame-errors", type=Count(), help="Stop a point at so many frame errors [default: 100]."
)
@click.option(
    "--max-frames", type=Count(), help="Stop a point at so many frames [default: 1e9 symbols]."
)
@click.option(
    "--max-time",
    type=Real(0, 1e9, min_open=True),
    metavar="SECONDS",
    help="Stop a point after so long.",
)
@click.option(
    "-o", "--out", type=PATH, multiple=True, help="Write .json, .csv, .png or .svg. Repeatable."
)
@click.option(
    "--bounds/--no-bounds", default=True, help="Add union bounds on BER to files [default: yes]."
)
@run_options
def command(**_: Any) -> None:
    """Measure bit, symbol and frame error rates.

    With --max-frames or --max-time, only the limits that you give apply.
    """
    show(call(refmodel.simulate))
