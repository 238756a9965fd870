"""Which branch wins a tie, and which of equal states is the best."""

from itertools import product

import numpy as np

from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.defaults import newest_lowest
from refmodel.design.design import Design
from refmodel.habits.keys import Keys, KeySpec, decoder_keys
from refmodel.habits.record import Cause, Habit, Move
from refmodel.habits.search_point import Changes, SearchPoint, is_viterbi
from refmodel.habits.values import MOST_LISTED_STATES

_RULES = ("lower", "higher")
PLAIN_ORDERS = [decoder_keys(best_tie=rule) for rule in _RULES]


def own_order(settings: Keys) -> list[int] | None:
    """Return the order of the best states, if these settings give it as a list."""
    order = settings.get("decoder.best_tie")
    return order if isinstance(order, list) else None


def mirrored_ties(decoder: Viterbi) -> Keys:
    """Return the keys that settle ties alike once every bit of each state is inverted."""
    other = {"lower": "higher", "higher": "lower", None: None}
    best, last = decoder.options.best_tie, decoder.trellis.num_states - 1
    mirrored = [last - state for state in best] if isinstance(best, list) else other[best]
    return decoder_keys(tie=other[decoder.options.tie], best_tie=mirrored)


def _rules(_: SearchPoint) -> Changes:
    for tie in _RULES:
        yield decoder_keys(tie=tie)
        for best, numbering in product(_RULES, ("newest-highest", "newest-lowest")):
            best_tie = None if best == tie else best
            yield decoder_keys(tie=tie, best_tie=best_tie, best_numbering=numbering)


def _tree_nodes(at: SearchPoint) -> Changes:
    """Let the other side win a tie at one node of the tree that finds the best state."""
    plan, states = at.viterbi.plan, at.viterbi.trellis.num_states
    is_power_of_two = states.bit_count() == 1
    if not plan.finds_best_state or states > MOST_LISTED_STATES or not is_power_of_two:
        return
    order = plan.states_by_preference
    if at.viterbi.options.best_numbering == "newest-lowest":
        order = newest_lowest(plan.trellis)[order]
    for half in (1 << level for level in range(states.bit_length() - 1)):
        for first in range(0, states, 2 * half):
            flipped = order.copy()
            flipped[first : first + 2 * half] = np.roll(order[first : first + 2 * half], half)
            is_plain = (np.diff(flipped) == 1).all() or (np.diff(flipped) == -1).all()
            if not is_plain:
                yield decoder_keys(best_tie=flipped.tolist())


def _cause(ours: Design, theirs: Design) -> Cause:
    old, new = ours.decoder.to_table(), theirs.decoder.to_table()
    details = []
    if old["tie"] != new["tie"]:
        details.append(f"the {new['tie']} state wins a tie")
    if any(old.get(key) != new.get(key) for key in ("best_tie", "best_numbering")):
        best = new.get("best_tie", new["tie"])
        rule = "has an order of its own" if isinstance(best, list) else f"is the {best} one"
        numbering = ", numbered newest bit lowest" if "best_numbering" in new else ""
        details.append(f"the best of equal states {rule}{numbering}")
    return "tie rule", ", and ".join(details)


TIE_RULE = Habit(
    name="tie rule",
    keys=(
        KeySpec("decoder.tie"),
        KeySpec("decoder.best_tie", is_rare=True),
        KeySpec("decoder.best_numbering"),
    ),
    applies=is_viterbi,
    moves=(Move(_rules, turn=5), Move(_tree_nodes, tier=2, turn=2)),
    cause=_cause,
    shown_by="weak",
)
