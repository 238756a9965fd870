import json

import numpy as np
import pytest

from refmodel import ConvolutionalCode, RefmodelError, StateSpace
from tests.support import RATE_TWO_THIRDS, all_messages, random_code


def space(generators, **keys):
    return StateSpace.of(ConvolutionalCode(generators=generators, **keys))


def words(code, length):
    return {word.tobytes() for word in code.encode(all_messages(length))}


def rank(matrix):
    basis = []
    for row in matrix:
        word = int("".join(map(str, row)), 2)
        for other in basis:
            word = min(word, word ^ other)
        basis += [word] * (word > 0)
    return len(basis)


@pytest.mark.parametrize("seed", range(20))
def test_matrices_encode_as_the_encoder_does(seed):
    rng = np.random.default_rng(seed)
    table = random_code(rng, [(3,), (2, 1), (0, 3)][seed % 3], 3, ["truncated"]) | {"invert": None}
    code = ConvolutionalCode(**table)
    ours = StateSpace.of(code)
    k, n = ours.d.shape
    message = rng.integers(0, 2, 6 * k)
    state, coded = np.zeros(len(ours.a), int), []
    for block in message.reshape(6, k):
        coded += list((state @ ours.c + block @ ours.d) % 2)
        state = (state @ ours.a + block @ ours.b) % 2
    generator, checks = ours.truncated_generator(6), ours.truncated_parity_check(6)
    assert coded == code.encode(message).tolist() == (message @ generator % 2).tolist()
    assert not (generator.astype(int) @ checks.T % 2).any()
    assert rank(checks) == len(checks) >= 6 * (n - k)
    if code.puncture is None:
        assert ours.to_code(termination="truncated").encode(message).tolist() == coded


def test_a_change_of_basis_keeps_the_generator():
    ours = space(["15", "17"], feedback="13")
    basis = np.array([[1, 1, 0], [0, 1, 1], [0, 0, 1]])
    inverse = np.array([[1, 1, 1], [0, 1, 1], [0, 0, 1]])
    other = StateSpace(
        inverse @ ours.a @ basis % 2, ours.b @ basis % 2, inverse @ ours.c % 2, ours.d
    )
    assert not np.array_equal(other.a, ours.a)
    assert other.to_table() == {
        "generators": ["15", "17"],
        "constraint_lengths": [4],
        "feedback": "13",
    }


def test_the_recursive_form_of_7_5_generates_the_same_code():
    plain = space(["7", "5"])
    assert plain.systematic().to_table()["feedback"] == "7"
    assert plain.is_equivalent(space(["7", "5"], feedback="7"))
    assert plain.is_equivalent(space(["11", "17"]))  # times 1 + D
    assert not plain.is_equivalent(space(["5", "7"]))
    assert not plain.is_equivalent(space(["7", "5", "5"]))
    assert not plain.is_equivalent(space([["7", "5"], ["1", "0"]]))


@pytest.mark.parametrize("generators", [["7", "5"], ["3", "7"], RATE_TWO_THIRDS])
def test_the_systematic_form_has_the_same_words(generators):
    code = ConvolutionalCode(generators=generators, termination="truncated")
    other = StateSpace.of(code).systematic().to_code(termination="truncated")
    assert None not in other.trellis.systematic
    assert words(other, 10) == words(code, 10)


@pytest.mark.parametrize(
    ("matrices", "cause"),
    [(([[0]], [[1]], [[1, 1]], [[1]]), "m x m"), (([[2]], [[1]], [[1]], [[1]]), "0 and 1")],
)
def test_bad_matrices_are_named(matrices, cause):
    with pytest.raises(RefmodelError, match=cause):
        StateSpace(*matrices)


def test_the_command(cli):
    facts = json.loads(cli("analyse", "k3", "--steps", 2, "--json").stdout)
    assert facts["transfer_function"] == "W D^5 / (1 - 2 W D)"
    assert facts["truncated_generator"] == [[1, 1, 0, 1], [0, 0, 1, 1]]
    assert "yes" in cli("analyse", "ccsds", "--equivalent-to", "dvb-s").stdout.splitlines()[-1]
    cli("analyse", "ccsds", "--equivalent-to", "802.11", status=1)
    assert "binary" in cli("analyse", "gf16-c3", status=2).stderr
