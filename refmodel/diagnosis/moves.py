"""The moves that the records offer the search, and the one that the output's framing needs."""

from dataclasses import replace
from functools import partial

from refmodel.diagnosis.evidence import Evidence
from refmodel.diagnosis.schedules import best_schedules
from refmodel.diagnosis.variants import FRAMING, framing_of
from refmodel.habits.keys import Keys
from refmodel.habits.reading import other_sign
from refmodel.habits.record import Choice, Move
from refmodel.habits.registry import choices, specs_of
from refmodel.habits.search_point import Changes, SearchPoint, is_viterbi
from refmodel.habits.ties import mirrored_ties
from refmodel.habits.traceback import mirrored_states


def moves_of_tiers(lowest: int, highest: int) -> list[Move]:
    """Return the moves in the order to try them. Each applies only where its record does."""
    moves = [Move(_mirror, turn=4, applies=lambda at: at.is_decoder and is_viterbi(at.design))]
    for choice in choices():
        moves += [replace(move, applies=partial(_applies, choice, move)) for move in choice.moves]
    chosen = [move for move in moves if lowest <= move.tier <= highest]
    return sorted(chosen, key=lambda move: (move.tier, move.turn))


def _applies(choice: Choice, move: Move, at: SearchPoint) -> bool:
    return choice.applies(at.design) and move.applies(at)


def search_point(evidence: Evidence, settings: Keys) -> SearchPoint:
    seen, variants = evidence.seen, evidence.variants
    return SearchPoint(
        base=variants.base,
        settings=settings,
        design=variants.design(settings),
        specs=specs_of(variants.base),
        is_decoder=seen.role == "decoder",
        is_stream=seen.is_stream,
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
