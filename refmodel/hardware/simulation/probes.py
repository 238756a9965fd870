"""The internal signals of a user's decoder, beside the model's."""

from fractions import Fraction

import numpy as np

from refmodel.algebra.words import UNDEFINED, Array
from refmodel.decoders.viterbi.defaults import newest_lowest
from refmodel.design.design import Design
from refmodel.errors import RefmodelError, did_you_mean
from refmodel.hardware.simulation.adapter import Words
from refmodel.hardware.simulation.lanes import Lanes
from refmodel.hardware.simulation.wiring import WatchedStream, Wiring, WordField
from refmodel.vectors.stimulus import encodable_length

_IMPOSSIBLE = -1  # no unsigned word equals it


class UserProbes:
    """Each is `factor` times the model's signal plus `offset`, modulo its own width.

    With an offset of "any", each step's values are taken relative to its first.
    """

    def __init__(self, wiring: Wiring, model: Design) -> None:
        self._probes, self._model = wiring.dut.probes, model
        message = np.zeros(encodable_length(model, 1), np.uint8)
        known = model.trace(model.quantise(model.transmit(model.encode(message)))).signals
        fields, low = [], 0
        for name, signal in self._probes.signals.items():
            if name not in known:
                raise RefmodelError(
                    f"the model has no signal {name!r}; {did_you_mean(name, known)}"
                )
            widths, count = wiring.widths(signal), known[name].values.shape[1]
            lanes = Lanes(f"probes.signals.{name}", widths[:count], count, None)
            fields.append(WordField(name, low + lanes.columns, known[name].index))
            low += sum(widths)
        self.stream = WatchedStream(self._probes.valid, list(self._probes.signals.values()), fields)
        self.lanes = len(fields[0].columns)

    def expected(self, given: Array) -> list[Array]:
        signals, trellis, found = self._model.trace(given).signals, self._model.code.trellis, []
        wraps = self._model.decoder.to_table().get("normalisation") == "modulo"
        for field in self.stream.fields:
            signal, name = signals[field.name], field.name
            values, span = signal.values.astype(np.int64), 1 << (signal.bits or 0)
            if self._probes.state_bits == "newest-lowest" and signal.index == "state":
                values = values[:, newest_lowest(trellis)]
            if name not in self._probes.factor | self._probes.offset:
                found.append(values.ravel() % span)
                continue
            offset = self._probes.offset.get(name, 0)
            if offset == "any":
                values = values - values[:, :1]
                values = (values + span // 2) % span - span // 2 if wraps else values
            factor = Fraction(self._probes.factor.get(name, 1)).limit_denominator(1024)
            scaled, rest = np.divmod(values.ravel() * factor.numerator, factor.denominator)
            scaled = (scaled + (0 if offset == "any" else offset)) % (1 << field.columns.shape[1])
            found.append(np.where(rest == 0, scaled, _IMPOSSIBLE))
        return found

    def related(self, seen: list[Words]) -> list[Words]:
        for number, field in enumerate(self.stream.fields):
            if self._probes.offset.get(field.name) == "any":
                values = seen[number].values.reshape(-1, len(field.columns))
                relative = (values - values[:, :1]) % (1 << field.columns.shape[1])
                values = np.where(values == UNDEFINED, UNDEFINED, relative)
                seen[number] = Words(values.ravel(), seen[number].clocks)
        return seen
