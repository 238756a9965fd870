"""A run of the Viterbi decoder: each state's metric, the survivors, and the decoded path."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.plan import ViterbiRecord
from refmodel.decoders.viterbi.reference import best_state
from refmodel.diagrams.canvas import ACCENT, FAINT, INK, Canvas, symbols_text
from refmodel.diagrams.graphs import Grid


def draw_run(canvas: Canvas, record: ViterbiRecord, received: list[str], message: Array) -> None:
    plan, steps = record.plan, len(record.decisions)
    trellis, grid = plan.trellis, Grid(canvas, plan.trellis, steps)
    previous, path = trellis.incoming.state, last_survivor(record)
    for step, state in np.ndindex(steps, trellis.num_states):
        for branch, source in enumerate(previous[state]):
            if plan.boundaries.live(step)[source]:
                wins = branch == record.decisions[step, state]
                ends = grid.at(step, source), grid.at(step + 1, state)
                if wins and path[step + 1] == state:
                    canvas.line(*ends, colour=ACCENT, width=3)
                else:
                    canvas.line(*ends, colour=INK if wins else FAINT, dashes="-" if wins else "--")
    metrics = np.vstack([plan.arithmetic.fit(plan.initial_metrics), record.path_metrics])
    for (time, state), metric in np.ndenumerate(metrics):
        if plan.boundaries.live(time)[state]:
            edge = ACCENT if path[time] == state else INK
            canvas.circle(grid.at(time, state), 0.18, f"{metric:.3g}".removesuffix(".0"), edge)
        else:
            canvas.dot(grid.at(time, state), FAINT)
    canvas.text((-0.35, 0.7), "received", align="right")
    for step, text in enumerate(received):
        canvas.text((grid.at(step + 0.5, 0)[0], 0.7), text, 10)
    canvas.caption("Circles hold metrics. Solid branches survive, and red is the last traceback.")
    canvas.caption(f"Decoded: {symbols_text(trellis, message.tolist())}")


def last_survivor(record: ViterbiRecord) -> list[int]:
    """Return the state at each time, back from where the frame's last traceback starts."""
    plan, state = record.plan, record.plan.end_state
    if state is None:
        state = best_state(plan, record.path_metrics[-1], len(record.decisions))
    path = [state]
    for decisions in record.decisions[::-1]:
        path.insert(0, int(plan.trellis.incoming.state[path[0], decisions[path[0]]]))
    return path
