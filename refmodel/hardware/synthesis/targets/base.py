"""What synthesis needs of a target: its script, its units of area and its place-and-route."""

import statistics
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

Area = dict[str, int]  # by the keys of a target's `resources`


@dataclass(frozen=True)
class Placement:
    """Without a device, the core was not placed. `note` says why there is no clock rate."""

    device: str | None = None
    clocks_mhz: list[float] = field(default_factory=list)  # one for each seed
    note: str | None = None

    @property
    def fmax_mhz(self) -> float | None:
        return statistics.median(self.clocks_mhz) if self.clocks_mhz else None


@dataclass(frozen=True)
class CellModels:
    """Yosys's own Verilog of a target's cells, with which a netlist can be simulated."""

    file: str  # among Yosys's data
    defines: Mapping[str, int] = field(default_factory=dict)


class Target(ABC):
    """Only `script` and `area` are needed: a target may have no placer and no models."""

    name: str  # for --fpga
    title: str  # for sentences and plots
    resources: Mapping[str, str]  # the key of each in results, and its heading in tables
    unit: str  # the resource by which a study compares designs
    ram: str | None = None  # the resource that holds memories, unless they count as logic
    tools: tuple[str, ...] = ("yosys",)  # each from the package yowasp-NAME
    cell_models: CellModels | None = None
    unmodelled = "these cells"  # what Yosys lacks, if there are no `cell_models`

    @abstractmethod
    def script(self, top: str) -> str:
        """Return the Yosys commands that map the sources, once read, to the target's cells."""

    @abstractmethod
    def area(self, cells: Mapping[str, int]) -> Area:
        """Count the resources, from the number of cells of each type."""

    def place(
        self, area: Area, seeds: Sequence[int], folder: Path, on_step: Callable[[], object]
    ) -> Placement:
        """Place and route what `script` left in `folder`, once for each seed, and log there."""
        return Placement(note=f"there is no placer for {self.name}")
