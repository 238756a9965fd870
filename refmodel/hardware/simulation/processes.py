"""Running other programs, so that none waits on the terminal or outlives its caller."""

import os
import signal
import subprocess
import threading
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from refmodel.errors import RefmodelError

Command = Sequence[str | Path]

# It kills its process group when its input closes. That happens also if we are killed outright.
_GUARD = ["/bin/sh", "-c", "read line; kill -s KILL 0"]

_this_thread = threading.local()


def run(command: Command, folder: Path, log: Path, environment: Mapping[str, str]) -> int:
    """Run a program in `folder`, and return its exit status. What it prints goes to `log`."""
    with ExitStack() as stack:
        output = stack.enter_context(log.open("wb"))
        group = stack.enter_context(_process_group())
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                process_group=group,
            )
        except OSError as error:
            raise RefmodelError(f"{command[0]} could not be started: {error.strerror}") from None
        stack.callback(process.wait)
        stack.callback(process.kill)
        if pool := getattr(_this_thread, "pool", None):
            stack.enter_context(pool.owning(process))
        return process.wait()


@contextmanager
def _process_group() -> Iterator[int | None]:
    """Give a new group. Leaving the block kills all in it, such as the compilers under make."""
    if os.name != "posix":
        yield None
        return
    guard = subprocess.Popen(
        _GUARD,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        process_group=0,
    )
    try:
        yield guard.pid
    finally:
        guard.communicate(b"\n")


def ending(status: int) -> str:
    """Say how a program ended, as in "was killed by SIGSEGV"."""
    if status >= 0:
        return f"exited with status {status}"
    names = {each.value: each.name for each in signal.Signals}
    return f"was killed by {names.get(-status, f'signal {-status}')}"


class ProgramPool(ThreadPoolExecutor):
    """Threads that `run` programs. An exception that leaves its block kills those programs.

    An interruption reaches only the main thread, which would otherwise wait for them all.
    """

    def __init__(self, threads: int) -> None:
        super().__init__(threads, initializer=self._adopt_thread)
        self._running: set[subprocess.Popen[bytes]] = set()
        self._is_abandoned = False

    def _adopt_thread(self) -> None:
        _this_thread.pool = self

    @contextmanager
    def owning(self, process: subprocess.Popen[bytes]) -> Iterator[None]:
        self._running.add(process)
        try:
            if self._is_abandoned:
                process.kill()
            yield
        finally:
            self._running.discard(process)

    def __exit__(self, kind: type[BaseException] | None, *details: Any) -> None:
        if kind is not None:
            self._is_abandoned = True
            self.shutdown(wait=False, cancel_futures=True)
            for process in self._running.copy():
                process.kill()
        self.shutdown()
