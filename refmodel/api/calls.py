"""What every function of the interface shares: its design, its warnings and its progress."""

import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal

from refmodel.api.arguments import ValueKind
from refmodel.api.options import Option
from refmodel.errors import RefmodelError, RefmodelWarning, spell

if TYPE_CHECKING:
    from refmodel.design.design import Design
    from refmodel.design.loading import Source

Overrides = Annotated[
    Mapping[str, Any] | Sequence[str] | None,
    Option(
        "Change a design key, as in decoder.traceback=56.",
        ValueKind(is_repeatable=True),
        in_python='Give a list of such texts, or a mapping such as {"quantiser.bits": 3}.',
        flags=("--set",),
        metavar="KEY=VALUE",
    ),
]
Progress = Annotated[
    bool | Literal["terminal"],  # "terminal" draws no bars into a pipe or a file
    Option(
        "Show progress on standard error, and say there how any data file was read.",
        ValueKind(),
        has_flag=False,
        command_default="terminal",
        is_replayed=False,
    ),
]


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
                f"{spell('--set')} takes KEY=VALUE, as in decoder.traceback=56; got {setting!r}"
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
