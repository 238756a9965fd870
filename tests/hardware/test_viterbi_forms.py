"""The folded and the two-step Viterbi cores, and the folded search at a stream's end."""

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.simulation.stimulus import run_time_frames
from refmodel.hardware.synthesis.throughput import bits_per_clock
from refmodel.vectors.vector_set import generate
from tests.support import assert_core_matches, pick, random_design, seeds

TWO = {"hardware.steps_per_clock": 2}
NARROW = {"decoder.metric_bits": 4, "decoder.tie": "higher", "code.termination": "truncated"}


def assert_matches(design, simulator, lengths, seed=0, **options):
    """The short frames end before every state is reached."""
    sets = [
        generate(design, seed + n, frames=2, length=n, ebn0_db=0, directed=False, traces=True)
        for n in lengths
        if design.code.can_encode(n)
    ]
    frames = [frame for each in sets for frame in each.frames]
    (core,) = build_cores(design, ["decoder"])
    frames += run_time_frames(design, core, seed)
    return core, *assert_core_matches(core, design, frames, simulator, seed=seed, **options)


@pytest.mark.parametrize(
    ("preset", "overrides"),
    [
        ("k5", NARROW | {"hardware.fold": 4, "decoder.traceback": 7}),
        ("k4", TWO | {"decoder.traceback": 8, "code.puncture": ["110", "101"]}),
        ("k5", NARROW | {"code.termination": "continuous", "decoder.traceback": 10}),
    ],
)
def test_each_form_gives_the_models_bits(preset, overrides, simulator):
    assert_matches(build(preset, overrides), simulator, (1, 2, 3, 21, 40))


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(9))
def test_random_designs(seed, simulator):
    rng, memory, form = np.random.default_rng([18, seed]), 2 + seed // 3 % 5, seed % 3
    memory = max(memory, 4) if form == 2 else memory
    design = random_design(
        rng,
        (memory,),
        int(rng.integers(2, 5)),
        pick(rng, 1, 3, 4, 6),
        ["continuous"] if form == 2 else ["zero", "truncated", "continuous"],
        metric_bits=pick(rng, None, int(rng.integers(3, 9))),
    )
    depth, block = memory + int(rng.integers(10)), int(rng.integers(1, 24))
    keys = [
        {"hardware.fold": 1 << int(rng.integers(1, memory))},
        TWO,
        {"decoder.end_state": None, "decoder.normalisation": pick(rng, "modulo", "threshold")},
    ][form]
    if form:
        depth, block = depth + depth % 2, block + block % 2 + 8 * (form == 2)
    keys = keys | {"decoder.traceback": depth, "decoder.traceback_block": block}
    design = build(design, keys | {"decoder.survivors": None})
    window = depth + block - design.code.tail_steps
    lengths = {1, 2, memory, window - 1, window, window + 1, window + block + 1, window + block + 2}
    assert_matches(design, simulator, sorted(lengths - {0, -1}), seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "overrides"),
    [
        ("k10", {"hardware.fold": 64}),
        ("k11", {"hardware.fold": 64}),
        ("k12", {"hardware.fold": 128}),
        ("k13", {"hardware.fold": 128}),
        ("802.11-all-rates", TWO | {"decoder.traceback": 40}),
        ("k3", TWO | {"decoder.traceback": "frame", "code.message_length": 15}),
        ("k3", {"hardware.fold": 2, "code.termination": "tail-biting"}),
        ("k4", {"hardware.fold": 4, "code.termination": "continuous", "receiver.sync": "bpsk"}),
    ],
)
def test_long_codes_and_other_stages(preset, overrides, simulator):
    design = build(preset, overrides)
    if design.code.trellis.num_states > 256:
        design = build(design, {"decoder.traceback": 12, "decoder.traceback_block": 4})
    assert_matches(design, simulator, [15], stalls=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("overrides", "bits"),
    [
        ({"hardware.fold": 2}, 28 / 169),
        ({"hardware.fold": 8}, 1 / 8),
        (TWO, 2),
        (TWO | {"decoder.traceback": 26}, 26 / 13.5),
        ({"code.termination": "continuous"}, 1),
    ],
)
def test_the_rate_and_latency_are_as_stated(overrides, bits, simulator):
    design = build("k5", overrides)
    core, _, latency, _ = assert_matches(design, simulator, [150], stalls=False)
    assert core.stages[0].pace.latency == pytest.approx(latency, abs=4, rel=0.02)
    assert bits_per_clock(design, core, simulator) == pytest.approx(bits, rel=0.02)


@pytest.mark.parametrize(
    ("preset", "overrides", "cause"),
    [
        ("k13", {}, "set hardware.fold to a power of two from 16 to 2048"),
        ("k13", {"hardware.fold": 8}, "from 16 to 2048"),
        ("k7", {"hardware.fold": 12}, "power of two"),
        ("k7", {"hardware.fold": 64}, "from 1 to 32"),
        ("k7", {"hardware.fold": 2, "decoder.normalisation": "threshold"}, "modulo"),
        ("k7", TWO | {"decoder.decision_delay": 20}, "register exchange"),
        ("k7", TWO | {"hardware.fold": 2}, "together"),
        ("k7", TWO | {"decoder.traceback": 35}, "must be even"),
        ("k7", TWO | {"receiver.ber_monitor": True}, "one step a clock"),
    ],
)
def test_what_they_cannot_build_is_refused(preset, overrides, cause):
    with pytest.raises(UnbuildableError, match=cause):
        build_cores(build(preset, overrides), ["decoder"])


@pytest.mark.slow
def test_a_folded_core_that_works_through_a_buffered_frame_has_not_hung():
    keys = {"code.termination": "tail-biting", "code.message_length": 40}
    keys |= {"decoder.wrap_around": 64, "hardware.fold": 128}
    options = {"frames": 2, "directed": False, "stalls": False, "explain": False}
    assert refmodel.cosimulate("k9", overrides=keys, core="decoder", **options).passed
