"""Drawing sampled ports as a timing diagram."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import schemdraw
from schemdraw.logic import TimingDiagram

from refmodel.io.files import write_atomically

Sample = dict[str, str]  # each port's value at a clock edge, in hexadecimal

_WIDEST = 4  # digits that fit in a clock


def draw(samples: Sequence[Sample], moments: Sequence[int], path: Path) -> None:
    """Draw the clocks around a frame's first and last beats, in and then out."""
    first_in, columns = moments[0], _columns(moments)
    numbers = [str(clock - first_in) for clock in columns if clock is not None]
    edges = "".join("|" if clock is None else "p" for clock in columns)
    rows = [
        {"name": "clock number", "wave": edges.replace("p", "="), "data": numbers},
        {"name": "clk", "wave": edges},
        *(_row(port, samples, columns) for port in samples[0]),
    ]
    drawing = schemdraw.Drawing(canvas="svg", show=False)
    drawing.config(bgcolor="white", margin=0.4)
    style = {"risetime": 0.08, "datafontsize": 10, "namecolor": "black", "ygap": 0.25}
    drawing.add(TimingDiagram({"signal": rows}, **style))
    # One decimal is finer than a pixel, makes the file far smaller, and is the same on any machine.
    image = re.sub(rb"(?<=\d\.\d)\d{3,}", b"", drawing.get_imagedata("svg"))
    # Its one clip path is numbered by how many drawings the process made before.
    write_atomically(path, re.sub(rb"clip\d+", b"clip", image))


def _columns(moments: Sequence[int]) -> list[int | None]:
    """Return the clocks to draw, with None for each break between them."""
    first_in, last_in, first_out, last_out = moments
    spans = (first_in, 0, 4), (last_in, 1, 2), (first_out, 1, 4), (last_out, 1, 2)
    shown = {c for at, before, after in spans for c in range(max(at - before, 0), at + after)}
    shown |= {clock + 1 for clock in shown if clock + 2 in shown}  # a gap of one saves nothing
    columns: list[int | None] = []
    for clock in sorted(shown):
        if columns and clock - 1 not in shown:
            columns.append(None)
        columns.append(clock)
    return columns


def _row(port: str, samples: Sequence[Sample], columns: Sequence[int | None]) -> dict[str, Any]:
    wave, labels, before = "", [], None
    for clock in columns:
        if clock is None:
            wave += "|"
            continue
        state = _state(port, samples[clock])
        if state == "=":
            digits = samples[clock][port]
            labels.append(digits if len(digits) <= _WIDEST else f"…{digits[2 - _WIDEST :]}")
            wave += state
        else:
            wave += "." if state == before else state
        before = state
    return {"name": port, "wave": wave, "data": labels}


def _state(port: str, sample: Sample) -> str:
    """Return WaveJSON's sign for the port: its level, "=" for a bus's value, or "x" for none."""
    side, _, signal = port.rpartition("_")
    if signal not in ("tvalid", "tready") and sample[f"{side}_tvalid"] != "1":
        return "x"
    return "=" if signal in ("tdata", "tkeep") else sample[port]
