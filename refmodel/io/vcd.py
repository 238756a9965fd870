"""Value change dumps, through pyvcd."""

import io
import itertools
import re
from collections.abc import Iterator
from typing import Any

from vcd.reader import Token, TokenKind, VCDParseError, tokenize

from refmodel.io.beats import Capture
from refmodel.io.cells import Row
from refmodel.io.literals import dumped_cell
from refmodel.io.pieces import PIECE
from refmodel.io.reading import Reading
from refmodel.io.signals import MAX_SIGNAL_BITS, FileSignal

_CHANGES = (TokenKind.CHANGE_SCALAR, TokenKind.CHANGE_VECTOR, TokenKind.CHANGE_REAL)
_SIGROK = "META samplerate:"  # sigrok-cli writes this line above a VCD


class _AsciiText(io.RawIOBase):
    """The text as ASCII. Lines that `unwanted` matches are emptied, as tokens are slow to make."""

    def __init__(self, text: io.TextIOBase) -> None:
        self._text, self._has_ended = text, False
        self.unwanted: re.Pattern[str] | None = None
        first = text.readline(PIECE)
        self._held = b"\n" if first.startswith(_SIGROK) else first.encode("ascii", "replace")

    def readinto(self, buffer: Any) -> int:
        while not self._held and not self._has_ended:
            part = self._text.read(PIECE // 4 if self.unwanted else 1024)
            part += self._text.readline(PIECE)
            self._has_ended = not part
            part = self.unwanted.sub("", part) if self.unwanted else part
            self._held = b"\n" if self._has_ended else part.encode("ascii", "replace")
        size = min(len(buffer), len(self._held))
        buffer[:size], self._held = self._held[:size], self._held[size:]
        return size


def read_vcd(text: io.TextIOBase, reading: Reading) -> Capture:
    source = _AsciiText(text)
    tokens = _tokens(source, reading)
    signals, codes = _declarations(tokens, reading)

    def rows(columns: list[int]) -> Iterator[Row]:
        values: dict[str, Any] = {code: "x" for column in columns for code in codes[column]}
        wanted = "|".join(map(re.escape, values))
        source.unwanted = re.compile(rf"(?m)^(?:[01xzXZ]|[bBrR]\S+ )(?!(?:{wanted})$)\S+$")
        line, time, has_changed = 1, "0", False
        for token in itertools.chain(tokens, [None]):
            data: Any = token and token.data
            if token and token.kind in _CHANGES and data.id_code in values:
                values[data.id_code], has_changed = data.value, True
            elif not token or (token.kind is TokenKind.CHANGE_TIME and str(data) != time):
                if has_changed:
                    yield line, time, [_cell(signals[c], codes[c], values) for c in columns]
                elif not token:
                    yield line, time, []
                line, time, has_changed = token.span.start.line if token else 0, str(data), False

    return Capture(signals, rows, None, "changes")


def _tokens(source: _AsciiText, reading: Reading) -> Iterator[Token]:
    try:
        yield from tokenize(source, PIECE)
    except VCDParseError as error:
        problem = str(error).partition(": ")[2][:80]
        raise reading.error(error.loc.line, f"it is not a readable VCD file: {problem}") from None
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise reading.error(None, f"it is not a readable VCD file: {error}") from None


def _declarations(
    tokens: Iterator[Token], reading: Reading
) -> tuple[list[FileSignal], list[list[str]]]:
    """Return the signals and their codes. A vector that is dumped bit by bit has several."""
    scopes: list[str] = []
    found: dict[str, tuple[FileSignal, list[str]]] = {}
    by_bit: dict[str, dict[int, str]] = {}
    for token in tokens:
        if token.kind is TokenKind.SCOPE:
            scopes.append(token.scope.ident)
        elif token.kind is TokenKind.UPSCOPE:
            scopes = scopes[:-1]
        elif token.kind is TokenKind.VAR:
            var, kind = token.var, token.var.type_.value
            path, name = (".".join([*scopes, end]) for end in (var.reference, var.ref_str))
            if kind in ("event", "string", "parameter") or not 0 < var.size <= MAX_SIGNAL_BITS:
                continue
            if var.size == 1 and isinstance(var.bit_index, int):
                by_bit.setdefault(path, {})[var.bit_index] = var.id_code
            elif "real" in kind:
                found[name] = FileSignal(name, known_role="data"), [var.id_code]
            else:
                found[name] = FileSignal.dumped(name, var.size, kind), [var.id_code]
        elif token.kind is TokenKind.ENDDEFINITIONS:
            break
    else:
        raise reading.error(None, "it is not a whole VCD file: there is no $enddefinitions")
    for path, bits in by_bit.items():
        is_whole = len(bits) == max(bits) - min(bits) + 1
        groups = [sorted(bits, reverse=True)] if is_whole else [[index] for index in bits]
        for group in groups:
            name = f"{path}[{group[0]}:{group[-1]}]" if len(group) > 1 else f"{path}[{group[0]}]"
            found[name] = FileSignal(name, len(group), 2), [bits[index] for index in group]
    if not found:
        raise reading.error(None, "it declares no signals")
    return [signal for signal, _ in found.values()], [codes for _, codes in found.values()]


def _cell(signal: FileSignal, codes: list[str], values: dict[str, Any]) -> str:
    value = values[codes[0]] if len(codes) == 1 else "".join(str(values[code]) for code in codes)
    return dumped_cell(value, signal.bits, signal.is_signed)
