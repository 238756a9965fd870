"""The whole chain, from source to error count, for a range of frames. Workers run this."""

import json
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from refmodel.algebra.words import Array
from refmodel.channel.base import Channel, Listener, Transmission
from refmodel.channel.modulation import DEMAPPER_KEYS
from refmodel.channel.registry import CHANNELS, USUAL_CHANNEL
from refmodel.design.design import Design
from refmodel.design.loading import build, restarting
from refmodel.errors import RefmodelError
from refmodel.io.cache import KERNEL_LAYERS, fingerprint_of
from refmodel.simd.randomness import RandomStream, from_db
from refmodel.study.tally import Metric, Tally
from refmodel.vectors.stimulus import encodable_length

DEFAULT_LENGTH = 2048
MAX_LENGTH = 1 << 22
_LANES = 64
_TILE_SAMPLES = 5 << 18
_BATCH_BRANCHES = 1 << 28


@cache
def source_fingerprint() -> str:
    """Counts are only mixed if the same source code made them."""
    return fingerprint_of((*KERNEL_LAYERS, "design", "vectors", "study"))


def ideal_of(design: Design) -> Design:
    """Return the float decoder of the same code, which losses are taken against."""
    tables = {"quantiser": {"bits": "float"}, "decoder": design.decoder.ideal_table()}
    return build(design.given | tables)


def table_follows_noise(design: Design) -> bool:
    """Whether a fixed-point decoder gets a new max* table at each noise level, as no core can."""
    if design.quantiser.is_float or not design.decoder.needs_noise_variance:
        return False
    return not design.given["decoder"].keys() & {"noise_variance", "correction"}


def _as_given(design: Design) -> dict[str, Any]:
    """Log-MAP's default widths follow the noise, so the decoder's defaults stay open."""
    tables = design.to_dict()
    if design.decoder.needs_noise_variance:
        tables["decoder"] = design.given["decoder"]
    return tables


@dataclass(frozen=True)
class Link:
    """A design that sends frames of `length` counted symbols through a channel.

    The samples reach the quantiser `gain_db` larger than the design expects.
    """

    tables: str
    length: int
    sent_length: int
    channel_name: str
    channel: Channel  # a worker's registry may lack it
    gain_db: float = 0.0

    @classmethod
    def of(cls, design: Design, channel: str = USUAL_CHANNEL, length: int | None = None) -> "Link":
        design = restarting(design)  # frames are independent here
        if length is not None:
            design.require_sendable(length)
        trellis = design.code.trellis
        usual = DEFAULT_LENGTH if trellis.n <= 32 else max(32, (1 << 15) // trellis.n) * trellis.k
        length = length or encodable_length(design, design.code.message_length or usual)
        if length > MAX_LENGTH:
            raise RefmodelError(f"a simulated frame may have {MAX_LENGTH} symbols; got {length}")
        CHANNELS[channel].check_alphabet(trellis.q)
        sent_length = length
        if design.code.termination == "continuous":
            # A stream runs on, uncounted, until the counted symbols are decided. The float decoder
            # usually takes longest, and using its delay keeps all decoders on the same noise.
            steps = max(each.decoder.window_steps for each in (design, ideal_of(design)))
            sent_length += steps * design.code.trellis.k
        return cls(json.dumps(_as_given(design)), length, sent_length, channel, CHANNELS[channel])

    @property
    def design(self) -> Design:
        return _design(self.tables)

    @property
    def esn0_offset_db(self) -> float:
        """Es/N0 minus Eb/N0."""
        return 10 * math.log10(self.design.esn0_over_ebn0(self.length))

    def size(self, metric: Metric) -> int:
        """The bits, symbols or frames in a frame."""
        bits = self.design.code.trellis.symbol_bits
        return {"fer": 1, "ser": self.length, "ber": self.length * bits}[metric]

    def at_ebn0(self, ebn0_db: float) -> "Trial":
        return Trial(self, self.design.noise_sigma(ebn0_db, self.length))

    def at_esn0(self, esn0_db: float) -> "Trial":
        return Trial(self, self.design.modem.noise_sigma(from_db(esn0_db)))

    def batch_frames(self, done: int) -> int:
        """The frames in the batch that follows `done`. Stopping rules look between batches."""
        design = self.design
        work = design.code.steps(self.length) * design.code.trellis.next_state.size
        quick = max(_BATCH_BRANCHES // (work * design.decoder.passes), design.decoder.least_batch)
        most = max(1, min(quick, (1 << 22) // self.length))
        frames = min(most, max(_LANES, done // 8))
        return frames - frames % _LANES if frames > _LANES else 1 << (frames.bit_length() - 1)


@dataclass(frozen=True)
class Trial:
    link: Link
    noise: float

    @property
    def design(self) -> Design:
        """The link's design, told of the noise if its decoder needs that and was not."""
        design = self.link.design
        if not design.decoder.needs_noise_variance or "noise_variance" in design.given["decoder"]:
            return design
        variance = self.link.channel.noise_variance(design.modem, self.noise)
        return _told(self.link.tables, float(f"{max(variance, 1e-12):.6g}"))


@dataclass(frozen=True)
class Task:
    """Consecutive batches, from edges[i] up to edges[i + 1]. A trial ends at its frame limit."""

    trials: tuple[Trial, ...]
    limits: tuple[int, ...]
    edges: tuple[int, ...]
    seed: str
    lists_failures: bool
    fingerprint: str


def run_task(task: Task) -> tuple[list[list[Tally]], float]:
    """Return the tallies [batch][trial], and the seconds that they took."""
    if task.fingerprint != source_fingerprint():
        raise RefmodelError("a worker has another version of refmodel; install the same everywhere")
    start = time.perf_counter()
    edges = zip(task.edges, task.edges[1:], strict=False)
    return [_run_batch(task, first, last) for first, last in edges], time.perf_counter() - start


def received(
    trials: list[Trial], seed: str, first: int, count: int
) -> tuple[Array, Iterator[Array]]:
    """Return the messages of some frames, and the soft values of trials that share a code."""
    link = trials[0].link
    design, length = link.design, link.length
    q = design.code.trellis.q
    sent_length = link.sent_length
    source = RandomStream.named(seed, "message")
    message = source.symbols(q, count * sent_length, first * sent_length).reshape(count, -1)
    listeners = [
        Listener(trial.link.design.quantiser, trial.noise, from_db(trial.link.gain_db / 2))
        for trial in trials
    ]
    sent = Transmission(design.modem, design.encode(message), first, seed)
    return message[:, :length], link.channel.soft_values(sent, listeners)


def _run_batch(task: Task, first: int, last: int) -> list[Tally]:
    tallies = [Tally() for _ in task.trials]
    sharing: dict[tuple[str, int], list[int]] = defaultdict(list)
    for index, (trial, limit) in enumerate(zip(task.trials, task.limits, strict=True)):
        sharing[_transmitter(trial.link), min(last, limit)].append(index)
    for (_, end), indices in sharing.items():
        trials = [task.trials[index] for index in indices]
        link = trials[0].link
        samples = link.design.samples(link.sent_length)
        # Long frames outgrow the cache anyway, and should still fill the lanes.
        tile = max(1, _TILE_SAMPLES // samples, min(_LANES, 4 * _TILE_SAMPLES // samples))
        if tile > _LANES:
            tile -= tile % _LANES
        for start in range(first, end, tile):
            message, received_soft = received(trials, task.seed, start, min(tile, end - start))
            for index, trial, soft in zip(indices, trials, received_soft, strict=True):
                decoded = trial.design.decode_report(soft, threads=1)
                tallies[index].add(Tally.of(message, decoded, start, task.lists_failures))
    return tallies


@lru_cache(maxsize=1024)
def _transmitter(link: Link) -> str:
    """Links for which this is the same can share their frames and noise."""
    tables = json.loads(link.tables)
    sending = [tables["code"], tables["channel"] | dict.fromkeys(DEMAPPER_KEYS)]
    for stage in link.design.code.stage_tables:
        sending.append({stage.table: tables[stage.table] | dict.fromkeys(stage.receiver_keys)})
    return json.dumps([sending, link.length, link.sent_length, repr(link.channel)], sort_keys=True)


@lru_cache(maxsize=1024)
def _design(tables: str) -> Design:
    return build(json.loads(tables))


@lru_cache(maxsize=1024)
def _told(tables: str, variance: float) -> Design:
    return build(json.loads(tables), {"decoder.noise_variance": variance})
