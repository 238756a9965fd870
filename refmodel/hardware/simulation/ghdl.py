"""GHDL, in its mcode build and in those that link a program, which are LLVM and GCC."""

import re
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from refmodel.errors import RefmodelError
from refmodel.hardware.simulation.cocotb_setup import vpi_library
from refmodel.hardware.simulation.processes import Command
from refmodel.hardware.simulation.reports import Report, with_words
from refmodel.hardware.simulation.tool import Tool
from refmodel.hardware.simulation.vhdl_generics import CHECK_FILE, CHECK_PACKAGE, with_generics
from refmodel.hardware.simulation.vhdl_labels import rename_hiding_label

_STANDARDS = ("08", "93c")  # the newest first, and then one with fewer keywords
_NANOSECONDS = {"fs": 1e-6, "ps": 1e-3, "ns": 1, "us": 1e3, "ms": 1e6, "sec": 1e9}
_NAMESAKE = re.compile(r"\.namesake\d+")
_REPORT = re.compile(
    r"^(?P<place>.+?:\d+):\d+:@(?P<time>\d+)(?P<unit>[a-z]+):"
    r"\((?P<source>[a-z ]+) (?P<severity>note|warning|error|failure)\):(?P<words>.*)"
    r"|simulation (?P<ending>stopped|finished) @\d+[a-z]+(?: with status -?\d+)?$"
    r"|:info: simulation stopped @\S+ by (?P<loop>--stop-delta)"
    r"|:error: (?P<check>(?:bound check|index .*out of bounds|overflow|cannot open file).*)",
    re.MULTILINE,
)


class Ghdl(Tool):
    name = "ghdl"
    language = "VHDL"
    programs = ("ghdl",)
    how_to_install = "install GHDL, which simulates VHDL (apt install ghdl, brew install ghdl)"
    waves_file = "refmodel_waves.ghw"

    def compile(self) -> None:
        self._stems: set[str] = set()
        self.files = self._named_apart(self.files)
        self._libraries = {
            name: self._named_apart(files) for name, files in self.build.libraries.items()
        }
        if self.build.parameters:
            self._write_generics()
        refusals = []
        for standard in _STANDARDS:
            self._options = [f"--std={standard}", "-fsynopsys", "-frelaxed"]
            self._options += [f"--workdir={self.folder}", f"-P{self.folder}"]
            errors = self._make()
            while errors and (note := rename_hiding_label(errors, self.files, self.folder)):
                self.notes.append(note)
                errors = self._make()
            if not errors:
                return
            refusals.append(errors)
        raise self.refusal(_NAMESAKE.sub("", refusals[0]))

    def _named_apart(self, files: Sequence[Path]) -> list[Path]:
        """A build that links names its objects after the files, so a namesake is copied."""
        named = []
        for file in files:
            if file.stem.lower() in self._stems:
                copy = self.folder / f"{file.stem}.namesake{len(self._stems)}{file.suffix}"
                file = shutil.copyfile(file, copy)
            self._stems.add(file.stem.lower())
            named.append(file)
        return named

    def _write_generics(self) -> None:
        build = self.build
        others = [file for files in self._libraries.values() for file in files]
        file, text = with_generics(build.top, build.parameters, self.files, others)
        copy, check = self.folder / "with.generics" / file.name, self.folder / CHECK_FILE
        copy.parent.mkdir()
        copy.write_text(text, "latin-1")
        check.write_text(CHECK_PACKAGE)
        self.files[self.files.index(file)] = copy
        self.files.append(check)

    def _make(self) -> str | None:
        build = self.build
        for library in self.folder.glob("*.cf"):  # from an earlier attempt
            library.unlink()
        for name, files in (*self._libraries.items(), (build.library, self.files)):
            if errors := self.errors_of(["ghdl", "-i", f"--work={name}", *self._options, *files]):
                return errors
        return self.errors_of(["ghdl", "-m", *self._unit])

    @property
    def _unit(self) -> list[str]:
        return [f"--work={self.build.library}", *self._options, self.top]

    @property
    def top(self) -> str:
        return self.build.top.lower()

    def command(self) -> Command:
        options = [f"--vpi={vpi_library(self.name)}", "--ieee-asserts=disable"]
        if self.waves:
            options.append(f"--wave={self.waves_file}")
        # `ghdl -r` would look for a linked program only in the folder that it is run from.
        if (program := self.folder / self.top).is_file():
            return [program, *options]
        return ["ghdl", "-r", *self._unit, *options]

    def reports(self, log: str) -> Iterator[Report]:
        for found in _REPORT.finditer(_NAMESAKE.sub("", log)):
            place = Path(found["place"] or "").name
            if place.startswith(CHECK_FILE):
                raise RefmodelError(found["words"].strip())
            if found["severity"] in ("error", "failure"):
                deed = "made a report" if found["source"] == "report" else "failed an assertion"
                text = f"{deed} of severity {found['severity']} at {place}"
                is_fatal = found["severity"] == "failure"
                time = int(found["time"]) * _NANOSECONDS[found["unit"]]
                yield Report("reported", with_words(text, found["words"]), is_fatal, time)
            elif found["ending"]:
                call = "stop" if found["ending"] == "stopped" else "finish"
                yield Report("stopped", f"called std.env.{call}")
            elif found["loop"]:
                yield Report("reported", "has a loop of delta cycles that never settles")
            elif found["check"] and "error during elaboration" in log:
                raise self.refusal(found["check"])
            elif found["check"]:
                check = re.sub(r" at .*[/\\]", " at ", found["check"])
                yield Report("reported", f"failed one of VHDL's own checks: {check}")
