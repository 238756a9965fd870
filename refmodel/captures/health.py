"""Whether a decoded result can be trusted. docs/reference/files.md states the rules."""

import math
from array import array
from dataclasses import dataclass, replace

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures import cures
from refmodel.captures.cures import Cure
from refmodel.captures.fit import (
    Excerpt,
    Fit,
    fit_of,
    is_stream,
    penalties,
    start_of,
    window_symbols,
    window_unit,
)
from refmodel.captures.inputs import SoftFile
from refmodel.design.design import Design

_LIKE_NOISE = 0.85  # a ratio of misfit to that of noise
_DOUBTFUL = 0.7
_FEWEST_CHECKS = 160  # below this, a good but noisy frame may fit as badly as noise
_SPREAD = 0.68  # of the samples' sizes, over their mean: 0.76 for noise, and 0.6 at Es/N0 = -1 dB
_KEPT = 3
_RUN = 8


@dataclass(frozen=True)
class Health:
    """The error rate is of the received symbols, against the decoded message encoded again.

    `cure` holds the options under which an input that is not `trusted` decodes.
    """

    trusted: bool
    symbol_error_rate: float | None
    clipped: float | None
    zero: float
    problem: str | None = None
    cure: str | None = None

    def __str__(self) -> str:
        rate = "unknown" if self.symbol_error_rate is None else f"{self.symbol_error_rate:.2%}"
        clipped = "" if self.clipped is None else f"{self.clipped:.1%} are clipped and "
        return f"Symbol error rate {rate}; of the values, {clipped}{self.zero:.1%} are zero."


class Monitor:
    """Sees every frame with its message, and keeps the start and the worst few windows."""

    def __init__(self, design: Design, source: SoftFile) -> None:
        self.design, self._source = design, source
        self._values = self._zero = self._weakest = self._clipped = 0
        self._symbols = self._judged = self._wrong = 0
        self._penalties, self._weights, self._places = array("d"), array("d"), array("q")
        self._worst: list[tuple[float, int, Excerpt]] = []
        self._start: Excerpt | None = None
        self._end: Excerpt | None = None

    def add(self, design: Design, soft: Array, coded: Array, ends: bool = True) -> None:
        """Take frames [frame, value], or a part of a stream that `ends` with them or goes on."""
        costs, weights = penalties(design, soft, coded)
        self._start = self._start or start_of(design, soft)
        if ends and not self._end:
            before = coded.shape[1] - 2 * window_symbols(design)
            before = max(before, 0) // window_unit(design) * window_unit(design)
            is_cut = is_stream(design) and design.modem.is_transparent
            self._end = Excerpt(design, soft[:1, before * is_cut :].copy())
        self._add_windows(design, soft, costs, weights)
        self._symbols, self._values = self._symbols + coded.size, self._values + soft.size
        self._judged += int(np.count_nonzero(weights))
        self._wrong += int(np.count_nonzero(costs))
        self._zero += int(soft.size - np.count_nonzero(soft))
        if not design.quantiser.is_float:
            top = min(map(abs, design.quantiser.soft_range))
            self._clipped += int(np.count_nonzero(soft >= top) + np.count_nonzero(soft <= -top))
            if design.quantiser.is_mid_rise:
                self._weakest += int(np.count_nonzero(np.abs(soft) == 1))

    def health(self) -> Health:
        quantiser = self.design.quantiser
        is_soft = self._source.meaning != "bits" and quantiser.bits not in (1, "float")
        rate = float(self._wrong / self._judged) if self._judged else None
        clipped = float(self._clipped / self._values) if is_soft else None
        found = Health(True, rate, clipped, float(self._zero / self._values))
        problem, cure = self._bad_scale(found) or self._bad_fit(found) or (None, None)
        if problem is None:
            return found
        options = cure.options(self._source) if cure else None
        if cure:
            problem += f" It decodes if {cure.cause}: pass {options}"
        return replace(found, trusted=False, problem=problem, cure=options)

    def _add_windows(self, design: Design, soft: Array, costs: Array, weights: Array) -> None:
        (frames, symbols), code, modem = costs.shape, design.code, design.modem
        size, unit = window_symbols(design), window_unit(design)
        if not self._values:  # a short input is cut finer, so that a slip within it shows
            size = max(min(size, costs.size // 4), size // 8) // unit * unit or unit
        is_cut = symbols >= 2 * size and code.structure == "trellis" and len(code.stages) == 1
        within = np.arange(0, symbols - size + 1, size) if is_cut else np.zeros(1, int)
        group = 1 if is_cut else max(size // symbols, 1)
        rows = np.arange(0, max(frames - group, 0) + 1, group)
        starts = (rows[:, None] * symbols + within).ravel()
        penalty, weight = (
            np.add.reduceat(a.ravel(), starts, dtype=float) for a in (costs, weights)
        )
        misfits = penalty / np.where(weight > 0, weight, 1)
        for index in np.argsort(-misfits, kind="stable")[:_KEPT]:
            row, first = divmod(int(starts[index]), symbols)
            if is_stream(design) and is_cut:
                ends = (modem.points(each) * modem.axes for each in (first, first + size))
                kept = Excerpt(design, soft[row : row + 1, slice(*ends)].copy())
            else:
                step = code.puncturing.steps_within(first) if first else 0
                kept = Excerpt(design, soft[row : row + group], step)
            self._worst.append((misfits[index], len(self._places) + int(index), kept))
        self._worst = sorted(self._worst, key=lambda each: -each[0])[:_KEPT]
        self._penalties.extend(penalty)
        self._weights.extend(weight)
        self._places.extend(self._values + starts * soft.shape[1] // symbols)

    def _bad_scale(self, found: Health) -> tuple[str, Cure | None] | None:
        scale = cures.rescaled(self.design, self._source)
        weak = (self._zero + self._weakest) / self._values
        if scale is None or found.clipped is None or self._start is None:
            return None
        if scale[0] >= 4 and found.clipped > 0.8:
            problem = f"{found.clipped:.0%} of the samples are clipped, so only their signs count."
        elif scale[0] <= 1 / 4 and weak > 0.4:
            level = "the lowest level" if self._weakest else "zero"
            problem = f"{weak:.0%} of the samples are quantised to {level}."
        else:
            return None
        excerpt = cures.requantised(scale[1], self._start, self._source)
        fit = excerpt and fit_of(excerpt)
        if excerpt and fit and fit.ratio > _DOUBTFUL:
            if other := cures.find_cure(excerpt, None, fit, self._source, self._values):
                return problem, scale[1] + other
            if fit.ratio > _LIKE_NOISE and fit.checks >= _FEWEST_CHECKS:
                options = scale[1].options(self._source)
                return f"{problem} Even with {options}, they fit no better than noise.", None
        return problem, scale[1]

    def _bad_fit(self, found: Health) -> tuple[str, Cure | None] | None:
        needed = self._symbols * float(self.design.code.rate)
        if self._judged < needed * 0.98 and found.zero > 0.25:
            return f"{found.zero:.0%} of the values are zero, which leaves too few to decode.", None
        if self._start is None or (start := fit_of(self._start)) is None:
            return None
        if cure := self._offset(self._start):
            return cure, None
        penalty, weight = np.array(self._penalties), np.array(self._weights)
        misfits = penalty / np.where(weight > 0, weight, 1)
        # The encoder's verdict is cheap, but a decoder's own slips spoil it. The fits confirm it.
        kept = [(at, each) for misfit, at, each in self._worst if misfit > _DOUBTFUL * start.chance]
        fits = [(at, each, fit) for at, each in kept if (fit := fit_of(each))]
        bad = [each for each in fits if each[2].ratio > _LIKE_NOISE]
        least = self._least_like_noise(
            (self._judged - needed) * self.design.code.trellis.symbol_bits
        )
        is_like_noise = (
            start.ratio > _DOUBTFUL
            and len(bad) * 2 > len(fits)
            and penalty.sum() > least * start.chance * weight.sum()
        )
        rate = found.symbol_error_rate or 0
        problem = f"the values fit the code no better than noise would ({rate:.1%} are corrected)."
        # A turbo code's misfit is that of its decoder's output, in which one of two parts may hold.
        doubtful = _DOUBTFUL if self.design.code.structure == "trellis" else _DOUBTFUL / 2
        if start.ratio > doubtful and (cure_ := self._cure_of_start(self._start, start)):
            return problem, cure_
        if bad and (part := self._bad_part(misfits, *bad[0], is_like_noise)):
            return part
        if is_like_noise:
            return f"{problem} No change of sign, order, phase or scale helps.", None
        if sign := self._end and cures.wrong_sign(self._start, self._end, self._source):
            return "the frame starts and ends in the wrong state, so its message is inverted.", sign
        return None

    def _least_like_noise(self, checks: float) -> float:
        """A short, weak frame may fit badly by chance, so it gets the benefit of the doubt.

        Samples whose sizes are spread like those of noise get none.
        """
        samples, modem = self._source.first_samples, self.design.modem
        if samples is not None and modem.side == 2 and checks >= _FEWEST_CHECKS / 4:
            sizes = np.abs(samples.ravel()[: 1 << 16]).astype(np.float64)
            sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
            if sizes.size and (sizes / sizes.max()).std() > _SPREAD * (sizes / sizes.max()).mean():
                return _LIKE_NOISE
        return _LIKE_NOISE + 1.2 / math.sqrt(checks) if checks >= _FEWEST_CHECKS else math.inf

    def _cure_of_start(self, start: Excerpt, fit: Fit) -> Cure | None:
        scale = cures.rescaled(self.design, self._source)
        if scale and not 0.8 < scale[0] < 1.25 and scale[1].gain != 1:
            excerpt = cures.requantised(scale[1], start, self._source)
            if excerpt and (better := fit_of(excerpt)):
                if better.evidence >= cures.DECISIVE and better.ratio < fit.ratio - 0.15:
                    return scale[1]
                other = cures.find_cure(excerpt, None, better, self._source, self._values)
                return other and scale[1] + other
        return cures.find_cure(start, self._end, fit, self._source, self._values)

    def _bad_part(
        self, misfits: Array, index: int, worst: Excerpt, fit: Fit, is_like_noise: bool
    ) -> tuple[str, Cure | None] | None:
        """A window of a good, weak capture may fit badly by chance, so one alone is not enough."""
        ratios = misfits / fit.chance if fit.chance else np.sign(misfits)  # a tiny frame has none
        good = np.flatnonzero(ratios[:index] < _DOUBTFUL)
        place = self._places[max(good[-1] + 1, 0) if len(good) else 0]
        problem = f"from about value {place} on, some or all values fit the code as noise would."
        if slip := cures.find_slip(worst, fit):
            count = f"{abs(slip.skip)} value{'s' * (abs(slip.skip) > 1)}"
            problem += f" The stream has slipped there by {count}; the part after it decodes with"
            return f"{problem} {slip.options(self._source)}", None
        if is_like_noise:
            return None
        run = np.convolve(ratios, np.ones(_RUN) / _RUN, "valid").max() if len(ratios) > _RUN else 0
        stands_out = np.quantile(ratios, 0.25) < 0.35 and fit.checks >= _FEWEST_CHECKS / 2
        stands_out &= self.design.code.structure == "trellis"  # any failed turbo frame does
        is_confirmed = fit.ratio > 0.9
        return (problem, None) if is_confirmed and (stands_out or run > 0.93) else None

    def _offset(self, start: Excerpt) -> str | None:
        """Values of one sign are the zero codeword, unless they are another around their mean."""
        soft, quantiser = start.soft, self.design.quantiser
        if (
            soft.min() < 0 < soft.max()
            or soft.min() == soft.max()
            or not self.design.modem.is_transparent
        ):
            return None
        centred = soft - soft.mean()
        if quantiser.peak is not None:
            centred = np.clip(np.rint(centred * 2), -quantiser.peak, quantiser.peak)
        # A stream's values are not checked against the quantiser, and a frame's would be.
        centred = (
            centred if is_stream(self.design) else self.design.quantise(centred / soft.std() / 2)
        )
        fits = (fit_of(replace(start, soft=sign * centred)) for sign in (1, -1))
        if any(fit and fit.evidence >= cures.DECISIVE for fit in fits):
            return (
                "the values all have one sign, and are a codeword only around their mean. Remove "
                "the offset from samples, or read unsigned values --as words, with "
                'quantiser.format = "offset-binary".'
            )
        return None


class WatchedStream:
    """A stream decoder that shows a monitor each part of the input with its symbols."""

    def __init__(self, monitor: Monitor) -> None:
        design = monitor.design
        self._decoder, self._encoder = design.stream_decoder(), design.stream_encoder()
        self._monitor, self._window = monitor, window_symbols(design)
        self._soft: list[Array] = []
        self._coded = np.zeros(0, np.uint8)

    def push(self, piece: Array) -> Array:
        self._soft.append(piece)
        message = self._decoder.push(piece)
        self._show(self._encoder.push(message), ends=False)
        return message

    def finish(self) -> Array:
        message = self._decoder.finish()
        self._show(np.concatenate([self._encoder.push(message), self._encoder.finish()]), ends=True)
        return message

    def _show(self, coded: Array, ends: bool) -> None:
        self._coded = np.concatenate([self._coded, coded])
        # Two windows wait, so that the end of the frame comes with enough before it.
        count = len(self._coded) if ends else (len(self._coded) // self._window - 2) * self._window
        if count > 0:
            soft = np.concatenate(self._soft)
            self._monitor.add(
                self._monitor.design, soft[None, :count], self._coded[None, :count], ends
            )
            self._soft, self._coded = [soft[count:]], self._coded[count:]
