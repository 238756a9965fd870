"""A simulator's dump, beside the stream of a vector set that it should equal."""

import bisect
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from refmodel.algebra.lanes import as_signed, split_lanes
from refmodel.algebra.words import UNDEFINED, Array, as_frames, refuse_where, require_integers
from refmodel.captures.inputs import Packing, of_whole_numbers
from refmodel.captures.received import quickest_engine
from refmodel.diagnosis.comparison import Observation, Role, compare
from refmodel.errors import RefmodelError, did_you_mean, spell
from refmodel.io.datafiles import DataFile, Reader
from refmodel.io.formats import PACKED
from refmodel.io.pieces import Piece
from refmodel.vectors.streams import streams_of
from refmodel.vectors.vector_set import VectorSet

ROLES: dict[str, Role] = {"expected": "decoder", "coded": "encoder"}

_MOST_PLACED = 1 << 20  # values whose lines are remembered
_MOST_BEYOND = 1 << 24  # symbols that a dump may have beyond twice the set's


@dataclass(frozen=True, eq=False)
class Wanted:
    """A stream's unsigned words by frame."""

    name: str
    frames: list[Array]
    bits: int
    is_signed: bool

    @property
    def total(self) -> int:
        return sum(map(len, self.frames))


@dataclass(frozen=True, eq=False)
class Dump:
    """Unsigned words. The file is whole values of `unit` bits, and so may end in padding."""

    words: Array
    unit: int
    place: Callable[[int], str | None]

    def without_padding(self, wanted: Wanted, allows_any: bool) -> Array:
        """Cut off only what fills up the last value, and only if it could be nothing else."""
        spare_bits = -(wanted.total * wanted.bits) % self.unit
        padding = spare_bits // wanted.bits
        rest = self.words[wanted.total :]
        is_padding = len(rest) <= padding and (rest >= 0 if allows_any else rest == 0).all()
        return self.words[: wanted.total] if is_padding else self.words


def wanted_stream(vectors: VectorSet, name: str) -> Wanted:
    choices = [*ROLES, *vectors.frames[0].signals]
    if name not in choices:
        raise RefmodelError(f"the set has no stream {name!r}; {did_you_mean(name, choices)}")
    if (bits := (stream := streams_of(vectors)[name]).bits) is None:
        raise RefmodelError(f"the stream {name!r} is of floats, which have no exact dump")
    frames = [getattr(f, name) if name in ROLES else f.signals[name].values for f in vectors.frames]
    words = [each.ravel().astype(np.int64) % (1 << bits) for each in frames]
    return Wanted(name, words, bits, stream.is_signed)


def likeliest_stream(choices: list[Wanted], dump: Array) -> Wanted:
    """Choose the stream that the dump starts like, or else the nearer in length."""

    def unlikeness(wanted: Wanted) -> tuple[bool, int]:
        ours = np.concatenate(wanted.frames)[: len(dump)]
        changes = np.flatnonzero(np.diff(ours))  # a long run of zeros starts many a stream
        same = np.diff(dump[: len(ours)])[changes] == np.diff(ours)[changes]
        is_alike = len(changes) >= 12 and same.mean() > 0.9
        return not (is_alike or len(dump) == wanted.total), abs(wanted.total - len(dump))

    return min(choices, key=unlikeness)


def read_dump(source: DataFile, wanted: list[Wanted], packing: Packing) -> Dump:
    bits, width = wanted[0].bits, packing.width(wanted[0].bits)
    with Reader(of_whole_numbers(source)) as reader:
        reader.reading.meaning = f"{bits}-bit symbols{packing}"

        def signed(piece: Piece) -> Piece:
            """On a wider bus, 0x00fa is 250, and must not pass for the -6 of eight bits."""
            bus = reader.reading.bits or 0
            if wanted[0].is_signed and packing.lanes == 1 and bus > bits:
                with piece.naming_places():
                    values = as_signed(piece.values, bus)
                    rule = f"the stream has signed values of {bits} bits"
                    refuse_where(values >= 1 << (bits - 1), values, rule)
                return Piece(values, piece.place)
            return piece

        pieces = map(signed, reader.pieces(width, allows_unknown=True))
        return _unpacked(pieces, wanted, packing, 8 if reader.form in PACKED else width)


def dump_of(values: ArrayLike, wanted: list[Wanted], packing: Packing) -> Dump:
    """A masked element counts as undefined."""
    given = as_frames(values, "the dump").ravel().astype(np.float64)
    given[np.ma.getmaskarray(np.ma.asarray(values)).ravel()] = UNDEFINED
    pieces = [Piece.at(given, "the dump", 0)]
    return _unpacked(pieces, wanted, packing, packing.width(wanted[0].bits))


def observation(vectors: VectorSet, name: str, dump: Array) -> Observation | None:
    """Return what a diagnosis needs, for the streams that can have one."""
    role = ROLES.get(name)
    return Observation.of(vectors.design, role, vectors.frames, [dump]) if role else None


def require_faithful(vectors: VectorSet, wanted: Wanted) -> None:
    """Checksums can be renewed after an edit, so a stream is worked out again before a pass."""
    if wanted.name not in ROLES:
        return
    seen = Observation.of(vectors.design, ROLES[wanted.name], vectors.frames, [])
    engine = quickest_engine(vectors.design, sum(len(frame.soft) for frame in vectors.frames))
    if not (result := compare(seen.modelled(engine=engine), wanted.frames)).passed:
        raise RefmodelError(
            f"the set's {wanted.name} stream is not what its own design gives, at "
            f"{result.first}; it was edited, so write it again with `refmodel vectors`"
        )


def _unpacked(pieces: Iterable[Piece], wanted: list[Wanted], packing: Packing, unit: int) -> Dump:
    bits, width = wanted[0].bits, packing.width(wanted[0].bits)
    half, most = 1 << (width - 1), 2 * max(each.total for each in wanted) + _MOST_BEYOND
    options = f"{spell('--lanes')}, {spell('--stream')} and {spell('--radix')}"
    rule = f"a value has {width} bits (see {options})"
    parts, starts, places, signs = [np.zeros(0, np.int64)], [0], [], set[str]()
    for piece in pieces:
        with piece.naming_places():
            refuse_where(np.imag(piece.values) != 0, piece.values, "a dump must be real")
            values = np.real(piece.values).ravel().astype(np.float64)
            known = np.where(values == UNDEFINED, 0, values)
            require_integers(known, -half if bits > 1 else 0, 2 * half - 1, rule)
            # A word prints as -1 or as 15. A dump with both has more bits than the stream.
            seen = {"signed": known < 0, "unsigned": known >= half}
            signs |= {name for name, where in seen.items() if where.any()}
            if len(signs) == 2:
                mixed = f"{width}-bit values are signed or unsigned, and this dump has both"
                refuse_where(seen["signed"] | seen["unsigned"], known, mixed)
        parts.append(split_lanes(values, bits, packing.lanes, packing.first_is_high))
        if starts[-1] < _MOST_PLACED:
            places.append(piece.place)
        starts.append(starts[-1] + len(values))
        if starts[-1] * packing.lanes > most:
            raise RefmodelError(f"the dump has over {most} symbols, far more than the set")

    def place(word: int) -> str | None:
        piece = bisect.bisect(starts, index := word // packing.lanes) - 1
        return places[piece](index - starts[piece]) if piece < len(places) else None

    return Dump(np.concatenate(parts), unit, place)
