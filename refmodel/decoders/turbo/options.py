"""The keys of the [decoder] table for a turbo code: its own, and those of its SISO decoder."""

from typing import Annotated, Literal

from pydantic import Field

from refmodel.decoders.bcjr.options import LogOptions, MaxLogOptions
from refmodel.errors import RefmodelError
from refmodel.settings import Settings


class TurboOptions(Settings):
    iterations: Annotated[int, Field(ge=1, le=100)] = Field(
        default=6, description="the runs through both constituent decoders, from 1 to 100"
    )
    """With `early_stop`, this is the most that are run."""
    early_stop: bool | None = Field(
        default=None, description="true, to stop as soon as an iteration passes code.elf, or false"
    )
    """The CRC is checked after each whole iteration. Default: `false`."""
    window_start: Literal["warm-up", "last-iteration"] | None = Field(
        default=None, description='"warm-up" or "last-iteration": where windows get their metrics'
    )
    """With `"last-iteration"`, a window starts from the metrics that its neighbour reached one
    iteration earlier, as in hardware. Default: `"warm-up"` with one engine."""
    engines: Annotated[int, Field(ge=1, le=1024)] | None = Field(
        default=None, description="the SISO decoders that share a frame, from 1 to 1024"
    )
    """More than one implies `window_start = "last-iteration"`. Default: 1."""

    @property
    def iterating_engines(self) -> int | None:
        """The engines, if windows start from the last iteration's metrics."""
        engines = self.engines or 1
        if engines > 1 and self.window_start == "warm-up":
            raise RefmodelError(
                f'decoder.engines = {engines} needs decoder.window_start = "last-iteration"'
            )
        return engines if engines > 1 or self.window_start == "last-iteration" else None


class TurboMaxLogOptions(MaxLogOptions, TurboOptions):
    pass


class TurboLogOptions(LogOptions, TurboOptions):
    pass
