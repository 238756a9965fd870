from typing import Any

import click

import refmodel
from refmodel.cli.common import (
    PATH,
    Real,
    call,
    design_options,
    show,
)


@click.command()
@design_options
@click.option(
    "--target",
    type=Real(1e-12, 0.1),
    default=1e-6,
    show_default=True,
    help="Find the Eb/N0 at which the bounds reach this error rate.",
)
@click.option(
    "--ebn0",
    metavar="RANGE",
    help="Also give the curves at these Eb/N0 [default: around the target, for files].",
)
@click.option(
    "--overlay", type=PATH, multiple=True, help="Add a JSON file of `simulate` to the plot."
)
@click.option(
    "-o", "--out", type=PATH, multiple=True, help="Write .json, .csv, .png or .svg. Repeatable."
)
def command(**_: Any) -> None:
    """Bound the error rate on BPSK.

    With a message length, that is the codeword error rate, with the gap to random coding. Without
    one, it is the bit error rate, for soft and for hard decisions.
    """
    show(call(refmodel.bound))
