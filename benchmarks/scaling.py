"""Time and memory at ten times the usual frame length, and ten times the usual batch."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import refmodel
from benchmarks.timing import Job, compare
from benchmarks.viterbi import received

HEADERS = ("Against 1024 frames of 2048 bits", "time", "memory")


def _job(design: refmodel.Design, shape: tuple[int, int]) -> tuple[Job, int]:
    job = Job(partial(design.decode, received(design, shape)[1], threads=1), 1)
    job.run()
    tracemalloc.start()
    job.run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return job, peak


def rows() -> Iterator[tuple[str, ...]]:
    for traceback in (42, "frame"):
        design = refmodel.load("k7", {"quantiser.bits": 3, "decoder.traceback": traceback})
        usual, usual_peak = _job(design, (1024, 2048))
        for name, shape in (("length", (1024, 20480)), ("batch", (10240, 2048))):
            larger, peak = _job(design, shape)
            times = compare(usual, larger, rounds=9)[2]
            yield (
                f"ten times the {name}, traceback {traceback}",
                f"{times:.1f}",
                f"{peak / usual_peak:.1f}",
            )
