"""Variants of a design, and what the same words mean to each."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.channel.quantiser import Quantiser
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.key_effects import behaviour
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.diagnosis.framing import OutputFraming
from refmodel.errors import RefmodelError
from refmodel.habits.keys import Keys
from refmodel.habits.registry import spec_of

FRAMING = "framing"  # the key of an OutputFraming among a variant's settings; no design has it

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
            make_room(self._designs, _CACHED_BRANCHES // self.base.code.trellis.label.size)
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
        follows_the_width = dotted == "quantiser.levels" and self.base.quantiser.bits == 1
        if spec_of(dotted).default_varies or follows_the_width:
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


def make_room(store: dict[Any, Any], most: int = _MOST_CACHED) -> None:
    """Drop a cache's oldest entry if it is full."""
    if len(store) > min(most, 1 << 14):
        del store[next(iter(store))]
