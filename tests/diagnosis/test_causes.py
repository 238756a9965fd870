"""A cause is named only on evidence. Each false cause here was once named for a real core."""

from dataclasses import replace

import numpy as np
import pytest

from refmodel.design.loading import build
from refmodel.diagnosis.causes import diagnose
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.evidence import Evidence
from refmodel.diagnosis.schedules import best_schedules
from refmodel.diagnosis.variants import Variants, converted
from refmodel.vectors.vector_set import generate
from tests.support import noisy

slow = pytest.mark.slow


def observed(design, hidden, frames):
    """What a core that is `design` with the `hidden` keys gives for the same words."""
    core = build(design, hidden)
    outputs = [core.decode(converted(each, design, core), engine="reference") for each in frames]
    return Observation(design, "decoder", list(frames), [each.astype(int) for each in outputs])


def noise(design, frames, length, sigma=1.0, seed=0):
    return noisy(design, np.random.default_rng(seed), frames, length, sigma)[1]


@pytest.mark.parametrize("pattern", [[1], [0], [0, 1]])
def test_a_constant_dump_has_no_cause(cli, tmp_path, pattern):
    cli("vectors", "k4", "--out", "set", "--frames", 1, "--no-directed", "--length", 32)
    np.savetxt(tmp_path / "dump.txt", np.resize(pattern, 32), "%d")
    text = cli("check", "set", "dump.txt", status=1).stdout
    assert "constant" in text
    assert "Cause" not in text
    assert "nearest" not in text


@slow
def test_frames_shorter_than_a_word_are_not_all_wildcards():
    design, rng = build("k4"), np.random.default_rng(1)
    seen = observed(design, {}, noise(design, 12, 20))
    found = diagnose(replace(seen, outputs=list(rng.integers(0, 2, (12, 20)))))
    assert (found.cause, found.settings) == (None, {})
    assert "nearest" not in found.detail


@slow
def test_lost_bits_are_not_a_shorter_delay():
    design = build("k4", {"code.termination": "continuous", "decoder.decision_delay": 15})
    seen = observed(design, {}, noise(design, 4, 300, sigma=0.3))
    outputs = [np.delete(each, np.arange(40, 300, 55)) for each in seen.outputs]
    assert diagnose(replace(seen, outputs=outputs, counted=[200] * 4)).cause is None


def test_no_survivor_memory_is_not_blamed_on_ties():
    design, hidden = build("k4"), {"decoder.traceback": None, "decoder.survivors": "none"}
    frames = [frame.soft for frame in generate(design, ebn0_db=30).frames]
    found = diagnose(observed(design, hidden, frames))
    assert found.cause == "no survivor memory"
    assert build(design, found.settings).decoder.plan.depth == 0


@slow
def test_one_error_event_names_no_cause():
    design, hidden = build("k4"), {"decoder.tie": "higher"}
    seen = observed(design, hidden, noise(design, 40, 100, sigma=0.75))
    wrong = [int((a != b).sum()) for a, b in zip(seen.expected, seen.outputs, strict=True)]
    chosen = [next(i for i, count in enumerate(wrong) if 0 < count < 4)]
    chosen += [i for i, count in enumerate(wrong) if not count][:7]
    found = diagnose(observed(design, hidden, [seen.inputs[i] for i in chosen]))
    assert found.cause is None
    assert "too few places" in found.detail


@slow
def test_a_fit_that_fails_on_other_frames_is_no_cause():
    design = build("k4")
    seen = observed(design, {"decoder.tie": "higher"}, noise(design, 8, 300, sigma=2))
    telling = [i for i in range(8) if not np.array_equal(seen.expected[i], seen.outputs[i])]
    assert len(telling) >= 4
    for frame in telling:
        outputs = list(seen.outputs)
        outputs[frame] = seen.expected[frame]
        assert diagnose(replace(seen, outputs=outputs)).cause is None


@slow
def test_a_block_of_35_is_found_from_one_of_36():
    design = build("k7", {"decoder.traceback": 35, "decoder.start_state": 0})
    found = diagnose(observed(design, {"decoder.traceback_block": 35}, noise(design, 4, 256)))
    assert (found.cause, found.settings) == ("traceback depth", {"decoder.traceback_block": 35})


def test_several_wrong_keys_are_found_together():
    hidden = {"decoder.tie": "higher", "quantiser.positive": 1, "decoder.decision_delay": 7}
    found = diagnose(observed(design := build("k4"), hidden, noise(design, 8, 150)))
    assert found.cause == "soft sign and tie rule and traceback depth"
    assert found.settings == hidden


def test_errors_on_noise_free_input_are_put_down_to_overflow():
    design = build("k4")
    frames = [frame.soft for frame in generate(design).frames]
    found = diagnose(observed(design, {"decoder.metric_bits": 6}, frames))
    assert found.cause == "overflow"
    assert "errs on noise-free input, as the metrics overflow" in found.detail


def test_an_encoders_generators_are_solved_for():
    design, messages = build("k7"), np.random.default_rng(2).integers(0, 2, (4, 100))
    outputs = build(design, {"code.generators": ["125", "133"]}).encode(messages).astype(int)
    found = diagnose(Observation(design, "encoder", list(messages), list(outputs)))
    assert (found.cause, found.settings) == ("generators", {"code.generators": ["125", "133"]})


@slow
def test_a_phase_that_runs_on_is_found_in_a_series_of_frames():
    design = build("k4", {"code.puncture": ["110", "101"]})
    messages = list(np.random.default_rng(3).integers(0, 2, (6, 100)))
    series = build(design, {"code.puncture_runs_on": True}).series([100] * 6)
    dump = np.concatenate([at.encode(each) for at, each in zip(series, messages, strict=True)])
    seen = Observation(design, "encoder", messages, [dump.astype(int)], consecutive=True)
    assert diagnose(seen).settings == {"code.puncture_runs_on": True}


@slow
def test_frames_with_a_priori_values_are_each_predicted_at_their_own_phase():
    keys = {"code.puncture": ["110", "101"], "code.puncture_runs_on": True}
    design = build("k3", keys | {"decoder.algorithm": "max-log-map"})
    frames = generate(design, length=41, ebn0_db=1).frames
    inverted = [1 - frame.expected.astype(int) for frame in frames]
    assert diagnose(Observation.of(design, "decoder", frames, inverted)).cause == "inverted outputs"


@pytest.mark.parametrize("termination", ["zero", "tail-biting"])
def test_one_forward_pass_counts_each_schedules_errors_exactly(termination):
    keys = {"code.termination": termination, "decoder.traceback": 9}
    design, rng = build("k4", keys), np.random.default_rng(4)
    frames = [noise(design, 1, length)[0] for length in (7, 30, 30, 61, 90)]
    seen = observed(design, {}, frames)
    seen = replace(seen, outputs=[each ^ (rng.random(len(each)) < 0.2) for each in seen.outputs])
    evidence = Evidence(Variants(design), seen)
    found = best_schedules(evidence, {}, ["best", 0, 5], ["best", 0], range(12), 3)
    assert len(found) >= 36
    for errors, keys in found:
        assert evidence.fit(keys).mismatches == errors, keys
