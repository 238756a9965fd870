"""Walking a trellis: the encoder of every family."""

import numpy as np

from refmodel.algebra.labels import LinearLabels
from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array

_PLAIN_STEPS = 1 << 15  # a walker's first steps are not worth loading numba for


class Walker:
    """The tables of one trellis, in the form that the kernel takes.

    Long words are not tabulated: the kernel then writes each branch's label, in four bytes.
    """

    def __init__(self, trellis: Trellis) -> None:
        labels, self._n, self._walked = trellis.labels, trellis.n, 0
        is_long = trellis.n > 8 or not trellis.fits_a_table
        self._rule = labels if isinstance(labels, LinearLabels) and is_long else None
        label = trellis.label.reshape(-1, 1)
        if self._rule:
            sent = label.astype(np.uint32).view(np.uint8)
        else:
            sent = trellis.symbols[label[:, 0]]
        self._tables = (
            (trellis.next_state * trellis.num_inputs).astype(np.uint32),
            sent.astype(np.uint8),
            trellis.tail_input.astype(np.uint8),
        )

    def __call__(self, inputs: Array, states: Array, tail_steps: int = 0) -> tuple[Array, Array]:
        """Walk inputs[frame, step] and a tail from `states`. Return the symbols and end states."""
        frames, steps, width = len(inputs), inputs.shape[1] + tail_steps, self._tables[1].shape[1]
        coded: Array = np.empty((frames, steps, width), np.uint8)
        ends = states.astype(np.int64)
        self._walked += frames * steps
        if self._walked <= _PLAIN_STEPS:
            _walk_plainly(inputs, ends, *self._tables, coded)
        else:
            from refmodel.codes.walk_kernel import walk_kernel  # imports numba

            walk_kernel(width)(np.require(inputs, np.uint8, ["C", "W"]), ends, *self._tables, coded)
        if self._rule:
            coded = self._rule.words(coded.view(np.uint32)[..., 0])
        return coded.reshape(frames, steps * self._n), ends


def _walk_plainly(
    inputs: Array, states: Array, next_state: Array, sent: Array, tail: Array, coded: Array
) -> None:
    following, fan = next_state.ravel().data, next_state.shape[1]
    for frame, row in enumerate(inputs.tolist()):
        state, branches = int(states[frame]) * fan, []
        for step in range(coded.shape[1]):
            branches.append(state + (row[step] if step < len(row) else int(tail[state // fan])))
            state = following[branches[-1]]
        coded[frame], states[frame] = sent[branches], state // fan
