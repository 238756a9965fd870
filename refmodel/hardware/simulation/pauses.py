"""When each side of a core is made to wait, from an episode's seed and its chosen places."""

import numpy as np
from numpy.typing import ArrayLike

from refmodel.algebra.words import Array
from refmodel.hardware.simulation.allowances import Allowances
from refmodel.hardware.simulation.episodes import Episode
from refmodel.hardware.simulation.script import FOREVER, Sink

_AT_ONCE, _AFTER_A_CLOCK, _ONCE_VALID = range(3)  # when a stall begins
_AWAITED_BEATS, _AWAITING_PERIOD = 32, 256  # ready waits for so many beats in a row, so often
_ENABLE_PERIOD, _ROUGH_ENABLE_CLOCKS = 997, 400


def enable_pattern(seed: int, allowed: Allowances) -> Array:
    """Return the clock enable's levels, which repeat. It stutters, and then stays high."""
    if not allowed.enable_pauses:
        return np.ones(1, bool)
    levels = np.random.default_rng(seed).random(_ENABLE_PERIOD) >= 0.4
    levels[_ROUGH_ENABLE_CLOCKS:] = True
    return levels


def idle_clocks(episode: Episode, number: int, rng: np.random.Generator) -> Array:
    """Return the clocks for which the input waits before each beat of a frame."""
    beats = len(episode.transfers[number].rows)
    idles = _pauses(rng, beats + 1, episode.roughness, [0, -2])
    for (frame, beat), clocks in episode.idles.items():
        if frame == number:
            idles[_within(beat, beats)] = clocks
    return idles


def sink_program(
    episode: Episode, ends: Array, allowed: Allowances, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Also return the beats for which ready waits. `ends` counts the beats up to each frame's end.

    Stalls are tied to beats, so that they meet real data.
    """
    starts, cut = np.concatenate([[0], ends]), episode.cut
    stalls, manner, awaits = _stalls(episode, starts, rng)
    stop, ending = len(stalls), [(Sink.UNTIL, FOREVER)]
    if cut and cut.side == "output":
        stop = int(min(starts[cut.frame] + cut.beats, ends[cut.frame]))
        ending = [(Sink.UNTIL, stop)]
        if cut.stalled and allowed.ready_waits and allowed.stalls:
            ending.append((Sink.AWAIT, stop))
        ending += cutting(cut.running, cut.stalled, allowed)
    beats = np.flatnonzero(((stalls > 0) | awaits)[:stop] & allowed.stalls)
    program = np.zeros((len(beats), 3, 2), np.int64)  # [stall, operation, (kind, argument)]
    program[:, :, 0] = (Sink.UNTIL, Sink.HIGH, Sink.LOW)
    program[:, :, 1] = np.transpose([beats, manner[beats] == _AFTER_A_CLOCK, stalls[beats]])
    waiting = awaits[beats] & allowed.ready_waits
    program[waiting, 1, 0], program[waiting, 1, 1] = Sink.AWAIT, beats[waiting]
    return np.vstack([program.reshape(-1, 2), ending]), beats[waiting]


def cutting(running: int, stalled: int, allowed: Allowances) -> list[tuple[Sink, int]]:
    """Return the sink's last operations before a reset."""
    low = Sink.LOW if allowed.stalls else Sink.HIGH
    return [(Sink.HIGH, running), (low, stalled), (Sink.CUT, 0)]


def _stalls(episode: Episode, starts: Array, rng: np.random.Generator) -> tuple[Array, ...]:
    """Return for each output beat its stall, when that begins, and whether ready awaits it."""
    count, lasts = int(starts[-1]) + 1, starts[1:] - 1
    stalls = _pauses(rng, count, episode.roughness, np.concatenate([starts, lasts]))
    manner = rng.integers(3, size=count)
    manner[lasts[rng.random(len(lasts)) < 0.5]] = _ONCE_VALID
    awaits = (manner == _ONCE_VALID) & (stalls > 0)
    if episode.roughness:
        phases = (np.arange(count) + episode.seed % _AWAITING_PERIOD) % _AWAITING_PERIOD
        awaits |= phases < _AWAITED_BEATS
    for (frame, place), clocks in episode.stalls.items():
        beat = starts[frame] + _within(place, int(starts[frame + 1] - starts[frame]))
        stalls[beat], awaits[beat], manner[beat] = clocks, True, _ONCE_VALID
    return stalls, manner, awaits


def _pauses(rng: np.random.Generator, beats: int, roughness: float, edges: ArrayLike) -> Array:
    """Return the clocks to wait before each beat: spells of full rate, of stutter and of crawl."""
    spells = beats // 4 + 1
    chances = rng.choice([0.1, 0.1, 0.3, 0.5, 0.8], spells)
    chances[rng.random(spells) >= roughness] = 0
    chances = np.repeat(chances, rng.integers(4, 100, spells))[:beats]
    edges = np.clip(edges, -beats, beats - 1)  # the ends of frames are where control goes wrong
    chances[edges] = np.where(rng.random(len(edges)) < roughness, 0.6, 0)
    pauses = rng.geometric(1 - chances) - 1
    return np.asarray(pauses * np.where(rng.random(beats) < 0.02, 12, 1))


def _within(beat: int, beats: int) -> int:
    """A negative beat counts from a frame's end."""
    return max(min(beat, beats - 1) if beat >= 0 else beats + beat, 0)
