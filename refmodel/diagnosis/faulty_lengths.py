"""Frame lengths at which a core's control fails, so that they say nothing of its arithmetic."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.design.design import Design
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.evidence import Evidence
from refmodel.diagnosis.stimulus import FrameChooser
from refmodel.habits.keys import Keys

_MOST_SUSPECTS = 4  # lengths at a time
_TRIALS = 8  # noise-free frames of each, as a wrong bit may be right by chance
_NEAR_SHARE = 12  # a length is near a block's end within one part in so many of the block


@dataclass
class FaultyLengths:
    """Every decoder gives the message of a mild, noise-free frame, whatever its arithmetic."""

    lengths: set[int] = field(default_factory=set)

    def find(
        self,
        evidence: Evidence,
        settings: Keys,
        stimulus: FrameChooser,
        observe: Callable[[list[Array]], Observation],
    ) -> bool:
        """Try the few lengths that `settings` gets wrong, and tell whether any is faulty."""
        seen, design = evidence.seen, evidence.variants.design(settings)
        if seen.role != "decoder" or seen.is_stream:
            return False
        suspects = _wrong_lengths(evidence, settings)
        others = set(_lengths(seen)) - _wrong_lengths(Evidence(evidence.variants, seen), settings)
        if not 0 < len(suspects) <= min(_MOST_SUSPECTS, len(others) // 4):
            return False
        control = min(others, key=lambda each: abs(each - max(suspects)))
        frames = [
            frame
            for length in sorted({*suspects, control})
            for frame in stimulus.batch(design, "mild", _TRIALS, length)
        ]
        failing = _wrong_lengths(Evidence(evidence.variants, observe(frames)), settings)
        if control in failing:
            return False
        self.lengths |= failing
        return bool(failing)

    def left_out(self, seen: Observation) -> Observation:
        if not self.lengths:
            return seen
        kept = [i for i, length in enumerate(_lengths(seen)) if length not in self.lengths]
        inputs, outputs = ([each[i] for i in kept] for each in (seen.inputs, seen.outputs))
        return replace(seen, inputs=inputs, outputs=outputs, priors=None)


def near_a_block_end(design: Design, lengths: Collection[int]) -> str:
    """Return a sentence if all these frames end about when a traceback is due."""
    decoder = design.decoder
    if len(set(lengths)) < 2 or not isinstance(decoder, Viterbi):
        return ""
    if decoder.plan.depth is None or decoder.plan.block_offset:
        return ""
    block = decoder.plan.block
    places = [(design.code.steps(length) - decoder.plan.depth) % block for length in lengths]
    furthest = max(1, *(min(place, block - place) for place in places))
    if furthest > block // _NEAR_SHARE:
        return ""
    return f" Each ends within {furthest} steps of when a traceback is due."


def _lengths(seen: Observation) -> list[int]:
    return [seen.design.message_length_of(len(each)) for each in seen.inputs]


def _wrong_lengths(evidence: Evidence, settings: Keys) -> set[int]:
    lengths = _lengths(evidence.seen)
    return {lengths[frame] for frame, wrong in evidence.wrong(settings).items() if wrong.any()}
