"""The fast kernel against the reference, bit for bit and metric for metric."""

import os
import subprocess
import sys

import numpy as np
import pytest

import refmodel
from tests.support import hostile, noisy, pick, random_design, random_length, slow, soak

TERMINATIONS = ["zero", "truncated", "continuous", "tail-biting"]
SATURATING = ["subtract-minimum", "threshold"]

# Each combination compiles a kernel of its own, so the quick run takes a cover of them.
QUICK = [
    ((6,), 4, (3, 8), ["modulo"]),
    ((3,), 3, (2, 8), SATURATING),
    ((2, 1), 2, (3, 8), ["modulo"]),
    ((6,), 7, (9, 16), SATURATING),
    ((3,), "float", None, [None]),
]
SHAPES = [(0,), (1,), (2,), (4,), (5,), (8,), (2, 1), (1, 0, 2)]
ARITHMETICS = [
    (1, (2, 8), ["modulo"]),
    (5, (2, 8), SATURATING),
    (8, (4, 16), ["modulo"]),
    (16, (8, 32), SATURATING),
    (12, (33, 48), ["modulo"]),
    ("float", None, [None]),
]
# The slow run gives each shape half of the arithmetics, and the soak gives it the others.
FULL = [
    effort(memories, *arithmetic)
    for turn, effort in enumerate([slow, soak])
    for place, memories in enumerate(SHAPES)
    for arithmetic in ARITHMETICS[(place + turn) % 2 :: 2]
]


@pytest.mark.parametrize(("memories", "bits", "widths", "normalisations"), QUICK + FULL)
def test_random_designs(memories, bits, widths, normalisations):
    rng, events = np.random.default_rng([*memories, *(widths or [])]), 0
    for _ in range(40):
        arithmetic = {"normalisation": pick(rng, *normalisations)}
        if widths:
            arithmetic["metric_bits"] = int(rng.integers(widths[0], widths[1] + 1))
        outputs = len(memories) + pick(rng, 1, 1, 2, 4)
        design = random_design(rng, memories, outputs, bits, TERMINATIONS, **arithmetic)
        if (length := random_length(design, rng, 70)) is None:
            continue
        soft = hostile(design, rng, 5, length)
        traces = [design.trace(frame) for frame in soft]
        expected = np.array([trace.message for trace in traces])
        assert np.array_equal(design.decode(soft), expected), design
        batch = design.decode(np.tile(soft, (15, 1)))
        assert np.array_equal(batch, np.tile(expected, (15, 1))), design
        fast = design.trace(soft[1], engine="fast")
        for name, signal in traces[1].signals.items():
            assert np.array_equal(fast.signals[name].values, signal.values), (name, design)
        events += len(expected)
    assert events > 100


def test_long_frames_cross_every_internal_boundary():
    design = refmodel.load("k7")
    soft = noisy(design, np.random.default_rng(7), 1, 9001, sigma=0.9)[1]
    expected = design.decode(soft, engine="reference")
    assert np.array_equal(design.decode(soft), expected)
    assert (design.decode(np.repeat(soft, 130, axis=0), threads=2) == expected).all()


def test_nothing_is_left_over_from_the_frame_before():
    design, rng = refmodel.load("k7"), np.random.default_rng(8)
    soft = hostile(design, rng, 9000, 60)
    order = rng.permutation(len(soft))
    assert np.array_equal(
        design.decode(soft[order], threads=3), design.decode(soft, threads=1)[order]
    )


def test_any_array_layout_is_taken():
    design = refmodel.load("k7")
    soft = noisy(design, np.random.default_rng(9), 40, 50)[1]
    expected, frozen = design.decode(soft), soft.copy()
    frozen.flags.writeable = False
    for given in (
        np.asfortranarray(soft),
        soft.astype(">i4"),
        soft.astype(float),
        soft.tolist(),
        frozen,
    ):
        assert np.array_equal(design.decode(given), expected)
    assert design.decode(soft.reshape(4, 10, -1)).shape == (4, 10, 50)
    assert design.decode(soft[:0]).shape == (0, 50)


def test_a_bad_value_is_named_by_its_place_in_the_batch():
    soft = np.zeros((2, 9000, 100), np.int8)
    soft[1, 8000, 7] = 9
    with pytest.raises(refmodel.RefmodelError, match=r"got 9 at index \[1, 8000, 7\]"):
        refmodel.load("k7").decode(soft)


@pytest.mark.slow
@pytest.mark.skipif(os.uname().machine != "x86_64", reason="names x86 processors")
@pytest.mark.parametrize("cpu", ["haswell", "x86-64"])
def test_older_processors_give_the_same_bits(cpu):
    tests = [f"{__file__}::test_random_designs", "tests/vectors/test_committed.py"]
    command = [sys.executable, "-m", "pytest", "-q", "-m", "not slow", *tests]
    environment = os.environ | {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""}
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
