"""Compiling kernels, with a disk cache that cannot hand back the wrong code.

numba's own cache runs its entries unchecked, overlooks changes to the modules that a kernel uses,
and lets processes that compile different variants of one function overwrite each other's entries.
"""

import hashlib
import inspect
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from refmodel.io.cache import KERNEL_LAYERS, fingerprint_of, read_entry, write_entry

Kernel = Callable[..., Any]

# Without numba's runtime there is no reference counting to slow calls down, and no allocation.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


class _CheckedCache(NullCache):  # type: ignore[misc]
    def __init__(self, function: FunctionType, variant: tuple[object, ...]) -> None:
        self._function, self._variant = function, variant

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        stored = read_entry("kernels", self._key(sig, target_context.codegen()))
        if stored is None:
            return None
        target_context.refresh()
        return CompileResult._rebuild(target_context, *pickle.loads(stored))

    def save_overload(self, sig: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # their addresses hold only in this process
            write_entry("kernels", self._key(sig, result.codegen), dumps(result._reduce()))

    def _key(self, sig: Any, codegen: Any) -> str:
        return repr((_toolchain(), codegen.magic_tuple(), str(sig), self._definition))

    @cached_property
    def _definition(self) -> tuple[object, ...]:
        """The constants count as they are in memory, as their files may have been replaced."""
        source = Path(inspect.getfile(self._function)).read_bytes()
        constants = list(_constants(self._function, set()))
        digest = hashlib.sha256(source + repr(constants).encode()).hexdigest()
        return self._function.__module__, self._function.__qualname__, self._variant, digest


@cache
def _toolchain() -> tuple[object, ...]:
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    return versions, settings, fingerprint_of(KERNEL_LAYERS)


def _constants(value: Any, seen: set[FunctionType]) -> Iterator[object]:
    """Yield what numba freezes into a function: the values of its names, and of its callees'."""
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        for item in value:
            yield from _constants(item, seen)
    elif isinstance(value, int | float | str | type | np.generic | np.dtype | None):
        yield value
    elif isinstance(value, FunctionType) and value not in seen:
        seen.add(value)
        names, enclosed = value.__globals__, value.__closure__ or ()
        used = [names[name] for name in _names(value.__code__) if name in names]
        yield from _constants((*used, *(cell.cell_contents for cell in enclosed)), seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _named(function: Kernel, variant: tuple[object, ...]) -> Kernel:
    function.__qualname__ = "_".join([function.__name__, *map(str, variant)])
    return function


def routine(*variant: object) -> Callable[[Kernel], Kernel]:
    """Declare a function that only kernels call. It is compiled and cached as part of them."""

    def declare(function: Kernel) -> Kernel:
        compiled: Kernel = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(
            _named(function, variant)
        )
        return compiled

    return declare


def kernel(*variant: object) -> Callable[[Kernel], Kernel]:
    """Declare a function that Python calls. It is compiled on first use and releases the GIL.

    `variant` must tell apart every use with other closed-over values.
    """

    def declare(function: Kernel) -> Kernel:
        assert isinstance(function, FunctionType)
        dispatcher = numba.njit(**_OPTIONS)(_named(function, variant))
        dispatcher._cache = _CheckedCache(function, variant)
        compiled: Kernel = dispatcher
        return compiled

    return declare
