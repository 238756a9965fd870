"""Results depend neither on the workers nor on interruptions."""

import json
import os
import signal
import subprocess
import sys
import time
import tracemalloc

import distributed
import pytest

import refmodel
from refmodel.api.points import measure_points
from refmodel.study.chain import Link, Task, run_task
from refmodel.study.checkpoint import Checkpoint
from refmodel.study.runner import Runner, Stop
from refmodel.study.workers import start_workers

LINK = Link.of(refmodel.load("k7"))
LONG = ["simulate", "k7", "--ebn0", "3,4.6", "--frame-errors", "200", "--json"]


def points(runner):
    return measure_points(runner, LINK, "ebn0_db", [2, 4], Stop(frame_errors=150), seed=3)


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, "the run ended too soon to interrupt"
        assert time.monotonic() < deadline
        time.sleep(0.02)


def start(*arguments):
    command = [sys.executable, "-m", "refmodel", *LONG, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def is_under_way(checkpoint):
    return checkpoint.exists() and len(Checkpoint(checkpoint).entries) == 2


@pytest.fixture(scope="module")
def unbroken():
    with start_workers(1) as workers:
        return measure_points(Runner(workers), LINK, "ebn0_db", [3, 4.6], Stop(200, 488282), seed=0)


def test_threads_and_processes_give_the_result_of_one_worker(runner):
    with start_workers(3) as workers:
        assert points(Runner(workers)) == points(runner)
        deadline = time.monotonic() + 120
        while workers.submit(os.getpid).result() == os.getpid():
            assert time.monotonic() < deadline
            time.sleep(0.1)
        assert points(Runner(workers)) == points(runner)


def test_a_trial_gives_the_same_alone_and_in_company(runner):
    others = [Link.of(refmodel.load(name, {"quantiser.bits": 3})) for name in ("k7", "k4")]
    requests = [
        (link.at_ebn0(3 + i / 2), Stop(40 + 30 * i, 3000)) for i, link in enumerate([LINK, *others])
    ]
    together = [outcome.tally for outcome in runner.run(requests, "seed")]
    assert together == [Runner(runner.workers).run([each], "seed")[0].tally for each in requests]


def test_each_stopping_rule(runner):
    def stopped(stop):
        return measure_points(runner, LINK, "ebn0_db", [3.5], stop, seed=0)[0]

    assert stopped(Stop(frames=77)).frames == 77
    assert 30 <= stopped(Stop(frame_errors=30)).frame_errors < 45
    assert stopped(Stop(seconds=0.05)).stopped_by == "time"


@pytest.mark.parametrize(
    "interruption", [signal.SIGKILL, pytest.param(signal.SIGINT, marks=pytest.mark.slow)]
)
def test_a_killed_and_resumed_run_equals_an_unbroken_one(tmp_path, unbroken, interruption):
    checkpoint = tmp_path / "run.json"
    process = start("--checkpoint", checkpoint, "--workers", 1)
    wait_for(lambda: is_under_way(checkpoint), process)
    process.send_signal(interruption)
    assert "Traceback" not in process.communicate()[1]
    saved = [entry["tally"]["frames"] for entry in Checkpoint(checkpoint).entries.values()]
    assert max(saved) < unbroken[1].frames
    output, messages = start("--checkpoint", checkpoint).communicate()
    assert "Resuming" in messages
    assert json.loads(output)["points"] == [point.to_dict() for point in unbroken]
    assert not checkpoint.exists()


def test_stored_counts_are_used_only_for_the_same_design(runner):
    def frame_errors(link, seed=0):
        return measure_points(runner, link, "ebn0_db", [20], Stop(frames=64), seed)[0].frame_errors

    assert frame_errors(LINK) == 0
    for entry in runner.checkpoint.entries.values():
        entry["tally"]["frame_errors"] = 7
    assert frame_errors(LINK) == 7
    assert frame_errors(LINK, seed=1) == 0
    assert frame_errors(Link.of(refmodel.load("k7", {"decoder.tie": "higher"}))) == 0


def test_another_file_is_not_taken_for_a_checkpoint(cli, tmp_path):
    (tmp_path / "mine.json").write_text("{}")
    assert "not an intact checkpoint" in cli(*LONG, "--checkpoint", "mine.json", status=2).stderr
    assert (tmp_path / "mine.json").read_text() == "{}"


@pytest.mark.slow
def test_dask_gives_the_local_result_although_a_worker_is_killed(tmp_path, unbroken):
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        cluster.get_client() as client,
    ):
        checkpoint = tmp_path / "run.json"
        process = start("--scheduler", cluster.scheduler_address, "--checkpoint", checkpoint)
        wait_for(lambda: is_under_way(checkpoint) and any(client.processing().values()), process)
        busy = max(client.processing().items(), key=lambda each: len(each[1]))[0]
        victim = next(each for each in cluster.workers.values() if each.worker_address == busy)
        victim.process.process._process.kill()
        assert process.poll() is None
        output, messages = process.communicate(timeout=200)
    assert process.returncode == 0, messages
    assert json.loads(output)["points"] == [point.to_dict() for point in unbroken]


@pytest.mark.slow
def test_a_cluster_without_workers_says_so():
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        pytest.warns(refmodel.RefmodelWarning, match="no workers"),
        start_workers(scheduler=cluster.scheduler_address) as workers,
    ):
        assert workers.count() == 1


def test_a_worker_with_other_code_is_refused():
    with pytest.raises(refmodel.RefmodelError, match="another version"):
        run_task(Task((LINK.at_ebn0(1),), (1,), (0, 1), "0", False, "other"))


def test_memory_does_not_grow_with_the_run(runner):
    def peak(frames):
        tracemalloc.start()
        runner.run([(LINK.at_ebn0(2), Stop(frames=frames))], "memory")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(64)
    assert peak(30_000) < 1.2 * peak(6000)
