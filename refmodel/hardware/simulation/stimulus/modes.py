"""Frames for a core that is told its mode with each frame, or that must find its phase."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.design.design import Design
from refmodel.hardware.cores.shared.modes import ModeFrame, ModeTable
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.stimulus import Stimulus, encodable_length
from refmodel.vectors.vector_set import Frame, decoded_frame

_EBN0_DB = (0.0, 3.0, 7.0)
_SYNC_EBN0_DB = 7.0


def encoder_frames(design: Design, seed: int) -> list[Frame]:
    return [
        ModeFrame(each.kind, each.message, each.coded, each.soft, each.message, mode=mode)
        for _, mode, each in _changing_modes(design, seed)
    ]


def decoder_frames(design: Design, seed: int) -> list[Frame]:
    return [_decoded(*each) for each in _changing_modes(design, seed)]


def _changing_modes(usual: Design, seed: int) -> Iterator[tuple[Design, int, Stimulus]]:
    """Change the mode with each frame: the shortest, and then some of a window or two."""
    modes = ModeTable(usual)
    numbers = list(range(min(len(modes.designs) + 1, 1 << modes.bits)))
    window = min(usual.decoder.window_steps or 32, 128)
    # Each round takes the modes in another order.
    plan = [(number, 1) for number in numbers] + [(number, 24) for number in numbers[::-1]]
    plan += [(number, window + window // 2) for number in numbers[2:] + numbers[:2]]
    for index, (number, most) in enumerate(plan):
        design = modes.designs[modes.padded[number]]
        random = RandomStream.named("modes", seed, index)
        wanted = most - int(random.integers(max(most // 3, 1), 1)[0])
        yield design, number, _noisy(design, random, wanted, _EBN0_DB[index % len(_EBN0_DB)])


def _noisy(design: Design, random: RandomStream, wanted: int, ebn0_db: float) -> Stimulus:
    message = random.symbols(2, encodable_length(design, wanted))
    coded, noise = design.encode(message), RandomStream.named("noise", random.key)
    soft = design.noisy(coded, design.noise_sigma(ebn0_db, len(message)), noise)
    return Stimulus("run-time", message, coded, soft)


def _decoded(design: Design, mode: int, stimulus: Stimulus) -> Frame:
    frame, _ = decoded_frame(design, stimulus, traces=True, is_golden=False)
    return ModeFrame(**vars(frame), mode=mode)


def slipping_frames(usual: Design, seed: int) -> list[Frame]:
    """Return streams that start at any phase and rotation, and that slip or turn once locked."""
    frames, designs = list[Frame](), ModeTable(usual).designs
    quarters = 1 if usual.receiver.sync == "qpsk" else 2  # in the least rotation
    for index in range(max(len(designs), 4)):
        mode = index % len(designs)
        design, random = designs[mode], RandomStream.named("slips", seed, index)
        period = design.code.puncturing.period
        # A lock takes about 2^bits / 3 checks, and losing it 2^bits.
        steps = min(period * ((3 << usual.receiver.sync_bits) + 100), 20_000)
        stimulus = _noisy(design, random, steps, _SYNC_EBN0_DB)
        offsets = RandomStream.named("offsets", seed, index).integers(period + 1, 2)
        if index == 0:
            offsets[1] = period  # the longest delay
        soft, slip = stimulus.soft, len(stimulus.soft) // 8 * 2
        parts = [
            _turned(design, np.roll(soft, -int(offset)), turns * quarters)
            for offset, turns in zip(offsets, (index, index + 1 + index // 2), strict=True)
        ]
        soft = np.concatenate([parts[0][:slip], parts[1][slip:]])
        frames.append(_decoded(design, mode, replace(stimulus, soft=soft)))
    return frames


def _turned(design: Design, soft: Array, turns: int) -> Array:
    """Each quarter turn takes (I, Q) to (-Q, I). Some values are made the most extreme."""
    low, high = design.quantiser.soft_range
    pairs = np.pad(soft, (0, len(soft) % 2)).reshape(-1, 2)
    for _ in range(turns % 4):
        pairs = pairs[:, ::-1] * [-1, 1]
    values = pairs.ravel()[: len(soft)]
    top = min(-low, high)
    return np.where(values <= -top, low, np.where(values >= top, high, values)).astype(soft.dtype)
