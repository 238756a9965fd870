"""Stages that the package does not have: two behind the inner code, and one in front of it."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from refmodel.codes.code import StageTable
from refmodel.codes.stage import Ability, Recovered, Stage


class Scrambling(StageTable):
    table: ClassVar[str] = "scrambler"

    pattern: str = Field(pattern="^[01]+$", description="bits that are added to the coded ones")
    phase: int = Field(default=0, description="the bit of the pattern at which a frame starts")
    runs_on: bool = Field(default=False, description="true to go on from frame to frame")

    def stage(self, code):
        return Scrambler(np.array(list(self.pattern), np.uint8), self.phase, self.runs_on)


@dataclass(frozen=True, eq=False)
class Scrambler(Stage):
    noun = "a scrambler"
    abilities = Ability.STREAMS

    pattern: np.ndarray
    phase: int
    runs_on: bool

    def send(self, symbols):
        return symbols ^ self._flips(symbols.shape[1])

    def receive(self, values, length, width):
        return Recovered(np.where(self._flips(length), -values, values))

    def after(self, length):
        return replace(self, phase=(self.phase + length) % len(self.pattern))

    @property
    def carries_state_by(self):
        return "scrambler.runs_on" if self.runs_on else None

    def next_keys(self, length):
        return {"scrambler": {"phase": self.after(length).phase}}

    def _flips(self, count):
        return self.pattern[(self.phase + np.arange(count)) % len(self.pattern)]


class Repeating(StageTable):
    table: ClassVar[str] = "repetition"

    times: int = Field(ge=2, description="how often each coded bit is sent, from 2")

    def stage(self, code):
        return Repetition(self.times)


@dataclass(frozen=True)
class Repetition(Stage):
    """The receiver adds the values of a bit."""

    noun = "repetition"
    abilities = Ability.STREAMS

    times: int

    def sent_length(self, length):
        return self.times * length

    def length_within(self, sent):
        return sent // self.times

    def rate_after(self, rate):
        return rate / self.times

    def soft_output(self, soft):
        return replace(soft, peak=soft.peak and self.times * soft.peak)

    def send(self, symbols):
        return np.repeat(symbols, self.times, axis=1)

    def receive(self, values, length, width):
        return Recovered(values.reshape(len(values), length, self.times).sum(axis=2))


class Copying(StageTable):
    table: ClassVar[str] = "copies"
    is_outer: ClassVar[bool] = True

    count: int = Field(ge=2, description="how often the message is sent, from 2")

    def stage(self, code):
        return Copies(self.count)


@dataclass(frozen=True)
class Copies(Stage):
    """The copies vote on each bit. A frame passes if they all agree."""

    noun = "copies"

    count: int

    def sent_length(self, length):
        return self.count * length

    def length_within(self, sent):
        return sent // self.count

    def send(self, symbols):
        return np.tile(symbols, self.count)

    def receive(self, values, length, width):
        ones = values.reshape(len(values), self.count, length).sum(axis=1)
        agree = (ones % self.count == 0).all(axis=1)
        return Recovered((2 * ones > self.count).astype(np.uint8), agree)
