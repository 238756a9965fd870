"""A design compiled with testbench/player.cpp, which plays jobs far faster than cocotb can."""

from typing import Any

from refmodel.errors import RefmodelError
from refmodel.hardware.dut_file import Dut
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.simulation import HdlSimulation, Played
from refmodel.hardware.simulation.simulators import SIMULATORS, long_run_simulator


def require_compilable(dut: Dut, build: Build) -> None:
    simulator = SIMULATORS[long_run_simulator()]
    if build.language not in simulator.languages:
        raise RefmodelError(
            f"a long run is compiled by {simulator.title}, which does not read {build.language}"
        )
    if any(action.call for action in dut.actions()):
        raise RefmodelError("a long run is compiled, so it cannot call a Python hook")


class CompiledSimulation(HdlSimulation):
    grace = 10**7  # this player is fast, and sees no traces

    def __init__(self, build: Build) -> None:
        super().__init__(long_run_simulator(), build)

    def play(self, header: dict[str, Any]) -> Played:
        player = self.tool.compiled_player(header)
        arguments = [str(header[key]) for key in ("enable_pattern", "most_hangs", "grace")]
        return self._run_player(
            [player, self.job_folder, *arguments], self.tool.environment(), header
        )
