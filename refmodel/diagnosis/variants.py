"""Variants of a design, and what each would give for the words that a core was sent."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.quantiser import Quantiser
from refmodel.codes.stage import Ability
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.key_effects import behaviour
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.framing import OutputFraming
from refmodel.errors import RefmodelError
from refmodel.habits.candidate import viterbi_of
from refmodel.habits.keys import Keys
from refmodel.habits.reading import ZERO_IS_FLAGGED
from refmodel.habits.registry import spec_of

if TYPE_CHECKING:
    from refmodel.decoders.viterbi.general.passes import Batch, Forward

FRAMING = "framing"  # the key of an OutputFraming among a variant's settings; no design has it

_RUN_OUT = 1024  # steps decoded beyond the symbols that are wanted of a long frame
_MOST_CACHED, _CACHED_BRANCHES = 64, 1 << 21


def key_of(settings: Keys, *without: str) -> str:
    """Return a text that is equal for equal settings, leaving out the keys that start so."""
    return repr(sorted(item for item in settings.items() if not item[0].startswith(without)))


def design_keys(settings: Keys) -> Keys:
    return {key: value for key, value in settings.items() if "." in key}


def framing_of(settings: Keys) -> OutputFraming:
    return settings.get(FRAMING) or OutputFraming()


class Variants:
    """Builds them quickly, by keeping all but the decoder."""

    def __init__(self, base: Design) -> None:
        self.base, self._tables = base, base.to_dict()
        self._fronts: dict[str, Design] = {}
        self._designs: dict[str, Design] = {}

    def changed(self, settings: Keys, changes: Mapping[str, Any]) -> Keys:
        """Return both together, without the keys that are as the base design has them."""
        both = settings | dict(changes)
        return {key: value for key, value in both.items() if not self._is_same(key, value)}

    def design(self, settings: Keys) -> Design:
        keys = design_keys(settings)
        if (name := key_of(keys)) not in self._designs:
            _make_room(self._designs, _CACHED_BRANCHES // self.base.code.trellis.label.size)
            self._designs[name] = self._built(keys)
        return self._designs[name]

    def _built(self, keys: Keys) -> Design:
        base = self.base
        if not isinstance(base.decoder, Viterbi):
            return build(base, keys)
        name = key_of(keys, "decoder.")
        if name not in self._fronts:
            others = {key: keys[key] for key in keys if not key.startswith("decoder.")}
            self._fronts[name] = build(base.given | {"decoder": {"algorithm": "viterbi"}}, others)
        front = self._fronts[name]
        table = base.given.get("decoder", {}) | {
            key.removeprefix("decoder."): keys[key] for key in keys if key.startswith("decoder.")
        }
        table = {key: value for key, value in table.items() if value is not None}
        options = {key: value for key, value in table.items() if key != "algorithm"}
        decoder = Viterbi.for_code(front.code, front.modem.output, **options)
        return replace(front, decoder=decoder, given=front.given | {"decoder": table})

    def behaviour(self, settings: Keys) -> str:
        """Return a text that is equal for variants which are proven to give the same outputs."""
        decoder = self.design(settings).decoder
        table = behaviour(decoder) if isinstance(decoder, Viterbi) else decoder.to_table()
        return key_of(settings, "decoder.", FRAMING) + key_of(table)

    def _is_same(self, dotted: str, value: Any) -> bool:
        if "." not in dotted:
            return not value or value == OutputFraming()
        table, key = dotted.split(".")
        given = self.base.given.get(table, {})
        if key in given or value is None:
            return bool(value == given.get(key))
        has_no_choice = dotted == "quantiser.levels" and self.base.quantiser.bits == 1
        if spec_of(dotted).default_varies or has_no_choice:
            return False
        fields = self.base.decoder.options_type.model_fields if table == "decoder" else {}
        default = self._tables[table].get(key, fields[key].default if key in fields else None)
        return bool(value == default)


def needed_overrides(base: Design, settings: Keys) -> Keys:
    """Return the fewest of the keys with which `load` gives the same design."""
    keys = design_keys(settings)
    whole = build(base, keys).to_dict()
    for key in sorted(keys, key=lambda each: keys[each] is not None):
        fewer = {other: value for other, value in keys.items() if other != key}
        try:
            keys = fewer if build(base, fewer).to_dict() == whole else keys
        except RefmodelError:
            continue
    return keys


def converted(soft: Array, source: Design, target: Design, zero_is_flagged: bool = False) -> Array:
    """Return what the same words on the bus mean under another design."""
    ours, theirs = source.quantiser, target.quantiser
    if ours == theirs:
        return soft
    if ours.is_float:
        return np.asarray(soft if ours.positive == theirs.positive else -soft)
    return np.asarray(_meanings(ours, theirs, zero_is_flagged)[soft])


@lru_cache(maxsize=_MOST_CACHED)
def _meanings(ours: Quantiser, theirs: Quantiser, zero_is_flagged: bool) -> Array:
    """Return their soft value for each of ours. Negative ones count from the end."""
    values = ours.from_words(np.arange(1 << ours.word_bits))
    table = np.zeros(2 * (ours.peak or 0) + 1, theirs.dtype)
    table[values] = theirs.from_words(ours.to_words(values))
    if zero_is_flagged:
        table[0] = 0
    return table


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
        from refmodel.decoders.viterbi.general.passes import Batch, Forward  # imports numba

        design, reading = self.variants.design(settings), self._reading(settings)
        decoder, trellis = viterbi_of(design), design.code.trellis
        plan, width, k = decoder.plan, trellis.values_per_step, trellis.k
        if not reading.depunctured:
            designs = reading.designs or [design] * len(self.frames)
            reading.depunctured = [
                own.code.depuncture(own.demap(soft) if own.has_demapper else soft)
                for own, soft in zip(designs, reading.inputs, strict=True)
            ]
        is_wide = (plan.arithmetic.bits or 0) > 30
        name = decoder.extension, decoder.options.wrap_skip, plan.flush_steps, is_wide
        if name not in reading.batches:
            frames, steps, wanted, at, symbols = [], [], [], 0, 0
            places = cache(partial(_places, decoder))
            for frame, soft in zip(self.frames, reading.depunctured, strict=True):
                size = min(reading.sizes[frame], self.longest)
                sources, kept = places(len(soft), math.ceil(size / k))
                frames.append(np.append(soft, 0)[sources])
                steps.append(at + kept)
                wanted.append(symbols + np.arange(size))
                at, symbols = at + len(sources) // width, symbols + len(kept) * k
            _make_room(reading.batches)
            batch = Batch(plan, frames)
            reading.batches[name] = batch, np.concatenate(steps), np.concatenate(wanted)
        batch, message_steps, counted = reading.batches[name]
        return Forward(plan, batch, finds_best or plan.finds_best_state), message_steps, counted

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
            _make_room(self._readings)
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


def _make_room(store: dict[Any, Any], most: int = _MOST_CACHED) -> None:
    if len(store) > min(most, 1 << 14):
        del store[next(iter(store))]
