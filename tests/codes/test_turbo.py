from functools import cached_property

import numpy as np
import pytest

import refmodel
from refmodel.codes.interleavers import LTE_LENGTHS, STANDARDS, lte_qpp
from tests.support import bits_of

GF16 = {"family": "turbo", "q": 16, "field_polynomial": "0x19", "coefficients": [13, 7, 11]}


def test_lte_words(known_answers):
    cases = known_answers("turbo-encoders")
    assert cases
    for case in cases:
        preset = refmodel.load("lte-turbo", {"code.message_length": len(case["message"])})
        for design in (refmodel.load({"code": case["code"]}), preset):
            coded = design.encode(bits_of(case["message"]))
            assert coded.tolist() == bits_of(case["coded"]).tolist()
            assert (
                design.decode(design.quantise(design.transmit(coded))).tolist()
                == bits_of(case["message"]).tolist()
            )


def test_ccsds_words(known_answers):
    known = known_answers("ccsds-turbo")
    assert len(known["cases"]) == 4
    for case in known["cases"]:
        design = refmodel.load(f"ccsds-turbo-{case['rate'].replace('/', '-')}")
        assert design.code.permutation.tolist() == known["interleaver"]
        assert (
            design.encode(bits_of(known["message"])).tolist() == bits_of(case["expected"]).tolist()
        )


def ccsds_register(bits):
    """Yield the standard's outputs 0 to 3. In the tail, the input is switched to the feedback."""
    a = b = c = d = 0
    for bit in [*bits, None, None, None, None]:
        bit = c ^ d if bit is None else bit
        fed = bit ^ c ^ d
        yield bit, fed ^ a ^ c ^ d, fed ^ b ^ d, fed ^ a ^ b ^ c ^ d
        a, b, c, d = fed, a, b, c


@pytest.mark.parametrize("length", [1784, 3568, 7136, 8920])
def test_ccsds_presets_are_the_standards_registers(length):
    message, k2, read = (
        np.random.default_rng(length).integers(0, 2, length).tolist(),
        length // 8,
        [],
    )
    for s in range(1, length + 1):
        m, i = (s - 1) % 2, (s - 1) // (2 * k2)
        t = (19 * i + 1) % 4
        c = ([31, 37, 43, 47][t] * ((s - 1) // 2 - i * k2) + 21 * m) % k2
        read.append(message[2 * (t + 4 * c + 1) - m - 1])
    steps = [a + b for a, b in zip(ccsds_register(message), ccsds_register(read), strict=True)]
    sent = {2: [(0, 1), (0, 5)], 3: [(0, 1, 5)], 4: [(0, 2, 3, 5)], 6: [(0, 1, 2, 3, 5, 7)]}
    for n, outputs in sent.items():
        design = refmodel.load(f"ccsds-turbo-1-{n}" + f"-{length}" * (length > 1784))
        word = [step[j] for t, step in enumerate(steps) for j in outputs[t % len(outputs)]]
        assert design.encode(message).tolist() == word
        assert (len(word), str(design.code.rate)) == (n * (length + 4), f"1/{n}")


@pytest.mark.slow
@pytest.mark.parametrize(("n", "ebn0_db"), [(2, 1.6), (3, 1.0), (4, 0.8), (6, 0.6)])
def test_ccsds_presets_decode_near_their_thresholds(n, ebn0_db):
    simulation = refmodel.simulate(f"ccsds-turbo-1-{n}", ebn0=[ebn0_db], max_frames=128, workers=1)
    assert simulation.points[0].frame_errors <= 1


def test_every_lte_length_has_a_permutation():
    assert len(LTE_LENGTHS) == 188
    assert lte_qpp(6144) == (263, 480)
    for length in LTE_LENGTHS:
        assert sorted(STANDARDS["lte"].build(length).addresses) == list(range(length))


def test_a_users_interleaver_and_puncturing():
    order, message = [2, 0, 3, 1], np.array([5, 9, 0, 14])
    code = refmodel.load(
        {"code": GF16 | {"interleaver": order, "puncture": ["11", "10", "01"]}}
    ).code
    first, second = (code.constituent.encode(each).tolist() for each in (message, message[order]))
    body = [5, first[1], 9, second[3], 0, first[5], 14, second[7]]
    assert code.encode(message).tolist() == body + first[8:] + second[8:]


@pytest.mark.parametrize("termination", ["zero", "truncated", "tail-biting"])
def test_iterations_help_two_field_constituents(termination):
    code = GF16 | {"interleaver_seed": 1, "message_length": 64, "termination": termination}
    design = refmodel.load("gf16-c3", {f"code.{key}": value for key, value in code.items()})
    rng = np.random.default_rng(0)
    message = rng.integers(0, 16, (32, 64))
    sent = design.transmit(design.encode(message))
    soft = design.quantise(sent + 0.43 * rng.standard_normal(sent.shape))
    once = refmodel.load(design, {"decoder.iterations": 1})
    assert 3 * (design.decode(soft) != message).sum() < (once.decode(soft) != message).sum()
    assert np.array_equal(
        design.decode_soft(soft[0], engine="reference").posterior,
        design.decode_soft(soft).posterior[0],
    )


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"code.message_length": 41}, "nearest is 40"),
        ({"code.qpp": None, "code.interleaver": "ccsds"}, "CCSDS .* the nearest is 7136"),
        ({"code.qpp": [2, 4]}, "does not permute"),
        ({"code.qpp": None}, "one of code.qpp"),
        ({"code.qpp": None, "code.interleaver": [0, 0]}, "once"),
        ({"code.message_length": None}, "needs a code.message_length"),
        ({"code.feedback": None}, "systematic"),
        ({"code.q": 4}, "not both"),
        ({"code.termination": "continuous"}, "has frames"),
        ({"decoder.algorithm": "viterbi"}, "max-log-map"),
    ],
)
def test_mistakes_are_named(overrides, cause):
    with pytest.raises(refmodel.RefmodelError, match=cause):
        refmodel.load("lte-turbo", overrides)


class DuoBinary(refmodel.TurboCode):
    @cached_property
    def constituent(self):
        """The state is one bit, to which the first input adds. Both inputs are sent, around the
        parity."""
        following = [[0, 0, 1, 1], [1, 1, 0, 0]]
        outputs = [[0b000, 0b011, 0b110, 0b101], [0b010, 0b001, 0b100, 0b111]]
        return refmodel.TableCode(next_states=following, outputs=outputs, termination="truncated")


def test_a_constituent_may_take_several_inputs_in_a_step():
    order = [5, 4, 0, 1, 7, 6, 2, 3]
    code = DuoBinary(interleaver=order, termination="truncated")
    message = np.array([1, 0, 0, 1, 1, 1, 0, 0])
    first, second = (code.constituent.encode(m).reshape(4, 3) for m in (message, message[order]))
    assert np.array_equal(code.encode(message).reshape(4, 4), np.c_[first, second[:, 1]])
    assert np.array_equal(code.encode(message)[code.places[1]], second)
    assert code.rate == 1 / 2
