"""Aligned buffers and threads for kernels."""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np
from numpy.typing import DTypeLike

from refmodel.algebra.words import Array
from refmodel.errors import RefmodelError

VECTOR_BYTES = 64

_Item = TypeVar("_Item")
Tiles = Sequence[slice]

# Freeing one large block makes glibc keep smaller ones for reuse. Otherwise each tile's buffers are
# fresh pages, whose faults take longer than the work on them.
np.empty(30 << 20, np.uint8)


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Allocate on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(size + VECTOR_BYTES, np.uint8)
    start = -raw.__array_interface__["data"][0] % VECTOR_BYTES
    return raw[start : start + size].view(dtype).reshape(shape)


def default_threads() -> int:
    """Return REFMODEL_THREADS, or else the number of cores that this process may use."""
    if setting := os.environ.get("REFMODEL_THREADS"):
        if not setting.isdecimal() or int(setting) < 1:
            raise RefmodelError(f"REFMODEL_THREADS must be a positive integer; got {setting!r}")
        return int(setting)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def tiles_of(count: int, size: int) -> Tiles:
    """Cut so many rows into runs of `size`."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def share_out(
    work: Callable[[Sequence[_Item]], None], items: Sequence[_Item], threads: int | None
) -> None:
    """Call `work` on interleaved shares of `items`, one share a thread."""
    if threads is not None and threads < 1:
        raise RefmodelError(f"threads must be 1 or more; got {threads}")
    threads = min(threads or default_threads(), len(items))
    if threads <= 1:
        work(items)
        return
    with ThreadPoolExecutor(threads - 1) as pool:
        others = [pool.submit(work, items[share::threads]) for share in range(1, threads)]
        work(items[::threads])
        for other in others:
            other.result()
