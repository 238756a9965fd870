"""The options that say how to read a user's file. They are checked when one is opened."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, TypedDict, get_args

from refmodel.algebra.lanes import MAX_VALUE_BITS
from refmodel.api.arguments import FilePath, OneOf, ValueKind, Whole, several
from refmodel.api.options import Option
from refmodel.api.request import keywords_in
from refmodel.captures.inputs import Meaning, Packing
from refmodel.errors import spell
from refmodel.io.datafiles import DataFile
from refmodel.io.formats import RADICES, READABLE
from refmodel.io.reading import TextOptions

Names = str | int | list[str] | list[int] | None

_late = partial(Option, is_checked_late=True)
_TOLD = "told from the file"


class _Joined(ValueKind):
    """Names or numbers, which the readers take as one text with commas."""

    def check(self, value: Any, name: str) -> str | None:
        return ",".join(map(str, several(value))) or None


_INPUT_FORMAT = _late("The input's format.", OneOf(READABLE), default="by its suffix and content")
_SELECT = _late(
    "The signals or columns to read, by name or from 1, as in dout or tdata[3:0], or all. "
    "{d2,d1,d0} joins bits into a word. It also picks an array or a recording's channel.",
    _Joined(),
    metavar="NAMES",
)
_VALID = _late(
    "The signals that are 1 on a beat that counts (!name for 0), or none.",
    _Joined(),
    default="by their names",
    metavar="NAMES",
)
_READY = _late("The ready signal, or none.", _Joined(), default="by its name", metavar="NAME")
_CLOCK = _late(
    "The clock (!name for its falling edge), a period in the file's units of time, or none.",
    _Joined(),
    default="by its name",
    metavar="NAME",
)
_RADIX = _late("The radix of numbers in text.", OneOf(RADICES), default=_TOLD)
_DECIMAL = _late("The decimal mark of text.", OneOf(("point", "comma")), default=_TOLD)
_HEADER = _late(
    "Whether a first row of numbers names the columns, as pandas's 0,1 does.", default=_TOLD
)
_ERASURE = _late(
    "The number or word that marks an erasure among received values, such as x or 0xff.",
    _Joined(),
    metavar="MARK",
    flag_needs="meaning",
)


class ReadingOptions(TypedDict, total=False):
    input_format: Annotated[str | None, _INPUT_FORMAT]
    select: Annotated[Names, _SELECT]
    valid: Annotated[Names, _VALID]
    ready: Annotated[Names, _READY]
    clock: Annotated[str | float | None, _CLOCK]
    radix: Annotated[str | None, _RADIX]
    decimal: Annotated[str | None, _DECIMAL]
    header: Annotated[bool | None, _HEADER]
    erasure: Annotated[str | float | None, _ERASURE]


READING = keywords_in(ReadingOptions)
MEANING = Option(
    "What the numbers are: samples to quantise, soft values, bus words or hard decisions.",
    OneOf(get_args(Meaning)),
    default=_TOLD,
    flags=("--as",),
)
Lanes = Annotated[int, Option("The symbols in each value of the file.", Whole(1, MAX_VALUE_BITS))]
FirstLane = Annotated[
    str, Option("Where in a value the first symbol lies.", OneOf(("low", "high")))
]


def checked_reading(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: READING[name].check(value) for name, value in given.items()}


def data_file(path: Any, flag: str = "INPUT", **given: Any) -> DataFile:
    """Take the keywords of `ReadingOptions`. `flag` names the path in an error."""
    path, options = FilePath().check(path, spell(flag)), checked_reading(given)
    form, radix = options.pop("input_format", None), options.pop("radix", None)
    return DataFile(path, form, TextOptions(radix=RADICES.get(radix), **options))


def packing(lanes: int, first_lane: str) -> Packing:
    return Packing(lanes, first_lane == "high")
