"""A decoder that expects a preamble of zeros, and the record of that habit."""

import numpy as np

from refmodel.decoders.base import Decoder, NoOptions, Trace
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.habits.keys import KeySpec, Scale
from refmodel.habits.record import Habit, Move, Remedy

KEY = "decoder.preamble_bias"
PREAMBLE_VALUES = 16


class BiasOptions(NoOptions):
    preamble_bias: int = 0


class Biased(Decoder):
    """It adds `preamble_bias` to a frame's first soft values, which makes them lean to 0."""

    algorithm = "biased"
    options_type = BiasOptions

    def decode_frames(self, soft, engine, threads):
        viterbi = Viterbi(self.trellis, self.termination, self.soft_peak, initial_metrics=0)
        return viterbi.decode_frames(soft.then(self.leaning), engine, threads)

    def trace_frame(self, soft, prior, engine):
        return Trace(self.decode(soft, engine=engine))

    def ideal_table(self):
        return {"algorithm": "viterbi"}

    def leaning(self, soft):
        biased = soft.copy()
        biased[:, :PREAMBLE_VALUES] += self.options.preamble_bias
        return np.minimum(biased, self.soft_peak)


def biases(at):
    return ({KEY: bias} for bias in range(at.design.quantiser.peak + 1))


def cause(ours, theirs):
    return "preamble", f"it adds {theirs.decoder.options.preamble_bias} to a frame's first values"


PREAMBLE = Habit(
    name="preamble",
    keys=(KeySpec(KEY, Scale.SOFT_VALUE),),
    applies=lambda design: isinstance(design.decoder, Biased),
    moves=(Move(biases),),
    cause=cause,
    remedy=lambda design: Remedy("expecting no preamble", {KEY: None}),
    mid_stream={KEY: 0},
)
