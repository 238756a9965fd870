import numpy as np
import pytest
from scipy import stats

import refmodel
from refmodel.api.points import measure_points
from refmodel.study.chain import Link
from refmodel.study.crossing import Goal
from refmodel.study.intervals import rate_interval
from refmodel.study.runner import Stop
from refmodel.study.study import Study


@pytest.mark.slow
@pytest.mark.parametrize("stop", [Stop(frame_errors=50), Stop(frames=1500)])
def test_95_percent_intervals_cover_95_percent_of_runs(runner, stop):
    link = Link.of(refmodel.load("k7"), length=100)
    points = [measure_points(runner, link, "ebn0_db", [2.5], stop, seed)[0] for seed in range(600)]
    frames = sum(point.frames for point in points)
    for metric, count, size in (("fer", "frame_errors", 1), ("ber", "bit_errors", 100)):
        truth = sum(getattr(point, count) for point in points) / (frames * size)
        covered = np.mean(
            [getattr(p, f"{metric}_low") <= truth <= getattr(p, f"{metric}_high") for p in points]
        )
        assert 0.925 <= covered <= 0.98, metric
    # Taking the bits as independent would cover far fewer.
    naive = [stats.binomtest(p.bit_errors, p.frames * 100).proportion_ci() for p in points[:100]]
    assert np.mean([low <= truth <= high for low, high in naive]) < 0.65


@pytest.mark.slow
def test_loss_intervals_cover_95_percent_of_studies(runner):
    def loss(seed):
        design = refmodel.load("k7", {"quantiser.bits": 3, "quantiser.step": 0.45})
        return (
            Study(runner, design, Goal("ber", 5e-4, 100), "awgn", 256, seed).measure([{}])[0].loss
        )

    losses = [loss(seed) for seed in range(300)]
    truth = np.mean([each.db for each in losses])
    assert 0.92 <= np.mean([each.low <= truth <= each.high for each in losses]) <= 0.99


def test_frame_errors_get_the_exact_binomial_interval():
    assert rate_interval(7, 7, 300, 1) == pytest.approx(stats.binomtest(7, 300).proportion_ci())
    assert rate_interval(5, 5, 5, 1)[1] == 1


def test_a_point_without_errors_is_an_upper_limit(runner):
    link = Link.of(refmodel.load("k7"), length=500)
    noisy, quiet = measure_points(runner, link, "ebn0_db", [3, 9], Stop(frames=2000), seed=0)
    (alone,) = measure_points(runner, link, "ebn0_db", [9], Stop(frames=2000), seed=0)
    assert (noisy.upper_limit, quiet.upper_limit, quiet.ber) == (False, True, 0)
    assert quiet.fer_high == pytest.approx(1 - 0.025 ** (1 / 2000))
    assert 3 * 3.7e-6 < quiet.ber_high < alone.ber_high == pytest.approx(quiet.fer_high)
