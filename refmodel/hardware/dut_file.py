"""The file that describes a core's ports and limits. docs/reference/dut-file.md lists its keys."""

import ast
import operator
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from refmodel.errors import RefmodelError, did_you_mean
from refmodel.io.files import read_toml
from refmodel.io.ledger import note_input
from refmodel.settings import Settings

_NAME = r"[A-Za-z_][A-Za-z0-9_$]*"
_STEP = rf"{_NAME}(\[(\d+|\{{\}})\])*"
Name = Annotated[str, Field(pattern=f"^{_NAME}$")]
Signal = Annotated[str, Field(pattern=rf"^!?{_STEP}(\.{_STEP})*(\[\d+:\d+\])?$")]
Signals = Signal | Annotated[list[Signal], Field(min_length=1)]
Constant = (
    int | Annotated[str, Field(pattern=r"""^(\d*'[sS]?[bodhBODH][0-9a-fA-F_]+|"[\w ./+-]*")$""")]
)
VhdlLiteral = Annotated[str, Field(pattern=r"""^('[01]'|[boxBOX]"[0-9a-fA-F_]+")$""")]
Formula = int | Annotated[str, Field(max_length=200)]
Clocks = Annotated[int, Field(ge=0, le=10**6)]
Count = Annotated[int, Field(ge=1, le=1 << 22)]
Moment = Literal["after_reset", "before", "after"]

MOMENTS: tuple[Moment, ...] = ("after_reset", "before", "after")
SIZES = ("length", "steps", "words", "beats")  # of a frame, for formulas

_A_PORT = "the name of a port"
_PORTS = f"{_A_PORT}, or a list with one a lane"
_CONSTANTS = """a table of names, each with an integer or with text such as "7'o171" or '"fast"'"""
_LEVELS = 'a table of input ports, each with an integer or a formula such as "steps - 1"'
_ACTIONS = 'a list of actions, such as [{set = {start = 1}}, {until = "done"}]'
_OPERATORS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
}


def evaluate(formula: int | str, sizes: Mapping[str, int]) -> int:
    """Work out a formula in a frame's sizes."""

    def value(node: ast.expr) -> int:
        if isinstance(node, ast.BinOp):
            return int(_OPERATORS[type(node.op)](value(node.left), value(node.right)))
        if isinstance(node, ast.Constant) and isinstance(node.value, int):
            return node.value
        return sizes[ast.unparse(node)]

    try:
        return value(ast.parse(formula, mode="eval").body) if isinstance(formula, str) else formula
    except (SyntaxError, ValueError, KeyError, ZeroDivisionError):
        names = ", ".join(sizes) or "no names (there is no frame yet)"
        raise RefmodelError(
            f"the formula {formula!r} may have integers, {names}, and + - * // %"
        ) from None


class Action(Settings):
    """One thing to do around a frame or after a reset."""

    table: ClassVar[str] = "action"

    set: dict[Signal, Formula] = Field(default={}, description=_LEVELS)
    """The inputs to drive. They fall back to 0 when the action ends."""
    clocks: Clocks | None = Field(default=None, description="from 0 to 10^6")
    """The action lasts for so many clocks. Default: 1."""
    until: Signal | None = Field(default=None, description="a signal of one bit")
    """The action lasts until this signal is 1 at a clock edge."""
    call: Annotated[str, Field(pattern=rf"^.+\.py:{_NAME}$")] | None = Field(
        default=None, description='a Python file and a function in it, as "hooks.py:configure"'
    )
    """The action lasts until this hook returns."""

    def _check(self) -> None:
        if [self.clocks, self.until, self.call].count(None) < 2:
            raise RefmodelError("an action has only one of clocks, until and call")


class Module(Settings):
    table: ClassVar[str] = "dut"

    kind: Literal["encoder", "decoder"] = Field(description='"encoder" or "decoder"')
    """What the core does."""
    sources: Annotated[list[str], Field(min_length=1)] = Field(
        description="a list of Verilog or VHDL files, patterns such as rtl/*.v, or .f file lists"
    )
    """The files to compile."""
    top: Name = Field(description="the name of a module or an entity")
    """The module or entity to test."""
    include_folders: list[str] = Field(default=[], description="a list of folders")
    """Where to look for included files. The folders of the sources are searched too."""
    parameters: dict[Name, bool | Constant | VhdlLiteral] = Field(
        default={}, description=_CONSTANTS
    )
    """The top level's parameters or generics."""
    defines: dict[Name, Constant] = Field(default={}, description=_CONSTANTS)
    """Verilog macros."""
    library: Name = Field(default="work", description="the VHDL library of the sources")
    """The library into which `sources` are compiled."""
    libraries: dict[Name, list[str]] = Field(
        default={}, description="a table of other VHDL libraries, each with a list of files"
    )
    """Further libraries that the sources use."""
    simulator: str | None = Field(default=None, description='a simulator, such as "icarus"')
    """The simulator to use, unless `--sim` names another. Default: by the sources."""
    constants: dict[Signal, int] = Field(
        default={}, description="a table of input ports and integers"
    )
    """Inputs to hold at one value."""
    clock: Name = Field(default="clk", description=_A_PORT)
    """The clock input."""
    clock_edge: Literal["rising", "falling"] = Field(
        default="rising", description='"rising" or "falling"'
    )
    """The edge on which the core acts."""
    clock_period: Annotated[int, Field(ge=2, le=10**9)] = Field(
        default=10, description="from 2 to 10^9 ns"
    )
    """It matters only to a core with `#` delays."""
    enable: Signal | None = Field(default=None, description="the name of a clock enable port")
    """The bench lowers it at random, and those clocks do not count."""
    reset: Name | Literal[False] = Field(default="rst", description=f"{_A_PORT}, or false")
    """The reset input. Give `false` for a core without one."""
    reset_active: Literal["high", "low"] = Field(default="high", description='"high" or "low"')
    """The level at which the core is reset."""
    reset_clocks: Annotated[int, Field(ge=1, le=10**6)] = Field(
        default=4, description="from 1 to 10^6"
    )
    """How long a reset lasts. Set 1 to have a reset of one clock tested."""
    reset_recovery: Clocks = Field(default=1, description="from 0 to 10^6 clocks")
    """The idle clocks that the core needs after a reset."""
    reset_in_frames: bool = Field(default=True, description="true or false")
    """Set it to false if the core may be reset only while it is idle."""
    valid_in_reset: bool | None = Field(default=None, description="true or false")
    """Whether the input's `valid` may be high during a reset, which AXI forbids. Default: false
    with `input.axis`, or else true."""
    assertions_at_start: bool = Field(default=True, description="true or false")
    """Set it to false if the core reports errors at time 0 only because nothing is defined yet.
    Those that are not fatal are then ignored, on Verilator until the first reset is over."""
    after_reset: list[dict[str, Any]] = Field(default=[], description=_ACTIONS)
    """What to do after each reset, such as writing a configuration."""
    patience: Annotated[int, Field(ge=1, le=10**8)] = Field(
        default=5000, description="the clocks without a transfer that count as a hang"
    )
    """Raise it for a core that works for long without a transfer."""


class _Side(Settings):
    axis: Name | None = Field(
        default=None, description='the prefix of AXI4-Stream ports, as "m_axis"'
    )
    """Names the four ports that end in `_tdata`, `_tvalid`, `_tready` and `_tlast`."""
    data: Signals | None = Field(default=None, description=_PORTS)
    """The words of a beat. Default: from `axis`."""
    valid: Signal | None = Field(default=None, description=_A_PORT)
    """It is 1 while a beat is offered. Leave it out if the core has none. Default: from `axis`."""
    ready: Signal | Literal[False] | None = Field(default=None, description=f"{_A_PORT}, or false")
    """It is 1 when a beat is taken. Give `false` to drop that of `axis`. Default: from `axis`."""
    first: Signal | None = Field(default=None, description=_A_PORT)
    """A strobe on a frame's first beat."""
    last: Signal | Literal[False] | None = Field(default=None, description=f"{_A_PORT}, or false")
    """A strobe on a frame's last beat. Give `false` to drop that of `axis`. Default: from
    `axis`."""
    keep: Signals | None = Field(default=None, description=_PORTS)
    """A flag for each lane that is in use."""
    lanes: Annotated[int, Field(ge=1, le=1 << 16)] | Literal["frame"] | None = Field(
        default=None, description='the symbols in a beat, or "frame"'
    )
    """A beat may cover several steps. `"frame"` needs the design's `message_length`, and a frame
    may leave the end of an array unused. Default: one step's symbols, or 1 if punctured."""
    lane_stride: Annotated[int, Field(ge=1, le=1024)] | None = Field(
        default=None, description="the bits from one lane to the next"
    )
    """A word lies low in its lane, and is sign-extended if it is two's complement. Default: the
    port's width over `lanes`."""
    first_lane: Literal["low", "high"] = Field(default="low", description='"low" or "high"')
    """The end of the port at which the first word lies."""
    first_address: Annotated[int, Field(ge=0, lt=1 << 40)] = Field(
        default=0, description="the address of a frame's first beat"
    )
    """It matters only if the beats lie in a memory."""

    @property
    def ports(self) -> dict[str, Any]:
        """The signals that the core has, by their roles."""
        roles = ("data", "valid", "ready", "last")
        usual = {role: self.axis and f"{self.axis}_t{role}" for role in roles}
        others = {"first", "keep", "erasure", "address"}
        named = usual | self.model_dump(include={*roles, *others}, exclude_none=True)
        return {role: name for role, name in named.items() if name}


class Input(_Side):
    table: ClassVar[str] = "input"

    erasure: Signals | None = Field(default=None, description=_PORTS)
    """A flag for each lane whose word is to be ignored."""
    memory: Name | None = Field(default=None, description="the name of one of [memories]")
    """The memory from which the core reads its input."""
    format: Literal["twos-complement", "offset-binary", "sign-magnitude"] | None = Field(
        default=None, description='"twos-complement", "offset-binary" or "sign-magnitude"'
    )
    """Overrides `quantiser.format`. Default: the design's."""
    positive: Literal[0, 1] | None = Field(
        default=None, description="the bit that a positive word stands for, 0 or 1"
    )
    """Overrides `quantiser.positive`. Default: the design's."""
    depunctured: bool = Field(default=False, description="true if deleted symbols come as erasures")
    """The core gets whole steps, and does not undo the puncturing itself."""
    tail: bool = Field(default=False, description="true if an encoder is given its tail")
    """The encoder is given its tail as zeros, and does not add it itself."""
    flush: Annotated[int, Field(ge=0, le=1 << 20)] | None = Field(
        default=None, description="the steps that push a frame out of a core without `last`"
    )
    """So many steps of random data follow each frame of a stream. Default: 4 windows + 64."""
    idles: bool = Field(default=True, description="true or false")
    """Set it to false if the core needs a frame's beats without a pause."""
    idle_values: Literal["random", "zero", "held"] = Field(
        default="random", description='"random", "zero" or "held"'
    )
    """What the inputs carry while `valid` is low. Unless it is `"random"`, the words in erased
    lanes are not random either."""


class Output(_Side):
    table: ClassVar[str] = "output"

    address: Signal | None = Field(default=None, description=_A_PORT)
    """Each beat is written to this address, in any order."""
    once: bool = Field(default=False, description="true if a valid that stays high is one beat")
    """Set it for a done flag."""
    skip: Annotated[int, Field(ge=0, le=1 << 20)] = Field(
        default=0, description="the symbols that come before each frame"
    )
    """They are not compared."""
    tail: bool | Annotated[int, Field(ge=0, le=1 << 20)] = Field(
        default=False, description="true if the tail comes out, or the symbols after each frame"
    )
    """Those symbols are not compared."""
    order: Literal["forward", "reversed"] = Field(
        default="forward", description='"forward" or "reversed"'
    )
    """With `"reversed"`, each frame comes out last symbol first."""
    stalls: bool = Field(default=True, description="true or false")
    """Set it to false if the core cannot be held back at all, although it has a `ready`."""
    ready_waits: bool = Field(default=True, description="true or false")
    """Set it to false if the core waits for `ready` before it raises `valid`."""


class Framing(Settings):
    table: ClassVar[str] = "frame"

    shortest: Count = Field(default=1, description="a message length")
    """The shortest frame that the core takes."""
    longest: Count | None = Field(default=None, description="a message length")
    """The longest frame that the core takes. Default: any."""
    multiple: Count = Field(
        default=1, description="the trellis steps that a frame is a multiple of"
    )
    """Set it if the core takes only some lengths."""
    between: Literal["nothing", "drain", "reset"] = Field(
        default="nothing", description='"nothing", "drain" or "reset"'
    )
    """With `"drain"`, each frame is all out before the next goes in. With `"reset"`, the core is
    reset between frames."""
    gap: Clocks = Field(default=0, description="from 0 to 10^6 clocks")
    """The idle clocks that the core needs after each frame."""
    before: list[dict[str, Any]] = Field(default=[], description=_ACTIONS)
    """What to do before a frame's first beat."""
    hold: dict[Signal, Formula] = Field(default={}, description=_LEVELS)
    """Inputs that are held from before the frame until its output has come, and then fall for a
    clock. This is also how to hold a start high."""
    after: list[dict[str, Any]] = Field(default=[], description=_ACTIONS)
    """What to do after a frame's last beat."""

    def _check(self) -> None:
        if self.shortest > (self.longest or self.shortest):
            raise RefmodelError("frame.shortest is above frame.longest")


class Memory(Settings):
    table: ClassVar[str] = "memories"

    address: Signal = Field(description=_A_PORT)
    """The address that the core reads."""
    read_data: Name = Field(description=_A_PORT)
    """The word at that address. One that was never written reads as 0."""
    read: Signal | None = Field(default=None, description=_A_PORT)
    """A read enable. Default: every clock reads."""
    write: Signal | None = Field(default=None, description=_A_PORT)
    """A write enable. A read in the same clock gives the old word."""
    write_data: Signal | None = Field(default=None, description=_A_PORT)
    """The word to write."""
    write_address: Signal | None = Field(default=None, description=_A_PORT)
    """The address to write. Default: `address`."""
    latency: Annotated[int, Field(ge=0, le=64)] = Field(default=1, description="0 to 64 clocks")
    """The clocks from an address to its data. Give 0 for a RAM that is read at once."""

    def _check(self) -> None:
        if (self.write is None) != (self.write_data is None):
            raise RefmodelError("a memory that is written needs both write and write_data")

    @property
    def ports(self) -> dict[str, str]:
        named = self.model_dump(exclude={"latency"}, exclude_none=True)
        return {"write_address": self.address} | named


class Probes(Settings):
    table: ClassVar[str] = "probes"

    valid: Signal | None = Field(default=None, description="a signal that is 1 once for each step")
    """It says when the signals show a new step."""
    signals: dict[Name, Signal] = Field(
        default={},
        description='a table such as {path_metrics = "metrics"} or {decisions = "acs[{}].d"}',
    )
    """Maps each of the model's signals to yours: a vector with index 0 lowest, an array, or a path
    with `{}` for the index."""
    state_bits: Literal["newest-on-top", "newest-lowest"] = Field(
        default="newest-on-top", description='"newest-on-top" or "newest-lowest"'
    )
    """How your core numbers its states."""
    factor: dict[Name, int | float] = Field(
        default={}, description="a table of signals and numbers, such as {path_metrics = -0.5}"
    )
    """Your signal is this times the model's, plus `offset`, modulo its own width."""
    offset: dict[Name, int | Literal["any"]] = Field(
        default={}, description='a table of signals, each with an integer or "any"'
    )
    """An offset of `"any"` may change from step to step, as that of distance metrics does."""

    def _check(self) -> None:
        if self.signals and self.valid is None:
            raise RefmodelError("probes.signals needs probes.valid")
        if unknown := (self.factor | self.offset).keys() - self.signals.keys():
            raise RefmodelError(f"probes.signals has no {min(unknown)!r} to scale")
        if not all(1 / 1024 <= abs(factor) <= 1024 for factor in self.factor.values()):
            raise RefmodelError("the size of a probes.factor must be from 1/1024 to 1024")


@dataclass(frozen=True)
class Dut:
    module: Module
    input: Input
    output: Output
    probes: Probes = field(default_factory=Probes)
    frame: Framing = field(default_factory=Framing)
    memories: dict[str, Memory] = field(default_factory=dict)
    folder: Path = Path()

    @classmethod
    def read(cls, path: Path) -> "Dut":
        tables, kinds = read_toml(path), (Module, Input, Output, Probes, Framing)
        for name, table in tables.items():
            known = [kind.table for kind in (*kinds, Memory)]
            if name not in known or not isinstance(table, dict):
                raise RefmodelError(
                    f"{path} has an unknown table [{name}]; {did_you_mean(name, known)}"
                )
        memories = tables.get(Memory.table, {})
        if not all(isinstance(keys, dict) for keys in memories.values()):
            raise RefmodelError("each memory has a table of its own, as [memories.source]")
        parts: list[Any] = [kind(**tables.get(kind.table, {})) for kind in kinds]
        named = {name: Memory(**keys) for name, keys in memories.items()}
        dut = replace(cls(*parts), memories=named, folder=path.absolute().parent)
        dut._check()
        return dut

    def _check(self) -> None:
        hooks = [action.call for action in self.actions() if action.call]
        for hook in hooks:
            if not (file := self.path(hook.rpartition(":")[0])).is_file():
                raise RefmodelError(f"the hook {hook} is not in {self.folder}")
            note_input(file)
        if (name := self.input.memory) and name not in self.memories:
            raise RefmodelError(f"input.memory names {name!r}, but there is no [memories.{name}]")
        if name and self.input.ports:
            raise RefmodelError("an input that lies in a memory has no ports in [input]")
        for side, ports in (("input", self.input_ports), ("output", self.output.ports)):
            if "data" not in ports and (ports or not hooks):
                raise RefmodelError(f"[{side}] needs data, or axis for AXI4-Stream")
        if self.probes.signals and self.module.kind == "encoder":
            raise RefmodelError("[probes] compares a decoder's signals, and this is an encoder")

    def path(self, name: str) -> Path:
        return self.folder / name.replace("\\", "/")

    def actions(self, *when: Moment) -> list[Action]:
        lists = {
            "after_reset": self.module.after_reset,
            "before": self.frame.before,
            "after": self.frame.after,
        }
        return [Action(**keys) for name in when or lists for keys in lists[name]]

    def varied(self, side: str, **keys: Any) -> "Dut":
        changed: dict[str, Any] = {side: getattr(self, side).model_copy(update=keys)}
        return replace(self, **changed)

    @property
    def input_ports(self) -> dict[str, Any]:
        memory = self.input.memory
        return {"data": self.memories[memory].read_data} if memory else self.input.ports

    @property
    def takes_valid_in_reset(self) -> bool:
        if self.module.valid_in_reset is None:
            return self.input.axis is None
        return self.module.valid_in_reset

    @property
    def frame_levels(self) -> list[tuple[str, int | str]]:
        """Each signal that is set around a frame, with its value or formula."""
        tables = [self.frame.hold, *(action.set for action in self.actions("before", "after"))]
        return [pair for table in tables for pair in table.items()]

    @property
    def knows_frame_ends(self) -> bool:
        frame = self.frame
        return bool(
            "last" in self.input.ports
            or self.input.memory
            or frame.hold
            or frame.after
            or frame.gap
            or frame.between == "drain"
            or any(isinstance(value, str) for _, value in self.frame_levels)
            or any(action.call for action in self.actions("before"))
        )

    @property
    def overrides(self) -> dict[str, Any]:
        """The design's keys that the core's ports decide."""
        keys = self.input.model_dump(include={"format", "positive"}, exclude_none=True)
        return {f"quantiser.{key}": value for key, value in keys.items()}
