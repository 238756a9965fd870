"""The random-coding union bound of Polyanskiy, Poor and Verdu, for BPSK on AWGN.

It uses the saddlepoint approximation of Font-Segura, Vazquez-Vilar, Martinez, Guillen i Fabregas
and Lancho. The pairwise prefactor is folded into the rate before the saddle is found, which is
closer to a direct estimate at short lengths. Rates and exponents are in nats.
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import erfcx, expit, logsumexp

from refmodel.algebra.words import Array

_STEP = 1e-3
_LOWEST_RHO, _HIGHEST_RHO = -0.9, 4.0


def rcu(length: int, dimension: int, ebn0_db: float) -> float:
    """Return the bound on the codeword error rate of 2^dimension random words of `length` bits."""
    amplitude = math.sqrt(2 * dimension / length * 10 ** (ebn0_db / 10))
    rate = (dimension * math.log(2) + math.log1p(-(2.0**-dimension))) / length
    channel = _Gallager(amplitude)

    def effective_rate(rho: float) -> float:
        """With the factor by which one random word's chance falls short of its Chernoff bound."""
        tilt = min(max(rho, 0.0), 1.0)
        factor = (1 + tilt) / math.sqrt(2 * math.pi * length * channel.curvature(tilt))
        return rate + min(math.log(factor), 0.0) / length

    def leading(rho: float) -> float:
        exponent = length * (rho * effective_rate(rho) - channel.exponent(rho))
        return math.exp(exponent) / math.sqrt(1 + max(rho, 0.0))

    def excess(rho: float) -> float:
        return channel.slope(rho) - effective_rate(rho)

    if excess(_LOWEST_RHO) <= 0:
        return 1.0
    if excess(_HIGHEST_RHO) >= 0:
        return min(1.0, leading(1.0))
    rho = brentq(excess, _LOWEST_RHO, _HIGHEST_RHO)
    fall = channel.slope(rho - _STEP) - channel.slope(rho + _STEP)
    spread = math.sqrt(length * fall / (2 * _STEP))
    bound = leading(rho) * (_psi(rho * spread) + _psi((1 - rho) * spread))
    if rho < 0:
        bound += 1.0
    elif rho > 1:
        bound += leading(1.0)
    return min(1.0, max(bound, 0.0))


def rcu_crossing(length: int, dimension: int, target: float) -> float | None:
    """Return the Eb/N0 in dB that reaches `target`, or None if random codes never do."""
    low = -3.0
    for high in np.arange(-2.0, 16.0):
        if rcu(length, dimension, high) < target:
            return float(brentq(lambda x: rcu(length, dimension, x) - target, low, high, xtol=1e-5))
        low = high
    return None


def _psi(value: float) -> float:
    return math.copysign(float(erfcx(abs(value) / math.sqrt(2))) / 2, value)


class _Gallager:
    """Gallager's function of y = ±amplitude + unit noise, by the trapezium rule."""

    def __init__(self, amplitude: float) -> None:
        self._amplitude = amplitude
        self._y = np.linspace(-amplitude - 12, amplitude + 12, 4001)

    def exponent(self, rho: float) -> float:
        return -float(logsumexp(self._tilted(rho))) - math.log(self._y[1] - self._y[0])

    def slope(self, rho: float) -> float:
        return (self.exponent(rho + _STEP) - self.exponent(rho - _STEP)) / (2 * _STEP)

    def curvature(self, rho: float) -> float:
        """The variance of the log-likelihood under the tilted distribution."""
        llr, tilted = 2 * self._amplitude * self._y, self._tilted(rho)
        chance = expit(llr / (1 + rho))
        return float(np.exp(tilted - logsumexp(tilted)) @ (chance * (1 - chance) * llr**2))

    def _tilted(self, rho: float) -> Array:
        plus = -((self._y - self._amplitude) ** 2) / 2 / (1 + rho)
        minus = -((self._y + self._amplitude) ** 2) / 2 / (1 + rho)
        mean = np.logaddexp(plus, minus) - math.log(2)
        return np.asarray((1 + rho) * mean - math.log(2 * math.pi) / 2)
