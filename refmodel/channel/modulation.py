"""The [channel] table."""

from typing import Annotated, ClassVar, Literal

from pydantic import BeforeValidator, Field

from refmodel.settings import Settings

DEMAPPER_KEYS = ("demapper_bits", "demapper_shift")


def _named(value: object) -> object:
    """Without its quotes, which a shell strips, 802.11 is a number."""
    return str(value).lower() if isinstance(value, str | float) else value


class Modulation(Settings):
    """The modulation, and the widths of its demapper."""

    table: ClassVar[str] = "channel"

    modulation: Literal["bpsk", "qpsk", "16qam", "64qam", "256qam", "orthogonal"] | None = Field(
        default=None, description='"bpsk", "qpsk", "16qam", "64qam", "256qam" or "orthogonal"'
    )
    """How coded symbols are sent. `"orthogonal"` sends q samples for each symbol. Default:
    `"bpsk"`, or `"orthogonal"` if q is odd."""
    mapping: (
        list[list[int]] | Annotated[Literal["802.11", "3gpp"], BeforeValidator(_named)] | None
    ) = Field(
        default=None,
        description='"802.11", "3gpp", or a list of each label\'s point, as [I, Q] in odd numbers',
    )
    """Which point of the constellation each label has. Default: a Gray mapping."""
    interleaver_seed: Annotated[int, Field(ge=0)] | None = Field(
        default=None,
        description="a non-negative integer that picks a random order for the coded symbols",
    )
    """Sends a frame's coded symbols in a random order, as bit-interleaved coded modulation
    needs."""
    demapper_bits: Annotated[int, Field(ge=2, le=16)] | None = Field(
        default=None, description="the width of the demapper's outputs, from 2 to 16"
    )
    """The width of the decoder's input. Default: wide enough never to saturate, up to 16."""
    demapper_shift: Annotated[int, Field(ge=0, le=16)] | None = Field(
        default=None, description="the low bits that the demapper rounds off, from 0 to 16"
    )
    """Each bit that is rounded off halves the demapper's outputs. Default: 0."""
