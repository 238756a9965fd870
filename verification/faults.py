"""Faults to plant in the RTL, chosen by rule so that nobody picks the easy ones."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path

from refmodel.hardware.cores.verilog import ASSERTIONS

RULES = {
    "comparison": [
        (r"(?<=[\w\])]) < (?=[\w(])", " <= "),
        (r"(?<=[\w\])]) > (?=[\w(])", " >= "),
        (r" >= ", " > "),
        (r" == ", " != "),
        (r"other - preferred", "other - preferred - 1'b1"),
    ],
    "width": [(r"(localparam int (?:\w*Bits|A|Width) = )(.*);", r"\1\2 - 1;")],
    "saturation": [(r"\? '1 :", "? '0 :"), (r" : '1;", " : '0;"), (r"\? '0 :", "? '1 :")],
    "reset": [(r"\(rst\b", "(rst && $time < 30"), (r"\brst \?", "rst && $time < 30 ?")],
    "off by one": [
        (r" \+ 1'b1", " + 2'd2"),
        (r" - 1'b1", " - 2'd2"),
        (r" - 1\)", ")"),
        (r" >> 1;", ";"),
    ],
    "handshake": [
        (r"!m_axis_tvalid \|\| m_axis_tready", "1'b1"),
        (r" && [ms]_axis_t(ready|valid)", ""),
        (r"\b[ms]_axis_t(ready|valid) && ", ""),
        (r"\b(\w*(?:valid|_ready|room|advance)\w*) && ", r"\1 || "),
    ],
    "operator": [
        (r" \^ ", " | "),
        (r" \+ (?!\d)", " - "),
        (r" && !", " && "),
        (r" \? (\w+) : (\w+)", r" ? \2 : \1"),
    ],
}
FOR_EACH_MODULE = 3

# Comments, declarations, the heads of generate blocks, and parameter checks.
_NOT_LOGIC = re.compile(
    r"\s*(//|for \(|parameter |input |output |logic |function |localparam )"
    r"|.*(begin : |unused|u_error)"
)


@dataclass(frozen=True)
class Fault:
    module: str
    kind: str
    line: int  # from 0
    correct: str
    broken: str

    @property
    def name(self) -> str:
        """It does not change when other lines do."""
        return f"{self.module}: {self.broken.strip()}"

    def planted(self, text: str) -> str:
        lines = text.split("\n")
        lines[self.line] = self.broken
        return "\n".join(lines)


def chosen_faults(paths: Iterable[Path]) -> list[Fault]:
    """Take a few from each module, of as many kinds as it offers, in the order of their hashes."""
    chosen = []
    for path in paths:
        seen, ranked = Counter[str](), list[tuple[int, Fault]]()
        for fault in sorted(_faults_in(path), key=_hash):
            ranked.append((seen[fault.kind], fault))
            seen[fault.kind] += 1
        ranked.sort(key=itemgetter(0))
        chosen += [fault for _, fault in ranked[:FOR_EACH_MODULE]]
    return chosen


def _hash(fault: Fault) -> bytes:
    return hashlib.sha256(fault.name.encode()).digest()


def _faults_in(path: Path) -> Iterator[Fault]:
    # Assertions are no part of the hardware, and they end their module.
    logic = path.read_text().partition(f"`ifdef {ASSERTIONS}")[0]
    for number, line in enumerate(logic.split("\n")):
        code = line.partition("  // ")[0]
        kinds = ["width"] if _NOT_LOGIC.match(line) else list(RULES)
        for kind in kinds:
            for pattern, replacement in RULES[kind]:
                if (broken := re.sub(pattern, replacement, code, count=1)) != code:
                    yield Fault(path.stem, kind, number, line, broken)
