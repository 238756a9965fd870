"""What a core tells the simulator: that it stops, or that something is wrong."""

from dataclasses import dataclass
from typing import Literal

# A part of each simulator's pattern. Verilog-2001 has no $error, so cores print such a line.
PRINTED = r"^(?P<printed>(?:ERROR|FATAL): .*)"


@dataclass(frozen=True)
class Report:
    """`text` follows the words "the core", as in "called $stop at core.v:31"."""

    kind: Literal["reported", "stopped"]
    text: str
    is_fatal: bool = True  # it ends the simulation
    nanoseconds: float | None = None  # when it came, if the simulator says
    is_excusable: bool = False  # it may come only of values that are not yet defined

    @classmethod
    def printed(cls, line: str) -> "Report":
        return cls("reported", f'printed "{line.strip()}"', is_fatal=False)


class CoreStoppedError(Exception):
    """A report, or a fault of timing, came where there is no score to keep it in.

    It is no RefmodelError, since it is a verdict on the core and not bad input.
    """

    def __init__(self, message: str, kind: str, simulator: str) -> None:
        super().__init__(message)
        self.kind, self.simulator = kind, simulator


def with_words(text: str, words: str | None) -> str:
    """Add the first line of the core's own message, if it gave one."""
    line = (words or "").strip().partition("\n")[0]
    return f"{text}: {line}" if line else text
