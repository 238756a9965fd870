"""The list Viterbi decoder as users see it."""

from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from refmodel.algebra.trellis import Termination, Trellis
from refmodel.algebra.words import Array, SoftInput, as_frames, ceiling_of
from refmodel.codes.code import Code
from refmodel.codes.elf import Elf
from refmodel.decoders.base import Cost, Decoded, Decoder, Engine, Signal, Trace
from refmodel.decoders.frames import Frames
from refmodel.decoders.list_viterbi import reference
from refmodel.decoders.list_viterbi.plan import ListPlan, Selection
from refmodel.decoders.viterbi.defaults import float_plan
from refmodel.decoders.viterbi.options import ViterbiOptions
from refmodel.errors import RefmodelError
from refmodel.settings import Settings

MAX_LIST = 1 << 20
MAX_PARALLEL_ENTRIES = 1 << 22
_REFERENCE_ENTRIES = 1 << 25
_TRACED_ENTRIES = 1 << 20


class ListOptions(Settings):
    table: ClassVar[str] = "decoder"

    schedule: Literal["serial", "parallel"] = Field(
        default="serial", description='"serial", or "parallel" for a list in each state'
    )
    """A serial decoder tries one path after another. A parallel one keeps a list in every state."""
    list_size: Annotated[int, Field(ge=1, le=MAX_LIST)] | None = Field(
        default=None, description=f"the length of the list, from 1 to {MAX_LIST}"
    )
    """The paths to try, or if parallel, the paths in each state. Default: 2^20, or 8 if
    parallel."""
    metric_bits: Annotated[int, Field(ge=2, le=48)] | None = Field(
        default=None, description="the width of a path metric, from 2 to 48"
    )
    """A width below the safe one gives a warning, and then drops paths as the parallel core does.
    Default: the safe width."""


class ListViterbi(Decoder):
    """A list Viterbi decoder.

    It returns the best path that passes the ELF and, if tail-biting, ends where it starts.
    """

    algorithm: ClassVar[str] = "list-viterbi"
    options_type = ListOptions
    uses_outer_code = takes_any_trellis = True
    vector_length = 64  # a folded core takes many clocks over each step

    options: ListOptions

    def __init__(
        self,
        trellis: Trellis,
        termination: Termination = "zero",
        soft_peak: int | None = None,
        *,
        rate: Fraction | None = None,
        elf: Elf | None = None,
        **options: Any,
    ) -> None:
        super().__init__(trellis, termination, soft_peak, rate, **options)
        if termination == "continuous" or trellis.q != 2:
            raise RefmodelError("list-viterbi takes whole frames of a binary code")
        if trellis.num_states.bit_count() > 1:
            raise RefmodelError(f"list-viterbi needs 2^m states; got {trellis.num_states}")
        is_parallel = self.options.schedule == "parallel"
        size = self.options.list_size or (8 if is_parallel else MAX_LIST)
        if is_parallel and size * trellis.num_states > MAX_PARALLEL_ENTRIES:
            raise RefmodelError(
                f"a parallel decoder.list_size may be {MAX_PARALLEL_ENTRIES // trellis.num_states} "
                f"with {trellis.num_states} states; got {size}"
            )
        self.metric_bits: int | None = None
        self._bound: int | None = None
        if soft_peak is not None:
            # From the best state, so many steps give every state a full list.
            tail = trellis.tail_steps if trellis.k > 1 or not trellis.is_linear else 0
            steps = trellis.mixing_steps + tail + (size - 1).bit_length()
            self._bound = max(steps, 1) * trellis.n * soft_peak
            self.metric_bits = self.options.metric_bits or self._safe_bits
        ceiling, first = ceiling_of(self.metric_bits), None
        if not self.cautions:
            first = float_plan(trellis, termination, self._rate, ViterbiOptions())
        self.plan = ListPlan(
            trellis, termination, elf or Elf(), size, is_parallel, ceiling, soft_peak, first
        )

    @classmethod
    def for_code(cls, code: Code, soft: SoftInput, /, **options: Any) -> Self:
        ListOptions(**options)  # a design's keys must not reach the other arguments
        return cls(code.trellis, code.termination, soft.peak, elf=code.crc, **options)

    def list_paths(self, soft: ArrayLike, count: int) -> tuple[Array, Array]:
        """Return the inputs [path, bit] and costs of one frame's best paths, valid or not."""
        from refmodel.decoders.list_viterbi import fast  # imports numba

        values = self.checked(as_frames(soft, "soft values"))
        if values.ndim != 1 or not 1 <= count <= MAX_LIST:
            raise RefmodelError(f"a list takes one frame, and a count from 1 to {MAX_LIST}")
        symbols = self.message_symbols(len(values))
        inputs, costs = fast.list_paths(self.plan, values, count)
        return self.trellis.message_of(inputs)[:, :symbols], costs

    def decode_frames(self, soft: Frames, engine: Engine, threads: int | None) -> Decoded:
        from refmodel.decoders.list_viterbi import fast

        symbols = self.message_symbols(soft.length)
        if engine == "fast" or not soft.count:
            return self._report(fast.decode(self.plan, soft, threads), symbols)
        largest = self._largest(soft.length, _REFERENCE_ENTRIES)
        found = [reference.select(self.plan, frame, largest) for frame in soft.read(slice(None))]
        chosen = [vars(each).values() for each in found if each is not None]
        if len(chosen) < len(found):
            raise RefmodelError(
                f"a frame needs lists of over {largest}, too long for the reference"
            )
        return self._report(Selection(*map(np.concatenate, zip(*chosen, strict=True))), symbols)

    def trace_frame(self, soft: Array, prior: Array | None, engine: Engine) -> Trace:
        """Lists too long for the reference are left to the kernel, and traced only at their top."""
        from refmodel.decoders.list_viterbi import fast

        plan, symbols = self.plan, self.message_symbols(len(soft))
        largest = self._largest(len(soft), _TRACED_ENTRIES)
        selection = reference.select(plan, soft, largest) if engine == "reference" else None
        report = self._report(selection or fast.decode(plan, Frames.of(soft[None]), 1), symbols)
        lists = reference.run(plan, soft, self._traced_list(len(soft)))
        rank = report.counts["rank"]
        metrics = lists.path_metrics.reshape(len(lists.path_metrics), -1)
        signals = {"rank": Signal(rank[None], self.rank_bits, "frame", is_port=True)}
        events = {"list_erasures": int(rank[0] == 0), "ranks_above_one": int(rank[0] > 1)}
        peaks = {}
        if self.metric_bits is not None:
            peaks["metric_range"] = int(metrics[np.isfinite(metrics)].max(initial=0))
            events |= {"metric_saturations": lists.dropped, "overflows": 0}
            events["ties"] = int((np.diff(lists.costs) == 0).sum())
            metrics = np.minimum(metrics, plan.ceiling).astype(np.int64)
        signals["path_metrics"] = Signal(metrics, self.metric_bits, "entry")
        return Trace(report.message[0], signals, events, peaks)

    def traced_values(self, steps: int) -> int:
        return steps * self.trellis.num_states * self._traced_list(steps * self.trellis.n)

    def _traced_list(self, length: int) -> int:
        """Return the entries of each state's list that a trace shows."""
        if not self.plan.is_parallel:
            return 1
        return min(self.plan.list_size, self._largest(length, _REFERENCE_ENTRIES))

    @property
    def rank_bits(self) -> int:
        return self.plan.last_rank.bit_length()

    @property
    def cautions(self) -> list[str]:
        if self.metric_bits is None or self.metric_bits >= self._safe_bits:
            return []
        return [
            f"decoder.metric_bits = {self.metric_bits} is below the safe width of "
            f"{self._safe_bits}; paths can drop out of the list, exactly as in hardware"
        ]

    @property
    def passes(self) -> int:
        return 8

    @property
    def proven_metric_range(self) -> int | None:
        return self._bound

    def cost(self, steps: int) -> Cost:
        """As a parallel decoder, whatever the schedule."""
        trellis, size, bits = self.trellis, self.plan.list_size, self.metric_bits or 0
        pointer = (trellis.num_inputs * size - 1).bit_length()
        entry = bits + self.plan.elf.degree + (trellis.num_states - 1).bit_length()
        entries = trellis.num_states * size
        adders = entries * trellis.num_inputs * 2 * bits
        return Cost(entries * (steps * pointer + 2 * entry), adders)

    def ideal_table(self) -> dict[str, Any]:
        return {"algorithm": self.algorithm, "schedule": "serial", "list_size": MAX_LIST}

    def search_ladders(self) -> dict[str, list[Any]]:
        sizes = [1, 2, 4, 8, 16, 64]
        return {"list_size": sizes if self.plan.is_parallel else [*sizes, 256, 1024, 1 << 14]}

    def to_table(self) -> dict[str, Any]:
        table = {
            "algorithm": self.algorithm,
            "schedule": self.options.schedule,
            "list_size": self.plan.list_size,
        }
        return table | ({} if self.metric_bits is None else {"metric_bits": self.metric_bits})

    def describe(self) -> dict[str, object]:
        return {} if self.metric_bits is None else {"safe_metric_bits": self._safe_bits}

    @property
    def _safe_bits(self) -> int:
        return ((self._bound or 0) + 1).bit_length()

    def _largest(self, length: int, entries: int) -> int:
        return max(1, entries * self.trellis.n // (length * self.trellis.num_states))

    def _report(self, selection: Selection, symbols: int) -> Decoded:
        rank, size = selection.rank, self.plan.list_size
        depth = np.where(rank == 0, size, rank)
        if self.plan.is_parallel:
            depth = np.minimum(1 << np.ceil(np.log2(depth)).astype(np.int64), size)
        counts = {"rank": rank, "list_size": depth}
        if self.termination == "tail-biting":
            counts["tail_biting_paths"] = selection.circular_rank
        message = np.ascontiguousarray(self.trellis.message_of(selection.inputs)[:, :symbols])
        return Decoded(message, rank == 0, counts)
