"""The message bits that a core passes in a clock, measured by simulating it at full rate."""

import math

from refmodel.design.design import Design
from refmodel.errors import RefmodelError
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.verilog import sources
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.compiled import CompiledSimulation
from refmodel.hardware.simulation.our_cores import OurCore
from refmodel.hardware.simulation.simulation import HdlSimulation
from refmodel.hardware.simulation.simulators import long_run_simulators
from refmodel.vectors.stimulus import default_length, encodable_length
from refmodel.vectors.vector_set import generate

_USUAL_STEPS = 48
_MEAN_BITS, _MEAN_BITS_IF_SLOW = 1 << 11, 1 << 15
_LEAST_FRAMES = 4


def frames_in_mean(design: Design, core: Core) -> int | None:
    """Return the frames over which the rate is averaged, if it depends on the data."""
    table = design.decoder.to_table()
    if core.name != "decoder" or not (table.get("early_stop") or table.get("schedule") == "serial"):
        return None
    bits = _MEAN_BITS_IF_SLOW if core.is_slow else _MEAN_BITS
    return max(bits // default_length(design), _LEAST_FRAMES)


def bits_per_clock(design: Design, core: Core, simulator: str, ebn0_db: float = 2.0) -> float:
    """Time two runs, and take the difference, so that the latency drops out.

    A rate that depends on the data is its mean at `ebn0_db`.
    """
    build, runs, clocks = Build(core.top, sources(core)), _two_runs(design, core), []
    is_compiled = core.is_slow and any(each.problem() is None for each in long_run_simulators())
    simulation = CompiledSimulation(build) if is_compiled else HdlSimulation(simulator, build)
    with simulation:
        for count, length in runs:
            frames = generate(
                design,
                frames=count,
                length=length,
                ebn0_db=ebn0_db,
                directed=False,
                traces=not is_compiled,
            ).frames
            adapter = OurCore(core, design, frames[0], probes=not is_compiled)
            bench = Bench(adapter, simulation, stalls=False)
            run = bench.check(bench.transfers(frames))
            if failure := run.score.failure:
                raise RefmodelError(f"the {core.name} does not match the model: {failure.message}")
            clocks.append(run.timing[1])
    symbols = math.prod(runs[1]) - math.prod(runs[0])
    return symbols * math.log2(design.code.trellis.q) / (clocks[1] - clocks[0])


def _two_runs(design: Design, core: Core) -> list[tuple[int, int]]:
    """Return the count and the length of each run's frames.

    With a fixed length, the second run has more frames. Otherwise its one frame is longer, by
    whole blocks and periods, so that the tail drops out too.
    """
    if count := frames_in_mean(design, core):
        return [(2, default_length(design)), (2 + count, default_length(design))]
    code, table = design.code, design.decoder.to_table()
    block = table.get("traceback_block") or table.get("window")
    unit = math.lcm(block if isinstance(block, int) else 1, code.puncturing.period, 2)
    more = code.trellis.k * unit * math.ceil(_USUAL_STEPS / unit)
    first = encodable_length(design, more + code.trellis.k * design.decoder.window_steps)
    if code.fixed_length:
        return [(2, first), (3, first)]
    return [(1, first), (1, encodable_length(design, first + more))]
