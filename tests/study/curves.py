"""Comparing simulated error rates with published ones.

Every tolerance comes from the counts, and none from the intervals that refmodel reports. Each
comparison is also made with a little more noise, which it must notice.
"""

import numpy as np
from scipy import stats

from refmodel.api.points import point_of
from refmodel.study.runner import Stop

ROUNDING = 1.015  # published rates have two or three digits
PLANTED_LOSS_DB = 0.3


def published_curve(known_answers, title):
    return next(each for each in known_answers("error-rates") if title in each["title"])["points"]


def chance_beyond(sigmas):
    """The chance that a normal variable lies so far from its mean, on either side."""
    return 2 * stats.norm.sf(sigmas)


def fits_rate(errors, trials, rate, sigmas=4):
    """Whether a count of independent errors is likely at an exactly known rate."""
    low, high = stats.binom.interval(1 - chance_beyond(sigmas), trials, rate)
    return low <= errors <= high


def frame_errors_agree(point, published, sigmas):
    """Fisher's exact test of two binomial counts."""
    their_frames = published.get("frames") or round(published["frame_errors"] / published["fer"])
    table = [
        [point.frame_errors, point.frames - point.frame_errors],
        [published["frame_errors"], their_frames - published["frame_errors"]],
    ]
    return stats.fisher_exact(table).pvalue >= chance_beyond(sigmas)


def burst_rates_agree(ratio, bursts, frames, their_failures, sigmas):
    """Whether our bit or symbol error rate may be `ratio` times the published one by chance.

    `bursts` has the errors of each failed frame. Frames are independent, so their total varies as
    much as a Poisson count of fewer `events` does. The published run is taken to have had bursts
    like ours, and the ratio of two such rates has an F distribution.
    """
    relative_variance = (bursts**2).sum() / bursts.sum() ** 2 - 1 / frames
    events = 1 / relative_variance
    their_events = events * their_failures / len(bursts)
    low, high = stats.f.interval(1 - chance_beyond(sigmas), 2 * events, 2 * their_events)
    return low / ROUNDING <= ratio <= high * ROUNDING


def disagreements(runner, link, published, errors, sigmas, loss_db=0):
    """Simulate a published point, and return each of our rates that differs by more than chance."""
    if "ebn0_db" in published:
        trial = link.at_ebn0(published["ebn0_db"] - loss_db)
    else:
        trial = link.at_esn0(published["esn0_db"] - loss_db)
    (outcome,) = runner.run([(trial, Stop(frame_errors=errors))], "1", lists_failures=True)
    point = point_of(outcome)
    assert point.fer == len(outcome.tally.failures) / point.frames

    agrees = {}
    if "fer" in published:
        agrees["fer"] = frame_errors_agree(point, published, sigmas)
    for metric in {"ber", "ser"} & published.keys():
        bursts = np.array(list(outcome.tally.errors_by_frame(metric).values()), float)
        ratio = getattr(point, metric) / published[metric]
        agrees[metric] = burst_rates_agree(
            ratio, bursts, point.frames, published["frame_errors"], sigmas
        )
    return {metric: getattr(point, metric) for metric in agrees if not agrees[metric]}


def assert_reproduces(runner, link, published, errors, sigmas=4):
    """Both points are noisy: ours has `errors` frame errors, and the other has its own."""
    assert not disagreements(runner, link, published, errors, sigmas), published


def assert_notices_a_loss(runner, link, published, errors, sigmas=4, loss_db=PLANTED_LOSS_DB):
    assert disagreements(runner, link, published, errors, sigmas, loss_db), published
