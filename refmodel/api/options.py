"""Declaring an option. Its function's signature has the type, the limits and the default:

    seeds: Annotated[int, Whole(0, 99)] = 1

Its help is its entry under "Args:" in the docstring, which may end in "Default: ...". The flag, the
check, the error and the manual's reference all follow from those two lines. A bool, a Literal and a
path need no annotation. An `Option` says more, and carries its own help if commands share it.
"""

import re
from dataclasses import KW_ONLY, dataclass, replace
from inspect import Parameter
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Self, Union, get_args, get_origin

from refmodel.api.arguments import FilePath, OneOf, PathLike, Switch, ValueKind, several
from refmodel.errors import spell


@dataclass(frozen=True)
class Option:
    """What a signature cannot say of a parameter. A text names other options as `keyword`."""

    help: str = ""
    kind: ValueKind | None = None
    _: KW_ONLY
    default: str = ""  # in words, where the default value does not speak for itself
    in_python: str = ""  # more help, for the function alone
    in_command: str = ""  # and for the command alone
    flags: tuple[str, ...] = ()  # if they are not the keyword with hyphens
    metavar: str | None = None
    is_positional: bool = False  # on the command line, where its name is `metavar`
    has_flag: bool = True
    flag_needs: str | None = None  # only a command with that option has the flag
    command_default: str | None = None
    command_requires: bool = False
    is_replayed: bool = True  # in the command that a result file stores
    is_checked_late: bool = False  # by the function, if it comes to use the value


@dataclass(frozen=True)
class Keyword:
    """An option, with the name, the type and the default that its function gives it."""

    name: str
    hint: Any  # as users are shown it
    option: Option
    kind: ValueKind
    default: Any
    may_be_none: bool

    @classmethod
    def of(cls, name: str, annotation: Any, default: Any = None, entry: str = "") -> Self:
        """`entry` is what the function's docstring says of it."""
        hint, option = annotation, Option()
        if get_origin(annotation) is Annotated:
            hint, declared = get_args(annotation)
            option = declared if isinstance(declared, Option) else Option(kind=declared)
        if entry:
            meaning, _, usual = entry.partition(" Default: ")
            option = replace(
                option, help=meaning, default=usual.removesuffix(".") or option.default
            )
        types = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
        kind = option.kind or _usual_kind(name, [each for each in types if each is not NoneType])
        hint = getattr(hint, "__forward_arg__", hint)
        return cls(name, hint, option, kind, default, NoneType in types)

    @property
    def flag(self) -> str:
        """What the command line calls it, such as --max-frames or DESIGN."""
        if self.option.is_positional:
            return self.option.metavar or self.name.upper()
        if self.option.flags:
            return self.option.flags[-1]
        return f"--{self.name.replace('_', '-')}"

    @property
    def negative_flag(self) -> str | None:
        if isinstance(self.kind, Switch) and (self.default is not False or self.kind.has_negative):
            return f"--no-{self.flag.removeprefix('--')}"
        return None

    @property
    def is_required(self) -> bool:
        return self.default is Parameter.empty

    def check(self, value: Any) -> Any:
        if value is None and self.may_be_none:
            return None
        return self.kind.check(value, spell(self.flag))

    def words(self, value: Any) -> list[str]:
        """Return what gives this value on the command line."""
        if not isinstance(self.kind, Switch):
            return [word for item in several(value) for word in (self.flag, str(item))]
        if value is None or value == self.default:
            return []
        return [self.flag if value else str(self.negative_flag)]

    @property
    def python_help(self) -> str:
        sentences = [self.option.help, self.option.in_python]
        if self.kind.is_repeatable and not self.option.in_python:
            sentences.append("Give one or several.")
        if self.kind.limits:
            sentences.append(f"It must be {self.kind.limits}.")
        if self.option.default:
            sentences.append(f"Default: {self.option.default}.")
        return " ".join(filter(None, sentences))


def with_flags(text: str, keywords: dict[str, Keyword]) -> str:
    """Return a help text for the command line, with the flag for each `keyword`."""

    def flag(quoted: re.Match[str]) -> str:
        return keywords[quoted[1]].flag if quoted[1] in keywords else quoted[0]

    return re.sub(r"`(\w+)`", flag, text)


def _usual_kind(name: str, types: list[Any]) -> ValueKind:
    if types == [bool]:
        return Switch()
    if set(types) == set(get_args(PathLike)):
        return FilePath()
    if len(types) == 1 and get_origin(types[0]) is Literal:
        return OneOf(get_args(types[0]))
    raise TypeError(f"{name} needs a kind of value in its annotation")
