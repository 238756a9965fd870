"""Counting the corner cases that a decoded frame went through."""

from dataclasses import replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.plan import ViterbiRecord
from refmodel.simd.compiler import kernel


@kernel()
def _count(
    previous: Array,
    label: Array,
    allowed: Array,
    mask_of_step: Array,
    branches: Array,
    before: Array,
    stored: Array,
    decisions: Array,
    exact: Array,
    following: Array,
    top: int,
    wraps: bool,
) -> tuple[int, int, int, int, int, int]:
    """`exact` follows the same survivors as the decoder, but with metrics that cannot overflow."""
    ties = beyond = wrong = normalised = widest = largest = 0
    for step in range(len(decisions)):
        may_win = allowed[mask_of_step[step]]
        for state in range(len(exact)):
            chosen = decisions[step, state]
            source, cost = previous[state, chosen], branches[step, label[state, chosen]]
            total = before[source] + cost
            kept = total & top if wraps else min(total, top)
            following[state] = exact[source] + cost
            beyond += total > top
            normalised += state == 0 and kept != stored[step, 0]
            for other in range(previous.shape[1]):
                source, cost = previous[state, other], branches[step, label[state, other]]
                total = before[source] + cost
                largest = max(largest, total)
                if other != chosen and may_win[state, other]:
                    ties += (total & top if wraps else min(total, top)) == kept
                    margin = exact[source] + cost - following[state]
                    wrong += margin < 0
                    widest = max(widest, abs(margin))
        exact, following, before = following, exact, stored[step]
    return ties, beyond, wrong, normalised, widest, largest


def count_events(record: ViterbiRecord) -> tuple[dict[str, int], dict[str, int]]:
    """Return the counts and the peaks of a fixed-point frame."""
    plan, steps = record.plan, len(record.decisions)
    arithmetic, incoming = plan.arithmetic, plan.trellis.incoming
    if arithmetic.bits is None:
        return {}, {}
    masks, mask_of_step = [np.ones(incoming.state.shape, bool)], np.zeros(steps, np.int64)
    opening, closing = len(plan.boundaries.opening), len(plan.boundaries.closing)
    for step in {*range(min(opening, steps)), *range(steps - closing, steps)}:
        mask_of_step[step] = len(masks)
        masks.append(np.asarray(plan.boundaries.allowed(step, steps)))
    initial = plan.initial_metrics.astype(np.int64)
    ties, beyond, wrong, normalised, widest, largest = _count(
        incoming.state,
        plan.branch_labels,
        np.array(masks),
        mask_of_step,
        record.branch_metrics,
        arithmetic.fit(initial),
        np.ascontiguousarray(record.path_metrics, np.int64),
        np.ascontiguousarray(record.decisions),
        initial,
        np.empty_like(initial),
        (1 << arithmetic.bits) - 1,
        arithmetic.sums_wrap,
    )
    events = {
        "ties": ties,
        "metric_wraps": beyond if arithmetic.sums_wrap else 0,
        "metric_saturations": 0 if arithmetic.sums_wrap else beyond,
        "normalisations": normalised,
        "overflows": wrong,
    }
    return events, {"metric_range": widest if arithmetic.wraps else largest}


def count_limited(record: ViterbiRecord) -> int:
    """Return how many path metrics were cut down to the limit after normalising."""
    plan, incoming = record.plan, record.plan.trellis.incoming
    unlimited, states = replace(plan.arithmetic, limit=None), np.arange(plan.trellis.num_states)
    before, count = unlimited.fit(plan.initial_metrics), 0
    for branches, chosen, after in zip(
        record.branch_metrics, record.decisions, record.path_metrics, strict=True
    ):
        sums = before[incoming.state[states, chosen]] + branches[plan.branch_labels[states, chosen]]
        count += int(np.count_nonzero(unlimited.normalise(unlimited.fit(sums)) != after))
        before = after
    return count
