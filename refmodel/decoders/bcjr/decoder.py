"""The BCJR algorithm as soft-in soft-out (SISO) decoders: Max-Log-MAP and Log-MAP."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from refmodel.algebra.trellis import Termination, Trellis
from refmodel.algebra.words import Array, SoftInput
from refmodel.codes.code import Code
from refmodel.decoders.base import Cost, Decoded, Engine, Signal, SoftDecoder, SoftOutput, Trace
from refmodel.decoders.bcjr.arithmetic import MapArithmetic
from refmodel.decoders.bcjr.circular import remembering_plan, require_small_enough
from refmodel.decoders.bcjr.options import (
    MAX_WINDOW,
    SCALE_BITS,
    LogOptions,
    MaxLogOptions,
    ReducedOptions,
    keys_beyond,
)
from refmodel.decoders.bcjr.plan import MapPlan, MapRecord, Outputs
from refmodel.decoders.bcjr.word_lengths import WordLengths, correction_table
from refmodel.decoders.frames import Frames
from refmodel.decoders.viterbi.defaults import default_depth
from refmodel.errors import RefmodelError

if TYPE_CHECKING:
    from refmodel.decoders.bcjr.engines import Pass

_LANES = 64  # the most that a vector has
_TILE_VALUES = 1 << 18
SOFT_OUTPUTS = ("posterior", "extrinsic")


def default_window(trellis: Trellis, rate: Fraction) -> int:
    return max(16, default_depth(trellis, rate))


def tile_frames(length: int) -> int:
    """Return how many frames of so many values to decode at a time."""
    return _LANES * max(1, _TILE_VALUES // (_LANES * length))


class MaxLogMap(SoftDecoder):
    """A Max-Log-MAP decoder for any trellis. `options` are the keys of the [decoder] table.

    It takes soft values up to `soft_peak` in magnitude, or floats if that is None.

    >>> from refmodel import ConvolutionalCode
    >>> trellis = ConvolutionalCode(generators=["7", "5"]).trellis
    >>> MaxLogMap(trellis, soft_peak=7).decode_soft([-3, -3, -3, 3, 1, -3]).posterior.tolist()
    [-11]
    """

    algorithm: ClassVar[str] = "max-log-map"
    options_type: ClassVar[type[MaxLogOptions]] = ReducedOptions
    takes_any_trellis = True

    options: MaxLogOptions

    def __init__(
        self,
        trellis: Trellis,
        termination: Termination = "zero",
        soft_peak: int | None = None,
        *,
        rate: Fraction | None = None,
        soft_unit: float = 2.0,
        # Only a turbo decoder sets these two. With the first, extrinsics saturate to the a-priori
        # range. With the second, windows start from the metrics of its last iteration.
        _feeds_back: bool = False,
        _engines: int | None = None,
        **options: Any,
    ) -> None:
        super().__init__(trellis, termination, soft_peak, rate, **options)
        self._soft_unit, scale = soft_unit, self.options.extrinsic_scale or 1.0
        self.lengths: WordLengths | None = None
        if soft_peak is None:
            arithmetic = MapArithmetic(scale=round(scale * 2**SCALE_BITS), nats=self._nats)
        else:
            self.lengths = WordLengths(trellis, soft_peak, self.options, self._correction)
            arithmetic = self.lengths.arithmetic(scale, _feeds_back)
        may_start, anywhere = trellis.may_start(termination), np.ones(trellis.num_states, bool)
        window, warm_up = self._schedule()
        schedule = window, 0 if _engines else warm_up, _engines, self._kept_symbols()
        self.plan = MapPlan(trellis, arithmetic, may_start, anywhere, self.tail_steps, *schedule)
        if self._is_exact_tail_biting:
            require_small_enough(trellis)
            if self._narrow("metric_bits"):
                raise RefmodelError(
                    "whole-frame tail-biting decoding is exact and never overflows; to model "
                    f"decoder.metric_bits = {arithmetic.metric_bits}, give decoder.window a length"
                )

    @classmethod
    def for_code(cls, code: Code, soft: SoftInput, /, **options: Any) -> Self:
        if code.crc is not None:
            raise RefmodelError(f'{cls.algorithm} cannot use code.elf; choose "list-viterbi"')
        cls.options_type(**options)  # a design's keys must not reach the other arguments
        decoder = cls(
            code.trellis,
            code.termination,
            soft.peak,
            rate=code.rate,
            soft_unit=soft.unit,
            **options,
        )
        systematic = code.trellis.systematic[0] if decoder.plan.kept_symbols else None
        if systematic is not None and not code.puncturing.sent[:, systematic].all():
            raise RefmodelError(
                "decoder.kept_symbols ranks the systematic symbols, so none may be punctured"
            )
        return decoder

    @property
    def prior_range(self) -> tuple[int, int] | None:
        return self.lengths.prior_range if self.lengths else None

    def decode_frames(self, soft: Frames, engine: Engine, threads: int | None) -> Decoded:
        return Decoded(self._run(soft, None, (), engine, threads).hard)

    def decode_soft_frames(
        self, soft: Frames, prior: Array | None, engine: Engine, threads: int | None
    ) -> SoftOutput:
        outputs = self._run(soft, prior, SOFT_OUTPUTS, engine, threads)
        return SoftOutput(outputs.hard, outputs.posterior, outputs.extrinsic)

    def trace_frame(self, soft: Array, prior: Array | None, engine: Engine) -> Trace:
        """Only the reference keeps records, so it runs whatever the engine."""
        from refmodel.decoders.bcjr.engines import ReferencePass

        symbols = self.message_symbols(len(soft))
        bcjr = ReferencePass(*self.plan_for(symbols))
        if prior is None:
            prior = np.zeros(symbols * self.trellis.values_per_symbol, self.output_dtype)
        given = soft[None, :, None], prior[None, :, None], bcjr.first_boundaries(1)
        outputs = self.solve(bcjr, *given, SOFT_OUTPUTS)
        ports = {"prior": prior, "posterior": outputs.posterior, "extrinsic": outputs.extrinsic}
        signals = {name: self.port(name, port.reshape(symbols, -1)) for name, port in ports.items()}
        (record,), bits = bcjr.records, self.plan_for(symbols)[0].arithmetic.metric_bits
        signals["forward_metrics"] = Signal(record.alpha, bits, "state")
        signals["backward_metrics"] = Signal(record.beta, bits, "state")
        return Trace(outputs.hard.ravel(), signals, *self.events_and_peaks(bcjr.records))

    def events_and_peaks(self, records: list[MapRecord]) -> tuple[dict[str, int], dict[str, int]]:
        if self.lengths is None or not records:
            return {}, {}
        events = Counter[str]()
        for record in records:
            events.update(record.events)
        return dict(events), {"metric_range": max(each.metric_range for each in records)}

    @property
    def cautions(self) -> list[str]:
        effects = {"metric_bits": "wrap and compare wrongly"} if self.plan.arithmetic.wraps else {}
        return [
            f"decoder.{key} = {self.bits[key]} is below the safe width of {self._safe[key]}; "
            f"values can {effects.get(key, 'saturate')}, exactly as in hardware"
            for key in self.bits
            if self._narrow(key) and not (key == "metric_bits" and self._is_wide_enough_to_iterate)
        ]

    @property
    def _is_wide_enough_to_iterate(self) -> bool:
        """Engines only estimate where their windows start, so the frame's start may be soft too."""
        if self.lengths is None or not (self.plan.engines and self.plan.arithmetic.wraps):
            return False
        return self.bits["metric_bits"] >= self.lengths.ordered_metric_bits

    def traced_values(self, steps: int) -> int:
        plan, run = self.plan_for((steps - self.tail_steps) * self.trellis.k)
        return 2 * (run - self.tail_steps) * plan.trellis.num_states

    @property
    def window_steps(self) -> int:
        return 0 if self.plan.window is None else self.plan.window + self.plan.warm_up

    @property
    def metric_span(self) -> int:
        return 1 << (self.plan.arithmetic.metric_bits or 0) if self.plan.arithmetic.wraps else 1

    @property
    def passes(self) -> int:
        passes = 8 * self.trellis.num_states if self._is_exact_tail_biting else 4
        return 8 * passes if self._nats else passes

    @property
    def proven_metric_range(self) -> int | None:
        is_unbounded = self._is_exact_tail_biting or self.plan.kept_symbols
        return None if self.lengths is None or is_unbounded else self.lengths.spread

    def cost(self, steps: int) -> Cost:
        trellis, bits = self.trellis, self.bits
        kept = min(steps, self.window_steps or steps)
        branches = trellis.num_states * (self.plan.kept_symbols or trellis.num_inputs)
        inputs = trellis.n * (self.soft_peak or 0).bit_length() + trellis.k * bits["prior_bits"]
        metric_bits, recursions = bits["metric_bits"], 3 if self.plan.warm_up else 2
        per_step = trellis.num_states * metric_bits + inputs * trellis.values_per_symbol
        per_branch = recursions * (bits["branch_bits"] + 2 * metric_bits) + 3 * metric_bits
        output_adders = 3 * trellis.num_inputs * bits["output_bits"]
        return Cost(kept * per_step, branches * per_branch + output_adders)

    def ideal_table(self) -> dict[str, Any]:
        kept = ("extrinsic_scale", "noise_variance")
        table = {key: value for key, value in self.options.to_table().items() if key in kept}
        endless = self.termination in ("continuous", "tail-biting")
        generous = min(4 * default_depth(self.trellis, self._rate) + 32, MAX_WINDOW)
        return {"algorithm": self.algorithm, "window": generous if endless else "frame"} | table

    def search_ladders(self) -> dict[str, list[Any]]:
        """Narrow metrics are worth trying only if they saturate, and so degrade gently."""
        usual = default_depth(self.trellis, self._rate)
        windows = sorted({max(2, usual * n // 4) for n in (2, 3, 4, 8)})
        if self.plan.arithmetic.wraps:
            return {"window": windows}
        return {"window": windows, "metric_bits": [4, 5, 6, 7, 8, 10, None]}

    def to_table(self) -> dict[str, Any]:
        plan = self.plan
        table: dict[str, Any] = {"algorithm": self.algorithm, "window": plan.window or "frame"}
        if plan.warm_up:
            table["warm_up"] = plan.warm_up
        if self.lengths is not None:
            table |= self.bits
            table["normalisation"] = "modulo" if plan.arithmetic.wraps else "subtract-minimum"
        table["extrinsic_scale"] = plan.arithmetic.scale / 2**SCALE_BITS
        return table | keys_beyond(self.options, MaxLogOptions)

    def describe(self) -> dict[str, object]:
        if self.lengths is None:
            return {}
        facts: dict[str, object] = {f"safe_{key}": bits for key, bits in self._safe.items()}
        if self.plan.engines and self.plan.arithmetic.wraps:
            facts["ordered_metric_bits"] = self.lengths.ordered_metric_bits
        facts["largest_branch_metric"] = self.lengths.largest_branch
        return facts | ({"correction": list(self._correction)} if self._correction else {})

    @property
    def _nats(self) -> float:
        return 0.0

    @property
    def _correction(self) -> tuple[int, ...]:
        return ()

    @property
    def _safe(self) -> dict[str, int]:
        return self.lengths.safe_bits if self.lengths else {}

    @property
    def bits(self) -> dict[str, int]:
        if self.lengths is None:
            return {}
        return {"prior_bits": self.lengths.prior_bits} | self.lengths.chosen_bits

    def _narrow(self, key: str) -> bool:
        return key in self._safe and self.bits[key] < self._safe[key]

    @property
    def _is_exact_tail_biting(self) -> bool:
        return self.termination == "tail-biting" and self.plan.window is None

    @property
    def _run_in(self) -> int:
        """The steps that a circular frame is extended by at each end."""
        return self.plan.warm_up if self.termination == "tail-biting" and self.plan.window else 0

    @property
    def output_dtype(self) -> type[np.generic]:
        return np.float64 if self.lengths is None else np.int32

    def _kept_symbols(self) -> int | None:
        """Return the symbols of a reduced search, or None if all are searched."""
        kept = self.options.kept_symbols if isinstance(self.options, ReducedOptions) else None
        if kept is None:
            return None
        trellis, elements = self.trellis, np.arange(self.trellis.q)
        # Whichever symbols are kept, each state must keep a branch, and some state its tail.
        if not (
            trellis.next_state.shape == (trellis.q, trellis.q)
            and trellis.q > 2
            and trellis.systematic[0] is not None
            and (np.sort(trellis.next_state, axis=0) == elements[:, None]).all()
            and np.array_equal(np.sort(trellis.tail_input), elements)
        ):
            raise RefmodelError(
                "decoder.kept_symbols needs a recursive systematic code of memory 1 over GF(3) or "
                'a larger field, such as those of code.family = "gf-rsc"'
            )
        if kept > trellis.q:
            raise RefmodelError(f"decoder.kept_symbols must be at most q = {trellis.q}; got {kept}")
        return kept if kept < trellis.q else None

    def _schedule(self) -> tuple[int | None, int]:
        is_stream = self.termination == "continuous"
        usual = default_window(self.trellis, self._rate) if is_stream else None
        window = self.options.window or self.options.warm_up or usual or "frame"
        if isinstance(window, int):
            return window, self.options.warm_up or window
        if is_stream:
            raise RefmodelError('a continuous stream needs a length in decoder.window; got "frame"')
        return None, 0

    def plan_for(self, symbols: int) -> tuple[MapPlan, int]:
        """Return the plan for a message of so many symbols, and the steps that it runs."""
        steps = symbols // self.trellis.k + self.tail_steps + 2 * self._run_in
        if not self._is_exact_tail_biting:
            return self.plan, steps
        total = self.lengths and (steps + 2) * (self.lengths.largest_step + self.lengths.log_margin)
        return remembering_plan(self.plan, total), steps

    def new_pass(self, symbols: int, engine: Engine) -> "Pass":
        """Return one thread's means of decoding messages of so many symbols."""
        from refmodel.decoders.bcjr.engines import FastPass, ReferencePass  # these import numba

        plan, steps = self.plan_for(symbols)
        if engine == "fast":
            return FastPass(plan, steps, self.lengths.largest_branch if self.lengths else None)
        return ReferencePass(plan, steps)

    def empty_outputs(self, frames: int, symbols: int, wanted: tuple[str, ...]) -> dict[str, Array]:
        out: dict[str, Array] = {"hard": np.empty((frames, symbols), np.uint8)}
        for name in SOFT_OUTPUTS:
            values = symbols * self.trellis.values_per_symbol if name in wanted else 0
            out[name] = np.empty((frames, values), self.output_dtype)
        return out

    def _run(
        self,
        soft: Frames,
        prior: Array | None,
        wanted: tuple[str, ...],
        engine: Engine,
        threads: int | None,
    ) -> Outputs:
        from refmodel.simd.runtime import Tiles, share_out, tiles_of
        from refmodel.simd.transpose import from_lanes

        symbols, tile = self.message_symbols(soft.length), tile_frames(soft.length)
        out = self.empty_outputs(soft.count, symbols, wanted)

        def decode_tiles(tiles: Tiles) -> None:
            bcjr = self.new_pass(symbols, engine)
            for rows in tiles:
                channel = bcjr.spread(soft.read(rows))
                priors = channel[:, :0].copy() if prior is None else bcjr.spread(prior[rows])
                boundaries = bcjr.first_boundaries(len(channel))
                outputs = self.solve(bcjr, channel, priors, boundaries, wanted)
                for name in ("hard", *wanted):
                    from_lanes(getattr(outputs, name), out[name][rows])

        share_out(decode_tiles, tiles_of(soft.count, tile), threads)
        return Outputs(**out)

    def solve(
        self, bcjr: "Pass", soft: Array, prior: Array, boundaries: Array, wanted: tuple[str, ...]
    ) -> Outputs:
        """Make one BCJR pass over frames that lie across lanes."""
        if not self._run_in:
            return bcjr.run(soft, prior, boundaries, wanted)
        steps = soft.shape[1] // self.trellis.values_per_step

        def extended(values: Array) -> Array:
            extra = self._run_in * values.shape[1] // steps
            return np.take(values, np.arange(-extra, values.shape[1] + extra), axis=1, mode="wrap")

        def middle(values: Array) -> Array:
            extra = self._run_in * values.shape[1] // (steps + 2 * self._run_in)
            return values[:, extra : values.shape[1] - extra].copy()

        outputs = bcjr.run(extended(soft), extended(prior), boundaries, wanted)
        return replace(outputs, **{name: middle(values) for name, values in vars(outputs).items()})

    def port(self, name: str, values: Array) -> Signal:
        bits = self.bits.get("prior_bits" if name == "prior" else "output_bits")
        values = values.astype(self.output_dtype)
        return Signal(values, bits, "element", is_signed=self.trellis.q == 2, is_port=True)


class LogMap(MaxLogMap):
    """Log-MAP: exact on floats, and through a max* table in fixed point.

    By default, float input is taken to be LLRs.
    """

    algorithm: ClassVar[str] = "log-map"
    options_type: ClassVar[type[MaxLogOptions]] = LogOptions
    needs_noise_variance: ClassVar[bool] = True

    options: LogOptions

    @property
    def _nats(self) -> float:
        return self._soft_unit / (self.options.noise_variance or 2.0)

    @property
    def _correction(self) -> tuple[int, ...]:
        given = self.options.correction
        return correction_table(self._nats) if given is None else (*given, 0)
