"""Bytes through an exported top level, with cocotbext-axi's own source and sink."""

import itertools
import json
import os
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotb_tools.runner import get_results, get_runner
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from refmodel.hardware.simulation.simulators.verilator_setup import verilator_environment


def through_axi(folder, top, frames, monkeypatch, simulator):
    """Each frame is (input, output) or (input, output, tuser). Return whether all of them match."""
    job = folder / f"{top}.json"
    rows = [[into.tobytes().hex(), out.tobytes().hex(), *rest] for into, out, *rest in frames]
    job.write_text(json.dumps(rows))
    monkeypatch.delenv("PYTEST_CURRENT_TEST", raising=False)
    for name, value in verilator_environment().items() if simulator == "verilator" else ():
        monkeypatch.setenv(name, value)
    runner = get_runner(simulator)
    runner.build(
        sources=sorted(folder.glob("rtl/*.sv")),
        hdl_toplevel=top,
        defines={"REFMODEL_ASSERTIONS": 1},
        build_dir=folder / top,
        timescale=("1ns", "1ps"),
    )
    environment = {"FRAMES": str(job), "COCOTB_REWRITE_ASSERTION_FILES": ""}  # that is slow
    results = runner.test("tests.hardware.axi_bench", top, extra_env=environment)
    return get_results(results) == (1, 0)


@cocotb.test()
async def frames_match(dut):
    frames, rng = json.loads(Path(os.environ["FRAMES"]).read_text()), random.Random(1)
    source, sink = (
        kind(AxiStreamBus.from_prefix(dut, side), dut.aclk, dut.aresetn, reset_active_level=False)
        for kind, side in ((AxiStreamSource, "s_axis"), (AxiStreamSink, "m_axis"))
    )
    for each in (source, sink):
        each.set_pause_generator(rng.random() < 0.2 for _ in itertools.count())
    dut.aresetn.value = 0
    Clock(dut.aclk, 10, "ns").start(start_high=False)
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    for into, _, *user in frames:
        await source.send(AxiStreamFrame(bytes.fromhex(into), tuser=user[0] if user else 0))
    for _, out, *_ in frames:
        assert (await with_timeout(sink.recv(), 1, "ms")).tdata.hex() == out
