"""What `cosimulate` returns."""

import textwrap
from dataclasses import dataclass
from typing import Any

from refmodel.api.result import Blocks, Result, hidden, optional
from refmodel.diagnosis.causes import Diagnosis
from refmodel.hardware.simulation.replacements import is_edited
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.hardware.simulation.scoreboard import Failure
from refmodel.io.reading import Reading

_GROUPS = ("handshake", "reset", "frames", "model")
_MOST_NAMED = 8


@dataclass(frozen=True)
class CoreResult(Result):
    """One core's run. `frames`, `compared` and the timing are of the frames that were asked for."""

    core: str
    frames: int
    compared: int  # output beats of our cores, and symbols of a user's
    compared_steps: int  # steps whose internal signals were compared
    mismatches: int
    failure: Failure | None  # the first
    cycles: int
    latency: int  # in clocks
    resets: int
    waves: str | None
    latency_symbols: int  # that come out before the first right one
    compared_in_all: int  # with the frames that the bench adds
    longest_frame: int
    long_bits: int  # message bits that a long run compared
    replaced: dict[str, str]  # modules, with the files that stood in for ours
    parameters: dict[str, int | str]  # confirmed in the elaborated design
    coverage: dict[str, Any]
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
            yield from [f"  {self.mismatches} mismatches in all."] * bool(self.mismatches)
        for line in (*self._build_lines(), *(self._worth_lines() if self.passed else ())):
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
            timing = f"first output after {self.latency} clock{'s' * (self.latency != 1)}"
        if self.latency_symbols:
            timing += f", and a latency of {self.latency_symbols} symbols"
        return (
            f"PASS {self.core}: {self.compared} output {self.unit}{inside} match the model "
            f"({self.frames} frame{'s' * (self.frames != 1)}, {timing})"
        )

    def _build_lines(self) -> list[str]:
        names = [
            f"{module} by {path}{'' if is_edited(module, path) else ' (the same as ours)'}"
            for module, path in self.replaced.items()
        ]
        values = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        lines = [f"Replaced: {', '.join(names) or 'no module of this core'}."] * self.may_replace
        lines += [f"Built with {values}."] * bool(values)
        return lines + [f"Waveforms: {self.waves}"] * bool(self.waves)

    def _worth_lines(self) -> list[str]:
        coverage = self.coverage
        lines = [
            f"In all, {self.compared_in_all} {self.unit} match, over {self.resets} resets and "
            f"{coverage['frames']['whole']} frames of length up to {self.longest_frame}."
        ]
        lines += [f"The long run compared {self.long_bits} message bits."] * bool(self.long_bits)
        counts = (
            f"{group} {sum(map(bool, coverage[group].values()))} of {len(coverage[group])}"
            for group in _GROUPS
            if coverage[group]
        )
        missed = ", ".join(coverage["never_hit"])
        lines.append(
            f"Cases covered: {', '.join(counts)}." + f" Never hit: {missed}." * bool(missed)
        )
        for kind in filter(coverage.__contains__, ("lines", "toggles")):
            points, missed = coverage[kind], coverage[kind]["never_hit"]
            more = f" and {len(missed) - _MOST_NAMED} more" * (len(missed) > _MOST_NAMED)
            named = f" Never hit: {', '.join(missed[:_MOST_NAMED])}{more}." * bool(missed)
            lines.append(f"Code coverage, {kind}: {points['hit']} of {points['total']}.{named}")
        return lines


def stopped_at_once(core: str, error: CoreStoppedError) -> CoreResult:
    """Return the result of a core that ended the simulation before it was given anything."""
    return CoreResult(
        core=core,
        frames=0,
        compared=0,
        compared_steps=0,
        mismatches=0,
        failure=Failure(error.kind, 0, 0, message=str(error)),
        cycles=0,
        latency=0,
        resets=0,
        waves=None,
        latency_symbols=0,
        compared_in_all=0,
        longest_frame=0,
        long_bits=0,
        replaced={},
        parameters={},
        coverage={},
    )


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
        if (wrong := self.message_errors) is not None:
            verdict = (
                f"FAIL message: {wrong} symbols differ from" if wrong else "PASS message: it is"
            )
            yield f"{verdict} the expected one"

    def _explanation(self) -> list[str]:
        said = str(self.diagnosis or "")
        lines = [said] * bool(said) + [
            each for each in self.findings if each.rstrip(".") not in said
        ]
        if self.shrunk_lengths:
            lines.append(
                f"{self.shrunk_folder} holds a stimulus of {sum(self.shrunk_lengths)} message "
                "symbols that fails too."
            )
        return [*lines, "To replay with waveforms:", str(self.replay)]
