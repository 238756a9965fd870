"""Frames that take a serial list decoder to many depths."""

import numpy as np

from refmodel.design.design import Design
from refmodel.hardware.cores.serial_list_viterbi import MAX_LIST
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.stimulus import Stimulus, encodable_length
from refmodel.vectors.vector_set import Frame, decoded_frame

_EBN0_DB = (-4.0, -1.0, 1.0, 2.5, 4.0)
_FRAMES_AT_EACH = 64
_SHALLOW_RANKS = (1, 2, 3, 1, 4, 2, 6, 9)


def ranked_frames(design: Design, seed: int) -> list[Frame]:
    """Frames of shallow ranks, which the bench repeats, and then the deepest that is not erased.

    They are picked from noisy frames. Every second one keeps only its signs, to be full of ties.
    """
    length, count = encodable_length(design, 20), _FRAMES_AT_EACH * len(_EBN0_DB)
    messages = RandomStream.named("ranks", seed, "message").symbols(2, count * length)
    messages = messages.reshape(count, length)
    coded = design.encode(messages)
    sigmas = np.resize([design.noise_sigma(each, length) for each in _EBN0_DB], count)
    soft = design.noisy(coded, sigmas[:, None], RandomStream.named("ranks", seed, "noise"))
    soft[1::2] = np.sign(soft[1::2])
    ranks, chosen = design.decode_report(soft).counts["rank"], list[int]()
    for wanted in (*_SHALLOW_RANKS, MAX_LIST):
        distance = np.where(ranks == 0, 2 * MAX_LIST, abs(ranks - wanted))
        distance[chosen] = 3 * MAX_LIST
        chosen.append(int(distance.argmin()))
    stimuli = (Stimulus("ranked", messages[i], coded[i], soft[i]) for i in chosen)
    return [decoded_frame(design, each, traces=False, is_golden=False)[0] for each in stimuli]
