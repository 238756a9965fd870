"""What the bench needs of a simulator: to find it, build with it, run it and read its log."""

import os
import re
import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from refmodel.errors import RefmodelError
from refmodel.hardware.simulation import processes
from refmodel.hardware.simulation.build import Build, Language
from refmodel.hardware.simulation.code_coverage import CodePoint
from refmodel.hardware.simulation.processes import Command
from refmodel.hardware.simulation.reports import Report

_ERROR = re.compile(
    r"error|sorry|: not found$|: No such file|^\S.*\.vhdl?:\d+:\d+:(?! ?(warning|note|@))",
    re.IGNORECASE,
)


class BuildError(RefmodelError):
    """The simulator refused the sources."""


class Simulator(ABC):
    """The class says what a simulator can do. An instance has one design, built in `folder`."""

    name: ClassVar[str]  # for --sim and dut.simulator
    title: ClassVar[str]  # for sentences
    languages: ClassVar[tuple[Language, ...]]
    programs: ClassVar[tuple[str, ...]]
    how_to_install: ClassVar[str]
    waves_file: ClassVar[str]  # in the folder that it is run from
    fatal_signals: ClassVar[dict[int, Report]] = {}  # those that a core brings about
    is_fast: ClassVar[bool] = False  # it builds slowly, and then runs fast
    has_array_ports: ClassVar[bool] = True
    has_coverage: ClassVar[bool] = False  # it gives `take_coverage`
    has_long_runs: ClassVar[bool] = False  # it gives `compiled_player`

    def __init__(
        self, build: Build, files: list[Path], folder: Path, waves: bool, coverage: bool
    ) -> None:
        self.build, self.files, self.folder = build, files, folder
        self.waves, self.coverage = waves, coverage
        self.notes: list[str] = []

    @classmethod
    def problem(cls) -> str | None:
        """Return what the user must do before this simulator can be used, if anything."""
        if all(shutil.which(program) for program in cls.programs):
            return None
        return cls.how_to_install

    @abstractmethod
    def compile(self) -> None:
        """Build the design for cocotb, or raise BuildError."""

    @abstractmethod
    def command(self) -> Command:
        """Return the command that runs what was built, from any folder."""

    @abstractmethod
    def reports(self, log: str) -> Iterator[Report]:
        """Yield each stop, failed assertion and printed error of a run, in order.

        One that is left out here fails nothing, unless it ended the run.
        """

    def take_coverage(self, run_folder: Path) -> Iterator[tuple[CodePoint, int]]:
        """Yield the hits of each point in the last run, and forget them."""
        yield from ()

    def compiled_player(self, header: dict[str, Any]) -> Path:
        """Return a program that is the design and testbench/player.cpp, wired as a job's is."""
        raise NotImplementedError

    @property
    def top(self) -> str:
        """The top level's name, as the simulator spells it."""
        return self.build.top

    def environment(self) -> dict[str, str]:
        """A program that is killed leaves its temporary files, so they go into our folder."""
        return os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), str(self.folder))

    def errors_of(self, command: Command) -> str | None:
        """Run one step of a build, and return its errors if it fails."""
        log = self.folder / "build.log"
        status = processes.run(command, self.folder, log, self.environment())
        if status < 0:
            raise RefmodelError(f"{Path(command[0]).name} {processes.ending(status)}")
        if status == 0:
            return None
        return excerpt(log.read_text(errors="replace")) or f"it {processes.ending(status)}"

    def compile_verilog(self, command: Command, as_verilog_2005: Command) -> None:
        """Try the newest language first, and then for .v files one with fewer keywords."""
        errors = self.errors_of(command)
        has_old_files = any(file.suffix == ".v" for file in self.files)
        if errors and (not has_old_files or self.errors_of(as_verilog_2005)):
            raise self.refusal(errors)

    def refusal(self, errors: str) -> BuildError:
        return BuildError(f"{self.name} could not build {self.build.top}:\n{errors}")


def excerpt(log: str) -> str:
    """Return a log's first errors, which warnings may have pushed far from its end."""
    lines = log.splitlines()
    return "\n".join([line for line in lines if _ERROR.search(line)][:12] or lines[-25:])
