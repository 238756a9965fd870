"""Exact MAP decoding of tail-biting frames, on a trellis whose states remember their start."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from refmodel.algebra.trellis import MAX_BRANCHES, Trellis
from refmodel.decoders.bcjr.plan import MapPlan
from refmodel.errors import RefmodelError


def require_small_enough(trellis: Trellis) -> None:
    if trellis.num_states * trellis.next_state.size > MAX_BRANCHES:
        raise RefmodelError(
            f"exact tail-biting MAP decoding of {trellis.num_states} states is too large; set "
            "decoder.window to a number of steps"
        )


@lru_cache(maxsize=16)
def remembering_plan(plan: MapPlan, largest_total: int | None) -> MapPlan:
    """`largest_total` bounds the cost of a whole frame, so that no real path saturates."""
    trellis, count = plan.trellis, plan.trellis.num_states
    start, state = np.divmod(np.arange(count * count), count)
    product = replace(
        trellis,
        next_state=start[:, None] * count + trellis.next_state[state],
        label=trellis.label[state],
        tail_input=trellis.tail_input[state],
    )
    arithmetic = plan.arithmetic
    if largest_total is not None:
        arithmetic = replace(arithmetic, metric_bits=largest_total.bit_length() + 2, wraps=False)
    is_home = start == state
    return replace(plan, trellis=product, arithmetic=arithmetic, may_start=is_home, may_end=is_home)
