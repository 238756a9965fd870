"""Frames of many sizes for the turbo cores, and among them each kind that they must refuse."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.hardware.cores.shared.turbo import (
    Layout,
    RunTimeFrame,
    block_sizes,
    design_of,
    message_bits,
    size_bits,
    turbo_code,
)
from refmodel.hardware.cores.turbo_decoder import RefusedFrame, window_and_engines
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import Frame

_ENCODER_FRAMES, _DECODER_FRAMES = 18, 12
_EBN0_DB = (-1.0, 1.5, 2.5, 7.0)  # from frames that never pass to frames that pass at once
_SMALL_BLOCK = 200
_LONG_BLOCK = 1000  # frames beyond this get fewer iterations, to save time


def encoder_frames(design: Design, seed: int) -> list[Frame]:
    code, random = turbo_code(design), RandomStream.named("run time", seed)
    frames, nothing, sizes = list[Frame](), np.zeros(0, np.uint8), block_sizes(code)
    # The last of these leaves the core's count of bits at a size that it knows.
    wrong = [code.word_length(1), sizes[0] + 1, sizes[-1] + 1, sizes[0] + (1 << size_bits(code))]
    for number, other in enumerate(_of_many_sizes(design, random, _ENCODER_FRAMES)):
        message = random.symbols(2, turbo_code(other).fixed_length)
        frames.append(Frame("run-time", message, other.encode(message), nothing, message))
        if number < len(wrong) and wrong[number] not in sizes:
            message = random.symbols(2, message_bits(code, wrong[number]))
            frames.append(Frame("refused", message, nothing, nothing, message))
    return frames


def decoder_frames(design: Design, seed: int) -> list[Frame]:
    random, limit = RandomStream.named("run time", seed), design.decoder.to_table()["iterations"]
    frames = list[Frame]()
    for number, other in enumerate(_of_many_sizes(design, random, _DECODER_FRAMES)):
        most = min(limit + 1, 2 if turbo_code(other).block_length > _LONG_BLOCK else 4)
        other = build(other, {"decoder.iterations": 1 + (number + number // 4) % most})
        frames.append(noisy_frame(other, random, _EBN0_DB[(number + 2) % len(_EBN0_DB)]))
    for number, frame in enumerate(_refused(design, frames[0])):
        frames.insert(1 + 5 * number // 2, frame)
    return frames


def _refused(design: Design, good: Frame) -> list[RefusedFrame]:
    code, (_, engines) = turbo_code(design_of(good, design)), window_and_engines(design)
    size, beats = code.block_length, len(Layout.of(code).symbols)
    usual = RefusedFrame(**vars(good), block_size=size, iterations=1, beats=beats)
    usual = replace(usual, kind="refused")
    return [
        replace(usual, iterations=0),
        replace(usual, beats=beats - 1),
        replace(usual, beats=beats + 1),
        replace(usual, block_size=size - engines, beats=max(beats - engines, 1)),
        replace(usual, block_size=size + 1, beats=beats + 1 if engines == 1 else beats),
        replace(usual, block_size=block_sizes(turbo_code(design))[-1] + 1, beats=1),
    ]


def noisy_frame(design: Design, random: RandomStream, ebn0_db: float) -> RunTimeFrame:
    """Return a frame for any core that takes this design's block size."""
    length = turbo_code(design).fixed_length
    message = random.symbols(2, length)
    coded = design.encode(message)
    soft = design.noisy(coded, design.noise_sigma(ebn0_db, length), random)
    return RunTimeFrame("run-time", message, coded, soft, design.decode(soft), design=design)


def _of_many_sizes(design: Design, random: RandomStream, count: int) -> Iterator[Design]:
    """Yield designs of the block sizes that the core takes: the smallest, and mostly small ones.

    They are quick to simulate, and have the most changes from one frame to the next.
    """
    sizes = block_sizes(turbo_code(design))
    small = [size for size in sizes if size <= _SMALL_BLOCK] or sizes[:1]
    for number, pick in enumerate(random.integers(1 << 30, count).tolist()):
        among = sizes if number % 6 == 5 else small
        yield resized(design, among[pick % len(among)] if number else sizes[0])


def resized(design: Design, block_size: int) -> Design:
    code = turbo_code(design)
    if block_size == code.block_length:
        return design
    return build(design, {"code.message_length": message_bits(code, block_size)})
