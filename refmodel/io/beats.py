"""From a table of signals to the values that transfer: clock edges, then valid and ready."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Literal

from refmodel.errors import spell
from refmodel.io import literals
from refmodel.io.cells import Cells, Row, in_batches
from refmodel.io.reading import Reading, TextOptions
from refmodel.io.signals import Chooser, FileSignal, Pick
from refmodel.io.text_lines import is_word

# Each row is one clock cycle, or a moment at which something changed, or either of those. A logic
# analyser's rows go by its own clock, and so say nothing of the beats.
Timing = Literal["cycles", "changes", "unknown", "analyser"]

HEAD_ROWS = 4000
MAX_REPEATS = 1 << 24
_LEVELS = {"0": 0, "1": 1, "false": 0, "true": 1, "st0": 0, "st1": 1, "l": 0, "h": 1}


@dataclass(frozen=True)
class Capture:
    """`rows` yields the cells of some columns. `head` has whole rows, if the format has any."""

    signals: Sequence[FileSignal]
    rows: Callable[[list[int]], Iterator[Row]]
    head: Sequence[Row] | None
    timing: Timing
    usual_radix: int | None = 10

    @classmethod
    def of_rows(
        cls,
        signals: Sequence[FileSignal],
        rows: Iterator[Row],
        timing: Timing,
        usual: int | None = 10,
    ) -> "Capture":
        head = list(itertools.islice(rows, HEAD_ROWS))

        def some(columns: list[int]) -> Iterator[Row]:
            for line, time, cells in itertools.chain(head, rows):
                yield line, time, [cells[column] for column in columns]

        judged = [_judged(s, [row[2][i] for row in head]) for i, s in enumerate(signals)]
        return cls(judged, some, head, timing, usual)

    def columns_where(self, test: Callable[[set[int | None]], bool]) -> set[int] | None:
        """Return the columns whose levels in the first rows pass a test, if those are known."""
        if self.head is None or not self.signals:
            return None
        columns = range(len(self.signals))
        return {c for c in columns if test({_level(cells[c]) for _, _, cells in self.head})}

    def with_word(self, name: str, bits: list[int]) -> "Capture":
        """Add a signal that is made of the columns `bits`, with the first on top."""
        added = len(self.signals)

        def word(cells: Sequence[str]) -> str:
            return "".join("x" if level is None else str(level) for level in map(_level, cells))

        def rows(columns: list[int]) -> Iterator[Row]:
            if added not in columns:
                yield from self.rows(columns)
                return
            for line, time, cells in self.rows([*bits, *(c for c in columns if c != added)]):
                joined, others = word(cells[: len(bits)]), iter(cells[len(bits) :])
                if cells:
                    cells = [joined if column == added else next(others) for column in columns]
                yield line, time, cells

        head = self.head and [
            (line, time, [*cells[:added], word([cells[bit] for bit in bits])])
            for line, time, cells in self.head
        ]
        signals = [*self.signals, FileSignal(name, len(bits), 2, known_role="data")]
        return replace(self, signals=signals, rows=rows, head=head)


def read_beats(capture: Capture, options: TextOptions, reading: Reading) -> Cells:
    capture = _with_joined_words(capture, options.select or "", reading)
    chooser = Chooser(capture.signals, reading)
    idle = capture.columns_where(lambda levels: not levels <= {1})
    are_channels = capture.head is None and all(s.leaf.isdecimal() for s in capture.signals)
    data = chooser.data(options.select, not are_channels and capture.timing != "analyser")
    gates = chooser.valid(options.valid, data, idle)
    gates += chooser.ready(options.ready, data, gates, idle)
    clock, period = _clock(capture, chooser, options.clock, data)
    reading.signals, reading.handshake = ([p.name for p in picks] for picks in (data, gates))

    picks = [*data, *gates, *filter(None, [clock])]
    rows = capture.rows([pick.column for pick in picks])
    signals = [capture.signals[pick.column] for pick in picks]
    is_plain = not any(pick.bits for pick in data)
    is_plain &= len({(s.radix, s.width, s.is_signed) for s in signals[: len(data)]}) == 1
    for index, pick in enumerate(picks):
        if pick.bits or (index < len(data) and not is_plain):
            rows = _as_literals(rows, index, pick, capture, options, reading)
    if clock:
        edges = "falling" if clock.is_inverted else "rising"
        reading.clock = f"{edges} edges of {clock.name.lstrip('!')}"
        rows = _at_edges(rows, clock.active_level)
    elif period:
        reading.clock = f"a period of {period:g}"
        rows = _at_period(rows, period, reading)
    elif options.clock is None and capture.timing == "changes":
        rows = _evenly_spaced(rows, chooser)
    batches = in_batches(_transfers(rows, len(data), gates, reading))
    radices = {signal.radix for signal in signals[: len(data)]}
    first = signals[0] if is_plain else FileSignal("", radix=literals.only_one(radices))
    is_bus = bool(first.width or capture.usual_radix is None) and not first.is_signed
    return Cells(batches, first.radix, first.width, capture.usual_radix, is_bus, True, bool(gates))


def _with_joined_words(capture: Capture, select: str, reading: Reading) -> Capture:
    """As in Verilog, {d3,d2,d1,d0} is one word."""
    chooser, known = Chooser(capture.signals, reading), {each.name for each in capture.signals}
    for name in dict.fromkeys(map(str.strip, chooser.names_in(select))):
        if name.startswith("{") and name.endswith("}") and name not in known:
            picks = chooser.selected(name[1:-1])
            for pick in picks:
                if pick.bits or (capture.signals[pick.column].width or 1) > 1:
                    raise reading.error(None, f"braces join signals of one bit; got {pick.name}")
            capture = capture.with_word(name, [pick.column for pick in picks])
    return capture


def holds_levels(signals: Sequence[FileSignal], rows: Sequence[Row]) -> bool:
    """Whether these are a logic analyser's rows, and not an oscilloscope's."""
    columns = [column for column, each in enumerate(signals) if each.role != "time"]
    return all(row[2][c] in ("0", "1") or signals[c].radix for row in rows for c in columns)


def counts_up(cells: Sequence[str], fewest: int) -> bool:
    try:
        values = [float(cell.replace(",", ".")) for cell in cells]
    except ValueError:
        return False
    rises = [later - earlier for earlier, later in itertools.pairwise(values)]
    is_even = all(math.isclose(rise, rises[0], rel_tol=0.01) for rise in rises)
    return min(rises, default=0) > 0 and len(values) >= (fewest if is_even else 4 * fewest)


def _judged(signal: FileSignal, cells: list[str]) -> FileSignal:
    """Correct a role by the values: a counter or a remark is no data, and a bus no strobe."""
    cells = [cell for cell in cells if cell]
    if signal.known_role or signal.role in ("time", "index", "control"):
        return signal
    if cells and all(
        is_word(cell) and _level(cell) is None and not _is_value(cell) for cell in cells
    ):
        return replace(signal, known_role="remark")
    if counts_up(cells, 8):
        return replace(signal, known_role="index")
    wide = sum(_level(cell) is None and not _is_unknown(cell) for cell in cells)
    damaged = 0 if signal.role == "enable" else len(cells) / 4  # cells that a strobe may have
    return replace(signal, known_role="data") if wide > damaged else signal


@lru_cache(maxsize=256)
def _level(cell: str) -> int | None:
    plain = re.sub(r"^\d*'[bodh]|^0[xb](?=[01]+$)|(\.0*)?(e[-+]0+)?$", "", cell.lower())
    return _LEVELS.get(plain.lstrip("0") or plain[:1])


def _is_value(cell: str) -> bool:
    return literals.is_hex(cell) or _is_unknown(cell)


def _is_unknown(cell: str) -> bool:
    return literals.is_unknown(cell.rpartition("'")[2])


def _clock(
    capture: Capture, chooser: Chooser, given: str | None, data: list[Pick]
) -> tuple[Pick | None, float | None]:
    if given is not None:
        is_period = re.fullmatch(r"\d*\.?\d+(e-?\d+)?", given) and 0 < float(given) < math.inf
        if is_period and not any(signal.leaf == given for signal in capture.signals):
            return None, float(given)
        return None if given == "none" else chooser.named(given, "--clock"), None
    clock = chooser.clock(data, capture.columns_where(lambda levels: levels >= {0, 1}))
    if clock and capture.timing == "cycles":
        raise chooser.no_clock(f"each row is a cycle, and yet {clock.name} toggles")
    if not clock and capture.head is None:
        raise chooser.no_clock("no signal is named like a clock")
    if not clock and capture.timing == "analyser":
        raise chooser.no_clock("a logic analyser's rows are not beats")
    if not clock and capture.timing == "unknown" and _lacks_repeats(capture, data):
        raise chooser.no_clock("it shows only changes, as $monitor does, so repeats are missing")
    return clock, None


def _lacks_repeats(capture: Capture, data: list[Pick]) -> bool:
    """Whether rows at uneven times never repeat their values, where chance would have many."""
    head = capture.head or []
    times = [_seconds(row[1]) for row in head]
    if len({f"{b - a:.5g}" for a, b in itertools.pairwise(times[1:])}) < 2:
        return False
    kept = [i for i, each in enumerate(capture.signals) if each.role not in ("time", "index")]
    rows = [tuple(row[2][i] for i in kept) for row in head]
    # A last row may repeat the one before, to mark the end of the capture.
    if math.isnan(sum(times)) or any(a == b for a, b in itertools.pairwise(rows[:-1])):
        return False
    return sum(count * count for count in Counter(rows).values()) > 6 * len(rows)


def _seconds(time: str | None) -> float:
    found = re.match(r"-?[\d.]+([eE][-+]?\d+)?", time or "")
    try:
        return float(found[0]) if found else math.nan
    except ValueError:
        return math.nan


def _as_literals(
    rows: Iterator[Row],
    index: int,
    pick: Pick,
    capture: Capture,
    options: TextOptions,
    reading: Reading,
) -> Iterator[Row]:
    signal = capture.signals[pick.column]
    cells = [row[2][pick.column] for row in capture.head or []]
    cells = [cell for cell in cells if cell and not literals.LITERAL.fullmatch(cell)]
    radix = signal.radix or options.radix or literals.prefix_radix(cells)
    radix = radix or (2 if (literals.run_width(cells) or 0) > 2 else None)
    radix = radix or (16 if literals.shows_hex(cells) else capture.usual_radix)
    if radix is None and cells:
        problem = f"nothing shows the radix of {signal.name}"
        raise reading.error(None, f"{problem}; pass {spell('--radix')}")
    literal = partial(literals.as_literal, radix=radix or 10, bits=signal.width)

    @lru_cache(maxsize=4096)
    def convert(cell: str) -> str:
        if pick.bits:
            return literals.sliced(literal(cell), *pick.bits)
        return cell if radix == 10 else literal(cell)

    for line, time, row in rows:
        yield line, time, [convert(c) if i == index and c else c for i, c in enumerate(row)]


def _at_edges(rows: Iterator[Row], level: int) -> Iterator[Row]:
    """A flip-flop sees the values from before the edge. The clock is each row's last cell."""
    before = None
    for line, time, cells in rows:
        if before and cells and _level(cells[-1]) == level and _level(before[-1]) == 1 - level:
            yield line, time, before
        before = cells


def _at_period(rows: Iterator[Row], period: float, reading: Reading) -> Iterator[Row]:
    """Sample from the first row's time. A last row without cells is the end of the capture."""
    start, taken, last, clock = 0.0, 0, None, spell("--clock")
    for row in itertools.chain(rows, [None]):
        current = row or last
        if current is None:
            return
        if math.isnan(now := _seconds(current[1])):
            raise reading.error(current[0], f"a period for {clock} needs a time in every row")
        start = start if last else now
        beats = (now - start) / period
        due = math.ceil(beats - 1e-6) if row else math.floor(beats + 1e-6) + 1
        if due - taken > MAX_REPEATS:
            raise reading.error(current[0], f"a value may last {MAX_REPEATS} periods of {clock}")
        if last and last[2]:
            for beat in range(taken, due):
                yield last[0], f"{start + beat * period:.15g}", last[2]
        taken, last = max(taken, due), row


def _evenly_spaced(rows: Iterator[Row], chooser: Chooser) -> Iterator[Row]:
    before, step = None, None
    for row in rows:
        now = _seconds(row[1])
        if before is not None:
            step = step or now - before
            if not math.isclose(now - before, step):
                raise chooser.no_clock(f"the rows are unevenly spaced at line {row[0]}")
        before = now
        yield row


def _transfers(
    rows: Iterator[Row], count: int, gates: list[Pick], reading: Reading
) -> Iterator[Row]:
    """A strobe may be undefined only before the first transfer, as it is until a reset."""
    active, has_begun = [gate.active_level for gate in gates], False
    for line, time, cells in rows:
        if not cells:
            continue
        strobes = cells[count : count + len(gates)]
        if gates and (levels := list(map(_level, strobes))) != active:
            is_idle = any(level == 1 - on for level, on in zip(levels, active, strict=True))
            if not is_idle:
                at = levels.index(None)
                if has_begun or at or not _is_unknown(strobes[at]):
                    when = "" if time is None else f" at time {time}"
                    value = repr(strobes[at][:20]) if strobes[at] else "missing"
                    raise reading.error(line, f"{gates[at].name} is {value}{when}, not 0 or 1")
            reading.idle_beats += 1
            continue
        has_begun = True
        values = [value for cell in cells[:count] for value in cell.split() or [""]]
        if "" in values:
            name = reading.signals[min(values.index(""), count - 1)]
            raise reading.error(line, f"{name} is empty")
        yield line, time, values
