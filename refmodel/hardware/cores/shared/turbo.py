"""What the turbo cores share: the layout of a frame, the interleaver, and the block sizes."""

from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.codes.interleavers import LTE_LENGTHS, lte_qpp
from refmodel.codes.puncturing import parse_pattern
from refmodel.codes.turbo import TurboCode
from refmodel.design.design import Design
from refmodel.hardware.cores.core import Bits, Parameters
from refmodel.hardware.cores.shared.keys import ELF
from refmodel.hardware.cores.spec import any_value, one_of, require, require_at_most
from refmodel.vectors.vector_set import Frame

MAX_BLOCK = 1 << 16
MAX_ROM_BITS = 1 << 18

TURBO_CODE = (
    any_value("code", "generators", "constraint_lengths", "feedback", "bit_order")
    | any_value("code", "message_length", "qpp", "interleaver", "interleaver_seed")
    | any_value("code", "puncture", "puncture_positions", "tails")
    | one_of("code.termination", "zero", "truncated")
    | ELF
)

_NEVER_SENT = 255


@dataclass(frozen=True, eq=False, kw_only=True)
class RunTimeFrame(Frame):
    """A frame whose block size and iterations are those of another design than the core's."""

    design: Design


@dataclass(frozen=True, eq=False)
class Layout:
    """A frame's beats: one for each step, and then the tail's symbols in the order of sending."""

    symbols: Array  # [beat, lane]: the place in the unpunctured frame, or -1 past the tail's end
    step_lanes: Array  # [constituent, output], the systematic output first
    tail_lanes: Array  # [constituent, tail step, output]
    outputs: list[int]  # the constituent's, in that order

    @classmethod
    def of(cls, code: TurboCode) -> "Layout":
        size, sent = code.block_length, code.puncturing.sent.ravel()
        systematic = code.trellis.systematic[0] or 0
        outputs = [systematic, *(j for j in range(code.trellis.n) if j != systematic)]
        places = code.places[:, :, outputs].copy()
        places[1, :size, 0] = places[0, :size, 0]  # the same lane, of another beat
        body, tail = places[:, :size], places[:, size:]
        is_used = np.asarray((sent[body] & (body >= 0)).any(axis=1))
        is_used[:, 0] = True
        lanes = np.unique(body[:, 0][is_used])
        # A tail symbol has a lane if its output has one of its own in the steps, or is ever sent.
        has_lane = is_used.copy()
        has_lane[1, 0] = False
        has_lane |= (sent[tail] & (tail >= 0)).any(axis=1)
        rest = np.unique(tail[has_lane[:, None] & (tail >= 0)])
        padded = np.pad(rest, (0, -len(rest) % len(lanes)), constant_values=-1)
        steps = np.unique(body.transpose(0, 2, 1)[is_used].T, axis=1)
        return cls(
            np.vstack([steps, padded.reshape(-1, len(lanes))]),
            np.where(is_used, np.searchsorted(lanes, body[:, 0]), _NEVER_SENT),
            np.where(np.isin(tail, rest), np.searchsorted(rest, tail), _NEVER_SENT),
            outputs,
        )

    @property
    def lanes(self) -> int:
        return int(self.symbols.shape[1])

    def in_beats(self, unpunctured: Array) -> Array:
        """Return a frame's values as [beat, lane], with 0 in the lanes that have none."""
        return np.where(self.symbols >= 0, unpunctured.ravel()[self.symbols], 0)


def is_turbo(design: Design) -> bool:
    return isinstance(design.code, TurboCode)


def turbo_code(design: Design) -> TurboCode:
    assert isinstance(design.code, TurboCode)
    return design.code


def design_of(frame: Frame, usual: Design) -> Design:
    return frame.design if isinstance(frame, RunTimeFrame) else usual


def block_sizes(code: TurboCode) -> list[int]:
    """A core for LTE's interleaver takes every size of it up to the design's own.

    That needs puncturing which is alike in all of them: a short period, and none in the tail.
    """
    period = len(parse_pattern(code.puncture, 2 * code.trellis.n - 1))
    is_alike = 2 * period <= LTE_LENGTHS[0] and code.puncture_positions is None
    if code.qpp != "lte" or code.tails == "together" or not is_alike:
        return [code.block_length]
    return [
        size for size in LTE_LENGTHS if message_bits(code, size) > 0 and size <= code.block_length
    ]


def message_bits(code: TurboCode, block_size: int) -> int:
    return code.outer_stages.length_within(block_size)


def size_bits(code: TurboCode) -> int:
    """The width leaves room for a size that is too large, and is the same for all of LTE's."""
    return (max(LTE_LENGTHS) if code.qpp == "lte" else code.block_length + 1).bit_length()


def code_and_interleaver(code: TurboCode, engines: int = 1) -> Parameters:
    """Return the parameters that the encoder and the decoder have in common."""
    constituent, layout, size = code.constituent, Layout.of(code), code.block_length
    assert isinstance(constituent, ConvolutionalCode)  # `TURBO_CODE` has no keys for GF(q)
    register = constituent.registers[0]
    length = register.length
    require(2 <= length <= 7, f"constraint length {length}: the turbo cores take 2 to 7")
    require(
        code.trellis.n <= 8, f"{code.trellis.n} outputs: a turbo core's constituent has up to 8"
    )
    require(layout.lanes > 1, "puncturing that deletes every parity of a turbo code")
    require(
        4 <= size <= MAX_BLOCK, f"a block of {size} bits: the turbo cores take 4 to {MAX_BLOCK}"
    )
    parities = np.array(register.generators)[layout.outputs[1:]]
    no_tail = np.full((2, length - 1, code.trellis.n), _NEVER_SENT)
    table = [(each, *_coefficients(code, each)) for each in block_sizes(code)]
    parameters: Parameters = {
        "K": length,
        "PARITIES": len(parities),
        "GENERATORS": Bits.of(parities, length),
        "FEEDBACK": Bits(length, register.feedback),
        "LANES": layout.lanes,
        "STEP_LANES": Bits.of(layout.step_lanes, 8),
        "TAIL_BEATS": len(layout.symbols) - size,
        "TAIL_LANES": Bits.of(layout.tail_lanes if code.tail_steps else no_tail, 8),
        "SIZE_BITS": size_bits(code),
        "BLOCKS": len(table),
        "BLOCK_TABLE": Bits.of(np.array(table), size_bits(code)),
    }
    if code.qpp is None:
        rom = _rom(code.permutation, engines)
        parameters |= {"ROM_BITS": rom.width, "ROM": rom}
    return parameters


def _coefficients(code: TurboCode, size: int) -> tuple[int, int]:
    f1, f2 = lte_qpp(size) if code.qpp == "lte" else code.qpp or (0, 0)
    return int(f1) % size, int(f2) % size


def _rom(permutation: Array, engines: int) -> Bits:
    """Each word is {every engine's bank, their common offset}."""
    segment, bank_bits = len(permutation) // engines, engines.bit_length() - 1
    banks, offsets = np.divmod(permutation.astype(np.int64).reshape(engines, segment), segment)
    require(
        (offsets == offsets[0]).all(),
        f"decoder.engines = {engines} with this interleaver: in each step, the engines' positions "
        f"must be equal modulo {segment}, as a QPP's are",
    )
    offset_bits = max(1, (segment - 1).bit_length())
    shifts = offset_bits + bank_bits * np.arange(engines)[:, None]
    word_bits = offset_bits + engines * bank_bits
    bits = segment * word_bits
    require_at_most(bits, MAX_ROM_BITS, f"an interleaver ROM of {bits} bits")
    return Bits.of(offsets[0] + (banks << shifts).sum(axis=0), word_bits)
