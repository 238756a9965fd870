"""When tracebacks run, how deep they go, where they start, and how a frame's end is decided."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import get_args

from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.defaults import default_depth
from refmodel.decoders.viterbi.options import Flush
from refmodel.design.design import Design
from refmodel.habits.keys import Keys, KeySpec, decoder_keys
from refmodel.habits.record import Cause, Habit, Move, Remedy
from refmodel.habits.search_point import Changes, SearchPoint, State, is_viterbi, viterbi_of
from refmodel.habits.values import MOST_LISTED_STATES, usual_ends, usual_starts
from refmodel.habits.wrap_around import ample_steps, wrapped

DEPTH_AND_BLOCK = {"decoder.traceback", "decoder.traceback_block"}  # any schedule is told by these


def schedule(design: Design, depth: int | None, block: int = 1, offset: int = 0) -> Keys:
    """Return the keys for a depth and a block, or without a depth for the whole frame."""
    keys = DEPTH.defaults | decoder_keys(block_offset=offset)
    if depth is None:
        keys |= decoder_keys(traceback="frame", flush=None, start_state=None)
    elif block == 1 and depth == 0:
        keys |= decoder_keys(survivors="none")
    elif block == 1:
        keys |= decoder_keys(decision_delay=depth)
    else:
        keys |= decoder_keys(traceback=depth, traceback_block=block)
    if design.code.termination == "tail-biting":  # its default would follow the depth
        keys |= wrapped(*viterbi_of(design).extension)
    return keys


def traced_from(start: State, end: State) -> Keys:
    return decoder_keys(start_state=start, end_state=end)


def mirrored_states(decoder: Viterbi) -> Keys:
    """Return the fixed states of the tracebacks, with every bit inverted."""
    states = decoder_keys(start_state=decoder.plan.start_state, end_state=decoder.plan.end_state)
    last = decoder.trellis.num_states - 1
    return {key: last - state for key, state in states.items() if state is not None}


def _scheduled(decoder: Viterbi) -> Keys:
    """Return what turns exact tail-biting into something that has a schedule."""
    steps = ample_steps(decoder)
    return wrapped(steps, steps) if decoder.is_exact_tail_biting else {}


def _other_states(decoder: Viterbi, most: int) -> Sequence[int]:
    """Return every state, or a few if there are over `most`."""
    states = decoder.trellis.num_states
    return range(states) if states <= most else [1, states // 2, states - 1]


def _best_schedules(at: SearchPoint) -> Changes:
    decoder, needed = at.viterbi, _scheduled(at.viterbi)
    offsets = sorted({0, decoder.trellis.tail_steps, decoder.plan.block_offset})
    for _, keys in at.schedules(needed)(usual_starts(at), usual_ends(at), offsets, 3):
        yield needed | keys
        if decoder.plan.flush != "at-once":
            yield needed | keys | FRAME_END.defaults
    for end in usual_ends(at):
        yield schedule(at.design, None) | needed | decoder_keys(end_state=end)


def _near_schedules(at: SearchPoint) -> Changes:
    plan = at.viterbi.plan
    if not at.is_stream:
        for end, flush in product(usual_ends(at), get_args(Flush)):
            yield decoder_keys(end_state=end, flush=flush)
    if plan.depth is None:
        return
    yield from (decoder_keys(start_state=start) for start in usual_starts(at))
    for deeper, longer in product((-1, 0, 1), repeat=2):
        depth, block = plan.depth + deeper, plan.block + longer
        if depth >= 0 and block > plan.block_offset:
            yield schedule(at.design, depth, block, plan.block_offset)


def _rare_schedules(at: SearchPoint) -> Changes:
    """Any fixed state, and any offset of the blocks."""
    needed = _scheduled(at.viterbi)
    search, ends = at.schedules(needed), usual_ends(at)
    others = [state for state in _other_states(at.viterbi, 64) if state != 0]
    found = search(others, ends, [0], 1)[:4] + search(usual_starts(at), ends, range(1, 64), 1)[:4]
    yield from (needed | keys for _, keys in found)


def _fixed_states(at: SearchPoint) -> Changes:
    for state in _other_states(at.viterbi, MOST_LISTED_STATES):
        if at.viterbi.plan.depth is not None:
            yield decoder_keys(start_state=state)
        if not at.is_stream:
            yield decoder_keys(end_state=state)


def _depth_cause(_: Design, theirs: Design) -> Cause:
    plan = viterbi_of(theirs).plan
    if plan.depth is None:
        return "traceback depth", "it traces back over the whole frame"
    if plan.block > 1:
        detail = f"it traces back {plan.depth} steps, in blocks of {plan.block}"
        if plan.block_offset:
            detail += f", the first of {plan.block - plan.block_offset}"
        return "traceback depth", detail
    when = f"{plan.depth} steps later" if plan.depth else "at once"
    if plan.depth <= plan.trellis.tail_steps:
        return "no survivor memory", f"it reads each step off one state {when}, and traces nothing"
    return "traceback depth", f"it decides each step {when}"


def _state_cause(key: str, subject: str, _: Design, theirs: Design) -> Cause | None:
    if (state := theirs.decoder.to_table().get(key)) is None:
        return None
    where = "the best state" if state == "best" else f"state {state}"
    return f"traceback {key.replace('_', ' ')}", f"{subject} from {where}"


def _frame_end_cause(_: Design, theirs: Design) -> Cause:
    return "frame end", {
        "at-once": "its last traceback decodes all that is left",
        "after-last": "a block that is due at a frame's end is decided before the rest",
        "erasures": "it pushes a frame's end out with erasures",
    }[viterbi_of(theirs).plan.flush]


def _deeper(design: Design) -> Remedy | None:
    plan = viterbi_of(design).plan
    if plan.depth is None:
        return None
    depth = max(2 * plan.depth, default_depth(plan.trellis, design.code.rate))
    key = "decoder.decision_delay" if plan.block == 1 else "decoder.traceback"
    return Remedy(f"a depth of {depth}", {"decoder.survivors": None, key: depth}, rank=2)


def _from_the_best_state(design: Design) -> Remedy | None:
    if viterbi_of(design).plan.depth is None:
        return None
    return Remedy("tracebacks from the best state", START_STATE.defaults, rank=3)


DEPTH: Habit = Habit(
    name="traceback depth",
    keys=(
        KeySpec("decoder.traceback", default_varies=True),
        KeySpec("decoder.traceback_block", default_varies=True),
        KeySpec("decoder.survivors"),
        KeySpec("decoder.decision_delay"),
        KeySpec("decoder.block_offset", is_rare=True),
    ),
    applies=is_viterbi,
    moves=(
        Move(_best_schedules, turn=7),
        Move(_near_schedules, turn=8),
        Move(_rare_schedules, tier=3, turn=3),
    ),
    cause=_depth_cause,
    remedy=_deeper,
)
START_STATE: Habit = Habit(
    name="traceback start state",
    keys=(KeySpec("decoder.start_state"),),
    applies=is_viterbi,
    moves=(Move(_fixed_states, tier=2, turn=4),),
    cause=partial(_state_cause, "start_state", "its tracebacks start"),
    remedy=_from_the_best_state,
)
END_STATE: Habit = Habit(
    name="traceback end state",
    keys=(KeySpec("decoder.end_state"),),
    applies=is_viterbi,
    cause=partial(_state_cause, "end_state", "a frame's last traceback starts"),
    remedy=lambda _: Remedy("the usual end state", END_STATE.defaults, rank=4),
)
FRAME_END = Habit(
    name="frame end",
    keys=(KeySpec("decoder.flush"),),
    applies=is_viterbi,
    cause=_frame_end_cause,
    shown_by="weak",
)
