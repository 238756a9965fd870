"""What a search came to, and the tests of it that a dump and a live core share."""

import math
from dataclasses import dataclass, field

from refmodel.algebra.words import Array
from refmodel.diagnosis.evidence import Evidence, Fit, information
from refmodel.diagnosis.framing import by_length
from refmodel.diagnosis.variants import FRAMING
from refmodel.habits.keys import Keys

MARGIN_BITS = 10  # by which the outputs' information must exceed the search's freedom


@dataclass(frozen=True, eq=False)
class Finding:
    """The nearest settings. They are the core's if there is no `doubt`."""

    evidence: Evidence  # all of it
    settings: Keys
    fit: Fit
    doubt: str | None
    confirmed: int = 0  # the symbols that it predicted without being fitted to them
    rivals: list[Keys] = field(default_factory=list)  # that fit as well
    undecided: list[Keys] = field(default_factory=list)  # those that other frames would test
    faulty_lengths: frozenset[int] = frozenset()  # whose frames were left out


def as_designed(evidence: Evidence) -> Keys:
    """Return the settings of the design itself. A stream's latency is no difference."""
    if not evidence.seen.is_stream:
        return {}
    return evidence.variants.changed({}, {FRAMING: by_length(evidence.seen, [])[0]})


def could_be_chance(outputs: Array, trials: int) -> bool:
    """Whether one of so many designs might match these outputs without being the core's."""
    return information(outputs) < MARGIN_BITS + math.log2(1 + trials)
