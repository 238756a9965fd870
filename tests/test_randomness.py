import numpy as np
import pytest
from scipy import stats

from refmodel.simd.randomness import RandomStream, from_db
from tests.support import slow, soak


def test_words_are_splitmix64():
    published = [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4, 0x06C45D188009454F]  # from seed 0
    assert RandomStream(0).words(3, first=1).tolist() == published


@pytest.mark.parametrize("draw", ["words", "uniform", "normal"])
def test_any_part_can_be_drawn_alone(draw):
    read = getattr(RandomStream.named("part"), draw)
    assert np.array_equal(read(70, first=45), read(200)[45:115])


def test_bits_can_be_drawn_from_any_position():
    stream = RandomStream.named("bits")
    assert np.array_equal(stream.symbols(2, 100, first=77), stream.symbols(2, 200)[77:177])


def test_normals_are_the_box_muller_transform_of_the_words():
    stream = RandomStream.named("exact")
    words, pairs = stream.words(1 << 15).reshape(-1, 32), stream.normal(1 << 16).reshape(-1, 2, 32)
    squared = -2 * np.log(((words >> 22) + 0.5) / 2.0**42)
    assert np.allclose((pairs**2).sum(axis=1), squared, rtol=1e-6, atol=1e-6)
    turns = ((words >> 2 & (1 << 20) - 1) + 0.5) / 2**20
    sine = np.sin((turns - (turns > 0.5)) * np.pi / 2)
    smaller = np.where(words & 2 == 0, pairs[:, 0], pairs[:, 1])
    assert np.allclose(smaller, np.hypot(pairs[:, 0], pairs[:, 1]) * sine, rtol=0, atol=2e-6)


@pytest.mark.parametrize("millions", [40, slow(1000), soak(4000)])
def test_both_tails_are_gaussian(millions):
    stream, edges = RandomStream.named("tails"), np.array([3, 3.5, 4, 4.5, 5, 5.5, 6])
    beyond = np.zeros((2, len(edges)), int)
    for piece in range(millions):
        noise = stream.normal(10**6, first=piece * 10**6)
        rare = noise[np.abs(noise) > 3, None]
        beyond += [(rare > edges).sum(axis=0), (rare < -edges).sum(axis=0)]
    low, high = stats.poisson.interval(1 - 1e-4, millions * 1e6 * stats.norm.sf(edges))
    assert ((low <= beyond) & (beyond <= high)).all(), beyond


def test_normals_are_gaussian_and_uncorrelated():
    noise = RandomStream.named("shape").normal(1 << 20)
    assert stats.kstest(noise, "norm").pvalue > 1e-3
    for lag in (1, 2, 32, 64):
        for values in (noise, noise**2):
            assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 4e-3


def test_decibels():
    assert (from_db(10), from_db(-20)) == (10.0, 0.01)
    assert from_db(3) == pytest.approx(1.99526231)
