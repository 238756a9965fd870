"""How much likelier received values are as a codeword than as noise of the same sizes.

Evidence is the log of that ratio, in nats. Whatever the sizes, noise reaches an evidence of x with
a chance of at most e^-x, and a codeword falls to -x with about the same chance. A decoder finds
some codeword in anything, so the choice of message is paid for: log q for each of its symbols.
"""

import math
from functools import cached_property

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.code import Code
from refmodel.decoders.forward import can_weigh, growth_over_frames

# The channels that are tried, by their capacity: so far from the code's rate towards 1. The first
# is about the worst on which a code is of any use.
_QUALITIES = np.array([0.1, 0.22, 0.36, 0.52, 0.68, 0.82, 0.93, 0.995])
_TRIED_SCALES = 2.0 ** np.arange(-2, 9.5, 0.5)
_UNUSUAL = np.array([4, 2.5, 1, 0, 0, 0, 0, 0])  # nats against each: few links are run at the edge
_BELIED = 15.0  # and against one that is far noisier than the values' sizes show
_CELL_SYMBOLS, _CELLS = 128, 5  # over which the level is measured
_SAMPLED_VALUES = 2048
_LARGE_PRIME = 2654435761  # a stride that falls in step with no pattern of the code


class Weighed:
    """The decoder's input: values[step, output], or for q > 2, costs[step, output, symbol]."""

    def __init__(self, code: Code, values: Array) -> None:
        self.trellis, self._rate = code.trellis, min(float(code.rate), 0.97)
        # The least odds of any symbol. Errors that the code corrects must not outweigh the rest.
        self._floor = 2 * min(1 - self._rate, 0.5) ** 3 / 25
        self.has_trellis = has_trellis(code)
        if values.ndim == 3:
            values = values - values.min(axis=-1, keepdims=True)
        self.weights = _weights(values)  # [step, output]
        self._values = _levelled(values, self.weights)

    @cached_property
    def scales(self) -> Array:
        """The nats that a unit of the levelled values stands for, on each of the channels."""
        sample = self._values[self._sampled(self.weights > 0)]
        if not sample.size:
            return np.ones(len(_QUALITIES), np.float32)
        shares = _shares(sample, _TRIED_SCALES.astype(np.float32)) + 1e-12
        information = 1 + (shares * np.log(shares)).sum(axis=1).mean(axis=0) / math.log(
            self.trellis.q
        )
        wanted = self._rate + (1 - self._rate) * _QUALITIES
        logs = np.interp(wanted, np.maximum.accumulate(information), np.log(_TRIED_SCALES))
        return np.asarray(np.exp(logs), np.float32)

    @cached_property
    def priors(self) -> Array:
        """The log of how likely each channel is, before any signs are looked at."""
        priors, sample = -_UNUSUAL, np.abs(self._values[self._sampled(self.weights > 0)])
        sizes = self.weights[self._sampled(self.weights > 0)]
        if sample.ndim == 1 and sizes.size and np.mean(sizes == sizes.max()) < 0.5:
            gaussian = 2 * sample.mean() / max(sample.var(), 1e-9)
            priors = priors - _BELIED * (self.scales < min(gaussian / 2, self.scales[-2]))
        return np.asarray(priors)

    def odds(self, steps: slice | Array = slice(None), channel: int | None = None) -> Array:
        """[step, output, symbol, channel]: each symbol's probability, over that of a guess."""
        values = self._values[steps]
        scales = self.scales if channel is None else self.scales[channel : channel + 1]
        flat = self._odds(values.reshape(-1, *values.shape[2:]), scales)
        return flat.reshape(*values.shape[:2], *flat.shape[1:])

    def over_trellis(self, starts: Array, repeats: int = 1) -> Array:
        """[step, channel]: the evidence for all the code's paths together."""
        return growth_over_frames(self.trellis, self.odds(), starts, repeats)

    def along(self, coded: Array) -> tuple[Array, int]:
        """Return the log odds [step, output] of a codeword, and the channel that suits it best."""
        some = self._sampled(self.weights > 0)
        odds = self._odds(self._values[some], self.scales)
        likelihoods = np.log(odds[np.arange(len(odds)), coded[some]]).sum(axis=0)
        channel = int((likelihoods + self.priors).argmax())
        scale = self.scales[channel : channel + 1]
        if self._values.ndim == 2:
            agreement = np.tanh(self._values * (1 - 2 * coded.view(np.int8)) * (scale / 2))
            logs = np.log1p(agreement * np.float32(1 - self._floor))
        else:
            odds = self._odds(self._values.reshape(coded.size, -1), scale)
            logs = np.log(odds[np.arange(coded.size), coded.ravel(), 0]).reshape(coded.shape)
        return logs, channel

    def of_bias(self, steps: Array, channel: int) -> float:
        """Return the evidence that some steps have for no code, but for a likelier symbol.

        Values with an offset, or read in the wrong format, lie near a codeword for that reason.
        """
        some = steps[:: max(1, len(steps) * self._values[0].size // (2 * _SAMPLED_VALUES))]
        if not len(some):
            return 0.0
        values, total = self._values[some], 0.0
        groups = values.swapaxes(0, 1) if values.shape[1] <= 8 else [np.concatenate(values)]
        for group in groups:
            odds = self._odds(group, self.scales[channel : channel + 1])[..., 0].astype(np.float64)
            prior = np.full(self.trellis.q, 1 / self.trellis.q)
            for _ in range(4):
                prior = prior * (odds.T @ (1 / (odds @ prior))) / len(odds)
            fitting = (self.trellis.q - 1) / 2 * math.log(len(odds))
            total += max(float(np.log(odds @ prior).sum()) - fitting, 0.0)
        return total * len(steps) / len(some)

    def _odds(self, symbols: Array, scales: Array) -> Array:
        return np.asarray(
            _shares(symbols, scales) * (self.trellis.q * (1 - self._floor)) + self._floor
        )

    def _sampled(self, flags: Array) -> tuple[Array, ...]:
        """Return some of the places where `flags` hold, spread over all steps and outputs."""
        places = np.flatnonzero(flags)
        count = max(_SAMPLED_VALUES // self.trellis.values_per_symbol, 128)
        if len(places) > count:
            places = places[np.arange(count) * _LARGE_PRIME % len(places)]
        return np.unravel_index(places, flags.shape)


def has_trellis(code: Code) -> bool:
    """Whether all the code's paths can be weighed, and not only the one that was decoded."""
    return code.structure == "trellis" and can_weigh(code.trellis)


def by_step(values: Array) -> Array:
    """Add up [step, output]. numpy is slow to sum a short last axis."""
    return np.asarray(values @ np.ones(values.shape[1], np.float32), np.float64)


def _shares(symbols: Array, scales: Array) -> Array:
    """[value, symbol, scale]: the probabilities that values[value] or costs[value, symbol] give."""
    if symbols.ndim == 1:
        leaning = np.tanh(symbols[:, None] * (scales / 2)) / 2
        return np.stack([0.5 + leaning, 0.5 - leaning], axis=1)
    shares = np.exp(-symbols[..., None] * scales)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))


def _weights(values: Array) -> Array:
    """Return each symbol's size. A few huge floats count for no more than the large ones."""
    sizes = values.mean(axis=-1) if values.ndim == 3 else values
    if values.dtype.kind != "f":
        return np.abs(sizes.astype(np.float32))
    sizes = np.abs(sizes)
    some = sizes[sizes > 0][:: max(1, sizes.size // _SAMPLED_VALUES) | 1]
    top = 2 * np.quantile(some, 0.99, method="lower") if some.size else 1.0
    return np.asarray(np.minimum(sizes / top, 1), np.float32)


def _levelled(values: Array, weights: Array) -> Array:
    """Scale the values to a mean size of 1 among their neighbours, as a gain control would."""
    if values.dtype.kind == "f":  # to the sizes of `weights`
        sizes = values.mean(axis=-1, keepdims=True) if values.ndim == 3 else np.abs(values)
        values = values / np.where(sizes > 0, sizes, 1) * weights.reshape(sizes.shape)
    cell = max(1, _CELL_SYMBOLS // values.shape[1])
    firsts = np.arange(0, weights.size, cell * values.shape[1])
    total, count = (
        np.convolve(np.add.reduceat(each.ravel(), firsts, dtype=np.float32), np.ones(_CELLS))
        for each in (weights, weights > 0)
    )
    gains = (count / np.maximum(total, 1e-30))[_CELLS // 2 :][: len(firsts)].astype(np.float32)
    gains = np.repeat(gains, cell)[: len(values)].reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray(values.astype(np.float32) * gains)
