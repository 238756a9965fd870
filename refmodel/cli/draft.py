from typing import Any

import click

import refmodel
from refmodel.cli.common import PATH, call, json_option, show


@click.command()
@click.argument("sources", nargs=-1, required=True, type=PATH)
@click.option("--top", metavar="NAME", help="The module or entity [default: guessed].")
@click.option(
    "--kind",
    type=click.Choice(["encoder", "decoder"]),
    help="What the core does [default: guessed].",
)
@click.option(
    "-I",
    "--include",
    multiple=True,
    type=PATH,
    metavar="DIR",
    help="A folder to search for included files. Repeatable.",
)
@click.option("-o", "--out", type=PATH, help="The file to write [default: standard output].")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@json_option
def command(**_: Any) -> None:
    """Draft the DUT file of your own core from its Verilog or VHDL."""
    show(call(refmodel.draft_dut))
