"""Error counts, in a form that adds up over batches and does not grow with them."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.base import Decoded

Metric = Literal["ber", "ser", "fer"]


@dataclass
class Tally:
    """The sums of squares are of each frame's errors, and tell how bursty they are."""

    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    bit_squares: int = 0
    symbol_errors: int = 0
    symbol_squares: int = 0
    extras: dict[str, int] = field(default_factory=dict)  # sums that the decoder reports
    failures: list[list[int]] = field(default_factory=list)  # [frame, bits, symbols], if asked for

    @classmethod
    def of(cls, sent: Array, decoded: Decoded, first_frame: int, lists_failures: bool) -> "Tally":
        """An erasure is a frame error, and its bits are compared like any others."""
        message = decoded.message[:, : sent.shape[1]]
        is_wrong = (sent != message).any(axis=1)
        extras = {
            name: int(counts.sum()) for name, counts in decoded.counts.items() if name != "rank"
        }
        if decoded.erased is not None:
            extras["undetected_errors"] = int((is_wrong & ~decoded.erased).sum())
            extras["erasures"] = int(decoded.erased.sum())
            is_wrong |= decoded.erased
        failed = np.flatnonzero(is_wrong)
        wrong = sent[failed] ^ message[failed]
        bits = np.bitwise_count(wrong).sum(axis=1, dtype=np.int64)
        symbols = np.count_nonzero(wrong, axis=1)
        failures = []
        if lists_failures:
            failures = np.stack([first_frame + failed, bits, symbols], axis=1).tolist()
        bit_sums = int(bits.sum()), int(bits @ bits)
        symbol_sums = int(symbols.sum()), int(symbols @ symbols)
        return cls(len(sent), len(failed), *bit_sums, *symbol_sums, extras, failures)

    def add(self, other: "Tally") -> None:
        self.frames += other.frames
        self.frame_errors += other.frame_errors
        self.bit_errors += other.bit_errors
        self.bit_squares += other.bit_squares
        self.symbol_errors += other.symbol_errors
        self.symbol_squares += other.symbol_squares
        self.failures += other.failures
        for name, count in other.extras.items():
            self.extras[name] = self.extras.get(name, 0) + count

    def moments(self, metric: Metric) -> tuple[int, int]:
        """Return the sum of the frames' errors, and of their squares."""
        if metric == "fer":
            return self.frame_errors, self.frame_errors
        if metric == "ber":
            return self.bit_errors, self.bit_squares
        return self.symbol_errors, self.symbol_squares

    def errors_by_frame(self, metric: Metric) -> dict[int, int]:
        return {
            frame: {"fer": 1, "ber": bits, "ser": symbols}[metric]
            for frame, bits, symbols in self.failures
        }
