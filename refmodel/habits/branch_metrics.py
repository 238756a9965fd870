"""How soft values become branch metrics, and which low bits are dropped on the way."""

from itertools import product
from typing import get_args

from refmodel.decoders.viterbi.arithmetic import CostKind
from refmodel.design.design import Design
from refmodel.habits.input_limit import INPUT_LIMIT
from refmodel.habits.keys import KeySpec, decoder_keys
from refmodel.habits.record import Habit, Move, Remedy
from refmodel.habits.search_point import Changes, SearchPoint, is_integer_viterbi
from refmodel.habits.values import all_ones, every

_UNROUNDED = {"symbol_shift": 0, "branch_shift": 0, "branch_round": 0, "branch_complement": False}
_GROWTH = {"relative": 0, "distance": 0, "correlation": 1}  # in bits, of the costs of each kind


def grain(design: Design) -> int:
    """Return about the least soft value that is not lost in the branch metrics."""
    table = design.decoder.to_table()
    return int(2 ** (table.get("symbol_shift", 0) + table.get("branch_shift", 0)))


def cost_kinds(at: SearchPoint) -> Changes:
    """Yield no change, and then each other kind of cost with the keys that scale with it."""
    now = at.viterbi.options.symbol_cost
    yield {}
    if at.viterbi.trellis.q == 2:
        for kind in sorted(_GROWTH.keys() - {now}):
            yield at.rescaled(_GROWTH[kind] - _GROWTH[now]) | decoder_keys(symbol_cost=kind)


def _shifts(at: SearchPoint) -> Changes:
    if at.viterbi.trellis.q > 2:
        return
    options, bits = at.viterbi.options, (at.viterbi.soft_peak or 1).bit_length()
    for cost in cost_kinds(at):
        yield from (cost, cost | decoder_keys(**_UNROUNDED))
    now = _GROWTH[options.symbol_cost] - options.symbol_shift - options.branch_shift
    for kind, shift in product(get_args(CostKind), range(1, bits + 1)):
        keys = decoder_keys(**_UNROUNDED, symbol_cost=kind)
        rescaled = at.rescaled(_GROWTH[kind] - shift - now)
        for way in _ways_to_drop(shift, kind):
            yield from (keys | way, keys | way | rescaled)


def _ways_to_drop(shift: int, kind: CostKind) -> Changes:
    yield decoder_keys(symbol_shift=shift)
    # Dropping low bits is much like limiting the input, so one may stand in for the other.
    yield decoder_keys(symbol_shift=shift) | INPUT_LIMIT.defaults
    for added, complement in product(sorted({0, 1, 1 << (shift - 1)}), (False, True)):
        if kind != "relative" or not complement:
            yield decoder_keys(branch_shift=shift, branch_round=added, branch_complement=complement)


def _rare_shifts(at: SearchPoint) -> Changes:
    options, bits = at.viterbi.options, (at.viterbi.soft_peak or 1).bit_length()
    if not options.symbol_shift and not options.branch_shift:
        return
    roundings = every(options.branch_round, 0, all_ones(options.branch_shift))
    for added, complement in product(roundings, (False, True)):
        yield decoder_keys(branch_round=added, branch_complement=complement)
    for symbol, branch, complement in product(range(1, bits), range(1, 4), (False, True)):
        keys = decoder_keys(symbol_shift=symbol, branch_shift=branch, branch_complement=complement)
        yield from (keys | decoder_keys(branch_round=added) for added in (0, 1 << (branch - 1)))


def _remedy(design: Design) -> Remedy | None:
    if not _UNROUNDED.keys() & design.decoder.to_table().keys():
        return None
    keys = decoder_keys(symbol_shift=None, branch_round=None, branch_shift=None)
    keys |= decoder_keys(branch_complement=None, metric_bits=None)
    return Remedy("branch metrics without rounding", keys, rank=6)


BRANCH_METRICS = Habit(
    name="branch metrics",
    keys=(
        KeySpec("decoder.symbol_cost", is_rare=True),
        KeySpec("decoder.symbol_shift"),
        KeySpec("decoder.branch_round"),
        KeySpec("decoder.branch_shift"),
        KeySpec("decoder.branch_complement", is_rare=True),
    ),
    applies=is_integer_viterbi,
    moves=(Move(_shifts, tier=1, turn=1), Move(_rare_shifts, tier=2, turn=6)),
    remedy=_remedy,
)
