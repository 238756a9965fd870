"""Output folders whose manifest lists what we wrote, so that only that is ever replaced."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, BinaryIO

from refmodel.errors import RefmodelError
from refmodel.io.files import Replacement, decode_text, remove_abandoned, write_atomically
from refmodel.io.ledger import note_output

MANIFEST = "manifest.json"

Content = bytes | Callable[[BinaryIO], object]  # or what writes it, if it is large

_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError)


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def journal_of(folder: Path, kind: str) -> Path:
    """Return the file that lists our own while a folder is half old and half new."""
    return folder / f".refmodel-{kind}.unfinished"


def write_with_manifest(
    folder: Path, kind: str, files: Mapping[str, Content], facts: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """Write files and their manifest, and remove the rest of an earlier output.

    Nothing is replaced until every new file is complete.
    """
    earlier = require_replaceable(folder, kind, [])
    stale = [
        name
        for name in earlier.keys() - files.keys() - {MANIFEST}
        if (folder / name).resolve().is_relative_to(folder.resolve())
    ]
    for parent in {(folder / name).parent for name in (*files, *stale, MANIFEST)}:
        remove_abandoned(parent)
    with ExitStack() as stack:
        staged = {name: stack.enter_context(Replacement(folder / name)) for name in files}
        digests = {name: _fill(staged[name], content) for name, content in files.items()}
        changed = [name for name, digest in digests.items() if _digest_of(folder / name) != digest]
        _require_ours(folder, changed, earlier)
        for name in stale:
            note_output(folder / name)

        manifest = {"format": f"refmodel-{kind}", "format_version": 1, **(facts or {})}
        manifest["sha256"] = digests
        text = _as_json(manifest)
        ours = [*earlier.items(), *digests.items(), (MANIFEST, checksum(text))]
        write_atomically(journal_of(folder, kind), json.dumps(ours))
        for name in changed:
            staged[name].commit()
    write_atomically(folder / MANIFEST, text)
    for name in stale:
        (folder / name).unlink()
    journal_of(folder, kind).unlink()
    return manifest


def require_replaceable(folder: Path, kind: str, names: Iterable[str]) -> dict[str, str]:
    """Refuse to overwrite what is not our own unedited output. Return all that is, with digests."""
    if folder.exists() and not folder.is_dir():
        raise RefmodelError(f"{folder} is a file; give the name of a folder")
    listed = _listed(folder, kind)
    ours = {name: digest for name, digest in listed if _digest_of(folder / name) == digest}
    _require_ours(folder, [*names, MANIFEST], ours)
    return ours


def _require_ours(folder: Path, names: Iterable[str], ours: Mapping[str, str]) -> None:
    for name in names:
        note_output(folder / name)
        if name not in ours and (folder / name).exists():
            raise RefmodelError(
                f"{folder / name} was not written by this command, or was edited since, and would "
                "be overwritten; move it or choose another folder"
            )


def _listed(folder: Path, kind: str) -> list[tuple[str, str]]:
    """Return the names and digests in the manifest, and those of a write that was interrupted."""
    listed: list[tuple[str, str]] = []
    with suppress(*_UNREADABLE):
        text = (folder / MANIFEST).read_bytes()
        manifest = json.loads(decode_text(text))
        if manifest["format"] == f"refmodel-{kind}":
            listed += [*manifest["sha256"].items(), (MANIFEST, checksum(text))]
    with suppress(*_UNREADABLE):
        journal = json.loads(journal_of(folder, kind).read_bytes())
        listed += [(str(name), digest) for name, digest in journal]
    return listed


def _fill(replacement: Replacement, content: Content) -> str:
    """Write a file's content, and return its digest."""
    if isinstance(content, bytes):
        replacement.file.write(content)
    else:
        content(replacement.file)
    replacement.flush()
    replacement.file.seek(0)
    return _digest_from(replacement.file)


def _digest_of(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return _digest_from(file)


def _digest_from(file: Any) -> str:
    return hashlib.file_digest(file, "sha256").hexdigest()


def _as_json(manifest: dict[str, Any]) -> bytes:
    """One line for each entry of each section, so that a diff of two manifests reads well."""
    sections = []
    for key, value in manifest.items():
        text = json.dumps(value)
        if isinstance(value, dict) and value:
            lines = [f"    {json.dumps(name)}: {json.dumps(item)}" for name, item in value.items()]
            text = "{\n" + ",\n".join(lines) + "\n  }"
        elif key == "frames":
            text = "[\n" + ",\n".join(f"    {json.dumps(item)}" for item in value) + "\n  ]"
        sections.append(f"  {json.dumps(key)}: {text}")
    return ("{\n" + ",\n".join(sections) + "\n}\n").encode()
