"""One frame of a binary trellis code, seen as a linear block code."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from refmodel.algebra.trellis import Termination, Trellis
from refmodel.algebra.words import Array
from refmodel.analysis.distances.free_distance import require_kept_distances
from refmodel.codes.code import Code
from refmodel.codes.elf import Elf
from refmodel.errors import RefmodelError

MAX_STEPS = 1 << 14


@dataclass(frozen=True, eq=False)
class BlockCode:
    """Inversions and a CRC's constants only shift the code, so they play no part here."""

    trellis: Trellis
    termination: Termination
    sent: Array  # [step, output], tail included
    polynomial: int = 1  # of the ELF

    @classmethod
    def of(cls, code: Code) -> "BlockCode":
        if code.trellis.q != 2 or code.structure != "trellis" or code.trellis.n > 32:
            raise RefmodelError(
                "block spectra and bounds take binary convolutional codes of up to 32 outputs"
            )
        code.trellis.require_linear("a block spectrum or bound")
        require_kept_distances(code, "block spectra and bounds")
        if code.fixed_length is None:
            raise RefmodelError("this needs a block: a code.message_length, and frames that end")
        steps = code.steps(code.fixed_length)
        if steps > MAX_STEPS:
            raise RefmodelError(f"a block may have {MAX_STEPS} steps; got {steps}")
        sent = np.resize(code.puncturing.sent, (steps, code.trellis.n))
        return cls(code.trellis, code.termination, sent, code.crc.polynomial if code.crc else 1)

    @property
    def steps(self) -> int:
        return len(self.sent)

    @property
    def tail_steps(self) -> int:
        return self.trellis.tail_steps if self.termination == "zero" else 0

    @property
    def degree(self) -> int:
        return self.polynomial.bit_length() - 1

    @property
    def length(self) -> int:
        return int(self.sent.sum())

    @property
    def dimension(self) -> int:
        return (self.steps - self.tail_steps) * self.trellis.k - self.degree

    @property
    def starts(self) -> int:
        """Codewords start in the states below this one. Unless truncated, they end there too."""
        return self.trellis.num_states if self.termination == "tail-biting" else 1

    @cached_property
    def label_weights(self) -> Array:
        """[step, label]"""
        return (self.sent.astype(np.int64) @ self.trellis.differs.T).astype(np.uint8, order="C")

    @cached_property
    def syndromes(self) -> Array:
        """[step, input]: these XOR to 0 along the words that the ELF admits."""
        table, _ = Elf(self.polynomial).syndromes(self.steps - self.tail_steps, self.trellis.k)
        return np.pad(table, ((0, self.tail_steps), (0, 0)))

    @cached_property
    def tables(self) -> "BlockTables":
        trellis = self.trellis
        return BlockTables(
            trellis.next_state.astype(np.int32),
            trellis.label.astype(np.int32),
            trellis.tail_input.astype(np.int32),
            self.label_weights,
            self.syndromes,
            self.steps - self.tail_steps,
            self.termination == "truncated",
        )


class BlockTables(NamedTuple):
    """A block code as kernels take it."""

    next_state: Array
    label: Array
    tail_input: Array
    weights: Array
    syndromes: Array
    tail_step: int  # from here on, a state takes its tail input alone
    ends_anywhere: bool
