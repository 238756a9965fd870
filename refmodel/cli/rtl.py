from typing import Any

import click

import refmodel
from refmodel.cli.common import (
    PATH,
    call,
    core_option,
    design_options,
    show,
    stimulus_options,
)


@click.command()
@design_options
@click.option("-o", "--out", type=PATH, help="The folder to write [default: the --name].")
@core_option
@click.option(
    "--axi", is_flag=True, help="Use AXI4-Stream ports in whole bytes, with aclk and aresetn."
)
@click.option("--name", metavar="NAME", help="Start every module's name with this.")
@stimulus_options
def command(**_: Any) -> None:
    """Export the Verilog, with a testbench that needs no Python."""
    show(call(refmodel.export_rtl))
