"""The table of presets, from the presets themselves."""

from fnmatch import fnmatch

from manual.markdown import prose, table
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.design.presets import PRESETS
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores, core_specs


def presets(patterns: str) -> str:
    """A table of the presets whose names fit any of these patterns."""
    names = [name for name in PRESETS if any(fnmatch(name, each) for each in patterns.split())]
    headers = ["Preset", "Description", "Rate", "States", "Termination", "Decoder", "Cores"]
    return table(headers, map(_row, names))


def buildable_cores(design: Design) -> list[str]:
    def builds(name: str) -> bool:
        try:
            return bool(build_cores(design, [name]))
        except UnbuildableError:
            return False

    return list(filter(builds, core_specs(design)))


def _row(name: str) -> list[object]:
    design = build(name)
    code = design.code
    facts = [code.rate, code.trellis.num_states, code.termination, design.decoder.algorithm]
    cores = ", ".join(buildable_cores(design)) or "none"
    return [f"`{name}`", prose(PRESETS[name].description), *facts, cores]
