"""Diagrams."""

import base64
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, Unpack

from refmodel.api.arguments import PathLike, PathOrArray, Whole, as_path
from refmodel.api.calls import Overrides, Progress, as_design, say
from refmodel.api.options import Option
from refmodel.api.reading import MEANING, ReadingOptions, data_file
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, hidden, optional
from refmodel.api.shared_options import DESIGN, OUT
from refmodel.captures.inputs import Meaning, read_soft
from refmodel.captures.received import in_frames
from refmodel.design.loading import Source
from refmodel.diagrams import canvas
from refmodel.diagrams.kinds import draw_code, draw_decoding
from refmodel.errors import RefmodelError, spell
from refmodel.io.figures import image_form
from refmodel.io.files import write_atomically
from refmodel.io.reading import Reading

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Kind = Literal["circuit", "states", "trellis", "factor-graph", "run"]


@dataclass(frozen=True)
class Diagram(Result):
    """A drawing, and its file if one was written. A notebook shows the drawing itself."""

    path: str | None
    kind: str
    reading: Reading | None = optional()  # of the received frame's file
    _draw: Callable[[canvas.Canvas], None] = hidden()

    def plot(self) -> "Figure":
        """Return the drawing as a matplotlib figure."""
        return canvas.figure(self._draw)

    def _blocks(self) -> Blocks:
        yield f"Wrote {self.path}" if self.path else f"A {self.kind} diagram; plot() draws it."

    def _repr_html_(self) -> str:
        image = base64.b64encode(canvas.render(self._draw, "svg")).decode()
        return f'<img alt="{self.kind} diagram" src="data:image/svg+xml;base64,{image}">'


@public
def draw(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    kind: Kind | None = None,
    out: Annotated[PathLike | None, replace(OUT, command_requires=True)] = None,
    steps: Annotated[int | None, Whole(1)] = None,
    input: Annotated[
        Any,
        Option(kind=PathOrArray(), in_python="It may also be an array of one frame's soft values."),
    ] = None,
    meaning: Annotated[Meaning | None, MEANING] = None,
    progress: Progress = False,
    **reading: Unpack[ReadingOptions],
) -> Diagram:
    """Draw the encoder, its graphs, or a run of the Viterbi decoder.

    Args:
        kind: What to draw. Default: run with `input`, or else circuit.
        out: The .svg or .png file to write.
        steps: The steps of a trellis or a factor graph.
        input: The file that a run receives, or - for standard input.

    Returns:
        A `Diagram`, with `plot()`.

    >>> type(draw("k3", kind="states").plot()).__name__
    'Figure'
    """
    path = as_path(out)
    form = image_form(path, spell("--out")) if path else None
    chosen = kind or ("circuit" if input is None else "run")
    if (chosen == "run") != (input is not None):
        raise RefmodelError(
            f"{spell('--kind')} run needs {spell('--input')}, and the other kinds take none"
        )
    design, how = as_design(design, overrides), None
    if input is None:
        drawing = partial(draw_code, code=design.code, kind=chosen, steps=steps)
    else:
        if isinstance(input, str | os.PathLike):
            source = data_file(input, "--input", **reading)
            pieces, how = read_soft(design, source, meaning), source.reading
            soft = next(in_frames(pieces, design.soft_length, "soft values"))[0]
            say(progress, str(how))
        elif (soft := design.quantiser.as_soft(input)).ndim != 1 or meaning not in (None, "soft"):
            raise RefmodelError(
                f"an array for {spell('--input')} must be the soft values of one frame"
            )
        drawing = partial(draw_decoding, design=design, soft=soft)
    if path and form:
        write_atomically(path, canvas.render(drawing, form))
    else:
        canvas.figure(drawing)  # refuse now what cannot be drawn
    return Diagram(str(path) if path else None, chosen, how, drawing)
