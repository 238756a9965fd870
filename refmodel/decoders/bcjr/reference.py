"""The BCJR algorithm, written to be read beside docs/background/arithmetic.md and the RTL."""

from collections import Counter

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.bcjr.arithmetic import MapArithmetic
from refmodel.decoders.bcjr.plan import ALPHA, BETA, MapPlan, MapRecord, Outputs
from refmodel.decoders.costs import symbol_costs


def run(plan: MapPlan, soft: Array, prior: Array, boundaries: Array) -> MapRecord:
    """Decode one frame of depunctured soft values, given each message symbol's a-priori values.

    A plan with engines starts its windows from `boundaries`, and leaves the new ones there.
    """
    trellis, arithmetic, recursion = plan.trellis, plan.arithmetic, _Recursion(plan.arithmetic)
    intrinsic, by_input, parity = _costs(plan, soft, prior)
    steps, states = len(by_input), np.arange(trellis.num_states)
    message_steps, incoming = steps - plan.tail_steps, trellis.incoming
    is_kept = _kept_inputs(plan, by_input)

    def gamma(step: int) -> Array:
        """[state, input]: the branch metrics."""
        exact = by_input[step] + parity[step, trellis.label]
        recursion.events["branch_saturations"] += int((exact > arithmetic.branch_ceiling).sum())
        metrics = np.asarray(np.minimum(exact, arithmetic.branch_ceiling))
        metrics[:, ~is_kept[step]] = arithmetic.dropped_branch
        return metrics

    beta = np.empty((steps, len(states)), by_input.dtype)
    windows = plan.windows(steps)
    for index, (first, last, origin, _) in enumerate(windows):
        metrics = plan.metrics_of(plan.may_end | (origin < steps))
        if plan.engines and origin < steps:
            metrics = boundaries[index, BETA]
        for step in reversed(range(first, origin)):
            if step < last:
                beta[step] = metrics
            candidates = metrics[trellis.next_state] + gamma(step)
            if origin == steps and step >= message_steps:
                candidates = candidates[states, trellis.tail_input, None]
            metrics = recursion.advance(candidates, is_settled=True)
        if plan.engines and index:
            boundaries[index - 1, BETA] = metrics

    alpha = np.empty_like(beta[:message_steps])
    totals = np.empty_like(by_input[:message_steps])
    metrics = plan.metrics_of(plan.may_start)
    engine_starts = {each.first: index for index, each in enumerate(windows) if each.starts_engine}
    for step in range(message_steps):
        if step in engine_starts:
            kept = boundaries[engine_starts[step], ALPHA]
            metrics, kept[:] = kept.copy(), metrics
        alpha[step] = metrics
        through = arithmetic.relative(metrics)[:, None] + parity[step, trellis.label]
        through = through + arithmetic.relative(beta[step])[trellis.next_state]
        totals[step] = arithmetic.min_star(through.T) + by_input[step]
        candidates = metrics[incoming.state] + gamma(step)[incoming.state, incoming.input]
        is_settled = all(plan.may_start) or step + 1 >= trellis.mixing_steps
        metrics = recursion.advance(candidates, is_settled)

    message = slice(message_steps)
    outputs = _outputs(plan, totals, intrinsic[message], is_kept[message], recursion.events)
    return MapRecord(outputs, alpha, beta[message], dict(recursion.events), recursion.metric_range)


def _costs(plan: MapPlan, soft: Array, prior: Array) -> tuple[Array, Array, Array]:
    """Return the intrinsic (a-priori plus systematic) costs by symbol and input, then parities'."""
    trellis, q = plan.trellis, plan.trellis.q
    channel = symbol_costs(soft, q).reshape(-1, trellis.n, q)
    intrinsic = np.zeros((len(channel), trellis.k, q), channel.dtype)
    intrinsic[: len(channel) - plan.tail_steps] = symbol_costs(prior, q).reshape(-1, trellis.k, q)
    by_input = np.zeros((len(channel), trellis.num_inputs), channel.dtype)
    for position, output in enumerate(trellis.systematic):
        if output is not None:
            intrinsic[:, position] += channel[:, output]
        by_input += intrinsic[:, position, trellis.digits[:, position]]
    parity = np.zeros((len(channel), len(trellis.symbols)), channel.dtype)
    for output in plan.parities:
        parity += channel[:, output, trellis.symbols[:, output]]
    return intrinsic, by_input, parity


def _kept_inputs(plan: MapPlan, by_input: Array) -> Array:
    """[step, input]: whether its branches are searched. The lower of two equal inputs stays."""
    if plan.kept_symbols is None:
        return np.ones(by_input.shape, bool)
    ranks = by_input.argsort(axis=1, kind="stable").argsort(axis=1)
    return np.asarray(ranks < plan.kept_symbols)


def _outputs(
    plan: MapPlan, totals: Array, intrinsic: Array, is_kept: Array, events: Counter[str]
) -> Outputs:
    arithmetic, q, inputs_with = plan.arithmetic, plan.trellis.q, plan.inputs_with
    by_symbol = arithmetic.min_star(totals[:, inputs_with])
    is_kept = np.asarray(is_kept[:, inputs_with].any(axis=-1))

    def least(costs: Array) -> Array:
        return np.asarray(costs.min(-1, keepdims=True, where=is_kept, initial=costs.max()))

    def relative(costs: Array) -> Array:
        if q == 2:
            return np.ravel(costs[..., 1] - costs[..., 0])
        return np.ravel((costs - least(costs)) * is_kept)

    def saturated(values: Array, peak: int | None) -> Array:
        events["output_saturations"] += int((np.abs(values) > (peak or np.inf)).sum())
        values = values if peak is None else np.clip(values, -peak, peak)
        return values if q == 2 else np.where(is_kept.ravel(), values, arithmetic.dropped_output)

    is_best = is_kept & (by_symbol == least(by_symbol))
    events["ties"] += int(is_best.sum()) - by_symbol[..., 0].size
    extrinsic = arithmetic.scaled(relative(by_symbol - intrinsic))
    return Outputs(
        hard=is_best.argmax(axis=-1).astype(np.uint8).ravel(),
        posterior=saturated(relative(by_symbol), arithmetic.output_peak),
        extrinsic=saturated(extrinsic, arithmetic.extrinsic_peak),
    )


class _Recursion:
    """Takes a recursion's step, and counts the corner cases in it."""

    def __init__(self, arithmetic: MapArithmetic) -> None:
        self._arithmetic = arithmetic
        self.events = Counter(metric_saturations=0, metric_wraps=0, overflows=0)
        self.metric_range = 0

    def advance(self, candidates: Array, is_settled: bool) -> Array:
        """Until `is_settled`, some states are still impossible, and their metrics mean nothing."""
        raw = self._arithmetic.survivor(candidates)
        if is_settled and self._arithmetic.metric_bits is not None:
            self._count(raw[raw < self._arithmetic.dropped_branch])
        return self._arithmetic.normalise(raw)

    def _count(self, raw: Array) -> None:
        arithmetic = self._arithmetic
        spread = int(np.ptp(arithmetic.relative(raw)))
        self.metric_range = max(self.metric_range, spread)
        if arithmetic.wraps:
            self.events["metric_wraps"] += int((raw > arithmetic.ceiling).sum())
            # Metrics that do not fit in half the circle no longer have an order.
            if spread > arithmetic.ceiling // 2:
                self.events["overflows"] += 1
        else:
            self.events["metric_saturations"] += int((raw - raw.min() > arithmetic.ceiling).sum())
