"""The cocotb test behind `cosim --dut`. It records what a core does, and judges nothing."""

import json
import os
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, RisingEdge

from .monitors import find
from .ports import Driver, Monitor

_SIGNALS = ("data", "valid", "ready", "last", "erasure")
_PERIOD_NS = 10


def _with_handles(dut: Any, keys: dict[str, Any]) -> dict[str, Any]:
    def handles(paths: str | list[str]) -> Any:
        return find(dut, paths) if isinstance(paths, str) else [find(dut, each) for each in paths]

    return {key: handles(value) if key in _SIGNALS else value for key, value in keys.items()}


async def _record(dut: Any, job: dict[str, Any], result: dict[str, Any]) -> None:
    clock, reset = find(dut, job["clock"]), find(dut, job["reset"])
    for path, value in job["constants"].items():
        find(dut, path).value = value
    driver = Driver(clock, **_with_handles(dut, job["input"]), patience=job["patience"])
    output = Monitor(clock, **_with_handles(dut, job["output"]))
    probes = {
        name: Monitor(clock, **_with_handles(dut, keys)) for name, keys in job["probes"].items()
    }
    Clock(clock, _PERIOD_NS, "ns").start(start_high=False)

    async def time_the_first_output() -> None:
        start = get_sim_time("ns")
        while not output.words:
            await RisingEdge(clock)
        result["latency"] = round((get_sim_time("ns") - start) / _PERIOD_NS) - 1

    for number, run in enumerate(job["runs"]):
        reset.value = job["reset_level"]
        await ClockCycles(clock, job["reset_clocks"])
        reset.value = 1 - job["reset_level"]
        await RisingEdge(clock)
        for monitor in (output, *probes.values()):
            monitor.clear()
        if number == 0:
            cocotb.start_soon(time_the_first_output())
        try:
            for words, erased in run["frames"]:
                await driver.send(words, erased)
            await output.wait(run["outputs"], patience=job["patience"])
        except TimeoutError as error:
            output.problems.append(str(error))
        seen = {"words": output.words, "ends": output.ends, "problems": output.problems[:1]}
        result["runs"].append(
            seen | {"probes": {name: each.words for name, each in probes.items()}}
        )
        output.clear()
        for probe in probes.values():
            probe.clear()
        if seen["problems"] or not seen["words"]:
            break


@cocotb.test()
async def records_the_core(dut: Any) -> None:
    path = Path(os.environ["REFMODEL_JOB"])
    result: dict[str, Any] = {"runs": [], "latency": None, "error": None}
    try:
        await _record(dut, json.loads(path.read_text()), result)
    except (LookupError, ValueError, TypeError) as error:
        result["error"] = str(error.args[0])
    path.with_name("result.json").write_text(json.dumps(result))
