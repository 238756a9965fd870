from typing import Any

import click

import refmodel
from refmodel.cli.common import (
    FPGA,
    PATH,
    Real,
    call,
    core_option,
    design_options,
    show,
)


@click.command()
@design_options
@core_option
@click.option("--fpga", type=FPGA, default="ecp5", show_default=True, help="The FPGA family.")
@click.option(
    "--seeds",
    type=click.IntRange(0, 99),
    default=1,
    show_default=True,
    help="Place so many times, and give the median clock. 0 gives the size alone.",
)
@click.option(
    "--ebn0",
    type=Real(-50, 100),
    default=2.0,
    show_default=True,
    help="The Eb/N0 in dB at which to measure a rate that depends on the data.",
)
@click.option("--verify", is_flag=True, help="Simulate the iCE40 netlist against the vectors.")
@click.option("-o", "--out", type=PATH, metavar="DIR", help="Keep the netlist and the tools' logs.")
def command(**_: Any) -> None:
    """Give each core's size, clock rate and throughput on an FPGA."""
    show(call(refmodel.synthesise))
