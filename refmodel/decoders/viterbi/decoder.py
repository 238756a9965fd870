"""The Viterbi decoder as users see it."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from refmodel.algebra.labels import LinearLabels
from refmodel.algebra.trellis import Termination, Trellis
from refmodel.algebra.words import Array, SoftInput
from refmodel.decoders.base import Cost, Decoded, Decoder, DecoderStream, Engine, Signal, Trace
from refmodel.decoders.frames import Frames
from refmodel.decoders.viterbi import reference
from refmodel.decoders.viterbi.arithmetic import Normalisation, ViterbiArithmetic
from refmodel.decoders.viterbi.defaults import (
    default_depth,
    extension,
    float_plan,
    with_branch_costs,
)
from refmodel.decoders.viterbi.options import INTEGER_KEYS, MAX_DEPTH, ViterbiOptions
from refmodel.decoders.viterbi.plan import ViterbiRecord
from refmodel.decoders.viterbi.safe_width import MetricBounds
from refmodel.errors import RefmodelError

MAX_TRACED_METRICS = 1 << 26
_BOUNDED: tuple[Normalisation, ...] = ("modulo", "subtract-minimum", "threshold")


class Viterbi(Decoder):
    """A Viterbi decoder for soft values up to `soft_peak` in magnitude, or floats if it is None.

    `options` are the keys of the design file's [decoder] table.

    >>> from refmodel import ConvolutionalCode
    >>> trellis = ConvolutionalCode(generators=["7", "5"]).trellis
    >>> Viterbi(trellis, "truncated", soft_peak=1).decode([-1, -1, 1, 1, -1, -1, -1, -1]).tolist()
    [1, 0, 0, 1]
    """

    algorithm: ClassVar[str] = "viterbi"
    options_type = ViterbiOptions
    can_stream = traces_quickly = takes_any_trellis = True

    options: ViterbiOptions

    def __init__(
        self,
        trellis: Trellis,
        termination: Termination = "zero",
        soft_peak: int | None = None,
        *,
        rate: Fraction | None = None,
        **options: Any,
    ) -> None:
        super().__init__(trellis, termination, soft_peak, rate, **options)
        self.plan = float_plan(trellis, termination, self._rate, self.options)
        self.bounds: MetricBounds | None = None
        is_circular = termination == "tail-biting"
        added = extension(self.plan.depth, self.options) if is_circular else None
        self.is_exact_tail_biting = is_circular and added is None
        self.extension = added or (0, 0)  # the steps that wrap around, before and after a frame
        if soft_peak is not None:
            self.plan = with_branch_costs(self.plan, soft_peak, self.options)
            self.bounds = MetricBounds.of(self.plan, self.plan.input_limit or soft_peak)
            self.plan = replace(self.plan, arithmetic=self._arithmetic(self.bounds))

    def decode_frames(self, soft: Frames, engine: Engine, threads: int | None) -> Decoded:
        steps = self.message_symbols(soft.length) // self.trellis.k
        if engine == "reference" or not soft.count:
            records = (self.record(frame, engine) for frame in soft.read(slice(None)))
            rows = [self.kept(record.inputs, steps) for record in records]
            return Decoded(self.trellis.message_of(np.array(rows, np.uint8).reshape(-1, steps)))
        from refmodel.decoders.viterbi import fast, tail_biting  # these import numba

        if self.is_exact_tail_biting:
            inputs = tail_biting.decode(self.plan, self.soft_peak, soft, threads)
        else:
            wanted = self.extension[0] + self.options.wrap_skip + steps
            inputs = fast.decode(self.plan, soft.then(self.extended), wanted, threads)
            inputs = np.ascontiguousarray(self.kept(inputs, steps))
        return Decoded(self.trellis.message_of(inputs))

    def trace_frame(self, soft: Array, prior: Array | None, engine: Engine) -> Trace:
        from refmodel.decoders.viterbi.events import count_events

        steps = self.message_symbols(len(soft)) // self.trellis.k
        record = self.record(soft, engine)
        branch_bits = None if self.bounds is None else max(self.bounds.branch.bit_length(), 1)
        signals = {
            "branch_metrics": Signal(record.branch_metrics, branch_bits, "label"),
            "path_metrics": Signal(record.path_metrics, record.plan.arithmetic.bits, "state"),
            "decisions": Signal(record.decisions, self.plan.decision_bits, "state"),
        }
        message = self.trellis.message_of(self.kept(record.inputs, steps))
        return Trace(message, signals, *count_events(record))

    def stream(self) -> DecoderStream:
        from refmodel.decoders.viterbi import fast

        if self.termination == "tail-biting":
            raise RefmodelError("a tail-biting frame starts from its own end, so it cannot stream")
        return fast.ViterbiStream(self.plan, SoftInput(self.soft_peak).dtype)

    def safe_metric_bits(self, normalisation: Normalisation | None = None) -> int | None:
        """Return the least width proven to decode as unbounded metrics do, if there is one."""
        chosen = normalisation or self.options.normalisation or "modulo"
        if self.bounds is None or chosen == "none":
            return None
        return self.bounds.safe_bits(chosen, self._trigger(chosen), self.plan.finds_best_state)

    @property
    def cautions(self) -> list[str]:
        arithmetic, safe = self.plan.arithmetic, self.safe_metric_bits()
        bits, limit = arithmetic.bits, arithmetic.limit
        if bits is None or self.bounds is None:
            return []
        effect = "wrap and compare wrongly" if arithmetic.sums_wrap else "saturate"
        if safe is None:
            return [f'with decoder.normalisation = "none", metrics {effect} in a long frame']
        if bits >= safe:
            if limit is None or limit >= (self.proven_metric_range or 0) - self.bounds.branch:
                return []
            return [f"metrics can saturate at decoder.metric_limit = {limit}, as in hardware"]
        return [
            f"decoder.metric_bits = {bits} is below the safe width of {safe}; metrics can "
            f"{effect}, exactly as in hardware"
        ]

    def traced_values(self, steps: int) -> int:
        labels = self.trellis.num_labels
        if self.plan.costs and self.plan.costs.complements:
            labels *= 2
        steps += sum(self.extension) + self.plan.flush_steps
        return steps * (2 * self.trellis.num_states + labels)

    @property
    def window_steps(self) -> int:
        return 0 if self.plan.depth is None else self.plan.depth + self.plan.block

    @property
    def metric_span(self) -> int:
        return 1 << (self.plan.arithmetic.bits or 0)

    @property
    def passes(self) -> int:
        return 4 if self.is_exact_tail_biting else 1

    @property
    def proven_metric_range(self) -> int | None:
        arithmetic = self.plan.arithmetic
        if self.bounds is None or arithmetic.normalisation == "none":
            return None
        if arithmetic.wraps or self.is_exact_tail_biting:
            return self.bounds.candidates
        return self.bounds.largest_candidate(
            arithmetic.threshold or self._trigger(arithmetic.normalisation)
        )

    def cost(self, steps: int) -> Cost:
        plan, trellis, states = self.plan, self.trellis, self.trellis.num_states
        bits, branches = plan.arithmetic.bits or 0, trellis.num_inputs
        columns = min(steps, self.window_steps or steps)
        adders = states * (2 * branches - 1) + self._branch_additions
        if plan.finds_best_state:
            adders += states
        if not plan.arithmetic.wraps:  # to find the least metric, and to subtract
            adders += 2 * states
        inputs = trellis.values_per_step * (self.soft_peak or 0).bit_length()
        return Cost(states * (bits + columns * plan.decision_bits) + inputs, adders * bits)

    def saturations(self, soft: Array, trace: Trace) -> dict[str, int]:
        from refmodel.decoders.viterbi.events import count_limited

        counts = super().saturations(soft, trace)
        if self.plan.arithmetic.limit is not None:
            counts["metrics"] += count_limited(self.record(soft, "fast"))
        if self.plan.input_limit is not None:
            counts = {"inputs": int(np.count_nonzero(self.plan.limited(soft) != soft))} | counts
        return counts

    def ideal_table(self) -> dict[str, Any]:
        endless = self.termination == "continuous"
        depth = min(4 * default_depth(self.trellis, self._rate), MAX_DEPTH) if endless else "frame"
        return {"algorithm": self.algorithm, "traceback": depth}

    def search_ladders(self) -> dict[str, list[Any]]:
        usual = default_depth(self.trellis, self._rate)
        if self.options.survivors == "none":
            return {}
        key = "traceback" if self.options.decision_delay is None else "decision_delay"
        depths = {
            max(self.trellis.tail_steps, usual * sevenths // 7, 1)
            for sevenths in (3, 4, 5, 6, 8, 14)
        }
        return {key: sorted(depths)}

    def to_table(self) -> dict[str, Any]:
        plan, arithmetic = self.plan, self.plan.arithmetic
        table: dict[str, Any] = {"algorithm": self.algorithm}
        if self.options.decision_delay is not None:
            table["decision_delay"] = plan.depth
        elif self.options.survivors == "none":
            table["survivors"] = "none"
        elif plan.depth is None:
            table["traceback"] = "frame"
        else:
            table |= {"traceback": plan.depth, "survivors": self.options.survivors}
            table["traceback_block"] = plan.block
        if self.options.branch_metrics:
            table["branch_metrics"] = plan.method
        if plan.depth is not None:
            table["start_state"] = self.options.start_state
        if self.termination == "tail-biting" and not self.is_exact_tail_biting:
            before, after = self.extension
            table["wrap_around"] = before if before == after else [before, after]
        table["end_state"] = "best" if plan.end_state is None else plan.end_state
        if arithmetic.bits is not None:
            table["metric_bits"] = arithmetic.bits
            table["normalisation"] = arithmetic.normalisation
        if arithmetic.threshold is not None and self.options.threshold is not None:
            table["threshold"] = arithmetic.threshold
        default = 0 if self.termination == "tail-biting" else "known"
        given = self.options.initial_metrics
        table |= {"initial_metrics": default if given is None else given, "tie": self.options.tie}
        unusual = self.options.unusual
        if arithmetic.bits is None:
            unusual = {key: value for key, value in unusual.items() if key not in INTEGER_KEYS}
        return table | unusual

    def describe(self) -> dict[str, object]:
        method: dict[str, object] = {"branch_metrics": self.plan.method}
        if self.bounds is None:
            return method
        return method | {
            "safe_metric_bits": self.safe_metric_bits(),
            "safe_metric_bits_by_normalisation": {
                name: self.safe_metric_bits(name) for name in _BOUNDED
            },
            "largest_branch_metric": self.bounds.branch,
            "largest_metric_difference": self.bounds.largest_difference(self.plan.finds_best_state),
        }

    def _trigger(self, normalisation: Normalisation) -> int | None:
        """Return the metric from which on something is subtracted, if the user set one."""
        above = self.options.normalise_above
        if normalisation == "subtract-minimum":
            return None if above is None else above + 1
        return self.options.threshold

    def _arithmetic(self, bounds: MetricBounds) -> ViterbiArithmetic:
        options, safe = self.options, self.safe_metric_bits()
        normalisation, threshold = options.normalisation or "modulo", options.threshold
        bits = options.metric_bits or safe or 0
        if self.is_exact_tail_biting and (safe is None or bits < safe):
            raise RefmodelError(
                "whole-frame tail-biting decoding is exact and never overflows; to model "
                f"decoder.metric_bits = {bits}, set decoder.wrap_around"
            )
        if threshold is not None and not bounds.branch <= threshold < 1 << bits:
            raise RefmodelError(
                f"decoder.threshold must be at least the largest branch metric, {bounds.branch}, "
                f"and fit {bits} bits; got {threshold}"
            )
        top, widest = (1 << bits) - 1, bounds.largest_difference(finds_best_state=True)
        return ViterbiArithmetic(
            bits,
            normalisation,
            (threshold or 1 << (bits - 1)) if normalisation == "threshold" else None,
            normalisation == "modulo" and max(widest, bounds.branch) < 1 << (bits - 1),
            drops_carry=options.overflow == "wrap",
            above=None if options.normalise_above is None else min(options.normalise_above, top),
            limit=None if options.metric_limit is None else min(options.metric_limit, top),
        )

    @property
    def _branch_additions(self) -> int:
        labels = self.trellis.labels
        if self.plan.method == "transform" and isinstance(labels, LinearLabels):
            return labels.transform_additions
        return self.trellis.num_labels * (self.trellis.n - 1)

    @property
    def wrap_around(self) -> int:
        """The steps that a tail-biting frame is extended by at its start."""
        return self.extension[0]

    def extended(self, soft: Array) -> Array:
        """Add the steps that wrap around, and those that flush the survivors."""
        width, others = self.trellis.values_per_step, [(0, 0)] * (soft.ndim - 1)
        before, after = self.extension
        if before or after:
            soft = np.pad(soft, [*others, (before * width, after * width)], "wrap")
        erased = self.plan.flush_steps * width
        return np.pad(soft, [*others, (0, erased)]) if erased else soft

    def kept(self, inputs: Array, steps: int) -> Array:
        """Return the `steps` message steps, of those that an extended frame was decoded into."""
        skip = self.options.wrap_skip
        window = inputs[..., self.extension[0] + skip :][..., :steps]
        return np.roll(window, skip, axis=-1) if skip else window

    def record(self, frame: Array, engine: Engine) -> ViterbiRecord:
        """Return all that one pass over a checked frame computes."""
        frame = self.extended(frame)
        width = max(self.trellis.num_states, self.trellis.num_labels)
        if len(frame) // self.trellis.values_per_step * width > MAX_TRACED_METRICS:
            raise RefmodelError(
                f"a traced frame of this code may have {MAX_TRACED_METRICS // width} steps; "
                f"got {len(frame) // self.trellis.values_per_step}"
            )
        if engine == "reference" and not self.is_exact_tail_biting:
            return reference.run(self.plan, frame)
        from refmodel.decoders.viterbi import fast, tail_biting

        run = reference.run if engine == "reference" else fast.run
        if self.is_exact_tail_biting:
            return tail_biting.record(self.plan, self.soft_peak, frame, run)
        return run(self.plan, frame)
