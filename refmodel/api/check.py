"""Comparing a simulator's dump with a vector set."""

import os
from dataclasses import dataclass
from typing import Annotated, Unpack

import numpy as np
from numpy.typing import ArrayLike

from refmodel.api.arguments import FilePath, NameList, OneOf, PathLike, PathOrArray, several
from refmodel.api.calls import Progress, progress_bar, say
from refmodel.api.options import Option
from refmodel.api.reading import FirstLane, Lanes, ReadingOptions, data_file, packing
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, hidden
from refmodel.captures.inputs import Packing
from refmodel.diagnosis import dumps
from refmodel.diagnosis.causes import Diagnosis, diagnose
from refmodel.diagnosis.comparison import Difference, changes, compare, lack_of_evidence
from refmodel.errors import RefmodelError, spell
from refmodel.io.reading import Reading
from refmodel.vectors.storage import read_vectors
from refmodel.vectors.vector_set import VectorSet


@dataclass(frozen=True)
class DumpCheck(Result):
    """The verdict on a dump. `first` is its first wrong symbol, and `place` is where that stands.

    `problem` says why a dump fails for more than its symbols.
    """

    passed: bool
    stream: str
    compared: int
    mismatches: int
    first: Difference | None
    diagnosis: Diagnosis | None
    place: str | None
    problem: str | None
    reading: Reading | None
    frames: int = hidden(0)
    lengths: tuple[int, int] = hidden((0, 0))

    def _blocks(self) -> Blocks:
        if self.passed:
            yield f"PASS {self.stream}: {self.compared} symbols in {self.frames} frames match"
            return
        yield f"FAIL {self.stream}: {self.first or self.problem}"
        if self.first:
            found, total = self.lengths
            yield f"  {self.mismatches} mismatches; {found} symbols, where the set has {total}."
            if self.place:
                yield f"  The first is at {self.place}."
            yield from (f"  {note}" for note in (self.problem, self.diagnosis) if note)


@public
def check_dump(
    set: Annotated[
        PathLike | VectorSet, Option(kind=FilePath(or_else=VectorSet), is_positional=True)
    ],
    dump: Annotated[PathLike | ArrayLike, Option(kind=PathOrArray(), is_positional=True)],
    *,
    stream: Annotated[str | None, Option(kind=NameList(), metavar="NAME")] = None,
    lanes: Lanes = 1,
    first_lane: FirstLane = "low",
    padding: Annotated[str, OneOf(("zero", "any"))] = "zero",
    progress: Progress = False,
    **reading: Unpack[ReadingOptions],
) -> DumpCheck:
    """Compare a dump with a vector set, and name the cause of a mismatch.

    Args:
        set: The folder of a set, or what `write_vectors` or `read_vectors` returned.
        dump: A file, or an array, with all frames end to end.
        stream: What the dump should be, such as expected, coded or posterior. Default: whichever of
            the first two it is more like.
        padding: What the lanes that fill up the last value may hold.

    >>> import refmodel, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     golden = refmodel.write_vectors("k3", folder, frames=1, length=16, directed=False)
    ...     print(check_dump(golden, read_vectors(golden).frames[0].expected))
    PASS expected: 16 symbols in 1 frames match
    """
    vectors = set if isinstance(set, VectorSet) else read_vectors(set)
    wanted, found, how = read_stream(vectors, dump, stream, packing(lanes, first_lane), reading)
    if how:
        say(progress, str(how))
    words = found.without_padding(wanted, padding == "any")
    result, diagnosis, place, problem = compare(wanted.frames, [words]), None, None, None
    if result.passed:
        dumps.require_faithful(vectors, wanted)
        problem = lack_of_evidence(changes(np.concatenate(wanted.frames)), is_offset_free=False)
    elif result.first and len(words):
        before = sum(map(len, wanted.frames[: result.first.frame])) + result.first.index
        place = found.place(before) if before < len(words) else None
        if before == wanted.total == len(found.without_padding(wanted, allows_any=True)):
            problem = "Only the padding of the last value is not zero; --padding any allows that."
        elif seen := dumps.observation(vectors, wanted.name, words):
            with progress_bar(progress, "diagnosing", "causes") as bar:
                diagnosis = diagnose(seen, bar.update)
    return DumpCheck(
        passed=result.passed and problem is None,
        stream=wanted.name,
        compared=result.compared,
        mismatches=result.mismatches,
        first=result.first,
        diagnosis=diagnosis,
        place=place,
        problem=problem,
        reading=how,
        frames=len(wanted.frames),
        lengths=(len(words), wanted.total),
    )


def read_stream(
    vectors: VectorSet,
    dump: PathLike | ArrayLike,
    stream: str | None,
    layout: Packing,
    reading: ReadingOptions,
) -> tuple[dumps.Wanted, dumps.Dump, Reading | None]:
    """Return the stream that a dump should equal, the dump, and how its file was read."""
    names = several(stream)[:1] or dumps.ROLES
    choices, how = [dumps.wanted_stream(vectors, name) for name in names], None
    if reading.get("erasure") is not None:
        raise RefmodelError(f"a dump has no erasures; leave out {spell('--erasure')}")
    if isinstance(dump, str | os.PathLike):
        source = data_file(dump, "DUMP", **reading)
        found, how = dumps.read_dump(source, choices, layout), source.reading
    elif given := [name for name, value in reading.items() if value is not None]:
        raise RefmodelError(f"`{given[0]}` is for a file, and this dump is an array")
    else:
        found = dumps.dump_of(dump, choices, layout)
    return dumps.likeliest_stream(choices, found.words), found, how
