"""What each variant of a design would give for the words that a core was sent."""

import math
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.stage import Ability
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.design.design import Design
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.variants import FRAMING, Variants, converted, key_of, make_room
from refmodel.habits.keys import Keys
from refmodel.habits.reading import ZERO_IS_FLAGGED
from refmodel.habits.search_point import viterbi_of
from refmodel.habits.wrap_around import WRAP_AROUND

if TYPE_CHECKING:
    from refmodel.decoders.viterbi.general.passes import Batch, Forward

_RUN_OUT = 1024  # steps decoded beyond the symbols that are wanted of a long frame


@dataclass
class _ReadFrames:
    """The frames as one code and quantiser take them."""

    sizes: list[int]  # of every frame's output, chosen or not
    inputs: list[Array]
    designs: list[Design]  # each frame's own, if a stage carries its state on
    depunctured: list[Array] = field(default_factory=list)
    batches: dict[object, tuple["Batch", Array, Array]] = field(default_factory=dict)


class Predictor:
    """Predicts some of an observation's frames, and at most `longest` symbols of each."""

    def __init__(
        self,
        variants: Variants,
        seen: Observation,
        frames: list[int] | None = None,
        longest: int = 1 << 60,
    ) -> None:
        self.variants, self.seen, self.longest = variants, seen, longest
        self.frames = list(range(len(seen.inputs))) if frames is None else frames
        self._readings: dict[str, _ReadFrames] = {}

    def sizes(self, settings: Keys) -> list[int]:
        """Return the number of outputs that count in every frame of the observation."""
        return self._reading(settings).sizes

    def inputs(self, settings: Keys) -> list[Array]:
        """Return each frame as the variant reads it."""
        return self._reading(settings).inputs

    def predict(self, settings: Keys) -> Array:
        """Return the outputs, frame after frame."""
        design = self.variants.design(settings)
        if self.can_share_passes(design):
            forward, steps, wanted = self.forward(settings, finds_best=False)
            return design.code.trellis.message_of(forward.inputs()[steps])[wanted]
        reading, outputs = self._reading(settings), []
        for index, frame in enumerate(self.frames):
            own = design
            if reading.designs:
                own = replace(reading.designs[index], decoder=design.decoder)
            output = self.seen.output(own, frame, reading.inputs[index], threads=1)
            outputs.append(output[: min(reading.sizes[frame], self.longest)])
        return np.concatenate(outputs)

    def can_share_passes(self, design: Design) -> bool:
        """Whether the general Viterbi kernel decodes it."""
        decoder = design.decoder
        return (
            self.seen.role == "decoder"
            and isinstance(decoder, Viterbi)
            and not decoder.is_exact_tail_biting
            and design.code.outer_stages.can(Ability.KEEPS_VALUES)
            and design.code.trellis.fits_a_table
            and self._most_steps < 1 << 20
        )

    def forward(self, settings: Keys, finds_best: bool) -> tuple["Forward", Array, Array]:
        """Return a forward pass, its steps that hold a message, and their symbols that count."""
        from refmodel.decoders.viterbi.general.passes import Forward  # imports numba

        design, reading = self.variants.design(settings), self._reading(settings)
        decoder = viterbi_of(design)
        plan, wrapping = decoder.plan, {key: settings.get(key) for key in WRAP_AROUND.defaults}
        is_wide = (plan.arithmetic.bits or 0) > 30
        name = decoder.extension, key_of(wrapping), plan.flush_steps, is_wide
        if name not in reading.batches:
            make_room(reading.batches)
            reading.batches[name] = self._batch(design, reading)
        batch, message_steps, counted = reading.batches[name]
        return Forward(plan, batch, finds_best or plan.finds_best_state), message_steps, counted

    def _batch(self, design: Design, reading: _ReadFrames) -> tuple["Batch", Array, Array]:
        from refmodel.decoders.viterbi.general.passes import Batch

        if not reading.depunctured:
            designs = reading.designs or [design] * len(self.frames)
            reading.depunctured = [
                own.code.depuncture(own.demap(soft) if own.has_demapper else soft)
                for own, soft in zip(designs, reading.inputs, strict=True)
            ]
        decoder, trellis = viterbi_of(design), design.code.trellis
        places = cache(partial(_places, decoder))
        frames, steps, wanted = [], [], []
        first_step = first_symbol = 0
        for frame, soft in zip(self.frames, reading.depunctured, strict=True):
            size = min(reading.sizes[frame], self.longest)
            sources, kept = places(len(soft), math.ceil(size / trellis.k))
            frames.append(np.append(soft, 0)[sources])
            steps.append(first_step + kept)
            wanted.append(first_symbol + np.arange(size))
            first_step += len(sources) // trellis.values_per_step
            first_symbol += len(kept) * trellis.k
        return Batch(decoder.plan, frames), np.concatenate(steps), np.concatenate(wanted)

    @cached_property
    def _most_steps(self) -> int:
        return min(self.longest, max(len(self.seen.inputs[frame]) for frame in self.frames))

    @cached_property
    def _steps(self) -> list[int]:
        """The trellis steps of every frame."""
        design, steps = self.variants.base, []
        for given in self.seen.inputs:
            length = len(given)
            if self.seen.role == "decoder":
                length = design.message_length_of(length)
            steps.append(design.code.steps(length))
            design = design.following(length) if self.seen.consecutive else design
        return steps

    def _reading(self, settings: Keys) -> _ReadFrames:
        name = key_of(settings, "decoder.", FRAMING)
        if name not in self._readings:
            make_room(self._readings)
            self._readings[name] = self._read(settings)
        return self._readings[name]

    def _read(self, settings: Keys) -> _ReadFrames:
        seen, base, design = self.seen, self.variants.base, self.variants.design(settings)
        code, steps, designs = design.code, self._steps, [design] * len(seen.inputs)
        if carries_state := code.carries_state and seen.consecutive:
            designs = list(design.series(map(code.message_length_in, steps)))
        inputs = [seen.inputs[frame] for frame in self.frames]
        if seen.role == "encoder":
            sizes = [d.code.coded_length(len(m)) for d, m in zip(designs, seen.inputs, strict=True)]
        else:
            flagged = bool(settings.get(ZERO_IS_FLAGGED))
            inputs = [converted(soft, base, design, flagged) for soft in inputs]
            if code.rate != base.code.rate and code.fixed_length is None:
                steps = [code.puncturing.steps_within(len(each)) for each in seen.inputs]
            keeps_values = (code.coded_stages + design.modem.stages).can(Ability.KEEPS_VALUES)
            if code.structure == "trellis" and keeps_values:
                lengths = (designs[f].code.puncturing.length(steps[f]) for f in self.frames)
                inputs = list(map(_cut_or_padded, inputs, lengths))
            sizes = [code.fixed_length or code.message_length_in(each) for each in steps]
        if seen.counted is not None:
            sizes = list(map(min, sizes, seen.counted))
        own = [designs[frame] for frame in self.frames] if carries_state else []
        return _ReadFrames([max(size, 0) for size in sizes], inputs, own)


def _cut_or_padded(soft: Array, length: int) -> Array:
    return soft[:length] if len(soft) >= length else np.pad(soft, (0, length - len(soft)))


def _places(decoder: Viterbi, length: int, wanted: int) -> tuple[Array, Array]:
    """Return where each value of an extended frame comes from, and its first `wanted` steps.

    An erasure comes from index -1.
    """
    width = decoder.trellis.values_per_step
    sources = decoder.extended(np.arange(1, length + 1)) - 1
    kept = decoder.kept(np.arange(len(sources) // width), length // width - decoder.tail_steps)
    return sources[: (kept[:wanted].max(initial=0) + _RUN_OUT) * width], kept[:wanted]
