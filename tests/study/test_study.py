import csv
import json
import math

import pytest
from scipy import stats

import refmodel
from refmodel.api.findings import Findings
from refmodel.api.reports.report import as_html
from refmodel.study.crossing import Goal
from refmodel.study.study import Study

QUICK = ["study", "k7", "--target", "1e-3", "--length", 256, "--errors", 150]


def test_a_loss_matches_its_closed_form(runner):
    """A hard majority of three copies, against their float sum."""
    code = {"generators": ["2", "2", "2"], "constraint_lengths": [2], "termination": "truncated"}
    study = Study(runner, refmodel.load({"code": code}), Goal("ber", 1e-3, 3000), "awgn", 100, 0)
    (row,) = study.measure([{"quantiser.bits": 1}])
    flip = stats.beta.ppf(1e-3, 2, 2)  # 3p^2 - 2p^3 = 1e-3
    ideal = 10 * math.log10(stats.norm.isf(1e-3) ** 2 / 2)
    hard = 10 * math.log10(3 * stats.norm.isf(flip) ** 2 / 2)
    assert row.ideal.ebn0_db == pytest.approx(ideal, abs=0.05)
    assert row.loss.db == pytest.approx(hard - ideal, abs=0.06)
    assert 0.01 < row.loss.high - row.loss.db < 0.06


def test_a_sweep_reports_losses_overflows_and_ranges(cli, tmp_path):
    sweeps = ["--sweep", "quantiser.bits=1,4", "--sweep", "decoder.metric_bits=3,default"]
    study = json.loads(cli(*QUICK, *sweeps, "--json", "--plot", "loss.png").stdout)
    _, hard, narrow, soft = study["designs"]
    assert 1.7 < hard["loss_db"] < 2.4
    assert -0.05 < soft["loss_db"] < 0.1
    assert (narrow["loss_db"], soft["overflows"]) == (None, 0)
    assert narrow["overflows"] > 0
    assert 40 < soft["metric_range"] <= soft["metric_bound"] == 80
    assert 0.14 < soft["step"] < 0.32
    gains = {row["settings"]["gain_db"]: row["loss_db"] for row in study["gain_errors"]["losses"]}
    assert gains[6] > gains[0] < gains[-6]
    assert (
        len(list(csv.DictReader((tmp_path / "study" / "results.csv").read_text().splitlines())))
        == 4
    )
    assert (tmp_path / "loss.png").read_bytes().startswith(b"\x89PNG")

    page = as_html(Findings.from_dict(study | {"command": "<script>alert(1)</script>"}))
    assert "<script" not in page
    assert "http" not in page
    assert page.count("data:image/svg+xml") == 2


def test_the_search_gives_a_design_that_is_ready_to_use(cli, tmp_path):
    study = json.loads(cli(*QUICK, "--max-loss", 0.45, "--json").stdout)
    chosen = study["recommendation"]
    assert chosen["loss_high"] <= 0.45
    assert chosen["bits"] == 3
    tried = [attempt["settings"] for attempt in study["attempts"]]
    for row in study["designs"]:
        if row["cost"] < chosen["cost"] and row["settings"] not in tried:
            assert row["loss_db"] is None or row["loss_db"] > 0.45
    assert refmodel.load(tmp_path / "study" / "design.toml").to_dict() == chosen["design"]
    page = (tmp_path / "study" / "report.html").read_text()
    assert page.index("Use bits 3") < page.index("<img") < page.index("refmodel study k7")


def test_metrics_that_fail_only_on_strong_signals_are_not_recommended(cli):
    design = ["--set", "quantiser.step=0.15", "--set", "decoder.start_state=0"]
    result = cli(
        *QUICK, *design, "--sweep", "decoder.metric_bits=7", "--max-loss", 8, "--json", status=1
    )
    assert [each["verdict"] for each in json.loads(result.stdout)["attempts"]] == [
        "overflows on strong signals"
    ]


def test_simulate_writes_each_kind_of_file(cli, tmp_path):
    outputs = [
        part for suffix in ("json", "csv", "png", "svg") for part in ("-o", f"curve.{suffix}")
    ]
    table = cli("simulate", "k7", "--ebn0", "2:3:0.5,9", "--max-frames", "1e2", *outputs).stdout
    result = json.loads((tmp_path / "curve.json").read_text())
    assert [point["ebn0_db"] for point in result["points"]] == [2, 2.5, 3, 9]
    assert result["command"] == "refmodel simulate k7 --ebn0 2:3:0.5,9 --max-frames 100"
    rows = list(csv.DictReader((tmp_path / "curve.csv").read_text().splitlines()))
    assert [float(row["ber"]) for row in rows] == [point["ber"] for point in result["points"]]
    assert table.splitlines()[-1].count("< ") == 2
    assert "<svg" in (tmp_path / "curve.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate k7", "give one of"),
        ("simulate k7 --ebn0 5:0:1", "takes values such as"),
        ("simulate k7 --ebn0 0:5:0", "takes values such as"),
        ("simulate k7 --ebn0 nan", "takes values such as"),
        ("simulate k7 --ebn0 0:5:1e-12", "1000 values"),
        ("simulate k7 --ebn0 1 --channel bsc", "does not take --ebn0"),
        ("simulate k7 --crossover 2", "from 0 to 1"),
        ("simulate k7 --ebn0 1 --frame-errors 0", "whole number"),
        ("simulate k7 --ebn0 1 -o curve.pdf", "ending in"),
        ("simulate k7 --ebn0 1 --length 99999999", "may have"),
        ("study k7 --sweep decoder.tracebak=9", "did you mean 'traceback'"),
        ("study k7 --sweep quantiser.bits=0:3", "at quantiser.bits=0"),
        ("study k7 --sweep decoder.traceback=1:300", "256 designs"),
        ("study k7 --sweep quantiser.bits", "each key once"),
    ],
)
def test_bad_arguments_are_named(cli, arguments, cause):
    assert cause in cli(*arguments.split(), status=2).stderr
