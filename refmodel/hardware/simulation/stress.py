"""The episodes that follow a vector set, to test a core's control.

Their size follows from counts of clocks and states, never from the time that a run takes, so the
same command always gives the same run.
"""

from collections.abc import Sequence

import numpy as np

from refmodel.hardware.simulation.adapter import Adapter, Transfer
from refmodel.hardware.simulation.added_frames import FrameMaker
from refmodel.hardware.simulation.episodes import (
    LONG_PAUSE,
    Episode,
    long_pauses,
    repeatable,
    resets,
    resets_when_full,
)

LONG_FRAME = 1 << 13  # steps

_MOST_LONG_CLOCKS = 80_000
_RESET_CLOCKS = 7000
_SHORT_CLOCKS = 2200


def stress(
    adapter: Adapter,
    given: Sequence[Transfer],
    maker: FrameMaker | None,
    *,
    seed: int,
    step_clocks: float,
    latency: int,
    extremes: bool,
    pauses: bool,
) -> list[Episode]:
    """Without a `maker`, only the given frames are used. `extremes` adds other lengths."""
    code, rng = adapter.design.code, np.random.default_rng([seed, 3])
    is_encoder, k = adapter.name == "encoder", code.trellis.k
    # A small trellis simulates faster, so it gets more.
    scale = 2 if is_encoder or code.trellis.num_states <= 16 else 1
    window = 16 if is_encoder else min(adapter.design.decoder.window_steps or 32, 128)
    pool = repeatable(adapter, given, window)[:8]
    has_any_length = code.fixed_length is None
    if maker:
        bounds = [(4, 24), (8, 40), (window, 2 * window + 8)] * (4 if has_any_length else 1)
        pool = [maker(k * int(rng.integers(*each))) for each in bounds]
        # Even a frame that is left out takes its number, which seeds those after it.
        long, shortest = maker(k * 300), maker(1)
        if has_any_length and is_encoder:
            pool.append(long)
        if has_any_length and extremes:
            pool.append(shortest)
    if not pool:
        return []
    frame_clocks = step_clocks * float(np.mean([adapter.played_steps(each) for each in pool]))
    count = scale * _RESET_CLOCKS / (1.7 * frame_clocks + latency / 8)
    least = int(np.clip(20 * _RESET_CLOCKS // frame_clocks, 3, 14))
    count = int(np.clip(count, least, 56 * scale))
    episodes = resets(adapter, pool, seed, count, latency) if pauses else []
    if pauses and "ready" in adapter.dut.output.ports and adapter.dut.module.reset_in_frames:
        beat_clocks = step_clocks * pool[0].sizes["steps"] / max(len(pool[0].rows), 1)
        episodes[:0] = resets_when_full(adapter, pool, seed, 3 * scale, min(beat_clocks, 8))
    if pauses and frame_clocks < 20_000:
        fragile = [maker(k * (20 + 7 * i), is_fragile=True) for i in range(3)] if maker else pool
        episodes += long_pauses(fragile, seed, LONG_PAUSE)
    if maker and extremes and has_any_length:
        episodes += _lengths(adapter, maker, rng, scale, step_clocks)
    elif maker and extremes:
        frames = int(min(scale * _SHORT_CLOCKS // frame_clocks, 300))
        episodes += [Episode([pool[i] for i in rng.integers(len(pool), size=frames + 2)], seed)]
    return episodes


def _lengths(
    adapter: Adapter, maker: FrameMaker, rng: np.random.Generator, scale: int, step_clocks: float
) -> list[Episode]:
    code, steps = adapter.design.code, scale * _SHORT_CLOCKS / step_clocks
    k, tail = code.trellis.k, code.steps(code.trellis.k) - 1
    shortest = [maker(1) for _ in range(6)]
    longest = scale * (LONG_FRAME + 512)  # shorter counters wrap exactly as it ends
    longest = min(longest, int(_MOST_LONG_CLOCKS / step_clocks))
    around = [*shortest[:2], maker(k * longest), *shortest[2:4], maker(k * 20)]
    fill = max(LONG_PAUSE + 1000, min(2 * adapter.capacity, 2 * longest))
    episodes = [Episode(around, int(rng.integers(1 << 62)), 0.15, stalls={(2, 100): fill})]
    # Every small length, and those at which a counter of the message or of the steps wraps.
    powers = [1 << bits for bits in range(4, 12)]
    wanted = [*range(2, 34), *(p + d for p in powers for d in (-tail, 0, 1))]
    lengths = np.array(list(dict.fromkeys(each for each in wanted if each > 0)))
    extra = adapter.played_steps(shortest[0])
    lengths = lengths[np.cumsum(lengths + extra) <= steps * (3 if adapter.name == "encoder" else 1)]
    if len(lengths):
        mixed = [maker(k * int(length)) for length in rng.permutation(lengths)]
        episodes.append(Episode(mixed, int(rng.integers(1 << 62))))
    if not adapter.is_stream and adapter.dut.frame.between != "reset":
        # More frames than an 8-bit count of them holds.
        frames = int(min(steps // shortest[0].sizes["steps"], 300))
        burst = [shortest[index] for index in rng.integers(len(shortest), size=frames + 2)]
        episodes.append(Episode(burst, int(rng.integers(1 << 62)), 0.3, stalls={(1, 0): 600}))
    return episodes
