"""Comparing what a core does with what the model did."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Failure:
    kind: str  # "mismatch", "unknown", "protocol", "extra", "missing" or "hang"
    cycle: int
    frame: int
    step: int
    signal: str
    index_name: str | None = None
    index: int | None = None
    expected: int | None = None
    actual: int | str | None = None


@dataclass(frozen=True)
class Field:
    """`lanes` words of `bits` bits, from bit `low` of the stream's signal number `path`."""

    name: str
    path: int
    low: int
    lanes: int
    bits: int
    index_name: str | None


class BeatScoreboard:
    """The values [frame][beat][signal] that one stream must carry, in order."""

    def __init__(
        self, fields: list[Field], frames: list[list[list[int]]], beats_per_step: int
    ) -> None:
        self._fields, self._frames, self._beats_per_step = fields, frames, beats_per_step
        self.frame = self.beat = self.mismatches = 0
        self.has_lost_track = False
        self.failures: list[Failure] = []
        self.seen: list[list[str]] = [[] for _ in frames]  # the first signal of each beat

    @classmethod
    def from_job(cls, stream: dict[str, Any]) -> "BeatScoreboard":
        frames = [[[int(v, 16) for v in beat] for beat in frame] for frame in stream["frames"]]
        return cls([Field(**field) for field in stream["fields"]], frames, stream["beats_per_step"])

    @property
    def compared_steps(self) -> int:
        return self.compared // self._beats_per_step

    @property
    def is_complete(self) -> bool:
        return self.frame == len(self._frames)

    @property
    def compared(self) -> int:
        return sum(map(len, self._frames[: self.frame])) + self.beat

    def rewind(self, frame: int) -> None:
        self.frame, self.beat = frame, 0

    def fail(self, kind: str, cycle: int, signal: str, **details: Any) -> None:
        self.mismatches += 1
        self.has_lost_track |= kind != "mismatch"
        if not self.failures:
            step = self.beat // self._beats_per_step
            self.failures.append(Failure(kind, cycle, self.frame, step, signal, **details))

    def check(self, cycle: int, beat: list[str]) -> None:
        """Compare the next beat. Each signal is a string of 0, 1, X and Z, top bit first."""
        if self.is_complete:
            self.fail("extra", cycle, self._fields[0].name, actual=beat[0])
            return
        expected = self._frames[self.frame][self.beat]
        self.seen[self.frame][self.beat :] = [beat[0]]
        for path, (want, bits) in enumerate(zip(expected, beat, strict=True)):
            if bits != format(want, f"0{len(bits)}b"):
                self._name_the_lane(cycle, path, want, bits)
        self.beat += 1
        if self.beat == len(self._frames[self.frame]):
            self.rewind(self.frame + 1)

    def _name_the_lane(self, cycle: int, path: int, want: int, bits: str) -> None:
        fields = [field for field in self._fields if field.path == path]
        for field in fields:
            for lane in range(field.lanes):
                low = field.low + lane * field.bits
                expected = want >> low & (1 << field.bits) - 1
                actual = bits[::-1][low : low + field.bits][::-1] or "0"
                is_known = not actual.strip("01")
                if not is_known or int(actual, 2) != expected:
                    index = lane + self.beat % self._beats_per_step * field.lanes
                    self.fail(
                        "mismatch" if is_known else "unknown",
                        cycle,
                        field.name,
                        index_name=field.index_name,
                        index=index if field.index_name else None,
                        expected=expected,
                        actual=int(actual, 2) if is_known else actual,
                    )
                    return
        self.fail("mismatch", cycle, fields[0].name, expected=want, actual=bits)  # it is too wide
