"""Filling in a MAP decoder's widths. docs/background/arithmetic.md proves the defaults."""

from dataclasses import dataclass
from decimal import Context, Decimal
from functools import lru_cache

from refmodel.algebra.trellis import Trellis
from refmodel.decoders.bcjr.arithmetic import MapArithmetic
from refmodel.decoders.bcjr.options import SCALE_BITS, MaxLogOptions
from refmodel.errors import RefmodelError

_LONGEST_TABLE = 1 << 14


@dataclass(frozen=True)
class WordLengths:
    """The bounds that the inputs imply, for soft values up to `peak`."""

    trellis: Trellis
    peak: int
    options: MaxLogOptions
    correction: tuple[int, ...]

    @property
    def _sign_bits(self) -> int:
        """A bit's soft value has a sign, and a larger symbol's costs have none."""
        return 1 if self.trellis.q == 2 else 0

    @property
    def prior_bits(self) -> int:
        input_bits = (self.peak - self._sign_bits).bit_length() + self._sign_bits
        return self.options.prior_bits or input_bits + 2

    @property
    def prior_range(self) -> tuple[int, int]:
        half = 1 << (self.prior_bits - 1)
        return (-half, half - 1) if self._sign_bits else (0, 2 * half - 1)

    @property
    def largest_branch(self) -> int:
        return self.trellis.n * self.peak + self.trellis.k * max(map(abs, self.prior_range))

    @property
    def largest_step(self) -> int:
        """How far one step can move two metrics apart."""
        return self.largest_branch + max(self.correction, default=0) * (self.trellis.num_inputs - 1)

    @property
    def spread(self) -> int:
        # Unless the code is linear, two paths that reach the tail apart may stay apart through it.
        tail = 0 if self.trellis.is_linear else self.trellis.tail_steps
        return (self.trellis.mixing_steps + tail) * self.largest_step

    @property
    def log_margin(self) -> int:
        folds = self.trellis.next_state.size.bit_length()
        return len(self.correction) + max(self.correction, default=0) * folds

    @property
    def ordered_metric_bits(self) -> int:
        """The least width at which no comparison of modulo metrics can err."""
        return max(self.spread, self.largest_step).bit_length() + 2

    @property
    def wraps(self) -> bool:
        return self.options.normalisation == "modulo"

    @property
    def safe_bits(self) -> dict[str, int]:
        infinity = max(3 * self.spread, self.spread + self.largest_step) + self.log_margin + 1
        output = 2 * self.spread + self.largest_step + self.log_margin
        metric_bits = (infinity - 1).bit_length() + 2 if self.wraps else infinity.bit_length()
        return {
            "branch_bits": max(2, self.largest_branch.bit_length()),
            "metric_bits": max(2, metric_bits),
            "output_bits": max(2, output.bit_length() + self._sign_bits),
        }

    @property
    def chosen_bits(self) -> dict[str, int]:
        return {key: getattr(self.options, key) or safe for key, safe in self.safe_bits.items()}

    def arithmetic(self, scale: float, feeds_back: bool) -> MapArithmetic:
        """A decoder that `feeds_back` also saturates its extrinsics to the a-priori range."""
        bits = self.chosen_bits
        peak = (1 << (bits["output_bits"] - self._sign_bits)) - 1
        return MapArithmetic(
            branch_bits=bits["branch_bits"],
            metric_bits=bits["metric_bits"],
            output_peak=peak,
            extrinsic_peak=min(peak, self.prior_range[1]) if feeds_back else peak,
            wraps=self.wraps,
            scale=round(scale * 2**SCALE_BITS),
            correction=self.correction,
        )


@lru_cache(maxsize=64)
def correction_table(nats: float) -> tuple[int, ...]:
    """Return round(ln(1 + e^(-d nats)) / nats) for d = 0, 1, ... up to its first zero.

    >>> correction_table(0.25)
    (3, 2, 2, 2, 1, 1, 1, 1, 1, 0)
    """
    if nats < 16 / _LONGEST_TABLE:
        raise RefmodelError(
            f"one unit of the decoder's input is worth only {nats:.2g} nats, too fine for a max* "
            "table; use a larger quantiser.step, or float input"
        )
    context, unit = Context(prec=20), Decimal(repr(nats))
    table: list[int] = []
    while not table or table[-1]:
        gain = context.ln(1 + context.exp(-len(table) * unit))
        table.append(int(context.divide(gain, unit) + Decimal("0.5")))
    return tuple(table)
