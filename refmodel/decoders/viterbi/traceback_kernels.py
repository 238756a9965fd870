"""Following decisions backwards. forward_kernels.py describes how they are stored.

Each routine starts from paths.states[lane] after step `time - 1` and goes back to step `first`.
It writes the inputs of the steps before `last` to out[frame + lane, step - out_step]. With
`origins`, it leaves the state that it ended in in paths.states.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.simd.compiler import Kernel, routine
from refmodel.simd.vector import convert, element, load, multiplex, store, store_mask

WIDEST_MULTIPLEXER = 64
UNPACKED = 64  # steps that are turned from bits into bytes at once


class PathMemory(NamedTuple):
    previous: Array  # [state, rank]
    input: Array  # [state, rank]
    flip: int
    planes: int
    columns: Array  # the decisions, as words of the size that the routine takes
    ring: int
    states: Array
    words: Array  # scratch: a column, then a word for each step traced and each bit of state


class Traceback(NamedTuple):
    first: int
    last: int
    time: int
    frame: int
    out_step: int
    origins: bool


@routine()
def any_trellis(paths: PathMemory, window: Traceback, out: Array) -> None:
    lanes, states = len(paths.states), paths.states
    for step in range(window.time - 1, window.first - 1, -1):
        column = (step & paths.ring) * paths.columns.shape[1]
        for lane in range(min(lanes, len(out) - window.frame)):
            state, rank = states[lane], 0
            for plane in range(paths.planes):
                bit = (state * paths.planes + plane) * lanes + lane
                rank |= ((element(paths.columns, column + (bit >> 3)) >> (bit & 7)) & 1) << plane
            branch = state * paths.input.shape[1] + rank
            states[lane] = element(paths.previous, branch)
            if step < window.last:
                out[window.frame + lane, step - window.out_step] = element(paths.input, branch)


@routine()
def one_shift_register(paths: PathMemory, window: Traceback, out: Array) -> None:
    """With a single word in a column, no load has to wait for the state."""
    last_state, words = len(paths.input) - 1, paths.columns.shape[1]
    state, row = np.int64(paths.states[0]), out[window.frame]
    for step in range(window.time - 1, window.first - 1, -1):
        if words == 1:
            word = element(paths.columns, step & paths.ring)
        else:
            word = element(paths.columns, (step & paths.ring) * words + (state >> 6))
        branch = state + state + ((np.int64(word) >> (state & 63)) & 1)
        if step < window.last:
            row[np.uint64(step - window.out_step)] = element(paths.input, branch)
        state = (branch ^ paths.flip) & last_state
    paths.states[0] = state


@cache
def sliced_shift_registers(lanes: int, width: int) -> Kernel:
    """Trace all lanes at once, with a word of `lanes` bits for each bit of the state.

    A step's decision is the bit that left the register, so one history of words holds every state
    along the path, and a tree of multiplexers picks each lane's decision from the column. The last
    `width` words of that tree stay in registers.
    """
    word = np.dtype(f"uint{lanes}").type

    @routine(lanes, width)
    def trace(paths: PathMemory, window: Traceback, out: Array) -> None:
        columns, tree, size = paths.columns, paths.words, paths.columns.shape[1]
        history, span, flip = paths.words[size:], window.time - window.first, word(-paths.flip)
        memory = 0
        while 1 << memory < size:
            store_mask(history, span + memory, (load(paths.states, 0, lanes) & (1 << memory)) > 0)
            memory += 1

        for step in range(span - 1, -1, -1):
            column = ((window.first + step) & paths.ring) * size
            words, half, bit = load(columns, column, width), size >> 1, memory
            while half >= width:
                chooser = element(history, step + bit)
                for at in range(half - width, -1, -width):
                    if bit == memory:
                        zero = load(columns, column + at, width)
                        one = load(columns, column + half + at, width)
                    else:
                        zero, one = load(tree, at, width), load(tree, half + at, width)
                    words = zero ^ ((zero ^ one) & chooser)
                    store(tree, at, words)
                half, bit = half >> 1, bit - 1
            history[np.uint64(step)] = multiplex(words, history, step + 1) ^ flip

        used = min(lanes, len(out) - window.frame)
        if window.origins:
            for lane in range(used):
                origin = np.int64(0)
                for bit in range(memory):
                    origin |= ((np.int64(history[bit]) >> lane) & 1) << bit
                paths.states[lane] = origin

        # The input is linear in the register's bits, so single bits reveal its taps.
        taps, wanted = 0, window.last - window.first
        for bit in range(memory + 1):
            taps |= element(paths.input, (1 << bit) ^ paths.flip) << bit
        if taps != 1 << memory:
            for step in range(wanted):
                total = word(0)
                for bit in range(memory + 1):
                    total ^= element(history, step + bit) & word(-((taps >> bit) & 1))
                history[step] = total
        inputs = history[memory if taps == 1 << memory else 0 :]
        start, done = window.first - window.out_step, 0
        # Whole vectors may run past the window, where a later one writes anyway.
        while done < wanted and start + done + UNPACKED <= out.shape[1]:
            bits = load(inputs, done, UNPACKED)
            for eight in range(0, used, 8):
                byte = convert(bits >> eight, np.uint8)
                for lane in range(eight, min(eight + 8, used)):
                    at = (window.frame + lane) * out.shape[1] + start + done
                    store(out, at, (byte >> (lane - eight)) & 1)
            done += UNPACKED
        if done >= wanted:
            return
        for lane in range(used):
            row = out[window.frame + lane, start:]
            for step in range(done, wanted):
                row[np.uint64(step)] = (element(inputs, step) >> word(lane)) & word(1)

    return trace
