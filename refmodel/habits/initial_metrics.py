"""The path metrics with which a frame starts."""

from refmodel.design.design import Design
from refmodel.habits.keys import Keys, KeySpec, Scale, decoder_keys
from refmodel.habits.overflow import normalised, sums_wrap
from refmodel.habits.record import Cause, Habit, Move, Remedy
from refmodel.habits.search_point import Changes, SearchPoint, is_integer_decoder, is_viterbi
from refmodel.habits.values import all_ones, every, ladder, safe_bits, spread


def starts_anywhere(design: Design) -> bool:
    return design.decoder.to_table().get("initial_metrics") == 0


def wider_with_all_ones(settings: Keys, width: int) -> Keys | None:
    """Return the keys for a greater width, if these settings start the metrics at all ones."""
    bits = settings.get("decoder.metric_bits")
    if not bits or bits >= width or settings.get("decoder.initial_metrics") != all_ones(bits):
        return None
    wide = decoder_keys(overflow="wrap", metric_bits=width, initial_metrics=all_ones(width))
    return normalised("none") | wide


def _usual_values(at: SearchPoint) -> Changes:
    decoder, bits = at.viterbi, at.viterbi.options.metric_bits
    yield from (decoder_keys(initial_metrics=each) for each in (None, "known", 0))
    if decoder.bounds is None:
        return
    highest = all_ones(bits) if bits else spread(decoder)
    for value in ladder(decoder.options.initial_metrics, 0, highest):
        yield decoder_keys(initial_metrics=value)
    if decoder.plan.arithmetic.wraps:  # these two are harmless only in wider metrics
        for width in range(max(safe_bits(decoder) - 1, 2), safe_bits(decoder) + 3):
            for value in (all_ones(width), 1 << (width - 1)):
                yield decoder_keys(initial_metrics=value, metric_bits=width)


def _every_value(at: SearchPoint) -> Changes:
    options, arithmetic = at.viterbi.options, at.viterbi.plan.arithmetic
    now, top = options.initial_metrics, all_ones(arithmetic.bits)
    highest = top if options.metric_bits and arithmetic.sums_wrap else min(top, spread(at.viterbi))
    yield from (decoder_keys(initial_metrics=value) for value in every(now, 0, highest))
    if isinstance(now, int) and options.symbol_cost == "relative":  # it may lie between two
        doubled = at.rescaled(1) | decoder_keys(symbol_cost="correlation")
        yield from (doubled | decoder_keys(initial_metrics=2 * now + odd) for odd in (-1, 1))


def _cause(_: Design, theirs: Design) -> Cause:
    table = theirs.decoder.to_table()
    initial = table["initial_metrics"]
    if initial == "known":
        return "initial metrics", "it starts in state 0 alone"
    if initial == 0:
        return "initial metrics", "it may start in any state"
    detail = f"every state but 0 starts at {initial}"
    is_all_ones = initial == all_ones(table.get("metric_bits"))
    if is_all_ones and theirs.decoder.cautions and sums_wrap(theirs):
        detail += ", which is all ones, and wraps"
    return "initial metrics", detail


INITIAL_METRICS: Habit = Habit(
    name="initial metrics",
    keys=(KeySpec("decoder.initial_metrics", Scale.COST),),
    applies=is_viterbi,
    moves=(
        Move(_usual_values, turn=9),
        Move(_every_value, tier=2, turn=1, applies=is_integer_decoder),
    ),
    cause=_cause,
    remedy=lambda _: Remedy("the usual initial metrics", INITIAL_METRICS.defaults, rank=5),
    mid_stream=decoder_keys(initial_metrics=0),
    shown_by="spliced",
)
