"""Icarus Verilog."""

import re
import shutil
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from refmodel.hardware.simulation.constants import as_verilog
from refmodel.hardware.simulation.processes import Command
from refmodel.hardware.simulation.reports import PRINTED, Report, with_words
from refmodel.hardware.simulation.simulators.base import Simulator
from refmodel.hardware.simulation.simulators.cocotb_setup import vpi_library

# A second top level. Its precision lets the bench act between edges, whatever the core's is.
_HELPER = """\
`timescale 1ns / 1ps
module refmodel_helper;
{body}
endmodule
"""
_DUMP = 'initial begin $dumpfile("{file}"); $dumpvars(0, {top}); end'

_ENDING_CALL = re.compile(
    rb'^ +%vpi_call\S* (\d+) (\d+) "(\$(?:stop|finish|finish_and_return))"', re.MULTILINE
)
_OF_A_TASK = re.compile(r"\$\w+")  # the error of one such as $readmemh, which has no time
_REPORT = re.compile(
    r"refmodel: the core calls (?P<call>\$\w+) at (?P<caller>.*)"
    r"|(?P<severity>ERROR|FATAL): (?P<place>.+?:\d+): (?P<words>.*)"
    rf"|{PRINTED}"
    r"|^ {7}Time: (?P<time>\d+) +Scope: ",
    re.MULTILINE,
)


class Icarus(Simulator):
    name = "icarus"
    title = "Icarus"
    languages = ("Verilog",)
    programs = ("iverilog", "vvp")
    how_to_install = "install Icarus Verilog (apt install iverilog, brew install icarus-verilog)"
    waves_file = "refmodel_waves.fst"
    has_array_ports = False  # version 11 compiles one, and then leaves it X

    def compile(self) -> None:
        build = self.build
        dump = _DUMP.format(file=self.waves_file, top=build.top) if self.waves else ""
        (self.folder / "helper.sv").write_text(_HELPER.format(body=dump))
        (self.folder / "timescale.f").write_text("+timescale+1ns/1ps\n")
        command = ["iverilog", "-g2012", "-o", "design.vvp", "-f", "timescale.f", "-Y.sv"]
        command += ["-s", build.top, "-s", "refmodel_helper", *self._own_folder_flags()]
        command += [f"-I{folder}" for folder in build.include_folders]
        command += [f"-y{folder}" for folder in build.search_folders]
        command += [f"-D{name}={value}" for name, value in build.defines.items()]
        for name, value in build.parameters.items():
            command.append(f"-P{build.top}.{name}={as_verilog(value)}")
        self.compile_verilog(
            [*command, *self.files, "helper.sv"], [*command, *self._as_verilog_2005(), "helper.sv"]
        )
        self._announce_endings()

    def _own_folder_flags(self) -> list[str]:
        """`iverilog` gives a shell the paths of its parts without quotes, so it is given a link."""
        parts = Path(shutil.which("iverilog") or "").resolve().parent.parent / "lib" / "ivl"
        if " " not in str(parts) or not parts.is_dir():
            return []
        (self.folder / "ivl").symlink_to(parts)
        return ["-Bivl", f"-BM{parts}"]

    def _as_verilog_2005(self) -> list[Path]:
        begin, end = self.folder / "begin_keywords.v", self.folder / "end_keywords.v"
        begin.write_text('`begin_keywords "1364-2005"\n')
        end.write_text("`end_keywords\n")
        files = []
        for file in self.files:
            files += [begin, file, end] if file.suffix == ".v" else [file]
        return files

    def _announce_endings(self) -> None:
        """Put a $display before each $stop and $finish in the compiled design.

        Icarus 11 ends without a word, and every version takes a signal such as SIGTERM for a $stop.
        """
        path = self.folder / "design.vvp"
        program = path.read_bytes()
        files = re.findall(rb'^ +(".*");\r?$', program.rpartition(b":file_names")[2], re.MULTILINE)

        def announced(call: re.Match[bytes]) -> bytes:
            number, line, task = call.groups()
            words = b'"refmodel: the core calls %s at %%0s:%s"' % (task, line)
            display = b'    %%vpi_call %s %s "$display", %s, %s {0 0 0};\n'
            return display % (number, line, words, files[int(number)]) + call[0]

        path.write_bytes(_ENDING_CALL.sub(announced, program))
        precision = re.search(rb":vpi_time_precision - (\d+)", program)
        self._steps_in_a_nanosecond = 10 ** (int(precision[1]) - 9) if precision else 1000

    def command(self) -> Command:
        """With -n, $stop ends the run. Otherwise it opens a prompt, and goes on if input ends."""
        design, dump = self.folder / "design.vvp", "-fst" if self.waves else "-none"
        return ["vvp", "-n", "-m", vpi_library(self.name), design, dump]

    def reports(self, log: str) -> Iterator[Report]:
        """A line with the time follows $error and $fatal, and tells them from a $display."""
        for found, following in pairwise([*_REPORT.finditer(log), None]):
            assert found
            if found["call"]:
                yield Report("stopped", f"called {found['call']} at {Path(found['caller']).name}")
            elif found["printed"]:
                yield Report.printed(found[0])
            elif found["severity"]:
                place, words = Path(found["place"]).name, found["words"]
                if following and following["time"]:
                    is_fatal = found["severity"] == "FATAL"
                    deed = "called $fatal" if is_fatal else "failed an assertion or called $error"
                    text = with_words(f"{deed} at {place}", words)
                    time = int(following["time"]) / self._steps_in_a_nanosecond
                    yield Report("reported", text, is_fatal, time, time == 0 and not is_fatal)
                elif _OF_A_TASK.match(words):
                    yield Report("reported", f"failed at {place}: {words}", is_fatal=False)
                elif found.start() == 0 or log[found.start() - 1] == "\n":
                    yield Report.printed(found[0])
