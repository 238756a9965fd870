"""Simulating a synthesised netlist, with Yosys's own models of the target's cells."""

from refmodel.errors import RefmodelError, spell
from refmodel.hardware.cores.core import Core
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.verification import Verification, check_core
from refmodel.hardware.synthesis.targets import TARGETS
from refmodel.hardware.synthesis.targets.base import CellModels
from refmodel.hardware.synthesis.tools import tool_data
from refmodel.vectors.vector_set import VectorSet


def require_cell_models(target: str) -> CellModels:
    if models := TARGETS[target].cell_models:
        return models
    able = " or ".join(name for name, each in TARGETS.items() if each.cell_models)
    raise RefmodelError(
        f"{spell('--verify')} needs {spell('--fpga')} {able}: Yosys has no model of "
        f"{TARGETS[target].unmodelled}"
    )


def simulate_netlist(
    core: Core, netlist: bytes, vectors: VectorSet, simulator: str, target: str
) -> Verification:
    models = require_cell_models(target)
    files = {"cells.v": (tool_data("yosys") / models.file).read_bytes(), "netlist.v": netlist}
    build = Build(core.top, files, defines=models.defines)
    return check_core(core, vectors.design, vectors.frames, simulator, build=build, probes=False)
