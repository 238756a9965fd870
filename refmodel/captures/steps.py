"""A decoder's input and output side by side, a trellis step at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.seams import ends_of_each, hides_sign
from refmodel.codes.code import Code
from refmodel.codes.stage import Ability
from refmodel.design.design import Design
from refmodel.habits.initial_metrics import starts_anywhere

ANY = -1  # the input of a tail's or a CRC's step, and of a turbo frame whose message is constant

_VALUES_AT_ONCE = 1 << 18
_NATS_PER_VALUE, _SURE = 2.0, 8.0  # the first is about a mean value's LLR at a code's threshold


@dataclass(frozen=True, eq=False)
class Steps:
    """Each array has a row for each step. A whole turbo frame counts as one step."""

    values: Array  # the decoder's input, as `evidence.Weighed` takes it
    is_sent: Array  # [step, output]: not punctured
    levels: Array  # [step, slot]: on QAM, the sizes of the soft values, with -1 in a spare slot
    coded: Array  # [step, output]: the decoded message, encoded again
    information: Array  # the nats of message that enter
    inputs: Array  # the decoded input, or ANY
    starts: Array  # whether a frame starts here
    ends: Array  # the evidence for its frame's ends, in a series of frames
    is_erased: Array  # whether its frame fails a CRC

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> "Steps":
        return Steps(*(each[rows] for each in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence["Steps"]) -> "Steps":
        if len(parts) == 1:
            return parts[0]
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def is_stream(design: Design) -> bool:
    """Whether a part of a frame can be read without the rest."""
    stages = design.code.coded_stages + design.modem.stages
    return design.code.fixed_length is None and stages.can(Ability.READS_IN_PARTS)


def assumes_start(design: Design) -> bool:
    """Whether frames are taken to start as their termination says, and not anywhere."""
    return design.code.termination != "continuous" and not starts_anywhere(design)


def period_values(design: Design) -> int:
    """The soft values after which the puncturing and the modulation's points are as at first."""
    puncturing, modem = design.code.puncturing, design.modem
    symbols = math.lcm(puncturing.length(puncturing.period), 24 if design.has_demapper else 1)
    return modem.sent_length(symbols)


def stuck_period(design: Design) -> int:
    """The steps after which the decoder's input repeats, if all the soft values are the same."""
    puncturing, modem = design.code.puncturing, design.modem
    symbols = puncturing.length(puncturing.period)
    return puncturing.period * math.lcm(symbols, max(modem.symbols(1), 1)) // symbols


def input_of_frames(design: Design, soft: Array) -> Array:
    """Return the decoder's input [frame, step, output] for soft[frame, value]."""
    return _by_step(design, design.decoder_input(soft))


def input_of_part(design: Design, soft: Array) -> Array:
    """Do the same for [step, output] of a stream's part that starts with a period."""
    puncturing, modem = design.code.puncturing, design.modem
    steps = puncturing.steps_within(modem.length_within(len(soft)))
    symbols, width = puncturing.length(steps), design.code.trellis.values_per_symbol
    values = modem.receive(soft[None, : modem.sent_length(symbols)].copy(), symbols, width).values
    return np.asarray(_by_step(design, puncturing.depuncture(values, steps, width=width))[0])


class DecodedFrames:
    """soft[frame, value], and the messages [frame, symbol] that this design made of them."""

    def __init__(self, design: Design, soft: Array, message: Array, erased: Array | None) -> None:
        self.design, self.soft, self.message = design, soft, message
        self.erased = np.zeros(len(soft), bool) if erased is None else erased
        self.values = input_of_frames(design, soft)
        self.unpunctured = design.code.encode_unpunctured(message)

    def steps(self) -> Iterator[Steps]:
        code, trellis = self.design.code, self.design.code.trellis
        shape, symbols, width = self.values.shape, self.message.shape[1], trellis.values_per_symbol
        ones = np.ones((1, code.coded_length(symbols) * width), np.int8)
        is_sent = code.depuncture(ones)[0, ::width].reshape(shape[1:3]) != 0
        per_step = trellis.k if code.structure == "trellis" else symbols
        inputs = _inputs(code, self.message, shape[1])
        levels, ends = _levels(self.design, self.soft, shape[1]), self._ends()
        values, coded = np.concatenate(self.values), self.unpunctured.reshape(-1, shape[2])
        for rows in _slices(len(values), values[0].size):
            frame, step = np.divmod(np.arange(rows.start, rows.stop), shape[1])
            yield Steps(
                values=values[rows],
                is_sent=is_sent[step],
                levels=levels[rows],
                coded=coded[rows],
                information=np.clip(symbols - step * per_step, 0, per_step) * math.log(trellis.q),
                inputs=inputs[rows],
                starts=step == 0,
                ends=ends[frame],
                is_erased=self.erased[frame],
            )

    def _ends(self) -> Array:
        code, coded = self.design.code, self.unpunctured.reshape(self.values.shape[:3])
        if code.structure != "trellis":
            return _against_negation(self.design, self.soft, self.values, coded)
        if (code.fixed_length or len(coded) > 1) and assumes_start(self.design):
            return ends_of_each(code, self.values, coded)
        return np.zeros(len(coded))


def steps_of_part(
    design: Design, soft: Array, coded: Array, message: Array, is_first: bool
) -> Steps:
    """Return the steps of a part of a binary stream. The tail's steps have no message."""
    puncturing, k = design.code.puncturing, design.code.trellis.k
    values = input_of_part(design, soft)
    count = len(values)
    information, starts = np.zeros(count), np.zeros(count, bool)
    information[: len(message) // k], starts[0] = k * math.log(2), is_first
    return Steps(
        values=values,
        is_sent=np.resize(puncturing.sent, values.shape),
        levels=_levels(design, soft[None], count),
        coded=puncturing.depuncture(coded, count).reshape(values.shape),
        information=information,
        inputs=_inputs(design.code, message[None], count),
        starts=starts,
        ends=np.zeros(count),
        is_erased=np.zeros(count, bool),
    )


def _by_step(design: Design, values: Array) -> Array:
    trellis = design.code.trellis
    symbols = values.shape[-1] // trellis.values_per_symbol
    outputs = trellis.n if design.code.structure == "trellis" else symbols
    shape = (len(values), symbols // outputs, outputs)
    return values.reshape(shape if trellis.q == 2 else (*shape, trellis.q))


def _against_negation(design: Design, soft: Array, values: Array, coded: Array) -> Array:
    """Return the evidence for each turbo frame's sign. Negated, one may be all but a codeword."""
    code, evidence = design.code, np.full(len(soft), _SURE)
    cost = _cost(values, coded)
    if not design.has_demapper and hides_sign(code.trellis) and cost.any():
        negated = -np.maximum(soft[cost > 0], -abs(soft.max()))
        message = design.decode(negated)
        other = code.encode_unpunctured(message)
        lead = _cost(input_of_frames(design, negated), other) - cost[cost > 0]
        evidence[cost > 0] = np.minimum(_NATS_PER_VALUE * lead, _SURE)
    return evidence


def _cost(values: Array, coded: Array) -> Array:
    """Return how far each frame lies from a codeword, in values of its mean size."""
    values = values.reshape(len(values), -1).astype(np.float64)
    wrong = (values < 0) != coded.reshape(values.shape)
    sizes = np.abs(values)
    return np.asarray((sizes * wrong).sum(axis=1) / np.maximum(sizes.mean(axis=1), 1e-300))


def _levels(design: Design, soft: Array, steps: int) -> Array:
    """A demapper makes some large values of a small one, so its output does not show a fade."""
    trellis, (frames, count) = design.code.trellis, soft.shape
    if design.modem.side == 2 or design.code.structure != "trellis":
        return np.zeros((frames * steps, 0), np.float32)
    slots = steps * trellis.n * trellis.symbol_bits
    levels = np.full((frames, slots), -1, np.float32)
    levels[:, np.arange(count) * slots // count] = np.minimum(np.abs(soft, dtype=float), 1e30)
    return levels.reshape(frames * steps, -1)


def _inputs(code: Code, message: Array, steps: int) -> Array:
    """Return the input of each of the frames' steps, end to end."""
    if code.structure != "trellis":
        return np.where((message == message[:, :1]).all(axis=1), ANY, 0)
    whole = message.shape[1] // code.trellis.k
    inputs = np.full((len(message), steps), ANY, np.int16)
    inputs[:, :whole] = code.trellis.inputs_of(message[:, : whole * code.trellis.k])
    return inputs.ravel()


def _slices(count: int, size: int) -> Iterator[slice]:
    rows = max(1, _VALUES_AT_ONCE // size)
    return (slice(first, min(first + rows, count)) for first in range(0, count, rows))
