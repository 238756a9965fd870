from typing import Any

import click

import refmodel
from refmodel.cli.common import PATH, call, core_option, design_options, show, stimulus_options
from refmodel.cli.data import meaning_option, reading_options


@click.command()
@design_options
@click.option(
    "--sim",
    type=click.Choice(["icarus", "verilator", "ghdl"]),
    help="The simulator [default: the first that can run the sources; verilator for long turbo "
    "blocks and lists].",
)
@click.option("--dut", type=PATH, help="Run your own core, which this TOML file describes.")
@click.option(
    "--latency",
    type=click.IntRange(0),
    help="The latency of your core, in symbols [default: found].",
)
@core_option
@stimulus_options
@click.option(
    "--vectors", type=PATH, metavar="DIR", help="Run this vector set, in place of new frames."
)
@click.option("--input", type=PATH, help="Decode this capture, in place of new frames.")
@reading_options
@meaning_option
@click.option(
    "--expect", type=PATH, help="Fail unless the decoded message is the one in this file."
)
@click.option("-o", "--out", type=PATH, help="Write the decoded message here, if the RTL matches.")
@click.option(
    "--stalls/--no-stalls", default=True, help="Add idles, back-pressure and resets [default: yes]."
)
@click.option("--long", is_flag=True, help="Go on with 10^7 bits on a compiled Verilator model.")
@click.option(
    "--long-bits", type=float, metavar="N", help="Make such a long run with so many bits."
)
@click.option("--coverage", is_flag=True, help="Add Verilator's line and toggle coverage.")
@click.option("--waves", type=PATH, metavar="DIR", help="Write waveforms to this folder.")
@click.option("--rtl", type=PATH, metavar="DIR", help="Use the edited modules in this folder.")
@click.option(
    "--explain/--no-explain", default=True, help="Diagnose and shrink a failure [default: yes]."
)
@click.option(
    "--failure",
    type=PATH,
    default="cosim-failure",
    show_default=True,
    metavar="DIR",
    help="Where a shrunk stimulus goes.",
)
def command(**_: Any) -> None:
    """Simulate the RTL, ours or yours, and compare it with the model bit for bit."""
    show(call(refmodel.cosimulate))
