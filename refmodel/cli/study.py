from pathlib import Path
from typing import Any

import click

import refmodel
from refmodel.cli.common import (
    FPGA,
    PATH,
    Count,
    Real,
    call,
    design_options,
    run_options,
    show,
)


@click.command()
@design_options
@click.option(
    "--sweep",
    multiple=True,
    metavar="KEY=VALUES",
    help="Values to try, as in quantiser.bits=2:5 or decoder.traceback=24,36,frame. Repeatable.",
)
@click.option(
    "--metric",
    type=click.Choice(["ber", "ser", "fer"]),
    default="ber",
    show_default=True,
    help="The error rate at which to compare: of bits, symbols or frames.",
)
@click.option(
    "--target",
    type=Real(1e-15, 0.2),
    default=1e-5,
    show_default=True,
    help="The error rate at which losses are measured.",
)
@click.option(
    "--max-loss",
    type=Real(0, 8, min_open=True),
    metavar="DB",
    help="Recommend the cheapest design that loses no more.",
)
@click.option(
    "--errors",
    type=Count(),
    default=200,
    show_default=True,
    help="The frame errors behind each loss. Four times as many halve the intervals.",
)
@click.option(
    "--channel",
    type=click.Choice(["awgn", "rayleigh"]),
    default="awgn",
    show_default=True,
    help="Gaussian noise alone, or with fading.",
)
@click.option(
    "-o", "--out", type=PATH, default="study", show_default=True, help="The folder to write."
)
@click.option("--plot", type=PATH, help="Also write the plots to a .png or .svg file.")
@click.option(
    "--synth", is_flag=True, help="Synthesise each decoder, and take its LUTs as its cost."
)
@click.option(
    "--fpga", type=FPGA, default="ecp5", show_default=True, help="The FPGA family for --synth."
)
@run_options
def command(out: Path, **_: Any) -> None:
    """Measure what each word length costs in dB, and find the cheapest design.

    Without --sweep, it varies the input width, and with --max-loss the decoder's depth too. It
    exits with 1 if no design is confirmed within --max-loss.
    """
    show(call(refmodel.run_study, out=out))
