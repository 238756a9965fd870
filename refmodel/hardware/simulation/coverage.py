"""Functional coverage: how often each case was seen to happen, in a run that was compared."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.hardware.simulation.adapter import Adapter, frame_ends
from refmodel.hardware.simulation.added_frames import nearest_length
from refmodel.hardware.simulation.job import Epoch
from refmodel.hardware.simulation.record import Record
from refmodel.hardware.simulation.script import Event, Step
from refmodel.hardware.simulation.stress import LONG_FRAME

_SPANS = {"1_clock": (1, 1), "2_to_999_clocks": (2, 999), "1000_clocks_or_more": (1000, 1 << 62)}


class Coverage:
    """Cases that a core's ports rule out are not counted. Those that its DUT file excuses are."""

    def __init__(self, adapter: Adapter) -> None:
        self._adapter = adapter
        self._groups: dict[str, Counter[str]] = {
            name: Counter() for name in ("handshake", "reset", "frames")
        }
        self._shortest = nearest_length(adapter, 1)
        self._longest = adapter.longest and nearest_length(adapter, adapter.longest)
        self.lengths: set[int] = set()

    def add(self, record: Record) -> None:
        for epoch in record.epochs:
            self._add_input(record, epoch)
            self._add_output(record, epoch)
            self._add_frames(record, epoch)
            if self._adapter.dut.module.reset:
                self._add_reset(record, epoch)
        if self._adapter.dut.module.enable:
            clocks = record.times.max()
            self._count("handshake", enable_low=record.cycle(clocks) - clocks)

    def report(self, events: Mapping[str, int]) -> dict[str, Any]:
        groups = {name: dict(counts) for name, counts in self._groups.items()}
        groups["model"] = {name: n for name, n in events.items() if not name.endswith("_frames")}
        missed = [
            f"{g}.{case}" for g, cases in groups.items() for case, n in cases.items() if not n
        ]
        return groups | {"never_hit": missed}

    def _count(self, group: str, **cases: Any) -> None:
        self._groups[group].update({name: int(np.sum(hits)) for name, hits in cases.items()})

    def _count_spans(self, name: str, clocks: Array) -> None:
        spans = {f"{name}_{span}": (clocks >= a) & (clocks <= b) for span, (a, b) in _SPANS.items()}
        self._count("handshake", **spans)

    def _add_input(self, record: Record, epoch: Epoch) -> None:
        ports, times, job = self._adapter.dut.input.ports, record.times, record.job
        frames = [steps[times[steps] >= 0] for steps in epoch.beat_steps]
        steps = np.concatenate(frames)
        if "valid" in ports:
            within = [times[each[1:] - 1] - times[each[:-1]] for each in frames]
            if any(len(each) > 1 for each in epoch.beat_steps):
                self._count_idles(within, epoch)
            span = np.array(epoch.steps[epoch.watch - epoch.steps[0] :])
            idle = np.setdiff1d(span[(times[span] > times[span - 1])], steps)
            junk = len(idle) if job.allowed.idle_values == "random" else 0
            self._count("handshake", random_inputs_while_idle=junk)
        if "ready" in ports:
            self._count("handshake", input_held_back=times[steps] - times[steps - 1] > 1)

    def _count_idles(self, within: list[Array], epoch: Epoch) -> None:
        self._count_spans("input_idle", np.concatenate(within))
        pairs = zip(within, epoch.transfers, strict=True)
        last = [idles[-1:].any() for idles, each in pairs if len(idles) == len(each.rows) - 1]
        self._count("handshake", input_idle_before_last_beat=last)

    def _add_output(self, record: Record, epoch: Epoch) -> None:
        if "ready" not in self._adapter.dut.output.ports:
            return
        waited = record.clocks[0][record.during(epoch, 0), 1]
        self._count_spans("output_stall", waited)
        if not self._adapter.is_stream:
            ends = frame_ends(epoch.transfers) // self._adapter.output_lanes
            lasts = ends[ends <= len(waited)] - 1
            self._count("handshake", output_stall_on_last_beat=waited[lasts] > 0)
        awaited = epoch.awaited[epoch.awaited < len(waited)]
        self._count("handshake", ready_waited_for_valid=waited[awaited] > 0)

    def _add_frames(self, record: Record, epoch: Epoch) -> None:
        adapter, times = self._adapter, record.times
        seen = (record.during(epoch, 0).stop - record.during(epoch, 0).start) * adapter.output_lanes
        ends = frame_ends(epoch.transfers)
        whole = [each for each, end in zip(epoch.transfers, ends, strict=True) if end <= seen]
        lengths = np.array([each.sizes["length"] for each in whole])
        self.lengths.update(lengths.tolist())
        self._count("frames", whole=len(whole))
        if adapter.design.code.fixed_length is None:
            self._count("frames", shortest=lengths == self._shortest)
            if self._longest:
                self._count("frames", longest_allowed=lengths == self._longest)
            if not self._longest or adapter.design.code.steps(self._longest) >= LONG_FRAME:
                is_long = [each.sizes["steps"] >= LONG_FRAME for each in whole]
                self._count("frames", **{f"of_{LONG_FRAME}_steps_or_more": is_long})
        if not adapter.is_stream:
            starts = np.array(epoch.frame_steps[1 : len(whole)], np.int64)
            self._count("frames", following_another=len(starts))
            if not adapter.dut.input.memory and "data" in adapter.dut.input.ports:
                ended = np.array([each[-1] for each in epoch.beat_steps[: len(starts)]], np.int64)
                self._count("frames", back_to_back=times[starts] == times[ended])

    def _add_reset(self, record: Record, epoch: Epoch) -> None:
        """Count the reset that ends this epoch, if one does."""
        dut, following = self._adapter.dut, epoch.steps.stop
        after = next((e for e in record.epochs if e.steps[0] == following), None)
        times, lanes, part = record.times, self._adapter.output_lanes, record.during(epoch, 0)
        begun = [steps for steps in epoch.beat_steps if len(steps) and times[steps[0]] >= 0]
        started = epoch.transfers[: int(np.count_nonzero(times[epoch.frame_steps] >= 0))]
        ends = np.cumsum([0, *(-(-each.required[0] // lanes) for each in started)])
        seen, is_entering = part.stop - part.start, bool(begun) and times[begun[-1][-1]] < 0
        cases = {"while_idle": not is_entering and seen >= ends[-1]}
        if any(len(steps) > 1 for steps in epoch.beat_steps):
            cases["during_input"] = is_entering
        if epoch.transfers[0].required[0] > lanes:
            cases["during_output"] = seen < ends[-1] and seen not in ends
        if not self._adapter.is_stream:
            cases["after_input"] = not is_entering and seen < ends[-1]
        facts = after.facts if after else {}

        def levels(port: str) -> dict[str, bool]:
            level = facts.get(port)
            return {f"with_{port}_high": level == 1, f"with_{port}_low": level == 0}

        if "valid" in dut.input.ports:
            cases |= levels("valid")
        if "ready" in dut.output.ports:
            cases |= levels("ready")
            kinds, _, places = record.events.T
            cases["with_output_waiting"] = following in places[kinds == Event.RESET_WHILE_OFFERED]
            if "ready" in dut.input.ports:
                clock, step = record.stop(epoch, Event.CUT) or (0, 0)
                is_offered = record.job.steps[step, 0] == Step.UNTIL
                cases["with_input_held_back"] = is_offered and clock > times[step - 1] + 16
        cases["of_1_clock"] = facts.get("reset_clocks") == 1
        self._count("reset", **{name: hit and after is not None for name, hit in cases.items()})
