from collections import Counter
from xml.etree import ElementTree

import pytest

WORKED = ["k3", "--set", "code.generators=[7,5]", "--set", "code.termination=truncated"]


@pytest.fixture
def drawn(cli, tmp_path):
    """Return the texts of a drawing."""

    def draw(*arguments, stdin=None):
        cli("draw", *arguments, "--out", "a.svg", stdin=stdin)
        nodes = ElementTree.parse(tmp_path / "a.svg").iter("{http://www.w3.org/2000/svg}text")
        return ["".join(node.itertext()).strip() for node in nodes]

    return draw


def test_a_circuit_has_its_delays_adders_and_factors(drawn):
    counts = Counter(drawn("ccsds"))
    assert (counts["D"], counts["+"], counts["v1, inverted"]) == (6, 8, 1)
    assert Counter(drawn("lte-turbo"))["+"] == 4
    assert {"13", "7", "11"} <= set(drawn("gf16-c3"))


def test_the_state_diagram_has_every_branch(drawn):
    branches = [
        text for text in drawn(*WORKED, "--kind", "states") if text[0] in "01" and "/" in text
    ]
    assert branches == [
        "0 / 00",
        "1 / 11",
        "0 / 11",
        "1 / 00",
        "0 / 10",
        "1 / 01",
        "0 / 01",
        "1 / 10",
    ]


def test_a_punctured_trellis_marks_what_is_deleted(drawn):
    texts = drawn(*WORKED, "--kind", "trellis", "--steps", 2, "--set", "code.puncture=[11,10]")
    assert [text for text in texts if len(text) == 2][4:] == ["00", "11", "0x", "1x", "1x", "0x"]


def test_the_worked_decoding(drawn):
    texts = drawn(*WORKED, "--set", "quantiser.bits=1", "--input", "-", stdin="11 00 11 11")
    assert [text for text in texts if len(text) == 1][-4:] == ["2", "3", "1", "3"]
    assert "Decoded: 1001" in texts


def test_any_size_of_code_has_a_factor_graph_as_png(cli, tmp_path):
    cli("draw", "k13", "--kind", "factor-graph", "--out", "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["k7", "--kind", "states"], "smaller code"),
        (["k13", "--kind", "trellis"], "smaller code"),
        (["k3", "--kind", "trellis", "--steps", 10**9], "--steps"),
        (["column-3-2-2"], "36 outputs"),
        (["k3", "--kind", "run"], "needs --input"),
        (["k3", "--input", "-"], "shorter input"),
    ],
)
def test_what_cannot_be_read_is_refused_with_advice(cli, tmp_path, arguments, advice):
    assert advice in cli("draw", *arguments, "-o", "a.svg", stdin="01" * 40, status=2).stderr
    assert not list(tmp_path.iterdir())
