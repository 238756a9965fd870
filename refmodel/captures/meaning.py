"""Telling what a file's numbers stand for, or refusing with the options that would say."""

import json
from collections.abc import Callable
from typing import Literal

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.fit import fit, window_values
from refmodel.captures.received import is_whole, quickest_engine
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.errors import RefmodelError, spell
from refmodel.io.datafiles import DataFile, Reader
from refmodel.io.files import read_text
from refmodel.io.formats import PACKED
from refmodel.io.numbers import Numbers
from refmodel.io.reading import Reading

Meaning = Literal["samples", "soft", "words", "bits"]

ENOUGH_TO_JUDGE = 64
_CONVINCING = 6.0  # nats of evidence


def word_bits(design: Design) -> int | None:
    return None if design.quantiser.is_float else design.quantiser.word_bits


def hard_values(design: Design, symbols: Array) -> Array:
    """Return the soft values of hard decisions."""
    is_scaled = not (design.has_demapper or design.quantiser.is_float)
    return design.quantise(design.transmit(symbols) * (1e200 if is_scaled else 1))


def meaning_of_runs(design: Design, numbers: Numbers, reading: Reading) -> Meaning:
    """Rows such as 0100 are hard decisions in groups, or else binary words.

    Only the one that the code's redundancy bears out is taken.
    """
    width, bits = numbers.run_width or 1, numbers.first_bits()
    if not 2 <= width <= 16:
        return "bits"
    is_ours = width == word_bits(design)
    for_bits, words = _as_bits(design, bits), _words(bits, width)
    try:
        other = design if is_ours else build(design, {"quantiser.bits": width})
        for_words = _trial(other, lambda: other.quantiser.from_words(words))
    except RefmodelError:
        for_words = 0.0
    if (not numbers.is_bus or for_bits >= _CONVINCING) and _is_a_codeword(design, bits):
        return "bits"
    is_all = len(bits) < ENOUGH_TO_JUDGE**2 and not numbers.is_bus and not numbers.is_signal
    if for_bits >= max(for_words, _CONVINCING) or (is_all and not is_whole(design, len(words))):
        return "bits"
    if is_ours and (numbers.is_bus or numbers.is_signal or for_words >= _CONVINCING):
        return "words"
    if is_ours or numbers.is_bus or for_words >= _CONVINCING:
        setting = "" if is_ours else f" {spell('--set')} quantiser.bits={width}"
        raise reading.error(
            None,
            f"it may hold {width}-bit binary words, or hard decisions in groups of {width}; pass "
            f"{spell('--as')} words{setting}, or {spell('--as')} bits",
        )
    return "bits"


def meaning_of_string(design: Design, bits: Array, reading: Reading) -> Meaning:
    """Digits that run on are hard decisions, or else words, as the code's redundancy bears out."""
    for_bits, for_words = _as_bits(design, bits), 0.0
    if width := word_bits(design):
        for_words = _trial(design, lambda: design.quantiser.from_words(_words(bits, width)))
    if for_bits >= max(for_words, _CONVINCING) or not width or _is_a_codeword(design, bits):
        return "bits"
    if for_words >= _CONVINCING:
        return "words"
    advice = f"pass {spell('--as')} bits, or {spell('--as')} words"
    raise reading.error(None, f"it may hold hard decisions, or {width}-bit words; {advice}")


def meaning_of(design: Design, reader: Reader, first: Array, lanes: int) -> Meaning:
    """Tell the meaning from the format and the first values, without any erasures."""
    form, trellis, bits = reader.form, design.code.trellis, word_bits(design)
    if form in PACKED:
        return "words"
    if first.dtype.kind == "c" or form == "wav":
        return "samples"
    are_integers = first.dtype.kind != "f" or np.array_equal(first, np.round(first))
    low, high = (first.min(), first.max()) if first.size else (0, 0)
    is_symbols = are_integers and low >= 0 and high < trellis.q
    if first.dtype.kind == "f" and not reader.numbers and form != "mat":
        return "bits" if is_symbols and low == 0 < high else "samples"
    if not are_integers:
        return "samples"
    declared = reader.reading.bits
    if lanes > 1:
        width = lanes * trellis.symbol_bits
        return "bits" if declared == width or (not declared and high < 1 << width) else "words"
    meaning: Meaning = "soft"
    if reader.numbers and reader.numbers.is_bus and low >= 0:
        is_hard = is_symbols and trellis.q == 2 and (bits or 3) > 2
        if is_hard or (declared == trellis.symbol_bits and declared != bits):
            return "bits"
        meaning = "words"
    elif is_symbols and (form != "i8" or first.size >= ENOUGH_TO_JUDGE):
        return "bits"
    elif form == "sigmf" and (first.dtype.kind == "u" or not _are_soft(design, low, high)):
        return "samples"
    if trellis.q == 2 and (meaning == "soft" or (bits or 0) > 2):
        _refuse_marks(first, reader.reading)
    lacks_top_bit = bits and bits > 2 and high < 1 << (bits - 1) and declared != bits
    if meaning == "soft" or lacks_top_bit:
        _refuse_unsigned(first, meaning, reader.reading)
    return meaning


def is_of_a_set(source: DataFile) -> bool:
    """Whether this is a vector set's soft values, which are always positive for bit 0."""
    name = source.path.name
    if name != "soft.csv" and (name, source.text.select) != ("vectors.npz", "soft"):
        return False
    try:
        return name in json.loads(read_text(source.path.with_name("manifest.json")))["sha256"]
    except (OSError, ValueError, LookupError, TypeError):
        return False


def _words(bits: Array, width: int) -> Array:
    rows = bits[: len(bits) // width * width].reshape(-1, width)
    return np.asarray(rows @ (1 << np.arange(width)[::-1]))


def _as_bits(design: Design, bits: Array) -> float:
    return _trial(design, lambda: hard_values(design, bits[: _whole_points(design, len(bits))]))


def _is_a_codeword(design: Design, bits: Array) -> bool:
    """Evidence leaves out the constant codeword, and a short frame has too little of it."""
    if len(bits) > ENOUGH_TO_JUDGE**2:
        return False
    try:
        soft = hard_values(design, bits)
        message = design.decode(soft, engine=quickest_engine(design, soft.size))
    except RefmodelError:
        return False
    return np.array_equal(design.encode(message), bits)


def _trial(design: Design, soft: Callable[[], Array]) -> float:
    try:
        return fit(design, soft()[: 2 * window_values(design)])
    except RefmodelError:
        return 0.0


def _whole_points(design: Design, symbols: int) -> int:
    if not design.has_demapper:
        return symbols
    fixed = design.code.fixed_length
    return min(symbols, design.code.coded_length(fixed)) if fixed else symbols - symbols % 24


def _are_soft(design: Design, low: float, high: float) -> bool:
    peak = design.quantiser.peak
    return peak is None or -peak <= low <= high <= peak


def _refuse_marks(values: Array, reading: Reading) -> None:
    others = values[(values != 0) & (values != 1)]
    if not others.size or others.min() != others.max() or not {0, 1} <= set(values.flat[:4096]):
        return
    mark = int(others[0])
    # Signs and zeros are the usual soft values, unless each -1 stands where puncturing would be.
    if mark != -1 or (_is_periodic(values == -1) and not _is_periodic(values == 0)):
        raise reading.error(
            None,
            f"it holds only 0, 1 and {mark}; if {mark} marks an erasure among hard decisions, pass "
            f"{spell('--erasure')} {mark}, or if they are signed values, {spell('--as')} soft",
        )


def _is_periodic(flags: Array) -> bool:
    start = flags.ravel()[:1024]
    periods = range(2, min((len(start) - 16) // 2, 64))
    return any(np.array_equal(start[period:], start[:-period]) for period in periods)


def _refuse_unsigned(values: Array, meaning: Meaning, reading: Reading) -> None:
    """Signed values are all positive only for the zero codeword, and then few are small."""
    if values.size < 12 or values.min() < 0 or (high := int(values.max())) < 2:
        return
    if np.count_nonzero(values <= 0.3 * high) >= 0.2 * values.size and high < 1 << 16:
        as_, set_ = spell("--as"), spell("--set")
        words = f"{as_} words {set_} quantiser.bits={high.bit_length()}"
        raise reading.error(
            None,
            f"its values lie from 0 to {high}, so they do not look signed. For soft decisions in "
            f"which 0 is the surest 0, pass {words} {set_} quantiser.format=offset-binary {set_} "
            f"quantiser.levels=mid-rise {set_} quantiser.positive=1; for two's complement, "
            f"{words}; or to take them as they are, {as_} {meaning}",
        )
