"""Watching one stream of a core."""

from collections.abc import Sequence

from refmodel.hardware.simulation.script import Event

from .signals import Reader


class StreamMonitor:
    """Keeps each beat that transfers, as text with the first signal last, and checks the handshake.

    With `once`, a valid that stays high is one beat.
    """

    def __init__(self, valid: Reader | None, signals: Sequence[Reader], once: bool = False) -> None:
        self._valid, self._signals, self._once = valid, signals[::-1], once
        self.beats: list[str] = []
        self.times: list[int] = []  # each beat's clock, and the clocks that it waited
        self.restart()

    def restart(self) -> None:
        self.count = self._waited = 0
        self.offered: str | None = None
        self._is_spent = False

    def sample(self, clock: int, is_ready: bool) -> Event | None:
        """Look at one clock edge, and return the rule that the core broke there, if any."""
        valid = self._valid() if self._valid else "1"
        self._is_spent &= valid == "1"
        has_beat = valid == "1" and not self._is_spent
        beat = "".join([read() for read in self._signals]) if has_beat else None
        was_withdrawn = self.offered not in (None, beat)
        if beat is not None and is_ready:
            self.keep(clock, beat)
        else:
            self.offered, self._waited = beat, self._waited + 1 if has_beat else 0
        if valid not in "01":
            return Event.UNKNOWN_VALID
        return Event.WITHDRAWN if was_withdrawn else None

    def keep(self, clock: int, beat: str) -> None:
        self.beats.append(beat)
        self.times += (clock, self._waited)
        self.count += 1
        self.offered, self._waited, self._is_spent = None, 0, self._once
