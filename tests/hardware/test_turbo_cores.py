import numpy as np
import pytest

import refmodel
from refmodel.codes.interleavers import LTE_LENGTHS
from refmodel.design.loading import build
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files, sources
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.build import Build
from refmodel.hardware.simulation.compiled import CompiledSimulation
from refmodel.hardware.simulation.our_cores import OurCore
from refmodel.hardware.simulation.stimulus import run_time_frames
from refmodel.hardware.simulation.stimulus.block_sizes import noisy_frame, resized
from refmodel.hardware.simulation.verification import Verification
from refmodel.simd.randomness import RandomStream
from refmodel.vectors.vector_set import generate
from tests.support import assert_core_matches, pick, random_quantiser, seeds

LTE = "lte-turbo-hardware"
SCHEDULE = {"decoder.window_start": "last-iteration", "decoder.normalisation": "modulo"}
CRC = {"code.elf": "0x11D", "code.elf_initial": 0x5A, "code.elf_final_xor": 0x0F}
SMALL = {"code.message_length": 40, "decoder.window": 6, "decoder.iterations": 2}
STOPPING = SMALL | CRC | {"decoder.early_stop": True, "decoder.engines": 2}


def frames_of(design, seed=0):
    random = RandomStream.named("test", seed)
    return [noisy_frame(design, random, ebn0) for ebn0 in (0.0, 3.0)]


def test_mixed_and_refused_frames_follow_one_another(simulator):
    design = build(LTE, STOPPING)
    (core,) = build_cores(design, ["decoder"])
    frames = run_time_frames(design, core, 0)[:7]
    assert len({len(frame.message) for frame in frames}) == 2
    assert "refused" in [frame.kind for frame in frames]
    score, *_ = assert_core_matches(core, design, frames, simulator)
    assert score.compared_steps >= 4 * 2 * 20


def test_the_encoder_takes_any_size_and_refuses_others(simulator):
    design = build(LTE, {"code.message_length": 56})
    (core,) = build_cores(design, ["encoder"])
    assert_core_matches(core, design, run_time_frames(design, core, 0)[:7], simulator)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, CRC | {"decoder.engines": 2}])
def test_the_stated_latency_is_the_simulated_one(keys, simulator):
    design = build(LTE, SMALL | keys | {"decoder.window": 4, "decoder.iterations": 1})
    for core in build_cores(design):
        frames = frames_of(design)[:1]
        _, latency, _ = assert_core_matches(core, design, frames, simulator, stalls=False)
        assert sum(stage.pace.latency for stage in core.stages) == pytest.approx(latency, abs=3)


def test_the_run_time_frames_stop_early_run_out_and_fail_the_crc():
    design = build(LTE, STOPPING)
    (core,) = build_cores(design, ["decoder"])
    seen = set()
    for frame in run_time_frames(design, core, 0):
        beats, limit = core.expect(frame), frame.design.decoder.options.iterations
        if frame.kind != "refused":
            seen.add((beats["crc_ok"][0], beats["iterations"][0] < limit))
    assert seen == {(1, True), (1, False), (0, False)}


@pytest.mark.slow
def test_a_wrong_extrinsic_is_placed(simulator, tmp_path):
    """Without the last iteration's betas, the first iteration is still right."""
    text = module_files()["rm_turbo_siso.sv"].read_text()
    (tmp_path / "rm_turbo_siso.sv").write_text(
        text.replace("TERMINATED : is_cold", "TERMINATED : 1")
    )
    options = {"frames": 1, "ebn0": 0.0, "directed": False, "failure": tmp_path / "failure"}
    result = refmodel.cosimulate(
        LTE, overrides=SMALL, sim=simulator, core="decoder", rtl=tmp_path, **options
    )
    assert "frame 0, iteration 2, constituent 1, step 5 (bit 5), signal extrinsic" in result.failure


@pytest.mark.slow
def test_all_188_sizes_of_lte():
    keys = {"code.elf": "lte-crc24b", "code.message_length": 6120, "decoder.engines": 8}
    design, random = build(LTE, keys | {"decoder.iterations": 2}), RandomStream.named("sizes")
    sizes = np.random.default_rng(0).permutation(LTE_LENGTHS).tolist()
    frames = [noisy_frame(resized(design, size), random, 2.0) for size in sizes]
    (core,) = build_cores(design, ["decoder"])
    with CompiledSimulation(Build(core.top, sources(core))) as simulation:
        bench = Bench(OurCore(core, design, frames[0], probes=False), simulation)
        run = Verification(bench, frames)
    assert run.failure is None, run.failure.message
    assert run.of_given.compared == sum(LTE_LENGTHS) - 188 * 24


@pytest.mark.slow
@pytest.mark.parametrize("rate", ["1-2", "1-3", "1-4", "1-6"])
def test_ccsds(rate, simulator):
    """The full length is slow, so all but one rate have a short interleaver."""
    short = {"code.interleaver": None, "code.interleaver_seed": 1, "code.message_length": 37}
    keys = {"decoder.iterations": 1} if rate == "1-2" else short | {"decoder.iterations": 2}
    design = build(f"ccsds-turbo-{rate}", SCHEDULE | keys | {"decoder.window": 16})
    for core in build_cores(design):
        assert_core_matches(core, design, frames_of(design)[:1], simulator, stalls=rate != "1-2")


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(8))
def test_random_designs(seed, simulator):
    rng, engines = np.random.default_rng(seed), 1 << seed % 4
    feedback, *parities = pick(rng, ["3", "2"], ["7", "5"], ["13", "15", "17"], ["5", "7", "3"])
    size = engines * int(rng.integers(1 + 7 // engines, 40 // engines))
    outputs = [*parities[:1], feedback, *parities[1:]]
    code = {"family": "turbo", "generators": outputs, "feedback": feedback, "qpp": [size - 1, 0]}
    if seed % 3 == 0:  # any order of the offsets, and for each of them any order of the banks
        banks = rng.permuted(np.tile(np.arange(engines), (size // engines, 1)), axis=1).T
        order = banks * (size // engines) + rng.permutation(size // engines)
        code |= {"qpp": None, "interleaver": order.ravel().tolist()}
    has_crc = seed % 5 < 3
    code |= {"message_length": size - 3 * has_crc, "termination": pick(rng, "zero", "truncated")}
    code |= {"elf": "0xB", "elf_initial": int(rng.integers(8))} if has_crc else {}
    code |= {"puncture": pick(rng, None, ["101", "111", *["011"] * (2 * len(outputs) - 3)])}
    decoder = {
        "window_start": "last-iteration",
        "normalisation": "modulo",
        "engines": engines,
        "window": pick(rng, 1, 2, 3, 7, "frame"),
        "iterations": 3,
        "early_stop": has_crc and seed % 2 == 0,
        "prior_bits": int(rng.integers(2, 9)),
        "metric_bits": pick(rng, None, int(rng.integers(3, 10))),
        "extrinsic_scale": int(rng.integers(1, 17)) / 16,
    }
    quantiser = random_quantiser(rng, pick(rng, 1, 3, 6))
    design = build({"code": code, "quantiser": quantiser, "decoder": decoder})
    frames = generate(design, seed, frames=1).frames[::3]
    for core in build_cores(design):
        mixed = frames + run_time_frames(design, core, seed)[:4]
        assert_core_matches(core, design, mixed, simulator, seed=seed)


@pytest.mark.parametrize(
    ("preset", "overrides", "cause"),
    [
        ("lte-turbo", {}, "last-iteration"),
        (LTE, {"decoder.engines": 3}, "decoder.engines = 3"),
        (LTE, {"decoder.branch_bits": 4}, "decoder.branch_bits = 4"),
        (LTE, {"decoder.output_bits": 4}, "decoder.output_bits = 4"),
        (LTE, {"quantiser.bits": "float"}, "float"),
        (LTE, {"code.qpp": [1, 0], "code.message_length": 41, "decoder.engines": 2}, "divide"),
        (LTE, SMALL | {"code.elf": "0x11D", "code.elf_encoding": "multiply"}, "multiply"),
        (LTE, {"rate_matching.scheme": "lte", "rate_matching.length": 9000}, "rate_matching"),
        ("ccsds-turbo-1-3", SCHEDULE | {"decoder.engines": 2}, "equal modulo 892"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(preset, overrides, cause):
    with pytest.raises(UnbuildableError, match=cause):
        build_cores(build(preset, overrides))
