"""What to call each way in which a core differs from its design."""

from refmodel.design.design import Design
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.variants import design_keys, framing_of
from refmodel.habits.keys import Keys, as_option
from refmodel.habits.record import Cause
from refmodel.habits.registry import choice_of, choices


def causes(seen: Observation, found: Design, settings: Keys) -> list[Cause]:
    """Return the differences of `found`, which `settings` make of the observation's design."""
    ours, theirs = seen.design.to_dict(), found.to_dict()
    listed = []
    for choice in choices():
        keys = [key.split(".") for key in design_keys(settings) if choice_of(key) == choice.name]
        if all(ours[table].get(key) == theirs[table].get(key) for table, key in keys):
            continue
        if choice.cause is None:
            values = (f"{key} = {as_option(theirs[table].get(key))}" for table, key in keys)
            listed.append((choice.name, f"it has {', '.join(values)}"))
        elif cause := choice.cause(seen.design, found):
            listed.append(cause)
    return listed + framing_of(settings).causes(seen)
