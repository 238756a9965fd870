"""Which of a Viterbi decoder's keys have an effect on its outputs."""

from collections.abc import Iterator
from typing import Any

from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.options import METRIC_KEYS, UNUSUAL_KEYS

_BEST_STATE_KEYS = ("best_tie", "best_numbering")
_OTHER_WORDS_FOR_A_DEPTH = ("survivors", "decision_delay")


def idle_keys(decoder: Viterbi) -> Iterator[tuple[list[str], str]]:
    """Yield the keys that a user would set in vain, with the reason."""
    if decoder.plan.depth is None:
        yield ["decoder.traceback_block"], "with whole-frame traceback"
        yield ["decoder.start_state"], "with whole-frame traceback; see decoder.end_state"
    if not decoder.plan.finds_best_state:
        keys = [f"decoder.{key}" for key in _BEST_STATE_KEYS]
        yield keys, "when no traceback starts from the best state"


def keys_in_use(decoder: Viterbi) -> dict[str, Any]:
    """Return the value of each key that can affect the outputs, defaults included."""
    plan, options = decoder.plan, decoder.options
    keys = {key: getattr(options, key) for key in UNUSUAL_KEYS} | decoder.to_table()
    keys["best_tie"] = options.best_tie or options.tie
    keys["traceback"] = "frame" if plan.depth is None else plan.depth
    keys["traceback_block"] = plan.block
    idle = set(_OTHER_WORDS_FOR_A_DEPTH)
    if not plan.finds_best_state:
        idle.update(_BEST_STATE_KEYS)
    if plan.depth is None:
        idle.update(["traceback_block", "block_offset", "flush"])
    if not decoder.cautions:
        idle.update(["overflow", "normalise_above"])
    return {key: value for key, value in keys.items() if key not in idle}


def behaviour(decoder: Viterbi) -> dict[str, Any]:
    """Return a table that is equal for decoders which are proven to give the same outputs."""
    plan, costs = decoder.plan, decoder.plan.costs
    idle = {*_OTHER_WORDS_FOR_A_DEPTH, *_BEST_STATE_KEYS}
    if not decoder.cautions:
        idle.update(METRIC_KEYS)
        is_exact = not (costs.shift or costs.symbol_shift or costs.complements)
        if is_exact and (costs.kind == "distance" or not plan.initial_metrics.any()):
            idle.add("symbol_cost")
    table = {key: value for key, value in decoder.to_table().items() if key not in idle}
    table |= {"traceback": plan.depth, "traceback_block": plan.block}
    if plan.finds_best_state:
        table["best"] = plan.states_by_preference.tobytes()
    return table
