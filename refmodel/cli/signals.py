"""Making SIGTERM and SIGHUP unwind a command as Ctrl-C does, so that it cleans up."""

import os
import signal
import sys
import threading
import time
from contextlib import ExitStack
from typing import Any, Self

# `timeout` and a closing terminal each send their signal twice, and the second must not cut the
# cleaning short. One that comes later than this does.
_SECONDS_TO_CLEAN_UP = 5.0


class _Terminated(KeyboardInterrupt):
    pass


class Termination(ExitStack):
    """Within its block, those signals raise KeyboardInterrupt. `received` is the first of them."""

    def __enter__(self) -> Self:
        self.received: signal.Signals | None = None
        self._quiet_until = 0.0
        if threading.current_thread() is not threading.main_thread():
            return self
        for number in signal.Signals:
            # One that is ignored, as under nohup, stays so.
            if number.name in ("SIGTERM", "SIGHUP") and signal.getsignal(number) == signal.SIG_DFL:
                self.callback(signal.signal, number, signal.signal(number, self._interrupt))
        self._usual_hook = sys.unraisablehook
        self.callback(setattr, sys, "unraisablehook", self._usual_hook)
        sys.unraisablehook = self._try_again
        return self

    def _interrupt(self, number: int, frame: object) -> None:
        self.received = self.received or signal.Signals(number)
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + _SECONDS_TO_CLEAN_UP
            raise _Terminated

    def _try_again(self, dropped: Any) -> None:
        """Python drops an exception that is raised in a finaliser or in a callback from C."""
        if not isinstance(dropped.exc_value, _Terminated):
            self._usual_hook(dropped)
            return
        again = threading.Timer(0.05, self._send_again)
        self.callback(again.cancel)
        again.start()

    def _send_again(self) -> None:
        assert self.received is not None
        self._quiet_until = 0.0
        os.kill(os.getpid(), self.received)
