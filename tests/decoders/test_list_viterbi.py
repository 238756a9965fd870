import itertools
import tracemalloc

import numpy as np
import pytest

import refmodel
from refmodel.decoders.list_viterbi import fast
from refmodel.decoders.list_viterbi.plan import ListPlan
from refmodel.design.loading import build
from tests.support import (
    SMALL_TWO_THIRDS,
    all_messages,
    bits_of,
    by_convolution,
    correlations,
    hostile,
    noisy,
    pick,
    random_code,
    random_length,
)

LIST = {"decoder.algorithm": "list-viterbi"}


@pytest.mark.parametrize("termination", ["zero", "truncated", "tail-biting"])
@pytest.mark.parametrize("bits", [2, "float"])
def test_the_list_is_the_brute_force_ranking(bits, termination):
    """A path is the bits that pass the register. Ties go by those bits, from the last one back."""
    design = refmodel.load("k4", LIST | {"code.termination": termination, "quantiser.bits": bits})
    before, after = 3 * (termination == "tail-biting"), 3 * (termination == "zero")
    paths = np.pad(all_messages(before + 7), ((0, 0), (0, after)))
    words = np.array([by_convolution([["15", "17"]], [4], path)[2 * before :] for path in paths])
    for soft in hostile(design, np.random.default_rng(0), 4, 7):
        if bits == "float":
            soft = soft + np.random.default_rng(1).normal(0, 0.01, len(soft))
        costs = np.maximum(np.where(words, soft, -soft), 0).sum(axis=1)
        order = np.lexsort([*paths.T, costs])
        inputs, listed_costs = design.decoder.list_paths(soft, 5000)
        assert np.array_equal(inputs, paths[order, before : before + 7])
        assert np.allclose(listed_costs, costs[order])


@pytest.mark.parametrize("termination", ["zero", "truncated", "tail-biting"])
@pytest.mark.parametrize(
    "code",
    [
        {
            "generators": ["15", "17"],
            "elf": "0x13",
            "elf_encoding": "multiply",
            "puncture": ["110", "111"],
        },
        {
            "generators": ["13", "15"],
            "feedback": "13",
            "elf": "0x1D",
            "elf_initial": 5,
            "elf_final_xor": 9,
        },
        {"generators": SMALL_TWO_THIRDS, "elf": "0x7"},
    ],
)
def test_the_decoder_is_maximum_likelihood(code, termination):
    design = refmodel.load({"code": code | {"termination": termination}})
    soft = hostile(design, np.random.default_rng(2), 80, 8)
    scores, report = correlations(design, soft, all_messages(8)), design.decode_report(soft)
    assert np.array_equal(
        scores[np.arange(80), report.message @ (1 << np.arange(8))[::-1]], scores.max(axis=1)
    )
    assert not report.erased.any()
    assert report.counts["rank"].max() > 5


@pytest.mark.parametrize("schedule", ["serial", "parallel"])
def test_the_kernel_equals_the_reference_on_random_designs(schedule):
    rng, outcomes = np.random.default_rng(len(schedule)), set()
    for _ in range(60):
        memories, bits = pick(rng, (1,), (3,), (4,), (2, 1)), pick(rng, 1, 3, "float")
        code = random_code(rng, memories, len(memories) + 1, ["zero", "truncated", "tail-biting"])
        code["elf"] = int(2 * rng.integers(0, 40) + 1)
        decoder = {
            "schedule": schedule,
            "list_size": pick(rng, 1, 3, 8, 50),
            "metric_bits": pick(rng, None, 2, 3, 4),
        }
        design = build({"code": code, "quantiser": {"bits": bits}, "decoder": decoder}, LIST)
        lengths = filter(design.code.can_encode, itertools.count(int(rng.integers(1, 20))))
        if random_length(build(design, {"code.elf": None}), rng, 9) is None:
            continue
        soft = hostile(design, rng, 9, next(lengths))
        kernel, reference = (
            design.decode_report(soft, engine=each) for each in ("fast", "reference")
        )
        assert np.array_equal(kernel.message, reference.message), design
        for name, counts in reference.counts.items():
            assert np.array_equal(kernel.counts[name], counts), (name, design)
        outcomes |= set(np.minimum(kernel.counts["rank"], 2))
    assert outcomes == {0, 1, 2}


def test_a_short_list_erases_where_a_long_one_goes_deeper():
    design = refmodel.load("elf-k64-m7")
    soft = noisy(design, np.random.default_rng(3), 200, 64, sigma=0.85)[1]
    long, short = (
        design.decode_report(soft),
        refmodel.load(design, {"decoder.list_size": 4}).decode_report(soft),
    )
    assert np.array_equal(short.erased, long.counts["rank"] > 4)
    assert np.array_equal(short.message[~short.erased], long.message[~short.erased])
    assert 10 < short.erased.sum() < 190


@pytest.mark.parametrize("termination", ["zero", "truncated", "tail-biting"])
def test_counting_a_deep_list_equals_keeping_it(termination, monkeypatch):
    rng, counted, count = np.random.default_rng(len(termination)), [], fast._ListSearch._count

    def spy(search, lane):
        inputs, ranks = count(search, lane)
        counted.append(ranks[0])
        return inputs, ranks

    monkeypatch.setattr(fast._ListSearch, "_count", spy)
    for generators, bits, size, length in [
        (["15", "17"], 1, 700, 20),
        (["7", "5"], 9, 3001, 30),
        (SMALL_TWO_THIRDS, 3, 1500, 18),
    ]:
        code = {"generators": generators, "termination": termination, "elf": "0x409"}
        design = build({"code": code, "quantiser": {"bits": bits}}, {"decoder.list_size": size})
        soft = hostile(design, rng, 41, length)
        report = design.decode_report(soft)
        with monkeypatch.context() as patch:
            patch.setattr(ListPlan, "is_exact", False)
            kept = design.decode_report(soft)
        assert np.array_equal(report.message, kept.message)
        for name, counts in kept.counts.items():
            assert np.array_equal(report.counts[name], counts), (name, design)
    assert 5 < np.count_nonzero(counted) < len(counted) - 5


@pytest.mark.parametrize(("bits", "least", "most"), [("float", 50, 5000), (4, 0, 2)])
def test_only_float_input_needs_memory_for_a_deep_list(bits, least, most):
    design = refmodel.load("k7", LIST | {"code.elf": "lte-crc24a", "quantiser.bits": bits})
    rng = np.random.default_rng(4)

    def peak(soft):
        tracemalloc.start()
        report = design.decode_report(soft)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size, report.counts["list_size"]

    clean = noisy(design, rng, 1, 20, sigma=0.3)[1][0]
    junk = rng.integers(-7, 8, len(clean))
    design.decode_report(junk if bits == 4 else clean)  # load the kernels
    (shallow, one), (deep, all_of_them) = peak(clean), peak(junk)
    assert (one, all_of_them) == (1, 1 << 20)
    assert least * shallow < deep < min(most * shallow, 1 << 30)


def test_the_lte_capture_passes_its_masked_crc(known_answers):
    """With two antenna ports, the broadcast channel inverts its CRC."""
    case = known_answers("captures")[1]
    design = refmodel.load("lte", LIST | {"code.elf": "lte-crc16", "code.elf_final_xor": "0xFFFF"})
    report = design.decode_report(design.quantise(case["soft"]))
    assert (report.message.tolist(), report.counts["rank"]) == (
        bits_of(case["message"])[:24].tolist(),
        1,
    )


def test_wrapping_around_comes_close_to_maximum_likelihood():
    exact = refmodel.load("lte")
    message, soft = noisy(exact, np.random.default_rng(5), 4000, 40, sigma=1.05)
    errors = [
        (refmodel.load(exact, {"decoder.wrap_around": steps}).decode(soft) != message)
        .any(axis=1)
        .sum()
        for steps in (None, 40, 4)
    ]
    assert errors[0] < errors[1] < 1.3 * errors[0] < errors[2]
