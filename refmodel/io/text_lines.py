"""The lines of a text file of numbers, tidied."""

import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from refmodel.io.literals import LITERAL
from refmodel.io.pieces import PIECE
from refmodel.io.reading import Reading

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
DECIMAL_COMMA = re.compile(r"(?<![\d,])-0,\d|\d,0\d")
# Lines that Icarus, Verilator, ModelSim, Vivado, Xcelium and VCS write themselves.
TOOL_MESSAGE = re.compile(
    r"\s*((VCD|FST|LXT2?) (info|warning):|[^$]{0,200}+\$(finish|stop)\b|- (Verilator:|V e r i l)"
    r"|(VSIM ?\d*|ModelSim|QuestaSim|xcelium|ncsim)>|(run -all|vsim|vlog|vcom|vlib|vmap)\b"
    r"|run \d+ ?[fpnum]?s\s*$|Loading \w+\.\w|(Start|End) time:|Errors: \d+, Warnings:|//  "
    r"(Model|Questa)|Time: [\d.]+ \w+\s+Iteration:|Break (in|at) "
    r"|(INFO|WARNING): \[[\w ]+ \d+-\d+\]"
    r"|Time resolution is|(xm|nc)sim: |V C S   S i m|CPU Time:|Chronologic VCS)"
)
# A quote, unless it is that of a Verilog literal.
QUOTE = re.compile(r"\"|'(?![sS]?[bodhBODH]-?[\da-fxzA-FXZU_]+(?![\w']))")
_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|n/?a|null|none|[01]*[xz][01xz]*|(?-i:[01]*U[01U]*)|stx|hiz)|#.*",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\d+.(-](\D.*|\d+)?|[-=*_+]{3,}")
_TYPED = {"\u2212": "-", "\u2013": "-", "\u201c": '"', "\u201d": '"'}
_SPELLING = str.maketrans(_TYPED | dict.fromkeys("\ufeff\u200b", ""))
_TIDY = str.maketrans(_TYPED | dict.fromkeys("{}\x1a\ufeff\u200b", " "))
# One number in brackets may be an accountant's negative, so it keeps them and is refused.
# A signal keeps its range of bits too.
_BRACKETS = re.compile(r"(\([\d.,]+\)|(?<!\w)[A-Za-z_]\w*\[\d+(?::\d+)?\])|[()\[\]]")
_COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?]|#{2,}\s*($|[,;]))|//|^\s*(%|```)).*")
_ASSIGNMENT = re.compile(r"^\s*[A-Za-z_]\w*\s*=\s*(?=[\[{(])")


class Line(NamedTuple):
    number: int
    text: str  # tidied
    is_whole: bool  # a long line comes in parts
    spelt: str = ""  # as the file has it, which is what a header's names go by


def whole_lines(text: io.TextIOBase, reading: Reading) -> Iterator[tuple[int, str]]:
    """Yield every line as it stands, for the formats whose lines are short."""
    for number, line in enumerate(iter(lambda: text.readline(4 * PIECE), ""), 1):
        if len(line) == 4 * PIECE:
            raise reading.error(number, f"a line of this format may have {4 * PIECE} characters")
        line = line if line.isascii() else unicodedata.normalize("NFKC", line).translate(_SPELLING)
        yield number, line.rstrip("\n\x1a")


def tidied_lines(lines: Iterable[tuple[int, str]]) -> Iterator[Line]:
    return (Line(number, tidied(line), True, line) for number, line in lines)


def lines_of(text: io.TextIOBase) -> Iterator[Line]:
    """Yield the lines that hold anything, without comments. A long one comes in parts."""
    number, carried, is_whole = 1, "", True
    while part := text.readline(PIECE):
        line, carried = carried + part, ""
        is_cut = len(part) == PIECE and not part.endswith("\n")
        if is_cut and _COMMENT.search(line):
            carried = "//"
        line = tidied(line)
        # The last number may go on in the next part, unless it is a run of bits, which may be cut.
        if is_cut and not carried and (at := line.rfind(_separator_in(line))) > len(line) // 2:
            line, carried = line[:at], line[at + 1 :]
        if line.strip(",;| \t\r\n\"'") and not re.fullmatch(r"\s*\"?sep=.\"?\s*", line):
            yield Line(number, line, is_whole and not is_cut, part)
        is_whole = not is_cut
        if is_whole:
            number += 1
    if carried.strip("/ "):
        yield Line(number, carried, False)


def is_word(cell: str) -> bool:
    """Whether it is text, and not a number that is missing or mistyped."""
    is_value = _MISSING.fullmatch(cell) or LITERAL.fullmatch(cell)
    return bool(_WORD.fullmatch(cell)) and cell.isprintable() and not is_value


def tokens(line: str) -> list[str]:
    return [cell for cell in re.split(r"[\s;|,]+", QUOTE.sub(" ", line)) if cell]


def tidied(line: str) -> str:
    line = line if line.isascii() else unicodedata.normalize("NFKC", line)
    line = _COMMENT.sub("", _ASSIGNMENT.sub("", line)).translate(_TIDY)
    has_brackets = "(" in line or ")" in line or "[" in line or "]" in line
    return _BRACKETS.sub(lambda found: found[1] or " ", line) if has_brackets else line


def _separator_in(line: str) -> str:
    if marks := [mark for mark in ";\t" if mark in line]:
        return marks[0]
    return "," if "," in line and not (" " in line.strip() and DECIMAL_COMMA.search(line)) else " "
