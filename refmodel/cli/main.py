"""The `refmodel` command."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from refmodel.cli.statuses import exit_statuses
from refmodel.errors import RefmodelWarning
from refmodel.version import __version__

COMMANDS = (
    "presets",
    "init",
    "info",
    "encode",
    "decode",
    "vectors",
    "check",
    "identify",
    "draft",
    "cosim",
    "rtl",
    "synth",
    "simulate",
    "study",
    "spectrum",
    "bound",
    "search",
    "analyse",
    "capacity",
    "draw",
    "trellis",
)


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


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="refmodel")
def main() -> None:
    """Bit-exact models of trellis codes, with golden vectors and matching Verilog.

    DESIGN is a preset or a TOML file. The exit status is 0 for success, 1 for a mismatch, 2 for
    bad input or a tool that is missing or fails, and 70 for a fault in refmodel itself.
    """


for _name in COMMANDS:
    main.add_command(import_module(f"refmodel.cli.{_name}").command, _name)
