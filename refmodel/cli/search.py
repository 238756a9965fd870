from typing import Any

import click

import refmodel
from refmodel.cli.common import (
    Real,
    call,
    json_option,
    set_option,
    show,
)


@click.command()
@click.argument("source", metavar="[DESIGN]", required=False)
@set_option
@json_option
@click.option("--memory", metavar="RANGE", help="Find the best rate-1/n generators of each memory.")
@click.option(
    "--outputs", type=int, help="The outputs, n, for --memory [default: the design's, or 2]."
)
@click.option("--rate", metavar="RATES", help="Find the best puncturing patterns, as in 2/3,3/4.")
@click.option(
    "--period",
    type=click.IntRange(1),
    help="The steps in a pattern for --rate [default: the fewest].",
)
@click.option("--elf-degree", metavar="RANGE", help="Find the best ELF of each degree, as in 0:12.")
@click.option(
    "--by",
    type=click.Choice(["sieve", "dsu", "free-distance", "published"]),
    help="Rank ELFs by sieve (minimum distance and its count) or dsu; and coefficients by "
    "free-distance or published (paths of up to 3 steps) [default: the first of each].",
)
@click.option(
    "--keep",
    type=click.Choice(["message", "codeword"]),
    default="message",
    show_default=True,
    help="The length that stays as the degree changes.",
)
@click.option(
    "--puncture-to",
    type=click.IntRange(1),
    metavar="LENGTH",
    help="Find a puncturing of a block to this length.",
)
@click.option(
    "--target",
    type=Real(1e-12, 0.1),
    default=1e-6,
    show_default=True,
    help="The error rate at which DSU bounds are compared.",
)
def command(**_: Any) -> None:
    """Search for the best generators, puncturing, ELF or coefficients.

    With none of --memory, --rate, --elf-degree and --puncture-to, it tries all coefficients of a
    gf-rsc design, or all generators of a binary design's size.
    """
    show(call(refmodel.search))
