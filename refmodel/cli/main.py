"""The `refmodel` command."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from refmodel.cli.command import Command, Filter
from refmodel.cli.statuses import exit_statuses
from refmodel.errors import RefmodelWarning
from refmodel.version import __version__

COMMANDS = [
    Command("presets", "presets", "List the built-in designs."),
    Command("init", "init", "Write a commented design file, starting from DESIGN or from k7."),
    Command("info", "info", "Describe the code and the safe word lengths."),
    Filter("encode", "encode_file", "Encode a message from a file or from standard input."),
    Filter(
        "decode",
        "decode_file",
        "Decode received values from a file or from standard input.",
        "Standard error says how the file was read, and whether the result can be trusted.",
    ),
    Command("vectors", "write_vectors", "Write a set of golden vectors."),
    Command(
        "check",
        "check_dump",
        "Compare a dump from any simulator with a vector set, and name the cause of a mismatch.",
    ),
    Command(
        "identify", "identify", "Find out exactly what a core computes, and write it as a design."
    ),
    Command("draft", "draft_dut", "Draft the DUT file of your own core from its Verilog or VHDL."),
    Command(
        "cosim",
        "cosimulate",
        "Simulate the RTL, ours or yours, and compare it with the model bit for bit.",
    ),
    Command("rtl", "export_rtl", "Export the Verilog, with a testbench that needs no Python."),
    Command("synth", "synthesise", "Give each core's size, clock rate and throughput on an FPGA."),
    Command("simulate", "simulate", "Measure bit, symbol and frame error rates."),
    Command(
        "study",
        "run_study",
        "Measure what each word length costs in dB, and find the cheapest design.",
        "It exits with 1 if no design is confirmed within --max-loss.",
    ),
    Command("spectrum", "spectrum", "Count the light codewords or paths, exactly."),
    Command("bound", "bound", "Bound the error rate on BPSK."),
    Command("search", "search", "Search for the best generators, puncturing, ELF or coefficients."),
    Command(
        "analyse",
        "analyse",
        "Give a binary encoder's matrices, its systematic form and its transfer function.",
    ),
    Command(
        "capacity", "capacity", "Give the coded-modulation and BICM capacity of a constellation."
    ),
    Command("draw", "draw", "Draw the encoder, its graphs, or a run of the Viterbi decoder."),
    Command(
        "trellis",
        "trellis",
        "Export the poly2trellis structure.",
        "To import one, give its .mat file as any DESIGN.",
    ),
]


@contextmanager
def _printed_warnings() -> Iterator[None]:
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **rest: Any) -> None:
        if issubclass(category, RefmodelWarning):
            click.echo(f"Warning: {message}", err=True)
        else:
            usual(message, category, *place, **rest)

    with warnings.catch_warnings(action="always", category=RefmodelWarning):
        warnings.showwarning = show
        yield


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with exit_statuses():  # --help and --version print here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with exit_statuses(), _printed_warnings():
            return super().invoke(ctx)


@click.group(
    cls=_Commands, commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="refmodel")
def main() -> None:
    """Bit-exact models of trellis codes, with golden vectors and matching Verilog.

    DESIGN is a preset or a TOML file. The exit status is 0 for success, 1 for a mismatch, 2 for
    bad input or a tool that is missing or fails, and 70 for a fault in refmodel itself.
    """
