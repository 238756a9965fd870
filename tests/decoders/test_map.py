"""MAP decoders against sums and maxima over all codewords, and the kernel against the reference."""

import komm
import numpy as np
import pytest
from scipy.special import logsumexp

import refmodel
from refmodel.design.loading import build
from tests.support import (
    SMALL_TWO_THIRDS,
    all_messages,
    hostile,
    noisy,
    pick,
    random_code,
    random_length,
    slow,
)

CODES = {
    "feedforward": ({"generators": ["15", "17"], "puncture": ["101", "110"]}, 8),
    "recursive": ({"generators": ["13", "15"], "feedback": "13", "invert": [0, 1]}, 8),
    "unequal registers": ({"generators": SMALL_TWO_THIRDS}, 8),
    "gf4": ({"family": "gf-rsc", "q": 4, "coefficients": [2, 1, 3]}, 4),
    "gf5": ({"family": "gf-rsc", "q": 5, "coefficients": [2, 1, 0]}, 3),
}


def short_frames(code, termination, bits, rng, **decoder):
    """Yield a design, frames with priors, and the cost [frame, message] of every message."""
    keys, longest = CODES[code]
    design = build(
        {
            "code": keys | {"termination": termination},
            "quantiser": {"bits": bits},
            "decoder": decoder,
        }
    )
    q, k = design.code.trellis.q, design.code.trellis.k
    for length in (k, longest):
        messages = all_messages(length, q)
        coded = design.encode(messages)
        soft = design.quantise(rng.normal(0, 1.5, (12, design.transmit(coded[0]).size)))
        low, high = design.decoder.prior_range or (-3 * (q == 2), 3)
        prior = rng.choice([low, high, 0, 1, 2], (12, length, *[q] * (q > 2)))
        if q == 2:
            costs = design.demap(soft).astype(float) @ coded.T + prior @ messages.T.astype(int)
        else:
            channel = design.demap(soft).reshape(12, -1, q)[:, np.arange(coded.shape[1]), coded]
            costs = channel.sum(axis=-1) + prior[:, np.arange(length), messages].sum(axis=-1)
        yield design, soft, prior, messages, costs


def marginals(messages, costs, q, combine):
    by_symbol = np.array(
        [[combine(costs[:, column == a]) for a in range(q)] for column in messages.T]
    )
    by_symbol = by_symbol.transpose(2, 0, 1)
    return (
        by_symbol[..., 1] - by_symbol[..., 0]
        if q == 2
        else by_symbol - by_symbol.min(-1, keepdims=True)
    )


@pytest.mark.parametrize("termination", ["zero", "truncated", "tail-biting"])
@pytest.mark.parametrize("normalisation", ["subtract-minimum", "modulo"])
@pytest.mark.parametrize("code", CODES)
def test_max_log_outputs_are_maxima_over_all_codewords(code, normalisation, termination):
    keys = {"algorithm": "max-log-map", "normalisation": normalisation}
    for design, soft, prior, messages, costs in short_frames(
        code, termination, 3, np.random.default_rng(1), **keys
    ):
        q = design.code.trellis.q
        expected = marginals(messages, costs, q, lambda each: each.min(axis=1))
        for engine in ("fast", "reference") if normalisation != "modulo" else ("reference",):
            found = design.decode_soft(soft, prior, engine=engine)
            assert np.array_equal(found.posterior, expected)
            assert np.array_equal(
                found.message, expected < 0 if q == 2 else expected.argmin(axis=-1)
            )


@pytest.mark.parametrize("code", ["recursive", "gf4"])
def test_the_extrinsic_leaves_out_the_symbols_own_inputs(code):
    keys = {"algorithm": "max-log-map"}
    *_, (design, soft, prior, _, _) = short_frames(
        code, "zero", 3, np.random.default_rng(2), **keys
    )
    inputs, width = design.demap(soft).copy(), design.code.trellis.values_per_symbol
    extrinsic = design.decoder.decode_soft(inputs, prior).extrinsic[:, 1]
    inputs[:, 2 * width : 3 * width] = prior[:, 1] = 0
    assert np.array_equal(design.decoder.decode_soft(inputs, prior).posterior[:, 1], extrinsic)


@pytest.mark.parametrize(
    ("code", "termination"),
    [("recursive", "tail-biting"), ("feedforward", "zero"), ("gf5", "zero")],
)
def test_float_log_map_sums_over_all_codewords(code, termination):
    keys = {"algorithm": "log-map", "noise_variance": 0.8}
    for design, soft, prior, messages, costs in short_frames(
        code, termination, "float", np.random.default_rng(3), **keys
    ):
        q = design.code.trellis.q
        nats = (2 if q == 2 else 1) / 0.8
        expected = marginals(
            messages, costs, q, lambda each, nats=nats: -logsumexp(-each * nats, axis=1) / nats
        )
        for engine in ("fast", "reference"):
            assert np.allclose(design.decode_soft(soft, prior, engine=engine).posterior, expected)


def test_float_log_map_matches_komms_bcjr():
    tables = {"code": {"generators": ["15", "13"]}, "quantiser": {"bits": "float"}}
    design = refmodel.load(tables, {"decoder.algorithm": "log-map"})
    llrs = 2 * noisy(design, np.random.default_rng(4), 3, 60, sigma=1.0)[1]
    code = komm.TerminatedConvolutionalCode(komm.ConvolutionalCode([[0o13, 0o15]]), 60)
    assert np.allclose(design.decode_soft(llrs).posterior, komm.BCJRDecoder(code).decode(llrs))


def test_the_table_brings_fixed_point_close_to_exact_log_map():
    overrides = {"decoder.algorithm": "log-map", "quantiser.bits": 8, "quantiser.step": 1 / 16}
    fixed = refmodel.load("k4", overrides)
    soft = noisy(fixed, np.random.default_rng(5), 8, 100, sigma=1.0)[1]
    exact = refmodel.load(fixed, {"quantiser.bits": "float"}).decode_soft(soft / 16).posterior
    plain = refmodel.load(fixed, {"decoder.algorithm": "max-log-map"})
    errors = [
        np.abs(each.decode_soft(soft).posterior / 16 - exact).mean() for each in (fixed, plain)
    ]
    assert errors[0] < 1 / 16 < 0.15 < errors[1]


def test_a_window_equals_the_frame_cut_short_after_its_warm_up():
    whole = refmodel.load(
        "k4", {"decoder.algorithm": "max-log-map", "code.termination": "truncated"}
    )
    sliding = refmodel.load(whole, {"decoder.window": 5, "decoder.warm_up": 3})
    soft = noisy(whole, np.random.default_rng(6), 8, 30, sigma=1.0)[1]
    parts = [
        whole.decode_soft(soft[:, : 2 * (first + 8)]).posterior[:, first : first + 5]
        for first in range(0, 30, 5)
    ]
    assert np.array_equal(sliding.decode_soft(soft).posterior, np.hstack(parts))
    assert not np.array_equal(whole.decode_soft(soft).posterior, np.hstack(parts))


@pytest.mark.parametrize("termination", ["zero", "truncated", "tail-biting"])
@pytest.mark.parametrize("code", ["gf4", "gf5"])
def test_viterbi_is_maximum_likelihood_over_fields(code, termination):
    for design, soft, _, messages, _ in short_frames(
        code, termination, 3, np.random.default_rng(7)
    ):
        q, coded = design.code.trellis.q, design.encode(messages)
        costs = (
            design.demap(soft).reshape(12, -1, q)[:, np.arange(coded.shape[1]), coded].sum(axis=-1)
        )
        decoded = design.decode(soft)
        assert np.array_equal(
            costs[np.arange(12), decoded @ q ** np.arange(decoded.shape[1])[::-1]],
            costs.min(axis=1),
        )
        assert np.array_equal(decoded, design.decode(soft, engine="reference"))


@pytest.mark.parametrize(
    ("shape", "rule", "widest"),
    [
        ((3,), "subtract-minimum", 10),
        ((3,), "modulo", 10),
        ((3,), "log-map", 10),
        (8, "subtract-minimum", 5),
        *(
            slow(shape, rule, 26)
            for shape in [(1,), (5,), (2, 1), 3, 16]
            for rule in ("subtract-minimum", "modulo", "log-map")
        ),
        *(slow(shape, "float", 10) for shape in [(2,), (2, 1), 4]),
    ],
)
def test_the_kernel_equals_the_reference_on_random_designs(shape, rule, widest):
    rng = np.random.default_rng(widest)
    terminations = ["zero", "truncated", "continuous", "tail-biting"]
    for _ in range(30):
        if isinstance(shape, int):
            code = {
                "family": "gf-rsc",
                "q": shape,
                "coefficients": [2, 1, 0],
                "termination": pick(rng, *terminations),
            }
        else:
            code = random_code(rng, shape, len(shape) + pick(rng, 1, 2), terminations)
        decoder = {
            f"{name}_bits": int(rng.integers(2, widest + 1))
            for name in ("prior", "branch", "metric", "output")
        }
        decoder |= {"algorithm": "log-map"} if rule == "log-map" else {"algorithm": "max-log-map"}
        decoder |= {"normalisation": "modulo"} if rule == "modulo" else {}
        decoder["extrinsic_scale"] = pick(rng, 1, 0.75, 0.6875)
        if code["termination"] not in ("zero", "truncated") or rng.random() < 0.6:
            decoder |= {"window": int(rng.integers(1, 12)), "warm_up": int(rng.integers(1, 12))}
        design = build(
            {
                "code": code,
                "quantiser": {"bits": "float" if rule == "float" else 4},
                "decoder": decoder,
            }
        )
        if (length := random_length(design, rng, 40)) is None:
            continue
        soft, q = hostile(design, rng, 5, length), design.code.trellis.q
        low, high = design.decoder.prior_range or (0, 3)
        prior = rng.choice([low, high, 0, 0, 1], (5, length, *[q] * (q > 2)))
        fast, reference = (
            design.decode_soft(soft, prior, engine=each) for each in ("fast", "reference")
        )
        for name, values in vars(reference).items():
            assert np.array_equal(getattr(fast, name), values), (name, design)
        assert np.array_equal(
            design.decode(np.tile(soft, (9, 1)))[-5:], design.decode(soft, engine="reference")
        )


def test_narrow_widths_warn_and_saturate():
    overrides = {
        "decoder.algorithm": "max-log-map",
        "decoder.metric_bits": 3,
        "decoder.branch_bits": 3,
        "decoder.output_bits": 3,
    }
    with pytest.warns(refmodel.UnsafeDesignWarning, match="saturate"):
        narrow = refmodel.load("k4", overrides)
    safe = refmodel.load("k4", {"decoder.algorithm": "max-log-map"})
    soft = hostile(safe, np.random.default_rng(8), 2, 60)[1]
    for name in ("metric_saturations", "branch_saturations", "output_saturations"):
        assert narrow.trace(soft).events[name] > safe.trace(soft).events[name] == 0
    assert safe.trace(soft).peaks["metric_range"] <= safe.decoder.proven_metric_range


@pytest.mark.parametrize(
    ("preset", "prior", "cause"),
    [
        ("gf16-c1", np.zeros(3), r"shape \(3, 16\)"),
        ("gf16-c1", -np.ones((3, 16)), "from 0 to"),
        ("k3", None, "no soft output"),
    ],
)
def test_bad_priors_are_named(preset, prior, cause):
    with pytest.raises(refmodel.RefmodelError, match=cause):
        refmodel.load(preset).decode_soft(np.zeros(16, int), prior)
