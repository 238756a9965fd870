"""Running a core again on lone frames, to tell its arithmetic, its lengths and its ports apart."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress, product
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
from refmodel.hardware.simulation.record import epochs_of
from refmodel.hardware.simulation.reports import CoreStoppedError
from refmodel.hardware.simulation.scoreboard import judge, total
from refmodel.hardware.simulation.user_cores import UserCore

_MOST_HANGS = 12
_FACTORS = (1, -1, 2, -2, 0.5, -0.5, 4, -4, 0.25, -0.25)


@dataclass(frozen=True)
class Clue:
    cause: str
    text: str


@dataclass(frozen=True, eq=False)
class Alone:
    """What a core gives for each frame that comes alone, after a reset and at full rate."""

    transfers: list[Transfer]
    words: list[Array]
    passed: Array
    whole: Array  # whether each gave as many symbols as it should
    run: Run

    @classmethod
    def of(cls, bench: Bench, transfers: Sequence[Transfer]) -> "Alone":
        gentlest = bench.allowances.gentlest()
        run = bench.play([Episode(transfers, bench.seed, 0)], gentlest, _MOST_HANGS)
        epochs = epochs_of(run.records)
        played = [epoch.transfers[0] for _, epoch in epochs]
        words = [record.output(epoch) for record, epoch in epochs]
        passed = np.array([score.failure is None for score in run.scores[: len(epochs)]], bool)
        needed = np.array([each.required[0] for each in played]) + (bench.latency or 0)
        spare = np.array([len(each) for each in words]) - needed
        whole = spare >= 0 if bench.adapter.has_latency else spare == 0
        return cls(played, words, passed, whole, run)

    @property
    def lengths(self) -> Array:
        return np.array([each.sizes["length"] for each in self.transfers])

    @property
    def pairs(self) -> list[tuple[Transfer, Array]]:
        return list(zip(self.transfers, self.words, strict=True))

    def observation(self, bench: Bench, latency: int | None) -> Observation | None:
        """Frames that lose symbols say nothing of the arithmetic, unless most do."""
        whole = list(compress(self.pairs, self.whole))
        return observe(bench, whole if 2 * len(whole) >= len(self.words) else self.pairs, latency)


def observe(
    bench: Bench, pairs: list[tuple[Transfer, Array]], latency: int | None
) -> Observation | None:
    adapter = bench.adapter
    if adapter.role is None or not pairs:
        return None
    lengths = [
        t.required[0] if adapter.is_stream else adapter.symbol_count(t.frame) for t, _ in pairs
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


def length_findings(bench: Bench, alone: Alone, has_cause: bool) -> tuple[list[Clue], bool]:
    """Say so if a frame's length alone tells whether it fails, and whether that explains all."""
    rules = _length_rules(bench, alone.lengths, alone.whole)
    # Unless the arithmetic accounts for them, wrong symbols count too, and not only lost ones.
    wider = {} if has_cause else _length_rules(bench, alone.lengths, alone.passed)
    findings = []
    for key, rule in (rules | wider).items():
        findings.append(Clue("frame length", f"Frames of length {rule}{excuse(bench, key)}"))
    return findings, bool(wider)


def _length_rules(bench: Bench, lengths: Array, is_good: Array) -> dict[str | None, str]:
    """Describe all the failing lengths, or none. Each rule is under the key that states it."""
    passing, failing = lengths[is_good], lengths[~is_good]
    if not len(passing):
        return {}
    shorter, longer = failing[failing < passing.min()], failing[failing > max(passing.max(), 64)]
    rules: dict[str | None, str] = {}
    if odd := sorted(set(failing.tolist()) - {*shorter.tolist(), *longer.tolist()}):
        where = near_a_block_end(bench.adapter.design, odd) if set(odd).isdisjoint(passing) else ""
        if not where:
            return {}
        rules[None] = f"{', '.join(map(str, odd))} fail, and others pass.{where}"
    if len(longer):
        rules["frame.longest"] = f"up to {passing.max()} pass, and one of {longer.min()} fails."
    if len(shorter):
        rules["frame.shortest"] = f"{passing.min()} or more pass, and one of {shorter.max()} fails."
    return rules


def excuse(bench: Bench, key: str | None) -> str:
    """Return a sentence on the key that excuses a fault, if there is a DUT file to put it in."""
    if key and isinstance(bench.adapter, UserCore):
        return f" If that is a known limit of the core, state {key} in the DUT file."
    return ""


def description_findings(bench: Bench, alone: Alone) -> list[Clue]:
    """Try the DUT file with the lanes, the tail or the probes described in another way."""
    adapter, failure = bench.adapter, alone.run.score.failure
    if not isinstance(adapter, UserCore) or failure is None:
        return []
    if failure.signal in adapter.dut.probes.signals:
        name = failure.signal
        for dut, keys in _probe_variants(adapter.dut, name):
            other = UserCore(dut, adapter.design, adapter.wires)
            record = alone.run.records[0]
            left = total(judge(record, bench.latency or 0, other)).failure
            if left is None or left.signal != name:
                return [Clue("probe", f"The probe {name} matches with {keys} in the DUT file.")]
        return []
    # Three frames will do: those that failed first, and of a middling length.
    distances = np.array([abs(each.sizes["steps"] - 100) for each in alone.transfers])
    frames = [alone.transfers[i].frame for i in np.lexsort((distances, alone.passed))[:3]]
    for dut, keys in _port_variants(adapter):
        with suppress(RefmodelError, CoreStoppedError):
            other = UserCore(dut, adapter.design, adapter.wires)
            trial = replace(bench, adapter=other, latency=None)
            score = Alone.of(trial, trial.transfers(frames)).run.score
            if score.failure is None and score.changes >= FEWEST_CHANGES:
                return [Clue("ports", f"It passes with {keys} in the DUT file.")]
    return []


def _probe_variants(dut: Dut, name: str) -> Iterator[tuple[Dut, str]]:
    for order, factor in product(("newest-on-top", "newest-lowest"), (None, *_FACTORS)):
        keys: dict[str, Any] = {"state_bits": order}
        texts = [] if order == dut.probes.state_bits else [f'probes.state_bits = "{order}"']
        if factor:
            keys["factor"] = dut.probes.factor | {name: factor}
            keys["offset"] = dut.probes.offset | {name: "any"}
            texts += [f"probes.factor.{name} = {factor}", f'probes.offset.{name} = "any"']
        yield dut.varied("probes", **keys), " and ".join(texts)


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
