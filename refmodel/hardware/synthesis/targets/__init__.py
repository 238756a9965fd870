"""What a core can be synthesised for."""

from typing import Final, Literal

from refmodel.hardware.synthesis.targets.base import Target
from refmodel.hardware.synthesis.targets.lattice import Ecp5, Ice40

TargetName = Literal["ecp5", "ice40"]  # for the public signatures
USUAL_TARGET: Final = "ecp5"

TARGETS: dict[str, Target] = {each.name: each for each in (Ecp5(), Ice40())}
