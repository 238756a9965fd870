"""The algebra of a binary encoder."""

from dataclasses import dataclass
from typing import Any

import tomli_w

from refmodel.analysis.encoders.description import describe
from refmodel.analysis.encoders.state_space import StateSpace
from refmodel.api import arguments as check
from refmodel.api.calls import Overrides, as_design, public
from refmodel.api.result import Blocks, Result, Table
from refmodel.design.loading import Source


@dataclass(frozen=True)
class Analysis(Result):
    """An encoder's algebra.

    With row vectors, state s and input u lead to sA + uB, and send sC + uD.

    What the code does not have, or is too large for, is None.
    """

    A: list[list[int]]
    B: list[list[int]]
    C: list[list[int]]
    D: list[list[int]]
    generator: list[list[str]]
    parity_check: list[list[str]]
    catastrophic: bool
    systematic_generator: list[list[str]] | None
    systematic_code: dict[str, Any] | None
    transfer_function: str | None
    truncated_generator: list[list[int]] | None = None
    truncated_parity_check: list[list[int]] | None = None
    equivalent: bool | None = None

    @property
    def passed(self) -> bool | None:
        """Whether the codes are equivalent, or None if that was not asked."""
        return self.equivalent

    def _blocks(self) -> Blocks:
        yield Table([(key.replace("_", " "), _text(each)) for key, each in self.to_dict().items()])


@public
def analyse(
    design: Source,
    *,
    overrides: Overrides = None,
    steps: int | None = None,
    equivalent_to: Source | None = None,
) -> Analysis:
    """Give a binary encoder's matrices, its systematic form and its transfer function.

    Args:
        design: A `Design`, or anything that `load` takes.
        overrides: Design keys to change, as in {"code.generators": ["15", "17"]}.
        steps: Add the generator and parity-check matrices, truncated to so many steps.
        equivalent_to: Another design. `equivalent` then says whether both generate one code.

    Returns:
        An `Analysis`.

    >>> analyse("k3").generator
    [['1 + D^2', '1 + D + D^2']]
    >>> analyse("k3", equivalent_to="k4").equivalent
    False
    """
    code = as_design(design, overrides).code
    facts = describe(code, check.whole_or_none(steps, "--steps"))
    if equivalent_to is not None:
        theirs = StateSpace.of(as_design(equivalent_to).code)
        facts["equivalent"] = StateSpace.of(code).is_equivalent(theirs)
    return Analysis.from_dict(facts)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        lines = (tomli_w.dumps({key: item}) for key, item in value.items())
        return "\n".join(
            " ".join(line.split()).replace("[ ", "[").replace(", ]", "]") for line in lines
        )
    if isinstance(value, list):
        return "\n".join(
            "[" + (", " if row and isinstance(row[0], str) else " ").join(map(str, row)) + "]"
            for row in value
        )
    return {True: "yes", False: "no", None: "-"}.get(value, value)
