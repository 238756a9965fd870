"""Compiling a design, and running the cocotb tests of testbench/player.py on it."""

import json
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from refmodel.errors import RefmodelError
from refmodel.hardware.simulation import processes
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.processes import Command
from refmodel.hardware.simulation.reports import Report
from refmodel.hardware.simulation.simulators import SIMULATORS
from refmodel.hardware.simulation.simulators.base import excerpt
from refmodel.hardware.simulation.simulators.cocotb_setup import cocotb_environment, libpython


@dataclass(frozen=True)
class Played:
    """`result` is what the player left, and `report` the first from the core that counts."""

    result: dict[str, Any]
    report: Report | None


class HdlSimulation(ExitStack):
    """A design that is compiled once, in a temporary folder, and run on any number of jobs."""

    grace = 250_000  # clocks beyond its patience for which a core may work without a sign

    def __init__(
        self, simulator: str, build: Build, waves: bool = False, coverage: bool = False
    ) -> None:
        super().__init__()
        self.simulator, self.build = simulator, build
        folder = Path(self.enter_context(TemporaryDirectory(prefix="refmodel-")))
        self.job_folder, build_folder = folder / "job", folder / "build"
        # Deep enough that a data file named with ".." still lies in the temporary folder.
        depth = max((Path(name).parts.count("..") for name in build.data), default=0)
        self.run_folder = folder.joinpath(*["run"] * (depth + 1))
        self.run_folder.mkdir(parents=True)
        build_folder.mkdir()
        if isinstance(build.sources, Mapping):
            for name, content in build.sources.items():
                (folder / name).write_bytes(content)
        files = [folder / name for name in build.sources]
        self.tool = SIMULATORS[simulator](build, files, build_folder, waves, coverage)
        self._libpython: str | None = None

    def new_job(self) -> Path:
        shutil.rmtree(self.job_folder, ignore_errors=True)
        self.job_folder.mkdir()
        for name, path in self.build.data.items():
            (self.run_folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, self.run_folder / name)
        return self.job_folder

    def play(self, header: dict[str, Any]) -> Played:
        """Play the job that lies in its folder with this header."""
        return self.run("plays_a_script", header)

    def run(self, test: str, header: dict[str, Any]) -> Played:
        """Run a cocotb test on the job in its folder. The first run builds the design."""
        if self._libpython is None:
            library = libpython()  # refuse before the slow part
            self.tool.compile()
            self._libpython = library
        (self.job_folder / "job.json").write_text(json.dumps(header))
        environment = cocotb_environment(
            self.tool.environment(), self._libpython, self.tool.top, test, self.job_folder
        )
        return self._run_player(self.tool.command(), environment, header)

    def waves(self) -> Path | None:
        """Return the last run's waveforms."""
        path = self.run_folder / self.tool.waves_file
        return path if path.exists() else None

    def _run_player(
        self, command: Command, environment: dict[str, str], header: dict[str, Any]
    ) -> Played:
        """Run a player. An early end is laid to the core only if the core reported its cause."""
        log_file, result_file = self.job_folder / "log", self.job_folder / "result.json"
        environment = environment | {"REFMODEL_RESET_END": str(header.get("reset_end", 0))}
        status = processes.run(command, self.run_folder, log_file, environment)
        log = log_file.read_text(errors="replace")
        try:
            result = json.loads(result_file.read_text())
        except (FileNotFoundError, ValueError):
            result = {}
        if result.get("error"):
            raise RefmodelError(f"{self.build.top}: {result['error']}")
        is_whole = status == 0 and result.get("finished")
        reports = list(self.tool.reports(log))
        if report := self.tool.fatal_signals.get(-status):
            reports.append(report)
        if not is_whole and not any(report.is_fatal for report in reports):
            how = processes.ending(status) if status else "ended"
            raise RefmodelError(
                f"{self.simulator} {how} before the run was over, and {self.build.top} had not "
                f"stopped it:\n{excerpt(log)}".removesuffix(":\n")
            )
        for report in reports:
            if report.is_excusable and not self.build.assertions_at_start:
                continue
            if report.is_fatal and report.nanoseconds is None:
                report = replace(report, nanoseconds=result.get("nanoseconds"))
            return Played(result, report)
        return Played(result, None)
