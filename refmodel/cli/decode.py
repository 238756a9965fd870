from typing import Any

import click

import refmodel
from refmodel.cli.common import Real, design_options
from refmodel.cli.data import convert, file_options, meaning_option


@click.command()
@design_options
@file_options
@meaning_option
@click.option(
    "--skip",
    type=int,
    default=0,
    help="Soft values to drop at the start, or if negative, erasures to put there.",
)
@click.option("--gain", type=Real(0, min_open=True), default=1.0, help="A factor for the samples.")
@click.option(
    "--swap-iq/--no-swap-iq",
    help="Exchange I and Q, which undoes a mirrored spectrum [default: no].",
)
@click.option(
    "--soft-output",
    type=click.Choice(["posterior", "extrinsic"]),
    help="Write these values of a MAP decoder, as text, npy or mat, instead of the message.",
)
def command(**_: Any) -> None:
    """Decode received values from a file or from standard input.

    The input is one frame, or a series of frames if the design has a message length. A positive
    value means bit 0, unless quantiser.positive = 1. Standard error says how the file was read,
    and whether the result can be trusted.
    """
    convert(refmodel.decode_file)
