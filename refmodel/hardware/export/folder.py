"""A folder that holds a design's Verilog and checks it without Python."""

from pathlib import Path

from refmodel.design.design import Design
from refmodel.hardware.cores.carried import carried_folder
from refmodel.hardware.cores.verilog import ASSERTIONS
from refmodel.hardware.export.readme import readme
from refmodel.hardware.export.testbench import testbench_files
from refmodel.hardware.export.top_levels import TopLevel
from refmodel.vectors.manifest import write_with_manifest
from refmodel.vectors.vector_set import Frame
from refmodel.version import __version__

_CHECKER = "rm_stream_checker.sv"

_MAKEFILE = """\
CORES = {cores}
SOURCES = -D{define} rtl/*.sv tb/*.sv

# The package from PyPI is named verilator-cli, and needs to be told how to include a header.
VERILATOR ?= $(if $(shell command -v verilator),verilator,verilator-cli $(PYPI_FLAGS))
PYPI_FLAGS = -MAKEFLAGS CFG_CXXFLAGS_PCH_I=-include

# Icarus goes on after a failed assertion and exits with 0, so the verdict is read from the output.
JUDGED = {{ $(1) || echo "FAIL: the simulator exited with status $$?"; }} 2>&1 | awk ' \\
  /^PASS: / {{ passes = passes $$0 "\\n"; next }} \\
  {{ print }} \\
  /^(ERROR|FATAL): |(ERROR|FATAL): .*:[0-9]+: |^FAIL: the simulator/ && !error {{ error = $$0 }} \\
  END {{ if (error) print "FAIL: the first error was: " error; else printf "%s", passes; \\
        exit error || !passes }}'

icarus: $(CORES:%=icarus-%)
verilator: $(CORES:%=verilator-%)

icarus-%:
\tmkdir -p build
\tiverilog -g2012 -s {bench} -o build/$*.vvp $(SOURCES)
\t@$(call JUDGED,vvp -n build/$*.vvp)

verilator-%:
\tmkdir -p build
\t$(VERILATOR) --binary --assert -j 0 -CFLAGS -std=c++20 \\
\t  --top-module {bench} --Mdir build/$* $(SOURCES)
\t@$(call JUDGED,build/$*/V{bench})

.PHONY: icarus verilator
"""

_CONSTRAINT = """\
# For a top level on its own. Within a larger design, that design's clock applies instead.
create_clock -name {clock} -period 10.000 [get_ports {clock}]
"""


def export(
    design: Design,
    tops: list[TopLevel],
    frames: list[Frame],
    folder: Path,
    seed: int,
    directed: bool,
) -> list[str]:
    """Write the folder, and return the names of its files."""
    first, rtl = tops[0], dict[str, bytes]()
    project = first.name or "refmodel"
    checker = first.renamed((carried_folder("testbench") / _CHECKER).read_text())
    benches = {f"tb/{first.renamed(_CHECKER)}": checker.encode()}
    for top in tops:
        rtl |= {f"rtl/{name}": content for name, content in top.sources().items()}
        benches |= testbench_files(top, design, frames, seed, directed)
    texts = {
        "README.md": readme(tops, project),
        "Makefile": _MAKEFILE.format(
            cores=" ".join(top.core.name for top in tops),
            bench="tb_" + first.stem.removesuffix(first.core.name) + "$*",
            define=ASSERTIONS,
        ),
        "design.toml": design.to_toml(),
        f"{project}.f": "".join(f"{name}\n" for name in rtl),
        f"{project}.core": _fusesoc_core(project, tops, list(rtl), list(benches)),
        f"{project}.sdc": _CONSTRAINT.format(clock=first.clock_and_reset[0]),
    }
    files = {name: text.encode() for name, text in texts.items()} | rtl | benches
    write_with_manifest(folder, "rtl", files)
    return list(files)


def _fusesoc_core(project: str, tops: list[TopLevel], rtl: list[str], benches: list[str]) -> str:
    lines = ["CAPI=2:", f"name: refmodel:export:{project}:{__version__}", "", "filesets:"]
    for fileset, names in (("rtl", rtl), ("tb", benches)):
        lines += [f"  {fileset}:", "    file_type: systemVerilogSource", "    files:"]
        for name in names:
            if name.endswith(".hex"):
                lines.append(f"      - {name}: {{file_type: user, copyto: {name}}}")
            else:
                lines.append(f"      - {name}")
    lines += ["", "targets:", "  default:", "    filesets: [rtl]"]
    for top in tops:
        lines += [
            f"  sim_{top.core.name}:",
            "    filesets: [rtl, tb]",
            f"    toplevel: tb_{top.stem}",
            "    flow: sim",
            "    flow_options:",
            "      tool: icarus",
            f"      iverilog_options: [-g2012, -D{ASSERTIONS}]",
        ]
    return "\n".join([*lines, ""])
