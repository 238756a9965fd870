"""Spectra, bounds and searches, against Wesel et al.'s tables and against brute force."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import refmodel
from refmodel.analysis.bounds.codeword_errors import SpectrumBounds, enumerator
from refmodel.analysis.bounds.rcu import rcu
from refmodel.analysis.distances import block_spectrum as spectra
from refmodel.analysis.distances.block_code import BlockCode
from refmodel.analysis.search.elf import Sieve, candidates, rank_by_dsu
from tests.support import SMALL_TWO_THIRDS, all_messages, slow

K64 = [
    (0x1, 12, 704), (0x3, 12, 260), (0x5, 12, 66), (0xF, 12, 4), (0x11, 14, 68), (0x33, 14, 11),
    (0x7F, 16, 210), (0xFF, 16, 86), (0x1AB, 18, 360), (0x301, 18, 146), (0x4F5, 18, 17),
    (0x9AF, 20, 300), (0x1565, 20, 47),
]  # fmt: skip
N152 = [
    (0x1, [836, 3800, 21736, 123880, 732564]),
    (0x3, [304, 1900, 11324, 61788, 367764]),
    (0x5, [76, 988, 5776, 32300, 177840]),
    (0xF, [0, 380, 3344, 15656, 90060]),
    (0x11, [0, 76, 1824, 8056, 43320]),
    (0x33, [0, 4, 752, 4040, 22854]),
    (0x55, [0, 2, 214, 2210, 11569]),
    (0x81, [0, 0, 24, 1341, 5910]),
    (0x195, [0, 0, 6, 461, 2932]),
    (0x325, [0, 0, 0, 297, 1449]),
    (0x53D, [0, 0, 0, 21, 742]),
    (0xE0D, [0, 0, 0, 2, 393]),
    (0x1565, [0, 0, 0, 0, 47]),
]
SMALL = [
    {
        "generators": ["15", "17"],
        "termination": "tail-biting",
        "elf": "0xB",
        "puncture": ["110", "111"],
    },
    {"generators": ["13", "15"], "feedback": "13", "termination": "zero", "elf": "0x13"},
    {"generators": ["7", "5"], "termination": "truncated"},
    {"generators": SMALL_TWO_THIRDS, "termination": "zero", "elf": "0x7"},
]


def block(source, overrides=None):
    return BlockCode.of(refmodel.load(source, overrides).code)


def weights_of(keys):
    return refmodel.load({"code": keys}).encode(all_messages(10)[1:]).sum(axis=1).astype(int)


@pytest.mark.parametrize("walks", [False, True])
@pytest.mark.parametrize("keys", SMALL)
def test_spectra_equal_brute_force(keys, walks, monkeypatch):
    if walks:
        monkeypatch.setattr(spectra, "_MAX_COUNTING_WORK", 0)
    code, counts = block({"code": keys | {"message_length": 10}}), np.bincount(weights_of(keys))
    assert spectra.spectrum(code, 12) == {w: n for w, n in enumerate(counts[:13]) if n}


@pytest.mark.parametrize("keys", SMALL)
def test_bounds_equal_their_sums_over_all_words(keys):
    code, weights = block({"code": keys | {"message_length": 10}}), weights_of(keys)
    assert enumerator(code, 0.4) == pytest.approx((0.4**weights).sum(), rel=1e-9)
    bounds, snr, least = SpectrumBounds(code), 2 * 10 / code.length * 10**0.3, weights.min()
    union = stats.norm.sf(np.sqrt(weights * snr)).sum()
    assert union * (1 - 1e-9) <= bounds.union(3) < 1.02 * union
    dsu = stats.norm.sf(math.sqrt(least * snr)) * np.exp((least - weights) * snr / 2).sum()
    assert bounds.dsu(3) == pytest.approx(dsu)
    assert bounds.dsu(bounds.dsu_crossing(1e-4)) == pytest.approx(1e-4, rel=2e-3)


@pytest.mark.parametrize(("ebn0_db", "rho"), [(1.0, 0.1), (2.5, 0.6), (3.7, 0.95)])
def test_the_rcu_approximation_matches_a_direct_estimate(ebn0_db, rho):
    """A random word wins if the samples that it flips sum to less than 0: a convolution."""
    length, dimension, rng = 128, 64, np.random.default_rng(0)
    amplitude, grid = math.sqrt(10 ** (ebn0_db / 10)), np.arange(-150, 200) / 25
    density = stats.norm.pdf(grid, amplitude) / 25
    tilted = density * (1 + np.exp(-2 * amplitude * grid / (1 + rho))) ** rho
    drawn = rng.choice(len(grid), (2000, length), p=tilted / tilted.sum())
    received, weights = grid[drawn], np.log(density / tilted * tilted.sum())[drawn]
    chances = []
    for samples in np.rint(received * 25).astype(int):
        mass = np.zeros(1 - samples[samples < 0].sum())
        mass[0] = 1
        for size in np.abs(samples):
            mass[size:] += mass[: max(0, len(mass) - size)].copy()
        chances.append((mass.sum() - mass[-1] / 2) / 2**length)
    direct = np.exp(weights.sum(axis=1)) @ np.minimum(1, 2.0**dimension * np.array(chances)) / 2000
    assert rcu(length, dimension, ebn0_db) == pytest.approx(direct, rel=0.1)


@pytest.mark.parametrize("degree", [7, 12, *(slow(m) for m in range(12) if m != 7)])
def test_the_published_spectra(degree):
    elf, counts = N152[degree]
    code = block(f"elf-n152-m{degree}")
    assert (code.polynomial, code.length) == (elf, 152)
    assert spectra.spectrum(code, 20) == {
        w: n for w, n in zip(range(12, 21, 2), counts, strict=True) if n
    }
    code = block(f"elf-k64-m{degree}")
    assert (code.polynomial, *spectra.minimum_distance(code)) == K64[degree]


def test_orientation_and_puncturing():
    assert spectra.minimum_distance(block("elf-k64-m12", {"code.bit_order": "lsb"}))[0] == 18
    punctured = block("elf-128-64")
    assert (punctured.length, *spectra.minimum_distance(punctured)) == (128, 15, 31)


@pytest.mark.parametrize("degrees", ["0:7", slow("8:12")])
def test_the_search_finds_both_halves_of_the_table(cli, degrees):
    def search(*arguments):
        return json.loads(cli("search", *arguments, "--elf-degree", degrees, "--json").stdout)[
            "results"
        ]

    for row in search("elf-k64-m0"):
        elf, distance, count = K64[row["degree"]]
        assert f"0x{elf:X}" in [row["elf"], *row["ties"]]
        assert (row["distance"], row["count"]) == (distance, count)
    for row in search("elf-n152-m0", "--keep", "codeword"):
        elf, counts = N152[row["degree"]]
        assert f"0x{elf:X}" in [row["elf"], *row["ties"]]
        assert row["count"] == counts[(row["distance"] - 12) // 2] == next(filter(None, counts))


def test_the_sieve_equals_trying_every_polynomial():
    inner, ties = {"generators": ["7", "5"], "termination": "tail-biting"}, 0
    for degree in range(3, 8):
        found = Sieve(block({"code": inner | {"message_length": 10 + degree}})).best(degree)
        scores = {}
        for each in candidates(degree):
            weights = weights_of(inner | {"elf": each})
            scores[each] = (-weights.min(), (weights == weights.min()).sum())
        assert found.polynomials == [
            each for each in scores if scores[each] == min(scores.values())
        ]
        assert (-found.distance, found.count) == min(scores.values())
        ties += len(found.polynomials) - 1
    assert ties  # (7, 5) is its own mirror image, so most ELFs tie with theirs


@pytest.mark.parametrize(
    ("preset", "overrides", "dsu_db", "gap_db"),
    [
        ("elf-k64-m0", [], 4.75, 1.05),
        ("elf-k64-m7", [], 3.80, 0.35),
        slow("elf-k64-m7", ["code.elf=0xB5"], 4.55, 1.10),
        slow("elf-k64-m12", [], 3.54, 0.227),
        slow("elf-128-64", [], 3.88, 0.18),
        slow("elf-k64-m0", ["code.generators=[75063,56711]"], None, 0.15),
    ],
)
def test_the_published_gaps(cli, preset, overrides, dsu_db, gap_db):
    settings = [part for each in overrides for part in ("--set", each)]
    result = json.loads(cli("bound", preset, *settings, "--target", "1e-6", "--json").stdout)
    assert result["gap_db"] == pytest.approx(gap_db, abs=0.05)
    assert dsu_db is None or result["dsu_db"] == pytest.approx(dsu_db, abs=0.01)
    assert result["rcu_db"] < result["union_db"] < result["dsu_db"]


@pytest.mark.slow
def test_the_best_and_worst_of_degree_7_by_the_dsu_bound():
    ranking = rank_by_dsu(block("elf-k64-m7"), 7, 1e-6)
    assert (len(ranking), ranking[0][0], ranking[-1][0]) == (64, 0xFF, 0xB5)
    # 0xFF leads by its distance: the bound itself is a hair lower for 0x8B.
    assert ranking[1][0] == 0x8B
    assert 0 < ranking[0][1] - ranking[1][1] < 0.001


def test_a_searched_puncturing_is_what_it_claims_and_beats_an_even_one(cli):
    design = ["k5", "--set", "code.elf=0x2F", "--set", "code.message_length=24"]
    best, even = json.loads(cli("search", *design, "--puncture-to", 54, "--json").stdout)["results"]
    punctured = [
        *design,
        "--set",
        f"code.puncture_positions={best['puncture_positions']}",
        "--json",
    ]
    result = json.loads(cli("bound", *punctured).stdout)
    assert (result["length"], result["minimum_distance"]) == (54, best["distance"])
    assert result["dsu_db"] == pytest.approx(best["dsu_db"], abs=0.005)
    assert best["dsu_db"] < even["dsu_db"] - 0.1


@pytest.mark.slow
def test_a_simulation_lies_under_the_union_bound_and_is_overlaid(cli, tmp_path):
    design = [
        "k5",
        "--set",
        "code.elf=0x2F",
        "--set",
        "code.message_length=24",
        "--set",
        "decoder.algorithm=list-viterbi",
    ]
    levels = ["--ebn0", "3.2,3.5"]
    cli("simulate", *design, "--set", "quantiser.bits=float", *levels, "-o", "$run$.json")
    bound = json.loads(
        cli(
            "bound", *design, "--ebn0", 3.5, "--overlay", "$run$.json", "-o", "plot.svg", "--json"
        ).stdout
    )
    worse, point = json.loads((tmp_path / "$run$.json").read_text())["points"]
    # The true rate lies between half of the bound and the bound.
    union, errors = bound["points"][0]["union"], point["frame_errors"]
    assert stats.binom.cdf(errors, point["frames"], union / 2) > 0.025
    assert stats.binom.sf(errors - 1, point["frames"], union) > 0.025
    assert stats.binom.sf(worse["frame_errors"] - 1, worse["frames"], union) < 0.025
    assert "simulated" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("spectrum k3 --set code.message_length=2000 --up-to 150", "exceeds 2^62"),
        ("bound lte --set code.elf=lte-crc24a --set code.message_length=40", "limit"),
        ("bound elf-k64-m0 --overlay missing.json", "No such file"),
        ("search elf-k64-m0", "give --elf-degree"),
        ("search elf-k64-m0 --elf-degree 40", "from 0 to 16"),
        ("search elf-k64-m0 --puncture-to 500", "must lie between"),
    ],
)
def test_bad_requests_are_named(cli, arguments, cause):
    assert cause in cli(*arguments.split(), status=2).stderr


@pytest.mark.parametrize(
    ("elf", "length"), [("0x1", 3), ("0x1", 9), ("0x3", 12), ("0x7", 5), ("0x13", 11)]
)
@pytest.mark.parametrize("generators", [["3", "1"], ["15", "17"], ["345", "237"]])
def test_the_enumerator_skips_no_state_that_matters(generators, elf, length):
    keys = {"generators": generators, "termination": "tail-biting", "elf": elf}
    code = refmodel.ConvolutionalCode(**keys, message_length=length)
    weights = code.encode(all_messages(length)[1:]).sum(axis=1)
    assert enumerator(BlockCode.of(code), 0.6) == pytest.approx((0.6**weights).sum())
