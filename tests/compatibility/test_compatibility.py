"""What a release wrote and promised must keep working. Add samples; never rewrite them."""

import inspect
import json
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest

import refmodel
from manual import keys, python
from refmodel.api.result import Result
from refmodel.cli.main import main
from refmodel.design.presets import PRESETS
from refmodel.hardware import dut_file
from refmodel.vectors.vector_set import generate

HERE = Path(__file__).parent
V1 = HERE / "v1"
RELEASES = [V1, HERE / "0.2.0"]


def samples(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    return pytest.mark.parametrize("path", paths, ids=[str(p.relative_to(HERE)) for p in paths])


def surface():
    """Every public name, argument, attribute, flag, key and preset."""
    public = python.public()
    returned = {kind.__name__: kind for kind in (*python.RETURNED, Result, *python.result_types())}
    found = {*public, *(f"preset {name}" for name in PRESETS)}
    called = {n: f for n, f in public.items() if not inspect.isclass(f) or python.is_constructed(f)}
    for owner, kind in (public | returned).items():
        for name in python.members(kind) if inspect.isclass(kind) else ():
            found.add(f"{owner}.{name}")
            called |= {f"{owner}.{name}": member} if callable(member := getattr(kind, name)) else {}
    found |= {f"{n}.{each}" for n, kind in returned.items() for each in python.attributes(kind)}
    found |= {f"{n}({each.name})" for n, call in called.items() for each in python.arguments(call)}
    for name, command in main.commands.items():
        flags = (flag for each in command.params for flag in each.opts + each.secondary_opts)
        found |= {
            f"refmodel {name}",
            *(f"refmodel {name} {flag}" for flag in flags if flag[0] == "-"),
        }
    kinds = [kind for kind in keys.tables().values() if hasattr(kind, "table")]
    kinds = [kind for kind in kinds if kind.__module__.startswith("refmodel.")]
    return found | {f"[{kind.table}] {key}" for kind in kinds for key in kind.model_fields}


def test_nothing_public_is_removed():
    assert set(json.loads((HERE / "surface.json").read_text())) - surface() == set()


@samples("vectors/*")
def test_a_stored_set_opens_whole_and_its_seed_gives_it_again(path):
    stored = refmodel.read_vectors(path)
    settings = stored.stimulus | {"frames": stored.stimulus["noisy_frames"], "noisy_frames": None}
    fresh = generate(
        stored.design, traces=True, **{k: v for k, v in settings.items() if v is not None}
    )
    for old, new in zip(stored.frames, fresh.frames, strict=True):
        for stream in ("message", "coded", "soft", "expected"):
            assert np.array_equal(getattr(old, stream), getattr(new, stream))
        assert all(np.array_equal(s.values, new.signals[n].values) for n, s in old.signals.items())


@pytest.mark.filterwarnings("ignore::refmodel.UnsafeDesignWarning")
@samples("designs/*.toml")
def test_a_design_file_keeps_its_meaning(path):
    written, loaded = tomllib.loads(path.read_text()), refmodel.load(path).to_dict()
    assert all(loaded[table] | keys == loaded[table] for table, keys in written.items() if keys)


@samples("duts/*.toml")
def test_a_dut_file_keeps_every_key(path):
    written, dut = tomllib.loads(path.read_text()), dut_file.Dut.read(path)
    parts = (dut.module, dut.input, dut.output, dut.frame, dut.probes)
    loaded = {part.table: part.model_dump(exclude_unset=True) for part in parts}
    loaded["memories"] = {
        n: each.model_dump(exclude_unset=True) for n, each in dut.memories.items()
    }
    assert {table: keys for table, keys in loaded.items() if keys} == written


def test_a_dut_file_and_a_trellis_open():
    assert dut_file.Dut.read(V1 / "dut.toml").module.top == "core"
    assert refmodel.load(V1 / "trellis.mat").code.puncture == ["110", "101"]


def keys_of(document, path=""):
    if isinstance(document, dict):
        return {path} | {
            key for name, each in document.items() for key in keys_of(each, f"{path}.{name}")
        }
    return (
        {path} | {key for each in document for key in keys_of(each, path)}
        if isinstance(document, list)
        else {path}
    )


@pytest.mark.parametrize(
    "name",
    [
        "v1/simulation",
        "v1/bound",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("v1/study", "0.2.0/simulation", "0.2.0/bound", "0.2.0/study")
        ),
    ],
)
def test_a_result_s_own_command_gives_all_its_keys_again(cli, name):
    stored = json.loads((HERE / f"{name}.json").read_text())
    out = ["-o", "a.json"] * ("study" not in name)
    again = json.loads(cli(*shlex.split(stored["command"])[1:], "--json", *out).stdout)
    assert keys_of(stored) <= keys_of(again)
    assert refmodel.load(stored["design"]).to_dict() == again["design"]


def test_a_stored_simulation_can_be_overlaid(cli, tmp_path):
    cli("bound", "k3", "--overlay", V1 / "simulation.json", "-o", "a.svg")
    assert "simulated: simulation" in (tmp_path / "a.svg").read_text()
