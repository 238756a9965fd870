"""The frames that the bench makes for itself. They are no part of any vector set."""

from contextlib import suppress
from itertools import chain, count

import numpy as np

from refmodel.algebra.words import Array
from refmodel.design.design import Design
from refmodel.errors import RefmodelError
from refmodel.hardware.simulation.adapter import Adapter, Transfer
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.stimulus import Stimulus
from refmodel.vectors.vector_set import Frame, decoded_frame

FIRST_TRIAL_FRAME = 1 << 20  # the number of the first that an experiment makes

_EBN0_DB = (-2.0, 1.0, 3.0, 8.0)
_SECTION = 1500  # samples of one noise level
_WRAP, _NEAR = 1024, 40  # steps
_RUN = 300  # symbols; a long frame has a run of zeros and a run of ones


def nearest_length(adapter: Adapter, wanted: int) -> int:
    """Return the first length from `wanted` on that the core takes, or else its longest."""
    design, frame = adapter.design, adapter.dut.frame
    if design.code.fixed_length is not None:
        return design.code.fixed_length
    start = min(max(wanted, frame.shortest), adapter.longest or 1 << 62)
    reach = 64 * design.code.trellis.k * frame.multiple * adapter.wiring.rest.size
    upwards = range(start, min(start + reach, (adapter.longest or 1 << 62) + 1))
    for length in chain(upwards, range(start - 1, max(start - reach, 0), -1)):
        with suppress(RefmodelError):
            if adapter.takes(length):
                design.require_sendable(length)
                return length
    raise RefmodelError("no message length suits both the design and the DUT file's [frame]")


def resized(adapter: Adapter, frame: Frame) -> Frame:
    """Return a frame much like this one, of a length that the core takes."""
    design, length = adapter.design, nearest_length(adapter, len(frame.message))
    if length == len(frame.message):
        return frame
    message = np.resize(frame.message, length)
    coded = design.encode(message)
    soft = design.quantise(design.transmit(coded) * (1e9 if design.modem.side == 2 else 1))
    if frame.kind == "noisy":
        soft[: len(frame.soft)] = frame.soft[: len(soft)]
    elif frame.kind != "clean":
        soft = np.resize(frame.soft, len(soft))
    return _frame(adapter, Stimulus(frame.kind, message, coded, soft))


class FrameMaker:
    """Numbers its frames from `first` on."""

    def __init__(self, adapter: Adapter, seed: int, first: int) -> None:
        self._adapter, self._seed, self._numbers = adapter, seed, count(first)

    def __call__(self, wanted: int, is_fragile: bool = False) -> Transfer:
        """A fragile frame shows any upset: its encoder is never in state 0, and it is very noisy.

        So are the parts of every frame where a counter may wrap.
        """
        adapter, number = self._adapter, next(self._numbers)
        length, name = nearest_length(adapter, wanted), ("bench", self._seed, number)
        trellis = adapter.design.code.trellis
        message = RandomStream.named(*name, "message").symbols(trellis.q, length)
        if length > 8 * _RUN:
            message[_RUN : 2 * _RUN], message[3 * _RUN : 4 * _RUN] = 0, trellis.q - 1
        steps = np.arange(length) // trellis.k + _NEAR
        fragile = is_fragile | ((steps % _WRAP < 2 * _NEAR) & (steps >= _WRAP))
        message[1:][fragile[1:] & (message[1:] == 0) & (message[:-1] == 0)] = trellis.q - 1
        coded = adapter.design.encode(message)
        soft = _received(adapter.design, coded, fragile, name)
        frame = _frame(adapter, Stimulus("noisy", message, coded, soft))
        return adapter.transfer(frame, number, self._seed)


def _received(design: Design, coded: Array, fragile: Array, name: tuple[str, int, int]) -> Array:
    """The noise changes along a frame. Half begin weakly, so that a wrong start shows."""
    length, trellis = len(fragile), design.code.trellis
    samples = design.samples(length)
    sigmas = np.array([design.noise_sigma(db, length) for db in _EBN0_DB])
    draws = RandomStream.named(*name, "levels").integers(len(sigmas), samples // _SECTION + 2)
    sigma, gain = np.repeat(sigmas[draws[1:]], _SECTION)[:samples], np.ones(samples)
    sigma[fragile[np.arange(samples) * length // samples]] = sigmas[0]
    if draws[0] % 2:
        gain[: 4 * (trellis.tail_steps + 1) * trellis.n] = 0.25
    return design.noisy(coded, sigma, RandomStream.named(*name, "noise"), gain)


def _frame(adapter: Adapter, stimulus: Stimulus) -> Frame:
    design, sent = adapter.design, (stimulus.message, stimulus.coded, stimulus.soft)
    if adapter.role == "encoder":
        return Frame(stimulus.kind, *sent, stimulus.message)
    if adapter.needs_signals:
        return decoded_frame(design, stimulus, traces=len(adapter.streams) > 1, is_golden=False)[0]
    return Frame(stimulus.kind, *sent, design.decode(stimulus.soft))
