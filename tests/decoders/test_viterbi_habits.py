"""The keys that model other people's decoders, against a plain loop and the reference."""

import numpy as np
import pytest

import refmodel
from refmodel.decoders.viterbi import fast
from refmodel.design.loading import build
from tests.support import bits_of, hostile, pick, random_design, random_length

TAPS, MEMORY, STATES = (0o15, 0o17), 3, 8  # as hardware has them: the newest bit is lowest
CODE = {"generators": ["15", "17"], "bit_order": "lsb"}


def plain_loop(soft, peak, termination, keys):
    """The manual's arithmetic in Python's integers, with the states numbered newest bit lowest."""
    get, top = keys.get, (1 << keys["metric_bits"]) - 1
    peak = min(peak, get("input_limit", peak))
    pairs = np.clip(soft, -peak, peak).reshape(-1, 2).tolist()
    length, (before, after) = len(pairs), get("wrap_around", (0, 0))
    pairs = [pairs[step % length] for step in range(-before, length + after)]
    depth, block = (0, 1) if "survivors" in keys else (keys["traceback"], keys["traceback_block"])
    pairs += [[0, 0]] * (depth + block) * (get("flush") == "erasures")

    def cost(x, bit):
        x = x if bit else -x
        whole = {"distance": (peak + x) // 2 * (x != 0), "correlation": peak + x}
        return whole.get(get("symbol_cost"), max(x, 0)) >> get("symbol_shift", 0)

    def scaled(total):
        return (total + get("branch_round", 0)) >> get("branch_shift", 0)

    def branch(pair, window):
        is_shared = get("branch_complement")
        sent = [((window & 6 if is_shared else window) & taps).bit_count() % 2 for taps in TAPS]
        metric = scaled(sum(map(cost, pair, sent)))
        if is_shared and window >> MEMORY != window & 1:
            return scaled(sum(cost(x, bit) for x in pair for bit in (0, 1))) - metric
        return metric

    def fit(value):
        return value & top if get("overflow") == "wrap" else min(value, top)

    def ours(state):
        return int(f"{state:03b}"[::-1], 2)

    def rank(state):
        number, rule = state if "best_numbering" in keys else ours(state), get("best_tie", tie)
        return rule.index(number) if isinstance(rule, list) else number * (-1) ** (rule == "higher")

    tie, paths, decided = keys["tie"], [[]] * STATES, []
    metrics = [0] + [fit(keys["initial_metrics"])] * (STATES - 1)
    for time, pair in enumerate(pairs, 1):
        chosen = []
        for state in range(STATES):
            windows = [state, state + STATES][:: 1 if tie == "lower" else -1]
            sums = [fit(metrics[window >> 1] + branch(pair, window)) for window in windows]
            chosen.append((min(sums), [*paths[windows[sums[1] < sums[0]] >> 1], state & 1]))
        metrics, paths = zip(*chosen, strict=True)
        excess = 0
        if keys["normalisation"] == "subtract-minimum" and metrics[0] > get("normalise_above", -1):
            excess = min(metrics)
        elif keys["normalisation"] == "threshold" and min(metrics) > top // 2:
            excess = top // 2 + 1
        metrics = [min(metric - excess, get("metric_limit", top)) for metric in metrics]
        best = min(range(STATES), key=lambda state: (metrics[state], rank(state)))
        size = block - get("block_offset", 0) * (not decided)
        is_due = time == len(decided) + size + depth
        if is_due and (time < len(pairs) or get("flush") == "after-last"):
            decided += paths[best][len(decided) :][:size]
    decided += paths[0 if termination == "zero" else best][len(decided) :]
    skip = get("wrap_skip", 0)
    kept = {step % length: decided[before + step] for step in range(skip, skip + length)}
    return [kept[step] for step in range(length - MEMORY * (termination == "zero"))]


def random_habits(rng, states, is_binary_register=True):
    shift, normalisation = pick(rng, 0, 0, 1, 2), pick(rng, "subtract-minimum", "threshold", "none")
    keys = {
        "input_limit": pick(rng, 3, 7),
        "symbol_cost": pick(rng, "distance", "correlation"),
        "symbol_shift": 1,
        "branch_complement": is_binary_register,
        "overflow": "wrap",
        "metric_limit": int(rng.integers(4, 30)),
        "best_tie": pick(rng, "lower", "higher", rng.permutation(states).tolist()),
        "best_numbering": "newest-lowest",
        "flush": pick(rng, "after-last", "erasures"),
    }
    if normalisation == "subtract-minimum":
        keys["normalise_above"] = int(rng.integers(40))
    return {key: value for key, value in keys.items() if rng.random() < 0.35} | {
        "normalisation": normalisation,
        "metric_bits": int(rng.integers(4, 9)),
        "branch_shift": shift,
        "branch_round": int(rng.integers(1 << shift)),
    }


def test_every_key_does_what_a_plain_loop_does():
    rng = np.random.default_rng(1)
    for _ in range(120):
        termination = pick(rng, "zero", "truncated", "tail-biting")
        keys = random_habits(rng, STATES) | {"tie": pick(rng, "lower", "higher")}
        keys["initial_metrics"] = pick(rng, 0, 9, (1 << keys["metric_bits"]) - 1)
        if rng.random() < 0.15:
            keys["survivors"] = "none"
        else:
            keys |= {"traceback": int(rng.integers(1, 9)), "traceback_block": pick(rng, 1, 2, 5)}
            keys["block_offset"] = int(rng.integers(keys["traceback_block"]))
        if termination == "tail-biting":
            keys["wrap_around"] = [pick(rng, 0, 0, 5), pick(rng, 0, 7, 40)]
            keys["wrap_skip"] = pick(rng, 0, keys["wrap_around"][1] // 2)
        quantiser = {"bits": 4, "levels": pick(rng, "mid-rise", "mid-tread")}
        code = CODE | {"termination": termination}
        design = build({"code": code, "quantiser": quantiser, "decoder": keys})
        soft = hostile(design, rng, 3, int(rng.integers(12, 30)))
        expected = [plain_loop(frame, design.quantiser.peak, termination, keys) for frame in soft]
        assert design.decode(soft, engine="reference").tolist() == expected, design
        if design.decoder.plan.needs_general_kernel:  # the others would each compile a kernel
            assert design.decode(soft).tolist() == expected, design
        assert build(design.to_dict()).to_dict() == design.to_dict()


@pytest.mark.parametrize(
    ("memories", "bits", "width"),
    [
        ((4,), 4, None),
        ((2, 1), 3, None),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [((3,), "float", None), ((6,), 8, 40), ((0,), 3, None), ((1, 0, 2), 5, 30)]
        ),
    ],
)
def test_the_general_kernel_follows_the_reference(memories, bits, width):
    rng, frames = np.random.default_rng([2, *memories]), 0
    for _ in range(25):
        is_register = len(memories) == 1 and memories[0] > 0
        keys = random_habits(rng, 1 << sum(memories), is_register)
        keys |= {"traceback": int(rng.integers(1, 9)), "flush": "after-last"}
        if rng.random() < 0.3:
            keys |= dict.fromkeys(["overflow", "metric_limit", "normalise_above", "normalisation"])
        keys["metric_bits"] = width or keys["metric_bits"]
        terminations = ["zero", "truncated", "tail-biting"]
        design = random_design(rng, memories, len(memories) + 1, bits, terminations, **keys)
        if (length := random_length(design, rng, 40)) is None:
            continue
        soft = hostile(design, rng, 4, length)
        traces = [design.trace(frame) for frame in soft]
        expected = np.tile([trace.message for trace in traces], (5, 1))
        assert np.array_equal(design.decode(np.tile(soft, (5, 1))), expected), design
        for name, signal in design.trace(soft[1], engine="fast").signals.items():
            assert np.array_equal(signal.values, traces[1].signals[name].values), (name, design)
        frames += len(soft)
    assert frames > 50


@pytest.mark.parametrize("flush", ["at-once", "after-last", "erasures"])
def test_streams_and_long_frames_equal_one_pass(flush, monkeypatch):
    keys = {"traceback": 6, "traceback_block": 3, "best_tie": "higher", "input_limit": 5}
    design = build(
        {"code": CODE, "decoder": keys | {"flush": flush, "block_offset": len(flush) % 3}}
    )
    soft = hostile(design, np.random.default_rng(3), 2, 300)[1]
    expected, stream = design.decode(soft, engine="reference"), design.stream_decoder()
    pieces = [stream.push(piece) for piece in np.split(soft, [1, 5, 40, 41, 333])]
    assert np.array_equal(np.concatenate([*pieces, stream.finish()]), expected)
    monkeypatch.setattr(fast, "_GENERAL_BYTES", 5000)
    assert np.array_equal(design.decode(soft), expected)


def test_the_default_width_is_safe_for_every_branch_metric():
    rng = np.random.default_rng(4)
    for _ in range(40):
        keys = random_habits(rng, STATES) | {"traceback": 9, "flush": "after-last"}
        keys |= dict.fromkeys(["metric_bits", "metric_limit", "overflow"])
        keys["initial_metrics"] = pick(rng, "known", 0, 30)
        if keys["normalisation"] == "none":
            keys["normalisation"] = "modulo"
        design = build({"code": CODE, "decoder": keys})
        for frame in hostile(design, rng, 2, 150):
            events = design.trace(frame, engine="fast").events
            assert events["overflows"] == events["metric_saturations"] == 0, design


@pytest.mark.parametrize(
    ("termination", "keys", "cause"),
    [
        ("zero", {"normalisation": "none"}, "give decoder.metric_bits"),
        ("zero", {"overflow": "wrap"}, "other than modulo"),
        ("zero", {"normalise_above": 9}, "subtract-minimum"),
        ("zero", {"branch_round": 1}, "below 2.branch_shift"),
        ("zero", {"best_tie": [0, 1]}, "each of the 8 states"),
        ("zero", {"flush": "erasures"}, "needs a depth"),
        ("zero", {"survivors": "none", "traceback": 5}, "nothing to trace"),
        ("zero", {"wrap_around": 0}, "tail-biting"),
        ("tail-biting", {"symbol_cost": "distance"}, "set decoder.wrap_around"),
        ("tail-biting", {"wrap_around": [9, 2], "wrap_skip": 3}, "at most the 2 steps"),
    ],
)
def test_keys_that_contradict_are_refused(termination, keys, cause):
    with pytest.raises(refmodel.RefmodelError, match=cause):
        build({"code": CODE | {"termination": termination}, "decoder": keys})


@pytest.mark.parametrize("name", ["gnuradio", "libfec"])
def test_the_software_presets_give_their_decoders_bits(known_answers, name):
    cases = known_answers("software-decoders")[f"{name}-noisy"]["cases"]
    assert cases
    for case in cases:
        design = build(name + "-tail-biting" * (case.get("mode") == "CC_TAILBITING"))
        soft = design.quantiser.from_words(case["words"])
        assert (
            design.decode(soft, engine="reference").tolist() == bits_of(case["expected"]).tolist()
        )
