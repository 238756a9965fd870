"""What `cosimulate` returns."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from refmodel.api.result import Blocks, Result, hidden, optional
from refmodel.diagnosis.causes import Diagnosis
from refmodel.hardware.simulation.replacements import is_edited
from refmodel.hardware.simulation.scoreboard import Failure
from refmodel.io.reading import Reading

_GROUPS = ("handshake", "reset", "frames", "model")
_MOST_NAMED = 8


@dataclass(frozen=True, kw_only=True)
class CoreResult(Result):
    """One core's run. `frames`, `compared` and the timing are of the frames that were asked for."""

    core: str
    frames: int = 0
    compared: int = 0  # output beats of our cores, and symbols of a user's
    compared_steps: int = 0  # steps whose internal signals were compared
    mismatches: int = 0
    failure: Failure | None  # the first
    cycles: int = 0
    latency: int = 0  # in clocks
    resets: int = 0
    waves: str | None = None
    latency_symbols: int = 0  # that come out before the first right one
    compared_in_all: int = 0  # with the frames that the bench adds
    longest_frame: int = 0
    long_bits: int = 0  # message bits that a long run compared
    replaced: dict[str, str] = field(default_factory=dict)  # modules, and their stand-ins' files
    parameters: dict[str, int | str] = field(default_factory=dict)  # as they were elaborated
    coverage: dict[str, Any] = field(default_factory=dict)
    unit: str = hidden("beats")
    may_replace: bool = hidden(False)

    @property
    def passed(self) -> bool:
        """Whether this core matched the model."""
        return self.failure is None

    def _blocks(self) -> Blocks:
        if self.failure is None:
            yield self._pass_line()
        else:
            yield f"FAIL {self.core}: {self.failure.message}"
            if self.mismatches:
                yield f"  {self.mismatches} mismatches in all."
        lines = list(self._build_lines())
        if self.passed:
            lines += self._coverage_lines()
        for line in lines:
            yield textwrap.fill(
                line,
                100,
                initial_indent="  ",
                subsequent_indent="    ",
                break_long_words=False,
                break_on_hyphens=False,
            )

    def _pass_line(self) -> str:
        steps, timing = self.compared_steps, f"{self.cycles} cycles"
        inside = f", and the internal signals of {steps} steps," if steps else ""
        if self.unit == "symbols":
            timing = f"first output after {_counted(self.latency, 'clock')}"
        if self.latency_symbols:
            timing += f", and a latency of {self.latency_symbols} symbols"
        return (
            f"PASS {self.core}: {self.compared} output {self.unit}{inside} match the model "
            f"({_counted(self.frames, 'frame')}, {timing})"
        )

    def _build_lines(self) -> Iterator[str]:
        if self.may_replace:
            names = [
                f"{module} by {path}{'' if is_edited(module, path) else ' (the same as ours)'}"
                for module, path in self.replaced.items()
            ]
            yield f"Replaced: {', '.join(names) or 'no module of this core'}."
        if self.parameters:
            values = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
            yield f"Built with {values}."
        if self.waves:
            yield f"Waveforms: {self.waves}"

    def _coverage_lines(self) -> Iterator[str]:
        coverage = self.coverage
        yield (
            f"In all, {self.compared_in_all} {self.unit} match, over {self.resets} resets and "
            f"{coverage['frames']['whole']} frames of length up to {self.longest_frame}."
        )
        if self.long_bits:
            yield f"The long run compared {self.long_bits} message bits."
        counts = (
            f"{group} {len(list(filter(None, cases.values())))} of {len(cases)}"
            for group in _GROUPS
            if (cases := coverage[group])
        )
        yield f"Cases covered: {', '.join(counts)}.{_never_hit(coverage['never_hit'])}"
        for kind in ("lines", "toggles"):
            if points := coverage.get(kind):
                missed = _never_hit(points["never_hit"], _MOST_NAMED)
                yield f"Code coverage, {kind}: {points['hit']} of {points['total']}.{missed}"


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def _never_hit(names: list[str], most: int | None = None) -> str:
    if not names:
        return ""
    shown = names[:most]
    more = f" and {len(names) - len(shown)} more" if len(shown) < len(names) else ""
    return f" Never hit: {', '.join(shown)}{more}."


@dataclass(frozen=True)
class Cosimulation(Result):
    """A verdict on each core. The diagnosis and the replay are of the first that failed."""

    passed: bool
    simulator: str
    mismatches: int
    compared: int
    message_errors: int | None  # symbols that differ from an expected message, if one was given
    failure: str | None
    diagnosis: Diagnosis | None
    findings: list[str]  # what running the core again in other ways showed
    shrunk_lengths: list[int] | None
    replay: str | None
    cores: list[CoreResult]
    reading: Reading | None = optional()  # of the capture, if there is one
    shrunk_folder: str | None = hidden()

    def _blocks(self) -> Blocks:
        failed = next((core for core in self.cores if not core.passed), None)
        for core in self.cores:
            yield from core._blocks()
            if core is failed:
                yield from (f"  {line}" for line in self._explanation())
        if self.message_errors:
            yield f"FAIL message: {self.message_errors} symbols differ from the expected one"
        elif self.message_errors is not None:
            yield "PASS message: it is the expected one"

    def _explanation(self) -> Iterator[str]:
        said = str(self.diagnosis or "")
        if said:
            yield said
        yield from (each for each in self.findings if each.rstrip(".") not in said)
        if self.shrunk_lengths:
            yield (
                f"{self.shrunk_folder} holds a stimulus of {sum(self.shrunk_lengths)} message "
                "symbols that fails too."
            )
        yield "To replay with waveforms:"
        yield str(self.replay)
