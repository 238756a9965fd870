"""The general encoder, and the Viterbi decoder of tabulated trellises."""

import numpy as np
import pytest

from refmodel.design.loading import build
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores
from refmodel.vectors.vector_set import generate
from tests.hardware.test_frame_cores import assert_matches
from tests.support import (
    SMALL_TWO_THIRDS,
    assert_core_matches,
    column_code,
    matrix_code,
    pick,
    random_matrix,
    seeds,
)

TRANSFORM = {"decoder.branch_metrics": "transform"}
SHORT = {"decoder.traceback": 5, "decoder.traceback_block": 3}
MATRIX = [
    (column_code(3, 1, 1, 3, repeat=2), TRANSFORM | SHORT | {"decoder.tie": "higher"}),
    (
        column_code(4, 1, 1, termination="continuous"),
        TRANSFORM | {"decoder.decision_delay": 0, "decoder.metric_bits": 5},
    ),
    (
        {"code": {"generators": SMALL_TWO_THIRDS, "feedback": ["5", "3"], "invert": [0, 1, 0]}},
        {
            "code.puncture": ["11", "10", "11"],
            "decoder.decision_delay": 4,
            "decoder.normalisation": "subtract-minimum",
            "decoder.metric_bits": 4,
        },
    ),
]
LARGER = [
    (column_code(2, 2, 3, 2), TRANSFORM | SHORT),
    (column_code(3, 1, 2, termination="tail-biting"), {"decoder.traceback": 6}),
    (column_code(4, 1, 2), {"decoder.traceback": 6, "channel.modulation": "qpsk"}),
    ({"code": {"family": "gf-rsc", "q": 5, "coefficients": [2, 1, 0]}}, SHORT),
    ("k2", {}),
    ("dvb-s", {"decoder.decision_delay": 0}),
]


@pytest.mark.parametrize(("tables", "overrides"), MATRIX)
def test_the_matrix(tables, overrides, simulator):
    assert_matches(build(tables, overrides), simulator)


@pytest.mark.slow
@pytest.mark.parametrize(("tables", "overrides"), LARGER)
def test_larger_codes(tables, overrides, simulator):
    assert_matches(build(tables, overrides), simulator)


@pytest.mark.slow
@pytest.mark.parametrize(("tables", "overrides"), [*MATRIX, LARGER[0]])
def test_the_matrix_on_verilator(tables, overrides):
    assert_matches(build(tables, overrides), "verilator")


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(8))
def test_random_matrices(seed, simulator):
    rng, q = np.random.default_rng(seed), (2, 3, 4, 5)[seed % 4]
    degrees = pick(rng, (2,), (1, 0), *[(2, 1)] * (q < 4)) if q < 5 else (1,)
    termination = pick(rng, "zero", "zero", "truncated")
    tables = matrix_code(q, random_matrix(rng, q, degrees, 4), termination=termination)
    tables["decoder"] = pick(rng, {"traceback": 4}, {"decision_delay": 3}) | {
        "branch_metrics": pick(rng, "plain", "transform"),
        "metric_bits": pick(rng, None, 3, 6),
        "normalisation": pick(rng, "modulo", "subtract-minimum"),
        "initial_metrics": pick(rng, "known", "known", 7),
        "start_state": pick(rng, "best", 1),
        "tie": pick(rng, "lower", "higher"),
    }
    assert_matches(build(tables), simulator, seed=seed)


def test_frames_pass_back_to_back_at_one_step_a_clock(simulator):
    design = build(column_code(3, 1, 1), TRANSFORM | {"decoder.traceback": 8})
    frames = generate(design, frames=6, length=49, directed=False, traces=True).frames
    (core,) = build_cores(design, ["decoder"])
    _, latency, cycles = assert_core_matches(core, design, frames, simulator, stalls=False)
    assert cycles <= 6 * 50 + latency + 16


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (column_code(9, 1, 1), "prime or a power of two"),
        (column_code(2, 1, 8), "256 outputs"),
        (matrix_code(3, [["1", "1 + z^7"]]), "6561 branches"),
        (column_code(3, 1, 2) | {"decoder": {"decision_delay": 1}}, "decision_delay = 1"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(tables, cause):
    with pytest.raises(UnbuildableError, match=cause):
        build_cores(build(tables))
