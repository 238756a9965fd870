"""What every function of the interface shares: its design, errors, warnings and progress."""

import functools
import inspect
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Literal, ParamSpec, TypeVar, Unpack, get_args, get_origin

from refmodel.errors import RefmodelError, RefmodelWarning, did_you_mean
from refmodel.io.ledger import keeping_inputs

if TYPE_CHECKING:
    from refmodel.design.design import Design
    from refmodel.design.loading import Source

Overrides = Mapping[str, Any] | Sequence[str] | None
Progress = bool | Literal["terminal"]  # "terminal" draws no bars into a pipe or a file

# The arguments that the running function was given, in the order of its signature.
GIVEN: ContextVar[dict[str, Any]] = ContextVar("given")

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


def keyword_of(flag: str) -> str:
    """Return a command's flag as its function's keyword."""
    name = flag.lstrip("-").replace("-", "_")
    return {"source": "design", "set": "overrides", "as": "meaning"}.get(name, name)


def public(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Make a function raise RefmodelError for all bad input, with its keywords for the flags."""
    signature = inspect.signature(function)
    known, is_open = set(signature.parameters), False
    for parameter in signature.parameters.values():
        if get_origin(parameter.annotation) is Unpack:
            known = known - {parameter.name} | set(
                get_args(parameter.annotation)[0].__annotations__
            )
        else:
            is_open |= parameter.kind is parameter.VAR_KEYWORD

    def keyword(flag: re.Match[str]) -> str:
        name = keyword_of(flag[0])
        if name.startswith("no_") and name not in known and name[3:] in known:
            return f"`{name[3:]}=False`"
        return f"`{name}`" if name in known else flag[0]

    @functools.wraps(function)
    def call(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        for name in () if is_open else keywords.keys() - known:
            raise RefmodelError(f"there is no option {name!r}; {did_you_mean(name, known)}")
        token = GIVEN.set(dict(signature.bind(*arguments, **keywords).arguments))
        try:
            with keeping_inputs():
                return function(*arguments, **keywords)
        except BrokenPipeError:
            raise
        except (OSError, MemoryError) as error:
            raise RefmodelError.of(error) from error
        except RefmodelError as error:
            if type(error).__str__ is RefmodelError.__str__:
                error.with_flags = error.with_flags or str(error)
                error.args = (re.sub(r"(?<!\S)--\w[\w-]*", keyword, str(error)),)
            raise
        finally:
            GIVEN.reset(token)

    return call


def as_design(source: "Source", overrides: Overrides = None) -> "Design":
    """Return the design, and warn of its cautions unless `load` has done so."""
    from refmodel.design.design import Design
    from refmodel.design.loading import build, warnings_of

    keys = as_overrides(overrides)
    if isinstance(source, Design) and not keys:
        return source
    design = build(source, keys)
    for message, category in warnings_of(design, source, keys):
        warn([message], category)
    return design


def as_overrides(overrides: Overrides) -> dict[str, Any]:
    """Take a mapping as `load` does, or the KEY=VALUE texts of --set."""
    from refmodel.design.loading import parse_value

    if overrides is None or isinstance(overrides, Mapping):
        return dict(overrides or {})
    keys = {}
    for setting in overrides if isinstance(overrides, list | tuple) else [overrides]:
        if not isinstance(setting, str):
            raise RefmodelError(f"overrides must map keys to values; got {overrides!r}")
        key, equals, text = setting.partition("=")
        if not equals:
            raise RefmodelError(
                f"--set takes KEY=VALUE, as in decoder.traceback=56; got {setting!r}"
            )
        keys[key.strip()] = parse_value(key.strip(), text.strip())
    return keys


def warn(messages: Iterable[str], category: type[Warning] = RefmodelWarning) -> None:
    """Warn at the user's own line. The command line prints each as "Warning: ..."."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("refmodel."):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, category, stacklevel=level)


def progress_bar(
    progress: Progress, description: str, unit: str, total: float | None = None, **style: Any
) -> Any:
    """Return a tqdm bar on standard error, which draws nothing unless progress was asked for."""
    from tqdm import tqdm

    shown = {"disable": None, "delay": 0.5} if progress == "terminal" else {"disable": not progress}
    style = shown | style
    return tqdm(desc=description, unit=unit, total=total, leave=False, **style)


def say(progress: Progress, line: str) -> None:
    """Tell what is going on, on standard error, if progress was asked for."""
    if progress:
        print(line, file=sys.stderr, flush=True)
