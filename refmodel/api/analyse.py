"""The algebra of a binary encoder."""

from dataclasses import dataclass
from typing import Annotated, Any

import tomli_w

from refmodel.analysis.encoders.description import describe
from refmodel.analysis.encoders.state_space import StateSpace
from refmodel.api.arguments import ValueKind, Whole
from refmodel.api.calls import Overrides, as_design
from refmodel.api.options import Option
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table, optional
from refmodel.api.shared_options import DESIGN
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
    truncated_generator: list[list[int]] | None = optional()
    truncated_parity_check: list[list[int]] | None = optional()
    equivalent: bool | None = optional()

    @property
    def passed(self) -> bool | None:
        """Whether the codes are equivalent, or None if that was not asked."""
        return self.equivalent

    def _blocks(self) -> Blocks:
        yield Table([(key.replace("_", " "), _text(each)) for key, each in self.to_dict().items()])


@public
def analyse(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    steps: Annotated[int | None, Whole(1)] = None,
    equivalent_to: Annotated[
        Source | None,
        Option(kind=ValueKind(), in_command="If not, the exit status is 1.", metavar="DESIGN"),
    ] = None,
) -> Analysis:
    """Give a binary encoder's matrices, its systematic form and its transfer function.

    Args:
        steps: Add G and H, truncated to so many steps.
        equivalent_to: Say whether this design generates the same code.

    Returns:
        An `Analysis`.

    >>> analyse("k3").generator
    [['1 + D^2', '1 + D + D^2']]
    >>> analyse("k3", equivalent_to="k4").equivalent
    False
    """
    code = as_design(design, overrides).code
    facts = describe(code, steps)
    if equivalent_to is not None:
        theirs = StateSpace.of(as_design(equivalent_to).code)
        facts["equivalent"] = StateSpace.of(code).is_equivalent(theirs)
    return Analysis(**facts)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        lines = (tomli_w.dumps({key: item}) for key, item in value.items())
        return "\n".join(
            " ".join(line.split()).replace("[ ", "[").replace(", ]", "]") for line in lines
        )
    if isinstance(value, list):
        return "\n".join(map(_row_text, value))
    return {True: "yes", False: "no", None: "-"}.get(value, value)


def _row_text(row: list[Any]) -> str:
    """Polynomials have spaces of their own, so they need commas between them."""
    separator = ", " if row and isinstance(row[0], str) else " "
    return f"[{separator.join(map(str, row))}]"
