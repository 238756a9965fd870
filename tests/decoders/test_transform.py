"""Decoding codes over any GF(q): the transform, maximum likelihood and the decision delay."""

import itertools
import json

import numpy as np
import pytest

from refmodel import RefmodelError, Viterbi
from refmodel.design.loading import build
from tests.support import all_messages, column_code, hostile, matrix_code, noisy, random_matrix

NARROW = {"decoder.metric_bits": 5, "decoder.tie": "higher"}
SATURATING = NARROW | {"decoder.normalisation": "subtract-minimum", "decoder.decision_delay": 1}
FLOAT = {"quantiser.bits": "float"}
HAMMING = {"quantiser.bits": 1, "channel.modulation": "orthogonal"}
ODD_COLUMNS = matrix_code(5, [["0", "2 + z", "4 + 2z", "3z", "3"], ["0", "1", "2", "0", "4"]])


def assert_all_agree(tables, overrides):
    plain, transform = (
        build(tables, overrides | {"decoder.branch_metrics": each})
        for each in ("plain", "transform")
    )
    soft = hostile(plain, np.random.default_rng(0), 6, 9 * plain.code.trellis.k)
    expected = plain.decode(soft, engine="reference")
    assert np.array_equal(transform.decode(soft), expected)
    assert np.array_equal(plain.decode(soft), expected)
    for frame in soft[:3]:
        slow, fast = plain.trace(frame), transform.trace(frame, engine="fast")
        for name, signal in slow.signals.items():
            assert np.array_equal(signal.values, fast.signals[name].values), name
    assert "symbols" not in vars(transform.code.trellis) or transform.code.trellis.n <= 8


@pytest.mark.parametrize(
    ("tables", "overrides"),
    [
        (column_code(3, 2, 3, 2), {}),
        (column_code(4, 1, 2, 3, repeat=2), SATURATING),
        (column_code(2, 3, 2, termination="tail-biting"), {}),
        (column_code(2, 1, 3, termination="continuous"), NARROW),
        (column_code(3, 1, 2), FLOAT),
        (ODD_COLUMNS, NARROW),
    ],
)
def test_the_transform_gives_the_plain_decoders_bits(tables, overrides):
    assert_all_agree(tables, overrides)


@pytest.mark.slow
@pytest.mark.parametrize("overrides", [{}, NARROW, SATURATING, FLOAT, HAMMING])
@pytest.mark.parametrize("construction", [1, 2, 3])
def test_the_transform_on_every_field(construction, overrides):
    sizes = [(2, 1, 7), (2, 3, 4), (3, 2, 1), (4, 2, 2), (5, 1, 2), (7, 1, 1), (8, 1, 2), (9, 2, 1)]
    for size in sizes:
        assert_all_agree(column_code(*size, construction), overrides)


@pytest.mark.slow
def test_a_code_too_large_for_a_table_decodes():
    design = build(column_code(2, 1, 12))
    message, soft = noisy(design, np.random.default_rng(1), 2, 6, sigma=8)
    assert design.info()["branch_metrics"] == "transform"
    assert np.array_equal(design.decode(soft), message)
    with pytest.raises(RefmodelError, match="table of 8192 labels"):
        build(design, {"decoder.algorithm": "max-log-map"}).decode(soft)


@pytest.mark.parametrize("termination", ["zero", "truncated", "tail-biting"])
@pytest.mark.parametrize(("q", "degrees"), [(3, (2, 1)), (4, (1, 0)), (9, (1,))])
def test_decoders_find_the_cheapest_of_all_codewords(q, degrees, termination):
    rng = np.random.default_rng(q)
    tables = matrix_code(q, random_matrix(rng, q, degrees, 3), termination=termination)
    design, messages = build(tables), all_messages(3 * len(degrees), q)
    soft, coded = hostile(design, rng, 9, messages.shape[1]), design.encode(messages)
    costs = design.demap(soft).reshape(9, -1, q)[:, np.arange(coded.shape[1]), coded].sum(axis=-1)
    found = design.decode(soft) @ q ** np.arange(messages.shape[1])[::-1]
    assert np.array_equal(costs[np.arange(9), found], costs.min(axis=1))

    least = np.array([[costs[:, each == a].min(axis=1) for a in range(q)] for each in messages.T])
    output = build(design, {"decoder.algorithm": "max-log-map"}).decode_soft(soft)
    assert np.array_equal(output.posterior, (least - costs.min(axis=1)).transpose(2, 0, 1))


def error_patterns(q, length, most):
    for count in range(most + 1):
        for places in itertools.combinations(range(length), count):
            for values in itertools.product(range(1, q), repeat=count):
                pattern = np.zeros(length, np.uint8)
                pattern[list(places)] = values
                yield pattern


@pytest.mark.parametrize("tie", ["lower", "higher"])
@pytest.mark.parametrize("keys", [(2, 1, 2), (3, 1, 1, 3), (4, 1, 1), (2, 2, 2, 2)])
def test_fewer_than_half_the_column_distance_leaves_the_first_block_right(keys, tie):
    design = build(column_code(*keys, termination="truncated"))
    trellis, q, rng = design.code.trellis, keys[0], np.random.default_rng(0)
    for delay, distance in enumerate(design.info()["column_distances"]):
        decoder = Viterbi(trellis, "truncated", 1, decision_delay=delay, tie=tie)
        window = (delay + 1) * trellis.n
        errors = np.array(list(error_patterns(q, window, (distance - 1) // 2)))
        for start in all_messages((delay + 1) * trellis.k, q):
            sent = design.encode(start)
            later = rng.integers(0, q, (len(errors), 3 * trellis.n))  # which must not matter
            received = np.hstack([design.code.field.add[sent, errors], later])
            costs = 1 - 2 * received if q == 2 else received[..., None] != np.arange(q)
            decoded = decoder.decode(costs.reshape(len(errors), -1).astype(np.int8))
            assert (decoded[:, : trellis.k] == start[: trellis.k]).all()


def test_a_decision_delay_replaces_a_presets_traceback_and_streams():
    design = build("dvb-s", {"decoder.decision_delay": 0})
    assert build(design.to_dict()).to_dict() == design.to_dict()
    assert build(design, {"decoder.traceback": 9}).to_dict()["decoder"]["traceback"] == 9
    soft, decoder = noisy(design, np.random.default_rng(0), 1, 50)[1][0], design.stream_decoder()
    pieces = [*map(decoder.push, np.array_split(soft, 7)), decoder.finish()]
    assert np.array_equal(np.concatenate(pieces), design.decode(soft, engine="reference"))
    with pytest.raises(RefmodelError, match="not both"):
        build("k3", {"decoder.decision_delay": 2, "decoder.traceback": 4})
    with pytest.raises(RefmodelError, match="optimal-column"):
        build("k3", {"decoder.branch_metrics": "transform"})


def test_simulate_shows_what_a_delay_gains(cli):
    def rate(delay):
        arguments = ["--crossover", 0.3, "--length", 30, "--max-frames", 256, "--json"]
        result = cli(
            "simulate", "column-3-1-2", "--set", f"decoder.decision_delay={delay}", *arguments
        )
        return json.loads(result.stdout)["points"][0]["ser"]

    assert rate(0) > 2 * rate(2) > 0


@pytest.mark.slow
def test_a_study_finds_that_more_delay_loses_less(cli):
    sweep = ["--sweep", "decoder.decision_delay=0,6", "--target", 0.01, "--length", 40, "--json"]
    short, long = json.loads(cli("study", "column-3-1-2", "--metric", "ser", *sweep).stdout)[
        "designs"
    ]
    assert short["loss_low"] > 1 > 0.5 > long["loss_high"]
