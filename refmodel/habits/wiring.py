"""How the code is wired: its taps, the order and inversion of its outputs, and its puncturing."""

from collections.abc import Sequence
from itertools import permutations, product

import numpy as np

from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.design.design import Design
from refmodel.habits.keys import Keys, KeySpec, as_option
from refmodel.habits.reading import other_sign
from refmodel.habits.record import Cause, Choice, Move
from refmodel.habits.search_point import Changes, SearchPoint
from refmodel.habits.values import MOST_LISTED_STATES, MOST_VALUES

MOST_PERMUTED = 4  # outputs of which every order is tried


def reordered(code: ConvolutionalCode, order: Sequence[int]) -> Keys:
    return {"code.generators": np.array(code.generators)[..., order].tolist()}


def inversions(design: Design, order: Sequence[int] | None = None) -> list[int]:
    """Return whether each output is inverted, in their own order or another."""
    flags = getattr(design.code, "invert", None) or [0] * design.code.trellis.n
    return [flags[output] for output in order or range(len(flags))]


def _wirings(at: SearchPoint) -> Changes:
    code = at.design.code
    if not isinstance(code, ConvolutionalCode):
        return
    n, had_inversion = code.trellis.n, getattr(at.base.code, "invert", None) is not None
    outputs = tuple(range(n))

    def flipped(order: Sequence[int], flips: Sequence[int]) -> Keys:
        flags = np.bitwise_xor(inversions(at.design, order), flips).tolist()
        return {"code.invert": flags if any(flags) or had_inversion else None}

    if code.bit_order != "left-justified":
        yield {"code.bit_order": "lsb" if code.bit_order == "msb" else "msb"}
    if at.is_decoder:
        yield flipped(outputs, [1] * n) | other_sign(at.design)
    orders = permutations(outputs) if n <= MOST_PERMUTED else (outputs, outputs[::-1])
    for order, flips in product(orders, [[0] * n, *np.eye(n, dtype=int).tolist(), [1] * n]):
        keys = flipped(order, flips) | reordered(code, order)
        yield keys
        if code.puncture and order != outputs:
            yield keys | {"code.puncture": [code.puncture[output] for output in order]}


def _rotated(rows: list[str], phase: int) -> list[str]:
    return [row[phase:] + row[:phase] for row in rows]


def _phases(at: SearchPoint) -> Changes:
    code = at.design.code
    if (rows := code.puncture) is None or code.structure != "trellis":
        return
    for phase in range(1, min(code.puncturing.period, MOST_VALUES)):
        yield {"code.puncture": _rotated(rows, phase)}
    yield {"code.puncture": [row[::-1] for row in rows]}
    yield {"code.puncture": rows[::-1]}
    if at.is_series:
        yield {"code.puncture_runs_on": None if code.carries_state else True}


def _encoder_starts(at: SearchPoint) -> Changes:
    code = at.design.code
    if isinstance(code, ConvolutionalCode) and code.trellis.num_states <= MOST_LISTED_STATES:
        yield from ({"code.start_state": state or None} for state in range(code.trellis.num_states))


def _order(ours: Design, theirs: Design) -> list[int]:
    """Return which of our outputs each of theirs is, if the codes differ only in that."""
    left, right = _taps(ours), _taps(theirs)
    if sorted(left) != sorted(right):
        return []
    order: list[int] = []
    for output in right:
        order.append(next(i for i, each in enumerate(left) if each == output and i not in order))
    return order


def _taps(design: Design) -> list[tuple[int, ...]]:
    """Return the generators of each output."""
    registers = design.code.registers if isinstance(design.code, ConvolutionalCode) else ()
    return list(zip(*(each.generators for each in registers), strict=True))


def _code_cause(ours: Design, theirs: Design) -> Cause:
    old, new = ours.to_dict()["code"], theirs.to_dict()["code"]
    if old["generators"] == new["generators"] and old["bit_order"] != new["bit_order"]:
        return "bit order", "the generators' taps are reversed"
    if order := _order(ours, theirs):
        return "swapped outputs", f"the coded outputs are in the order {order}"
    return "generators", f"its generators are {as_option(new['generators'])} in octal"


def _inversion_cause(ours: Design, theirs: Design) -> Cause | None:
    inverted = np.flatnonzero(inversions(ours, _order(ours, theirs))).tolist()
    flips = [j for j, flag in enumerate(inversions(theirs)) if bool(flag) != (j in inverted)]
    if not flips:
        return None
    return "inverted outputs", f"the inversion of the coded outputs {flips} differs"


def _puncturing_cause(ours: Design, theirs: Design) -> Cause:
    old, new, order = ours.code.puncture or [], theirs.code.puncture or [], _order(ours, theirs)
    if old and order != sorted(order) and new == [old[output] for output in order]:
        return "swapped outputs", "that is after puncturing"
    for phase in range(1, len(old[0]) if old else 0):
        if new == _rotated(old, phase):
            return "puncturing phase", f"its pattern starts at step {phase}"
    if new == [row[::-1] for row in old]:
        return "puncturing phase", "its pattern runs backwards"
    if new == old[::-1]:
        return "puncturing phase", "its pattern's rows are swapped"
    return "puncturing", f"its pattern is {as_option(new)}" if new else "it punctures nothing"


def _running_phase_cause(_: Design, theirs: Design) -> Cause:
    does = "does not restart" if theirs.code.carries_state else "restarts"
    return "puncturing phase", f"its pattern {does} with each frame"


CODE = Choice(
    name="code",
    keys=(
        KeySpec("code.generators"),
        KeySpec("code.constraint_lengths"),
        KeySpec("code.bit_order"),
        KeySpec("code.feedback"),
    ),
    moves=(Move(_wirings, turn=2, applies=lambda _: True),),
    cause=_code_cause,
)
INVERSION = Choice(
    name="inversion", keys=(KeySpec("code.invert", is_rare=True),), cause=_inversion_cause
)
PUNCTURING = Choice(
    name="puncturing",
    keys=(KeySpec("code.puncture"),),
    moves=(Move(_phases, turn=3, applies=lambda _: True),),
    cause=_puncturing_cause,
)
RUNNING_PHASE = Choice(
    name="running phase", keys=(KeySpec("code.puncture_runs_on"),), cause=_running_phase_cause
)
ENCODER_START = Choice(
    name="encoder start state",
    keys=(KeySpec("code.start_state"),),
    moves=(
        Move(_encoder_starts, tier=1, turn=0, applies=lambda at: not at.is_decoder),
        Move(_encoder_starts, tier=3, turn=1),
    ),
)
