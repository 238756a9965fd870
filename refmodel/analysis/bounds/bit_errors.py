"""Union bounds on the bit error rate of ML decoding of a long frame, on BPSK.

The lightest paths count exactly. The rest are bounded through the transfer function, so these are
true bounds, and there is none where that function diverges.
"""

import math
from collections.abc import Callable

from scipy.optimize import brentq
from scipy.special import bdtrc, erfcx, ndtr

from refmodel.analysis.distances.free_distance import require_kept_distances
from refmodel.analysis.distances.path_spectrum import MAX_WORK, StateDiagram
from refmodel.codes.code import Code
from refmodel.errors import RefmodelError

_EXACT_TERMS = 16


class BitErrorBounds:
    def __init__(self, code: Code) -> None:
        if code.trellis.q != 2 or code.structure != "trellis" or code.crc:
            raise RefmodelError("bit error bounds take binary convolutional codes without an ELF")
        require_kept_distances(code, "bit error bounds")
        if code.puncture_positions is not None:
            raise RefmodelError("bit error bounds need a puncturing that repeats: code.puncture")
        self.paths = StateDiagram(code.trellis, code.periodic_pattern)
        affordable = MAX_WORK // 64 // len(self.paths.edges[0])
        self._beyond = min(self.paths.free_distance + _EXACT_TERMS, affordable) + 1
        self._weights = self.paths.input_weights(self._beyond - 1)
        self._inputs = code.trellis.k * len(code.periodic_pattern)

    def soft(self, esn0: float) -> float | None:
        """For unquantised samples, at a linear Es/N0 for each sent bit."""
        scale = erfcx(math.sqrt(self._beyond * esn0)) / 2
        return self._bound(lambda d: ndtr(-math.sqrt(2 * d * esn0)), math.exp(-esn0), scale)

    def hard(self, crossover: float) -> float | None:
        """For hard decisions. Half of the ties are lost."""

        def loses(distance: int) -> float:
            odd = distance - 1 + distance % 2  # an even distance does no better than the one below
            return float(bdtrc(odd // 2, odd, crossover))

        if crossover >= 0.5:
            return None
        # The ratio of the chance to variable^distance is largest at the first even distance.
        variable, even = 2 * math.sqrt(crossover * (1 - crossover)), self._beyond + self._beyond % 2
        return self._bound(loses, variable, loses(even) / max(variable**even, 1e-300))

    def at(self, esn0_db: float) -> dict[str, float | None]:
        """Both bounds on Gaussian noise, by their names in a result."""
        esn0 = 10 ** (esn0_db / 10)
        return {"ber_bound_soft": self.soft(esn0), "ber_bound_hard": self.hard(_crossover(esn0))}

    def crossings(self, target: float) -> list[float]:
        """Return the Es/N0 in dB at which the soft and the hard bound reach `target`."""

        def excess(db: float, bound: Callable[[float], float | None]) -> float:
            rate = bound(10 ** (db / 10))
            return math.log(max(1.0 if rate is None else rate, 1e-300) / target)

        bounds = (self.soft, lambda esn0: self.hard(_crossover(esn0)))
        return [float(brentq(excess, -45, 20, (bound,), xtol=1e-4)) for bound in bounds]

    def _bound(self, loses: Callable[[int], float], variable: float, scale: float) -> float | None:
        """A path beyond the exact ones wins with a chance of at most scale * variable^distance."""
        exact = sum(weight * loses(distance) for distance, weight in self._weights.items())
        counted = sum(weight * variable**distance for distance, weight in self._weights.items())
        rest = max(self.paths.input_weight_at(variable) - counted, 0)
        bound = float(exact + scale * rest) / self._inputs
        return bound if bound <= 0.5 else None


def _crossover(esn0: float) -> float:
    return float(ndtr(-math.sqrt(2 * esn0)))
