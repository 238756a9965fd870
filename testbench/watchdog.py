"""Telling a core that is hung from one that is only slower than was estimated."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from cocotb.handle import ArrayObject, HierarchyArrayObject, HierarchyObject

_FIRST_LOOK = 256  # clocks; reading every signal is too slow to do between all beats of a trace


class Watchdog:
    """Looks inside a core that has gone for too long without a transfer.

    Its inputs stand still, so once all its signals repeat, they do so for ever. If they never
    repeat, as beside a free-running counter, it has `grace` clocks to give a beat of its trace.
    """

    def __init__(self, dut: Any, grace: int) -> None:
        self._dut, self._grace, self._traces = dut, grace, 0
        self.has_waited = self.has_given_up = False
        self.restart()

    def restart(self) -> None:
        self.clocks = 0  # that it has watched
        self._saved: list[tuple[Any, str]] = []

    def is_hung(self, traces: int, is_held_back: bool) -> bool:
        """Call this on each overdue clock, with the count of the trace's beats."""
        if not self._grace or self.has_given_up:
            return True
        if traces != self._traces:
            self._traces = traces
            self.restart()
        self.has_given_up = self.clocks == self._grace
        if self.has_given_up or (not is_held_back and self._repeats()):
            return True
        self.clocks, self.has_waited = self.clocks + 1, True
        # Saving at each power of two finds a cycle of any length. That is Brent's method.
        if self.clocks >= _FIRST_LOOK and self.clocks.bit_count() == 1:
            self._saved = [(signal, str(signal.value)) for signal in self._signals]
        return False

    def _repeats(self) -> bool:
        for place, (signal, value) in enumerate(self._saved):
            if str(signal.value) != value:
                # It will most likely differ at the next clock too, so it is then read first.
                self._saved.insert(0, self._saved.pop(place))
                return False
        return bool(self._saved)

    @cached_property
    def _signals(self) -> list[Any]:
        return list(_signals_in(self._dut))


def _signals_in(scope: Any) -> Iterator[Any]:
    for handle in scope:
        if isinstance(handle, HierarchyObject | HierarchyArrayObject | ArrayObject):
            yield from _signals_in(handle)
        elif not handle.is_const:
            yield handle
