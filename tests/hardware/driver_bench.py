"""The importable driver and monitor, on the encoder of small_cores.py."""

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles

import refmodel
from refmodel.testbench import Driver, Monitor


@cocotb.test()
async def frames_match(dut):
    design, rng = refmodel.load({"code": {"generators": ["7", "5"]}}), np.random.default_rng(0)
    Clock(dut.clk, 10, "ns").start(start_high=False)
    handshake = {"valid": dut.s_tvalid, "ready": dut.s_tready, "last": dut.s_tlast}
    driver = Driver(dut.clk, dut.s_tdata, **handshake, idle=0.3, junk=True)
    dut.rst.value = 1
    await ClockCycles(dut.clk, 3)
    dut.rst.value = 0
    handshake = {"valid": dut.m_tvalid, "ready": dut.m_tready, "last": dut.m_tlast}
    monitor = Monitor(dut.clk, dut.m_tdata, **handshake, lanes=2, stall=0.3)
    expected = []
    for length in (30, 1, 50):
        message = rng.integers(0, 2, length)
        expected += design.encode(message).tolist()
        await driver.send(message)
    await monitor.wait(len(expected))
    assert (monitor.words, monitor.ends, monitor.problems) == (expected, [64, 70, 174], [])
