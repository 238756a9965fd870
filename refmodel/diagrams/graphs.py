"""The state diagram, the trellis and the factor graph."""

import cmath
import math

import numpy as np

from refmodel.algebra.trellis import Trellis
from refmodel.algebra.words import Array
from refmodel.diagrams.canvas import (
    FAINT,
    SEE_INFO,
    Canvas,
    Point,
    digits_text,
    input_style,
    require_readable,
    symbols_text,
)

MAX_STEPS = 24

_SMALLER = "Draw a smaller code, such as k4, or this one's circuit or factor graph."
_STATE = 0.24
_LABELLED_BRANCHES = 16


def draw_states(canvas: Canvas, trellis: Trellis) -> None:
    require_readable(trellis.label.size, 32, "branches", _SMALLER)
    require_readable(trellis.n, 12, "outputs", SEE_INFO)
    states, order = trellis.num_states, _tour(trellis)
    radius = 0.7 + 0.22 * max(states, trellis.label.size / 2.5)
    place = {s: cmath.rect(radius, math.pi * (1 - 2 * i / states)) for i, s in enumerate(order)}
    seen: dict[tuple[int, int], int] = {}
    for (state, input_), following in np.ndenumerate(trellis.next_state):
        parallel = seen[state, following] = seen.get((state, following), -1) + 1
        is_one_way = state not in trellis.next_state[following]
        curve = _curve(place[state], place[following], parallel, is_one_way)
        style = input_style(input_)
        canvas.arrow(*map(_point, curve), **style)
        text = _branch_text(trellis, state, input_, np.ones(trellis.n, bool))
        at = curve[len(curve) // 2 if state == following else len(curve) * 3 // 10]
        canvas.text(_point(at), text, colour=style["colour"])
    for state, at in place.items():
        canvas.circle(_point(at), _STATE, digits_text(trellis, state, states), fill="#eef5fc")
    canvas.caption("input / output")


def draw_trellis(canvas: Canvas, trellis: Trellis, sent: Array, allowed: Array) -> None:
    """sent[step, output] is the puncturing, and allowed[step, state, input] the branches."""
    grid = Grid(canvas, trellis, len(sent))
    is_labelled = trellis.label.size <= _LABELLED_BRANCHES and trellis.n <= 8
    for step, state, input_ in np.argwhere(allowed):
        ends = grid.at(step, state), grid.at(step + 1, trellis.next_state[state, input_])
        style = input_style(input_)
        canvas.line(*ends, **style)
        if is_labelled:
            along = 0.2 + 0.2 * input_ / trellis.num_inputs
            at = _point(complex(*ends[0]) * (1 - along) + complex(*ends[1]) * along)
            canvas.text(at, _output_text(trellis, state, input_, sent[step]), 8, style["colour"])
    for time, state in np.ndindex(len(sent) + 1, trellis.num_states):
        canvas.dot(grid.at(time, state))
    for input_ in range(trellis.num_inputs):
        x, y = 1.5 * (input_ % 4), grid.bottom - 0.45 - 0.25 * (input_ // 4)
        canvas.line((x, y), (x + 0.4, y), **input_style(input_))
        name = digits_text(trellis, input_, trellis.num_inputs)
        canvas.text((x + 0.48, y), f"input {name}", align="left")
    if not sent.all():
        canvas.caption("x is a symbol that the puncturing deletes.")


def draw_factor_graph(canvas: Canvas, trellis: Trellis, sent: Array) -> None:
    """The Tanner-Wiberg-Loeliger graph: symbols, hidden states, and a check for each step."""
    require_readable(trellis.n, 8, "outputs", SEE_INFO)
    pitch = max(1.5, 0.5 * trellis.n + 0.3, 0.5 * trellis.k + 0.3)
    canvas.line((0, 0), (len(sent) * pitch, 0))
    for time in range(len(sent) + 1):
        canvas.circle((time * pitch, 0), 0.25)
        canvas.circle((time * pitch, 0), 0.2, f"$s_{{{time}}}$")
    for step, outputs in enumerate(sent):
        x = (step + 0.5) * pitch
        canvas.box((x, 0), 0.13, fill="black")
        for letter, y, kept in (("u", 0.9, np.ones(trellis.k, bool)), ("v", -0.9, outputs)):
            for index, is_sent in enumerate(kept):
                at = (x + 0.5 * (index - (len(kept) - 1) / 2), y)
                canvas.line((x, 0), at)
                name = f"${letter}_{{{step}}}" + (f"^{{{index}}}$" if len(kept) > 1 else "$")
                canvas.circle(at, 0.2, name, fill="#eef5fc" if is_sent else "white")
                if letter == "v" and is_sent:
                    canvas.line(at, (at[0], y - 0.5))
                    canvas.box((at[0], y - 0.5), 0.07, fill=FAINT)
    canvas.caption(
        f"A double circle is one of {trellis.num_states} states. A black square admits the "
        f"{trellis.label.size} branches; a grey one is the channel."
    )


def require_readable_step(trellis: Trellis) -> None:
    require_readable(trellis.label.size, 64, "branches in a step", _SMALLER)


class Grid:
    """States down the page and time across it, with both axes written."""

    def __init__(self, canvas: Canvas, trellis: Trellis, steps: int) -> None:
        self._row = 0.75 if trellis.num_states <= 8 else 0.42
        self._column = 1.3 if trellis.label.size <= 8 else 1.9
        self.bottom = self.at(0, trellis.num_states - 1)[1]
        for state in range(trellis.num_states):
            text = digits_text(trellis, state, trellis.num_states)
            canvas.text((-0.35, self.at(0, state)[1]), text, align="right")
        for time in range(steps + 1):
            canvas.text((self.at(time, 0)[0], 0.4), f"t = {time}", 8, "#555d68")

    def at(self, time: float, state: int) -> Point:
        return time * self._column, -state * self._row


def _tour(trellis: Trellis) -> list[int]:
    """Order the states along a long path, so that many branches join neighbours."""
    order, waiting = [0], set(range(1, trellis.num_states))
    while waiting:
        onward = [state for state in trellis.next_state[order[-1]].tolist() if state in waiting]
        order.append(max(onward or waiting))
        waiting.remove(order[-1])
    return order


def _curve(start: complex, end: complex, parallel: int, is_one_way: bool) -> list[complex]:
    """From rim to rim. Loops lie outside the ring, and one-way branches bend into it."""
    t = np.linspace(0, 1, 200)
    if start == end:
        outward = start / abs(start) * (0.3 + 0.25 * parallel)
        points = start + outward * (1 - np.exp(2j * np.pi * t))
    else:
        bend = 1j * (end - start) / abs(end - start) * (0.2 + 0.3 * parallel)
        if is_one_way and (bend * (start + end).conjugate()).real > 0:
            bend = -bend
        points = start + (end - start) * t + 4 * t * (1 - t) * bend
    outside = points[(abs(points - start) > _STATE) & (abs(points - end) > _STATE)]
    return [*outside[:-4:4], outside[-1]]


def _point(place: complex) -> Point:
    return place.real, place.imag


def _output_text(trellis: Trellis, state: int, input_: int, sent: Array) -> str:
    symbols = zip(trellis.symbols[trellis.label[state, input_]], sent, strict=True)
    return symbols_text(trellis, [symbol if is_sent else "x" for symbol, is_sent in symbols])


def _branch_text(trellis: Trellis, state: int, input_: int, sent: Array) -> str:
    name = digits_text(trellis, input_, trellis.num_inputs)
    return f"{name} / {_output_text(trellis, state, input_, sent)}"
