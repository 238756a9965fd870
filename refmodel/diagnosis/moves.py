"""The ways in which the search changes a design. A move tries settings that interact together."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import permutations, product
from typing import Any

import numpy as np

from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.options import MAX_METRIC_BITS
from refmodel.design.design import Design
from refmodel.diagnosis.evidence import Evidence
from refmodel.diagnosis.framing import Framing
from refmodel.diagnosis.schedules import State, best_schedules, schedule
from refmodel.diagnosis.variants import FRAMING, ZERO_IS_FLAGGED, Settings

FORMATS = ("twos-complement", "offset-binary", "sign-magnitude")
_MOST_VALUES = 160  # of an integer key that are all tried
_MOST_LISTED_STATES = 256
_MOST_WRAP = 96
NO_NORMALISATION = dict.fromkeys(["threshold", "overflow", "normalise_above", "metric_limit"])


@dataclass(frozen=True)
class Point:
    """Where the search stands."""

    settings: Settings
    design: Design
    evidence: Evidence

    @property
    def viterbi(self) -> Viterbi:
        assert isinstance(self.design.decoder, Viterbi)
        return self.design.decoder


Changes = Iterator[Settings]


@dataclass(frozen=True)
class Move:
    """Moves of a higher tier are rarer or dearer, and are tried once the others stop helping."""

    changes: Callable[[Point], Changes]
    tier: int
    needs: str  # "code", a role, "viterbi" or "integer viterbi"

    def suits(self, point: Point) -> bool:
        design, is_decoder = point.design, point.evidence.seen.role == "decoder"
        if "viterbi" not in self.needs:
            return self.needs in ("code", point.evidence.seen.role)
        is_whole = self.needs == "viterbi" or not design.quantiser.is_float
        return is_decoder and isinstance(design.decoder, Viterbi) and is_whole


def decoder_settings(**keys: Any) -> Settings:
    return {f"decoder.{key}": value for key, value in keys.items()}


def _ladder(now: object, highest: int, lowest: int = 0) -> list[int]:
    """Return the usual values of an integer key, and those at every scale around the present."""
    powers = [1 << bits for bits in range(highest.bit_length() + 1)]
    values = {*range(5), highest, *(v for p in powers for v in (p - 1, p, 3 * p // 2))}
    if isinstance(now, int):
        values |= {now + sign * step for step in (3, *powers) for sign in (-1, 1)}
    return sorted(value for value in values if lowest <= value <= highest)


def _every(now: object, highest: int, lowest: int = 0) -> range:
    """Return every value, or as many as are affordable around the present one."""
    middle = now if isinstance(now, int) else 0
    first = max(lowest, min(middle - _MOST_VALUES // 2, highest - _MOST_VALUES))
    return range(first, min(first + _MOST_VALUES, highest) + 1)


def _rescaled(point: Point, shift: int) -> Settings:
    """Return the keys that keep their meaning when all costs are multiplied by 2^shift."""
    if not isinstance(point.design.decoder, Viterbi) or not shift:
        return {}
    options, keys = point.viterbi.options, {}
    for key in ("initial_metrics", "threshold", "normalise_above", "metric_limit"):
        if isinstance(value := getattr(options, key), int):
            keys[key] = value << shift if shift > 0 else value >> -shift
    if options.metric_bits:
        keys["metric_bits"] = options.metric_bits + shift
    return decoder_settings(**keys)


def readings(point: Point) -> Changes:
    quantiser, base = point.design.quantiser, point.evidence.variants.base.quantiser
    yield {"quantiser.positive": 1 - quantiser.positive}
    if quantiser.is_float:
        return
    for form, levels, positive in product(FORMATS, ("mid-tread", "mid-rise"), (0, 1)):
        is_mid_rise = levels == "mid-rise"
        keys: Settings = {"format": form, "levels": levels, "positive": positive}
        # These two only say how samples become words, but not every reading allows them.
        keys["rounding"] = "half-away" if is_mid_rise and not base.is_mid_rise else base.rounding
        keys["saturation"] = "symmetric" if form == "sign-magnitude" else base.saturation
        keys = {f"quantiser.{key}": value for key, value in keys.items()} | {ZERO_IS_FLAGGED: False}
        yield keys
        if is_mid_rise != quantiser.is_mid_rise and isinstance(point.design.decoder, Viterbi):
            yield (
                keys
                | _rescaled(point, 1 if is_mid_rise else -1)
                | decoder_settings(input_limit=None)
            )
        if is_mid_rise and not base.is_mid_rise:
            yield keys | {ZERO_IS_FLAGGED: True}


def wirings(point: Point) -> Changes:
    code = point.design.code
    if not isinstance(code, ConvolutionalCode):
        return
    n, base = code.trellis.n, point.evidence.variants.base.code
    inverted, outputs = np.array(code.invert or [0] * n), tuple(range(n))
    had_inversion = getattr(base, "invert", None) is not None

    def inversion(flags: Any) -> Settings:
        return {"code.invert": flags.tolist() if flags.any() or had_inversion else None}

    if code.bit_order != "left-justified":
        yield {"code.bit_order": "lsb" if code.bit_order == "msb" else "msb"}
    if point.evidence.seen.role == "decoder":
        yield inversion(1 - inverted) | {"quantiser.positive": 1 - point.design.quantiser.positive}
    orders = permutations(outputs) if n <= 4 else (outputs, outputs[::-1])
    masks = [np.zeros(n, int), *np.eye(n, dtype=int), np.ones(n, int)]
    for order, mask in product(orders, masks):
        keys = inversion(inverted[list(order)] ^ mask)
        keys["code.generators"] = np.array(code.generators)[..., order].tolist()
        yield keys
        if code.puncture and order != outputs:
            yield keys | {"code.puncture": [code.puncture[output] for output in order]}


def mirror(point: Point) -> Changes:
    """Where all ones is a codeword, inverting the output is much like inverting the input."""
    framing, decoder = point.settings.get(FRAMING, Framing()), point.viterbi
    if not framing.inverted:
        return
    plan, other = decoder.plan, {"lower": "higher", "higher": "lower", None: None}
    best, last = decoder.options.best_tie, plan.trellis.num_states - 1
    keys: Settings = {FRAMING: replace(framing, inverted=False)}
    keys |= {"quantiser.positive": 1 - point.design.quantiser.positive}
    keys |= decoder_settings(tie=other[decoder.options.tie])
    keys |= decoder_settings(
        best_tie=[last - each for each in best] if isinstance(best, list) else other[best]
    )
    yield keys
    states = {"start_state": plan.start_state, "end_state": plan.end_state}
    yield keys | decoder_settings(
        **{key: last - at for key, at in states.items() if at is not None}
    )


def phases(point: Point) -> Changes:
    code, seen = point.design.code, point.evidence.seen
    if (rows := code.puncture) is None or code.structure != "trellis":
        return
    for phase in range(1, min(code.puncturing.period, _MOST_VALUES)):
        yield {"code.puncture": [row[phase:] + row[:phase] for row in rows]}
    yield {"code.puncture": [row[::-1] for row in rows]}
    yield {"code.puncture": rows[::-1]}
    if seen.consecutive and len(seen.inputs) > 1:
        yield {"code.puncture_runs_on": None if code.phase_runs_on else True}


def encoder_starts(point: Point) -> Changes:
    code = point.design.code
    if isinstance(code, ConvolutionalCode) and code.trellis.num_states <= _MOST_LISTED_STATES:
        yield from ({"code.start_state": state or None} for state in range(code.trellis.num_states))


def ties(point: Point) -> Changes:
    rules = ("lower", "higher")
    if not isinstance(point.design.decoder, Viterbi):
        return
    for tie in rules:
        yield decoder_settings(tie=tie)
        for best, numbering in product(rules, ("newest-highest", "newest-lowest")):
            yield decoder_settings(
                tie=tie, best_tie=None if best == tie else best, best_numbering=numbering
            )


def tree_nodes(point: Point) -> Changes:
    """Let the other side win a tie at one node of the tree that finds the best state."""
    from refmodel.decoders.viterbi.defaults import newest_lowest

    plan, states = point.viterbi.plan, point.viterbi.trellis.num_states
    if not plan.finds_best_state or states > _MOST_LISTED_STATES or states & states - 1:
        return
    order = plan.states_by_preference
    if point.viterbi.options.best_numbering == "newest-lowest":
        order = newest_lowest(plan.trellis)[order]
    for half in (1 << level for level in range(states.bit_length() - 1)):
        for first in range(0, states, 2 * half):
            flipped = order.copy()
            flipped[first : first + 2 * half] = np.roll(order[first : first + 2 * half], half)
            is_plain = (np.diff(flipped) == 1).all() or (np.diff(flipped) == -1).all()
            if not is_plain:
                yield decoder_settings(best_tie=flipped.tolist())


def _states(point: Point) -> tuple[list[State], list[State]]:
    """Return the usual start and end states, with the present ones."""
    plan, is_stream = point.viterbi.plan, point.evidence.seen.counted is not None
    start, end = ("best" if each is None else each for each in (plan.start_state, plan.end_state))
    ends: list[State] = [end] if is_stream else [end, "best", 0]
    return list(dict.fromkeys([start, "best", 0])), list(dict.fromkeys(ends))


def _wrapped(point: Point) -> Settings:
    """Return what turns exact tail-biting into something that has a schedule."""
    is_exact = point.viterbi.is_exact_tail_biting
    return decoder_settings(wrap_around=8 * point.viterbi.trellis.tail_steps) if is_exact else {}


def _searched(
    point: Point, keys: Settings, starts: Iterable[State], offsets: Iterable[int], count: int
) -> list[tuple[int, Settings]]:
    settings, evidence = point.settings | keys, point.evidence
    if not evidence.predictor.can_share_passes(settings, evidence.variants.design(settings)):
        return []
    found = best_schedules(evidence, settings, starts, _states(point)[1], offsets, count)
    return [(errors, keys | each) for errors, each in found]


def schedules(point: Point) -> Changes:
    decoder, keys = point.viterbi, _wrapped(point)
    offsets = {0, decoder.trellis.tail_steps, decoder.plan.block_offset}
    for _, each in _searched(point, keys, _states(point)[0], sorted(offsets), 3):
        yield each
        if decoder.plan.flush != "at-once":
            yield each | decoder_settings(flush=None)
    for end in _states(point)[1]:
        yield schedule(point.design, None) | keys | decoder_settings(end_state=end)


def near_schedules(point: Point) -> Changes:
    plan = point.viterbi.plan
    if point.evidence.seen.counted is None:
        flushes = ("at-once", "after-last", "erasures")
        for end, flush in product(_states(point)[1], flushes):
            yield decoder_settings(end_state=end, flush=flush)
    if plan.depth is None:
        return
    yield from (decoder_settings(start_state=start) for start in _states(point)[0])
    for deeper, longer in product((-1, 0, 1), repeat=2):
        depth, block = plan.depth + deeper, plan.block + longer
        if depth >= 0 and block > plan.block_offset:
            yield schedule(point.design, depth, block, plan.block_offset)


def rare_schedules(point: Point) -> Changes:
    """Any fixed state, and any offset of the blocks."""
    states, keys = point.viterbi.trellis.num_states, _wrapped(point)
    others = range(1, states) if states <= 64 else [1, states // 2, states - 1]
    found = _searched(point, keys, others, [0], 1)[:4]
    found += _searched(point, keys, _states(point)[0], range(1, 64), 1)[:4]
    yield from (each for _, each in found)


def fixed_states(point: Point) -> Changes:
    states = point.viterbi.trellis.num_states
    for state in range(states) if states <= _MOST_LISTED_STATES else [1, states // 2, states - 1]:
        if point.viterbi.plan.depth is not None:
            yield decoder_settings(start_state=state)
        if point.evidence.seen.counted is None:
            yield decoder_settings(end_state=state)


def _wrap(before: int, after: int, skip: int = 0) -> Settings:
    return decoder_settings(
        wrap_around=before if before == after else [before, after], wrap_skip=skip
    )


def _wraps(point: Point, values: Callable[[int], Iterable[int]]) -> Changes:
    decoder = point.viterbi
    if decoder.termination != "tail-biting":
        return
    (before, after), skip = decoder.extension, decoder.options.wrap_skip
    for steps in values(before):
        yield from (_wrap(steps, steps), _wrap(steps, after, skip))
    for steps in values(after):
        yield _wrap(before, steps, min(skip, steps))
        if steps <= after:
            yield _wrap(before, after, steps)


def wraps(point: Point) -> Changes:
    def usual(now: int) -> list[int]:
        near = (now + sign * step for step in (1, 2, 4, 8) for sign in (-1, 1))
        return sorted(each for each in {0, 3, 6, 12, 18, 24, 32, 48, 64, 96, *near} if each >= 0)

    if point.viterbi.termination == "tail-biting" and not point.viterbi.is_exact_tail_biting:
        yield decoder_settings(wrap_around=None, wrap_skip=0)
        # Wrong initial metrics can stand in for a wrong start.
        for steps in (0, 6, 12, 18, 32, point.viterbi.extension[1]):
            yield _wrap(0, steps) | decoder_settings(initial_metrics=None)
    yield from _wraps(point, usual)


def every_wrap(point: Point) -> Changes:
    yield from _wraps(point, lambda _: range(_MOST_WRAP + 1))
    if point.viterbi.termination == "tail-biting":  # the end state acts through the steps after
        for end, after in product(_states(point)[1][1:], range(_MOST_WRAP + 1)):
            yield _wrap(point.viterbi.extension[0], after) | decoder_settings(end_state=end)


def wrapped_schedules(point: Point) -> Changes:
    """The steps before a frame shift its blocks, so they are searched with the schedule."""
    decoder = point.viterbi
    if decoder.termination == "tail-biting":
        after, found = decoder.extension[1] or 8 * decoder.trellis.tail_steps, []
        for before in range(_MOST_WRAP + 1):
            found += _searched(point, _wrap(before, after), _states(point)[0], [0], 1)
        for _, keys in sorted(found, key=lambda each: each[0])[:8]:
            before = np.ravel(keys["decoder.wrap_around"])[0].item()
            yield from (keys | _wrap(before, each) for each in (after, before, 0))


def _spread(point: Point) -> int:
    bounds = point.viterbi.bounds
    assert bounds is not None
    return bounds.branch * (point.viterbi.trellis.tail_steps + 1)


def _safe_bits(point: Point) -> int:
    return (2 * _spread(point)).bit_length()


def initial_metrics(point: Point) -> Changes:
    decoder, bits = point.viterbi, point.viterbi.options.metric_bits
    yield from (decoder_settings(initial_metrics=each) for each in (None, "known", 0))
    if decoder.bounds is None:
        return
    highest = (1 << bits) - 1 if bits else _spread(point)
    for value in _ladder(decoder.options.initial_metrics, highest):
        yield decoder_settings(initial_metrics=value)
    if decoder.plan.arithmetic.wraps:  # these two are harmless only in wider metrics
        for width in range(max(_safe_bits(point) - 1, 2), _safe_bits(point) + 3):
            for value in ((1 << width) - 1, 1 << width - 1):
                yield decoder_settings(initial_metrics=value, metric_bits=width)


def every_initial_metric(point: Point) -> Changes:
    options, arithmetic = point.viterbi.options, point.viterbi.plan.arithmetic
    now, top = options.initial_metrics, (1 << (arithmetic.bits or 0)) - 1
    highest = top if options.metric_bits and arithmetic.sums_wrap else min(top, _spread(point))
    yield from (decoder_settings(initial_metrics=value) for value in _every(now, highest))
    if isinstance(now, int) and options.symbol_cost == "relative":  # it may lie between two
        doubled = _rescaled(point, 1) | decoder_settings(symbol_cost="correlation")
        yield from (doubled | decoder_settings(initial_metrics=2 * now + odd) for odd in (-1, 1))


def _cost_kinds(point: Point) -> Iterator[Settings]:
    options, doubles = point.viterbi.options, {"correlation": 1}
    yield {}
    if point.viterbi.trellis.q == 2:
        for kind in sorted({"relative", "distance", "correlation"} - {options.symbol_cost}):
            shift = doubles.get(kind, 0) - doubles.get(options.symbol_cost, 0)
            yield _rescaled(point, shift) | decoder_settings(symbol_cost=kind)


def widths(point: Point) -> Changes:
    decoder = point.design.decoder
    if isinstance(decoder, Viterbi):
        if decoder.bounds is not None:
            yield from _widths(point, [{}], ["saturate"])
    elif bits := (table := decoder.to_table()).get("metric_bits"):
        ways = (
            [table["normalisation"], "modulo", "subtract-minimum"]
            if "normalisation" in table
            else [None]
        )
        for way, width in product(dict.fromkeys(ways), range(bits + 2, 1, -1)):
            yield decoder_settings(metric_bits=width, **({"normalisation": way} if way else {}))


def rare_widths(point: Point) -> Changes:
    yield from _widths(point, list(_cost_kinds(point)), ["saturate", "wrap"])


def _widths(point: Point, costs: list[Settings], overflows: list[str]) -> Changes:
    safe, longest = _safe_bits(point), max(map(len, point.evidence.seen.inputs))
    reach = (longest * (point.viterbi.soft_peak or 1)).bit_length()  # of metrics that only grow
    ways = ("modulo", "subtract-minimum", "threshold", "none")
    for cost, way, overflow in product(costs, ways, overflows):
        if way == "modulo" and overflow == "wrap":
            continue
        keys = cost | decoder_settings(**NO_NORMALISATION, normalisation=way)
        keys |= decoder_settings(overflow="wrap") if overflow == "wrap" else {}
        highest = min(max(reach, safe) if way == "none" else safe + 2, MAX_METRIC_BITS)
        for bits in [None, *range(highest, 1, -1)]:
            yield keys | decoder_settings(metric_bits=bits)
            if bits and overflow == "wrap":
                yield keys | decoder_settings(metric_bits=bits, initial_metrics=(1 << bits) - 1)


def limits(point: Point) -> Changes:
    peak, now = point.viterbi.soft_peak or 1, point.viterbi.options.input_limit
    yield decoder_settings(input_limit=None)
    usual = {peak - 1, peak // 2, peak // 2 - 1} | ({now - 1, now + 1} if now else set())
    for limit in range(1, peak) if peak <= 16 else sorted(usual):
        yield decoder_settings(input_limit=limit)


def _levels(point: Point, values: Callable[[object, int, int], Iterable[int]]) -> Changes:
    options, arithmetic = point.viterbi.options, point.viterbi.plan.arithmetic
    top, keys = (1 << (arithmetic.bits or 0)) - 1, {}
    if arithmetic.normalisation == "threshold":
        yield decoder_settings(threshold=None)
        yield from (
            decoder_settings(threshold=each) for each in values(arithmetic.threshold, top, 1)
        )
    if arithmetic.normalisation == "subtract-minimum" and options.metric_bits:
        yield decoder_settings(normalise_above=None)
        yield from (
            decoder_settings(normalise_above=each) for each in values(arithmetic.above, top, 0)
        )
    if options.metric_limit is None:
        keys = decoder_settings(
            **NO_NORMALISATION, normalisation="subtract-minimum", metric_bits=None
        )
    yield decoder_settings(metric_limit=None)
    for limit in values(options.metric_limit, max(_spread(point), options.metric_limit or 0), 1):
        yield keys | decoder_settings(metric_limit=limit)


def levels(point: Point) -> Changes:
    """The metrics at which something is subtracted, or saturates."""
    yield from _levels(point, _ladder)


def every_level(point: Point) -> Changes:
    yield from _levels(point, _every)


def branch_metrics(point: Point) -> Changes:
    if point.viterbi.trellis.q > 2:
        return
    bits, plain = (
        (point.viterbi.soft_peak or 1).bit_length(),
        decoder_settings(symbol_shift=0, branch_shift=0, branch_round=0, branch_complement=False),
    )
    for cost in _cost_kinds(point):
        yield from (cost, cost | plain)
    options = point.viterbi.options
    now = (options.symbol_cost == "correlation") - options.symbol_shift - options.branch_shift
    for kind, shift in product(("relative", "distance", "correlation"), range(1, bits + 1)):
        keys = plain | decoder_settings(symbol_cost=kind)
        # Dropping low bits is much like limiting the input, so one may stand in for the other.
        ways = [
            decoder_settings(symbol_shift=shift),
            decoder_settings(symbol_shift=shift, input_limit=None),
        ]
        ways += [
            decoder_settings(
                branch_shift=shift, branch_round=rounding, branch_complement=complement
            )
            for rounding, complement in product(sorted({0, 1, 1 << shift - 1}), (False, True))
            if kind != "relative" or not complement
        ]
        rescaled = _rescaled(point, (kind == "correlation") - shift - now)
        for way in ways:
            yield from (keys | way, keys | way | rescaled)


def rare_branch_metrics(point: Point) -> Changes:
    options, bits = point.viterbi.options, (point.viterbi.soft_peak or 1).bit_length()
    if not options.symbol_shift and not options.branch_shift:
        return
    for rounding in _every(options.branch_round, (1 << options.branch_shift) - 1):
        for complement in (False, True):
            yield decoder_settings(branch_round=rounding, branch_complement=complement)
    for symbol, branch, complement in product(range(1, bits), range(1, 4), (False, True)):
        keys = decoder_settings(
            symbol_shift=symbol, branch_shift=branch, branch_complement=complement
        )
        yield from (keys | decoder_settings(branch_round=each) for each in (0, 1 << branch - 1))


MOVES = (
    Move(readings, 0, "decoder"),
    Move(wirings, 0, "code"),
    Move(phases, 0, "code"),
    Move(encoder_starts, 1, "encoder"),
    Move(mirror, 0, "viterbi"),
    Move(ties, 0, "decoder"),
    Move(wraps, 0, "viterbi"),
    Move(schedules, 0, "viterbi"),
    Move(near_schedules, 0, "viterbi"),
    Move(initial_metrics, 0, "viterbi"),
    Move(widths, 0, "decoder"),
    Move(limits, 0, "integer viterbi"),
    Move(branch_metrics, 1, "integer viterbi"),
    Move(rare_widths, 1, "integer viterbi"),
    Move(levels, 1, "integer viterbi"),
    Move(every_initial_metric, 2, "integer viterbi"),
    Move(tree_nodes, 2, "viterbi"),
    Move(every_wrap, 2, "viterbi"),
    Move(fixed_states, 2, "viterbi"),
    Move(every_level, 2, "integer viterbi"),
    Move(rare_branch_metrics, 2, "integer viterbi"),
    Move(encoder_starts, 3, "decoder"),
    Move(wrapped_schedules, 3, "viterbi"),
    Move(rare_schedules, 3, "viterbi"),
)
