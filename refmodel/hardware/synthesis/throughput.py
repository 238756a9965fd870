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

    With a fixed length, the second run has one more frame. Otherwise its one frame is longer, by
    whole blocks and periods, so that the tail drops out too. A rate that depends on the data is the
    mean over several more frames, at `ebn0_db`.
    """
    code, table = design.code, design.decoder.to_table()
    block = table.get("traceback_block") or table.get("window")
    unit = math.lcm(block if isinstance(block, int) else 1, code.puncturing.period, 2)
    more = code.trellis.k * unit * -(-_USUAL_STEPS // unit)
    first = encodable_length(design, more + code.trellis.k * design.decoder.window_steps)
    lengths = (
        [(2, first), (3, first)]
        if code.fixed_length
        else [(1, first), (1, encodable_length(design, first + more))]
    )
    if count := frames_in_mean(design, core):
        length = default_length(design)
        lengths = [(2, length), (2 + count, length)]
    clocks = []
    build = Build(core.top, sources(core))
    is_compiled = core.is_slow and any(each.problem() is None for each in long_run_simulators())
    with (
        CompiledSimulation(build) if is_compiled else HdlSimulation(simulator, build) as simulation
    ):
        for frames, length in lengths:
            vectors = generate(
                design,
                frames=frames,
                length=length,
                ebn0_db=ebn0_db,
                directed=False,
                traces=not is_compiled,
            )
            adapter = OurCore(core, design, vectors.frames[0], probes=not is_compiled)
            bench = Bench(adapter, simulation, stalls=False)
            run = bench.check(bench.transfers(vectors.frames))
            if failure := run.score.failure:
                raise RefmodelError(f"the {core.name} does not match the model: {failure.message}")
            clocks.append(run.timing[1])
    symbols = math.prod(lengths[1]) - math.prod(lengths[0])
    return symbols * math.log2(code.trellis.q) / (clocks[1] - clocks[0])
