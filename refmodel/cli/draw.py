from typing import Any

import click

import refmodel
from refmodel.cli.common import (
    PATH,
    call,
    design_options,
    show,
)
from refmodel.cli.data import meaning_option, reading_options


@click.command()
@design_options
@click.option(
    "--kind",
    type=click.Choice(["circuit", "states", "trellis", "factor-graph", "run"]),
    help="What to draw [default: run with --input, or else circuit].",
)
@click.option("-o", "--out", type=PATH, required=True, help="The .svg or .png file to write.")
@click.option("--steps", type=click.IntRange(1), help="The steps of a trellis or a factor graph.")
@click.option("--input", type=PATH, help="What a run receives; - for standard input.")
@reading_options
@meaning_option
def command(**_: Any) -> None:
    """Draw the encoder, its graphs, or a run of the Viterbi decoder."""
    show(call(refmodel.draw))
