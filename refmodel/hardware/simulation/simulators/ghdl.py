"""GHDL, in its mcode build and in those that link a program, which are LLVM and GCC."""

import re
import shutil
import signal
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import ClassVar

from refmodel.errors import RefmodelError
from refmodel.hardware.simulation.processes import Command
from refmodel.hardware.simulation.reports import PRINTED, Report, with_words
from refmodel.hardware.simulation.simulators.base import BuildError, Simulator
from refmodel.hardware.simulation.simulators.cocotb_setup import vpi_library
from refmodel.hardware.simulation.simulators.vhdl_generics import (
    CHECK_FILE,
    CHECK_PACKAGE,
    with_generics,
)
from refmodel.hardware.simulation.simulators.vhdl_ieee import quiet_ieee
from refmodel.hardware.simulation.simulators.vhdl_labels import rename_hiding_label

_STANDARDS = ("08", "93c")  # the newest first, and then one with fewer keywords
_NANOSECONDS = {"fs": 1e-6, "ps": 1e-3, "ns": 1, "us": 1e3, "ms": 1e6, "sec": 1e9}
_NAMESAKE = re.compile(r"\.namesake\d+")
_REPORT = re.compile(
    r"^(?P<place>.+?:\d+):\d+:@(?P<time>\d+)(?P<unit>[a-z]+):"
    r"\((?P<source>[a-z ]+) (?P<severity>note|warning|error|failure)\):(?P<words>.*)"
    r"|simulation (?P<ending>stopped|finished) @\d+[a-z]+(?: with status -?\d+)?$"
    r"|:info: simulation stopped @\S+ by (?P<loop>--stop-delta)"
    r"|^raised CONSTRAINT_ERROR : (?P<division>SIGFPE)"
    r"|:error: (?!(?:assertion|report|simulation) failed|error during elaboration)(?P<check>.*)"
    r"|^(?!.*:error: )(?P<plain_check>.+)\nin process \."
    rf"|{PRINTED}",
    re.MULTILINE,
)
_PSL = re.compile(r"--\s*psl\s", re.IGNORECASE)
_NULL_ACCESS = "NULL access dereferenced"
_POINTERS = re.compile(r"(?im)^(?:(?!--).)*\b(access|line)\b")
_OWN_LIBRARIES = ("../../src/ieee", "../../src/synopsys", "../../src/vital")
# GHDL leaves this check to the processor.
_DIVISION = Report("reported", "made a division by zero, or one that overflows")


class Ghdl(Simulator):
    name = "ghdl"
    title = "GHDL"
    languages = ("VHDL",)
    programs = ("ghdl",)
    how_to_install = "install GHDL, which simulates VHDL (apt install ghdl, brew install ghdl)"
    waves_file = "refmodel_waves.ghw"
    fatal_signals: ClassVar = {signal.SIGFPE: _DIVISION}

    def compile(self) -> None:
        self._stems: set[str] = set()
        self._generic_lines: dict[tuple[Path, int], list[str]] = {}
        self._given = self.files
        self.files = self._named_apart(self.files)
        self._libraries = {
            name: self._named_apart(files) for name, files in self.build.libraries.items()
        }
        if self.build.parameters:
            self._write_generics()
        has_psl = self._mentions(_PSL)
        refusals = []
        for standard in _STANDARDS:
            self._options = [f"--std={standard}", "-fsynopsys", "-frelaxed"]
            self._options += [f"--workdir={self.folder}", f"-P{self.folder}"]
            self._ieee = []
            if "ieee" not in map(str.lower, (*self._libraries, self.build.library)):
                self._ieee = quiet_ieee(standard, self.folder / f"ieee{standard}")
            errors = self._make_with_any_ieee()
            if not errors:
                if has_psl:
                    self._add_psl()
                return
            refusals.append(errors)
        raise self.refusal(refusals[0])

    def _make_with_any_ieee(self) -> str | None:
        errors = self._make()
        while errors and (note := rename_hiding_label(errors, self.files, self.folder)):
            self.notes.append(note)
            errors = self._make()
        if errors and self._ieee:  # the copy must never be the reason for a refusal
            self._ieee = []
            return self._make_with_any_ieee()
        return errors

    def _add_psl(self) -> None:
        """GHDL knows only a part of PSL, and a comment may start with that word by chance."""
        self._options.append("-fpsl")
        if errors := self._make() or self.errors_of(["ghdl", "-e", *self._unit]):
            cause = self._as_given(errors).partition("\n")[0]
            self.notes.append(f"the PSL in comments is not checked, as GHDL refuses it: {cause}")
            self._options.pop()
            if errors := self._make():
                raise self.refusal(errors)

    def _mentions(self, words: re.Pattern[str]) -> bool:
        return any(words.search(file.read_text("latin-1")) for file, _ in self._copies())

    def _copies(self) -> Iterator[tuple[Path, Path]]:
        """Yield each of the user's files, after the one that is compiled in its place."""
        yield from zip(self.files, self._given, strict=False)
        for name, files in self._libraries.items():
            yield from zip(files, self.build.libraries[name], strict=True)

    def _as_given(self, text: str) -> str:
        for copy, given in self._copies():
            text = text.replace(str(copy), str(given))
        return text

    def refusal(self, errors: str) -> BuildError:
        """Name the user's files, and the values that were written into the lines at fault."""
        errors = self._as_given(errors)
        for (file, line), names in self._generic_lines.items():
            # The columns are those of the copy.
            place = re.compile(rf"({re.escape(str(file))}:{line})(?::\d+|\b)")
            errors, count = place.subn(r"\1", errors)
            if count:
                values = ", ".join(f"{name} = {self.build.parameters[name]}" for name in names)
                errors += f"\nAt {file.name}:{line}, dut.parameters gives {values}."
        return super().refusal(errors)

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
        file, text, lines = with_generics(build.top, build.parameters, self.files, others)
        copy, check = self.folder / "with.generics" / file.name, self.folder / CHECK_FILE
        copy.parent.mkdir()
        copy.write_text(text, "latin-1")
        check.write_text(CHECK_PACKAGE)
        given = dict(self._copies())[file]
        self._generic_lines = {(given, line): names for line, names in lines.items()}
        self.files[self.files.index(file)] = copy
        self.files.append(check)

    def _make(self) -> str | None:
        build = self.build
        for library in self.folder.glob("*.cf"):  # from an earlier attempt
            library.unlink()
        ieee = [("ieee", self._ieee)] if self._ieee else []
        for name, files in (*ieee, *self._libraries.items(), (build.library, self.files)):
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
        options = [f"--vpi={vpi_library(self.name)}"]
        if self.waves:
            options.append(f"--wave={self.waves_file}")
        # `ghdl -r` would look for a linked program only in the folder that it is run from.
        if (program := self.folder / self.top).is_file():
            return [program, *options]
        return ["ghdl", "-r", *self._unit, *options]

    def reports(self, log: str) -> Iterator[Report]:
        for found in _REPORT.finditer(log):
            check = found["check"] or found["plain_check"]
            if found["place"]:
                if report := _assertion(found):
                    yield report
            elif found["printed"]:
                yield Report.printed(found[0])
            elif found["ending"]:
                call = "stop" if found["ending"] == "stopped" else "finish"
                yield Report("stopped", f"called std.env.{call}")
            elif found["loop"]:
                yield Report("reported", "has a loop of delta cycles that never settles")
            elif found["division"]:
                yield _DIVISION
            elif check == _NULL_ACCESS and not self._mentions(_POINTERS):
                continue  # GHDL says so of any crash, even one outside the core
            elif check and ":error: error during elaboration" in log:
                raise self.refusal(check)
            elif check and ":error: simulation failed" in log:  # so not an error of GHDL's own
                check = re.sub(r" at .*[/\\]", " at ", _NAMESAKE.sub("", check))
                yield Report("reported", f"failed one of VHDL's own checks: {check}")


def _assertion(found: re.Match[str]) -> Report | None:
    """Return an assertion or a report, if it is severe enough to count."""
    place, severity = _NAMESAKE.sub("", Path(found["place"]).name), found["severity"]
    if place.startswith(CHECK_FILE):
        raise RefmodelError(found["words"].strip())
    if severity not in ("error", "failure"):
        return None
    is_lesser = (found["source"], severity) == ("assertion", "error")
    if is_lesser and found["place"].startswith(_OWN_LIBRARIES):
        return None  # the quiet copy of ieee could not be made, or it would lack this one
    deed = "made a report" if found["source"] == "report" else "failed an assertion"
    text = with_words(f"{deed} of severity {severity} at {place}", found["words"])
    time, is_fatal = int(found["time"]) * _NANOSECONDS[found["unit"]], severity == "failure"
    return Report("reported", text, is_fatal, time, time == 0 and not is_fatal)
