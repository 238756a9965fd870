"""How words are read: their sign, their format and their levels."""

from itertools import product

from refmodel.design.design import Design
from refmodel.habits.input_limit import INPUT_LIMIT
from refmodel.habits.keys import Keys, KeySpec
from refmodel.habits.record import Cause, Choice, Move
from refmodel.habits.search_point import Changes, SearchPoint, is_viterbi

FORMATS = ("twos-complement", "offset-binary", "sign-magnitude")
# No design has this key. With it, the word of a soft value of 0 comes with an erasure flag.
ZERO_IS_FLAGGED = "zero_is_flagged"


def other_sign(design: Design) -> Keys:
    return {"quantiser.positive": 1 - design.quantiser.positive}


def _readings(at: SearchPoint) -> Changes:
    quantiser, base = at.design.quantiser, at.base.quantiser
    yield other_sign(at.design)
    if quantiser.is_float:
        return
    for form, levels, positive in product(FORMATS, ("mid-tread", "mid-rise"), (0, 1)):
        is_mid_rise = levels == "mid-rise"
        loses_zero = is_mid_rise and not base.is_mid_rise
        keys = {
            "quantiser.format": form,
            "quantiser.levels": levels,
            "quantiser.positive": positive,
            # These two only say how samples become words, but not every reading allows them.
            "quantiser.rounding": "half-away" if loses_zero else base.rounding,
            "quantiser.saturation": "symmetric" if form == "sign-magnitude" else base.saturation,
            ZERO_IS_FLAGGED: False,
        }
        yield keys
        if is_mid_rise != quantiser.is_mid_rise and is_viterbi(at.design):
            yield keys | at.rescaled(1 if is_mid_rise else -1) | INPUT_LIMIT.defaults
        if loses_zero:
            yield keys | {ZERO_IS_FLAGGED: True}


def _cause(ours: Design, theirs: Design) -> Cause:
    old, new = ours.quantiser, theirs.quantiser
    if (old.format, old.is_mid_rise) == (new.format, new.is_mid_rise):
        return "soft sign", f"it reads a positive value as bit {new.positive}"
    words = f"{'mid-rise' if new.is_mid_rise else 'mid-tread'} {new.format}"
    return "soft format", f"it reads the words as {words}, with positive for bit {new.positive}"


READING = Choice(
    name="reading",
    keys=(
        KeySpec("quantiser.positive"),
        KeySpec("quantiser.format"),
        KeySpec("quantiser.levels"),
        KeySpec("quantiser.rounding"),
        KeySpec("quantiser.saturation"),
        KeySpec(ZERO_IS_FLAGGED),
    ),
    moves=(Move(_readings, turn=1),),
    cause=_cause,
)
