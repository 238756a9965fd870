"""The manual says what the code does."""

import re
import subprocess
import sys

import click
import pytest

from manual import DOCS, PAGES, ROOT, examples, generated, keys, modules, python, timing
from refmodel.cli.main import main
from refmodel.design.presets import PRESETS

CORE_PAGES = [page for page in PAGES if page.parent.name == "cores" and page.stem != "README"]


def each_of(pages):
    names = [page.relative_to(ROOT).as_posix() for page in pages]
    return pytest.mark.parametrize("page", pages, ids=names)


def reference(*names):
    return "".join((DOCS / "reference" / f"{name}.md").read_text() for name in names)


@each_of([page for page in PAGES if "<!-- [[[cog" in page.read_text()])
def test_the_generated_parts_are_up_to_date(page):
    assert generated.regenerated(page, simulates=False) == page.read_text(), "run make reference"


@pytest.mark.slow
@each_of(CORE_PAGES)
def test_a_core_s_timing_is_that_of_a_simulation(page, tmp_path, monkeypatch):
    committed = timing.IMAGES
    monkeypatch.setattr(timing, "IMAGES", tmp_path)
    assert generated.regenerated(page) == page.read_text(), "run make reference"
    drawn = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert drawn
    assert drawn == {name: (committed / name).read_bytes() for name in drawn}


@pytest.mark.slow
@each_of(list(filter(examples.has_examples, PAGES)))
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("REFMODEL_THREADS", "1")  # the tests themselves fill the cores
    assert [(each.command, each.printed) for each in examples.run(page, tmp_path)] == []


def test_every_command_in_the_manual_parses():
    lines = [line for page in PAGES for line in examples.command_lines(page)]
    assert len(lines) > 80
    for name, *arguments in lines:
        main.commands[name].make_context(name, arguments)
    with pytest.raises(click.UsageError):
        main.commands["info"].make_context("info", ["k3", "--sett"])


def test_every_key_preset_and_class_is_in_the_reference():
    shown = reference("design-file", "dut-file")
    for kind in keys.tables().values():
        if kind.__module__.startswith("refmodel."):
            for key in keys.own_keys(kind):
                assert keys.keys(kind.__name__, only=key).splitlines()[-1] in shown
    assert set(PRESETS) <= set(re.findall(r"(?m)^\| `(\S+)` \|", reference("presets")))
    headings = re.findall(r"(?m)^#+ `(\w+)`$", reference("functions", "classes"))
    assert {name.removeprefix("testbench.") for name in python.public()} <= set(headings)


def test_every_stage_has_its_ranges_ports_and_timing_on_a_page():
    specs = "".join(path.read_text() for path in ROOT.glob("refmodel/hardware/cores/**/*.py"))
    stages = set(re.findall(r'(?:Stage\(\s*|_core\(design, )"(rm_\w+)"', specs))
    pages = "".join(page.read_text() for page in CORE_PAGES)
    assert len(stages) > 20
    for module in stages:
        assert f'interface("{module}")' in pages
        assert f"timing/{module}.svg" in pages
        for each in modules.declarations(module):
            if (each.kind, each.width) == ("parameter", "int"):
                states_a_range = r"from [\dK]|up to|0: |or -1|a prime|1, 2, 4 or 8"
                assert re.search(states_a_range, each.comment), (module, each.name)


@pytest.mark.parametrize(
    ("block", "printed"),
    [
        ("```console\n$ echo one; echo two\n...\ntwo\n```", []),
        ("```console\n$ echo one\ntwo\n```", ["one\n"]),
        ('```text title="a"\none\n```\n```console\n$ cat a\n```', ["one\n"]),
        ("<!-- not run -->\n```sh\nfalse\n```", []),
        ("```sh\nfalse | cat\ntrue\n```", None),
        ("```python\nx = 1\n```\n```python\nassert x == 2\n```", None),
    ],
)
def test_an_example_that_is_wrong_is_found(tmp_path, block, printed):
    (page := tmp_path / "page.md").write_text(block)
    if printed is None:
        with pytest.raises(RuntimeError, match="this failed"):
            examples.run(page, tmp_path)
    else:
        assert [each.printed for each in examples.run(page, tmp_path)] == printed


def build_site(root, out):
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", out]
    return subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)


def test_the_site_builds_with_a_search_index(tmp_path):
    done = build_site(ROOT, tmp_path)
    assert done.returncode == 0, done.stderr
    assert "traceback_block" in (tmp_path / "search" / "search_index.json").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("link", ["gone.md", "README.md#gone", "../rtl/gone.sv"])
def test_a_broken_link_fails_the_build(tmp_path, link):
    for name in ("docs", "manual"):
        (tmp_path / name).mkdir()
    (tmp_path / "manual" / "site.py").write_text((ROOT / "manual" / "site.py").read_text())
    settings = (ROOT / "mkdocs.yml").read_text().partition("nav:")[0]
    (tmp_path / "mkdocs.yml").write_text(settings)
    (page := tmp_path / "docs" / "README.md").write_text("# Here\n[A link](README.md#here)\n")
    assert build_site(tmp_path, "site").returncode == 0
    page.write_text(f"# Here\n[A link]({link})\n")
    done = build_site(tmp_path, "site")
    assert (done.returncode, "gone" in done.stderr) == (1, True)
