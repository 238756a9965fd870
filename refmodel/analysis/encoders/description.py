"""What `analyse` says about a binary encoder."""

from contextlib import suppress
from typing import Any

from refmodel.analysis.distances.free_distance import is_catastrophic
from refmodel.analysis.distances.path_spectrum import StateDiagram
from refmodel.analysis.encoders.state_space import StateSpace
from refmodel.codes.code import Code
from refmodel.errors import RefmodelError


def describe(code: Code, steps: int | None) -> dict[str, Any]:
    """What the code does not have, or is too large for, is None."""
    space, sent = StateSpace.of(code), code.periodic_pattern
    facts: dict[str, Any] = {name: getattr(space, name.lower()).tolist() for name in "ABCD"}
    facts |= {"generator": space.generator(), "parity_check": space.parity_check()}
    facts["catastrophic"] = is_catastrophic(code.trellis, sent)
    facts |= dict.fromkeys(("systematic_generator", "systematic_code", "transfer_function"))
    with suppress(RefmodelError):
        systematic = space.systematic()
        facts["systematic_generator"] = systematic.generator()
        facts["systematic_code"] = systematic.to_table()
    with suppress(RefmodelError):
        facts["transfer_function"] = StateDiagram(code.trellis, sent).transfer_function()
    if steps is not None:
        facts["truncated_generator"] = space.truncated_generator(steps).tolist()
        facts["truncated_parity_check"] = space.truncated_parity_check(steps).tolist()
    return facts
