"""The keys of the [decoder] table for Viterbi decoding."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from refmodel.decoders.viterbi.arithmetic import CostKind
from refmodel.decoders.viterbi.arithmetic import Normalisation as Normalisation
from refmodel.errors import RefmodelError
from refmodel.settings import Settings

MAX_DEPTH = 1 << 16
MAX_METRIC_BITS = 48
SURVIVOR_KEYS = ("traceback", "survivors", "traceback_block")  # what a decision delay stands for
COST_KEYS = ("symbol_cost", "symbol_shift", "branch_round", "branch_shift", "branch_complement")
METRIC_KEYS = (
    "metric_bits",
    "normalisation",
    "threshold",
    "overflow",
    "normalise_above",
    "metric_limit",
)
INTEGER_KEYS = (*METRIC_KEYS, "input_limit", *COST_KEYS)  # which floats ignore

# What other people's decoders do. The design's table shows these keys only where they are set.
UNUSUAL_KEYS = (
    "input_limit",
    *COST_KEYS,
    "overflow",
    "normalise_above",
    "metric_limit",
    "best_tie",
    "best_numbering",
    "block_offset",
    "flush",
    "wrap_skip",
)

Flush = Literal["at-once", "after-last", "erasures"]

_Depth = Annotated[int, Field(ge=1, le=MAX_DEPTH)]
_Steps = Annotated[int, Field(ge=0, le=MAX_DEPTH)]
_Shift = Annotated[int, Field(ge=0, le=16)]
_Natural = Annotated[int, Field(ge=0, lt=1 << 40)]


class ViterbiOptions(Settings):
    """What the user asked for. A key left at None gets a default that depends on the code."""

    table: ClassVar[str] = "decoder"

    traceback: _Depth | Literal["frame"] | None = Field(
        default=None, description=f'a depth from 1 to {MAX_DEPTH} steps, or "frame"'
    )
    """The steps that a traceback goes back before it starts to decide bits. `"frame"` waits for the
    frame's end. Default: `"frame"`, or where a depth is needed, 3.5 * memory / (1 - rate)."""
    survivors: Literal["traceback", "register-exchange", "none"] = Field(
        default="traceback", description='"traceback", "register-exchange" or "none"'
    )
    """How the surviving paths are stored: as decisions in a RAM, as a register for each state, or
    not at all."""
    traceback_block: _Depth | None = Field(
        default=None, description=f"the steps that one traceback decodes, from 1 to {MAX_DEPTH}"
    )
    """A smaller block lowers the latency, and needs more tracebacks. Default: the depth, made
    even."""
    block_offset: _Steps = Field(
        default=0, description="the steps by which a frame's first block is shorter, from 0"
    )
    """Every block starts so many steps earlier."""
    decision_delay: _Steps | None = Field(
        default=None,
        description=f"the steps that follow a step before it is decided, from 0 to {MAX_DEPTH}",
    )
    """This is register exchange at that depth. It replaces `traceback`, `survivors` and
    `traceback_block`."""
    wrap_around: _Steps | Annotated[list[_Steps], Field(min_length=2, max_length=2)] | None = Field(
        default=None,
        description=f"the steps added at each end of a tail-biting frame, from 0 to {MAX_DEPTH}, "
        "or a list of those before and after",
    )
    """Decodes a tail-biting frame by extending it cyclically, as hardware does. Default: the depth;
    without one, decoding is exact."""
    wrap_skip: _Steps = Field(
        default=0, description="how many of a frame's first steps are read from the steps after it"
    )
    """Those steps are decided in their second pass."""
    flush: Flush = Field(
        default="at-once", description='how a frame ends: "at-once", "after-last" or "erasures"'
    )
    """Which traceback decodes the last steps of a frame."""
    start_state: _Natural | Literal["best"] = Field(
        default="best",
        description='where a traceback within the frame starts: "best" or a state number',
    )
    """A fixed state saves the search for the best one, and needs a deeper traceback."""
    end_state: _Natural | Literal["best"] | None = Field(
        default=None,
        description='where the last traceback of a frame starts: "best" or a state number',
    )
    """A zero-terminated frame is known to end in state 0. Default: 0 if zero-terminated, or else
    `"best"`."""
    metric_bits: Annotated[int, Field(ge=2, le=MAX_METRIC_BITS)] | None = Field(
        default=None, description=f"the width of a path metric, from 2 to {MAX_METRIC_BITS}"
    )
    """A width below the safe one gives a warning, and then overflows exactly as the RTL does.
    Default: the safe width."""
    normalisation: Normalisation | None = Field(
        default=None, description='"modulo", "subtract-minimum", "threshold" or "none"'
    )
    """How path metrics are kept from growing for ever. Default: `"modulo"`."""
    threshold: Annotated[int, Field(ge=1, lt=1 << MAX_METRIC_BITS)] | None = Field(
        default=None,
        description="the positive integer to subtract once every metric has reached it",
    )
    """It needs `normalisation = "threshold"`. Default: 2^(`metric_bits` - 1)."""
    overflow: Literal["saturate", "wrap"] | None = Field(
        default=None, description='what a sum does unless metrics are modulo: "saturate" or "wrap"'
    )
    """With `"wrap"`, sums wrap while metrics are still compared as plain numbers. Default:
    `"saturate"`."""
    normalise_above: _Natural | None = Field(
        default=None,
        description="the metric that state 0 must exceed for the minimum to be subtracted",
    )
    """It needs `normalisation = "subtract-minimum"`. Default: every step subtracts."""
    metric_limit: Annotated[int, Field(ge=1, lt=1 << MAX_METRIC_BITS)] | None = Field(
        default=None, description="the positive integer that metrics saturate to after normalising"
    )
    """It needs a `normalisation` other than `"modulo"`."""
    initial_metrics: Literal["known"] | _Natural | list[_Natural] | None = Field(
        default=None,
        description='"known", the metric of every state but 0, or a list with one a state',
    )
    """With `"known"`, only paths from the start state can win. Use 0 to join a stream that is under
    way. Default: `"known"`."""
    tie: Literal["lower", "higher"] = Field(
        default="lower", description='the state that wins a tie: "lower" or "higher"'
    )
    """Settles a tie between branches, and between best states."""
    best_tie: Literal["lower", "higher"] | list[_Natural] | None = Field(
        default=None,
        description='the best state in a tie: "lower", "higher", or every state, winners first',
    )
    """Settles a tie between best states in another way. Default: as `tie`."""
    best_numbering: Literal["newest-highest", "newest-lowest"] = Field(
        default="newest-highest",
        description='the state numbers that best_tie goes by: "newest-highest" or "newest-lowest"',
    )
    """With `"newest-lowest"`, those state numbers have their digits reversed."""
    input_limit: Annotated[int, Field(ge=1, le=1 << 16)] | None = Field(
        default=None, description="the positive magnitude that soft values saturate to"
    )
    """With 4-bit input, 7 reads the most negative code as its neighbour."""
    symbol_cost: CostKind = Field(
        default="relative", description='"relative", "distance" or "correlation"'
    )
    """How a soft value becomes the costs of a 0 and of a 1."""
    symbol_shift: _Shift = Field(
        default=0, description="the low bits dropped from each symbol's cost, from 0 to 16"
    )
    """For distances, this drops the low bits of the word."""
    branch_round: Annotated[int, Field(ge=0, lt=1 << 16)] = Field(
        default=0, description="what is added to a branch's sum before its shift, from 0"
    )
    """It must be below 2^`branch_shift`."""
    branch_shift: _Shift = Field(
        default=0, description="the low bits dropped from a branch's sum, from 0 to 16"
    )
    """The branch metric is (the sum of its costs + `branch_round`) >> `branch_shift`."""
    branch_complement: bool = Field(
        default=False,
        description="true if a butterfly's crossing branches take the other metric's complement",
    )
    """Software decoders do this to form one branch metric for each butterfly."""
    branch_metrics: Literal["plain", "transform"] | None = Field(
        default=None, description='"plain" or "transform"; by default, the faster one'
    )
    """How branch metrics are summed. It changes no bit. Default: the faster one."""

    @property
    def exchanges_registers(self) -> bool:
        return self.survivors != "traceback" or self.decision_delay is not None

    @property
    def unusual(self) -> dict[str, Any]:
        """The keys of UNUSUAL_KEYS that are not at their defaults."""
        fields = type(self).model_fields
        values = {key: getattr(self, key) for key in UNUSUAL_KEYS}
        return {key: value for key, value in values.items() if value != fields[key].default}

    def _check(self) -> None:
        given = self.model_fields_set & set(SURVIVOR_KEYS)
        if self.decision_delay is not None and given:
            raise RefmodelError(f"give decoder.decision_delay or decoder.{min(given)}, not both")
        if self.threshold is not None and self.normalisation != "threshold":
            raise RefmodelError('decoder.threshold needs decoder.normalisation = "threshold"')
        if self.survivors == "none" and (self.traceback or self.traceback_block):
            raise RefmodelError(
                'decoder.survivors = "none" has nothing to trace; remove decoder.traceback and '
                "decoder.traceback_block"
            )
        if self.normalise_above is not None and self.normalisation != "subtract-minimum":
            raise RefmodelError(
                'decoder.normalise_above needs decoder.normalisation = "subtract-minimum"'
            )
        for key in ("overflow", "metric_limit"):
            if getattr(self, key) is not None and self.normalisation in (None, "modulo"):
                raise RefmodelError(
                    f"decoder.{key} needs a decoder.normalisation other than modulo"
                )
        if self.normalisation == "none" and self.metric_bits is None:
            raise RefmodelError(
                'no width is safe for decoder.normalisation = "none"; give decoder.metric_bits'
            )
        if self.branch_round >= 1 << self.branch_shift:
            raise RefmodelError(
                f"decoder.branch_round must be below 2^branch_shift = {1 << self.branch_shift}; "
                f"got {self.branch_round}"
            )
