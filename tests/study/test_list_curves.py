import pytest

import refmodel
from refmodel.api.points import measure_points
from refmodel.study.chain import Link
from refmodel.study.crossing import Goal
from refmodel.study.runner import Stop
from refmodel.study.study import Study
from tests.study.curves import assert_notices_a_loss, assert_reproduces, published_curve
from tests.support import slow

CODE = {"generators": ["13", "15"], "feedback": "13", "elf": "0x23", "message_length": 59}


@pytest.mark.parametrize(("points", "errors"), [(7, 100), slow(9, 1000)])
def test_the_list_curve_of_aff3ct(runner, known_answers, points, errors):
    curve = published_curve(known_answers, "PLVA")
    decoder = {"schedule": "parallel", "list_size": 32}
    link = Link.of(
        refmodel.load({"code": CODE, "quantiser": {"bits": "float"}, "decoder": decoder})
    )
    for published in curve[:points]:
        assert_reproduces(runner, link, published, errors)
    assert_notices_a_loss(runner, link, curve[6], errors)


def test_erasures_and_undetected_errors_are_told_apart(runner):
    def point(size):
        link = Link.of(refmodel.load({"code": CODE, "decoder": {"list_size": size}}))
        return measure_points(runner, link, "ebn0_db", [2], Stop(frames=3000), seed=0)[0]

    one, many = point(1), point(4096)
    assert one.erasures + one.undetected_errors == one.frame_errors > 2 * many.frame_errors
    assert one.erasures > 10 * one.undetected_errors > 0 == many.erasures
    assert one.mean_list_size == 1 < many.mean_list_size


def test_a_study_sweeps_the_list_size(runner):
    study = Study(runner, refmodel.load({"code": CODE}), Goal("fer", 3e-2, 100), "awgn", None, 0)
    short, long = study.measure([{"decoder.list_size": 1}, {"decoder.list_size": 64}])
    assert short.loss.low > 0.7 > 0.3 > long.loss.high
