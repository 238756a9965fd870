"""From a design to each kind of drawing."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.code import Code
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.design.design import Design
from refmodel.diagrams.canvas import Canvas, require_readable
from refmodel.diagrams.circuit import draw_circuit
from refmodel.diagrams.decoding import draw_run
from refmodel.diagrams.graphs import (
    MAX_STEPS,
    draw_factor_graph,
    draw_states,
    draw_trellis,
    require_readable_step,
)
from refmodel.errors import RefmodelError, spell


def draw_code(canvas: Canvas, code: Code, kind: str, steps: int | None) -> None:
    """`steps` counts any tail. A turbo code is drawn as one of its two encoders."""
    code = code.constituent
    trellis, period = code.trellis, len(code.periodic_pattern)
    if kind == "circuit":
        draw_circuit(canvas, code)
    elif kind == "states":
        draw_states(canvas, trellis)
    else:
        usual = 4 if kind == "factor-graph" else trellis.tail_steps + 2 + code.tail_steps
        steps = steps or min(max(usual, period), MAX_STEPS)
        require_readable(steps, MAX_STEPS, "steps", f"Lower {spell('--steps')}.")
        sent = np.resize(code.puncturing.sent, (steps, trellis.n))
        if kind == "factor-graph":
            draw_factor_graph(canvas, trellis, sent)
        else:
            require_readable_step(trellis)
            draw_trellis(canvas, trellis, sent, _branches_in_use(code, steps))


def draw_decoding(canvas: Canvas, design: Design, soft: Array) -> None:
    decoder, trellis = design.decoder, design.code.trellis
    if not isinstance(decoder, Viterbi):
        advice = f"pass {spell('--set')} decoder.algorithm=viterbi"
        raise RefmodelError(f"a run is drawn for Viterbi; {advice}")
    values = design.decoder_input(soft)
    rows = decoder.extended(values).reshape(-1, trellis.values_per_step)
    require_readable(len(rows), MAX_STEPS, "steps", "Give a shorter input.")
    require_readable_step(trellis)
    if trellis.q > 2:
        texts = [" ".join(map(str, row.reshape(-1, trellis.q).argmin(axis=1))) for row in rows]
    elif design.quantiser.bits == 1:
        texts = ["".join("x01"[value] for value in np.sign(row)) for row in rows]
    else:
        texts = [" ".join(f"{value:+.3g}" for value in row) for row in rows]
    record = decoder.record(values, "reference")
    draw_run(canvas, record, texts, design.decode(soft, engine="reference"))


def _branches_in_use(code: Code, steps: int) -> Array:
    """[step, state, input]: from the frame's start, and into its tail if there is room for one."""
    trellis = code.trellis
    live = trellis.may_start(code.termination)
    is_tail = trellis.tail_input[:, None] == np.arange(trellis.num_inputs)
    allowed = np.zeros((steps, *is_tail.shape), bool)
    for step in range(steps):
        allowed[step] = live[:, None]
        if 0 < steps - code.tail_steps <= step:
            allowed[step] &= is_tail
        live = np.isin(np.arange(len(live)), trellis.next_state[allowed[step]])
    return allowed
