import komm
import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build
from tests.support import RATE_TWO_THIRDS, all_messages


def info(generators, **code):
    return build({"code": {"generators": generators, **code}}).info()


@pytest.mark.parametrize(
    ("generators", "distance"),
    [
        (["1161", "1545"], 10),  # two misprints that circulate
        (["163", "171"], 8),
        (["75063", "56711"], 18),
        (["46321", "51271", "63667", "70535"], 35),
        (RATE_TWO_THIRDS, 5),
    ],
)
def test_free_distances(generators, distance):
    assert info(generators)["free_distance"] == distance


def test_free_distances_agree_with_komm():
    rng, compared = np.random.default_rng(2), 0
    for taps in rng.integers(8, 16, (20, 3)) * 2 + 1:
        facts = info([format(t, "o") for t in taps])
        peer = komm.ConvolutionalCode([taps.tolist()])
        assert facts["catastrophic"] == peer.is_catastrophic()
        if not facts["catastrophic"]:
            assert facts["free_distance"] == peer.free_distance()
            compared += 1
    assert compared > 10


def test_puncturing_and_inversion():
    assert info(["7", "5"], puncture=["11", "10"])["free_distance"] == 3
    assert info(["7", "5"], invert=[1, 0])["free_distance"] == 5
    assert info(["7", "5"], feedback="7")["free_distance"] == 5


def test_column_distances_agree_with_brute_force():
    code = refmodel.ConvolutionalCode(generators=["171", "133"], termination="truncated")
    weights = code.encode(all_messages(7)[64:]).reshape(64, 7, 2).sum(axis=2).cumsum(axis=1)
    assert info(["171", "133"])["column_distances"] == weights.min(axis=0).tolist()


@pytest.mark.parametrize(
    ("generators", "keys", "catastrophic"),
    [
        (["6", "5"], {}, True),
        (["7", "5"], {}, False),
        (["7", "5"], {"puncture": ["0", "1"]}, True),
        (["6", "5"], {"feedback": "6"}, False),  # the common factor cancels
        ([["7", "5"], ["7", "5"]], {}, True),
    ],
)
def test_catastrophic_codes_are_recognised(generators, keys, catastrophic):
    assert info(generators, **keys)["catastrophic"] is catastrophic
