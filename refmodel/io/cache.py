"""Cached results. An entry is used only if it is intact, and belongs to the key that finds it."""

import hashlib
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from refmodel.errors import RefmodelError
from refmodel.io.files import cache_folder, write_atomically

# The layers that hold kernels, and those that they may import.
KERNEL_LAYERS = ("decoders", "analysis", "channel", "codes", "simd", "io", "algebra")

_CHECK_BYTES = 32
_PACKAGE = Path(__file__).parents[1]


def read_entry(kind: str, key: str) -> bytes | None:
    """Return what was stored under the key, or None if that is missing or damaged."""
    try:
        stored = _path(kind, key).read_bytes()
    except OSError:
        return None
    check, content = stored[:_CHECK_BYTES], stored[_CHECK_BYTES:]
    return content if check == _check(key, content) else None


def write_entry(kind: str, key: str, content: bytes) -> None:
    with suppress(OSError, RefmodelError):  # a cache that cannot be written only costs time
        write_atomically(_path(kind, key), _check(key, content) + content)


def fingerprint_of(layers: Collection[str]) -> str:
    """Return a digest of the package's top-level modules, and of those in some of its folders."""
    paths = [*_PACKAGE.glob("*.py")]
    for layer in layers:
        paths += (_PACKAGE / layer).rglob("*.py")
    digest = hashlib.sha256()
    for path in sorted(paths):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _path(kind: str, key: str) -> Path:
    return cache_folder() / kind / hashlib.sha256(key.encode()).hexdigest()[:32]


def _check(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()
