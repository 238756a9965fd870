"""A user's core as `identify` drives it: each frame alone, after a reset and without pauses."""

from dataclasses import dataclass, replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.schedules import MOST_STEPS
from refmodel.errors import RefmodelError
from refmodel.habits.keys import Keys
from refmodel.hardware.simulation.added_frames import nearest_length
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.experiments import Alone, observe
from refmodel.hardware.simulation.user_cores import UserCore
from refmodel.vectors.vector_set import Frame


@dataclass(frozen=True)
class LoneFrames:
    bench: Bench
    core: UserCore

    @property
    def design(self) -> Design:
        return self.core.model

    @property
    def role(self) -> str:
        return self.core.role

    def length(self, wanted: int) -> int:
        return nearest_length(self.core, wanted)

    def observe(self, inputs: list[Array], window: int | None) -> Observation:
        core = self.core
        if core.is_stream and core.role == "decoder" and core.dut.input.flush is None:
            core.flush_steps = 64 + (4 * window if window else 3 * MOST_STEPS)
        latency = 0 if core.has_latency else None
        bench = replace(self.bench, adapter=core, latency=latency, is_experiment=True)
        alone = Alone.of(bench, bench.transfers([self._frame(each) for each in inputs]))
        seen = observe(bench, alone.pairs, None)
        if seen is None or not any(map(len, seen.outputs)):
            failure = alone.run.score.failure
            reason = f": {failure.message}" if failure else ""
            raise RefmodelError(f"{core.dut.module.top} gave no output{reason}")
        return seen

    def recoded(self, keys: Keys) -> "LoneFrames":
        core = self.core
        return LoneFrames(self.bench, UserCore(core.dut, build(core.design, keys), core.wires))

    def _frame(self, given: Array) -> Frame:
        """Of a decoder's message and codeword, only the lengths matter."""
        design = self.core.design
        if self.role == "encoder":
            return Frame("chosen", given, design.encode(given), np.zeros(0), given)
        message = np.zeros(design.message_length_of(len(given)), np.uint8)
        return Frame("chosen", message, design.encode(message), given, message)
