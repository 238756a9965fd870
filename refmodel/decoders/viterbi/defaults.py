"""Filling in the options that the user left open, and refusing those that contradict each other."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Literal

import numpy as np

from refmodel.algebra.trellis import Termination, Trellis
from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.arithmetic import BranchCosts, ViterbiArithmetic
from refmodel.decoders.viterbi.branch_sums import choose_method
from refmodel.decoders.viterbi.options import COST_KEYS, ViterbiOptions
from refmodel.decoders.viterbi.plan import Boundaries, ViterbiPlan
from refmodel.errors import RefmodelError


def default_depth(trellis: Trellis, rate: Fraction) -> int:
    """Return 3.5 memories / (1 - rate), which loses next to nothing from the best state."""
    redundancy = max(1 - rate, Fraction(1, 32))
    return max(1, math.ceil(Fraction(7, 2) * trellis.mixing_steps / redundancy))


def float_plan(
    trellis: Trellis, termination: Termination, rate: Fraction, options: ViterbiOptions
) -> ViterbiPlan:
    """Return the plan that the options describe, with unbounded metrics."""
    depth, block = _schedule(trellis, termination, rate, options)
    initial = options.initial_metrics
    end_state = options.end_state
    if termination == "tail-biting":
        _check_tail_biting(depth, options)
        initial = 0 if initial is None else initial
    elif options.wrap_around is not None or options.wrap_skip:
        key = "wrap_skip" if options.wrap_around is None else "wrap_around"
        raise RefmodelError(f'decoder.{key} needs code.termination = "tail-biting"')
    if depth is None and options.flush != "at-once":
        raise RefmodelError(f'decoder.flush = "{options.flush}" needs a depth in decoder.traceback')
    if options.block_offset >= block:
        raise RefmodelError(
            f"decoder.block_offset must be below the block of {block}; got {options.block_offset}"
        )
    if end_state is None:
        end_state = 0 if termination == "zero" else "best"
    zero_tail = termination == "zero" and options.flush != "erasures"
    return ViterbiPlan(
        trellis=trellis,
        arithmetic=ViterbiArithmetic(None, "subtract-minimum"),
        boundaries=Boundaries.of(trellis, initial in (None, "known"), zero_tail),
        initial_metrics=_initial_metrics(trellis, initial),
        higher_wins=options.tie == "higher",
        depth=depth,
        block=block,
        start_state=_state(trellis, "start_state", options.start_state),
        end_state=_state(trellis, "end_state", end_state),
        method=choose_method(trellis, options.branch_metrics),
        best_order=_best_order(trellis, options),
        block_offset=options.block_offset,
        flush=options.flush,
    )


def with_branch_costs(plan: ViterbiPlan, peak: int, options: ViterbiOptions) -> ViterbiPlan:
    """Return the plan for integer soft values up to `peak`."""
    trellis, limit = plan.trellis, min(peak, options.input_limit or peak)
    if trellis.q > 2 and (given := [key for key in COST_KEYS if key in options.unusual]):
        raise RefmodelError(f"decoder.{given[0]} needs a binary code")
    if options.branch_complement and not trellis.is_shift_register:
        raise RefmodelError("decoder.branch_complement needs the butterflies of one shift register")
    costs = BranchCosts(
        options.symbol_cost,
        0 if options.symbol_cost == "relative" else limit,
        options.symbol_shift,
        options.branch_round,
        options.branch_shift,
        options.branch_complement,
    )
    return replace(plan, input_limit=limit if limit < peak else None, costs=costs)


def extension(depth: int | None, options: ViterbiOptions) -> tuple[int, int] | None:
    """Return the steps added before and after a tail-biting frame, or None for exact decoding."""
    given = depth if options.wrap_around is None else options.wrap_around
    if isinstance(given, list):
        return given[0], given[1]
    return None if given is None else (given, given)


def _check_tail_biting(depth: int | None, options: ViterbiOptions) -> None:
    added = extension(depth, options)
    if options.initial_metrics not in (None, 0) and options.wrap_around is None:
        raise RefmodelError(
            "a tail-biting frame starts in any state, so decoder.initial_metrics must be 0, "
            "unless decoder.wrap_around is given"
        )
    if added is None and options.end_state not in (None, "best"):
        raise RefmodelError('whole-frame tail-biting decoding needs decoder.end_state = "best"')
    if added is None and (given := sorted(options.unusual.keys() - {"input_limit"})):
        raise RefmodelError(
            f"whole-frame tail-biting decoding is exact; to model decoder.{given[0]}, set "
            "decoder.wrap_around"
        )
    if depth == 0 and options.wrap_around is None:
        raise RefmodelError("with no decision delay, tail-biting needs decoder.wrap_around")
    if added is not None and options.wrap_skip > added[1]:
        raise RefmodelError(
            f"decoder.wrap_skip may be at most the {added[1]} steps that decoder.wrap_around adds "
            f"after the frame; got {options.wrap_skip}"
        )


def newest_lowest(trellis: Trellis) -> Array:
    """Return our number of each state of a decoder that has its digits the other way round."""
    digits = round(math.log(trellis.num_states, trellis.q))
    if trellis.q**digits != trellis.num_states:
        raise RefmodelError(f'"newest-lowest" cannot renumber {trellis.num_states} states')
    return np.arange(trellis.num_states).reshape((trellis.q,) * digits).T.ravel()


def _best_order(trellis: Trellis, options: ViterbiOptions) -> Array | None:
    states = np.arange(trellis.num_states)
    by_rule = {"lower": states, "higher": states[::-1]}
    if isinstance(options.best_tie, list):
        if sorted(options.best_tie) != states.tolist():
            raise RefmodelError(
                f"a list in decoder.best_tie must name each of the {len(states)} states once"
            )
        order = np.array(options.best_tie)
    else:
        order = by_rule[options.best_tie or options.tie]
    if options.best_numbering == "newest-lowest":
        order = newest_lowest(trellis)[order]
    return None if np.array_equal(order, by_rule[options.tie]) else order


def _schedule(
    trellis: Trellis, termination: Termination, rate: Fraction, options: ViterbiOptions
) -> tuple[int | None, int]:
    if options.decision_delay is not None:
        return options.decision_delay, 1
    if options.survivors == "none":
        return 0, 1
    exchanges = options.survivors == "register-exchange"
    needs_depth = termination == "continuous" or exchanges or options.traceback_block is not None
    depth = options.traceback or (default_depth(trellis, rate) if needs_depth else "frame")
    if depth == "frame":
        if termination == "continuous" or exchanges:
            cause = "register exchange" if exchanges else "a continuous stream"
            raise RefmodelError(f'{cause} needs a depth in decoder.traceback; got "frame"')
        return None, 1
    if exchanges and options.traceback_block not in (None, 1):
        raise RefmodelError(
            "register exchange decides one step at a time; remove decoder.traceback_block"
        )
    # An even block of at least the depth lets the RTL keep up at two columns a clock.
    return depth, 1 if exchanges else options.traceback_block or depth + depth % 2


def _initial_metrics(trellis: Trellis, given: Literal["known"] | int | list[int] | None) -> Array:
    if isinstance(given, list):
        if len(given) != trellis.num_states:
            raise RefmodelError(
                f"decoder.initial_metrics needs {trellis.num_states} entries, one a state; "
                f"got {len(given)}"
            )
        return np.array(given, np.int64)
    others = given if isinstance(given, int) else 0
    return np.where(np.arange(trellis.num_states) == trellis.start, 0, others)


def _state(trellis: Trellis, key: str, given: int | Literal["best"]) -> int | None:
    if given == "best":
        return None
    if given >= trellis.num_states:
        raise RefmodelError(
            f"decoder.{key} must be below the {trellis.num_states} states; got {given}"
        )
    return given
