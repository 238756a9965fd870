"""Making a function public: its arguments are checked and documented from their declarations."""

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar, get_args

from refmodel.api.options import Keyword
from refmodel.errors import KEYWORDS, RefmodelError, did_you_mean
from refmodel.io.ledger import keeping_inputs

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")

_SECTION = re.compile(r"^(?=Returns:|References:|>>>)|\Z", re.MULTILINE)  # of a docstring


@dataclass(frozen=True)
class Call:
    """The arguments that a function was given, in the order of its signature."""

    keywords: dict[str, Keyword]
    given: dict[str, Any]
    checked: dict[str, Any]


CALL: ContextVar[Call] = ContextVar("call")


def keywords_in(group: type) -> dict[str, Keyword]:
    """Return the options of a TypedDict, which a function takes as `**name: Unpack[group]`."""
    return {name: Keyword.of(name, hint, None) for name, hint in group.__annotations__.items()}


class Request:
    """All that can be asked of a function, and so of its command."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.keywords: dict[str, Keyword] = {}
        signature, parameters = inspect.signature(function), []
        for name, each in signature.parameters.items():
            if each.kind is each.VAR_KEYWORD:
                self.keywords |= keywords_in(get_args(each.annotation)[0])
                parameters.append(each)
            else:
                self.keywords[name] = Keyword.of(name, each.annotation, each.default)
                hint = each.annotation.__origin__
                parameters.append(each.replace(annotation=getattr(hint, "__forward_arg__", hint)))
        self.signature = signature.replace(parameters=parameters)  # as users are shown it
        text = inspect.getdoc(function) or ""
        self.description, self._sections = _SECTION.split(text, maxsplit=1)

    def docstring(self) -> str:
        """Return the function's own, with a section that explains each argument."""
        entries = (
            textwrap.fill(
                f"{name}: {keyword.python_help}",
                96,
                initial_indent=" " * 4,
                subsequent_indent=" " * 8,
                break_on_hyphens=False,
            )
            for name, keyword in self.keywords.items()
        )
        arguments = "\n".join(["Args:", *entries]) if self.keywords else ""
        return "\n\n".join(filter(None, [self.description.strip(), arguments, self._sections]))

    def spellings(self) -> dict[str, str]:
        """Return what an error in Python says in place of each flag."""
        names = {}
        for name, keyword in self.keywords.items():
            names[keyword.flag] = f"`{name}`"
            if keyword.negative_flag:
                names[keyword.negative_flag] = f"`{name}=False`"
        return names

    def run(self, positional: tuple[Any, ...], named: Mapping[str, Any]) -> Any:
        """Call the function on the checked arguments. All bad input raises RefmodelError."""
        for name in named:
            if name not in self.keywords:
                hint = did_you_mean(name, self.keywords)
                raise RefmodelError(f"there is no option {name!r}; {hint}")
        given = self.signature.bind(*positional, **named).arguments
        for group in given.keys() - self.keywords.keys():
            given |= given.pop(group)
        checked = {}
        for name, value in given.items():
            keyword = self.keywords[name]
            checked[name] = value if keyword.option.is_checked_late else keyword.check(value)
        token = CALL.set(Call(self.keywords, given, checked))
        try:
            with keeping_inputs():
                return self.function(**checked)
        except BrokenPipeError:
            raise
        except (OSError, MemoryError) as error:
            raise RefmodelError.of(error) from error
        finally:
            CALL.reset(token)


def public(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Make a function of the interface from one whose parameters are each an `Option`."""
    request = Request(function)
    spellings = request.spellings()

    @functools.wraps(function)
    def call(*positional: _Parameters.args, **named: _Parameters.kwargs) -> _Result:
        token = KEYWORDS.set(spellings)
        try:
            result: _Result = request.run(positional, named)
            return result
        except RefmodelError as error:
            if type(error).__str__ is RefmodelError.__str__:  # for those that do not `spell` yet
                flags = re.compile(r"(?<!\S)--\w[\w-]*")
                error.args = (flags.sub(lambda flag: spellings.get(flag[0], flag[0]), str(error)),)
            raise
        finally:
            KEYWORDS.reset(token)

    call.__doc__ = request.docstring()
    vars(call).update(request=request, __signature__=request.signature)
    return call


def request_of(function: Callable[..., Any]) -> Request:
    request: Request = vars(function)["request"]
    return request


def checked_late(name: str, value: Any) -> Any:
    """Check an argument of the running function that was declared with `is_checked_late`."""
    return CALL.get().keywords[name].check(value)
