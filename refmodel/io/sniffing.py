"""Telling the layout of a text file from its start."""

import re
from pathlib import Path

from refmodel.errors import RefmodelError
from refmodel.io import ila, log, modelsim_list, readmem, signaltap, sigrok
from refmodel.io.headings import is_heading
from refmodel.io.text_lines import TOOL_MESSAGE, tidied

_FLAGS = re.IGNORECASE | re.MULTILINE
_SIGNATURES = {
    "ila": ila.HEADER,
    "signaltap": signaltap.HEADER,
    "sigrok": sigrok.HEADER,
    "mem": readmem.MODELSIM_HEADER,
    "coe": re.compile(r"^\s*(memory_initialization_vector|coefdata)\s*=", _FLAGS),
    "mif": re.compile(r"^\s*(DEPTH|WIDTH|DATA_RADIX)\s*=\s*\w+\s*;(?=(?s:.*)\bCONTENT\b)", _FLAGS),
    "vcd": re.compile(r"\A(META .*)?\s*\$(date|version|timescale|comment|scope|var)\s"),
}
_ADDRESS = re.compile(r"^[ \t]*(@[\da-f]+(\s+[\da-fxz_]+)*|// 0x[\da-f]{8})[ \t]*$", _FLAGS)
_ASSIGNS = re.compile(r"[A-Za-z_][\w\]]*\s*=\s*[^\s\[{(]|[A-Za-z]{2}.*\d'[sS]?[bodh]")
_REMARK = re.compile(r"(?m)^\s*(#|//).*")
_FST_START = bytes(7) + (329).to_bytes(2)  # the type and the length of its header
_UNREAD = {
    ".wlf": "convert it with wlf2vcd",
    ".fsdb": "convert it with fsdb2vcd",
    ".wdb": "have the simulator write a VCD",
    ".ila": "export it as CSV",
    ".stp": "export it as CSV",
    ".sr": "export it as CSV",
    ".sal": "export it as CSV",
    ".xlsx": "save it as CSV",
    ".gz": "unpack it first",
    ".zip": "unpack it first",
}


def container_of(start: bytes) -> str | None:
    """Return the binary format that a file's first bytes show."""
    if start[8:12] == b"WAVE":
        return "wav"
    if start.startswith(b"GHDLwave\n"):
        return "ghw"
    is_wrapped = start[:1] == b"\xfe" and start[17:20] == b"\x1f\x8b\x08"  # whole, in gzip
    return "fst" if is_wrapped or start.startswith(_FST_START) else None


def is_hex_string(head: str, is_declared: bool) -> bool:
    """Whether all the text is one run of hexadecimal digits, and cannot be bits or a decimal."""
    found = re.fullmatch(r"\s*\"?(0[xX])?([\da-fA-F]{2,})\"?[\s\x1a]*", _REMARK.sub("", head))
    if not found:
        return False
    digits = found[2]
    if found[1]:
        return True
    others = len(digits) - digits.count("0") - digits.count("1")
    if is_declared:
        return others > 0
    # A string of bits with a slip of the finger in it is to be refused, and not read as hex.
    is_number = re.fullmatch(r"\d+|\d{1,3}[eE]\d{1,2}|0b[01]+", digits)
    return not is_number and 4 * others > len(digits)


def layout_of(head: str, is_whole: bool, form: str, path: Path) -> str:
    """Return the format that the content shows. `form` is the one that the name suggests."""
    suffix = path.suffix.lower()
    if suffix in _UNREAD and re.search("[\0\ufffd]", head):
        raise RefmodelError(f"{path} is in a format that is not read; {_UNREAD[suffix]}")
    for name, signature in _SIGNATURES.items():
        if signature.search(head):
            return name
    if form != "text":
        return form
    if modelsim_list.HEADER.match(head):
        return "list"
    if _ADDRESS.search(head) and not re.search(r"\d\.\d|-\d", re.sub("//.*", "", head)):
        return "mem"
    lines = [line[:2000] for line in head.splitlines() if line.strip()]
    is_named = suffix in (".log", ".out") or "transcript" in path.name.lower()
    return "log" if _is_log(lines if is_whole else lines[:-1], is_named, is_whole) else "text"


def _is_log(lines: list[str], is_named: bool, is_whole: bool) -> bool:
    """A table under a title is no log, and neither is a file whose only text is in comments."""
    lines = lines if len(lines) < 3000 else lines[:2500] + lines[-500:]
    left = [line for line in lines if tidied(line).strip(",;| \t\"'")]
    words = [is_heading(line, False) or bool(_ASSIGNS.search(line)) for line in map(tidied, left)]
    rows = words.count(False)
    remarks = [line.lstrip()[1:] for line in lines if line.lstrip().startswith("#")]
    if len(remarks) > len(left) and (not rows or any(map(TOOL_MESSAGE.match, remarks))):
        return any(log.is_bare(line) or log.has_named_value(line) for line in remarks)
    if any(map(TOOL_MESSAGE.match, left)):
        return True
    later = left[words.index(False) :] if rows else left
    among = [line for line, is_text in zip(later, words[-len(later) :], strict=True) if is_text]
    if is_named and (among or (not is_whole and all(map(log.is_bare, later)))):
        return True
    named = sum(map(log.has_named_value, among))
    return named >= 2 and 2 * named >= rows
