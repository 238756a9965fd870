"""The serial list Viterbi core."""

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.design.presets import PRESETS
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.serial_list_viterbi import MAX_LIST, clocks
from refmodel.hardware.simulation.stimulus import run_time_frames
from refmodel.hardware.synthesis.throughput import bits_per_clock, frames_in_mean
from refmodel.vectors.stimulus import Stimulus
from refmodel.vectors.vector_set import decoded_frame, generate
from tests.support import assert_core_matches, hostile, pick, random_code, random_quantiser, seeds

SERIAL = {"decoder.algorithm": "list-viterbi"}
CIRCULAR = {"code.termination": "tail-biting"}
SMALL = SERIAL | {"code.elf": "0x13", "code.message_length": 8, "decoder.list_size": 8}
CRC = {"code.elf": "0x2F", "code.elf_initial": 9, "code.elf_final_xor": 22}
LTE = SERIAL | {"code.elf": "lte-crc16", "code.message_length": 24, "decoder.list_size": 64}
slow = pytest.mark.slow


def rank(frame):
    return frame.signals["rank"].values.item()


def frames_of(design, soft):
    messages = design.decode(soft)
    stimuli = zip(messages, design.encode(messages), soft, strict=True)
    return [decoded_frame(design, Stimulus("noisy", *each), traces=False)[0] for each in stimuli]


def play(design, frames, simulator, **options):
    (core,) = build_cores(design, ["decoder"], max(len(frame.message) for frame in frames))
    score, *timing = assert_core_matches(core, design, frames, simulator, **options)
    assert score.compared == sum(len(frame.expected) for frame in frames)
    return timing


@pytest.mark.parametrize(
    ("preset", "overrides"),
    [
        ("k3", CRC | {"code.feedback": "7", "code.puncture": ["11", "10"]}),
        ("k5", CIRCULAR | {"code.elf": "0x3", "hardware.fold": 2, "decoder.list_size": 11}),
        pytest.param("k4", CIRCULAR | {"code.elf": None, "decoder.list_size": 2}, marks=slow),
        pytest.param("k3", {"code.termination": "truncated", "decoder.list_size": 1}, marks=slow),
        pytest.param(
            "k7",
            {"hardware.fold": 4, "code.elf_encoding": "multiply", "decoder.list_size": 3},
            marks=slow,
        ),
        pytest.param("k8", {"hardware.fold": 16, "channel.modulation": "16qam"}, marks=slow),
    ],
)
def test_the_core_tries_the_models_paths(preset, overrides, simulator):
    design = build(preset, SMALL | overrides)
    frames = generate(design, frames=2, ebn0_db=0).frames
    play(design, frames, simulator)
    assert {min(rank(frame), 1) for frame in frames} == {0, 1}


@slow
@pytest.mark.parametrize("seed", seeds(6))
def test_random_designs(seed, simulator):
    rng, memory = np.random.default_rng(seed), 2 + seed % 4
    code = random_code(
        rng, (memory,), 2 + seed // 2 % 3, [["zero", "truncated", "tail-biting"][seed % 3]]
    )
    code |= {"elf": int(2 * rng.integers(0, 30) + 1)} | (
        {"feedback": None} if seed % 3 == 2 else {}
    )
    tables = {
        "code": code,
        "quantiser": random_quantiser(rng, pick(rng, 1, 3, 8)),
        "decoder": {"list_size": pick(rng, 2, 5, 16, 33)},
        "hardware": {"fold": 1 << int(rng.integers(max(memory - 2, 1)))},
    }
    design = build(tables, SERIAL)
    play(design, generate(design, seed, frames=2, length=10, ebn0_db=0).frames, simulator)


def test_the_last_place_of_the_list_counts_and_the_next_is_an_erasure(simulator):
    design = build("k3", SMALL)
    soft = hostile(design, np.random.default_rng(1), 300, 8)
    ranks = build(design, {"decoder.list_size": 99}).decode_report(soft).counts["rank"]
    frames = frames_of(design, soft[[np.flatnonzero(ranks == each)[0] for each in (7, 8, 9)]])
    assert list(map(rank, frames)) == [7, 8, 0]
    play(design, frames, simulator, stalls=False)


@slow
def test_the_stated_latencies_hold(simulator):
    design = build("k3", SMALL | {"code.elf": "0x11D", "decoder.list_size": 32})
    frames = frames_of(design, hostile(design, np.random.default_rng(2), 8, 8))
    clean = generate(design, frames=1, ebn0_db=30, directed=False).frames[0]
    first, _, worst = clocks(design, design.code.steps(8))
    checker = design.code.crc.degree + 1
    assert play(design, [clean], simulator, stalls=False)[0] == first + checker
    erased = next(frame for frame in frames if rank(frame) == 0)
    assert worst / 2 < play(design, [erased], simulator, stalls=False)[0] <= worst + checker


@slow
def test_synth_says_where_it_measured_the_rate(simulator):
    design = build("k3", SMALL | {"code.message_length": 40})
    found = refmodel.synthesise(design, core="decoder", ebn0=9)
    assert (found.rate_ebn0_db, found.rate_frames) == (9, 51)
    assert "mean over 51 frames at Eb/N0 = 9 dB" in str(found)
    first = clocks(design, design.code.steps(40))[0]
    assert found.bits_per_clock == pytest.approx(40 / first, rel=0.02)
    (core,) = build_cores(design, ["decoder"])
    assert bits_per_clock(design, core, simulator, 0) < 0.7 * found.bits_per_clock


@pytest.mark.parametrize(
    ("preset", "overrides", "frames"),
    [
        ("elf-hardware", {}, [None, 512]),
        ("elf-hardware", {"decoder.schedule": "parallel", "decoder.list_size": 2}, [None, None]),
        ("lte-turbo-hardware", {}, [None, None]),
        (
            "lte-turbo-hardware",
            {"code.message_length": 6120, "code.elf": "lte-crc24b", "decoder.early_stop": True},
            [None, 5],
        ),
    ],
)
def test_only_a_rate_that_depends_on_the_data_is_averaged(preset, overrides, frames):
    design = build(preset, overrides)
    assert [frames_in_mean(design, core) for core in build_cores(design)] == frames


@slow
def test_lte_with_its_crc(simulator):
    design = build("lte", LTE)
    frames = generate(design, frames=6, ebn0_db=3, directed=False).frames
    play(design, frames, simulator)
    assert max(map(rank, frames)) > 1


@slow
def test_the_presets_frames_reach_deep_ranks_a_full_list_and_ties():
    design = build("elf-hardware")
    (core,) = build_cores(design, ["decoder"])
    frames = generate(design).frames + run_time_frames(design, core, 0)
    costs = [core.trace(frame)["cost"].values.ravel() for frame in frames]
    assert 1024 < max(map(rank, frames)) <= max(map(len, costs)) == 2048
    assert 0 in map(rank, frames)
    assert max(np.count_nonzero(np.diff(each) == 0) for each in costs) > 2000


@slow
def test_the_preset_passes_as_it_stands():
    found = refmodel.cosimulate("elf-hardware", core="decoder")
    assert (found.passed, found.simulator) == (True, "verilator")


def test_every_elf_preset_builds_within_the_limit():
    names = [name for name in PRESETS if name.startswith("elf-")]
    assert len(names) == 28
    for name in names:
        _, decoder = build_cores(build(name, {"decoder.list_size": MAX_LIST}))
        assert "rm_serial_list_viterbi" in [stage.module for stage in decoder.stages]


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"decoder.list_size": None}, "the limit is 16384, so set decoder.list_size"),
        ({"decoder.metric_bits": 8}, "drops no path"),
        ({"hardware.fold": 64}, "up to 32"),
        ({"hardware.fold": 3}, "power of two"),
        ({"code.message_length": 1018}, "the limit is 1024"),
        ({"quantiser.bits": "float"}, "number of bits"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(overrides, cause):
    with pytest.raises(UnbuildableError, match=cause):
        build_cores(build("elf-hardware", overrides))
