"""The functions against their commands, on Python's own values, and on bad input."""

import json
import pickle
import pkgutil
import pydoc
import re
import shlex
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure

import refmodel
from manual import python
from refmodel import RefmodelError
from refmodel.api.replay import value_text
from refmodel.cli.main import main
from refmodel.design.loading import parse_value

FUNCTIONS = {
    "study": "run_study",
    "vectors": "write_vectors",
    "check": "check_dump",
    "draft": "draft_dut",
    "cosim": "cosimulate",
    "rtl": "export_rtl",
    "synth": "synthesise",
    "encode": "encode_file",
    "decode": "decode_file",
}
SHORT = {"max_frames": 64, "length": 32}
STUDY = {"target": 1e-2, "errors": 50, "length": 256}
ONE_FRAME = {"frames": 1, "length": 8, "directed": False}


@pytest.fixture(scope="module")
def study():
    sweep = {"quantiser.bits": np.array([2, 4]), "decoder.traceback": (18, 36)}
    return refmodel.run_study("k7", sweep=sweep, max_loss=1, workers=1, **STUDY)


def replayed(cli, result):
    return json.loads(cli(*shlex.split(result.command)[1:], "--json").stdout)


def test_no_public_name_is_also_a_module():
    modules = {each.name for each in pkgutil.iter_modules(refmodel.__path__)}
    assert not modules & set(refmodel.__all__)
    assert all(getattr(refmodel, name) for name in refmodel.__all__)


@pytest.mark.parametrize("name", sorted(main.commands))
def test_help_explains_each_argument_and_has_an_example(name):
    function = getattr(refmodel, FUNCTIONS.get(name, name))
    shown = pydoc.render_doc(function, renderer=pydoc.plaintext)
    arguments = [each.name for each in python.arguments(function)]
    assert [each for each in arguments if not re.search(rf"\n +{each}: \w", shown)] == []
    assert ">>>" in shown
    assert "Option(" not in shown


@pytest.mark.parametrize(
    ("command", "keywords"),
    [
        ("info gf16-c3", {}),
        ("init k3 --set quantiser.bits=3", {"overrides": {"quantiser.bits": np.int8(3)}}),
        ("trellis k3", {}),
        ("analyse k3 --steps 2", {"steps": 2}),
        ("spectrum ccsds-3-4 --up-to 6 --by-input", {"up_to": 6, "by_input": np.True_}),
        ("capacity 16qam --esn0 1:2", {"esn0": range(1, 3)}),
        ("search k3 --rate 2/3,3/4", {"rate": [2 / 3, Fraction(3, 4)]}),
        ("bound k3 --ebn0 4.0,5.0", {"ebn0": np.array([4.0, 5.0])}),
        ("simulate k7 --ebn0 1 --max-frames 64 --length 32", {"ebn0": 1, **SHORT}),
        ("vectors k3 -o v --frames 1 --length 8 --no-directed", {"out": Path("v"), **ONE_FRAME}),
        ("rtl k3 -o v --frames 1 --length 8 --no-directed", {"out": "v", **ONE_FRAME}),
    ],
)
def test_a_function_gives_its_command_s_json_and_text_in_silence(cli, capfd, command, keywords):
    name, design, *_ = words = command.split()
    result = getattr(refmodel, FUNCTIONS.get(name, name))(design, **keywords)
    assert capfd.readouterr() == ("", "")
    document = json.loads(cli(*words, "--json").stdout)
    assert result.to_dict() == document
    assert all(hasattr(result, key) for key in document)
    assert f"{result}\n" == cli(*words).stdout
    assert pickle.loads(pickle.dumps(result)).to_dict() == document


@pytest.mark.parametrize(
    "design",
    [
        refmodel.load("ccsds", {"quantiser.bits": 3, "code.invert": None}),
        {"code": {"generators": ("133", "171"), "puncture": ["110", "101"]}},
        Path("k3"),
        pytest.param(
            {"code": {"family": "gf-polynomial", "q": 2, "matrix": [["1 + z^2", "1 + z + z^2"]]}},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_stored_command_repeats_a_call(cli, design):
    Path("k3").write_text(refmodel.load("k7").to_toml())
    result = refmodel.simulate(design, ebn0=np.linspace(-1, 0.3, 2), max_frames=1e1, length=32)
    assert replayed(cli, result) == result.to_dict()


@pytest.mark.parametrize(
    "value",
    ["1 + D^2 + D^3", "default", "true", "7", 'a,"]\\\n😀', [["7", "5"]], False, None],
)
@pytest.mark.parametrize("key", ["code.generators", "decoder.traceback"])
def test_a_value_survives_its_spelling(key, value):
    assert repr(parse_value(key, value_text(key, value))) == repr(value)


def test_a_study_gives_rows_designs_and_a_command(cli, study):
    table = pandas.DataFrame(study.rows)
    assert table["quantiser.bits"].tolist() == [2, 2, 4, 4]
    assert table["loss_db"].dtype == float
    assert study.passed
    assert study.pick().to_dict() == study.recommendation.design
    widest = study.pick(table["loss_db"].idxmin())
    assert (widest.quantiser.bits, widest.quantiser.step) == (4, study.designs[3].step)
    assert study.pick(0).info()["design"]["decoder"]["metric_bits"] == study.designs[0].metric_bits
    assert list(Path().iterdir()) == []
    assert replayed(cli, study) == study.to_dict()


def test_plots_are_figures_that_a_notebook_can_show(study):
    curve = refmodel.simulate("k7", ebn0="1:2", **SHORT)
    run = refmodel.draw("k3", input=[-7, -7, -7, 7, 7, 7, -7, 7])
    figures = [each.plot() for each in (study, curve, refmodel.bound("k3", overlay=curve), run)]
    assert all(isinstance(each, Figure) for each in figures)
    assert figures[1]._repr_png_().startswith(b"\x89PNG")
    assert "simulated: curve 1" in figures[2].axes[0].get_legend_handles_labels()[1]


def test_html_escapes_a_user_s_text():
    shown = refmodel.write_vectors("k3", out="<b>&", **ONE_FRAME)._repr_html_()
    assert "&lt;b&gt;&amp;" in shown
    assert "<b>" not in shown


def test_progress_and_warnings_come_only_when_due(capfd):
    with pytest.warns(refmodel.UnsafeDesignWarning, match="safe width") as caught:
        refmodel.spectrum("k3", overrides={"decoder.metric_bits": 4})
    assert [each.filename for each in caught] == [__file__]
    refmodel.simulate("k7", ebn0=1, progress=True, **SHORT)
    printed = capfd.readouterr()
    assert (printed.out, "%" in printed.err) == ("", True)


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("simulate", {}, "give one of `ebn0`, `esn0` and `crossover`"),
        ("simulate", {"ebn0": []}, "`ebn0` must be a number"),
        ("simulate", {"ebn0": [float("nan")]}, "`ebn0` takes values"),
        ("simulate", {"ebn0": np.ones((2, 2))}, "`ebn0` must be a number"),
        ("simulate", {"ebn0": range(10**12)}, "may have 1000 values"),
        ("simulate", {"ebn0": 101}, "from -50 to 100"),
        ("simulate", {"ebn0": 1, "frame_errors": 0}, "`frame_errors` must be a whole number"),
        ("simulate", {"ebn0": 1, "max_frames": 2.5}, "`max_frames` must be a whole number"),
        ("simulate", {"ebn0": 1, "max_time": 0}, "`max_time` must be a number above 0"),
        ("simulate", {"ebn0": 1, "seed": -1}, "`seed`"),
        ("simulate", {"ebn0": 1, "seed": True}, "`seed`"),
        ("simulate", {"ebn0": 1, "workers": 0}, "`workers`"),
        ("simulate", {"ebn0": 1, "channel": "rician"}, "`channel` must be one of"),
        ("simulate", {"ebn0": 1, "frame_error": 5}, "did you mean 'frame_errors'"),
        ("simulate", {"ebn0": 1, "overrides": 3}, "overrides must map"),
        ("run_study", {"sweep": {"quantiser.bits": []}}, "`sweep` takes each key once"),
        ("run_study", {"sweep": {"bits": [3]}}, "written with its table"),
        ("run_study", {"sweep": [3, 4]}, "`sweep` must map"),
        ("run_study", {"sweep": {"code.generators": [[0o15, 0o17]]}}, "cannot be"),
        ("run_study", {"target": 0.5}, "`target`"),
        ("run_study", {"metric": "BER"}, "`metric`"),
        ("write_vectors", {"out": "v", "format": "xml"}, "`format`"),
        ("write_vectors", {"out": "v", "format": []}, "`format`"),
        ("write_vectors", {"out": "v", "directed": "no"}, "`directed` must be True or False"),
        ("write_vectors", {"out": None}, "`out` must be a path"),
        ("write_vectors", {"out": "file/v", **ONE_FRAME}, "file"),
        ("export_rtl", {"out": "v", "core": 1}, "`core`"),
        ("synthesise", {"seeds": 100}, "`seeds`"),
        ("spectrum", {"up_to": "6"}, "`up_to`"),
        ("bound", {"overlay": "missing.json"}, "missing.json"),
        ("search", {"rate": float("inf")}, "`rate` takes fractions"),
        ("search", {"memory": [2.5]}, "`memory` takes whole numbers"),
        ("analyse", {"steps": 0}, "`steps`"),
        ("draw", {"kind": "trellis", "steps": 99}, "Lower `steps`"),
        ("draw", {"input": [[7, 7]]}, "one frame"),
        ("draw", {"stpes": 3}, "did you mean 'steps'"),
        ("init", {"out": "file"}, "pass `force`"),
    ],
)
def test_bad_input_is_refused_by_name_and_writes_nothing(name, keywords, message):
    Path("file").touch()
    with pytest.raises(RefmodelError, match=message):
        getattr(refmodel, name)("k3", **keywords)
    assert list(Path().iterdir()) == [Path("file")]
