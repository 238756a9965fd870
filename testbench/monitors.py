"""Watching a core's outputs at each rising clock edge."""

import re
from typing import Any

from cocotb.handle import HierarchyObject

from refmodel.errors import did_you_mean

from .scoreboard import BeatScoreboard


def find(dut: Any, path: str) -> Any:
    """Look up a name such as `u_acs.state[3].metric`."""
    for step in re.findall(r"\[\d+\]|[^.\[]+", path):
        try:
            dut = dut[int(step[1:-1])] if step.startswith("[") else getattr(dut, step)
        except (AttributeError, LookupError, TypeError):
            names = (
                [each._name for each in dut] if isinstance(dut, HierarchyObject) else [dut._name]
            )
            raise LookupError(f"there is no signal {path!r}; {did_you_mean(step, names)}") from None
    return dut


class BeatMonitor:
    """Hands every beat of a stream to its scoreboard, and checks the handshake's rules."""

    def __init__(self, dut: Any, stream: dict[str, Any]) -> None:
        self.scoreboard = BeatScoreboard.from_job(stream)
        self.name: str = stream["valid"]
        self._valid = find(dut, self.name)
        self._ready = find(dut, stream["ready"]) if "ready" in stream else None
        self._fields = [find(dut, path) for path in stream["paths"]]
        self._offered: list[str] | None = None

    def reset(self, frame: int) -> None:
        self._offered = None
        self.scoreboard.rewind(frame)

    def sample(self, cycle: int) -> bool:
        """Look at one clock edge, and tell whether a beat passed."""
        valid = str(self._valid.value)
        if valid not in "01":
            self.scoreboard.fail("unknown", cycle, self.name, actual=valid)
        beat = [str(field.value) for field in self._fields] if valid == "1" else None
        if self._offered is not None and beat != self._offered:
            self.scoreboard.fail("protocol", cycle, self.name)
        self._offered = beat
        if beat is None or (self._ready is not None and str(self._ready.value) != "1"):
            return False
        self._offered = None
        self.scoreboard.check(cycle, beat)
        return True
