"""A long frame is decoded in spans, from guesses. None of that may show."""

import numpy as np
import pytest

from refmodel.decoders.viterbi import fast, long_frames
from refmodel.design.loading import build
from tests.support import SMALL_TWO_THIRDS, noisy

DESIGNS = [
    ("k7", {}),
    ("k7", {"decoder.traceback": "frame", "decoder.tie": "higher"}),
    ("dvb-s-7-8", {"decoder.metric_bits": 6, "decoder.traceback": 9, "decoder.traceback_block": 5}),
    (
        "k7",
        {
            "decoder.normalisation": "subtract-minimum",
            "decoder.metric_bits": 5,
            "decoder.decision_delay": 1,
            "code.termination": "truncated",
        },
    ),
    ("k3", {"code.generators": SMALL_TWO_THIRDS, "decoder.traceback": "frame"}),
    ("k3", {"code.generators": SMALL_TWO_THIRDS, "decoder.traceback": 4}),
    ("k7", {"code.generators": ["146", "145"], "decoder.traceback": "frame"}),  # it never forgets
]


@pytest.mark.parametrize("run_up", [8, 40])
@pytest.mark.parametrize(("preset", "overrides"), DESIGNS)
def test_spans_give_the_bits_of_one_pass(monkeypatch, preset, overrides, run_up):
    """A short run-up makes many guesses wrong, so that each correction is exercised."""
    for module in (fast, long_frames):
        monkeypatch.setattr(module, "LONG", 1000)
    monkeypatch.setattr(long_frames, "_RUN_UP", run_up)
    cuts, cut = [], long_frames.SpanPasses._cut
    monkeypatch.setattr(
        long_frames.SpanPasses, "_cut", lambda *given: cuts.append(cut(*given)) or cuts[-1]
    )
    design = build(preset, overrides)
    soft = noisy(design, np.random.default_rng(run_up), 1, 3150, sigma=1.2)[1][0]
    soft[2000:2400] = 0
    expected = design.decode(soft, engine="reference").tolist()
    assert design.decode(soft).tolist() == expected
    assert max(cuts)[0] >= 8
    stream, pieces = design.stream_decoder(), np.split(soft, [3, 7, 20, 3000, 3001])
    assert np.concatenate([*map(stream.push, pieces), stream.finish()]).tolist() == expected


@pytest.mark.parametrize("traceback", [42, "frame"])
def test_a_long_frame_alone_and_in_a_batch(traceback):
    design = build("k7", {"decoder.traceback": traceback})
    soft = noisy(design, np.random.default_rng(0), 1, 300_000, sigma=0.9)[1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast, "forgets", lambda plan: False)
        expected = design.decode(soft)
    assert np.array_equal(design.decode(soft, threads=2), expected)
