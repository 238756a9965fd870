"""What a release wrote and promised must keep working. Add samples; never rewrite them."""

import inspect
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

import refmodel
from refmodel import testbench
from refmodel.cli.main import main
from refmodel.design.presets import PRESETS
from refmodel.hardware import dut_file
from refmodel.settings import Settings
from refmodel.vectors.vector_set import generate

HERE = Path(__file__).parent
V1 = HERE / "v1"
DESIGN_MEMBERS = (
    "encode transmit quantise demap decode decode_report decode_soft trace stream_encoder "
    "stream_decoder info to_dict to_toml"
)


def subclasses(kind):
    return [kind, *(each for child in kind.__subclasses__() for each in subclasses(child))]


def surface():
    """Every public name, argument, flag, key and preset."""
    callables = {name: getattr(refmodel, name) for name in refmodel.__all__ if name[0] != "_"}
    callables |= {f"testbench.{name}": getattr(testbench, name) for name in testbench.__all__}
    callables |= {
        f"Design.{name}": getattr(refmodel.Design, name) for name in DESIGN_MEMBERS.split()
    }
    for owner in ("StateSpace", "testbench.Driver", "testbench.Monitor", "testbench.Scoreboard"):
        methods = (name for name in vars(callables[owner]) if name[0] != "_")
        callables |= {f"{owner}.{name}": getattr(callables[owner], name) for name in methods}
    found = set(callables) | {f"preset {name}" for name in PRESETS}
    for name, each in callables.items():
        if name not in ("Design", "Trellis") and not (
            inspect.isclass(each) and issubclass(each, Exception | Settings)
        ):
            found |= {
                f"{name}({argument})"
                for argument in inspect.signature(each).parameters
                if argument != "self"
            }
    for name, command in main.commands.items():
        flags = (flag for each in command.params for flag in each.opts + each.secondary_opts)
        found |= {
            f"refmodel {name}",
            *(f"refmodel {name} {flag}" for flag in flags if flag[0] == "-"),
        }
    kinds = [kind for kind in subclasses(Settings) if hasattr(kind, "table")]
    return found | {f"[{kind.table}] {key}" for kind in kinds for key in kind.model_fields}


def test_nothing_public_is_removed():
    assert set(json.loads((HERE / "surface.json").read_text())) - surface() == set()


@pytest.mark.parametrize("name", ["hex", "bin", "raw", "npz", "csv", "map"])
def test_a_stored_set_opens_whole_and_its_seed_gives_it_again(name):
    stored = refmodel.read_vectors(V1 / "vectors" / name)
    settings = stored.stimulus | {"frames": stored.stimulus["noisy_frames"], "noisy_frames": None}
    fresh = generate(
        stored.design, traces=True, **{k: v for k, v in settings.items() if v is not None}
    )
    for old, new in zip(stored.frames, fresh.frames, strict=True):
        for stream in ("message", "coded", "soft", "expected"):
            assert np.array_equal(getattr(old, stream), getattr(new, stream))
        assert all(np.array_equal(s.values, new.signals[n].values) for n, s in old.signals.items())


@pytest.mark.parametrize("path", sorted(V1.glob("designs/*.toml")), ids=lambda path: path.stem)
def test_a_design_file_keeps_its_meaning(path):
    written, loaded = tomllib.loads(path.read_text()), refmodel.load(path).to_dict()
    assert all(loaded[table] | keys == loaded[table] for table, keys in written.items() if keys)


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
    "name", ["simulation", "bound", pytest.param("study", marks=pytest.mark.slow)]
)
def test_a_result_s_own_command_gives_all_its_keys_again(cli, name):
    stored = json.loads((V1 / f"{name}.json").read_text())
    again = json.loads(
        cli(*stored["command"].split()[1:], "--json", *["-o", "a.json"] * (name != "study")).stdout
    )
    assert keys_of(stored) <= keys_of(again)
    assert refmodel.load(stored["design"]).to_dict() == again["design"]


def test_a_stored_simulation_can_be_overlaid(cli, tmp_path):
    cli("bound", "k3", "--overlay", V1 / "simulation.json", "-o", "a.svg")
    assert "simulated: simulation" in (tmp_path / "a.svg").read_text()
