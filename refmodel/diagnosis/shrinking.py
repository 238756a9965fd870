"""Cutting a failing stimulus down to a short one that still fails."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from refmodel.design.design import Design
from refmodel.errors import RefmodelError
from refmodel.vectors.stimulus import Stimulus
from refmodel.vectors.vector_set import Frame, decoded_frame

FirstFailure = Callable[[list[Frame]], int | None]  # runs frames, and numbers the first wrong one

_CANDIDATES = 20


def shrink(
    design: Design,
    frames: list[Frame],
    failing: int,
    run: FirstFailure,
    takes: Callable[[int], bool],
) -> list[Frame]:
    """Return frames that were seen to fail, in a run of exactly those frames.

    `takes` tells whether the core allows a message length.
    """
    failing = min(failing, len(frames) - 1)
    # The frames after it count too: they may already be in the core.
    reaches = [(0, 1), (1, 1), (0, 2), (0, 4), (1, 8), (failing, 1)]  # back from it, and on
    spans = [(max(failing - back, 0), min(failing + on, len(frames))) for back, on in reaches]
    for first, end in dict.fromkeys(spans):
        if run(frames[first:end]) is not None:
            frames = frames[first:end]
            break
    if len(frames) > 1 or design.code.fixed_length is not None:
        return frames
    for keeps_the_start in (True, False):
        # All cuts go into one run, shortest first, since starting a simulator takes the longest.
        cuts = [cut for cut in _cuts(design, frames[0], keeps_the_start) if takes(len(cut.message))]
        found = run(cuts) if cuts else None
        if found is not None:
            alone = [cuts[min(found, len(cuts) - 1)]]
            if run(alone) is not None:
                frames = alone
    return frames


def _cuts(design: Design, frame: Frame, keeps_the_start: bool) -> list[Frame]:
    k, total, cuts = design.code.trellis.k, len(frame.message), []
    stride = k if keeps_the_start else k * design.code.puncturing.period
    if not keeps_the_start and design.has_demapper:
        return []
    lengths = np.geomspace(1, total, _CANDIDATES).astype(int)
    amounts = {int(total - each) // stride * stride for each in lengths} - {0}
    for dropped in sorted(amounts, reverse=True):
        kept = slice(total - dropped) if keeps_the_start else slice(dropped, total)
        first = 0 if keeps_the_start else design.code.puncturing.length(dropped // k)
        prior = None if frame.prior is None else frame.prior[kept]
        with suppress(RefmodelError):  # not every length makes a frame
            coded = design.encode(frame.message[kept])
            soft = frame.soft[first:][: len(design.transmit(coded))]
            stimulus = Stimulus("shrunk", frame.message[kept], coded, soft, prior)
            cuts.append(decoded_frame(design, stimulus, True)[0])
    return cuts
