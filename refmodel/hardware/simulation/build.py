"""What a simulator is given to compile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

Language = Literal["Verilog", "VHDL"]


def language_of(file: Path | str) -> Language:
    return "VHDL" if Path(file).suffix.lower() in (".vhd", ".vhdl") else "Verilog"


@dataclass(frozen=True)
class Build:
    """Each source is a file's path, or its name and content."""

    top: str
    sources: Sequence[Path] | Mapping[str, bytes]
    include_folders: Sequence[Path] = ()
    parameters: Mapping[str, int | str] = field(default_factory=dict)
    defines: Mapping[str, int | str] = field(default_factory=dict)
    search_folders: Sequence[Path] = ()  # for modules, by their names
    library: str = "work"
    libraries: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    data: Mapping[str, Path] = field(default_factory=dict)  # files that it reads, by its names
    is_optimised: bool = False  # it is then built more slowly, and runs faster
    assertions_at_start: bool = True  # whether an excusable report counts
    has_delays: bool = False  # or may have

    @property
    def language(self) -> Language:
        return "VHDL" if "VHDL" in map(language_of, self.sources) else "Verilog"
