"""What the bench does with a core: which frames it sends, where it waits, and when it resets."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from refmodel.hardware.simulation.adapter import Adapter, Transfer

Place = tuple[int, int]  # a frame of an episode, and a beat of it; -1 is its last beat

LONG_PAUSE = 4200  # clocks: past a 12-bit timer

_USUAL_CAPACITY, _MOST_CAPACITY = 600, 2000  # beats
_MOST_REPEATED_STEPS = 1100


@dataclass(frozen=True)
class Cut:
    """A reset that comes `running` + `stalled` clocks after a frame has passed so many beats."""

    side: Literal["input", "output"]
    frame: int
    beats: int
    running: int = 0
    stalled: int = 0


@dataclass(frozen=True)
class Episode:
    """Frames that follow one reset."""

    transfers: Sequence[Transfer]
    seed: int
    roughness: float = 0.6  # the share of the time in which each side stutters
    idles: dict[Place, int] = field(default_factory=dict)
    stalls: dict[Place, int] = field(default_factory=dict)
    drains_first: bool = False  # the first frame is all out before the second goes in
    cut: Cut | None = None


def repeatable(adapter: Adapter, transfers: Sequence[Transfer], steps: int) -> list[Transfer]:
    """Return the frames that are short enough to be sent many times, nearest `steps` first."""
    has_one_length = adapter.design.code.fixed_length is not None
    short = [t for t in transfers if has_one_length or t.sizes["steps"] <= _MOST_REPEATED_STEPS]
    return sorted(short, key=lambda each: abs(each.sizes["steps"] - steps))


def back_to_back(adapter: Adapter, transfers: Sequence[Transfer], seed: int) -> Episode:
    """The output stands still early, for long enough to fill every buffer."""
    beats = sum(len(each.rows) for each in transfers)
    return Episode(
        transfers, seed, stalls={(0, 2): min(max(adapter.capacity, 600), 2 * beats + 64)}
    )


def long_pauses(pool: Sequence[Transfer], seed: int, clocks: int) -> list[Episode]:
    """Each side waits for long at the start of a frame, within it and at its end."""
    rng, episodes = np.random.default_rng([seed, 1]), []
    for side in ("idles", "stalls"):
        transfers = [pool[index] for index in rng.integers(len(pool), size=6)]
        lengths = {(0, 0): clocks // 4, (1, 5): clocks, (2, -1): clocks, (4, 0): clocks}
        if side == "idles":
            lengths[1, 11] = clocks
        lengths |= {(3, 1): 20, (3, 3): 70, (4, -2): 300, (5, -1): 140}
        idles, stalls = (lengths, {}) if side == "idles" else ({}, lengths)
        episodes.append(Episode(transfers, int(rng.integers(1 << 62)), 0.3, idles, stalls))
    return episodes


def resets_when_full(
    adapter: Adapter, pool: Sequence[Transfer], seed: int, count: int, beat_clocks: float
) -> list[Episode]:
    """Stall the output until the core takes no more, reset it, and see what is left."""
    rng, episodes = np.random.default_rng([seed, 5]), []
    beats = min(adapter.capacity or _USUAL_CAPACITY, _MOST_CAPACITY)
    for _ in range(count):
        transfers = [pool[index] for index in rng.integers(len(pool), size=2)]
        while sum(len(each.rows) or beats for each in transfers[1:]) <= beats:
            transfers.append(pool[int(rng.integers(len(pool)))])
        cut = Cut("input", 1, 0, 0, int(beats * beat_clocks + rng.integers(40, 80)))
        episodes.append(
            Episode(transfers, int(rng.integers(1 << 62)), 0, drains_first=True, cut=cut)
        )
    return episodes


def resets(
    adapter: Adapter, pool: Sequence[Transfer], seed: int, count: int, latency: int
) -> list[Episode]:
    """Cut frames short in each of their phases. The frames after a reset show what it left."""
    rng, episodes = np.random.default_rng([seed, 2]), []
    tail = adapter.design.code.trellis.tail_steps + 2
    order = rng.permutation(np.resize(np.arange(len(pool)), 3 * count + 3))
    for number in range(count):
        transfers = [pool[index] for index in order[3 * number :][:3]]
        beats, outputs = len(transfers[1].rows), transfers[1].required[0] // adapter.output_lanes
        stalled = int(rng.choice([0, 0, 1, 2, 6]))
        within = [int(rng.integers(each + 1)) for each in (beats, outputs, tail, latency + tail)]
        cuts = (
            Cut("input", 1, within[0], 0, stalled),
            Cut("output", 1, within[1], 0, stalled or 1),
            Cut("input", 1, beats, within[2], stalled),
            Cut("output", 1, within[1]),
            Cut("input", 1, beats, within[3], stalled),
            Cut("output", 1, outputs - 1, 0, stalled + 1),
            Cut("input", 1, min(1 + within[2] // 2, beats)),
            Cut("input", 1, within[0] // 4, 0, 2 * latency + beats + 40),
            Cut("input", 1, beats, 0, stalled),
            Cut("output", 1, 0, 0, stalled + 1),
            Cut("input", 1, max(beats - 1, 0), 0, stalled),
            Cut("input", 1, beats, within[2]),
            Cut("output", 1, outputs, within[2]),
            Cut("input", 0, within[2] // 3, 0, stalled),  # just after the last reset
        )
        has_third = number % 3 == 1 and adapter.design.code.fixed_length is None
        episodes.append(
            Episode(
                transfers if has_third else transfers[:2],
                int(rng.integers(1 << 62)),
                roughness=float(rng.choice([0, 0.5, 0.9])),
                drains_first=number % 4 != 3,
                cut=cuts[number % len(cuts)],
            )
        )
    return [*episodes, Episode([pool[order[-1]]], seed)] if episodes else []
