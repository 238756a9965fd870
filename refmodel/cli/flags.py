"""The flags of a command, from the options that its function declares."""

from typing import Any

import click

from refmodel.api.arguments import Switch, several
from refmodel.api.options import Keyword, with_flags


class Flag(click.Option):
    """An option of click's that keeps the parts of its help apart, for the manual."""

    def __init__(self, names: list[str], meaning: str, limits: str, default: str, **more: Any):
        text = f"{meaning} [default: {default}]" if default else meaning
        super().__init__(names, help=text, **more)
        self.meaning, self.limits, self.default_text = meaning, limits, default


def parameters_of(keywords: dict[str, Keyword]) -> list[click.Parameter]:
    """None of them has a default, since those that are left out are left to the function."""
    found: list[click.Parameter] = []
    for keyword in keywords.values():
        option = keyword.option
        if option.is_positional:
            found.append(_argument(keyword))
        elif option.has_flag and option.flag_needs in (None, *keywords):
            found.append(_flag(keyword, keywords))
    return [*found, Flag(["--json"], "Print the result as JSON.", "", "", is_flag=True)]


def _argument(keyword: Keyword) -> click.Argument:
    kind = keyword.kind
    metavar = keyword.flag if keyword.is_required else f"[{keyword.flag}]"
    return click.Argument(
        [keyword.name],
        type=kind.click_type,
        required=keyword.is_required,
        nargs=-1 if kind.is_repeatable else 1,
        metavar=f"{metavar}..." if kind.is_repeatable else metavar,
    )


def _flag(keyword: Keyword, keywords: dict[str, Keyword]) -> Flag:
    option, kind = keyword.option, keyword.kind
    names = list(option.flags) or [keyword.flag]
    if keyword.negative_flag:
        names[-1] += f"/{keyword.negative_flag}"
    sentences = [option.help, option.in_command]
    if kind.is_repeatable:
        sentences.append("Repeatable.")
    settings: dict[str, Any] = {"is_flag": True}
    if not isinstance(kind, Switch):
        settings = {
            "type": kind.click_type,
            "multiple": kind.is_repeatable,
            "required": keyword.is_required or option.command_requires,
            "metavar": option.metavar,
        }
    meaning = with_flags(" ".join(filter(None, sentences)), keywords)
    default = with_flags(_default_text(keyword), keywords)
    return Flag([*names, keyword.name], meaning, kind.limits, default, **settings)


def _default_text(keyword: Keyword) -> str:
    if said := keyword.option.default or keyword.option.command_default:
        return said
    if keyword.negative_flag:
        return "yes" if keyword.default else "no"
    if keyword.is_required or isinstance(keyword.kind, Switch):
        return ""
    return ", ".join(map(str, several(keyword.default)))
