"""Size and speed on an FPGA."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from refmodel.api.arguments import DECIBELS, Number, OneOf, PathLike, Whole, as_path, several
from refmodel.api.calls import Overrides, Progress, as_design, progress_bar, warn
from refmodel.api.outputs import require_writable_folder
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table, optional, spread
from refmodel.api.shared_options import CORES, DESIGN, OUT
from refmodel.design.design import Design
from refmodel.design.loading import Source
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.simulation.simulators import choose_simulator
from refmodel.hardware.synthesis import flow
from refmodel.hardware.synthesis.netlist import require_cell_models, simulate_netlist
from refmodel.hardware.synthesis.targets import TARGETS, USUAL_TARGET, TargetName
from refmodel.hardware.synthesis.targets.base import Area, Placement
from refmodel.hardware.synthesis.throughput import bits_per_clock, frames_in_mean
from refmodel.vectors.vector_set import generate


@dataclass(frozen=True)
class NetlistCheck(Result):
    """The output beats of a netlist that were compared with the model, and any failure."""

    compared: int
    failure: str | None


@dataclass(frozen=True, kw_only=True)
class CoreFigures(Result):
    """One core's size and speed. A core that was not placed has no device and no clock rate.

    A rate that depends on the data is the mean of `rate_frames` frames at `rate_ebn0_db`.
    """

    core: str
    device: str | None
    _area: Area = spread()  # the resources of the target, which on an FPGA are the next four
    luts: int = optional()
    flip_flops: int = optional()
    block_rams: int = optional()
    multipliers: int = optional()
    fmax_mhz: float | None
    clocks_mhz: list[float]
    bits_per_clock: float | None
    mbit_per_s: float | None
    rate_ebn0_db: float | None = optional()
    rate_frames: int | None = optional()
    netlist: NetlistCheck | None = optional()


@dataclass(frozen=True, kw_only=True)
class Synthesis(CoreFigures):
    """The figures of all `cores`. The last one's, usually the decoder's, stand here as well."""

    fpga: str
    cores: list[CoreFigures]

    @property
    def passed(self) -> bool | None:
        """Whether every netlist matched the model, or None if none was simulated."""
        checks = [each.netlist for each in self.cores if each.netlist]
        return not any(each.failure for each in checks) if checks else None

    def _json_keys(self) -> Sequence[str]:
        return list(dict.fromkeys(["fpga", *super()._json_keys()]))

    def _blocks(self) -> Blocks:
        columns = {"core": "core", "device": "device", **TARGETS[self.fpga].resources}
        columns |= {"fmax_mhz": "MHz", "mbit_per_s": "Mbit/s"}
        rows = [[_cell(getattr(each, key)) for key in columns] for each in self.cores]
        yield Table(rows, list(columns.values()))
        for each in self.cores:
            if each.rate_frames:
                yield (
                    f"The {each.core}'s rate depends on the data. This is its mean over "
                    f"{each.rate_frames} frames at Eb/N0 = {each.rate_ebn0_db:g} dB."
                )
            if checked := each.netlist:
                passed = f"{checked.compared} output beats match the model"
                verdict = "FAIL" if checked.failure else "PASS"
                yield f"{verdict} {each.core} netlist: {checked.failure or passed}"


@public
def synthesise(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    core: Annotated[str | Iterable[str] | None, CORES] = None,
    fpga: Annotated[TargetName, OneOf(TARGETS)] = USUAL_TARGET,
    seeds: Annotated[int, Whole(0, 99)] = 1,
    ebn0: Annotated[float, Number(*DECIBELS)] = 2.0,
    verify: bool = False,
    out: Annotated[PathLike | None, replace(OUT, metavar="DIR")] = None,
    progress: Progress = False,
) -> Synthesis:
    """Give each core's size, clock rate and throughput on an FPGA, from Yosys and nextpnr.

    Args:
        fpga: The FPGA family.
        seeds: Place so many times, and give the median clock. 0 gives the size alone.
        ebn0: The Eb/N0 in dB at which to measure a rate that depends on the data.
        verify: Simulate the netlist against the vectors, where Yosys has models of its cells.
        out: Keep the netlist and the tools' logs.

    Returns:
        A `Synthesis`, with the figures of each of its `cores`, and with `verify`, `passed`.

    >>> found = synthesise("k3", core="encoder", fpga="ice40", seeds=0)
    >>> 0 < found.luts < 100, found.block_rams, found.fmax_mhz
    (True, 0, None)
    """
    if verify:
        require_cell_models(fpga)
    keep = as_path(out)
    require_writable_folder(keep)
    design, rows = as_design(design, overrides), []
    cores = build_cores(design, several(core))
    if seeds or verify:
        choose_simulator(None)  # refuse before the slow part
    with (
        progress_bar(progress, "synthesising", "runs", len(cores) * (1 + seeds)) as bar,
        TemporaryDirectory() as spare,
    ):
        folder = keep or Path(spare)
        for each in cores:
            warn(each.notes)
            area, placed = flow.map_and_place(each, fpga, range(1, seeds + 1), folder, bar.update)
            if placed.note:
                warn([f"the {each.name} has no clock rate: {placed.note}"])
            figures = _figures(design, each, area, placed, ebn0)
            if verify:
                figures = replace(figures, netlist=_check_netlist(design, each, fpga, folder))
            rows.append(figures)
    last = {each.name: getattr(rows[-1], each.name) for each in fields(CoreFigures)}
    return Synthesis(**last, fpga=fpga, cores=rows)


def _figures(design: Design, core: Core, area: Area, placed: Placement, ebn0: float) -> CoreFigures:
    mhz = placed.fmax_mhz
    bits = bits_per_clock(design, core, choose_simulator(None), ebn0) if mhz else None
    frames = frames_in_mean(design, core) if bits else None
    return CoreFigures(
        core=core.name,
        device=placed.device,
        _area=area,
        fmax_mhz=mhz,
        clocks_mhz=list(placed.clocks_mhz),
        bits_per_clock=bits,
        mbit_per_s=None if bits is None or mhz is None else bits * mhz,
        rate_ebn0_db=ebn0 if frames else None,
        rate_frames=frames or None,
    )


def _check_netlist(design: Design, core: Core, target: str, folder: Path) -> NetlistCheck:
    netlist = (folder / f"{core.name}_netlist.v").read_bytes()
    run = simulate_netlist(core, netlist, generate(design), choose_simulator(None), target)
    return NetlistCheck(run.of_given.compared, run.failure.message if run.failure else None)


def _cell(value: object) -> str:
    if value is None:
        return "-"
    return f"{value:.1f}" if isinstance(value, float) else str(value)
