"""Where tasks run: threads, processes or a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import resource_tracker
from multiprocessing.context import SpawnContext, SpawnProcess
from types import ModuleType
from typing import Any

from refmodel.errors import RefmodelError, RefmodelWarning, spell
from refmodel.simd.runtime import default_threads

_THREAD_SECONDS = 2.0
_STARTING = threading.Lock()


@dataclass(frozen=True)
class Workers:
    submit: Callable[..., Future[Any]]
    count: Callable[[], int]


@contextmanager
def start_workers(count: int | None = None, scheduler: str | None = None) -> Iterator[Workers]:
    if scheduler is not None:
        with _cluster(scheduler) as workers:
            yield workers
        return
    local = _Local(count or default_threads())
    try:
        yield Workers(local.submit, lambda: local.size)
    finally:
        local.shut_down()


class _Local:
    """Threads start at once, but share the GIL. So a run that lasts moves on to processes."""

    def __init__(self, size: int) -> None:
        self.size, self._started = size, time.monotonic()
        self._pools: list[Executor] = [ThreadPoolExecutor(size)]
        self._warming: list[Future[Any]] = []

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if (
            self.size > 1
            and not self._warming
            and time.monotonic() - self._started > _THREAD_SECONDS
            and not multiprocessing.current_process().daemon  # which may have no children
        ):
            # They rehearse a task, so the threads carry on if only this process can run it, as
            # with a decoder that a notebook has registered.
            _start_resource_tracker()
            self._pools.append(ProcessPoolExecutor(self.size, _Context(), _follow_parent))
            self._warming = [self._pools[1].submit(function, *arguments) for _ in range(self.size)]
        is_warm = self._warming and all(
            each.done() and not each.exception() for each in self._warming
        )
        pool = self._pools[1] if is_warm else self._pools[0]
        return pool.submit(function, *arguments)

    def shut_down(self) -> None:
        for pool in self._pools:
            pool.shutdown(cancel_futures=True)


class _Process(SpawnProcess):
    """A spawned process would run the user's script again, unless it sees none as it starts."""

    def start(self) -> None:
        with _STARTING:
            script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
            try:
                super().start()
            finally:
                sys.modules["__main__"] = script


class _Context(SpawnContext):
    Process = _Process


def _start_resource_tracker() -> None:
    """It must outlast a hang-up of the terminal, as it does Ctrl-C, or the cleaning up fails."""
    if os.name == "posix":
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGHUP])
        try:
            resource_tracker.ensure_running()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        raise RefmodelError(
            f"{spell('--scheduler')} needs Dask; install refmodel with its dask extra"
        ) from None
    if not address.strip():
        raise RefmodelError(
            f"{spell('--scheduler')} needs an address, such as tcp://127.0.0.1:8786"
        )
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise RefmodelError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        if not client.nthreads():  # Dask holds tasks without a word until a worker joins
            message = f"the scheduler at {address} has no workers yet; the run waits for one"
            warnings.warn(message, RefmodelWarning, stacklevel=1)
        executor = client.get_executor(pure=False)
        yield Workers(executor.submit, lambda: max(1, sum(client.nthreads().values())))
