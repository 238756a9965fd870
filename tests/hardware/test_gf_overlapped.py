"""The overlapped Max-Log-MAP core over GF(2^m), its demapper, and the whole chain."""

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files
from refmodel.vectors.stimulus import Stimulus
from refmodel.vectors.vector_set import decoded_frame, generate
from tests.channel.test_modem import SHUFFLED
from tests.hardware.test_map_cores import GF4, NARROW, SHORT, assert_matches
from tests.support import assert_core_matches, pick, seeds

SMALL = GF4 | SHORT | {"hardware.lanes": 2, "decoder.kept_symbols": 3}
QUICK = {"frames": 2, "length": 9, "directed": False, "stalls": False, "explain": False}


def test_a_small_decoder_and_its_demapper(simulator):
    design = build("gf16-hardware", SMALL | NARROW)
    assert_matches(design, simulator, ["demapper", "decoder"], length=9)


def test_the_chain_from_python(simulator):
    result = refmodel.cosimulate(
        build("gf16-hardware", SMALL), sim=simulator, core="chain", **QUICK
    )
    assert (result.passed, result.cores[0].core, result.compared) == (True, "chain", 2 * 9 * 2)


@pytest.mark.slow
def test_the_chain_fails_if_its_encoder_does(simulator, tmp_path):
    text = module_files()["rm_gf_rsc_encoder.sv"].read_text()
    (tmp_path / "rm_gf_rsc_encoder.sv").write_text(text.replace("[1] ^ scaled", "[1] | scaled"))
    design = build("gf16-hardware", SMALL)
    result = refmodel.cosimulate(design, sim=simulator, core="chain", rtl=tmp_path, **QUICK)
    assert result.cores[0].failure.kind == "mismatch"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "overrides"),
    [
        ("gf16-hardware", SHORT | {"channel.mapping": SHUFFLED, "quantiser.levels": "mid-rise"}),
        ("gf16-c3", GF4 | SHORT | {"code.termination": "truncated", "quantiser.positive": 1}),
    ],
)
def test_the_chain_with_either_decoder(preset, overrides, simulator):
    assert_matches(build(preset, overrides), simulator, ["chain"], length=7)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(6))
def test_random_designs(seed, simulator):
    rng, degree = np.random.default_rng(seed), (2, 3, 4)[seed % 3]
    q = 1 << degree
    while True:
        a1, a2, a3 = (int(rng.integers(low, q)) for low in (1, 0, 0))
        code = {"family": "gf-rsc", "q": q, "coefficients": [a1, a2, a3]}
        field = refmodel.GfRscCode(q=q, coefficients=[1, 1, 0]).field
        if field.multiply[a1, a2] != a3:
            break
    code["termination"] = pick(rng, "zero", "zero", "truncated", "continuous")
    decoder = {
        f"{name}_bits": pick(rng, None, int(rng.integers(2, 8)))
        for name in ("prior", "branch", "metric", "output")
    }
    decoder |= {
        "algorithm": "max-log-map",
        "window": int(rng.integers(1, 6)),
        "warm_up": int(rng.integers(1, 4)),
        "extrinsic_scale": int(rng.integers(1, 17)) / 16,
        "kept_symbols": (1, q, int(rng.integers(2, q)), int(rng.integers(2, q)))[seed % 4],
    }
    tables = {"code": code, "decoder": decoder, "channel": {"demapper_bits": pick(rng, 2, 4, 6)}}
    tables["hardware"] = {"lanes": 1 << int(rng.integers(degree + 1))}
    assert_matches(build(tables), simulator, ["decoder"], length=6, seed=seed)


@pytest.mark.slow
def test_the_largest_totals(simulator):
    """They need barred metrics on both sides of a step, and the dearest prior and costs."""
    widths = {"channel.demapper_bits": 3, "decoder.prior_bits": 3, "decoder.metric_bits": 4}
    design = build("gf16-hardware", SHORT | widths | {"decoder.kept_symbols": 2})
    frames = []
    for symbol in range(16):
        coded = design.encode(message := np.array([symbol]))
        soft = design.quantise(design.transmit(coded))
        stimulus = Stimulus("a-priori", message, coded, soft, np.full((1, 16), 7))
        frames.append(decoded_frame(design, stimulus, traces=True)[0])
    (core,) = build_cores(design, ["decoder"])
    assert_core_matches(core, design, frames, simulator, stalls=False)


@pytest.mark.slow
def test_whole_frames(simulator):
    whole = {"decoder.window": "frame", "code.message_length": 11, "hardware.lanes": 4}
    assert_matches(build("gf16-c3", GF4 | whole), simulator, ["decoder"], length=11)


@pytest.mark.slow
def test_frames_follow_each_other_through_the_chain_at_the_decoders_rate(simulator):
    design = build("gf16-hardware")
    frames = generate(design, frames=4, length=100, directed=False, traces=True).frames
    (core,) = build_cores(design, ["chain"])
    _, latency, cycles = assert_core_matches(core, design, frames, simulator, stalls=False)
    assert cycles - latency <= 4 * 101 * 34


def test_the_chain_is_built_only_when_it_is_named():
    names = [core.name for core in build_cores(build("gf16-hardware"))]
    assert names == ["encoder", "demapper", "decoder"]


@pytest.mark.parametrize(
    ("preset", "overrides", "core", "cause"),
    [
        ("gf16-hardware", {"hardware.lanes": 3}, "decoder", "power of two up to 16"),
        ("gf16-hardware", {"hardware.lanes": 32}, "demapper", "power of two up to 16"),
        ("gf16-hardware", {"code.puncture": ["11", "10"]}, "chain", "puncturing"),
        ("gf16-hardware", {"channel.interleaver_seed": 1}, "chain", "interleaver"),
        ("gf16-hardware", {"channel.modulation": "qpsk"}, "chain", "no core 'chain'"),
        ("k3", {}, "chain", "no core 'chain'"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(preset, overrides, core, cause):
    with pytest.raises(UnbuildableError, match=cause):
        build_cores(build(preset, overrides), [core])
