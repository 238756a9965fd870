"""What the user says about a file, and the record of how it was read."""

from dataclasses import dataclass, field
from typing import Any, Literal

from refmodel.errors import RefmodelError

DecimalMark = Literal["point", "comma"]

RADIX_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}
_FORMAT_NAMES = {
    "hex": "memory file",
    "bin": "memory file",
    "mem": "memory file",
    "coe": "COE file",
    "mif": "MIF file",
    "ila": "Vivado ILA capture",
    "list": "ModelSim list",
    "log": "simulator log",
    "signaltap": "Signal Tap capture",
    "sigrok": "sigrok capture",
    "hexstring": "string of hexadecimal digits",
    "vcd": "VCD",
    "fst": "FST",
    "ghw": "GHW",
    "wav": "WAV",
    "sigmf": "SigMF",
}


@dataclass(frozen=True)
class TextOptions:
    select: str | None = None  # columns or signals by name or from 1, between commas, or "all"
    decimal: DecimalMark | None = None
    whole_numbers: bool = False  # then a comma always separates
    radix: int | None = None
    valid: str | None = None  # these three name signals, or are "none"
    ready: str | None = None
    clock: str | None = None  # or a period
    erasure: str | None = None  # the mark that stands for one
    header: bool | None = None  # whether a first row of numbers names the columns

    @property
    def mark(self) -> str:
        """The erasure's mark in lower case, or else nothing."""
        return (self.erasure or "").lower()


@dataclass
class Reading:
    """How a file was read. The readers fill it in as they go, and `str` gives it as one line."""

    path: str = ""
    format: str = ""
    signals: list[str] = field(default_factory=list)
    clock: str | None = None
    handshake: list[str] = field(default_factory=list)  # the signals that mark a transfer
    radix: int | None = None
    bits: int | None = None  # the width that the file gives its words
    meaning: str = ""
    values: int = 0
    idle_beats: int = 0
    other_lines: int = 0  # the lines of a log that hold no data
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def __str__(self) -> str:
        parts = [", ".join(self.signals)]
        if self.clock:
            parts.append(f"sampled at {self.clock}")
        if self.handshake:
            parts.append(f"on the beats with {' and '.join(self.handshake)}")
        if self.radix:
            parts.append(f"in {RADIX_NAMES[self.radix]}")
        clauses = [", ".join(filter(None, [*parts, f"as {self.meaning}"])), *self.notes]
        if self.idle_beats:
            clauses.append(f"{self.idle_beats} idle beats left out")
        if self.other_lines:
            clauses.append(f"other lines left out: {self.other_lines}")
        kind = " ".join(_FORMAT_NAMES.get(word, word) for word in self.format.split())
        return f"Read {self.values} values from {self.path} ({kind}): {'; '.join(clauses)}."

    def error(self, line: int | None, problem: str) -> RefmodelError:
        place = f"{self.path}, line {line}" if line else self.path
        return RefmodelError(f"{place}: {problem}")

    def wrong_width(self, line: int, columns: int, expected: int) -> RefmodelError:
        return self.error(line, f"it has {columns} columns, not {expected}")
