"""Whether a decoded result can be trusted, and why not. docs/reference/files.md has the rules."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from refmodel.captures import cures
from refmodel.captures.cures import Cure, Rescaling
from refmodel.captures.decoding import Decoding
from refmodel.captures.faults import DECISIVE, Fault
from refmodel.captures.fit import fit, window_values
from refmodel.captures.inputs import SoftFile
from refmodel.captures.judge import Judgement, Span
from refmodel.captures.seams import Ends, hides_sign
from refmodel.captures.trials import Advice, Trials, find_slip

_MOST_NAMED = 3
_BETTER, _FAR_BETTER = 1.1, 1.25  # factors on the evidence
_WORDING = {
    Fault.NOISE: "the values fit the code no better than noise would",
    Fault.WEAK: "the signal is too weak to decode",
    Fault.ZEROS: "most of the values are zero, which leaves too few to decode",
    Fault.CONSTANT: "the message is constant, as it is for a stuck input or an offset",
    Fault.ERASED: "the frames fail their check",
    Fault.DECODER: "the values fit the code, but what this decoder makes of them does not",
    Fault.ENDS: "the frames do not start and end as they should, as after a slip or a wrong sign",
    Fault.UNDECIDED: "it is too short to tell from noise",
}


@dataclass(frozen=True)
class Stretch:
    """The soft values from `start` up to `end`, and the message symbols that they give."""

    start: int
    end: int
    message_start: int
    message_end: int
    trusted: bool


@dataclass(frozen=True)
class Health:
    """The error rate is of the received symbols, against the decoded message encoded again.

    The input is `trusted` if all its `stretches` are. One that is too short to tell from noise
    is neither `judged` nor trusted. `cure` holds options with which a bad one decodes.
    """

    trusted: bool
    symbol_error_rate: float | None
    clipped: float | None
    zero: float
    problem: str | None = None
    cure: str | None = None
    judged: bool = True
    stretches: list[Stretch] = field(default_factory=list)

    def __str__(self) -> str:
        rate = "unknown" if self.symbol_error_rate is None else f"{self.symbol_error_rate:.2%}"
        clipped = "" if self.clipped is None else f"{self.clipped:.1%} are clipped and "
        return f"Symbol error rate {rate}; of the values, {clipped}{self.zero:.1%} are zero."


def verdict(health: Health) -> str | None:
    """Return what a user must be told, unless the input was judged and is good."""
    if health.trusted:
        return None
    if not health.judged:
        return f"the result could not be judged: {health.problem}"
    if any(stretch.trusted for stretch in health.stretches):
        return f"parts of the result are not to be trusted: {health.problem}"
    return f"the result is not to be trusted: {health.problem}"


def health_of(decoding: Decoding, source: SoftFile) -> Health:
    return _Examination(decoding, source).health()


class _Examination:
    def __init__(self, decoding: Decoding, source: SoftFile) -> None:
        self._design, self._decoding, self._source = decoding.design, decoding, source
        self._judgement: Judgement = decoding.judge.judgement()
        self._scale = cures.rescaled(self._design, source)
        is_soft = source.meaning != "bits" and self._design.quantiser.bits not in (1, "float")
        self._found = Health(
            trusted=True,
            symbol_error_rate=decoding.wrong / decoding.symbols if decoding.symbols else None,
            clipped=decoding.clipped / decoding.values if is_soft else None,
            zero=decoding.zero / decoding.values,
            stretches=self._stretches(self._judgement.spans),
        )

    def health(self) -> Health:
        judgement, spans = self._judgement, self._judgement.spans
        if found := self._bad_scale():
            return found
        if judgement.has_wrong_ends:
            return self._bad_ends()
        good = sum(span.end - span.start for span in spans if not span.fault)
        if judgement.is_good:
            return self._better_reading() or self._found
        if 2 * good < self._decoding.values and (advice := self._cure_of_fit()):
            return self._all_bad(self._misfit(), advice)
        if good:
            return replace(self._found, trusted=False, problem=" ".join(self._parts()))
        fault = _main_fault(spans)
        if fault == Fault.UNDECIDED:
            return replace(self._all_bad(f"{_WORDING[fault]}."), judged=False)
        if offset := self._offset():
            return self._all_bad(offset)
        if fault == Fault.NOISE:
            return self._all_bad(
                f"{self._misfit()} No change of sign, order, phase or scale helps."
            )
        return self._all_bad(f"{_WORDING[fault]}.")

    def _stretches(self, spans: list[Span]) -> list[Stretch]:
        """Count the soft values as the file does, and join neighbours that are trusted alike."""
        stretches, skip = [], self._source.skip
        for is_bad, group in itertools.groupby(spans, key=lambda span: bool(span.fault)):
            joined = list(group)
            first, last = joined[0], joined[-1]
            start, end = max(first.start + skip, 0), max(last.end + skip, 0)
            stretches.append(Stretch(start, end, first.message_start, last.message_end, not is_bad))
        return stretches

    def _all_bad(self, problem: str, advice: Advice | None = None) -> Health:
        spans = [span._replace(fault=Fault.NOISE) for span in self._judgement.spans]
        found = replace(
            self._found, trusted=False, problem=problem, stretches=self._stretches(spans)
        )
        if advice is None:
            return found
        cure, options = advice.best.cure, advice.best.cure.options(self._source)
        subject = "It" if advice.best.is_trusted.mean() > 0.85 else "A part of it"
        if advice.rival:
            return replace(
                found,
                problem=f"{problem} {subject} decodes if {_causes(cure)} ({options}), and to other "
                f"bits if {_causes(advice.rival)} ({advice.rival.options(self._source)}). Nothing "
                "in it tells which is right.",
            )
        if advice.hides_sign:
            problem += " A stream of this code does not show its sign, so check that yourself."
        problem += f" {subject} decodes if {_causes(cure)}: pass {options}"
        return replace(found, problem=problem, cure=options)

    def _trials(self) -> Trials:
        return Trials(self._design, self._source, self._judgement, self._decoding.values)

    def _usual(self, base: Cure | None = None) -> Iterator[Cure]:
        usual = cures.usual_causes(self._design, self._source)
        usual = itertools.chain(cures.frame_shifts(self._design, self._source), usual)
        return usual if base is None else itertools.chain([base], (base + each for each in usual))

    def _misfit(self) -> str:
        return f"{_WORDING[Fault.NOISE]} ({self._found.symbol_error_rate or 0:.1%} are corrected)."

    def _bad_scale(self) -> Health | None:
        scale, decoding = self._scale, self._decoding
        clipped, weak = self._found.clipped, (decoding.zero + decoding.weakest) / decoding.values
        if scale is None or clipped is None:
            return None
        if scale.factor >= 4 and clipped > 0.8:
            problem = f"{clipped:.0%} of the samples are clipped, so only their signs count."
        elif scale.factor <= 1 / 4 and weak > 0.4:
            level = "the lowest level" if decoding.weakest else "zero"
            problem = f"{weak:.0%} of the samples are quantised to {level}."
        else:
            return None
        ended_otherwise = (scale.cure + each for each in cures.terminations(self._design))
        tried = itertools.chain(ended_otherwise, self._usual(scale.cure))
        if advice := self._trials().advice(tried, better_by=None):
            return self._all_bad(problem, advice)
        options = scale.cure.options(self._source)
        return self._all_bad(f"{problem} Even with {options}, they cannot be told from noise.")

    def _bad_ends(self) -> Health:
        ends, termination = self._judgement.ends, self._design.code.termination
        is_start_right = ends.start > max(ends.negated_start, 0)
        if termination == "zero" and is_start_right and ends.negated_end > max(ends.end + 7, 1):
            return self._all_bad(
                "it starts in the encoder's known state and ends in the opposite one, as it does "
                "if the sign changes on the way. If it has no tail, set code.termination."
            )
        problem = _wrong_ends(ends, termination)
        tried = itertools.chain(cures.terminations(self._design), self._usual())
        advice = self._trials().advice(tried, better_by=None)
        if advice is None:
            problem += "; check code.termination and the sign"
        return self._all_bad(f"{problem}.", advice)

    def _gain_error(self) -> Rescaling | None:
        """Return the scale, if it is far enough off to matter to a demapper."""
        scale = self._scale
        if scale is None or scale.cure.gain == 1 or 0.8 < scale.factor < 1.25:
            return None
        return scale

    def _cure_of_fit(self) -> Advice | None:
        trials = self._trials()
        if advice := trials.advice(self._usual(), _FAR_BETTER):
            return advice
        if scale := self._gain_error():
            return trials.advice(self._usual(scale.cure), _FAR_BETTER)
        return None

    def _better_reading(self) -> Health | None:
        """What fits only as a weak signal would may be a strong one that is read wrongly."""
        if scale := self._gain_error():
            problem = f"the samples are {scale.factor:.2g} times as large as the demapper expects."
            if advice := self._trials().advice([scale.cure], _FAR_BETTER):
                return self._all_bad(problem, advice)
        is_doubtful = self._judgement.channel <= 1 or self._source.meaning == "words"
        if not is_doubtful or not self._decoding.wrong or self._design.code.structure != "trellis":
            return None
        singles = (each for each in self._usual() if len(each.causes) == 1)
        advice = self._trials().advice(itertools.islice(singles, 24), _BETTER)
        problem = "the values fit the code, but far less well than in another reading."
        return self._all_bad(problem, advice) if advice else None

    def _parts(self) -> Iterator[str]:
        """Yield the sentences that place the bad stretches and the good ones."""
        stretches = self._found.stretches
        bad = [each for each in stretches if not each.trusted]
        for number, stretch in enumerate(bad[:_MOST_NAMED]):
            spans = [
                span
                for span in self._judgement.spans
                if span.fault and stretch.message_start <= span.message_start <= stretch.message_end
            ]
            fault = _main_fault(spans)
            start = "From" if number else "from"
            yield f"{start} about value {stretch.start} to {stretch.end}, {_WORDING[fault]}."
            if fault == Fault.NOISE and (slip := self._slip(spans[0])):
                count = "1 value" if abs(slip.skip) == 1 else f"{abs(slip.skip)} values"
                options = slip.options(self._source)
                yield f"The stream has slipped there by {count}; that part decodes with {options}."
        if len(bad) > _MOST_NAMED:
            yield f"There are {len(bad)} such stretches, which --json lists."
        good = [each for each in stretches if each.trusted]
        longest = sorted(good, key=lambda each: each.start - each.end)[:_MOST_NAMED]
        unit = "bits" if self._design.code.trellis.q == 2 else "symbols"
        for each in sorted(longest, key=lambda each: each.start):
            yield (
                f"Values {each.start} to {each.end} can be trusted, and give message {unit} "
                f"{each.message_start} to {each.message_end}."
            )
        code = self._design.code
        if len(good) > 1 and not code.fixed_length and hides_sign(code.trellis):
            yield "This code does not show a change of sign in a bad stretch, so check for one."

    def _slip(self, span: Span) -> Cure | None:
        excerpts = self._judgement.excerpts
        soft = next((excerpts[at] for at in excerpts if span.start <= at < span.end), None)
        return None if soft is None or self._design.synchroniser else find_slip(self._design, soft)

    def _offset(self) -> str | None:
        """Values of one sign are the zero codeword, unless they are another around their mean."""
        design, head = self._design, self._source.head.values
        if head is None or design.has_demapper:
            return None
        soft = head.ravel()[: 2 * window_values(design)]
        if soft.min() < 0 < soft.max() or soft.min() == soft.max():
            return None
        centred = design.quantise((soft - soft.mean()) / soft.std())
        if max(fit(design, centred), fit(design, -centred)) < 2 * DECISIVE:
            return None
        return (
            "the values all have one sign, and are a codeword only around their mean. Remove the "
            "offset from samples, or read unsigned values --as words, with quantiser.format = "
            '"offset-binary".'
        )


def _main_fault(spans: list[Span]) -> Fault:
    return max(spans, key=lambda span: span.end - span.start).fault


def _wrong_ends(ends: Ends, termination: str) -> str:
    if termination == "tail-biting":
        return "it does not end in the state that it starts in, so it is no tail-biting frame"
    if wrong := [name for name, each in (("start", ends.start), ("end", ends.end)) if each < -1]:
        fault = f"it does not {' or '.join(wrong)} in the encoder's known state"
    else:
        fault = "it meets the encoder's known state far better with the opposite sign"
    kind = "terminated" if termination == "zero" else termination
    return f"{fault}, so it is no {kind} frame as it stands"


def _causes(cure: Cure) -> str:
    return ", and ".join(cure.causes)
