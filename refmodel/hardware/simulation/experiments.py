"""Running a core again on lone frames, to tell its arithmetic, its lengths and its ports apart."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.diagnosis.comparison import FEWEST_CHANGES, Observation
from refmodel.diagnosis.faulty_lengths import near_a_block_end
from refmodel.errors import RefmodelError
from refmodel.hardware.dut_file import Dut
from refmodel.hardware.simulation.adapter import Transfer
from refmodel.hardware.simulation.bench import Bench, Run
from refmodel.hardware.simulation.episodes import Episode
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.hardware.simulation.scoreboard import judge, total
from refmodel.hardware.simulation.user_cores import UserCore

_MOST_HANGS = 12
_FACTORS = (1, -1, 2, -2, 0.5, -0.5, 4, -4, 0.25, -0.25)


@dataclass(frozen=True)
class Finding:
    cause: str
    text: str


@dataclass(frozen=True, eq=False)
class Alone:
    """What a core gives for each frame that comes alone, after a reset and at full rate."""

    transfers: list[Transfer]
    words: list[Array]
    passed: list[bool]
    run: Run

    @classmethod
    def of(cls, bench: Bench, transfers: Sequence[Transfer]) -> "Alone":
        habits = bench.habits.gentlest()
        run = bench.play([Episode(transfers, bench.seed, 0)], habits, _MOST_HANGS)
        epochs = [(record, epoch) for record in run.records for epoch in record.epochs]
        return cls(
            [epoch.transfers[0] for _, epoch in epochs],
            [bench.adapter.read(0, record.beats(epoch, 0))[0].values for record, epoch in epochs],
            [score.failure is None for score in run.scores[: len(epochs)]],
            run,
        )

    def is_whole(self, number: int, bench: Bench) -> bool:
        """Tell whether a frame gave as many symbols as it should."""
        spare = len(self.words[number]) - (bench.latency or 0) - self.transfers[number].required[0]
        return spare >= 0 if bench.adapter.has_latency else spare == 0

    def observation(self, bench: Bench, latency: int | None) -> Observation | None:
        """Frames that lose symbols say nothing of the arithmetic, unless all do."""
        numbers = range(len(self.transfers))
        whole = [number for number in numbers if self.is_whole(number, bench)]
        chosen = whole if 2 * len(whole) >= len(numbers) else numbers
        pairs = [(self.transfers[number], self.words[number]) for number in chosen]
        return observe(bench, pairs, latency)


def observe(
    bench: Bench, pairs: list[tuple[Transfer, Array]], latency: int | None
) -> Observation | None:
    adapter = bench.adapter
    if adapter.role is None or not pairs:
        return None
    lengths = [
        t.required[0]
        if adapter.is_stream
        else len(t.frame.coded if adapter.role == "encoder" else t.frame.expected)
        for t, _ in pairs
    ]
    return Observation(
        adapter.model,
        adapter.role,
        [transfer.given for transfer, _ in pairs],
        [adapter.symbols(transfer, words) for transfer, words in pairs],
        lengths if adapter.has_latency else None,
        latency if adapter.has_latency else None,
        None if isinstance(adapter, UserCore) else [transfer.frame.prior for transfer, _ in pairs],
    )


def length_findings(bench: Bench, alone: Alone, has_cause: bool) -> tuple[list[Finding], bool]:
    """Say so if a frame's length alone tells whether it fails, and whether that explains all."""
    lengths = np.array([each.sizes["length"] for each in alone.transfers])
    whole = np.array([alone.is_whole(number, bench) for number in range(len(lengths))], bool)
    findings, explains = {}, False
    for good in (whole, *[np.array(alone.passed, bool)] * (not has_cause)):
        passing, failing, explains = lengths[good], lengths[~good], False
        if not len(passing) or not len(failing):
            continue
        shorter, longer = (
            failing[failing < passing.min()],
            failing[failing > max(passing.max(), 64)],
        )
        odd = sorted(set(failing.tolist()) - {*shorter.tolist(), *longer.tolist()})
        where = near_a_block_end(bench.adapter.design, odd) if set(odd).isdisjoint(passing) else ""
        if not (explains := not odd or bool(where)):
            continue
        if odd:
            findings[""] = f"{', '.join(map(str, odd))} fail, and others pass.{where}"
        if len(longer):
            findings["longest"] = f"up to {passing.max()} pass, and one of {longer.min()} fails."
        if len(shorter):
            findings["shortest"] = (
                f"{passing.min()} or more pass, and one of {shorter.max()} fails."
            )
    advice = " If that is a known limit of the core, state frame.{} in the DUT file."
    advice *= isinstance(bench.adapter, UserCore)
    texts = (
        f"Frames of length {text}{advice.format(key) * bool(key)}" for key, text in findings.items()
    )
    return [Finding("frame length", text) for text in texts], explains and not has_cause


def description_findings(bench: Bench, alone: Alone) -> list[Finding]:
    """Try the DUT file with the lanes, the tail or the probes described in another way."""
    adapter, failure = bench.adapter, alone.run.score.failure
    if not isinstance(adapter, UserCore) or failure is None:
        return []
    usable = sorted(
        alone.transfers,
        key=lambda each: (
            alone.passed[alone.transfers.index(each)],
            abs(each.sizes["steps"] - 100),
        ),
    )
    frames = [each.frame for each in usable[:3]]
    if failure.signal in adapter.dut.probes.signals:
        name = failure.signal
        for dut, keys in _probe_variants(adapter.dut, name):
            other = UserCore(dut, adapter.design, adapter.wires)
            record = alone.run.records[0]
            left = total(judge(record, bench.latency or 0, other)).failure
            if left is None or left.signal != name:
                return [Finding("probe", f"The probe {name} matches with {keys} in the DUT file.")]
        return []
    for dut, keys in _port_variants(adapter):
        with suppress(RefmodelError, CoreStoppedError):
            other = UserCore(dut, adapter.design, adapter.wires)
            trial = replace(bench, adapter=other, latency=None)
            score = Alone.of(trial, trial.transfers(frames)).run.score
            if score.failure is None and score.changes >= FEWEST_CHANGES:
                return [Finding("ports", f"It passes with {keys} in the DUT file.")]
    return []


def _probe_variants(dut: Dut, name: str) -> Iterator[tuple[Dut, str]]:
    for order, factor in product(("newest-on-top", "newest-lowest"), (None, *_FACTORS)):
        keys: dict[str, Any] = {"state_bits": order}
        texts = [f'probes.state_bits = "{order}"'] * (order != dut.probes.state_bits)
        if factor:
            keys["factor"] = dut.probes.factor | {name: factor}
            keys["offset"] = dut.probes.offset | {name: "any"}
            texts += [f"probes.factor.{name} = {factor}", f'probes.offset.{name} = "any"']
        yield replace(dut, probes=dut.probes.model_copy(update=keys)), " and ".join(texts)


def _port_variants(adapter: UserCore) -> Iterator[tuple[Dut, str]]:
    dut = adapter.dut
    if not adapter.is_stream and not dut.output.tail and adapter.design.code.tail_steps:
        yield dut.varied("output", tail=True), "output.tail = true"
    for strides in product(*([None, *adapter.other_strides(side)] for side in ("input", "output"))):
        varied, texts = dut, []
        for side, stride in zip(("input", "output"), strides, strict=True):
            if stride:
                varied = varied.varied(side, lane_stride=stride)
                texts.append(f"{side}.lane_stride = {stride}")
        if texts:
            yield varied, " and ".join(texts)
