"""The options that say how to read a user's file."""

from typing import Any, TypedDict

from refmodel.algebra.lanes import MAX_VALUE_BITS
from refmodel.api import arguments as check
from refmodel.captures.inputs import Packing
from refmodel.io.datafiles import DataFile
from refmodel.io.formats import RADICES, READABLE
from refmodel.io.reading import TextOptions

Names = str | int | list[str] | list[int] | None


class ReadingOptions(TypedDict, total=False):
    input_format: str | None
    select: Names
    decimal: str | None
    radix: str | None
    valid: Names
    ready: Names
    clock: str | float | None
    erasure: str | float | None
    header: bool | None


def data_file(path: Any, option: str = "INPUT", **given: Any) -> DataFile:
    """Check the keywords of `ReadingOptions`. `option` names the path in an error."""
    texts = {
        name: ",".join(map(str, check.several(given.get(name)))) or None
        for name in ("select", "valid", "ready", "clock", "erasure")
    }
    header = given.get("header")
    return DataFile(
        check.path(path, option),
        check.choice(given.get("input_format"), "--input-format", (None, *READABLE)),
        TextOptions(
            decimal=check.choice(given.get("decimal"), "--decimal", (None, "point", "comma")),
            whole_numbers=False,
            radix=RADICES.get(check.choice(given.get("radix"), "--radix", (None, *RADICES))),
            header=None if header is None else check.flag(header, "--header"),
            **texts,
        ),
    )


def packing(lanes: Any, first_lane: Any) -> Packing:
    is_high = check.choice(first_lane, "--first-lane", ("low", "high")) == "high"
    return Packing(check.whole(lanes, "--lanes", 1, MAX_VALUE_BITS), is_high)
