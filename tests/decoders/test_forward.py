"""The weight of all paths together is the sum over every message, in numpy and in the kernel."""

import numpy as np
import pytest

import refmodel
from refmodel.decoders.forward import LANES, forward, growth_over_frames
from tests.support import all_messages

CODES = [("k3", {}, 9), ("k4", {"code.feedback": "15"}, 9), ("gf16-c3", {}, 3)]


def random_odds(trellis, steps):
    return np.random.default_rng(steps).uniform(0.05, 2, (steps, trellis.n, trellis.q, LANES))


@pytest.mark.parametrize(("preset", "keys", "steps"), CODES)
def test_the_growth_is_the_mean_odds_of_every_codeword(preset, keys, steps):
    design = refmodel.load(preset, keys | {"code.termination": "truncated"})
    trellis = design.code.trellis
    odds, start = random_odds(trellis, steps), np.zeros((trellis.num_states, LANES))
    start[0] = 1
    codewords = design.encode(all_messages(steps, trellis.q))
    places = np.arange(codewords.shape[1])
    mean = odds.reshape(-1, trellis.q, LANES)[places, codewords].prod(axis=1).mean(axis=0)
    assert forward(trellis, odds, start)[0].sum(axis=0) == pytest.approx(np.log(mean))


@pytest.mark.parametrize(("preset", "keys", "steps"), CODES)
def test_the_kernel_agrees_over_several_frames(preset, keys, steps):
    trellis = refmodel.load(preset, keys).code.trellis
    odds, starts = random_odds(trellis, 40 * steps), np.arange(40 * steps) % 50 == 7
    plain, compiled = (growth_over_frames(trellis, odds, starts, n) for n in (0, 1 << 30))
    assert compiled == pytest.approx(plain)
    assert plain[7:57] == pytest.approx(forward(trellis, odds[7:57])[0])
