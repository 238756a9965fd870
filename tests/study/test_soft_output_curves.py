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
    published_curve,
)
from tests.support import slow

FLOAT = {"quantiser.bits": "float"}
EIGHT_BITS = {f"decoder.{name}_bits": 8 for name in ("prior", "branch", "metric", "output")}


@pytest.mark.parametrize(
    ("preset", "esn0_db", "ser", "their_errors", "errors", "noticed_db"),
    [
        ("gf16-c1", 10, 1.09e-2, 400, 1000, 0.3),
        ("gf16-c2", 10, 5.0e-4, 100, 200, 0.3),
        slow("gf16-c3", 10, 1.6e-5, 10, 200, 0.5),
        slow("gf64-c1", 14, 2.9e-3, 200, 200, 0.3),
        slow("gf64-c2", 14, 1e-4, 15, 200, 0.7),
    ],
)
def test_symbol_error_rates(runner, preset, esn0_db, ser, their_errors, errors, noticed_db):
    """`their_errors` is the frame errors behind a figure: 32 and 40 wrong symbols, or else a guess.

    The two figures that rest on so few tell only a larger loss from chance.
    """
    link = Link.of(refmodel.load(preset, FLOAT | {"decoder.window": "frame"}), length=100)
    published = {"esn0_db": esn0_db, "ser": ser, "frame_errors": their_errors}
    assert_reproduces(runner, link, published, errors, sigmas=3)
    assert_notices_a_loss(runner, link, published, errors, sigmas=3, loss_db=noticed_db)


@pytest.mark.parametrize(("points", "errors"), [([0, 5, 10, 15], 200), slow(range(21), 500)])
def test_the_float_rsc_curve_of_aff3ct(runner, known_answers, points, errors):
    curve = published_curve(known_answers, "(2056,1024) BCJR 32-bit")
    code = {"generators": ["23", "33"], "feedback": "23", "message_length": 1024}
    link = Link.of(refmodel.load({"code": code}, FLOAT | {"decoder.algorithm": "max-log-map"}))
    for index in points:
        assert_reproduces(runner, link, curve[index], errors)
    assert_notices_a_loss(runner, link, curve[15], errors)


@pytest.mark.parametrize("points", [[4, 5], slow(range(8))], ids=str)
def test_the_float_turbo_curve_of_aff3ct(runner, known_answers, points):
    curve = published_curve(known_answers, "(18444,6144) BCJR 32-bit")
    link = Link.of(refmodel.load("lte-turbo", FLOAT))
    for index in points:
        assert_reproduces(runner, link, curve[index], 40)
    assert_notices_a_loss(runner, link, curve[points[-1]], 40, loss_db=0.1)


@pytest.mark.slow
def test_the_ccsds_turbo_curve_of_aff3ct(runner):
    """A point of its Turbo_N5352_K1784_BCJR_i10_CCSDS.txt, which is for float Log-MAP."""
    link = Link.of(refmodel.load("ccsds-turbo-1-3", FLOAT | {"decoder.algorithm": "log-map"}))
    published = {"ebn0_db": 0.2, "fer": 0.267, "frame_errors": 112}
    assert_reproduces(runner, link, published, 30, sigmas=3)
    assert_notices_a_loss(runner, link, published, 30, sigmas=3)


@pytest.mark.filterwarnings("ignore::refmodel.UnsafeDesignWarning")
def test_the_8_bit_turbo_decoder_beats_aff3cts(runner):
    """At AFF3CT's frame error rate, so few errors would come in fewer than 1 run of 40."""
    link = Link.of(refmodel.load("lte-turbo", EIGHT_BITS))
    levels = [0.7, 0.7 - PLANTED_LOSS_DB]
    ours, worse = measure_points(runner, link, "ebn0_db", levels, Stop(frames=640), seed=0)
    at_most = stats.binom(640, 0.038).cdf
    assert at_most(ours.frame_errors) < 0.025 < at_most(worse.frame_errors)
