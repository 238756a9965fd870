from typing import Any

import click

import refmodel
from refmodel.cli.common import (
    call,
    design_options,
    show,
)


@click.command()
@design_options
@click.option("--steps", type=click.IntRange(1), help="Add G and H, truncated to so many steps.")
@click.option(
    "--equivalent-to",
    metavar="DESIGN",
    help="Exit with 1 unless this design generates the same code.",
)
def command(**_: Any) -> None:
    """Give a binary encoder's matrices, its systematic form and its transfer function."""
    show(call(refmodel.analyse))
