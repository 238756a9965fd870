"""A statement's label may not hide a component, yet vendors' tools let it, and GHDL does not."""

import re
from pathlib import Path

_HIDDEN = re.compile(
    r"^(.+):(\d+):(\d+):.*component name expected, found .*(statement|instan)", re.M
)
_MOST_LABELS = 100


def rename_hiding_label(errors: str, files: list[Path], folder: Path) -> str | None:
    """Swap a file for a copy in which the label that GHDL refused has another name.

    That changes no logic. Return a note that says so, or None if that was not the error.
    """
    error = _HIDDEN.search(errors)
    places = [
        i for i, file in enumerate(files) if error and file.resolve() == Path(error[1]).resolve()
    ]
    if not error or not places or len(list(folder.glob("copy*"))) == _MOST_LABELS:
        return None
    path = files[places[0]]
    text = path.read_text("latin-1")
    line = text.split("\n")[int(error[2]) - 1].expandtabs()
    name = re.split(r"\W", line[int(error[3]) - 1 :])[0]
    label = rf"\b{name}\b(?=\s*:\s*(?:if|for|case|process|block|entity|component|{name})\b)"
    text = re.sub(label, f"{name}_label", text, flags=re.IGNORECASE)
    end = rf"(\bend\s+(?:generate|process|block)\s+){name}\b"
    copy = folder / f"copy{len(list(folder.glob('copy*')))}" / path.name
    copy.parent.mkdir()
    copy.write_text(re.sub(end, rf"\1{name}_label", text, flags=re.IGNORECASE), "latin-1")
    files[places[0]] = copy
    return (
        f"{path.name} has a label {name!r} that hides a component, which is not legal VHDL; a "
        "copy with the label renamed is simulated"
    )
