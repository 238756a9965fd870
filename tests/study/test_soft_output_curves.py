import pytest

import refmodel
from refmodel.study.chain import Link
from refmodel.study.runner import Stop
from refmodel.study.simulation import simulate
from tests.study.curves import assert_reproduces

FLOAT = {"quantiser.bits": "float"}
EIGHT_BITS = {f"decoder.{name}_bits": 8 for name in ("prior", "branch", "metric", "output")}


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def curve(known_answers, title):
    return next(each for each in known_answers("error-rates") if title in each["title"])["points"]


@pytest.mark.parametrize(
    ("preset", "esn0_db", "ser", "errors"),
    [
        ("gf16-c1", 10, 1.09e-2, 400),
        ("gf16-c2", 10, 5.0e-4, 100),
        slow("gf16-c3", 10, 1.6e-5, 10),
        slow("gf64-c1", 14, 2.9e-3, 200),
        slow("gf64-c2", 14, 1e-4, 15),
    ],
)
def test_symbol_error_rates(runner, preset, esn0_db, ser, errors):
    """`errors` is the frame errors behind each figure: 32 and 40 wrong symbols, or else a guess."""
    link = Link.of(refmodel.load(preset, FLOAT | {"decoder.window": "frame"}), length=100)
    published = {"esn0_db": esn0_db, "ser": ser, "frame_errors": errors}
    assert_reproduces(runner, link, published, min(200, 5 * errors), axis="esn0_db", sigmas=3)


@pytest.mark.parametrize("every", [5, slow(1)])
def test_the_float_rsc_curve_of_aff3ct(runner, known_answers, every):
    code = {"generators": ["23", "33"], "feedback": "23", "message_length": 1024}
    link = Link.of(refmodel.load({"code": code}, FLOAT | {"decoder.algorithm": "max-log-map"}))
    for published in curve(known_answers, "(2056,1024) BCJR 32-bit")[
        : 21 if every == 1 else 16 : every
    ]:
        assert_reproduces(runner, link, published, 500 if every == 1 else 200)


@pytest.mark.parametrize(("first", "last"), [(4, 5), slow(0, 6)])
def test_the_float_turbo_curve_of_aff3ct(runner, known_answers, first, last):
    link = Link.of(refmodel.load("lte-turbo", FLOAT))
    for published in curve(known_answers, "(18444,6144) BCJR 32-bit")[first : last + 1]:
        assert_reproduces(runner, link, published, 40)


@pytest.mark.slow
def test_the_ccsds_turbo_curve_of_aff3ct(runner):
    """A point of its Turbo_N5352_K1784_BCJR_i10_CCSDS.txt, which is for float Log-MAP."""
    link = Link.of(refmodel.load("ccsds-turbo-1-3", FLOAT | {"decoder.algorithm": "log-map"}))
    assert_reproduces(
        runner, link, {"ebn0_db": 0.2, "fer": 0.267, "frame_errors": 112}, 30, sigmas=3
    )


@pytest.mark.filterwarnings("ignore::refmodel.UnsafeDesignWarning")
def test_the_8_bit_turbo_decoder_beats_aff3cts(runner):
    link = Link.of(refmodel.load("lte-turbo", EIGHT_BITS))
    (point,) = simulate(runner, link, "ebn0_db", [0.7], Stop(frames=640), seed=0)
    assert point["fer_high"] < 0.038
