"""A set's limit counts what it really stores, and a set within it is written in little memory."""

import math
import tracemalloc

import pytest

import refmodel
from refmodel.design.loading import build
from refmodel.vectors.streams import streams_of
from refmodel.vectors.vector_set import generate, stored_values

MAP = {"decoder.algorithm": "max-log-map"}
MATCHED = {"code.message_length": 24, "rate_matching.scheme": "lte", "rate_matching.length": 900}


@pytest.mark.parametrize(
    ("preset", "keys"),
    [
        ("k4", {}),
        ("k4", {"decoder.branch_complement": True, "quantiser.bits": "float"}),
        ("libfec", {}),
        ("k4", {"decoder.traceback": 20, "decoder.flush": "erasures"}),
        ("lte", {"decoder.wrap_around": [50, 70]}),
        ("lte", MATCHED),
        ("k4", MAP | {"channel.modulation": "qpsk"}),
        ("k3", MAP | {"code.termination": "tail-biting"}),
        ("k3", MAP | {"code.termination": "tail-biting", "decoder.window": 50}),
        ("k4", {"code.elf": "0xb", "decoder.algorithm": "list-viterbi"}),
        ("k4", {"decoder.algorithm": "list-viterbi", "decoder.schedule": "parallel"}),
        ("dvb-s", {"receiver.sync": "qpsk"}),
        ("gf16-c3", {}),
        ("lte-turbo", {"code.message_length": 40, "decoder.iterations": 9}),
    ],
)
@pytest.mark.parametrize("traces", [False, True])
def test_the_count_is_that_of_the_streams(preset, keys, traces):
    design = build(preset, keys)
    length = design.code.fixed_length or 24
    streams = streams_of(generate(design, frames=1, length=length, directed=False, traces=traces))
    by_step = [each for each in streams.values() if each.index not in ("frame", "stream")]
    assert stored_values(design, length, traces) == sum(math.prod(each.shape) for each in by_step)


@pytest.mark.parametrize(
    ("preset", "keys", "options"),
    [
        ("lte", {"decoder.wrap_around": 65536}, {"traces": True, "length": 40}),
        ("lte-turbo", {"decoder.iterations": 100}, {"traces": True, "frames": 400}),
        ("lte", MATCHED | {"rate_matching.length": 2_000_000}, {"frames": 100}),
        ("k7", {"decoder.traceback": 65536, "decoder.flush": "erasures"}, {"traces": True}),
        ("k3", {}, {"length": 1, "frames": 1_000_000}),
    ],
)
def test_a_set_of_few_steps_and_many_values_is_refused(tmp_path, preset, keys, options):
    with pytest.raises(refmodel.RefmodelError, match="may have 200000000 values"):
        refmodel.write_vectors(preset, tmp_path / "set", overrides=keys, **options)
    assert not (tmp_path / "set").exists()


@pytest.mark.parametrize(
    ("keys", "options"),
    [
        ({}, {"frames": 110_000, "length": 8}),
        ({}, {"frames": 800_000, "length": 1}),
        (MAP, {"frames": 4000, "length": 1000, "traces": True}),
    ],
)
def test_a_large_set_that_fits_in_memory_is_begun(keys, options):
    def stop():
        raise InterruptedError

    with pytest.raises(InterruptedError):
        generate(build("k4", keys), directed=False, on_frame=stop, **options)


@pytest.mark.slow
def test_writing_takes_about_a_byte_for_each_traced_value(tmp_path):
    options = {"traces": True, "directed": False, "format": ["hex", "bin", "npz", "coe"]}
    refmodel.write_vectors("k9", tmp_path, frames=1, length=10, **options)
    tracemalloc.start()
    manifest = refmodel.write_vectors("k9", tmp_path, frames=60, length=1000, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * sum(math.prod(each["shape"]) for each in manifest.streams.values())
