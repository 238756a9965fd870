"""The turbo kernel against the reference, in batches and on one frame in pieces."""

import numpy as np
import pytest

from refmodel.decoders.turbo import fast
from refmodel.design.loading import build
from tests.support import pick, seeds

LTE = {"generators": ["13", "15"], "feedback": "13"}
OTHER_CODES = [
    {"generators": ["5", "7"], "feedback": "7"},
    {"generators": ["3", "2"], "feedback": "3"},
    {"generators": ["23", "33", "25", "37"], "feedback": "23", "tails": "together"},
    {"generators": ["17", "13", "15"], "feedback": "13"},
]
WIDTHS = [
    (6, {}),
    (3, {"prior_bits": 3, "metric_bits": 20, "output_bits": 4}),
    (6, {"prior_bits": 8, "branch_bits": 8, "metric_bits": 8, "output_bits": 8}),
    (5, {"prior_bits": 7, "metric_bits": 7}),
    (5, {"prior_bits": 6, "metric_bits": 10, "normalisation": "modulo"}),
    (6, {"prior_bits": 7, "metric_bits": 7, "branch_bits": 7}),
]
OTHER_WIDTHS = [
    (8, {}),
    (7, {"prior_bits": 10, "metric_bits": 11}),
    (4, {"prior_bits": 5, "metric_bits": 5}),
    (5, {"normalisation": "modulo"}),
]


def random_design(rng, code, bits, widths):
    window = int(pick(rng, 1, 2, 5, 16, 33, 300))
    schedule = pick(
        rng,
        {},
        {"window": window, "warm_up": int(rng.integers(1, 12))},
        {"window": window, "window_start": "last-iteration"},
        {"window": pick(rng, window, "frame"), "engines": int(rng.integers(2, 9))},
    )
    frame = {
        "family": "turbo",
        "interleaver_seed": 1,
        "message_length": int(pick(rng, 1, 3, 40, 97, 97, 310)),
        "termination": pick(rng, "zero", "zero", "truncated"),
    }
    scale = {"extrinsic_scale": int(pick(rng, 1, 11, 12, 16)) / 16, "iterations": 2}
    return build(
        {"code": code | frame, "quantiser": {"bits": bits}, "decoder": widths | schedule | scale}
    )


def hard_frames(design, rng):
    """Return noise, full-scale noise, a full-scale word, and one whose metrics never merge."""
    low, high = design.quantiser.soft_range
    word = np.where(design.encode(rng.integers(0, 2, design.code.fixed_length)), low, high)
    systematic = np.zeros(design.code.inner_length(design.code.fixed_length), bool)
    systematic[design.code.places[0, :, design.code.trellis.systematic[0]]] = True
    return np.array(
        [
            rng.integers(low, high + 1, len(word)),
            rng.choice([low, high], len(word)),
            word,
            word * design.code.puncturing.send(systematic),
        ]
    )


def assert_same_as_the_reference(design, rng, monkeypatch):
    soft = hard_frames(design, rng)
    expected = design.decode_soft(soft, engine="reference")
    for worth_cutting, copies in ((1, 1), (1 << 30, 17)):
        monkeypatch.setattr(fast, "_WORTH_CUTTING", worth_cutting)
        given = np.tile(soft, (copies, 1))
        found = design.decode_soft(given)
        for name, values in vars(expected).items():
            assert np.array_equal(getattr(found, name), np.tile(values, (copies, 1))), (
                name,
                design,
            )
        assert np.array_equal(design.decode(given), found.message)


@pytest.mark.parametrize("seed", range(len(WIDTHS) * 2))
def test_ltes_trellis(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    design = random_design(rng, LTE, *WIDTHS[seed % len(WIDTHS)])
    assert design.decoder._fast is not None
    assert_same_as_the_reference(design, rng, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(8))
def test_other_trellises_and_widths(seed, monkeypatch):
    rng = np.random.default_rng([1, seed])
    code, widths = pick(rng, LTE, *OTHER_CODES), pick(rng, *WIDTHS, *OTHER_WIDTHS)
    assert_same_as_the_reference(random_design(rng, code, *widths), rng, monkeypatch)


@pytest.mark.parametrize("preset", ["lte-turbo", "lte-turbo-hardware", "lte-turbo-8-bit"])
def test_a_long_frame_is_the_same_alone_and_in_a_batch(preset):
    keys = {"code.message_length": 6120, "code.elf": "lte-crc24a", "decoder.early_stop": True}
    design, rng = build(preset, keys), np.random.default_rng(0)
    sent = design.transmit(design.encode(rng.integers(0, 2, (6, 6120))))
    soft = design.quantise(
        sent + np.linspace(0.6, 1.3, 6)[:, None] * rng.standard_normal(sent.shape)
    )
    batch, stops = design.decode_soft(soft), design.decode_report(soft).counts["iterations"]
    assert len(set(stops)) > 2
    for frame, posterior, iterations in zip(soft, batch.posterior, stops, strict=True):
        assert np.array_equal(design.decode_soft(frame).posterior, posterior)
        assert design.decode_report(frame).counts["iterations"] == iterations
