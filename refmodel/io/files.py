"""Reading text in any common encoding, and writing files so that a failure loses nothing."""

import codecs
import io
import os
import re
import secrets
import sys
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import platformdirs

from refmodel.errors import RefmodelError
from refmodel.io.ledger import note_input, note_output

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PARTIAL = re.compile(r"\.(.+)\.[\da-f]{8}\.partial")
_AS_TYPED = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u2212\xa0", '"""\'\'- ', "\ufeff\u200b")


def cache_folder() -> Path:
    return Path(os.environ.get("REFMODEL_CACHE") or platformdirs.user_cache_path("refmodel"))


def text_encoding(head: bytes) -> str:
    """Name the encoding of a file from its first four bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def open_input(path: Path) -> BinaryIO:
    """Open a user's file, which this command may then not write over."""
    note_input(path)
    return path.open("rb")


def read_text(path: Path) -> str:
    with open_input(path) as file:
        return decode_text(file.read())


def decode_text(data: bytes) -> str:
    """Legacy code pages can only differ in comments, so they are let through."""
    return io.TextIOWrapper(io.BytesIO(data), text_encoding(data[:4]), errors="replace").read()


class Replacement:
    """A hidden `file` beside `path`. It takes that place on `commit`, or else is removed."""

    def __init__(self, path: Path) -> None:
        if path.is_dir():
            raise RefmodelError(f"{path} is a folder; give the name of a file")
        self._given, self._path = path, path.resolve()
        self._path.parent.mkdir(parents=True, exist_ok=True)

    def __enter__(self) -> "Replacement":
        while True:
            self._partial = self._path.with_name(
                f".{self._path.name}.{secrets.token_hex(4)}.partial"
            )
            self.file: BinaryIO = self._partial.open("xb+")
            if _lock(self.file) is not False and self._partial.exists():
                return self
            self.file.close()  # another writer took it for abandoned before it was locked

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # a full disk fails again here
            self.file.close()
        self._partial.unlink(missing_ok=True)

    def flush(self) -> None:
        self.file.flush()
        os.fsync(self.file.fileno())

    def commit(self) -> None:
        note_output(self._given)
        self.flush()
        if sys.platform == "win32":  # it cannot rename an open file
            self.file.close()
        self._partial.replace(self._path)


def remove_abandoned(folder: Path, name: str | None = None) -> None:
    """Remove the partial files that killed commands left in a folder: all, or those of a name."""
    for partial in folder.glob(".*.partial"):
        found = _PARTIAL.fullmatch(partial.name)
        if found and name in (None, found[1]):
            with suppress(OSError), partial.open("rb+") as file:
                if _lock(file):
                    partial.unlink()


def _lock(file: BinaryIO) -> bool | None:
    """Lock a file until it is closed. Return False if another has it, or None without locks."""
    try:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        return None
    return True


@contextmanager
def atomic_writer(path: Path) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only once it is complete."""
    note_output(path)
    if path.exists() and not path.is_file() and not path.is_dir():
        with path.open("wb") as device:
            yield device
        return
    remove_abandoned(path.resolve().parent, path.resolve().name)
    with Replacement(path) as replacement:
        yield replacement.file
        replacement.commit()


def write_atomically(path: Path, content: bytes | str) -> None:
    with atomic_writer(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def read_toml(path: Path) -> dict[str, Any]:
    """Read TOML, also as a word processor or a web page leaves its quotes and spaces."""
    text = read_text(path).rstrip("\x1a")
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(text.translate(_AS_TYPED))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise RefmodelError(f"{path} is not valid TOML: {error}{_hint(text, str(error))}") from None


def _hint(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search(r"=\s*-?\d+,\d", line):
        return "; write a decimal point, not a comma"
    if re.search(r'"[^"]*\\', line):
        return "; write a Windows path in single quotes, or with /"
    return "; text needs quotes" if re.search(r"=\s*[A-Za-z]", line) else ""
