"""A plan's windows as the sweeps of the turbo kernel: for frames across lanes, or for one frame."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.bcjr.plan import MapPlan, Window
from refmodel.decoders.turbo.kernel import BACKWARD, FORWARD, KEEP, OUTPUT, TAIL, Sweep
from refmodel.simd.runtime import tiles_of

# The sets of metrics that every list starts with. Those of START are filled in.
ZERO, START, _ALPHA, _BETA, _SPARE, _FIRST_FREE = range(6)
# The sets of a group of pieces, counted from the alphas that it starts with.
_BETA_END, _ALPHA_REACHED, _BETA_REACHED = 1, 2, 3

_PIECE = 32  # steps whose betas stay in the first-level cache
_LONGEST_KEPT = 256  # steps whose betas are quicker to fetch than to make again
_MOST_PIECES = 1024  # at worst, a frame in pieces takes a round for each

_Pair = tuple[int, int]  # a span's first and last step, or a set and a lane
_Link = tuple[_Pair, _Pair]  # from one (set, lane) to another


@dataclass(frozen=True, eq=False)
class SweepCall:
    """One call of the kernel."""

    sweeps: Array
    links: Array = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    repeats: bool = False


@dataclass(frozen=True, eq=False)
class SweepSchedule:
    programs: list[SweepCall]
    sets: int
    inherited: int  # so many of them are read before they are written, and must start as 0
    kept_steps: int


@dataclass(frozen=True, eq=False)
class Pieces(SweepSchedule):
    steps: Array  # [row, lane]: the step that each lane decodes
    outputs: Array  # [message step]: its place among those


def _message_windows(plan: MapPlan, steps: int) -> list[Window]:
    """Tail steps have no outputs, so they belong to no window."""
    length = steps - plan.tail_steps
    return [
        each._replace(last=min(each.last, length))
        for each in plan.windows(steps)
        if each.first < length
    ]


def _cut(first: int, last: int, length: int) -> list[_Pair]:
    return list(pairwise([*range(first, last, length), last]))


def frames_across_lanes(plan: MapPlan, steps: int) -> SweepSchedule:
    """A long window first leaves a checkpoint for each piece, and then makes its betas again.

    That takes less time than fetching a whole window's betas from memory.
    """
    windows = _message_windows(plan, steps)
    checkpoints = _FIRST_FREE + 2 * len(windows) if plan.engines else _FIRST_FREE
    sweeps, sets, kept = [Sweep(FORWARD, 0, 0, START, _ALPHA)], checkpoints, 0
    for index, (first, last, origin, starts_engine) in enumerate(windows):
        kept_alpha, kept_beta = _FIRST_FREE + 2 * index, _FIRST_FREE + 2 * index + 1
        end = kept_beta if plan.engines and origin < steps else _BETA
        if end == _BETA:
            sweeps.append(Sweep(TAIL if origin == steps else BACKWARD, last, origin, ZERO, _BETA))
        if starts_engine:
            swap = (kept_alpha, _SPARE), (_ALPHA, kept_alpha), (_SPARE, _ALPHA)
            sweeps += [Sweep(FORWARD, 0, 0, *move) for move in swap]
        length = _PIECE if last - first > _LONGEST_KEPT else last - first
        pieces = _cut(first, last, length)
        ends = [*range(checkpoints, checkpoints + len(pieces) - 1), end]
        for i in reversed(range(1, len(pieces))):
            sweeps.append(Sweep(BACKWARD, *pieces[i], ends[i], ends[i - 1]))
        for piece, source in zip(pieces, ends, strict=True):
            target = kept_beta - 2 if plan.engines and index and piece[0] == first else _SPARE
            sweeps.append(Sweep(KEEP, *piece, source, target))
            sweeps.append(Sweep(OUTPUT, *piece, _ALPHA, _ALPHA))
        sets, kept = max(sets, checkpoints + len(pieces)), max(kept, length)
    return SweepSchedule([SweepCall(np.array(sweeps, np.int64))], sets, checkpoints, kept)


def one_frame_in_pieces(plan: MapPlan, steps: int, width: int) -> Pieces | None:
    """Give each lane a piece of one frame, unless its windows are too many.

    Each piece starts from a guess, and then from what its neighbour reached, until nothing changes.
    The metrics are then exactly those of one long recursion. A recursion soon forgets how it
    started, so a few rounds are enough.
    """
    windows = _message_windows(plan, steps)
    if len(windows) > _MOST_PIECES:
        return None
    longest = max(_PIECE, -(-windows[-1].last // width))
    pieces = [_cut(each.first, each.last, longest) for each in windows]
    warm_ups = [(each.last, each.origin) for each in windows if each.last < each.origin < steps]
    spans = {OUTPUT: [piece for window in pieces for piece in window], BACKWARD: warm_ups}
    lanes = _LaneGroups(spans | {TAIL: [(windows[-1].last, steps)]}, width)

    given: list[_Link] = [((START, 0), lanes.alpha_start(pieces[0][0]))]
    exact: list[_Link] = []
    inherited: list[_Link] = []
    for index, (window, own) in enumerate(zip(windows, pieces, strict=True)):
        for before, after in pairwise(own):
            exact += [lanes.alpha_link(before, after), lanes.beta_link(before, after)]
        if index:
            link = lanes.alpha_link(pieces[index - 1][-1], own[0])
            (inherited if window.starts_engine else exact).append(link)
        if plan.engines and window.origin < steps:
            inherited.append(lanes.beta_link(own[-1], pieces[index + 1][0]))
        else:
            given.append((lanes.warmed_up((window.last, window.origin)), lanes.beta_end(own[-1])))

    def program(sweeps: list[Sweep], links: list[_Link], repeats: bool = False) -> SweepCall:
        offsets = np.array(links, np.int64).reshape(-1, 2, 2) @ [plan.trellis.num_states * width, 1]
        return SweepCall(np.array(sweeps, np.int64), offsets, repeats)

    final = [each._replace(kind=OUTPUT if each.kind == FORWARD else KEEP) for each in lanes.sweeps]
    programs = [
        program(lanes.warm_up_sweeps, given),
        program(lanes.sweeps, exact, repeats=True),
        program(final, inherited),
    ]
    rows = np.concatenate(lanes.steps)
    return Pieces(programs, lanes.sets, lanes.sets, longest, rows, lanes.outputs)


class _LaneGroups:
    """Spans of one length share a group of rows, a lane each. A group has four sets of metrics:
    the alphas and the betas that its sweeps start from, and those that they reach."""

    def __init__(self, spans: dict[int, list[_Pair]], width: int) -> None:
        self.sets, self._rows, self._width = _FIRST_FREE, 0, width
        self.steps: list[Array] = []
        self.sweeps: list[Sweep] = []
        self.warm_up_sweeps: list[Sweep] = []
        self.outputs = np.empty(spans[OUTPUT][-1][1], np.intp)
        self._pieces = self._place(spans[OUTPUT], OUTPUT)
        self._warm_ups = self._place(spans[BACKWARD], BACKWARD) | self._place(spans[TAIL], TAIL)

    def _place(self, spans: list[_Pair], kind: int) -> dict[_Pair, _Pair]:
        """Return each span's first set and its lane."""
        firsts, homes = defaultdict(list), {}
        for first, last in spans:
            firsts[last - first].append(first)
        for length, starts in firsts.items():
            for some in tiles_of(len(starts), self._width):
                group = starts[some]
                rows, at = (self._rows, self._rows + length), self.sets
                self.steps.append(np.arange(length)[:, None] + np.resize(group, self._width))
                for lane, first in enumerate(group):
                    homes[first, first + length] = at, lane
                    if kind == OUTPUT:
                        self.outputs[first : first + length] = np.arange(*rows) * self._width + lane
                if kind != OUTPUT:
                    self.warm_up_sweeps.append(Sweep(kind, *rows, ZERO, at + _BETA_REACHED))
                else:
                    self.sweeps.append(Sweep(BACKWARD, *rows, at + _BETA_END, at + _BETA_REACHED))
                    self.sweeps.append(Sweep(FORWARD, *rows, at, at + _ALPHA_REACHED))
                self._rows, self.sets = rows[1], at + 4
        return homes

    def alpha_start(self, piece: _Pair) -> _Pair:
        return self._pieces[piece]

    def beta_end(self, piece: _Pair) -> _Pair:
        return _shifted(self._pieces[piece], _BETA_END)

    def warmed_up(self, span: _Pair) -> _Pair:
        return _shifted(self._warm_ups[span], _BETA_REACHED)

    def alpha_link(self, before: _Pair, after: _Pair) -> _Link:
        return _shifted(self._pieces[before], _ALPHA_REACHED), self.alpha_start(after)

    def beta_link(self, before: _Pair, after: _Pair) -> _Link:
        return _shifted(self._pieces[after], _BETA_REACHED), self.beta_end(before)


def _shifted(home: _Pair, sets: int) -> _Pair:
    return home[0] + sets, home[1]
