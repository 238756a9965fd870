"""The simulated receiver knows only what the hardware would, and every clipped value is counted."""

from types import SimpleNamespace

import numpy as np
import pytest

import refmodel
from refmodel.api.reports.tables import probe_cells
from refmodel.design.loading import build
from refmodel.study.chain import Link, received
from refmodel.study.probe import probe

QAM = {"channel.modulation": "16qam", "quantiser.bits": 6, "quantiser.step": 0.06875}


def plain_fer(design, length, ebn0_db, gain_db, frames=3000):
    """A frame error rate from numpy's noise and the design's own methods."""
    rng = np.random.default_rng(5)
    message = rng.integers(0, design.code.trellis.q, (frames, length))
    sent = design.transmit(design.encode(message))
    sigma = np.sqrt(0.5 / 10 ** (ebn0_db / 10) / design.esn0_over_ebn0(length))
    samples = 10 ** (gain_db / 20) * (sent + sigma * rng.standard_normal(sent.shape))
    return (design.decode(design.quantise(samples)) != message).any(axis=1).mean()


@pytest.mark.parametrize(
    ("preset", "keys", "length"),
    [
        ("k7", QAM, 506),
        pytest.param("gf16-c3", {"quantiser.step": 0.07}, 50, marks=pytest.mark.slow),
        pytest.param("k3", {"decoder.algorithm": "log-map"}, 100, marks=pytest.mark.slow),
    ],
)
def test_a_gain_error_costs_what_scaling_the_samples_does(preset, keys, length):
    design = refmodel.load(preset, keys)
    sweep = {"quantiser.bits": [design.quantiser.bits]}
    study = refmodel.run_study(
        design, sweep=sweep, metric="fer", target=0.1, errors=400, length=length, workers=1
    )
    rows = {row.settings["gain_db"]: row for row in study.gain_errors.losses}
    assert rows.keys() >= {-6, -3, 0, 3, 6}
    for gain in (-3, 0, 3):
        below, above = (
            plain_fer(study.pick(0), length, rows[gain].ebn0_db + db, gain) for db in (-0.2, 0.2)
        )
        assert below > 0.1 > above
    if keys is QAM:
        assert rows[-3].loss_db == pytest.approx(1.7, abs=0.25)
        assert rows[0].loss_db < rows[-1].loss_db < rows[-3].loss_db
        assert rows[-6].loss_db is None
        assert "as given, with 6 bits and step 0.06875" in str(study)
        assert plain_fer(design, length, 30, -6, frames=100) > 0.9


def test_log_map_is_studied_with_the_one_table_that_it_is_given():
    keys = {"decoder.algorithm": "log-map"}
    options = {"metric": "fer", "target": 0.1, "errors": 50, "length": 50, "workers": 1}
    study = refmodel.run_study(
        "k3", overrides=keys, sweep="quantiser.bits=4", max_loss=2, **options
    )
    true_variance = 0.5 / 10 ** (study.float[0].ebn0_db / 10) / (50 / 104)
    variance = study.recommendation.design["decoder"]["noise_variance"]
    assert variance == pytest.approx(true_variance, rel=0.1)
    assert study.pick().to_dict() == study.recommendation.design
    with pytest.warns(refmodel.RefmodelWarning, match="decoder.noise_variance"):
        refmodel.simulate("k3", overrides=keys, ebn0=3, max_frames=1, length=50, workers=1)


def probed(preset, keys, length):
    """Return a study's counts, and the design and the soft values that it counted in."""
    trial = Link.of(build(preset, keys), length=length).at_ebn0(5)
    facts = probe(trial, "seed")
    frames = facts["probed_steps"] // trial.design.code.steps(length)
    return facts, trial.design, next(received([trial], "seed", 0, frames)[1])


@pytest.mark.parametrize(
    ("preset", "keys"),
    [
        ("k3", QAM),
        ("k3", {"channel.modulation": "qpsk", "quantiser.bits": 6, "quantiser.step": 0.1}),
        ("gf16-c3", {"channel.modulation": "orthogonal", "quantiser.bits": 6}),
    ],
)
def test_the_demapper_s_outputs_are_counted(preset, keys):
    facts, design, soft = probed(preset, keys | {"channel.demapper_bits": 3}, 20)
    exact = np.abs(build(design, {"channel.demapper_bits": 16}).demap(soft))
    peak = 3 if design.code.trellis.q == 2 else 7
    assert facts["saturations"]["demapper"] == np.count_nonzero(exact > peak) > 0
    assert facts["input_saturations"] == np.count_nonzero(exact >= peak)
    assert facts["probed_inputs"] == exact.size
    assert facts["full_scale"]["quantiser"] == np.mean(np.abs(soft) == 31)
    cells = " ".join(probe_cells(SimpleNamespace(**facts)))
    assert f"{np.mean(exact >= peak):.1%} demapper" in cells
    assert f"{np.count_nonzero(exact > peak)} demapper" in cells


def test_a_soft_buffer_s_sums_are_counted():
    keys = {"code.message_length": 40, "rate_matching.scheme": "lte", "rate_matching.length": 240}
    facts, _, soft = probed("lte", keys | {"rate_matching.buffer_bits": 4}, 40)
    sums = soft[:, :120].astype(int) + soft[:, 120:]
    assert facts["saturations"]["buffer"] == np.count_nonzero(np.abs(sums) > 7) > 0
    assert facts["full_scale"]["buffer"] == np.mean(np.abs(sums) >= 7)


def test_a_decoder_s_own_limits_are_counted():
    facts, _, soft = probed("k3", {"decoder.input_limit": 5}, 20)
    assert facts["saturations"]["inputs"] == np.count_nonzero(np.abs(soft) > 5) > 0

    keys = {"decoder.normalisation": "subtract-minimum", "decoder.metric_limit": 9}
    facts, design, soft = probed("k3", keys, 20)
    at_limit = sum((design.trace(f).signals["path_metrics"].values == 9).sum() for f in soft)
    assert at_limit / 2 < facts["metric_saturations"] < at_limit
    assert probed("k3", keys | {"decoder.metric_limit": 60}, 20)[0]["metric_saturations"] == 0

    keys = {"decoder.algorithm": "max-log-map", "decoder.output_bits": 4}
    facts, design, soft = probed("k3", keys, 20)
    exact = build(design, {"decoder.output_bits": None}).decode_soft(soft)
    beyond = np.count_nonzero(np.abs([exact.posterior, exact.extrinsic]) > 7)
    assert facts["saturations"]["outputs"] == beyond > 0
