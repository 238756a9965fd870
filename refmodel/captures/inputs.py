"""Turning a file's numbers into symbols or soft values."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from refmodel.algebra.lanes import MAX_VALUE_BITS, as_signed, split_lanes
from refmodel.algebra.words import Array, refuse_where, require_integers
from refmodel.captures import meaning as meanings
from refmodel.captures.meaning import ENOUGH_TO_JUDGE, hard_values
from refmodel.captures.meaning import Meaning as Meaning
from refmodel.captures.received import Head, in_frames, skipping, swapping
from refmodel.design.design import Design
from refmodel.errors import RefmodelError, spell
from refmodel.io.datafiles import DataFile, Reader
from refmodel.io.formats import PACKED
from refmodel.io.literals import DIGIT_BITS, marked_value
from refmodel.io.pandas_header import check_first_bits
from refmodel.io.pieces import ERASED, PIECE, Piece

_ROTATED = 0.8  # noise alone leaves Q with less of I's power than this, down to Es/N0 = -9 dB


@dataclass(frozen=True)
class Packing:
    """How many words each of a file's values holds, and at which end the first one lies."""

    lanes: int = 1
    first_is_high: bool = False

    def width(self, bits: int) -> int:
        if bits * self.lanes > MAX_VALUE_BITS:
            raise RefmodelError(
                f"a value in a file may have {MAX_VALUE_BITS} bits; {self.lanes} lanes have "
                f"{bits * self.lanes}"
            )
        return bits * self.lanes

    def words(self, values: Array, bits: int) -> Array:
        if self.lanes == 1:
            return values
        width = self.width(bits)
        rule = f"{self.lanes} lanes of {bits} bits make values of {width} bits"
        require_integers(values, -(1 << (width - 1)), (1 << width) - 1, rule)
        return split_lanes(values, bits, self.lanes, self.first_is_high)

    def __str__(self) -> str:
        side = "high" if self.first_is_high else "low"
        return f", {self.lanes} to a value from the {side} end" if self.lanes > 1 else ""


_ONE_LANE = Packing()


def read_symbols(design: Design, source: DataFile, packing: Packing = _ONE_LANE) -> Iterator[Array]:
    bits = design.code.trellis.symbol_bits
    with Reader(of_whole_numbers(source)) as reader:
        reader.reading.meaning = f"message {'bits' if bits == 1 else 'symbols'}{packing}"
        for piece in reader.pieces(packing.width(bits), design.code.fixed_length):
            with piece.naming_places(_lanes_advice(reader, packing)):
                symbols = design.code.as_symbols(packing.words(piece.values, bits))
            yield symbols


def read_soft(design: Design, source: DataFile, meaning: Meaning | None) -> Iterator[Array]:
    return SoftFile(design, source, meaning).pieces()


def of_whole_numbers(source: DataFile) -> DataFile:
    return replace(source, text=replace(source.text, whole_numbers=True))


class SoftFile:
    """A file of received values. Once `pieces` has begun, `meaning` says what they were."""

    def __init__(
        self,
        design: Design,
        source: DataFile,
        meaning: Meaning | None,
        packing: Packing = _ONE_LANE,
        skip: int = 0,
        gain: float = 1.0,
        swaps: bool = False,
    ) -> None:
        self._design, self._source, self._packing = design, source, packing
        self.meaning, self.skip, self.gain, self.swaps = meaning, skip, gain, swaps
        self.head, self.samples = Head(), Head(skip)  # after the quantiser, and before it
        self._is_inverted = bool(design.quantiser.positive) and not meanings.is_of_a_set(source)

    def pieces(self) -> Iterator[Array]:
        pieces = self._soft()
        if self.skip:
            pieces = skipping(self._design, pieces, self.skip, self._source.reading)
        return map(self.head.keep, swapping(pieces) if self.swaps else pieces)

    def _soft(self) -> Iterator[Array]:
        design, source = self._design, self._source
        is_whole = self.meaning in ("soft", "words", "bits")
        with Reader(of_whole_numbers(source) if is_whole else source) as reader:
            frame = None if design.code.carries_state else design.soft_length
            pieces = reader.pieces(self._width(reader), frame)
            if (first := next(pieces, None)) is not None:
                known = first.values[~self._erased(reader, first.values)]
                lanes = self._packing.lanes
                self.meaning = self.meaning or meanings.meaning_of(design, reader, known, lanes)
                self._check_first_row(reader, first.values)
                self._begin(reader, first.values)
                values = (self._checked(reader, p) for p in itertools.chain([first], pieces))
                if self.meaning == "bits" and design.has_demapper:
                    fixed = design.code.fixed_length  # only whole frames can be modulated
                    length = design.code.coded_length(fixed) if fixed else None
                    frames = in_frames(values, length, "symbols")
                    values = (hard_values(design, batch) for batch in frames)
                yield from values

    def _width(self, reader: Reader) -> int | None:
        """Return the bits in each value, as far as that is known before reading any."""
        design, numbers, bits = self._design, reader.numbers, meanings.word_bits(self._design)
        is_open = self.meaning is None and self._packing.lanes == 1 and design.code.trellis.q == 2
        if is_open and numbers and numbers.holds_only_bits and not numbers.takes_as_hex(bits or 1):
            self.meaning = meanings.meaning_of_runs(design, numbers, reader.reading)
        if is_open and reader.form == "hexstring":
            self.meaning = meanings.meaning_of_string(design, reader.first_bits(), reader.reading)
        if self.meaning == "bits":
            return self._packing.width(design.code.trellis.symbol_bits)
        if self.meaning is None and reader.form == "hexstring":
            raise reader.reading.error(
                None, f"pass {spell('--as')} bits for hard decisions, or {spell('--as')} words"
            )
        if self.meaning == "words" or (self.meaning is None and reader.form in PACKED):
            return self._packing.width(design.quantiser.word_bits)
        if self.meaning is None and bits and bits > 1:
            return bits * self._packing.lanes
        return None

    def _erased(self, reader: Reader, values: Array) -> Array:
        """Text has its erasure marks found already, unless they are spelt another way."""
        erased = np.zeros(values.shape, bool)
        if (mark := self._source.text.erasure) is None:
            return erased
        if reader.numbers:
            erased |= values == ERASED
        value: float | None = marked_value(mark)
        if value is not None and values.dtype.kind == "i" and reader.form not in PACKED:
            width = 8 * values.dtype.itemsize  # such a mark is a pattern of bits
            if 2 ** (width - 1) <= value < 2**width:
                value -= 2**width
        if value is None:
            value = _decimal_mark(mark, reader)
        if value is not None:
            erased |= np.isnan(values) if math.isnan(value) else values == np.float64(value)
        return erased

    def _check_first_row(self, reader: Reader, first: Array) -> None:
        code = self._design.code
        is_whole_step = code.structure == "trellis" and not code.puncture
        if self.meaning == "bits" and is_whole_step and code.termination in ("zero", "truncated"):
            check_first_bits(reader.reading, code.trellis, first)

    def _begin(self, reader: Reader, first: Array) -> None:
        """Refuse what cannot be meant, and record the reading."""
        design, reading = self._design, reader.reading
        self._require_fitting_options(reader)
        is_unset = self.gain == 1 and design.quantiser.step is None and self.meaning == "samples"
        if is_unset and reading.format.startswith("wav PCM"):
            # The units of a sound card say nothing of the signal, so the level is measured.
            level = relative_level(design, self._as_real(first))
            self.gain = float(f"{1 / level:.3g}") if level else 1.0
        reading.meaning = self._described(reader, first)
        if self.swaps:
            reading.notes.append("I and Q are swapped")
        if mark := self._source.text.erasure:
            reading.notes.append(f"{mark} marks an erasure")
        if self.meaning == "samples" and np.iscomplexobj(first):
            _require_upright(design, first, reading.path)

    def _require_fitting_options(self, reader: Reader) -> None:
        quantiser, lanes, width = self._design.quantiser, self._packing.lanes, _bus_width(reader)
        error, as_ = reader.reading.error, spell("--as")
        if self.gain != 1 and self.meaning != "samples":
            raise error(None, f"{spell('--gain')} scales samples; pass {as_} samples")
        if lanes > 1 and self.meaning not in ("words", "bits"):
            raise error(None, f"{spell('--lanes')} unpacks words or bits; pass {as_} words or bits")
        if self.meaning == "words" and width and width < self._packing.width(quantiser.word_bits):
            problem = (
                f"its words have {width} bits, and the design's have {quantiser.word_bits}; "
                f"pass {spell('--set')} quantiser.bits={max(width // lanes, 1)}"
            )
            if lanes == 1:
                problem += f", or for hard decisions, {as_} bits {spell('--lanes')} {width}"
            raise error(None, problem)

    def _described(self, reader: Reader, first: Array) -> str:
        quantiser = self._design.quantiser
        if self.meaning == "bits":
            return f"hard decisions{self._packing}"
        if self.meaning == "words":
            text = f"{quantiser.bits}-bit {quantiser.format} words{self._packing}"
        elif self.meaning == "soft":
            text = "soft values"
        else:
            text = {"u": "centred samples", "c": "complex samples"}.get(first.dtype.kind, "samples")
        if self.meaning != "words" and _bus_width(reader):
            text = f"two's complement {text}"
        if self.gain != 1:
            text += f" times {self.gain:g}"
        positive = quantiser.positive if self._is_inverted or self.meaning != "soft" else 0
        return f"{text}, positive for bit {positive}"

    def _checked(self, reader: Reader, piece: Piece) -> Array:
        values, erased = piece.values, self._erased(reader, piece.values)
        with piece.naming_places():
            refuse_where(np.isnan(values) & ~erased, values, "values must be numbers")
        if not erased.any():
            with piece.naming_places(self._advice(reader)):
                return self._converted(reader, values)
        if self.meaning == "bits" and self._design.has_demapper:
            raise reader.reading.error(None, "hard decisions can have erasures only on BPSK")
        with piece.naming_places(self._advice(reader)):
            soft = self._converted(reader, np.where(erased, values.dtype.type(0), values), erased)
        return np.where(np.repeat(erased, soft.shape[-1] // erased.shape[-1], -1), 0, soft)

    def _converted(self, reader: Reader, values: Array, erased: Array | None = None) -> Array:
        design, quantiser = self._design, self._design.quantiser
        if self.meaning == "bits":
            words = self._packing.words(values, design.code.trellis.symbol_bits)
            symbols = design.code.as_symbols(words)
            return symbols if design.has_demapper else hard_values(design, symbols)
        if self.meaning == "words":
            words = self._packing.words(values, quantiser.word_bits)
            half = 1 << (quantiser.word_bits - 1)
            if words.dtype.kind in "if" and words.size and words.min() < 0:
                words = np.where((words < 0) & (words >= -half), words + 2.0 * half, words)
            return quantiser.from_words(words)
        if width := _bus_width(reader):
            values = as_signed(values, width)
        if self.meaning == "soft":
            values = values.astype(np.float64) if values.dtype.kind in "bu" else values
            if not self._is_inverted:
                return quantiser.as_soft(values)
            return -quantiser.model_copy(update={"positive": 0}).as_soft(values)
        if values.dtype.kind == "u":
            values = values - np.iinfo(values.dtype).max / 2
        values = self._as_real(values if erased is None else np.where(erased, 0, values))
        values = values if self.gain == 1 else values * np.float64(self.gain)
        return design.quantise(self.samples.keep(values))

    def _as_real(self, samples: Array) -> Array:
        if self._design.takes_pairs and np.iscomplexobj(samples):
            return np.ascontiguousarray(samples, np.complex128).view(np.float64)
        return samples.real if self._design.modem.axes == 1 else samples

    def _advice(self, reader: Reader) -> str:
        as_, lanes, erasure = spell("--as"), spell("--lanes"), spell("--erasure")
        if self.meaning == "soft":
            return f"; if these are samples, pass {as_} samples, or if unsigned words, {as_} words"
        if self.meaning == "bits":
            marks = f"; if it marks an erasure, see {erasure}"
            return _lanes_advice(reader, self._packing) or marks
        if self.meaning == "words" and (width := _bus_width(reader)):
            some = f", or {spell('--select')} some of their bits" if reader.reading.signals else ""
            return (
                f"; for these {width}-bit values, set quantiser.bits, or pass {lanes} or {as_} "
                f"samples{some}"
            )
        return f"; for another radix, see {spell('--radix')}" if reader.numbers else ""


def relative_level(design: Design, samples: Array) -> float | None:
    """Return the samples' RMS level over that of the constellation, without any zeros."""
    sizes = np.abs(samples.ravel()[:PIECE]).astype(np.float64)
    if not (sizes := sizes[np.isfinite(sizes) & (sizes > 0)]).size:
        return None
    nominal = design.modem.half_spacing * np.sqrt((design.modem.side**2 - 1) / 3)
    return float(sizes.max() * np.sqrt(np.square(sizes / sizes.max()).mean()) / nominal)


def _bus_width(reader: Reader) -> int | None:
    if not (reader.numbers and reader.numbers.is_bus):
        return None
    return reader.reading.bits or reader.numbers.digit_bits


def _decimal_mark(mark: str, reader: Reader) -> float | None:
    """Among hexadecimal words a mark is hexadecimal too, unless it has more digits than they do."""
    try:
        value = float(mark)
    except ValueError:
        if reader.numbers:
            return None
        rule = f"it holds numbers, so {spell('--erasure')} must be one, such as 255 or 0xff"
        raise reader.reading.error(None, f"{rule}; got {mark!r}") from None
    if reader.reading.radix in (None, 10):
        return value
    digit_bits, width = DIGIT_BITS[reader.reading.radix], _bus_width(reader)
    is_decimal = width is not None and (len(mark) - 1) * digit_bits >= width
    return value if is_decimal or (mark.strip("01") and reader.reading.radix == 2) else None


def _lanes_advice(reader: Reader, packing: Packing) -> str:
    is_wide = (_bus_width(reader) or 1) > 1 and packing.lanes == 1
    return f"; if a value holds several symbols, pass {spell('--lanes')}" if is_wide else ""


def _require_upright(design: Design, samples: Array, name: str) -> None:
    """BPSK takes the real part, which is wrong if the signal lies elsewhere."""
    if design.modem.axes == 1 and not design.takes_pairs and samples.size >= ENOUGH_TO_JUDGE:
        in_phase, quadrature = (
            np.square(part, dtype=float).sum() for part in (samples.real, samples.imag)
        )
        if quadrature > _ROTATED * in_phase:
            remedy = (
                'set receiver.sync = "qpsk"' if design.receiver.sync else "set channel.modulation"
            )
            raise RefmodelError(
                f"{name} has as much power in Q as in I, so it is not BPSK on the real axis; "
                f"correct its phase, or {remedy}, or {spell('--select')} a channel of a WAV file"
            )
