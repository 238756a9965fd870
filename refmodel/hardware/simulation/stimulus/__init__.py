"""Frames for what our cores can do beyond one vector set, such as a change of mode."""

from collections.abc import Callable

from refmodel.design.design import Design
from refmodel.hardware.cores import serial_list_viterbi
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.shared.turbo import is_turbo
from refmodel.hardware.simulation.stimulus import block_sizes, modes, ranks
from refmodel.vectors.vector_set import Frame

# The name of a core, the designs in which it needs further frames, and what makes them from a seed.
_MAKERS: list[tuple[str, Callable[[Design], object], Callable[[Design, int], list[Frame]]]] = [
    ("encoder", lambda design: design.modes, modes.encoder_frames),
    ("encoder", is_turbo, block_sizes.encoder_frames),
    ("decoder", lambda design: design.modes or design.synchroniser, modes.decoder_frames),
    ("decoder", lambda design: design.synchroniser, modes.slipping_frames),
    ("decoder", serial_list_viterbi.serves, ranks.ranked_frames),
    ("decoder", is_turbo, block_sizes.decoder_frames),
]


def run_time_frames(design: Design, core: Core, seed: int) -> list[Frame]:
    """Return them with a short one first. Most cores need none."""
    makers = [make for name, applies, make in _MAKERS if name == core.name and applies(design)]
    return [frame for make in makers for frame in make(design, seed)]
