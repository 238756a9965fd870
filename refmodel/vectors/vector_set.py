"""A set of frames with everything that a testbench compares."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from refmodel.algebra.words import Array, signed_dtype, unsigned_dtype
from refmodel.decoders.base import Signal, SoftDecoder, Trace
from refmodel.design.design import Design
from refmodel.errors import RefmodelError
from refmodel.vectors.stimulus import (
    Stimulus,
    burst_length,
    default_length,
    encodable_length,
    stimuli,
    stimulus_lengths,
)

MAX_STEPS = 1 << 22
MAX_STORED_VALUES = 2 * 10**8
# A frame's objects and its line of the manifest take 2 KB, and a value takes up to 8 bytes.
_FRAME_OVERHEAD = 200


@dataclass(frozen=True, eq=False)
class Frame:
    """`expected` is the decoder's output, which differs from `message` where it errs.

    `signals` has the decoder's other ports, if any, and its internal signals, if asked for.
    """

    kind: str
    message: Array
    coded: Array
    soft: Array
    expected: Array
    signals: dict[str, Signal] = field(default_factory=dict)

    @property
    def prior(self) -> Array | None:
        """The a-priori values, shaped as a decoder takes them, if it takes any."""
        values = self.signals["prior"].values if "prior" in self.signals else None
        return values if values is None or values.shape[1] > 1 else values.ravel()


@dataclass(frozen=True, eq=False)
class VectorSet:
    """A set's frames, with the seed and options in `stimulus` and the `events` that it hits."""

    design: Design
    frames: list[Frame]
    stimulus: dict[str, Any]
    events: dict[str, int]


def generate(
    design: Design,
    seed: int = 0,
    *,
    frames: int = 4,
    length: int | None = None,
    ebn0_db: float = 2.0,
    directed: bool = True,
    traces: bool = False,
    on_frame: Callable[[], object] = lambda: None,
) -> VectorSet:
    """Build a set. The same design and arguments always give the same one."""
    if length is not None:
        design.require_sendable(length)
    length = length or default_length(design)
    others = stimulus_lengths(design, length, directed)
    if not frames and not others:
        raise RefmodelError("a set needs noisy frames, directed frames or both")
    _require_size(design, Counter(others) + Counter({length: frames}), traces)

    built, events, current = [], Counter[str](), design
    for stimulus in stimuli(design, seed, frames, length, ebn0_db, directed):
        frame, hit = decoded_frame(current, stimulus, traces)
        built.append(frame)
        events.update(hit | _input_events(current, frame))
        current = current.following(len(frame.message))
        on_frame()
    events["back_to_back_frames"] = len(built) - 1
    settings = {"seed": seed, "noisy_frames": frames, "length": length, "ebn0_db": ebn0_db}
    return VectorSet(design, built, settings | {"directed": directed}, dict(events))


def from_captures(design: Design, captures: list[Array]) -> VectorSet:
    """Build a set from received frames. Each message is taken to be the decoded one."""
    lengths, current = [], design
    for soft in captures:
        lengths.append(current.message_length_of(len(soft)))
        current = current.following(lengths[-1])
    _require_size(design, Counter(lengths), traces=True)
    frames, events = [], Counter[str]()
    for current, soft in zip(design.series(lengths), captures, strict=True):
        message = current.decode(soft)
        stimulus = Stimulus("capture", message, current.encode(message), soft)
        frame, hit = decoded_frame(current, stimulus, traces=True)
        frames.append(frame)
        events.update(hit)
    return VectorSet(design, frames, {}, dict(events))


def decoded_frame(
    design: Design, stimulus: Stimulus, traces: bool, is_golden: bool = True
) -> tuple[Frame, dict[str, int]]:
    """A golden vector is worth a second opinion, so it is decoded with both engines."""
    engine = design.decoder.golden_engine if is_golden else "fast"
    trace = design.trace(stimulus.soft, stimulus.prior, engine=engine)
    if is_golden and not _kernel_agrees(design, stimulus, trace):
        raise RuntimeError("the reference and the fast kernel disagree; please report this design")
    signals = {
        name: signal if signal.is_port else narrowed(signal)
        for name, signal in trace.signals.items()
        if traces or signal.is_port
    }
    if design.has_demapper:
        demapped = design.demap(stimulus.soft).reshape(len(stimulus.coded), -1)
        is_llr = design.code.trellis.q == 2
        signals["demapped"] = Signal(demapped, design.modem.bits, "element", is_llr, is_port=True)
    sent = (stimulus.message, stimulus.coded, stimulus.soft)
    return Frame(stimulus.kind, *sent, trace.message, signals), trace.events


def narrowed(signal: Signal) -> Signal:
    """Return the signal in the least type that holds its bits."""
    if signal.bits is None:
        return signal
    largest = (1 << (signal.bits - 1)) - 1
    dtype = signed_dtype(largest) if signal.is_signed else unsigned_dtype(signal.bits)
    return replace(signal, values=signal.values.astype(dtype, copy=False))


def stored_values(design: Design, length: int, traces: bool) -> int:
    """Return the values that a set holds for a frame with a message of this length."""
    code, decoder = design.code, design.decoder
    coded, samples = code.coded_length(length), design.samples(length)
    count = 2 * length + coded + 2 * samples  # with the expected message and the erasure flags
    if design.has_demapper:
        count += coded * code.trellis.values_per_symbol
    if isinstance(decoder, SoftDecoder):
        ports = 3 if decoder.takes_prior else 2
        count += ports * code.word_length(length) * code.trellis.values_per_symbol
    if design.receiver.monitors:
        count += design.receiver.port_count * length
    return count + (decoder.traced_values(code.steps(length)) if traces else 0)


def at_phase_of(design: Design, frame: Frame) -> Frame:
    """Return the frame punctured as this design does it, with the same pattern of errors."""
    coded, soft = design.encode(frame.message), frame.soft
    if not np.array_equal(coded, frame.coded):
        old_coded, soft = (np.resize(each, len(coded)) for each in (frame.coded, soft))
        inverted = -soft.astype(np.float64)
        if not design.quantiser.is_float:
            inverted = inverted.clip(*design.quantiser.soft_range)
        soft = np.where(coded == old_coded, soft, inverted).astype(soft.dtype)
    stimulus = Stimulus(frame.kind, frame.message, coded, soft, frame.prior)
    return decoded_frame(design, stimulus, traces=False, is_golden=False)[0]


def with_traces(design: Design, frame: Frame) -> Frame:
    """Add the internal signals that a stored frame lacks. What it has stays as it is."""
    return replace(frame, signals=design.trace(frame.soft, frame.prior).signals | frame.signals)


def _kernel_agrees(design: Design, stimulus: Stimulus, trace: Trace) -> bool:
    if "posterior" not in trace.signals:
        report = design.decode_report(stimulus.soft)
        same_rank = (
            "rank" not in report.counts
            or report.counts["rank"] == trace.signals["rank"].values.item()
        )
        return bool(same_rank) and np.array_equal(trace.message, report.message)
    fast = design.decode_soft(stimulus.soft, stimulus.prior)
    # Float Log-MAP goes through exp and log, whose last bits differ between libraries.
    return all(
        np.allclose(
            getattr(fast, name).ravel(), trace.signals[name].values.ravel(), rtol=1e-10, atol=1e-8
        )
        for name in ("posterior", "extrinsic")
    ) and (design.quantiser.is_float or np.array_equal(trace.message, fast.message))


def _require_size(design: Design, lengths: Counter[int], traces: bool) -> None:
    """`lengths` counts the frames of each message length."""
    trellis = design.code.trellis
    limit = MAX_STEPS // trellis.values_per_symbol // -(-trellis.n // 32)
    steps = sum(count * design.code.steps(length) for length, count in lengths.items())
    if steps > limit:
        raise RefmodelError(
            f"a set may have {limit} trellis steps, and this one would have {steps}; use fewer or "
            "shorter frames"
        )
    values = sum(
        count * (stored_values(design, length, traces) + _FRAME_OVERHEAD)
        for length, count in lengths.items()
    )
    if values > MAX_STORED_VALUES:
        raise RefmodelError(
            f"a set {'with traces ' if traces else ''}may have {MAX_STORED_VALUES} values, and "
            f"this one would have {values}; use fewer or shorter frames"
        )


def _input_events(design: Design, frame: Frame) -> dict[str, int]:
    quantiser, soft = design.quantiser, frame.soft
    wrong = np.sign(soft) * design.quantise(design.transmit(frame.coded) * 1e9) < 0
    edges = np.flatnonzero(np.diff(wrong, prepend=False, append=False))
    events: dict[str, Any] = {
        "erasures": np.count_nonzero(soft == 0),
        "bursts": np.count_nonzero(edges[1::2] - edges[::2] >= burst_length(design)),
        "shortest_frames": len(frame.message) == encodable_length(design, 1),
        "decoding_errors": np.count_nonzero(frame.message != frame.expected),
    }
    if not quantiser.is_float:
        low, high = quantiser.soft_range
        events["full_scale_inputs"] = np.count_nonzero(np.abs(soft.astype(int)) >= min(-low, high))
        events["most_negative_inputs"] = np.count_nonzero(
            soft == (high if quantiser.positive else low)
        )
    return {name: int(count) for name, count in events.items()}
