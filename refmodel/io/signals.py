"""Choosing among a capture's signals: the data, its valid and ready, and its clock.

A signal is chosen only where the names leave one choice. Otherwise the error lists the options.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from refmodel.errors import RefmodelError, did_you_mean, spell
from refmodel.io.reading import Reading

MAX_SIGNAL_BITS = 1 << 16

_PAIRS = (["i", "q"], ["a", "b"], ["re", "im"], ["real", "imag"])
_INTEGER_TYPES = ("integer", "int", "shortint", "longint", "byte")

# Bits as Verilog, Quartus, VHDL and ISE write them: [3:0], [3..0], (3 downto 0) and <3:0>.
_RANGE = re.compile(r"(.*?)\s*[\[(<](\d{1,6})(?:(?::|\.\.| (?:down)?to )(\d{1,6}))?[\])>]")
_ROLE_WORDS = {
    "valid": r"(?!invalid)\w*valid|\w?vld|dv|dval",
    "ready": r"(?!already)\w*ready|\w?rdy",
    "clock": r"\w?clk|clock",
    "enable": r"w?en|ena|enable|wren|we|ce|stb|strobe|nd|val",
    "control": r"\w?(rst|reset)n?|sclr|t?last|first|sop|eop|sof|eof|tkeep|tstrb|trigger",
}
_TIME = re.compile(
    r"\$?(real|sim_?)?time(stamp)?([\s_\[(].*)?|t|[fpnum]s|(milli|micro|nano|pico)?seconds",
    re.IGNORECASE,
)
_INDEX = re.compile(
    r"#|n|no\.?|nr\.?|idx|index|cycles?|step|row|id|frame|unnamed: 0", re.IGNORECASE
)
_DIRECTIONS = dict.fromkeys(("i", "s", "din", "input", "rx", "sink", "snk"), "in")
_DIRECTIONS |= dict.fromkeys(("o", "m", "dout", "output", "tx", "source", "src"), "out")
_FILLER = {"data", "tdata", "dat", "d", "axis", "axi", "n", "q", "r", "reg", "bit", "bits"}
_MOST_LISTED = 24
_MOST_COMMAS = 8  # in one name


@dataclass(frozen=True, eq=False)
class FileSignal:
    """`bits` and `radix` are None unless the file declares them."""

    name: str
    bits: int | None = None
    radix: int | None = None
    is_signed: bool = False
    known_role: str | None = None  # one that the format or the values settle

    @classmethod
    def dumped(cls, name: str, bits: int, kind: str) -> "FileSignal":
        """A waveform's signal of this Verilog type, as `literals.dumped_cell` writes it."""
        is_signed = kind.lower() in _INTEGER_TYPES
        return cls(name, bits, 10 if is_signed else 2, is_signed)

    @cached_property
    def path(self) -> str:
        """The name without its range of bits. The one index of a memory's word stays."""
        found = _RANGE.fullmatch(self.name)
        return found[1] if found and found[3] else self.name

    @cached_property
    def span(self) -> tuple[int, int] | None:
        """The indices of the top and the bottom bit."""
        found = _RANGE.fullmatch(self.name)
        if found and found[3]:
            return int(found[2]), int(found[3])
        return (self.bits - 1, 0) if self.bits else None

    @cached_property
    def width(self) -> int | None:
        return self.span and abs(self.span[0] - self.span[1]) + 1

    @cached_property
    def leaf(self) -> str:
        return re.split(r"[/.|](?=.)", self.path)[-1]

    @property
    def scope(self) -> str:
        return self.path.removesuffix(self.leaf)

    @cached_property
    def words(self) -> list[str]:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|\[\d+\]", " ", self.leaf)
        return re.findall(r"[a-z]+|\d+", spaced.lower())

    @cached_property
    def role(self) -> str:
        if self.known_role:
            return self.known_role
        if is_time(self.name):
            return "time"
        if _INDEX.fullmatch(self.name):
            return "index"
        roles = [role for role in _ROLE_WORDS if any(_is_a(role, word) for word in self.words)]
        if "control" not in roles and self.width not in (None, 1):
            return "data"
        return "enable" if roles == ["clock", "enable"] else next(iter(roles), "data")

    @property
    def is_active_low(self) -> bool:
        return self.words[-1:] == ["n"]

    @cached_property
    def interface(self) -> frozenset[str]:
        """What the name says of the interface: m_axis_tdata and m_axis_tvalid are both "out"."""
        words = [w for w in self.words if not any(_is_a(role, w) for role in _ROLE_WORDS)]
        words += [w[:-5] for w in self.words if w.endswith(("valid", "ready")) and w[:-5] != "t"]
        named = [word for word in words if word and word not in _FILLER]
        named = [word for word in named if word not in ("i", "o")] or named
        return frozenset(_DIRECTIONS.get(word, word) for word in named)

    @property
    def is_bare(self) -> bool:
        """Whether the name gives its interface no more than a direction."""
        return self.interface <= {"in", "out"}

    @property
    def port_side(self) -> str | None:
        """Of a name such as valid_o, whose "o" is the direction of the port alone."""
        ends = {*self.words[:1], *self.words[-1:]} & {"i", "o"} or {*self.words[-1:]}
        return next(iter(ends & {"i", "o", "in", "out"}), None) if len(self.words) > 1 else None


@dataclass(frozen=True)
class Pick:
    """A signal by its column, with a range of its bits from 0, or inverted."""

    column: int
    name: str
    bits: tuple[int, int] | None = None
    is_inverted: bool = False

    @property
    def active_level(self) -> int:
        return 0 if self.is_inverted else 1


class Chooser:
    def __init__(self, signals: Sequence[FileSignal], reading: Reading) -> None:
        self._signals, self._reading = signals, reading

    def named(self, wanted: str, option: str) -> Pick:
        """Find a signal by its number or by the end of its name, which may go on to some bits."""
        text = wanted.strip() if self._is_a_name(wanted) else wanted.strip().lstrip("!~")
        is_inverted = text != wanted.strip()
        mark = "!" if is_inverted else ""
        if is_inverted and option == "--select":
            raise self._reading.error(None, f"{spell(option)} cannot invert a signal")
        if (column := self._column(text, option)) is not None:
            return Pick(column, mark + self._signals[column].name, None, is_inverted)
        found = _RANGE.fullmatch(text)
        if not found or (column := self._column(found[1], option)) is None:
            names = [signal.name for signal in self._signals]
            hint = f"choose from 1 to {len(names)}"
            if not all(map(str.isdecimal, names)):
                hint = did_you_mean(text, names)
                hint = hint if len(names) <= _MOST_LISTED or "?" in hint else self._listed(None)
            raise RefmodelError(f"{self._reading.path} has no column {text!r}; {hint}")
        signal, high, low = self._signals[column], int(found[2]), int(found[3] or found[2])
        top, bottom = signal.span or (high, 0)
        high, low = ((i - bottom) * (1 if top >= bottom else -1) for i in (high, low))
        if not abs(top - bottom) >= high >= low >= 0:
            raise self._reading.error(None, f"{signal.name} has no bits {text[len(found[1]) :]}")
        return Pick(column, mark + signal.path + text[len(found[1]) :], (high, low), is_inverted)

    def names_in(self, text: str) -> list[str]:
        """Split a list at its commas, but not at those within a name or within braces."""
        parts, names = re.split(r",(?![^{}]*\})", text), []
        while parts:
            sizes = range(min(len(parts), _MOST_COMMAS + 1), 1, -1)
            size = next((n for n in sizes if self._is_a_name(",".join(parts[:n]))), 1)
            names.append(",".join(parts[:size]))
            parts = parts[size:]
        return names

    def selected(self, text: str) -> list[Pick]:
        """Where columns are called 0 and 1, a 1 is a name and a 2 is a number, of one column."""
        names = list(map(str.strip, self.names_in(text)))
        picks = [self.named(name, "--select") for name in names]
        numbers: dict[int, str] = {}
        for name, pick in zip(names, picks, strict=True):
            if name.isdecimal() and numbers.setdefault(pick.column, name) != name:
                task = f"{numbers[pick.column]} and {name} are both the column called {pick.name}"
                raise self._open(f"{task}; give {spell('--select')} their names", None)
        return picks

    def data(self, select: str | None, takes_groups: bool = True) -> list[Pick]:
        """A group is several signals whose names put them in order, such as I and Q."""
        if select not in (None, "all"):
            return self.selected(str(select))
        found = self._with_role("data") or self._with_role("enable") or self._with_role("index")
        leaves = [self._signals[column].leaf.lower() for column in found]
        is_numbered = _share_a_stem(leaves) and leaves == _by_number(set(leaves))
        is_group = takes_groups and (is_numbered or leaves in _PAIRS)
        if not found or not (len(found) == 1 or is_group or select == "all"):
            raise self._open(f"name the data with {spell('--select')}", found or None)
        return [self._pick(column) for column in found]

    def valid(self, given: str | None, data: list[Pick], idle: set[int] | None) -> list[Pick]:
        """`idle` has the columns that are ever 0, if that is known."""
        if given is not None:
            return self._given(given, "--valid")
        signal, taken = self._signals[data[0].column], {pick.column for pick in data}
        found = self._near(signal, "valid", taken)
        if not found:
            # Any of these may mark the beats, unless it never falls.
            found = [c for role in ("enable", "ready") for c in self._near(signal, role, taken)]
            found = [column for column in found if idle is None or column in idle]
        else:
            matches = self._matching(signal, found)
            if len(matches) == 1:
                return [self._pick(matches[0])]
        if found:
            what = f"signal that marks the beats of {signal.name}"
            raise self._open_strobe(what, "--valid", found)
        return []

    def ready(
        self, given: str | None, data: list[Pick], valid: list[Pick], idle: set[int] | None
    ) -> list[Pick]:
        if given is not None or not valid:
            return self._given(given or "none", "--ready")
        signal = self._signals[valid[0].column]
        found = self._near(signal, "ready", {pick.column for pick in valid})
        found = [column for column in found if not self._is_anothers(column, signal)]
        is_apart = any(self._signals[column].scope != signal.scope for column in found)
        if is_apart and idle is None:
            # A waveform has all of a module's signals, so this interface has no ready.
            self._reading.notes.append(f"no ready is taken, as {signal.name} has none beside it")
            return []
        sides = {column: self._signals[column].port_side for column in found}
        is_bare = signal.is_bare
        if is_bare and signal.port_side in ("i", "o") and set(sides.values()) <= {"i", "o"}:
            found = [column for column in found if sides[column] != signal.port_side]
            named = self._signals[data[0].column].interface | {"in", "out"}
            matches = [column for column in found if self._signals[column].interface <= named]
        elif is_bare and signal.port_side and any(sides.values()):
            matches = []  # valid_out goes with ready_in in some cores, and with ready_out in others
        else:
            side = signal if signal.interface else self._signals[data[0].column]
            found = [c for c in found if not _are_opposed(side, self._signals[c])]
            matches = self._matching(signal, found)
            if len(self._near(signal, "valid", set())) > 1:  # a plain "ready" may be another's
                matches = [c for c in matches if self._signals[c].interface == signal.interface]
        if len(matches) == 1 and not is_apart:
            return [self._pick(matches[0])]
        if any(idle is None or column in idle for column in found):
            raise self._open_strobe(f"ready that goes with {signal.name}", "--ready", found)
        return []

    def clock(self, data: list[Pick], toggling: set[int] | None) -> Pick | None:
        signal = self._signals[data[0].column]
        found = self._near(signal, "clock", {pick.column for pick in data})
        found = [column for column in found if toggling is None or column in toggling]
        if len(found) > 1:
            raise self._open(f"name the clock with {spell('--clock')}", found)
        return self._pick(found[0]) if found else None

    def no_clock(self, why: str) -> RefmodelError:
        found = [i for i, each in enumerate(self._signals) if each.width in (None, 1)]
        found = [i for i in found if self._signals[i].role not in ("time", "index")]
        choices = "a signal, or a period in its units of time, or none to take each row"
        return self._open(f"{why}; give {spell('--clock')} {choices}", found)

    def _given(self, names: str, option: str) -> list[Pick]:
        if names == "none":
            return []
        return [self.named(each, option) for each in self.names_in(names)]

    def _is_a_name(self, text: str) -> bool:
        return any(signal.name == text.strip() for signal in self._signals)

    def _is_anothers(self, column: int, valid: FileSignal) -> bool:
        """Whether a ready is named after another valid, as byte_ready is after byte_valid."""
        ready = self._signals[column]
        if ready.is_bare or ready.interface == valid.interface:
            return False
        others = (self._signals[each] for each in self._with_role("valid"))
        return any(
            (each.scope, each.interface) == (ready.scope, ready.interface) for each in others
        )

    def _pick(self, column: int) -> Pick:
        signal = self._signals[column]
        is_low = signal.role in ("valid", "ready") and signal.is_active_low
        return Pick(column, f"!{signal.name}" if is_low else signal.name, None, is_low)

    def _column(self, text: str, option: str) -> int | None:
        def plain(name: str) -> str:
            name = unicodedata.normalize("NFKC", name).replace("..", ":")
            return "/" + re.sub(r"[./|]", "/", name).lstrip("/").replace(" ", "")

        tests = (
            lambda name: name == text,
            lambda name: plain(name) == plain(text),
            lambda name: plain(name).endswith(plain(text)),
            lambda name: plain(name).lower().endswith(plain(text).lower()),
        )
        for test in tests:
            found = [i for i, s in enumerate(self._signals) if test(s.name) or test(s.path)]
            if len(found) > 1 and len({self._signals[column].name for column in found}) == 1:
                numbers = " or ".join(str(column + 1) for column in found[:_MOST_LISTED])
                raise self._reading.error(
                    None, f"several columns are called {text!r}; give {spell(option)} {numbers}"
                )
            if len(found) > 1 and test is not tests[0]:
                task = f"several signals end in {text!r}; give {spell(option)} more"
                raise self._open(task, found)
            if found:
                return found[0]
            is_a_leaf = any(signal.leaf == text for signal in self._signals)
            if text.isdecimal() and len(text) < 9 and not is_a_leaf:
                return int(text) - 1 if 1 <= int(text) <= len(self._signals) else None
        return None

    def _with_role(self, role: str) -> list[int]:
        return [column for column, signal in enumerate(self._signals) if signal.role == role]

    def _near(self, signal: FileSignal, role: str, taken: set[int]) -> list[int]:
        """Return the columns of a role in the signal's scope, or else in any."""
        found = [column for column in self._with_role(role) if column not in taken]
        near = [column for column in found if self._signals[column].scope == signal.scope]
        return near if near or role == "enable" else found

    def _matching(self, signal: FileSignal, found: list[int]) -> list[int]:
        others = {column: self._signals[column] for column in found}
        same = [c for c, other in others.items() if other.interface == signal.interface]
        within = [c for c, other in others.items() if set() < other.interface <= signal.interface]
        bare = [c for c in found if others[c].is_bare and not _are_opposed(signal, others[c])]
        return same or within or (bare if len(found) == 1 else [])

    def _listed(self, columns: list[int] | None) -> str:
        names = [self._signals[c].name for c in columns or range(len(self._signals))]
        more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
        return f"choose from {', '.join(names[:_MOST_LISTED])}{more}"

    def _open(self, task: str, columns: list[int] | None) -> RefmodelError:
        return self._reading.error(None, f"{task}; {self._listed(columns)}")

    def _open_strobe(self, what: str, option: str, columns: list[int]) -> RefmodelError:
        flag = spell(option)
        return self._open(f"name the {what} with {flag}, or pass {flag} none", columns)


def time_column(signals: Sequence[FileSignal]) -> int | None:
    return next((column for column, each in enumerate(signals) if each.role == "time"), None)


def are_out_of_order(names: list[str]) -> bool:
    """Whether they name a group, but not in its order."""
    is_swapped = [name.lower() for name in reversed(names)] in _PAIRS
    return is_swapped or (_share_a_stem(names) and names != _by_number(names))


def _share_a_stem(names: list[str]) -> bool:
    return len({name.rstrip("0123456789") for name in names}) == 1


def _by_number(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (len(name), name))


def is_time(name: str) -> bool:
    return bool(_TIME.fullmatch(name))


def _is_a(role: str, word: str) -> bool:
    return bool(re.fullmatch(_ROLE_WORDS[role], word))


def _are_opposed(one: FileSignal, other: FileSignal) -> bool:
    sides = [each.interface & {"in", "out"} for each in (one, other)]
    return all(sides) and sides[0] != sides[1]
