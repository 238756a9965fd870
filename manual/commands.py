"""The reference of the commands, from the options that their functions declare."""

import re
from collections.abc import Iterator

import click

from manual.markdown import prose, table
from refmodel.api.reading import READING
from refmodel.cli.command import Command
from refmodel.cli.flags import Flag, parameters_of
from refmodel.cli.main import main


def commands() -> str:
    """A summary, a section for each command, and the options that several of them share."""
    reading = [each for each in parameters_of(READING) if each.name in READING]
    listed = [each for each in main.commands.values() if isinstance(each, Command)]
    rows = [(f"[`{each.name}`](#{each.name})", prose(each.help or "")) for each in listed]
    parts = [table(["Command", "What it does"], rows)]
    for command in listed:
        parts += _section(command, {each.name for each in reading})
    parts += [
        "## Reading options\n",
        "These options say how to read a [data file](files.md), where the file leaves it open.\n",
        _options(reading),
    ]
    return "\n".join(parts)


def _section(command: Command, reading: set[str]) -> Iterator[str]:
    usage = " ".join(command.collect_usage_pieces(click.Context(command)))
    yield f"## `{command.name}`\n"
    yield f"```text\nrefmodel {command.name} {usage}\n```\n"
    for paragraph in command.paragraphs:
        yield f"{_with_flags(prose(paragraph))}\n"
    own = [each for each in command.params if each.name not in reading]
    yield _options(own)
    if len(own) < len(command.params):
        yield "It also takes the [reading options](#reading-options).\n"


def _options(parameters: list[click.Parameter]) -> str:
    flags = (each for each in parameters if isinstance(each, Flag))
    return table(["Option", "Default", "It must be", "Meaning"], map(_row, flags))


def _row(flag: Flag) -> tuple[str, ...]:
    names = ", ".join([*flag.opts, *flag.secondary_opts])
    if not flag.is_flag:
        kind = flag.type.name.split()[0]
        usual = {"integer": "N", "float": "X", "choice": "NAME"}.get(kind, kind.upper())
        names += f" {flag.metavar or usual}"
    default = "required" if flag.required else flag.default_text
    return f"`{names}`", *(
        _with_flags(prose(each)) for each in (default, flag.limits, flag.meaning)
    )


def _with_flags(text: str) -> str:
    return re.sub(r"(?<![\w`])--[a-z][a-z0-9-]*", r"`\g<0>`", text)
