import json
import math
from collections import Counter
from fractions import Fraction
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
import sympy
from sympy.parsing import sympy_parser

import refmodel
from refmodel import ConvolutionalCode
from refmodel.analysis.bounds.bit_errors import BitErrorBounds
from refmodel.analysis.distances.free_distance import is_catastrophic
from refmodel.analysis.distances.path_spectrum import StateDiagram
from refmodel.analysis.search import generators as code_search
from tests.support import SMALL_TWO_THIRDS

CODES = [
    {"generators": ["15", "17"]},
    {"generators": ["13", "15"], "feedback": "13", "invert": [0, 1]},
    {"generators": ["7", "5"], "puncture": ["101", "110"]},
    {"generators": SMALL_TWO_THIRDS},
    {"generators": ["1", "1", "1"]},
]


def paths_of(code):
    return StateDiagram(code.trellis, code.periodic_pattern)


def by_walking(code, up_to):
    """Follow every light path, one at a time."""
    trellis, sent, found = code.trellis, code.periodic_pattern, Counter()
    differs = trellis.symbols != trellis.symbols[trellis.label[0, 0]]

    def extend(state, time, distance, ones):
        for input_ in range(ones == 0, trellis.num_inputs):
            more = distance + (differs[trellis.label[state, input_]] & sent[time % len(sent)]).sum()
            following, weight = trellis.next_state[state, input_], ones + input_.bit_count()
            if more <= up_to and following:
                extend(following, time + 1, more, weight)
            elif more <= up_to:
                found[more, weight] += 1

    for phase in range(len(sent)):
        extend(0, phase, 0, 0)
    return found


def flat(enumerator):
    return {(d, w): count for d, row in enumerator.items() for w, count in row.items()}


@pytest.mark.parametrize("table", CODES)
def test_the_enumerator_and_its_closed_form_agree_with_brute_force(table):
    code = ConvolutionalCode(**table)
    paths = paths_of(code)
    up_to = paths.free_distance + 3
    expected = by_walking(code, up_to)
    assert flat(paths.enumerator(up_to)) == expected
    w, d = sympy.symbols("W D")
    text = paths.transfer_function().replace("^", "**")
    rules = (*sympy_parser.standard_transformations, sympy_parser.implicit_multiplication)
    top, bottom = sympy.fraction(sympy_parser.parse_expr(text, {"W": w, "D": d}, rules))
    series = sum(count * d**distance * w**weight for (distance, weight), count in expected.items())
    assert all(
        power > up_to or not factor
        for (power,), factor in sympy.Poly(top - series * bottom, d).terms()
    )


def test_counts_stay_exact_beyond_64_bits():
    """The series of W D^5 / (1 - 2 W D)."""
    found = paths_of(ConvolutionalCode(generators=["7", "5"])).enumerator(105)
    assert found == {5 + more: {1 + more: 2**more} for more in range(101)}


@pytest.mark.parametrize(
    ("preset", "weights"),
    [
        ("k7", {10: 36, 12: 211, 14: 1404, 16: 11633}),
        ("802.11-2-3", {6: 3, 7: 70, 8: 285}),
        ("802.11-3-4", {5: 42, 6: 201, 7: 1492}),
    ],
)
def test_the_usual_tables_of_input_weights(cli, preset, weights):
    result = json.loads(cli("spectrum", preset, "--up-to", max(weights), "--json").stdout)
    assert dict(result["input_weights"]) == weights


@pytest.mark.slow
def test_bounds_enclose_their_series_and_the_simulation(cli):
    bounds = BitErrorBounds(ConvolutionalCode(generators=["7", "5"]))
    weights = {d: (d - 4) * 2 ** (d - 5) for d in range(5, 400)}
    soft = sum(weight * math.erfc(math.sqrt(d)) / 2 for d, weight in weights.items())
    hard = sum(
        weight * math.comb(d, e) * 0.04**e * 0.96 ** (d - e) / (1 + (2 * e == d))
        for d, weight in weights.items()
        for e in range((d + 1) // 2, d + 1)
    )
    assert soft <= bounds.soft(1.0) < 1.01 * soft
    assert hard <= bounds.hard(0.04) < 1.1 * hard
    assert bounds.soft(0.6) is None
    for axis, value, name in (("--ebn0", 4, "soft"), ("--crossover", 0.015, "hard")):
        arguments = [
            axis,
            value,
            "--set",
            "quantiser.bits=8",
            "--frame-errors",
            600,
            "--workers",
            1,
        ]
        (point,) = json.loads(cli("simulate", "k3", *arguments, "-o", "a.svg", "--json").stdout)[
            "points"
        ]
        assert 0.4 * point[f"ber_bound_{name}"] < point["ber"] < point[f"ber_bound_{name}"]


def test_bound_gives_the_crossings_of_a_stream(cli, tmp_path):
    found = json.loads(cli("bound", "802.11-3-4", "-o", "b.svg", "--json").stdout)
    assert "hard decisions" in (tmp_path / "b.svg").read_text()
    (point,) = json.loads(cli("bound", "802.11-3-4", "--ebn0", found["soft_db"], "--json").stdout)[
        "points"
    ]
    assert point["ber_bound_soft"] == pytest.approx(1e-6, rel=0.01)
    assert 2 < found["hard_db"] - found["soft_db"] < 3


@pytest.mark.parametrize("command", ["spectrum", "bound"])
def test_a_catastrophic_code_is_named_and_refused(cli, command):
    stderr = cli(command, "k3", "--set", "code.generators=[6,5]", status=2).stderr
    assert "Warning: the code is catastrophic" in stderr
    assert "endlessly many" in stderr
    cancelling = ["--set", "code.generators=[6,5]", "--set", "code.feedback=6"]
    assert "smaller encoder" in cli(command, "k3", *cancelling, status=2).stderr


def test_loading_a_catastrophic_code_warns():
    with pytest.warns(refmodel.UnsafeDesignWarning, match="catastrophic"):
        refmodel.load("k3", {"code.puncture": ["11", "10"]})


def rank_key(code):
    if is_catastrophic(code.trellis, code.periodic_pattern):
        return [math.inf]
    weights = paths_of(code).input_weights(14)
    return [weights.get(distance, 0) for distance in range(15)]


@pytest.mark.parametrize(("memory", "outputs"), [(3, 2), (4, 2), (2, 3)])
def test_the_best_generators_are_those_of_a_plain_search(memory, outputs):
    keys = {}
    for taps in combinations_with_replacement(range((2 << memory) - 1, 0, -1), outputs):
        if taps[0] >> memory and any(each & 1 for each in taps):
            generators = [f"{each:o}" for each in taps]
            keys[tuple(generators)] = rank_key(ConvolutionalCode(generators=generators))
    best = {generators for generators, key in keys.items() if key == min(keys.values())}
    assert set(map(tuple, code_search.best_generators(memory, outputs))) == best


@pytest.mark.parametrize(
    ("memories", "distances"),
    [
        ("1:9", [3, 5, 6, 7, 8, 10, 10, 12, 12]),
        pytest.param("10:12", [14, 15, 16], marks=pytest.mark.slow),
    ],
)
def test_the_search_reaches_the_published_free_distances(cli, memories, distances):
    results = json.loads(cli("search", "--memory", memories, "--json").stdout)["results"]
    assert [row["free_distance"] for row in results] == distances


def test_the_best_pattern_is_that_of_a_plain_search():
    keys = {}
    for places in combinations(range(6), 4):
        sent = np.isin(np.arange(6), places).reshape(3, 2)
        if sent.any(axis=1).all():
            rows = ["".join(map(str, row)) for row in sent.T.astype(int)]
            keys[tuple(rows)] = rank_key(ConvolutionalCode(generators=["23", "35"], puncture=rows))
    trellis = refmodel.load("k5").code.trellis
    period, sent, count = code_search.count_patterns(trellis, Fraction(3, 4), None)
    assert count == len(keys)
    assert keys[tuple(code_search.best_patterns(trellis, period, sent)[0])] == min(keys.values())


def test_the_search_finds_the_patterns_of_the_standards(cli):
    results = json.loads(cli("search", "k7", "--rate", "2/3,3/4", "--json").stdout)["results"]
    assert [row["puncture"] for row in results] == [["11", "10"], ["110", "101"]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give a design"),
        (["--memory", 20], "1 to 13"),
        (["--memory", 12, "--outputs", 4], "candidates"),
        (["k7", "--rate", "1/3"], "between 1/2 and 1"),
        (["k7", "--rate", "30/31"], "too many"),
        (["k7", "--rate", "a"], "fractions"),
        (["k7", "--by", "dsu"], "does not apply"),
        (["gf16-c3", "--set", "channel.modulation=bpsk"], "q-QAM"),
    ],
)
def test_a_search_that_cannot_run_says_why(cli, arguments, cause):
    assert cause in cli("search", *arguments, status=2).stderr
