"""The options of the commands that read and write data files."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from refmodel.cli.common import PATH, call, options, print_json
from refmodel.io.formats import RADICES, READABLE, WRITABLE

if TYPE_CHECKING:
    from refmodel.api.result import Result

reading_options = options(
    click.option(
        "--input-format",
        type=click.Choice(READABLE),
        help="The input's format [default: by its suffix and content].",
    ),
    click.option(
        "--select",
        metavar="NAMES",
        help="The signals or columns to read, by name or from 1, as in dout or tdata[3:0], or all. "
        "{d2,d1,d0} joins bits into a word. It also picks an array or a recording's channel.",
    ),
    click.option(
        "--valid",
        metavar="NAMES",
        help="The signals that are 1 on a beat that counts (!name for 0), or none [default: by "
        "their names].",
    ),
    click.option(
        "--ready", metavar="NAME", help="The ready signal, or none [default: by its name]."
    ),
    click.option(
        "--clock",
        metavar="NAME",
        help="The clock (!name for its falling edge), a period in the file's units of time, or "
        "none [default: by its name].",
    ),
    click.option(
        "--radix",
        type=click.Choice(list(RADICES)),
        help="The radix of numbers in text [default: told from the file].",
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark of text [default: told from the file].",
    ),
    click.option(
        "--header/--no-header",
        default=None,
        help="Whether a first row of numbers names the columns, as pandas's 0,1 does "
        "[default: told from the file].",
    ),
)
meaning_option = options(
    click.option(
        "--as",
        "meaning",
        type=click.Choice(["samples", "soft", "words", "bits"]),
        help="What the numbers are: samples to quantise, soft values, bus words or hard decisions "
        "[default: told from the file].",
    ),
    click.option(
        "--erasure",
        metavar="MARK",
        help="The number or word that marks an erasure, such as x or 0xff.",
    ),
)
lane_options = options(
    click.option(
        "--lanes",
        type=click.IntRange(1, 52),
        default=1,
        help="The symbols in each value of the file [default: 1].",
    ),
    click.option(
        "--first-lane",
        type=click.Choice(["low", "high"]),
        default="low",
        show_default=True,
        help="Where in a value the first symbol lies.",
    ),
)
file_options = options(
    click.argument("input", metavar="[INPUT]", type=PATH, default="-"),
    click.option(
        "-o", "--out", type=PATH, default="-", help="The file to write [default: standard output]."
    ),
    reading_options,
    lane_options,
    click.option(
        "--output-format",
        type=click.Choice(WRITABLE),
        help="The output's format [default: by its suffix, or text].",
    ),
)


def convert(function: Callable[..., "Result"]) -> None:
    """Call a function that writes symbols. JSON takes their place on standard output."""
    given = click.get_current_context().params
    is_inline = given["as_json"] and str(given["out"]) == "-"
    result = call(function, out=None if is_inline else given["out"])
    if given["as_json"]:
        print_json(result.to_dict())
