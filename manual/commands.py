"""The reference of the commands, from their click declarations."""

import inspect
import re
from collections.abc import Iterator

import click

from manual.markdown import prose, table
from refmodel.cli.data import reading_options
from refmodel.cli.main import main


def commands() -> str:
    """A summary, the options that several commands share, and a section for each command."""
    reading = click.command()(reading_options(lambda: None)).params
    rows = [
        (f"[`{name}`](#{name})", prose(command.get_short_help_str(200)))
        for name, command in main.commands.items()
    ]
    parts = [table(["Command", "What it does"], rows)]
    for name, command in main.commands.items():
        parts += _section(name, command, {each.name for each in reading})
    parts += [
        "## Reading options\n",
        "These options say how to read a [data file](files.md), where the file leaves it open.\n",
        _options(reading),
    ]
    return "\n".join(parts)


def _section(name: str, command: click.Command, reading: set[str | None]) -> Iterator[str]:
    context = click.Context(command)
    yield f"## `{name}`\n"
    yield f"```text\nrefmodel {name} {' '.join(command.collect_usage_pieces(context))}\n```\n"
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        yield f"{_with_flags(prose(paragraph))}\n"
    own = [each for each in command.params if each.name not in reading]
    yield _options(own)
    if len(own) < len(command.params):
        yield "It also takes the [reading options](#reading-options).\n"


def _options(parameters: list[click.Parameter]) -> str:
    options = (each for each in parameters if isinstance(each, click.Option))
    return table(["Option", "Default", "Meaning"], map(_row, options))


def _row(option: click.Option) -> tuple[str, str, str]:
    stated = re.search(r" ?\[default: (.*?)\]", text := option.help or "")
    meaning = prose(text.replace(stated[0], "") if stated else text)
    if not meaning:
        raise ValueError(f"{option.opts[-1]} has no help")
    default = "required" if option.required else str(option.default) if option.show_default else ""
    flags = ", ".join([*option.opts, *option.secondary_opts])
    if isinstance(option.type, click.Choice):
        *others, last = (f"`{each}`" for each in option.type.choices)
        meaning += f" It takes {', '.join(others)} or {last}."
    if not option.is_flag:
        kind = "NAME" if isinstance(option.type, click.Choice) else option.type.name.split()[0]
        flags += f" {option.metavar or {'integer': 'N', 'float': 'X'}.get(kind, kind.upper())}"
    return f"`{flags}`", _with_flags(prose(stated[1]) if stated else default), _with_flags(meaning)


def _with_flags(text: str) -> str:
    return re.sub(r"(?<![\w`])--[a-z][a-z0-9-]*", r"`\g<0>`", text)
