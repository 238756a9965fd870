"""A decoder may saturate its soft values before it uses them."""

from refmodel.design.design import Design
from refmodel.habits.keys import KeySpec, Scale, decoder_keys
from refmodel.habits.record import Cause, Habit, Move, Remedy
from refmodel.habits.search_point import Changes, SearchPoint, is_integer_viterbi, viterbi_of


def _limits(at: SearchPoint) -> Changes:
    peak, now = at.viterbi.soft_peak or 1, at.viterbi.options.input_limit
    yield INPUT_LIMIT.defaults
    usual = {peak - 1, peak // 2, peak // 2 - 1}
    if now:
        usual |= {now - 1, now + 1}
    limits = range(1, peak) if peak <= 16 else sorted(usual)
    yield from (decoder_keys(input_limit=limit) for limit in limits)


def _cause(_: Design, theirs: Design) -> Cause:
    limit = viterbi_of(theirs).options.input_limit
    if limit is None:
        return "input limit", "it takes every input at its full size"
    if limit + 1 == theirs.quantiser.peak and limit % 2:
        return "input limit", f"it reads the most negative input, -{limit + 1}, as -{limit}"
    return "input limit", f"it saturates its inputs at {limit}"


def _remedy(design: Design) -> Remedy | None:
    limit = viterbi_of(design).plan.input_limit
    if limit is None or limit >= (design.quantiser.peak or 0) - 1:
        return None
    return Remedy("inputs that are not limited", INPUT_LIMIT.defaults, rank=7)


INPUT_LIMIT: Habit = Habit(
    name="input limit",
    keys=(KeySpec("decoder.input_limit", Scale.SOFT_VALUE),),
    applies=is_integer_viterbi,
    moves=(Move(_limits, turn=11),),
    cause=_cause,
    remedy=_remedy,
)
