import re
from dataclasses import replace

import pytest

from refmodel.design.loading import build
from refmodel.design.registry import DECODERS, FAMILIES
from refmodel.hardware.cores import registry
from refmodel.hardware.cores.core import UnbuildableError
from refmodel.hardware.cores.registry import SPECS, build_cores, core_specs
from refmodel.hardware.cores.spec import CoreSpec


@pytest.mark.parametrize(
    ("preset", "key", "value", "core"),
    [
        ("k3", "code.start_state", 1, "encoder"),
        ("k3", "code.start_state", 1, "decoder"),
        ("802.11-3-4", "code.puncture_runs_on", True, "encoder"),
        ("k3", "decoder.input_limit", 3, "decoder"),
        ("k3", "decoder.best_tie", "higher", "decoder"),
        ("column-3-1-2", "decoder.survivors", "none", "decoder"),
        ("column-3-1-2", "decoder.best_numbering", "newest-lowest", "decoder"),
        ("lte-wrap-around", "decoder.wrap_around", [0, 8], "decoder"),
        ("lte-wrap-around", "decoder.wrap_around", 0, "decoder"),
    ],
)
def test_a_setting_that_only_the_model_has_is_refused_by_name(preset, key, value, core):
    with pytest.raises(UnbuildableError, match=re.escape(f"{key} = ")):
        build_cores(build(preset, {key: value}), [core])


@pytest.mark.parametrize(
    "overrides",
    [
        {"code.start_state": 0},
        {"decoder.best_tie": "lower"},
        {"decoder.symbol_cost": "relative"},
        {"decoder.normalisation": "threshold", "decoder.overflow": "saturate"},
    ],
)
def test_spelling_out_what_the_rtl_does_is_accepted(overrides):
    assert len(build_cores(build("k3", overrides))) == 2


def test_the_decoders_keys_do_not_stop_the_encoder():
    assert build_cores(build("gnuradio"), ["encoder"])


def test_a_table_that_no_spec_knows_is_refused():
    design = build("k3")
    with pytest.raises(UnbuildableError, match=r"scrambler\.seed = 5"):
        build_cores(replace(design, given=design.given | {"scrambler": {"seed": 5}}))


def test_specs_list_only_keys_that_exist():
    design = build("k3")
    tables = [*FAMILIES, *(each.options_type for kind in DECODERS.values() for each in kind)]
    tables += [type(each) for each in (design.modem.settings, design.quantiser, design.hardware)]
    keys = {f"{each.table}.{name}" for each in tables for name in each.model_fields}
    known = tuple(f"{each.table}." for each in tables)
    assert {key for spec in SPECS for key in spec.keys if key.startswith(known)} <= keys


def test_a_hardware_key_that_no_chosen_core_reads_is_pointed_out():
    design = build("gf16-c3", {"hardware.fold": 2})
    assert not [note for core in build_cores(design) for note in core.notes if "fold" in note]
    (encoder,) = build_cores(design, ["encoder"])
    assert encoder.notes == ["hardware.fold has no effect on this design's encoder"]


def test_a_new_core_takes_one_line_of_the_registry(monkeypatch):
    design = build("k3")
    repeater = replace(build_cores(design)[0], name="repeater")
    keys = core_specs(design)["decoder"].keys
    spec = CoreSpec("repeater", lambda each: each.code.trellis.q == 2, keys, lambda *_: repeater)
    monkeypatch.setattr(registry, "SPECS", [*SPECS, spec])
    assert [core.name for core in build_cores(design)] == ["encoder", "decoder", "repeater"]
    assert list(core_specs(build("column-3-1-2"))) == ["encoder", "decoder"]
