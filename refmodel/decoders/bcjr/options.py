"""The keys of the [decoder] table for BCJR (MAP) decoding."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from refmodel.errors import RefmodelError
from refmodel.settings import Settings

MAX_WINDOW = 1 << 16
SCALE_BITS = 4
HALF_SCALE = 1 << (SCALE_BITS - 1)  # added before a shift, it rounds

_Steps = Annotated[int, Field(ge=1, le=MAX_WINDOW)]
_Width = Annotated[int, Field(ge=2, le=28)] | None


class MaxLogOptions(Settings):
    table: ClassVar[str] = "decoder"

    window: _Steps | Literal["frame"] | None = Field(
        default=None,
        description=f'the steps in a sliding window, from 1 to {MAX_WINDOW}, or "frame"',
    )
    """The steps whose outputs come from one backward pass. Default: `warm_up` if given, or
    `"frame"`; for streams and tail-biting turbo codes, Viterbi's depth or 16 if that is more."""
    warm_up: _Steps | None = Field(
        default=None,
        description=f"the steps that a backward pass runs before a window, up to {MAX_WINDOW}",
    )
    """The warm-up lets the backward metrics settle. Default: the window."""
    prior_bits: _Width = Field(
        default=None, description="the width of an a-priori value, from 2 to 28"
    )
    """In a turbo decoder, this is also the width of an extrinsic value. Default: the input's width
    + 2."""
    branch_bits: _Width = Field(
        default=None, description="the width of a branch metric, from 2 to 28"
    )
    """A width below the safe one gives a warning, and then saturates as the RTL does. Default: the
    safe width."""
    metric_bits: _Width = Field(
        default=None, description="the width of a state metric, from 2 to 28"
    )
    """A width below the safe one gives a warning, and then saturates or wraps as the RTL does.
    Default: the safe width."""
    output_bits: _Width = Field(
        default=None, description="the width of a soft output, from 2 to 28"
    )
    """A width below the safe one gives a warning, and then saturates as the RTL does. Default: the
    safe width."""
    normalisation: Literal["subtract-minimum", "modulo"] | None = Field(
        default=None, description='"subtract-minimum" or "modulo"'
    )
    """How state metrics are kept from growing for ever. Only Max-Log-MAP can be `"modulo"`.
    Default: `"subtract-minimum"`."""
    extrinsic_scale: Annotated[float, Field(gt=0, le=1, multiple_of=2**-SCALE_BITS)] | None = Field(
        default=None, description="a multiple of 1/16 up to 1, such as 0.75"
    )
    """The factor on each extrinsic output. Default: 1, or 0.75 for Max-Log-MAP on a turbo code."""


class ReducedOptions(MaxLogOptions):
    """Neither Log-MAP nor a turbo decoder has the reduced search."""

    kept_symbols: Annotated[int, Field(ge=1, le=256)] | None = Field(
        default=None, description="the likeliest symbols that each step searches, from 1 to q"
    )
    """Reduces the search of Max-Log-MAP on a `"gf-rsc"` code. No systematic symbol may be
    punctured. Default: q."""

    def _check(self) -> None:
        if self.kept_symbols and self.normalisation == "modulo":
            raise RefmodelError(
                'decoder.kept_symbols needs decoder.normalisation = "subtract-minimum"'
            )


class LogOptions(MaxLogOptions):
    noise_variance: Annotated[float, Field(ge=1e-12, le=1e12)] | None = Field(
        default=None, description="the positive variance of the noise on each sample"
    )
    """It scales the correction term. Default: 2, which takes BPSK samples to be LLRs; in
    `simulate`, the true one; in `study`, the true one at the target."""
    correction: (
        Annotated[list[Annotated[int, Field(ge=0, lt=1 << 12)]], Field(max_length=1 << 16)] | None
    ) = Field(default=None, description="the max* table: a list of integers, by difference from 0")
    """Replaces the correction term with your own table. Default: computed."""

    def _check(self) -> None:
        if self.normalisation == "modulo":
            raise RefmodelError('log-map needs decoder.normalisation = "subtract-minimum"')


def keys_beyond(options: Settings, part: type[Settings]) -> dict[str, Any]:
    """Return the keys that are set, but for those that `part` has."""
    return options.model_dump(exclude=set(part.model_fields), exclude_none=True)
