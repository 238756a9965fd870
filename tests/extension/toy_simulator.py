"""A further simulator, written against the base class alone. It borrows Icarus's programs."""

import re

from refmodel.hardware.simulation.reports import PRINTED, Report
from refmodel.hardware.simulation.simulators.base import Simulator
from refmodel.hardware.simulation.simulators.cocotb_setup import vpi_library


class Daedalus(Simulator):
    name = "daedalus"
    title = "Daedalus"
    languages = ("Verilog",)
    programs = ("iverilog", "vvp")
    how_to_install = "install Daedalus"
    waves_file = "none.vcd"

    def compile(self):
        (self.folder / "timescale.f").write_text("+timescale+1ns/1ps\n")
        command = ["iverilog", "-g2012", "-o", "core", "-f", "timescale.f", "-s", self.top]
        if errors := self.errors_of([*command, *self.files]):
            raise self.refusal(errors)

    def command(self):
        return ["vvp", "-n", "-m", vpi_library("icarus"), self.folder / "core"]

    def reports(self, log):
        for line in re.findall(PRINTED, log, re.MULTILINE):
            yield Report.printed(line)
