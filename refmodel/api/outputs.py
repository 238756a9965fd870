"""Finding out before a run, and not after it, whether its outputs can be written."""

import os
from pathlib import Path

from refmodel.errors import RefmodelError
from refmodel.io.ledger import note_output


def require_writable_file(path: Path | None) -> None:
    if path is None:
        return
    note_output(path)
    if path.is_dir():
        raise RefmodelError(f"{path} is a folder")
    _require_room(path, path.absolute().parent)


def require_writable_folder(path: Path | None) -> None:
    if path is None:
        return
    note_output(path)
    if path.exists() and not path.is_dir():
        raise RefmodelError(f"{path} is not a folder")
    _require_room(path, path.absolute())


def _require_room(path: Path, folder: Path) -> None:
    """The folder need not exist yet, so the nearest one that does is what counts."""
    nearest = next(each for each in [folder, *folder.parents] if each.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise RefmodelError(f"cannot write {path}: {nearest} is not a writable folder")
