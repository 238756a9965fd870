"""The moves that the records offer the search, and the one that the output's framing needs."""

from dataclasses import replace
from functools import partial

from refmodel.design.design import Design
from refmodel.diagnosis.evidence import Evidence
from refmodel.diagnosis.schedules import best_schedules
from refmodel.diagnosis.variants import FRAMING, framing_of
from refmodel.habits.keys import Keys
from refmodel.habits.reading import other_sign
from refmodel.habits.record import Move
from refmodel.habits.registry import choices, specs_of
from refmodel.habits.search_point import Changes, SearchPoint, is_viterbi
from refmodel.habits.ties import mirrored_ties
from refmodel.habits.traceback import mirrored_states


def moves_for(design: Design) -> list[Move]:
    """Return the moves that suit this design and its variants, in the order to try them."""
    moves = [move for choice in choices() if choice.applies(design) for move in choice.moves]
    if is_viterbi(design):
        moves.append(Move(_mirror, turn=4))
    return sorted(moves, key=lambda move: (move.tier, move.turn))


def search_point(evidence: Evidence, settings: Keys) -> SearchPoint:
    seen, variants = evidence.seen, evidence.variants
    return SearchPoint(
        base=variants.base,
        settings=settings,
        design=variants.design(settings),
        specs=specs_of(variants.base),
        is_decoder=seen.role == "decoder",
        is_stream=seen.counted is not None,
        is_series=seen.consecutive and len(seen.inputs) > 1,
        longest_input=max(map(len, seen.inputs)),
        schedules=lambda keys: partial(best_schedules, evidence, settings | keys),
    )


def _mirror(at: SearchPoint) -> Changes:
    """Where all ones is a codeword, inverting the output is much like inverting the input."""
    framing = framing_of(at.settings)
    if framing.inverted:
        keys: Keys = {FRAMING: replace(framing, inverted=False)}
        keys |= other_sign(at.design) | mirrored_ties(at.viterbi)
        yield from (keys, keys | mirrored_states(at.viterbi))
