"""A turbo decoder runs one soft-in soft-out (SISO) decoder on each constituent in turn."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from refmodel.algebra.words import Array, SoftInput
from refmodel.codes.code import Code
from refmodel.codes.turbo import TurboCode
from refmodel.decoders.base import (
    Cost,
    Decoded,
    Engine,
    Signal,
    SoftDecoder,
    SoftOutput,
    Trace,
    checked_engine,
)
from refmodel.decoders.bcjr.decoder import (
    SOFT_OUTPUTS,
    LogMap,
    MaxLogMap,
    default_window,
    tile_frames,
)
from refmodel.decoders.bcjr.options import MaxLogOptions, keys_beyond
from refmodel.decoders.frames import Frames
from refmodel.decoders.turbo.options import TurboLogOptions, TurboMaxLogOptions, TurboOptions
from refmodel.errors import RefmodelError

if TYPE_CHECKING:
    from refmodel.decoders.turbo.exchange import Exchange
    from refmodel.decoders.turbo.fast import FastTurbo


class TurboDecoder(SoftDecoder):
    """The outputs are the second constituent's in the last iteration, in the message's order."""

    siso_type: ClassVar[type[MaxLogMap]]
    siso_defaults: ClassVar[dict[str, Any]] = {}
    takes_prior = False
    golden_engine = "fast"

    options: TurboOptions

    def __init__(self, code: TurboCode, soft: SoftInput, /, **options: Any) -> None:
        super().__init__(code.trellis, code.termination, soft.peak, **options)
        keys = self.siso_defaults | keys_beyond(self.options, TurboOptions)
        engines = self.options.iterating_engines
        if engines and (code.termination == "tail-biting" or "warm_up" in keys):
            raise RefmodelError(
                "windows that start from the last iteration (see decoder.window_start and engines) "
                "take neither decoder.warm_up nor a tail-biting code"
            )
        if self.options.early_stop and code.crc is None:
            raise RefmodelError("decoder.early_stop needs a CRC to stop on; set code.elf")
        if code.termination == "tail-biting":  # the exact decoder is too slow to iterate
            keys.setdefault("window", keys.get("warm_up", default_window(self.trellis, self._rate)))
        self.code = code
        keys |= {"soft_unit": soft.unit, "_feeds_back": True, "_engines": engines}
        self.siso = self.siso_type(code.trellis, code.termination, soft.peak, **keys)

    @classmethod
    def for_code(cls, code: Code, soft: SoftInput, /, **options: Any) -> Self:
        assert isinstance(code, TurboCode)
        cls.options_type(**options)  # a design's keys must not reach the other arguments
        return cls(code, soft, **options)

    def decode_frames(self, soft: Frames, engine: Engine, threads: int | None) -> Decoded:
        out, iterations = self._run(soft, (), engine, threads)
        counts = {"iterations": iterations} if self.options.early_stop else {}
        return Decoded(out["hard"], counts=counts)

    def decode_soft_frames(
        self, soft: Frames, prior: Array | None, engine: Engine, threads: int | None
    ) -> SoftOutput:
        out, _ = self._run(soft, SOFT_OUTPUTS, engine, threads)
        return SoftOutput(out["hard"], out["posterior"], out["extrinsic"])

    def half_iterations(
        self, soft: ArrayLike, iterations: int | None = None, *, engine: Engine = "fast"
    ) -> Array:
        """Return one frame's extrinsics [half-iteration, value], in the message's order.

        `soft` is the decoder's input. There is no early stop.
        """
        values = self._one_frame(soft)
        size = self.message_symbols(len(values)) * self.trellis.values_per_symbol
        halves = 2 * (self.options.iterations if iterations is None else iterations)
        extrinsics = np.empty((halves, size), self.siso.output_dtype)
        exchange = self._exchange(checked_engine(engine), 1)
        exchange.load(values[None])
        for half in range(halves):
            exchange.half_iteration(half % 2, ("extrinsic",))
            exchange.read("extrinsic", extrinsics[half : half + 1])
        return extrinsics

    def trace_frame(self, soft: Array, prior: Array | None, engine: Engine) -> Trace:
        """With the fast engine, the events are those of the last half-iteration alone."""
        from refmodel.decoders.turbo.tracing import TracedExchange

        symbols = self.message_symbols(len(soft))
        exchange = TracedExchange(
            self.code, self.siso, self._exchange(engine, 1), self._traced_from(soft, engine)
        )
        out, iterations = self.siso.empty_outputs(1, symbols, SOFT_OUTPUTS), np.empty(1, np.uint8)
        exchange.load(soft[None])
        self._iterate(exchange, out, iterations)
        signals = {
            name: self.siso.port(name, out[name].reshape(symbols, -1)) for name in SOFT_OUTPUTS
        }
        # Every frame has the same columns, so that a vector set can hold them end to end.
        not_run = 2 * self.options.iterations - len(exchange.extrinsics)
        extrinsics = np.pad(np.stack(exchange.extrinsics, axis=1), ((0, 0), (0, not_run)))
        as_prior = self.siso.port("prior", extrinsics)
        signals["extrinsics"] = replace(as_prior, index="half_iteration", is_port=False)
        if self.options.early_stop:
            bits = self.options.iterations.bit_length()
            signals["iterations"] = Signal(iterations[None], bits, "frame", is_port=True)
        return Trace(out["hard"][0], signals, *self.siso.events_and_peaks(exchange.records))

    def _traced_from(self, soft: Array, engine: Engine) -> int:
        """Return the first half-iteration that the reference runs in a trace."""
        if engine == "reference":
            return 0
        iterations = self.options.iterations
        if self.options.early_stop:
            iterations = int(self._run(Frames.of(soft[None]), (), engine, 1)[1][0])
        return 2 * iterations - 1

    @cached_property
    def _fast(self) -> "FastTurbo | None":
        from refmodel.decoders.turbo.fast import fast_turbo  # this imports numba

        return fast_turbo(self.code, self.siso)

    def _exchange(self, engine: Engine, frames: int) -> "Exchange":
        from refmodel.decoders.turbo.exchange import GeneralExchange

        if engine == "fast" and self._fast:
            return self._fast.exchange(frames)
        bcjr = self.siso.new_pass(self.code.block_length, engine)
        return GeneralExchange(self.code, self.siso, bcjr)

    def _run(
        self, soft: Frames, wanted: tuple[str, ...], engine: Engine, threads: int | None
    ) -> tuple[dict[str, Array], Array]:
        """Return the outputs [frame, value], and each frame's iterations."""
        from refmodel.simd.runtime import Tiles, share_out, tiles_of

        out = self.siso.empty_outputs(soft.count, self.message_symbols(soft.length), wanted)
        iterations, fast = np.empty(soft.count, np.uint8), engine == "fast" and self._fast
        tile = fast.tile(soft.count) if fast else tile_frames(soft.length)

        def decode_tiles(tiles: Tiles) -> None:
            exchange = self._exchange(engine, soft.count)
            for rows in tiles:
                exchange.load(soft.read(rows))
                targets = {name: out[name][rows] for name in ("hard", *wanted)}
                self._iterate(exchange, targets, iterations[rows])

        share_out(decode_tiles, tiles_of(soft.count, tile), threads)
        return out, iterations

    def _iterate(self, exchange: "Exchange", out: dict[str, Array], iterations: Array) -> None:
        """Frames run on together, and each keeps the outputs of the iteration that it stops at."""
        crc = self.code.crc if self.options.early_stop else None
        running = np.ones(len(iterations), bool)
        for iteration in range(1, self.options.iterations + 1):
            is_last = iteration == self.options.iterations
            exchange.half_iteration(0, ())
            exchange.half_iteration(1, tuple(out) if is_last or crc else ())
            if not (is_last or crc):
                continue
            stops = running & exchange.passes(crc) if crc and not is_last else running
            if not stops.any():
                continue
            for name, target in out.items():
                if running.all():  # no earlier outputs are lost
                    exchange.read(name, target)
                else:
                    exchange.read(name, latest := np.empty_like(target))
                    target[stops] = latest[stops]
            iterations[stops], running = iteration, running & ~stops
            if not running.any():
                return

    def message_symbols(self, length: int) -> int:
        expected = self.code.inner_length(self.code.fixed_length) * self.trellis.values_per_symbol
        if length != expected:
            raise RefmodelError(f"a frame has {expected} soft values; got {length}")
        return len(self.code.permutation)

    def to_table(self) -> dict[str, Any]:
        rest = keys_beyond(self.options, MaxLogOptions)
        return {key: value for key, value in self.siso.to_table().items() if key not in rest} | rest

    def describe(self) -> dict[str, object]:
        return self.siso.describe()

    def cost(self, steps: int) -> Cost:
        """The SISO decoders, and memory for the frame, its extrinsics and any boundaries."""
        plan, trellis = self.siso.plan, self.trellis
        engines = plan.engines or 1
        siso = self.siso.cost(-(-steps // engines))
        boundaries = 2 * (len(plan.windows(steps)) + engines - 2) if plan.engines else 0
        kept_bits = boundaries * trellis.num_states * self.siso.bits["metric_bits"]
        channel_bits = (2 * trellis.n - 1) * (self.soft_peak or 0).bit_length()
        per_step = (channel_bits + self.siso.bits["prior_bits"]) * trellis.values_per_symbol
        storage = engines * siso.storage_bits + steps * per_step + kept_bits
        return Cost(storage, engines * siso.adder_bits)

    def ideal_table(self) -> dict[str, Any]:
        kept = self.options.model_dump(include={"iterations", "early_stop"}, exclude_none=True)
        return self.siso.ideal_table() | kept

    def search_ladders(self) -> dict[str, list[Any]]:
        return self.siso.search_ladders()

    @property
    def cautions(self) -> list[str]:
        return self.siso.cautions

    @property
    def passes(self) -> int:
        return 2 * self.options.iterations * self.siso.passes

    @property
    def least_batch(self) -> int:
        return self._fast.lanes if self._fast else 1

    @property
    def proven_metric_range(self) -> int | None:
        return self.siso.proven_metric_range

    def traced_values(self, steps: int) -> int:
        return 2 * self.options.iterations * self.code.block_length * self.trellis.values_per_symbol

    @property
    def window_steps(self) -> int:
        return self.siso.window_steps

    @property
    def metric_span(self) -> int:
        return self.siso.metric_span


class TurboMaxLogMap(TurboDecoder):
    algorithm, options_type, siso_type = MaxLogMap.algorithm, TurboMaxLogOptions, MaxLogMap
    siso_defaults: ClassVar[dict[str, Any]] = {"extrinsic_scale": 0.75}


class TurboLogMap(TurboDecoder):
    algorithm, options_type, siso_type = LogMap.algorithm, TurboLogOptions, LogMap
    needs_noise_variance = True
