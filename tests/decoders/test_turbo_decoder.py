"""The turbo decoder's schedules and early stop."""

import numpy as np
import pytest

import refmodel
from refmodel.design.loading import build

LAST = {"decoder.window_start": "last-iteration"}


def received(design, frames, sigma, seed=0):
    rng = np.random.default_rng(seed)
    message = rng.integers(0, design.code.trellis.q, (frames, design.code.fixed_length))
    sent = design.transmit(design.encode(message))
    return message, design.quantise(sent + sigma * rng.standard_normal(sent.shape))


def by_the_manual(soft, permutation, window, engines, iterations, peak):
    """The manual's schedule for LTE's code, in unbounded integers with a barred metric of 256."""

    def branch(state, bit):
        a, b, c = state >> 2, state >> 1 & 1, state & 1
        fed = bit ^ b ^ c
        return fed << 2 | state >> 1, fed ^ a ^ c

    size = len(permutation)
    (x, *parities), tails = soft[: 3 * size].reshape(-1, 3).T, soft[3 * size :].reshape(2, 3, 2)
    segment, extrinsic, found, kept = -(-size // engines), np.zeros(size, int), [], [{}, {}]
    for half in range(2 * iterations):
        order, z = (np.arange(size), permutation)[half % 2], parities[half % 2]
        own, old, new = (x + extrinsic)[order], kept[half % 2], {}
        end = [0] * 8
        for tail_x, tail_z in tails[half % 2][::-1]:
            bits = [(state >> 1 ^ state) & 1 for state in range(8)]
            moves = [branch(state, bit) for state, bit in enumerate(bits)]
            end = [
                end[to] + u * tail_x + p * tail_z for u, (to, p) in zip(bits, moves, strict=True)
            ]
        old["beta", size], old["alpha", 0] = end, [0] + [256] * 7
        for start in range(0, size, segment):
            alpha, stop = old.get(("alpha", start), [0] * 8), min(start + segment, size)
            for first in range(start, stop, window):
                last = min(first + window, stop)
                beta = {last: old.get(("beta", last), [0] * 8)}
                for t in reversed(range(first, last)):
                    beta[t] = [
                        min(
                            beta[t + 1][to] + u * own[t] + p * z[t]
                            for u in (0, 1)
                            for to, p in [branch(s, u)]
                        )
                        for s in range(8)
                    ]
                new["beta", first] = beta[first]
                for t in range(first, last):
                    best, after = [np.inf] * 2, [np.inf] * 8
                    for s, u in np.ndindex(8, 2):
                        to, p = branch(s, u)
                        best[u] = min(best[u], alpha[s] + p * z[t] + beta[t + 1][to])
                        after[to] = min(after[to], alpha[s] + u * own[t] + p * z[t])
                    value, alpha = best[1] - best[0], after
                    extrinsic[order[t]] = np.sign(value) * min(int(0.75 * abs(value) + 0.5), peak)
            new["alpha", stop] = alpha
        kept[half % 2] = new
        found.append(extrinsic.copy())
    return np.array(found)


@pytest.mark.parametrize(("window", "engines"), [(16, 1), (7, 2), (64, 8), (2, 3)])
def test_the_hardware_schedule_is_the_documented_one(window, engines):
    keys = {"decoder.window": window, "decoder.engines": engines, "decoder.iterations": 3}
    design = refmodel.load("lte-turbo-hardware", keys | {"code.message_length": 40})
    soft = received(design, 1, 1.2, seed=window)[1][0]
    expected = by_the_manual(soft.astype(int), design.code.permutation, window, engines, 3, 31)
    for engine in ("reference", "fast"):
        assert np.array_equal(design.decoder.half_iterations(soft, engine=engine), expected)
        traced = design.trace(soft, engine=engine).signals["extrinsics"].values
        assert np.array_equal(traced.T, expected)


def test_one_engine_with_one_window_is_the_exact_decoder():
    exact = refmodel.load("lte-turbo", {"code.message_length": 104})
    soft = received(exact, 8, 1.2)[1]
    found = refmodel.load(exact, LAST).decode_soft(soft).posterior
    assert np.array_equal(found, exact.decode_soft(soft).posterior)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"decoder.normalisation": "modulo", "decoder.metric_bits": 7},
        {"quantiser.bits": "float"},
        {"decoder.algorithm": "log-map", "decoder.noise_variance": 1.0},
        {
            "code.generators": None,
            "code.feedback": None,
            "code.q": 4,
            "code.coefficients": [2, 1, 3],
        },
    ],
)
def test_every_arithmetic_can_have_engines(keys):
    schedule = {"code.message_length": 48, "decoder.window": 5, "decoder.engines": 4}
    design = build("lte-turbo", schedule | keys)
    soft = received(design, 3, 1.0)[1]
    reference = design.decode_soft(soft, engine="reference").posterior
    assert np.allclose(design.decode_soft(soft).posterior, reference)
    traced = design.trace(soft[0], engine="fast").signals["posterior"].values
    assert np.allclose(traced.ravel(), reference[0].ravel())


def test_a_frame_stops_at_the_first_iteration_that_passes_its_crc():
    keys = {"code.message_length": 80, "code.elf": "lte-crc24b"}
    design = refmodel.load("lte-turbo-hardware", keys | {"decoder.early_stop": True})
    message, soft = received(design, 70, 1.15)
    report, posterior = design.decode_report(soft), design.decode_soft(soft).posterior
    stops, waiting = report.counts["iterations"], np.ones(len(soft), bool)
    for iterations in range(1, 7):
        fixed = refmodel.load("lte-turbo-hardware", keys | {"decoder.iterations": iterations})
        stop = waiting & (~fixed.decode_report(soft).erased | (iterations == 6))
        assert np.array_equal(stops == iterations, stop)
        assert np.array_equal(posterior[stop], fixed.decode_soft(soft).posterior[stop])
        waiting &= ~stop
    assert len(set(stops)) > 3
    assert np.array_equal(report.message[~report.erased], message[~report.erased])
    assert 0 < report.erased.sum() < 35
    frame = np.flatnonzero(stops == 2)[0]
    for engine in ("reference", "fast"):
        signals = design.trace(soft[frame], engine=engine).signals
        was_run = signals["extrinsics"].values.any(axis=0)
        assert was_run.tolist() == [True] * 4 + [False] * (
            2 * design.decoder.options.iterations - 4
        )
        assert (signals["iterations"].values.item(), signals["passed"].values.item()) == (2, 1)


def test_simulate_reports_mean_iterations():
    keys = {"code.message_length": 80, "code.elf": "lte-crc24b", "decoder.early_stop": True}
    design = refmodel.load("lte-turbo", keys)
    noisy, quiet = refmodel.simulate(design, ebn0=[0, 12], max_frames=64, workers=1).points
    assert quiet.mean_iterations == 1 < 3 < noisy.mean_iterations
    assert refmodel.load(design.to_dict()).to_dict() == design.to_dict()


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"decoder.early_stop": True}, "set code.elf"),
        ({"code.elf": "lte-crc24a"}, "6144 with a CRC of 24 bits; the nearest is 6120"),
        ({"decoder.engines": 2, "decoder.window_start": "warm-up"}, "last-iteration"),
        (LAST | {"decoder.warm_up": 8}, "warm_up"),
        (LAST | {"code.termination": "tail-biting"}, "tail-biting"),
    ],
)
def test_mistakes_are_named(overrides, cause):
    with pytest.raises(refmodel.RefmodelError, match=cause):
        refmodel.load("lte-turbo", overrides)
