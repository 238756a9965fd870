"""What a decoder loses against floating point, and the one change that gains most."""

from dataclasses import dataclass

from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.errors import RefmodelError
from refmodel.habits.keys import Keys, scaled_keys
from refmodel.habits.registry import habits_of, specs_of
from refmodel.study.crossing import LossInterval
from refmodel.study.study import Row, Study


@dataclass(frozen=True)
class Improvement:
    """Without a `gain`, the design never reaches the target unless it is changed."""

    change: str
    row: Row
    gain: LossInterval | None


def changes(design: Design) -> dict[str, Keys]:
    """Return the single changes that may help, by what each does."""
    remedies = [remedy for habit in habits_of(design) if (remedy := habit.remedy(design))]
    found = {each.change: each.keys for each in sorted(remedies, key=lambda each: each.rank)}
    if not design.quantiser.is_float and design.quantiser.word_bits < 8:
        wider = {"quantiser.bits": design.quantiser.word_bits + 1, "quantiser.step": None}
        found["one more bit of input"] = scaled_keys(design, specs_of(design), 1) | wider
    return {change: keys for change, keys in found.items() if _differs(design, keys)}


def loss_and_improvement(study: Study) -> tuple[Row, Improvement | None]:
    """Measure the study's design and each change of it, all on the same noise."""
    options = changes(study.base)
    row, *others = study.measure([{}, *options.values()])
    losses = {index: each.loss.db for index, each in enumerate(others) if each.loss}
    if not losses:
        return row, None
    best = min(losses, key=losses.__getitem__)
    ours, theirs = row.crossing, others[best].crossing
    gain = LossInterval.between(ours, theirs) if ours and theirs else None
    return row, Improvement(list(options)[best], others[best], gain)


def _differs(design: Design, keys: Keys) -> bool:
    try:
        return build(design, keys).to_dict() != design.to_dict()
    except RefmodelError:
        return False
