"""The codes of standards and textbooks. docs/reference/presets.md has their sources.

Each TOML file in this folder has a table for each preset, with a `description` and the keys of a
design file. A preset that is `like` an earlier one in its file gives only the keys that differ.
"""

import tomllib
from dataclasses import dataclass
from fnmatch import filter as matching
from pathlib import Path
from typing import Any

# The order in which presets are listed. Any others follow, file by file.
_ORDER = (
    "k* ccsds ccsds-u* nasa* ccsds-[!t]* 802* dvb* dab gsm is-95* lte galileo lte-wrap* elf* "
    "column* gf64-best lte-turbo* ccsds-turbo-1-? ccsds-turbo* gf* *"
)


@dataclass(frozen=True)
class PresetEntry:
    description: str
    tables: dict[str, dict[str, Any]]


def read_presets(folder: Path) -> dict[str, PresetEntry]:
    presets: dict[str, PresetEntry] = {}
    for path in sorted(folder.glob("*.toml")):
        for name, given in tomllib.loads(path.read_text(encoding="utf-8")).items():
            if name in presets:
                raise ValueError(f"{path.name} defines the preset {name} a second time")
            description = given.pop("description")
            base = presets[given.pop("like")].tables if "like" in given else {}
            tables = {table: base.get(table, {}) | given.get(table, {}) for table in base | given}
            presets[name] = PresetEntry(description, tables)
    return {name: presets[name] for like in _ORDER.split() for name in matching(presets, like)}


PRESETS = read_presets(Path(__file__).parent)
