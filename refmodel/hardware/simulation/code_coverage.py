"""A simulator's line and toggle coverage, added up over runs."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple


class CodePoint(NamedTuple):
    """A line that may run, or with a `signal`, a bit that may toggle."""

    file: str
    line: int
    label: str  # tells the points of one line apart
    signal: str | None

    @property
    def name(self) -> str:
        place = f"{self.file}:{self.line}"
        return place if self.signal is None else f"{place} {self.signal}"


class CodeCoverage:
    """A point in a module counts as hit if any instance of the module hit it."""

    def __init__(self) -> None:
        self._hits = Counter[CodePoint]()

    def add(self, counts: Iterable[tuple[CodePoint, int]]) -> None:
        for point, hits in counts:
            self._hits[point] += hits

    def report(self) -> dict[str, Any]:
        return {
            "lines": self._summary([point for point in self._hits if point.signal is None]),
            "toggles": self._summary([point for point in self._hits if point.signal is not None]),
        }

    def _summary(self, points: list[CodePoint]) -> dict[str, Any]:
        missed = [point.name for point in sorted(points) if not self._hits[point]]
        return {
            "hit": len(points) - len(missed),
            "total": len(points),
            "never_hit": list(dict.fromkeys(missed)),
        }
