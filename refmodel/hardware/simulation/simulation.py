"""Compiling a design, and running the cocotb tests of testbench/player.py on it."""

import json
import logging
import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from refmodel.errors import RefmodelError
from refmodel.hardware.simulation.simulators import Simulator, verilator_environment
from refmodel.hardware.simulation.sources import Build
from refmodel.hardware.simulation.vhdl_labels import rename_hiding_label

_NO_REWRITING = {"COCOTB_REWRITE_ASSERTION_FILES": ""}  # it recompiles every module imported
_FAILURES = (subprocess.CalledProcessError, RuntimeError, SystemExit)
_VHDL_DIALECTS = (["--std=08", "-fsynopsys", "-frelaxed"], ["--std=93c", "-fsynopsys", "-frelaxed"])
_ERROR = re.compile(
    r"error|sorry|: not found$|: No such file|^\S+\.vhdl?:\d+:\d+:(?! ?(warning|note))",
    re.IGNORECASE,
)
_COMPLAINT = re.compile(
    r"^(?:ERROR|FATAL): .*+(?!\n\s+Time: 0 )|^.*%(?:Error|Fatal).*|^.*\$readmem file not found.*"
    r"|^.*@(?!0ms)\S+\((?:assertion|report) (?:error|failure)\).*",
    re.MULTILINE,
)


class BuildError(RefmodelError):
    """The simulator refused the sources."""


class Simulation(ExitStack):
    """A design that is compiled once, in a temporary folder, and run on any number of jobs."""

    def __init__(
        self, simulator: Simulator, build: Build, waves: bool = False, coverage: bool = False
    ) -> None:
        super().__init__()
        self.simulator, self.build, self._waves, self._coverage = simulator, build, waves, coverage
        self.folder = Path(self.enter_context(TemporaryDirectory(prefix="refmodel-")))
        self.job_folder = self.folder / "job"
        # Deep enough that a data file named with ".." still lies in the temporary folder.
        depth = max((Path(name).parts.count("..") for name in build.data), default=0)
        self.run_folder = self.folder.joinpath(*["run"] * (depth + 1))
        self.run_folder.mkdir(parents=True)
        self.files = [self.folder / name for name in build.sources]
        for name, content in build.sources.items() if isinstance(build.sources, Mapping) else ():
            (self.folder / name).write_bytes(content)
        self._dialect: list[str] = []
        self.notes: list[str] = []

    def new_job(self) -> Path:
        shutil.rmtree(self.job_folder, ignore_errors=True)
        self.job_folder.mkdir()
        for name, path in self.build.data.items():
            (self.run_folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, self.run_folder / name)
        return self.job_folder

    def play(self, header: dict[str, Any]) -> dict[str, Any]:
        """Play the job that lies in its folder with this header."""
        (self.job_folder / "job.json").write_text(json.dumps(header))
        return self.run("plays_a_script")

    def run(self, test: str) -> dict[str, Any]:
        """Run a test on the job in its folder, and return its result with the core's complaints."""
        runner, log = self._runner, self.job_folder / "log"
        with self._environment(), suppress(*_FAILURES):
            runner.test(
                test_module="refmodel.testbench.player",
                testcase=test,
                hdl_toplevel=self.build.top.lower() if self.build.is_vhdl else self.build.top,
                hdl_toplevel_library=self.build.library,
                test_dir=self.run_folder,
                test_args=list(self._dialect) if self.build.is_vhdl else [],
                plusargs=["--ieee-asserts=disable"] if self.build.is_vhdl else [],
                extra_env={"REFMODEL_JOB": str(self.job_folder)} | _NO_REWRITING,
                results_xml=str(self.job_folder / "results.xml"),
                waves=self._waves,
                log_file=log,
            )
        if not (self.job_folder / "result.json").exists():
            raise RefmodelError(f"{self.simulator} stopped early:\n{log_excerpt(log)}")
        result: dict[str, Any] = json.loads((self.job_folder / "result.json").read_text())
        if result["error"]:
            raise RefmodelError(f"{self.build.top}: {result['error']}")
        return result | {"complaint": complaint(log)}

    def waves(self) -> Path | None:
        """Return the last run's waveforms."""
        files = (*self.run_folder.iterdir(), *self.folder.iterdir())
        names = ("dump.vcd", f"{self.build.top}.fst", f"{self.build.top.lower()}.ghw")
        return next((path for path in files if path.name in names), None)

    @cached_property
    def _runner(self) -> Any:
        from cocotb_tools.runner import VHDL, Verilog, get_runner

        build, log, errors = self.build, self.folder / "build.log", []
        for files, dialect in self.attempts():
            self._dialect = dialect
            with self._environment():
                runner = get_runner(self.simulator)
                runner.log.setLevel(logging.CRITICAL)
                for library in self.folder.glob("*.cf"):  # GHDL's, from an earlier attempt
                    library.unlink()
                try:
                    for name, others in build.libraries.items():
                        keys: dict[str, Any] = {"build_dir": self.folder, "log_file": log}
                        sources = list(map(VHDL, others))
                        runner.build(name, sources=sources, build_args=self._dialect, **keys)
                    runner.build(
                        build.library,
                        sources=list(map(VHDL if build.is_vhdl else Verilog, files)),
                        includes=build.include_folders,
                        parameters=self.parameter_texts,
                        defines=build.defines,
                        hdl_toplevel=build.top.lower() if build.is_vhdl else build.top,
                        build_args=self._dialect,
                        build_dir=self.folder,
                        always=True,
                        timescale=("1ns", "1ps"),
                        waves=self._waves,
                        log_file=log,
                    )
                    return runner
                except _FAILURES:
                    errors.append(log_excerpt(log))
        raise BuildError(
            f"{self.simulator} could not build {build.top}:\n{errors[len(self.notes)]}"
        )

    def attempts(self) -> Iterator[tuple[Sequence[Path], list[str]]]:
        """Yield files and flags: the newest language first, and then one with fewer keywords."""
        if self.build.is_vhdl:
            places = [f"--workdir={self.folder}", f"-P{self.folder}"]
            for dialect in _VHDL_DIALECTS:
                yield self.files, [*dialect, *places]
                while note := rename_hiding_label(
                    log_excerpt(self.folder / "build.log"), self.files, self.folder
                ):
                    self.notes.append(note)
                    yield self.files, [*dialect, *places]
            return
        flags = [flag for folder in self.build.search_folders for flag in ("-y", str(folder))]
        if self.simulator == "verilator":
            flags += ["-Wno-fatal", "--timing"]
            flags += ["--coverage-line", "--coverage-toggle"] * self._coverage
        else:
            flags += ["-Y.sv"]
        yield self.files, flags
        if all(file.suffix != ".v" for file in self.files):
            return
        if self.simulator == "verilator":
            yield self.files, [*flags, "+1364-2005ext+v"]
            return
        begin, end = self.folder / "begin_keywords.v", self.folder / "end_keywords.v"
        begin.write_text('`begin_keywords "1364-2005"\n')
        end.write_text("`end_keywords\n")
        wrapped = ((begin, file, end) if file.suffix == ".v" else (file,) for file in self.files)
        yield [file for files in wrapped for file in files], flags

    @property
    def parameter_texts(self) -> dict[str, str]:
        """Spell each value for a command line, where Icarus takes no underscores."""

        def text(value: int | str) -> str:
            if isinstance(value, bool):
                return str(value).lower() if self.build.is_vhdl else str(int(value))
            if isinstance(value, int):
                is_wide = value >= 1 << 31 and not self.build.is_vhdl
                return f"{value.bit_length()}'d{value}" if is_wide else str(value)
            if value.startswith('"'):
                return value.strip('"') if self.build.is_vhdl else value
            return value.replace("_", "")

        return {name: text(value) for name, value in self.build.parameters.items()}

    @contextmanager
    def _environment(self) -> Iterator[None]:
        """cocotb's runner takes its environment from ours, so stray settings of its own must go."""
        variables = verilator_environment() if self.simulator == "verilator" else {}
        # cocotb mostly sets the pace, so the quickest compile is best: one file, and no optimising.
        quick = f"OPT_FAST=-O{self.build.is_optimised:d} OPT_GLOBAL=-O0 VM_PARALLEL_BUILDS=0"
        variables["MAKEFLAGS"] = f"{variables.get('MAKEFLAGS', '')} {quick}"
        saved = dict(os.environ)
        for name in saved:
            if name.startswith("COCOTB_") or name in ("WAVES", "GUI", "PYTEST_CURRENT_TEST"):
                del os.environ[name]
        os.environ.update(variables)
        try:
            yield
        finally:
            os.environ.clear()
            os.environ.update(saved)


def log_excerpt(path: Path) -> str:
    """Return a log's first errors, which warnings may have pushed far from its end."""
    lines = path.read_text(errors="replace").splitlines() if path.exists() else ["(no log)"]
    return "\n".join([line for line in lines if _ERROR.search(line)][:12] or lines[-25:])


def complaint(log: Path) -> str | None:
    """Return the first error that the core itself reported, such as a failed assertion.

    Those at time 0, before any reset, do not count, unless a file is missing.
    """
    text = log.read_text(errors="replace") if log.exists() else ""
    found = _COMPLAINT.search(text)
    return found[0].strip() if found else None
