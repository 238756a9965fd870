"""The ELF, tail-biting and list cores."""

import json

import numpy as np
import pytest

from refmodel.design.loading import build
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import build_cores
from refmodel.vectors.vector_set import generate
from tests.support import assert_core_matches, pick, random_code, random_quantiser, seeds

LIST = {"decoder.algorithm": "list-viterbi", "decoder.schedule": "parallel"}
CIRCULAR = {"code.termination": "tail-biting"}
CRC = {"code.elf": "0x2F", "code.elf_initial": 9, "code.elf_final_xor": 22}
MATRIX = [
    (
        "k4",
        CIRCULAR
        | CRC
        | {"decoder.traceback": 5, "decoder.wrap_around": 9, "code.puncture": ["11", "10"]},
    ),
    ("k3", LIST | CIRCULAR | {"code.elf": "0x13", "code.elf_encoding": "multiply"}),
    ("k3", LIST | CRC | {"code.feedback": "7", "decoder.list_size": 3, "decoder.metric_bits": 4}),
]


def assert_matches(design, simulator, cores=(), **stimulus):
    frames = generate(
        design, traces=True, **{"frames": 2, "length": 10, "ebn0_db": 0} | stimulus
    ).frames
    for core in build_cores(design, cores):
        result, *_ = assert_core_matches(core, design, frames, simulator)
    assert result.compared * design.code.trellis.k == sum(len(frame.expected) for frame in frames)
    return frames


@pytest.mark.parametrize(("preset", "overrides"), MATRIX)
def test_the_matrix(preset, overrides, simulator):
    frames = assert_matches(build(preset, overrides), simulator)
    assert {frame.signals["passed"].values.item() for frame in frames} == {0, 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "overrides"),
    [*MATRIX, ("lte", {"decoder.wrap_around": 30, "code.message_length": 10})],
)
def test_the_matrix_on_verilator(preset, overrides):
    assert_matches(build(preset, overrides), "verilator")


@pytest.mark.slow
def test_the_published_code_with_lists_of_8():
    design = build("elf-k64-m7", LIST)
    frames = assert_matches(design, "verilator", frames=4, length=64, ebn0_db=1, directed=False)
    assert max(frame.signals["rank"].values.item() for frame in frames) > 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(6))
def test_random_list_decoders(seed, simulator):
    rng = np.random.default_rng(seed)
    code = random_code(
        rng, (2 + seed // 2 % 3,), 2 + seed % 2, [["zero", "truncated", "tail-biting"][seed % 3]]
    )
    code |= {"elf": int(2 * rng.integers(0, 60) + 1)} | (
        {"feedback": None} if seed % 3 == 2 else {}
    )
    decoder = {"list_size": pick(rng, 1, 2, 5, 8), "metric_bits": pick(rng, None, 2, 4)}
    tables = {
        "code": code,
        "quantiser": random_quantiser(rng, pick(rng, 1, 3, 5)),
        "decoder": decoder,
    }
    assert_matches(build(tables, LIST), simulator, seed=seed)


def test_the_lte_capture_decodes_through_the_rtl(known_answers, cli, tmp_path):
    case = known_answers("captures")[1]
    np.savetxt(tmp_path / "block.txt", case["soft"])
    (tmp_path / "message.txt").write_text(case["message"])
    arguments = ["--input", "block.txt", "--expect", "message.txt", "--json"]
    result = json.loads(cli("cosim", "lte-wrap-around", *arguments).stdout)
    assert (result["compared"], result["mismatches"], result["message_errors"]) == (40, 0, 0)


@pytest.mark.parametrize(
    ("preset", "overrides", "cause"),
    [
        ("elf-k64-m7", {}, "limit is 16384"),
        ("elf-k64-m7", LIST | {"decoder.list_size": 64}, "limit is 32"),
        ("k4", CIRCULAR | {"code.feedback": "15"}, "code.feedback"),
    ],
)
def test_what_cannot_be_built_is_refused_by_name(preset, overrides, cause):
    with pytest.raises(UnbuildableError, match=cause):
        build_cores(build(preset, overrides))
