"""The channels that a simulation or a study can name."""

from typing import Final, Literal

from refmodel.channel.base import Channel
from refmodel.channel.gaussian import Awgn, Rayleigh
from refmodel.channel.symmetric import BinarySymmetric, SymbolSymmetric

CHANNELS: dict[str, Channel] = {
    "awgn": Awgn(),
    "rayleigh": Rayleigh(),
    "bsc": BinarySymmetric(),
    "qsc": SymbolSymmetric(),
}

# These tell a user's type checker the names. At run time, only CHANNELS counts.
ChannelName = Literal["awgn", "rayleigh", "bsc", "qsc"]
DecibelChannelName = Literal["awgn", "rayleigh"]  # those that take no crossover

# The defaults, for a level of noise in dB and for a crossover probability.
USUAL_CHANNEL: Final = "awgn"
USUAL_CROSSOVER_CHANNEL: Final = "qsc"
