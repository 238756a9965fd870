import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import refmodel
from refmodel import ConvolutionalCode, RefmodelError
from tests.support import random_code

OCTAVE_CODES = [
    "7, [171 133]",
    "4, [13 15], 13",
    "3, [7 5 6 3 7]",
    "[5 4], [23 35 0; 0 5 13]",
    "[3 2], [7 5 1; 1 2 3], [7 3]",
    "5, [33 25], 23",
]


def test_the_structure_of_7_5(cli):
    found = json.loads(cli("trellis", "k3", "--set", "code.generators=[7,5]").stdout)
    assert found["nextStates"] == [[0, 2], [0, 2], [1, 3], [1, 3]]
    assert found["outputs"] == [[0, 3], [3, 0], [2, 1], [1, 2]]
    assert refmodel.load("dab").code.to_poly2trellis()["outputs"][0].tolist() == [0, 17]


@pytest.mark.parametrize("seed", range(12))
def test_a_structure_gives_its_code_back(seed):
    rng = np.random.default_rng(seed)
    table = random_code(rng, [(3,), (2, 1), (0, 3), (0,)][seed % 4], 5, ["zero"]) | {
        "puncture": None
    }
    code = ConvolutionalCode(**table)
    assert ConvolutionalCode.from_poly2trellis(code.to_poly2trellis()).registers == code.registers


def test_a_mat_file_is_a_design(cli):
    cli("trellis", "802.11-3-4", "-o", "t.mat")
    assert (
        cli("encode", "t.mat", stdin="110100").stdout
        == cli("encode", "802.11-3-4", stdin="110100").stdout
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"outputs": [[0, 3], [3, 0], [1, 2], [2, 2]]}, "not those of linear"),
        ({"numStates": 3}, "power of two"),
        ({"nextStates": [0, 1]}, "states x inputs"),
    ],
)
def test_other_structures_are_refused(change, cause):
    with pytest.raises(RefmodelError, match=cause):
        ConvolutionalCode.from_poly2trellis(refmodel.load("k3").code.to_poly2trellis() | change)


@pytest.mark.slow
def test_both_ways_against_octave(cli, tmp_path):
    if not shutil.which("octave"):
        script = Path(__file__).parents[2] / "scripts" / "system-package.sh"
        subprocess.run([script, "octave", "octave-communications"], check=True)

    def octave(lines):
        script = "\n".join(["pkg load communications; m = mod(floor((1:40) .^ 1.5), 2);", *lines])
        subprocess.run(["octave", "--no-gui", "--quiet", "--eval", script], check=True)

    octave(
        f"t = poly2trellis({arguments}); c = convenc(m, t); save -v7 theirs{i}.mat t m c"
        for i, arguments in enumerate(OCTAVE_CODES)
    )
    for i in range(len(OCTAVE_CODES)):
        saved = loadmat(tmp_path / f"theirs{i}.mat")
        design = refmodel.load(tmp_path / f"theirs{i}.mat", {"code.termination": "truncated"})
        assert design.encode(saved["m"].ravel()).tolist() == saved["c"].ravel().tolist()
        cli("trellis", f"theirs{i}.mat", "-o", f"ours{i}.mat")
    octave(
        f"load ours{i}.mat; assert(istrellis(trellis)); assert(trellis, poly2trellis({arguments}))"
        for i, arguments in enumerate(OCTAVE_CODES)
    )
