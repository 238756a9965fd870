"""The schedule that ties the forward and traceback routines together."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from refmodel.algebra.words import Array
from refmodel.decoders.viterbi.butterfly_kernel import in_place
from refmodel.decoders.viterbi.forward_kernels import (
    AcsConstants,
    AcsMemory,
    across_frames,
    across_states,
    operations,
)
from refmodel.decoders.viterbi.traceback_kernels import (
    PathMemory,
    Traceback,
    any_trellis,
    one_shift_register,
    sliced_shift_registers,
)
from refmodel.simd.compiler import Kernel, kernel, routine
from refmodel.simd.transpose import frames_to_lanes
from refmodel.simd.vector import element, load, select, splat, store

BEST = -1


class PassVariant(NamedTuple):
    lane_type: str
    wraps: bool
    lanes: int  # frames in a vector, or 1 for states across the lanes
    width: int  # states in a vector, or words in the traceback's multiplexer (0: any trellis)
    unroll: int
    is_long: bool  # branch metrics are summed in registers
    cannot_overflow: bool  # see ViterbiArithmetic


class PassSchedule(NamedTuple):
    window: int  # depth + block, or more steps than any frame has
    block: int
    start_state: int
    opening: Array  # [step, state, rank]
    closing: Array
    reachable: Array  # [time, state]


class PassJob(NamedTuple):
    step: int  # the steps done so far; at 0, the metrics are initialised
    decided: int
    tail_step: int  # where the closing steps begin
    out_step: int
    finishes: bool
    initial: Array  # [frame, state], or one row for all frames
    ends: Array  # [frame], or one entry for all: the end state or BEST
    finals: Array  # [frame, state], or empty: filled with final metrics
    origins: Array  # [frame]: with `finals`, filled with the state that each path starts in
    record: Array  # [step, state], or empty: filled with the first frame's metrics


@cache
def pass_kernel(variant: PassVariant) -> Kernel:
    lane_type, wraps, lanes, width, unroll, is_long, cannot_overflow = variant
    lane = np.dtype(lane_type).type
    _, is_less, _, _, compare_tree = operations(lane_type, wraps, lanes)
    transpose = frames_to_lanes(np.dtype(lane_type).itemsize, lanes)
    if lanes == 1:
        forward, trace = across_states(lane_type, wraps, width, unroll), one_shift_register
    elif width:
        forward = in_place(lane_type, wraps, lanes, unroll, is_long, cannot_overflow)
        trace = sliced_shift_registers(lanes, width)
    else:
        forward, trace = across_frames(lane_type, wraps, lanes, is_long), any_trellis
    rotates = lanes > 1 and width > 0

    @routine(rotates)
    def row_of(state: int, time: int, states: int) -> int:
        """Where a state's metric lies after so many steps."""
        if not rotates:
            return (time & 1) * states + state
        memory: int = trailing_zeros(states)
        shifted: int = state << (time % memory)
        return (shifted | (shifted >> memory)) & (states - 1)

    @routine(lane_type, wraps, lanes, rotates)
    def numbered_metric(work: Array, rank: int, flip: int, time: int, states: int) -> Any:
        state = states - 1 - rank if flip else rank
        metric = load(work, row_of(state, time, states) * lanes, lanes)
        return metric, splat(state, np.uint16, lanes)

    @routine(lane_type, wraps, lanes)
    def better(earlier: Any, later: Any) -> Any:
        wins = is_less(later[0], earlier[0])
        return select(wins, later[0], earlier[0]), select(wins, later[1], earlier[1])

    @routine(lane_type, wraps, lanes, rotates)
    def find_best(reachable: Array, time: int, flip: int, memory: AcsMemory, best: Array) -> None:
        """Once every state is reached, the first two rounds stay in registers."""
        states, work = reachable.shape[1], memory.work
        in_fours = time >= len(reachable) - 1 and (states & 3) == 0
        rounds = 2 if in_fours else 0
        count, live = states >> rounds, reachable[min(time, len(reachable) - 1)]
        for place in range(count):
            at = place << rounds
            winner = numbered_metric(work, at, flip, time, states)
            if in_fours:
                lower = better(winner, numbered_metric(work, at + 1, flip, time, states))
                third = numbered_metric(work, at + 2, flip, time, states)
                upper = better(third, numbered_metric(work, at + 3, flip, time, states))
                winner = better(lower, upper)
            store(memory.candidates, place * lanes, winner[0])
            store(memory.ranks, place * lanes, winner[1])
            memory.may_win[place] = element(live, states - 1 - at if flip else at)
        compare_tree(memory.candidates, memory.ranks, memory.may_win, count)
        store(best, 0, load(memory.ranks, 0, lanes))

    @routine()
    def fill_mask(schedule: PassSchedule, step: int, tail_step: int, allowed: Array) -> None:
        for state in range(allowed.shape[0]):
            for rank in range(allowed.shape[1]):
                flag = schedule.opening[step, state, rank] if step < len(schedule.opening) else 1
                if step >= tail_step:
                    flag &= schedule.closing[step - tail_step, state, rank]
                allowed[state, rank] = flag

    @kernel(*variant)
    def run(
        soft: Array,
        out: Array,
        job: PassJob,
        schedule: PassSchedule,
        tables: Any,
        constants: AcsConstants,
        memory: AcsMemory,
        paths: PathMemory,
        staged: Array,
    ) -> None:
        """Take soft[frame, symbol] through the steps from job.step on, `lanes` frames at a time."""
        n, states, work = constants.n, constants.states, memory.work
        last_step = job.step + soft.shape[1] // n
        for frame in range(0, len(soft), lanes):
            used = min(lanes, len(soft) - frame)
            if job.step == 0 and len(job.initial) > 1:
                transpose(job.initial, frame, 0, states, work)
            elif job.step == 0:
                for state in range(states):
                    store(work, state * lanes, splat(job.initial[0, state], lane, lanes))

            step = staged_from = staged_until = job.step
            decided = job.decided
            while step < last_step or job.finishes:
                ends = step == last_step
                if ends or step == decided + schedule.window:
                    start = job.ends[0] if ends else schedule.start_state
                    if start == BEST:
                        find_best(schedule.reachable, step, constants.flip, memory, paths.states)
                    else:
                        store(paths.states, 0, splat(start, np.uint16, lanes))
                    if ends and start != BEST and len(job.ends) > 1:
                        for index in range(used):
                            paths.states[index] = job.ends[frame + index]
                    last = step if ends else decided + schedule.block
                    wanted = min(last, job.out_step + out.shape[1])
                    origins = ends and len(job.finals) > 0
                    trace(
                        paths, Traceback(decided, wanted, step, frame, job.out_step, origins), out
                    )
                    decided = last
                if ends:
                    break

                if step == staged_until:
                    staged_from = step
                    staged_until = min(step + len(staged) // lanes // n, last_step)
                    transpose(soft, frame, (step - job.step) * n, (staged_until - step) * n, staged)
                stop = min(staged_until, decided + schedule.window, job.tail_step)
                masked = step < len(schedule.opening) or step >= job.tail_step
                if masked and lanes > 1 and width == 0:
                    fill_mask(schedule, step, job.tail_step, memory.allowed)
                if masked or len(job.record):
                    stop = step + 1
                symbol = (step - staged_from) * n
                forward(staged, symbol, step, stop, masked, tables, constants, memory)
                if len(job.record):
                    for state in range(states):
                        job.record[step, state] = work[row_of(state, stop, states) * lanes]
                step = stop

            if len(job.finals):
                for index in range(used):
                    job.origins[frame + index] = paths.states[index]
                for state in range(states):
                    at = row_of(state, step, states) * lanes
                    for index in range(used):
                        job.finals[frame + index, state] = element(work, at + index)

    return run
