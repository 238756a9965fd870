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

_DOCSTRING = re.compile(
    r"(?P<description>.*?)(^Args:\n(?P<entries>.*?))?(?P<rest>^(Returns:|>>>).*|\Z)",
    re.MULTILINE | re.DOTALL,
)


@dataclass(frozen=True)
class Call:
    """The arguments that a function was given, in the order of its signature."""

    keywords: dict[str, Keyword]
    given: dict[str, Any]
    checked: dict[str, Any]


CALL: ContextVar[Call] = ContextVar("call")


def keywords_in(group: type) -> dict[str, Keyword]:
    """Return the options of a TypedDict, which a function takes as `**name: Unpack[group]`."""
    return {name: Keyword.of(name, hint) for name, hint in group.__annotations__.items()}


def entries_in(section: str) -> dict[str, str]:
    """Return what the Args of a docstring say of each name."""
    _, *pieces = re.split(r"(?m)^    ([\w, ]+): ", section)
    return {
        name: " ".join(text.split()) for name, text in zip(pieces[::2], pieces[1::2], strict=True)
    }


class Request:
    """All that can be asked of a function, and so of its command."""

    def __init__(self, function: Callable[..., Any]) -> None:
        parts = _DOCSTRING.match(inspect.getdoc(function) or "")
        assert parts is not None
        self.function, self.description, self._rest = function, parts["description"], parts["rest"]
        entries = entries_in(parts["entries"] or "")
        self.keywords: dict[str, Keyword] = {}
        signature, parameters = inspect.signature(function), []
        for name, each in signature.parameters.items():
            if each.kind is each.VAR_KEYWORD:
                self.keywords |= keywords_in(get_args(each.annotation)[0])
                parameters.append(each)
            else:
                keyword = Keyword.of(name, each.annotation, each.default, entries.pop(name, ""))
                self.keywords[name] = keyword
                parameters.append(each.replace(annotation=keyword.hint))
        self.signature = signature.replace(parameters=parameters)
        unexplained = [name for name, each in self.keywords.items() if not each.option.help]
        if function.__doc__ and (unexplained or entries):  # python -OO drops docstrings
            raise TypeError(f"the signature and the docstring differ in {[*unexplained, *entries]}")

    def docstring(self) -> str:
        """Return the function's own, with the shared options and the limits added to its Args."""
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
        return "\n\n".join(filter(None, [self.description.strip(), arguments, self._rest]))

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
    """Make a function of the interface from one whose parameters are declared options."""
    request = Request(function)
    spellings = request.spellings()

    @functools.wraps(function)
    def call(*positional: _Parameters.args, **named: _Parameters.kwargs) -> _Result:
        token = KEYWORDS.set(spellings)
        try:
            result: _Result = request.run(positional, named)
            return result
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
