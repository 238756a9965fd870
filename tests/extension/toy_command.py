"""A command whose options are declared here, and nowhere else."""

from dataclasses import dataclass
from typing import Annotated, Literal

from refmodel.api.arguments import Whole
from refmodel.api.calls import Overrides, as_design
from refmodel.api.replay import command_line, replayed_options
from refmodel.api.request import public
from refmodel.api.result import Result
from refmodel.api.shared_options import DESIGN
from refmodel.design.loading import Source
from refmodel.errors import RefmodelError, spell


@dataclass(frozen=True)
class PathCount(Result):
    paths: int
    command: str


@public
def count_paths(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    max_steps: Annotated[int, Whole(1, 9)] = 2,
    start: Literal["zero", "any"] = "zero",
    pruned: bool = True,
) -> PathCount:
    """Count the paths through the trellis.

    There are fewer if they are `pruned`.

    Args:
        max_steps: The length of a path.
        start: The state before `max_steps`.
        pruned: Keep one path for each state.
    """
    design = as_design(design, overrides)
    if start == "any" and pruned:
        raise RefmodelError(f"{spell('--start')} any needs {spell('--no-pruned')}; see --manual")
    trellis = design.code.trellis
    paths = trellis.num_inputs**max_steps
    if start == "any":
        paths *= trellis.num_states
    if pruned:
        paths = min(paths, trellis.num_states)
    return PathCount(paths, command_line("paths", design, replayed_options()))
