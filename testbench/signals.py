"""Finding a core's signals by name, and reading and writing them as text, top bit first."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from cocotb.handle import ArrayObject, HierarchyObject, LogicObject

from refmodel.errors import did_you_mean

Reader = Callable[[], str]

_WEAK = str.maketrans("HL", "10")  # VHDL's weak levels
_INVERSE = str.maketrans("01", "10")
_INTEGER_BITS = 32


def find(dut: Any, path: str) -> Any:
    """Look up a name such as `u_acs.state[3].metric`."""
    for step in re.findall(r"\[\d+\]|[^.\[]+", path):
        try:
            dut = dut[int(step[1:-1])] if step.startswith("[") else getattr(dut, step)
        except (AttributeError, LookupError, TypeError):
            names = (
                [each._name for each in dut] if isinstance(dut, HierarchyObject) else [dut._name]
            )
            raise LookupError(f"there is no signal {path!r}; {did_you_mean(step, names)}") from None
    return dut


def width(handle: Any) -> int:
    return len(handle) if hasattr(type(handle), "__len__") else _INTEGER_BITS


def reader(handle: Any, low: int = 0, bits: int | None = None, inverted: bool = False) -> Reader:
    total = width(handle)
    part = slice(total - low - (bits or total), total - low)
    if isinstance(handle.value, int):
        return lambda: format(handle.value % (1 << total), f"0{total}b")[part]
    table = _WEAK | _INVERSE | str.maketrans("HL", "01") if inverted else _WEAK
    return lambda: str(handle.value)[part].translate(table)


def locate(dut: Any, signal: str) -> list[tuple[str, int, int, int]]:
    """Return the path, its width, and the lowest bit and width of each part that `signal` names.

    It has several parts if it is an array, or has {} for an index.
    """
    if "{}" in signal:
        parts = locate(dut, signal.replace("{}", "0"))
        try:
            while True:
                parts += locate(dut, signal.replace("{}", str(len(parts))))
        except LookupError:
            return parts
    match = re.fullmatch(r"(.+)\[(\d+)(?::(\d+))?\]", signal)
    if match and _is_word(handle := find(dut, match[1])):
        numbers = [0] if isinstance(handle, LogicObject) else list(handle.range)[::-1]
        ends = (int(match[2]), int(match[3] or match[2]))
        if not set(ends) <= set(numbers):
            raise LookupError(f"{signal} lies outside [{numbers[-1]}:{numbers[0]}]")
        low, high = sorted(map(numbers.index, ends))
        return [(match[1], len(numbers), low, high - low + 1)]
    handle = find(dut, signal)
    if isinstance(handle, ArrayObject):
        return [
            part for index in sorted(handle.range) for part in locate(dut, f"{signal}[{index}]")
        ]
    if not _is_word(handle):
        raise LookupError(f"{signal} is a block, not a signal")
    return [(signal, width(handle), 0, width(handle))]


def _is_word(handle: Any) -> bool:
    return hasattr(type(handle), "value") and not isinstance(handle, ArrayObject)


class Source:
    """Drives ports from a row of text, in which the first port is last."""

    def __init__(self, handles: Sequence[Any]) -> None:
        self._ports, self._row, end = [], "", 0
        for handle in reversed(handles):
            self._ports.append((handle, slice(end, end + width(handle))))
            end += width(handle)

    def drive(self, row: str) -> None:
        """Write only what changed, which is faster, and leaves alone what a hook drives."""
        for handle, part in self._ports:
            if row[part] != self._row[part]:
                write(handle, int(row[part], 2))
        self._row = row

    def forget(self) -> None:
        self._row = ""


def write(handle: Any, value: int) -> None:
    is_signed_integer = value >= 2 ** (_INTEGER_BITS - 1) and not hasattr(type(handle), "__len__")
    handle.value = value - (1 << _INTEGER_BITS) if is_signed_integer else value
