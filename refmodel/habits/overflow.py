"""How wide the path metrics are, how they are kept in range, and what they do when they are not."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import get_args

from refmodel.decoders.viterbi.arithmetic import Normalisation
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.options import MAX_METRIC_BITS
from refmodel.design.design import Design
from refmodel.habits.branch_metrics import cost_kinds
from refmodel.habits.keys import Keys, KeySpec, Scale, decoder_keys
from refmodel.habits.record import Cause, Habit, Move, Remedy
from refmodel.habits.search_point import Changes, SearchPoint, is_integer_decoder, is_viterbi
from refmodel.habits.values import all_ones, every, ladder, safe_bits, spread


def normalised(way: Normalisation | None) -> Keys:
    """Return the keys for a normalisation, without those that went with the one before."""
    keys = decoder_keys(threshold=None, overflow=None, normalise_above=None, metric_limit=None)
    return keys | decoder_keys(normalisation=way)


def without_implied(changed: set[str]) -> set[str]:
    """A limit on the metrics comes with a normalisation, which is then no change of its own."""
    return {"decoder.metric_limit"} if "decoder.metric_limit" in changed else changed


def sums_wrap(design: Design) -> bool:
    table = design.decoder.to_table()
    return table.get("normalisation") == "modulo" or table.get("overflow") == "wrap"


def _widths(at: SearchPoint) -> Changes:
    if is_viterbi(at.design):
        if at.viterbi.bounds is not None:
            yield from _viterbi_widths(at, [{}], may_wrap=False)
        return
    table = at.design.decoder.to_table()
    if not (bits := table.get("metric_bits")):
        return
    ways: list[Keys] = [{}]
    if "normalisation" in table:
        names = dict.fromkeys([table["normalisation"], "modulo", "subtract-minimum"])
        ways = [decoder_keys(normalisation=name) for name in names]
    for way, width in product(ways, range(bits + 2, 1, -1)):
        yield decoder_keys(metric_bits=width) | way


def _rare_widths(at: SearchPoint) -> Changes:
    return _viterbi_widths(at, cost_kinds(at), may_wrap=True)


def _viterbi_widths(at: SearchPoint, costs: Iterable[Keys], may_wrap: bool) -> Changes:
    safe = safe_bits(at.viterbi)
    reach = (at.longest_input * (at.viterbi.soft_peak or 1)).bit_length()  # if they only grow
    for cost, way in product(costs, get_args(Normalisation)):
        highest = min(max(reach, safe) if way == "none" else safe + 2, MAX_METRIC_BITS)
        keys, widths = cost | normalised(way), [None, *range(highest, 1, -1)]
        yield from (keys | decoder_keys(metric_bits=bits) for bits in widths)
        if may_wrap and way != "modulo":
            for bits in widths:
                wrapping = keys | decoder_keys(overflow="wrap", metric_bits=bits)
                yield wrapping
                if bits:
                    yield wrapping | decoder_keys(initial_metrics=all_ones(bits))


def _levels(values: Callable[[object, int, int], Iterable[int]], at: SearchPoint) -> Changes:
    """The metrics at which something is subtracted, or saturates."""
    options, arithmetic = at.viterbi.options, at.viterbi.plan.arithmetic
    top, limit = all_ones(arithmetic.bits), options.metric_limit
    if arithmetic.normalisation == "threshold":
        for level in (None, *values(arithmetic.threshold, 1, top)):
            yield decoder_keys(threshold=level)
    if arithmetic.normalisation == "subtract-minimum" and options.metric_bits:
        for level in (None, *values(arithmetic.above, 0, top)):
            yield decoder_keys(normalise_above=level)
    yield decoder_keys(metric_limit=None)
    needed = {} if limit else normalised("subtract-minimum") | decoder_keys(metric_bits=None)
    for level in values(limit, 1, max(spread(at.viterbi), limit or 0)):
        yield needed | decoder_keys(metric_limit=level)


def _cause(_: Design, theirs: Design) -> Cause:
    table = theirs.decoder.to_table()
    way, bits = table.get("normalisation"), table.get("metric_bits")
    if "metric_limit" in table:
        return "overflow", f"its metrics saturate at {table['metric_limit']} above the least"
    if is_viterbi(theirs) and not theirs.decoder.cautions:
        return "metric width", f"its metrics are wide enough never to overflow, as {bits} bits are"
    detail = f"its metrics {'wrap' if sums_wrap(theirs) else 'saturate'} at {bits} bits"
    if way == "none":
        detail += ", and are never normalised"
    elif "normalise_above" in table:
        detail += f", less the minimum once state 0's exceeds {table['normalise_above']}"
    elif way in ("subtract-minimum", "threshold"):
        detail += f", with {way} normalisation"
    return "overflow", detail


def _remedy(design: Design) -> Remedy | None:
    if not isinstance(design.decoder, Viterbi) or not design.decoder.cautions:
        return None
    way = design.decoder.plan.arithmetic.normalisation
    keys = decoder_keys(metric_bits=None) | normalised(None if way == "none" else way)
    return Remedy("metrics that cannot overflow", keys, rank=1)


OVERFLOW = Habit(
    name="overflow",
    keys=(
        KeySpec("decoder.metric_bits", Scale.COST_BITS, default_varies=True),
        KeySpec("decoder.normalisation"),
        KeySpec("decoder.threshold", Scale.COST),
        KeySpec("decoder.overflow"),
        KeySpec("decoder.normalise_above", Scale.COST),
        KeySpec("decoder.metric_limit", Scale.COST, is_rare=True),
    ),
    moves=(
        Move(_widths, turn=10),
        Move(_rare_widths, tier=1, turn=2, applies=is_integer_decoder),
        Move(partial(_levels, ladder), tier=1, turn=3, applies=is_integer_decoder),
        Move(partial(_levels, every), tier=2, turn=5, applies=is_integer_decoder),
    ),
    cause=_cause,
    remedy=_remedy,
)
