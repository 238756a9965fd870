"""A cocotb test of your own, with refmodel's driver and scoreboard. Run it with Python."""

import sys
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.runner import get_results, get_runner

import refmodel
from refmodel.testbench import Driver, Monitor, Scoreboard

HERE = Path(__file__).absolute().parent


@cocotb.test()
async def decodes_as_the_model_does(dut):
    design, rng = refmodel.load(HERE / "design.toml"), np.random.default_rng(0)
    sent = design.transmit(design.encode(rng.integers(0, 2, 500)))
    soft = design.quantise(sent + rng.normal(0, 0.8, sent.shape))

    Clock(dut.clock, 10, "ns").start()
    driver = Driver(dut.clock, [dut.sample_a, dut.sample_b], valid=dut.enable, idle=0.2)
    dut.reset_n.value = 0
    await ClockCycles(dut.clock, 2)
    dut.reset_n.value = 1
    monitor = Monitor(dut.clock, dut.bit_out, valid=dut.bit_valid)

    await driver.send(design.quantiser.to_words(soft))
    await monitor.wait(500)

    scoreboard = Scoreboard(design, "decoder")
    scoreboard.add(soft, monitor.words, counted=480)  # the last bits are still in the core
    assert scoreboard.check() == 480
    assert not monitor.problems


if __name__ == "__main__":
    runner, top = get_runner("icarus"), "small_viterbi"
    runner.build(
        sources=[HERE / f"{top}.v"], hdl_toplevel=top, timescale=("1ns", "1ps"), always=True
    )
    tests, failures = get_results(runner.test(test_module="own_test", hdl_toplevel=top))
    sys.exit(failures or not tests)
