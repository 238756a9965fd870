"""A module's latency, rate and waveform, from a simulation in which it matches the model."""

import math
from dataclasses import dataclass

from manual import DOCS
from manual.markdown import table
from manual.modules import declarations
from manual.waveform import Sample, draw
from refmodel.api.calls import as_overrides
from refmodel.design.loading import build
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import sources
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.compiled import CompiledSimulation
from refmodel.hardware.simulation.our_cores import OurCore
from refmodel.hardware.simulation.simulation import HdlSimulation
from refmodel.vectors.vector_set import generate

IMAGES = DOCS / "images" / "timing"

_FRAMES = 4
_EBN0_DB = 10.0  # so that the best path is valid, and a list decoder stops there
_SHOWN = [
    f"{side}_axis_{signal}"
    for side in "sm"
    for signal in ("tvalid", "tready", "tdata", "tkeep", "tlast")
]


@dataclass(frozen=True)
class Case:
    """A module within one core of a design, which is a preset and its KEY=VALUE changes."""

    module: str
    core: str
    design: str
    length: int = 240

    def simulate(self) -> tuple[list[Sample], float]:
        """Return the module's ports at each clock, and the message bits in a frame."""
        preset, *settings = self.design.split()
        design = build(preset, as_overrides(settings))
        length = design.code.fixed_length or self.length
        (core,) = build_cores(design, [self.core], length)
        frames = generate(design, frames=_FRAMES, length=length, ebn0_db=_EBN0_DB, directed=False)
        ports = [each.name for each in declarations(self.module) if each.name in _SHOWN]
        built = Build(core.top, self._with_probe(core, ports))
        simulator = CompiledSimulation(built) if core.is_slow else HdlSimulation("icarus", built)
        with simulator:
            adapter = OurCore(core, design, frames.frames[0], probes=False)
            bench = Bench(adapter, simulator, stalls=False)
            score = bench.check(bench.transfers(frames.frames)).score
            if score.failure or not score.compared:
                raise ValueError(f"{self} does not match the model: {score.failure}")
            lines = (simulator.run_folder / "ports.txt").read_text().splitlines()
        samples = [dict(zip(ports, line.split(), strict=True)) for line in lines]
        return samples, length * math.log2(design.code.trellis.q)

    def _with_probe(self, core: Core, ports: list[str]) -> dict[str, bytes]:
        instance = f"u_{self.module.removeprefix('rm_')}"
        values = ", ".join(f"{instance}.{port}" for port in ports)
        probe = (
            '  integer log;\n  initial log = $fopen("ports.txt", "w");\n'
            "  always @(posedge clk) if (rst === 1'b0) begin\n"
            f'    $fdisplay(log, "{" ".join(["%h"] * len(ports))}", {values});\n'
            "    $fflush(log);\n  end\nendmodule"
        )
        files, top = sources(core), f"{core.top}.sv"
        return files | {top: files[top].replace(b"endmodule", probe.encode())}


def timing(*cases: Case) -> str:
    """A table with a row for each case. It also draws the first case of each module."""
    rows, pictures = [], dict[str, str]()
    for case in cases:
        samples, bits = case.simulate()
        taken, given = (_transfers(samples, side) for side in "sm")
        ends_in = [clock for clock in taken if samples[clock]["s_axis_tlast"] == "1"]
        ends = [clock for clock in given if samples[clock]["m_axis_tlast"] == "1"]
        # The first frame finds the core empty, so it is left out.
        period = (ends[_FRAMES - 1] - ends[1]) / (_FRAMES - 2)
        design = " ".join(f"`{word}`" for word in case.design.split())
        figures = f"{bits:.0f}", given[0] - taken[0], f"{period:g}", f"{bits / period:.3g}"
        rows.append((f"`{case.module}`", design, *figures))
        if case.module not in pictures:
            moments = taken[0], ends_in[0], given[0], ends[0]
            draw(samples, moments, IMAGES / f"{case.module}.svg")
            caption = f"The first frame through {case.module}"
            pictures[case.module] = (
                f"This is the first frame through `{case.module}`, in {design}:\n\n"
                f"![{caption}](../images/timing/{case.module}.svg)\n"
            )
    headers = ["Module", "Design", "Message bits", "Latency, clocks", "Clocks a frame"]
    method = "These figures are [from a simulation](README.md#how-the-timing-is-measured).\n"
    return "\n".join([method, table([*headers, "Bits a clock"], rows), *pictures.values()])


def _transfers(samples: list[Sample], side: str) -> list[int]:
    valid, ready = f"{side}_axis_tvalid", f"{side}_axis_tready"
    return [clock for clock, each in enumerate(samples) if each[valid] == each[ready] == "1"]
