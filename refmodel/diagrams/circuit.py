"""The encoder: a shift register for each input, and under them a line of adders for each output."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.codes.code import Code
from refmodel.codes.polynomials import row_degrees
from refmodel.diagrams.canvas import SEE_INFO, Canvas, Point, require_readable

_PITCH, _ROW, _ADDER, _CELL = 0.95, 0.6, 0.11, 0.2


def draw_circuit(canvas: Canvas, code: Code) -> None:
    matrix, feedback = code.generator_matrix, code.feedback_matrix
    k, n = matrix.shape[:2]
    degrees = row_degrees(np.concatenate([matrix, feedback[:, None]], axis=1))
    require_readable(n, 12, "outputs", SEE_INFO)
    taps: list[list[tuple[float, int]]] = [[] for _ in range(n)]
    x = 0.0
    for i, degree in enumerate(degrees):
        canvas.text((x - 0.1, 0), "u" if k == 1 else f"u{i}", 11, align="right")
        start, through = x, np.zeros(n, bool)
        if feedback[i, 1:].any():
            through = (matrix[i] == feedback[i]).all(axis=1)
            _tap(canvas, x + 0.25, through.astype(int), taps)
            _feedback(canvas, x + 0.65, code.field.negate[feedback[i, : degree + 1]])
            canvas.arrow((start, 0), (x + 0.65 - _ADDER, 0))
            x += 0.65
        x += 0.4
        canvas.line((start, 0), (x + degree * _PITCH, 0))
        for power in range(degree + 1):
            if power:
                middle = x + (power - 0.5) * _PITCH
                canvas.arrow((middle - 0.4, 0), (middle - _CELL, 0))
                canvas.box((middle, 0), _CELL, "D", "#eef5fc")
            _tap(canvas, x + power * _PITCH, np.where(through, 0, matrix[i, :, power]), taps)
        x += degree * _PITCH + 0.9
    inverted = code.trellis.symbols[code.trellis.label[0, 0]]
    for output, places in enumerate(taps):
        _output(canvas, output, places, x, bool(inverted[output]))
    if code.trellis.q > 2:
        canvas.caption(
            f"Over GF({code.trellis.q}). A number multiplies the line that it stands on."
        )
    if code.puncture:
        canvas.caption(f"Then punctured by {', '.join(code.puncture)[:80]}, where 1 is sent.")


def _tap(canvas: Canvas, x: float, factors: Array, taps: list[list[tuple[float, int]]]) -> None:
    if factors.any():
        canvas.dot((x, 0))
        canvas.line((x, 0), (x, _height(int(np.flatnonzero(factors)[-1])) + 0.33))
    for output in np.flatnonzero(factors):
        taps[output].append((x, int(factors[output])))


def _output(
    canvas: Canvas, output: int, taps: list[tuple[float, int]], end: float, is_inverted: bool
) -> None:
    """Each tap leaves its line by a stub, so that a crossing is never a connection."""
    y = _height(output)
    for number, (x, factor) in enumerate(taps):
        canvas.dot((x, y + 0.33))
        stub = [(x, y + 0.33), (x + 0.25, y + 0.33)]
        if number:
            canvas.arrow(*stub, (x + 0.25, y + _ADDER))
            _adder(canvas, (x + 0.25, y))
        else:
            canvas.line(*stub, (x + 0.25, y))
        _factor(canvas, (x + 0.3, y + 0.3), factor)
    canvas.arrow((taps[0][0] + 0.25 if taps else end - 0.5, y), (end, y))
    if is_inverted:
        canvas.circle((end - 0.3, y), 0.05)
    name = f"v{output}" if taps else f"v{output} = 0"
    canvas.text((end + 0.08, y), f"{name}, inverted" if is_inverted else name, 11, align="left")


def _feedback(canvas: Canvas, x: float, factors: Array) -> None:
    powers = np.flatnonzero(factors)[1:]
    places = x + 0.4 + powers * _PITCH
    canvas.arrow((places[-1], _ROW), (x, _ROW), (x, _ADDER))
    _adder(canvas, (x, 0))
    for power, place in zip(powers, places, strict=True):
        canvas.dot((place, 0))
        if power == powers[-1]:
            canvas.line((place, 0), (place, _ROW))
        else:
            canvas.arrow((place, 0), (place, _ROW - _ADDER))
            _adder(canvas, (place, _ROW))
        _factor(canvas, (place + 0.05, _ROW / 2), int(factors[power]))


def _adder(canvas: Canvas, at: Point) -> None:
    canvas.circle(at, _ADDER, "+")


def _factor(canvas: Canvas, at: Point, factor: int) -> None:
    if factor != 1:
        canvas.text(at, str(factor), 8, align="left")


def _height(output: int) -> float:
    return -0.25 - _ROW * (output + 1)
