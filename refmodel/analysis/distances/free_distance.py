"""Free distance, column distances and catastrophicity.

`sent` is a puncturing pattern [step, output]. Each result is the worst over all its phases.
"""

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.codes.code import Code
from refmodel.codes.stage import Ability
from refmodel.errors import RefmodelError

MAX_PERIOD_BRANCHES = 1 << 22
_UNREACHED = 1 << 28


def free_distance(trellis: Trellis, sent: Array) -> int:
    """Return the least weight of a path that leaves state 0 and comes back."""
    weights = _weights(trellis, sent)
    least = _after_first_step(trellis, weights)
    while True:
        relaxed = np.minimum(least, _advance(trellis, weights, least))
        relaxed[relaxed > relaxed[:, 0].min()] = _UNREACHED
        if np.array_equal(relaxed, least):
            return int(least[:, 0].min())
        least = relaxed


def column_distances(trellis: Trellis, sent: Array, count: int) -> list[int]:
    """Return the least weight of the first 1 to `count` steps, when the first input is not 0."""
    weights = _weights(trellis, sent)
    least = _after_first_step(trellis, weights)
    distances = []
    for _ in range(count):
        distances.append(int(least.min()))
        least = _advance(trellis, weights, least)
    return distances


def is_catastrophic(trellis: Trellis, sent: Array) -> bool:
    """Tell whether a path of weight 0 can carry non-zero inputs for ever."""
    return bool(silent_loops(trellis, sent)[2].any())


def silent_loops(trellis: Trellis, sent: Array) -> tuple[Array, Array, Array]:
    """Return the phase, state and input of each branch on an endless path of weight 0."""
    require_small_period(trellis, sent)
    phase, state, input_ = np.nonzero((trellis.weights(sent) == 0)[:, trellis.label])
    source = phase * trellis.num_states + state
    target = (phase + 1) % len(sent) * trellis.num_states + trellis.next_state[state, input_]
    kept = endless_branches(source, target)
    return phase[kept], state[kept], input_[kept]


def endless_branches(source: Array, target: Array) -> Array:
    """Return the indices of the branches that lie on a path with no beginning and no end."""
    kept = np.arange(len(source))
    while True:
        is_entered = np.isin(source[kept], target[kept], kind="table")
        goes_on = np.isin(target[kept], source[kept], kind="table")
        if is_entered.all() and goes_on.all():
            return kept
        kept = kept[is_entered & goes_on]


def require_kept_distances(code: Code, results: str) -> None:
    if stage := code.stages.first_without(Ability.KEEPS_DISTANCES):
        tables = ", ".join(f"[{each.table}]" for each in code.stage_tables)
        raise RefmodelError(f"{results} cannot allow for {stage.noun}; this design has {tables}")


def has_small_period(trellis: Trellis, sent: Array) -> bool:
    return len(sent) * trellis.label.size <= MAX_PERIOD_BRANCHES


def require_small_period(trellis: Trellis, sent: Array) -> None:
    if not has_small_period(trellis, sent):
        raise RefmodelError(
            f"distances take {MAX_PERIOD_BRANCHES} branches in a period of the puncturing; got "
            f"{len(sent)} steps of {trellis.label.size}"
        )


def _weights(trellis: Trellis, sent: Array) -> Array:
    """[phase, state, incoming branch]"""
    require_small_period(trellis, sent)
    return np.asarray(trellis.weights(sent)[:, trellis.incoming.label])


def _after_first_step(trellis: Trellis, weights: Array) -> Array:
    """[phase of the next step, state]"""
    leaves = (trellis.incoming.state == 0) & (trellis.incoming.input != 0)
    return _next_phase(np.where(leaves, weights, _UNREACHED))


def _advance(trellis: Trellis, weights: Array, least: Array) -> Array:
    return _next_phase(least[:, trellis.incoming.state] + weights)


def _next_phase(candidates: Array) -> Array:
    return np.asarray(np.roll(candidates.min(axis=2), 1, axis=0))
