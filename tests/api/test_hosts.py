"""The interface in a plain script and in a Jupyter kernel, with its workers and simulators."""

import os
import re
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import refmodel

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "study_to_rtl.py"

pytestmark = pytest.mark.slow

# Runs move from threads to processes after a while. This moves at once, and counts the tasks there.
ON_PROCESSES = """
from concurrent.futures import ProcessPoolExecutor
import refmodel
from refmodel.study import workers

with open("starts", "a") as file:
    file.write("x")
workers._THREAD_SECONDS, tasks, submit = 0, [], ProcessPoolExecutor.submit
ProcessPoolExecutor.submit = lambda *arguments: tasks.append(1) or submit(*arguments)
for seconds in (2, 8, 32):
    tasks.clear()
    timed = refmodel.simulate("k7", ebn0=3, max_time=seconds, workers=2).points[0]
    if len(tasks) > 4:
        break
assert len(tasks) > 4
alone = refmodel.simulate("k7", ebn0=3, max_frames=timed.frames, workers=1).points[0]
assert alone.bit_errors == timed.bit_errors
"""


@pytest.fixture(autouse=True)
def _this_checkout(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)


def run_script(path):
    done = subprocess.run([sys.executable, path], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def run_cells(*cells):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    nbclient.NotebookClient(notebook, timeout=600, kernel_name="python3").execute()
    return [cell.outputs for cell in notebook.cells]


def test_the_example_goes_from_a_study_to_verilog(simulator):
    assert "PASS" in run_script(EXAMPLE)
    chosen = refmodel.load("build/k7/study/design.toml").to_dict()
    assert refmodel.read_vectors("build/k7/golden").design.to_dict() == chosen
    assert refmodel.load("build/k7/rtl/design.toml").to_dict() == chosen


def test_worker_processes_do_not_run_a_script_again():
    Path("script.py").write_text(ON_PROCESSES)
    assert run_script("script.py") == ""
    assert Path("starts").read_text() == "x"


def test_a_decoder_that_only_the_script_knows_stays_on_threads():
    Path("script.py").write_text(
        "import refmodel\n"
        "from refmodel.design.registry import DECODERS\n"
        "from refmodel.study import workers\n"
        "from tests.decoders.toy_decoder import Exhaustive\n"
        "DECODERS['trellis'].append(Exhaustive)\n"
        "workers._THREAD_SECONDS = 0\n"
        "keys = {'code.message_length': 6, 'decoder.algorithm': 'exhaustive'}\n"
        "curve = refmodel.simulate('k3', overrides=keys, ebn0=2, max_time=10, workers=2)\n"
        "print(curve.points[0].stopped_by)\n"
    )
    assert run_script("script.py") == "time\n"


def test_a_notebook_runs_the_example_and_shows_its_results(simulator):
    cells = re.split(r"(?m)^(?=# %%)", EXAMPLE.read_text())[1:]
    *steps, workers, table, figure, verdict = run_cells(
        *cells, ON_PROCESSES, "study", "study.plot()", "verdict"
    )
    assert all(output.name == "stdout" for outputs in steps for output in outputs)
    assert workers == []
    assert "<table>" in table[0].data["text/html"]
    assert "On fresh noise" in table[0].data["text/plain"]
    assert "image/png" in figure[0].data
    assert "PASS" in verdict[0].data["text/html"]
