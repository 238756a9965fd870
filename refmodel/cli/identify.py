from typing import Any

import click

import refmodel
from refmodel.cli.common import PATH, call, design_options, show
from refmodel.cli.data import lane_options, reading_options


@click.command()
@design_options
@click.option("--dut", type=PATH, help="Simulate the core that this TOML file describes.")
@click.option(
    "--sim",
    type=click.Choice(["icarus", "verilator", "ghdl"]),
    help="The simulator [default: the quickest that can run the sources].",
)
@click.option(
    "--vectors", type=PATH, metavar="DIR", help="Work from a dump, for which the core ran this set."
)
@click.option("--dump", type=PATH, help="What the core gave for the set of --vectors.")
@lane_options
@reading_options
@click.option("--out", type=PATH, help="Write the design that is found to this TOML file.")
@click.option(
    "--loss/--no-loss",
    default=True,
    help="Measure its loss against floating point, and the best change [default: yes].",
)
@click.option(
    "--seconds", default=90.0, show_default=True, help="The CPU time that the search may take."
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    help="Chooses the frames and the noise [default: 0].",
)
def command(**_: Any) -> None:
    """Find out exactly what a core computes, and write it as a design."""
    show(call(refmodel.identify))
