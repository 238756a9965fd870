"""Simulated rates against published ones and against closed forms."""

import math

import pytest
from scipy import stats

import refmodel
from refmodel.api.points import measure_points
from refmodel.study.chain import Link
from refmodel.study.runner import Stop
from tests.study.curves import (
    PLANTED_LOSS_DB,
    assert_notices_a_loss,
    assert_reproduces,
    fits_rate,
    published_curve,
)
from tests.support import slow, soak

UNCODED = {"code": {"generators": ["2"], "constraint_lengths": [2], "termination": "truncated"}}


@pytest.mark.parametrize("errors", [200, slow(3000)])
@pytest.mark.parametrize(
    ("ebn0_db", "bits", "step", "ber", "fer", "frame_errors"),
    [
        (2, "float", None, 5.1e-3, 0.739, 2217),
        (3, "float", None, 3.7e-4, 0.134, 2684),
        (4, "float", None, 1.8e-5, 0.0087, 523),
        (3, 4, 0.22, 4.3e-4, 0.152, 3039),
        (3, 3, 0.4, 6.0e-4, 0.196, 3920),
        (3, 2, 0.7, 1.7e-3, 0.427, 8533),
        (5, 1, None, 5.5e-4, 0.198, 3965),
    ],
)
def test_the_k7_table(runner, errors, ebn0_db, bits, step, ber, fer, frame_errors):
    quantiser = {"bits": bits, "step": step, "levels": "mid-rise"}
    design = refmodel.load({"code": {"generators": ["133", "171"]}, "quantiser": quantiser})
    published = {"ebn0_db": ebn0_db, "ber": ber, "fer": fer, "frame_errors": frame_errors}
    assert_reproduces(runner, Link.of(design), published, errors)
    assert_notices_a_loss(runner, Link.of(design), published, errors)


@pytest.mark.parametrize("frames", [20_000, slow(2 * 10**6), soak(2 * 10**7)])
@pytest.mark.parametrize(
    ("title", "generators"), [("(134,64)", ["13", "15"]), ("(140,64)", ["133", "171"])]
)
def test_the_viterbi_curves_of_aff3ct(runner, known_answers, title, generators, frames):
    curve = published_curve(known_answers, f"{title} Viterbi")
    code = {"generators": generators, "feedback": generators[0], "message_length": 64}
    link = Link.of(refmodel.load({"code": code, "quantiser": {"bits": "float"}}))
    for published in curve:
        if (errors := min(5000, int(frames * published["fer"]))) >= 100:
            assert_reproduces(runner, link, published, errors)
    assert_notices_a_loss(runner, link, curve[4], 500)


def has_bit_error_rate(runner, link, axis, value, expected):
    """Without a code's memory, the bits' errors are independent."""
    (point,) = measure_points(runner, link, axis, [value], Stop(frames=2000), seed=0)
    assert point.ber == point.bit_errors / (2000 * link.length)
    return fits_rate(point.bit_errors, 2000 * link.length, expected, sigmas=3.5)


@pytest.mark.parametrize(
    ("medium", "axis", "value", "worse", "expected"),
    [
        ("awgn", "ebn0_db", 4, 4 - PLANTED_LOSS_DB, stats.norm.sf(math.sqrt(2 * 10**0.4))),
        ("rayleigh", "ebn0_db", 10, 10 - PLANTED_LOSS_DB, (1 - math.sqrt(10 / 11)) / 2),
        ("bsc", "crossover", 0.03, 0.031, 0.03),
        ("qsc", "crossover", 0.03, 0.031, 0.03),
    ],
)
def test_an_uncoded_link_has_its_channels_error_rate(runner, medium, axis, value, worse, expected):
    link = Link.of(refmodel.load(UNCODED, {"quantiser.bits": 1}), medium, 1000)
    assert has_bit_error_rate(runner, link, axis, value, expected)
    assert not has_bit_error_rate(runner, link, axis, worse, expected)


def test_fading_samples_are_weighted_by_their_gain(runner):
    """Two copies of a bit must combine as maximal-ratio diversity does."""
    design = refmodel.load(UNCODED, {"code.generators": ["2", "2"], "quantiser.bits": "float"})
    link = Link.of(design, "rayleigh", 1000)
    single = (1 - math.sqrt(10**0.3 / (1 + 10**0.3))) / 2
    combined = single**2 * (3 - 2 * single)
    assert has_bit_error_rate(runner, link, "esn0_db", 3, combined)
    assert not has_bit_error_rate(runner, link, "esn0_db", 3 - PLANTED_LOSS_DB, combined)
    (point,) = measure_points(runner, link, "esn0_db", [3], Stop(frames=1), seed=0)
    assert point.ebn0_db == pytest.approx(6.0103)


def test_a_stream_has_no_errors_from_its_end(runner):
    def point(termination):
        link = Link.of(refmodel.load("k7", {"code.termination": termination}), length=50)
        return measure_points(runner, link, "ebn0_db", [6], Stop(frames=5000), seed=0)[0]

    assert point("continuous").frame_errors == 0
    assert point("truncated").frame_errors > 5
