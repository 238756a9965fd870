"""Options and output that the commands share."""

import inspect
import json
import math
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.core import ParameterSource

if TYPE_CHECKING:
    from refmodel.api.result import Result

_Command = TypeVar("_Command", bound=Callable[..., Any])
_Result = TypeVar("_Result")

PATH = click.Path(path_type=Path)
FPGA = click.Choice(["ecp5", "ice40"])
SEED = click.IntRange(0, 2**63 - 1)


class Real(click.FloatRange):
    """A range of floats that also refuses NaN."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if math.isnan(number):
            self.fail("nan is not a number.", param, ctx)
        return number


class Count(click.ParamType[int]):
    """A positive integer, which may be written as 1e9."""

    name = "N"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = Decimal(value)
            if 1 <= number <= 10**18 and number == int(number):
                return int(number)
        except InvalidOperation:
            pass
        self.fail(f"{value!r} is not a whole number from 1 to 1e18.", param, ctx)


def options(*decorators: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    def apply(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Override a design key, as in decoder.traceback=56.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
design_options = options(click.argument("source", metavar="DESIGN"), set_option, json_option)
core_option = click.option(
    "--core",
    "core_names",
    multiple=True,
    metavar="NAME",
    help="Take only this core: encoder, demapper, decoder, or chain, which is a whole GF(q) link. "
    "Repeatable. [default: all but chain]",
)
stimulus_options = options(
    click.option(
        "--seed", type=SEED, default=0, show_default=True, metavar="N", help="Random seed."
    ),
    click.option(
        "--frames",
        type=click.IntRange(0),
        default=4,
        show_default=True,
        help="The number of noisy frames.",
    ),
    click.option(
        "--length",
        type=click.IntRange(1),
        help="Message symbols in a noisy frame [default: the design's, or 256 bits].",
    ),
    click.option(
        "--ebn0",
        "ebn0_db",
        type=Real(-50, 100),
        default=2.0,
        show_default=True,
        help="The Eb/N0 of the noisy frames, in dB.",
    ),
    click.option(
        "--directed/--no-directed", default=True, help="Add the corner-case frames [default: yes]."
    ),
)
run_options = options(
    click.option(
        "--length",
        type=click.IntRange(1),
        help="Message symbols in a frame [default: the design's, or 2048].",
    ),
    click.option("--seed", type=SEED, default=0, metavar="N", help="Random seed [default: 0]."),
    click.option(
        "--workers",
        type=click.IntRange(1, 1024),
        help="How many run at once [default: one for each core].",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
    click.option(
        "--checkpoint",
        type=PATH,
        help="The file from which an interrupted run resumes [default: one in the cache].",
    ),
)


def call(function: Callable[..., _Result], **extra: Any) -> _Result:
    """Call a function of the interface with the parameters that the user gave.

    A parameter goes by its flag, so --max-frames is `max_frames`, and --set is `overrides`.
    """
    from refmodel.api.calls import keyword_of

    context, keywords = click.get_current_context(), {}
    for parameter in context.command.params:
        name = str(parameter.name)
        if name != "as_json" and context.get_parameter_source(name) != ParameterSource.DEFAULT:
            keywords[keyword_of(parameter.opts[-1])] = context.params[name]
    if "progress" in inspect.signature(function).parameters:
        keywords["progress"] = "terminal"
    return function(**keywords | extra)


def show(result: "Result") -> None:
    """Print a result as text or as JSON, and exit with 1 if it is a verdict that failed."""
    context = click.get_current_context()
    if context.params["as_json"]:
        print_json(result.to_dict())
    else:
        click.echo(str(result))
    passed = getattr(result, "passed", None)
    context.exit(int(passed is not None and not passed))


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))
