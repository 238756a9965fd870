"""The options that several commands take. reading.py and runs.py have those of files and runs."""

from dataclasses import replace
from typing import Annotated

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

# Where a result goes is no part of the command that repeats it.
OUT = Option(flags=("-o", "--out"), is_replayed=False)
FOLDER = Option(metavar="DIR")

# These are for the commands that draft a file.
DRAFT = replace(OUT, help="The file to write.", in_command="Without it, the text is printed.")
FORCE = Option("Replace the file if it exists.")
