"""The options that several commands take. reading.py and runs.py have those of files and runs."""

from typing import Annotated, Any

from refmodel.api.arguments import DECIBELS, NameList, Number, ValueKind, Whole
from refmodel.api.options import Option

DESIGN = Option("A `Design`, or anything that `load` takes.", ValueKind(), is_positional=True)
CORES = Option(
    "Take only this core: encoder, demapper, decoder, or chain, which is a whole GF(q) link.",
    NameList(is_repeatable=True),
    default="all but chain",
    metavar="NAME",
)
Seed = Annotated[int, Option("The seed of all that is random.", Whole())]

# These choose the frames of a vector set.
NoisyFrames = Annotated[int, Option("The number of noisy frames.", Whole())]
NoisyLength = Annotated[
    int | None,
    Option("Message symbols in a noisy frame.", Whole(1), default="the design's, or 256 bits"),
]
NoisyEbn0 = Annotated[float, Option("The Eb/N0 of the noisy frames, in dB.", Number(*DECIBELS))]
Directed = Annotated[bool, Option("Add the corner-case frames.")]


def output(help: str, kind: ValueKind | None = None, **details: Any) -> Option:
    """Declare -o and --out. Where a result goes is no part of the command that repeats it."""
    return Option(help, kind, flags=("-o", "--out"), is_replayed=False, **details)


# These are for the commands that draft a file.
DRAFT = output("The file to write.", in_command="Without it, the text is printed.")
FORCE = Option("Replace the file if it exists.")
