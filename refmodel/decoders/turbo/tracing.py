"""Recording what a turbo decoder does to one frame."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.elf import Elf
from refmodel.codes.turbo import TurboCode
from refmodel.decoders.bcjr.decoder import MaxLogMap
from refmodel.decoders.bcjr.engines import ReferencePass
from refmodel.decoders.bcjr.plan import MapRecord
from refmodel.decoders.turbo.exchange import Exchange, GeneralExchange


class TracedExchange:
    """Keeps every extrinsic. `untraced` runs until half-iteration `traced_from`, and then the
    reference, which also keeps records."""

    def __init__(
        self, code: TurboCode, siso: MaxLogMap, untraced: Exchange, traced_from: int
    ) -> None:
        self._bcjr = ReferencePass(*siso.plan_for(code.block_length))
        self._reference = GeneralExchange(code, siso, self._bcjr)
        if siso.plan.engines and traced_from:
            # Only this kernel stores metrics as the reference does.
            untraced = GeneralExchange(code, siso, siso.new_pass(code.block_length, "fast"))
        self._current = untraced if traced_from else self._reference
        self._shape = 1, code.block_length * code.trellis.values_per_symbol
        self._dtype, self._traced_from = siso.output_dtype, traced_from
        self.extrinsics: list[Array] = []
        self.records: list[MapRecord] = []

    def load(self, frames: Array) -> None:
        self._current.load(frames)
        self._reference.load(frames)

    def half_iteration(self, encoder: int, wanted: tuple[str, ...]) -> None:
        if len(self.extrinsics) == self._traced_from > 0:
            self._reference.take_over(self._current, self.extrinsics[-1])
            self._current = self._reference
        self._current.half_iteration(encoder, (*wanted, "extrinsic"))
        extrinsic = np.empty(self._shape, self._dtype)
        self._current.read("extrinsic", extrinsic)
        self.extrinsics.append(extrinsic[0])
        self.records += self._bcjr.records

    def read(self, name: str, target: Array) -> None:
        self._current.read(name, target)

    def passes(self, crc: Elf) -> Array:
        return self._current.passes(crc)
