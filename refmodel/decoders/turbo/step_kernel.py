"""One Max-Log-MAP step of a small binary trellis, written out so that metrics stay in registers.

Each function here runs once, while a kernel compiles, and emits the instructions of a step. A
branch costs the sum of the soft values of its ones. That differs from the reference by the
same amount on every branch of a step, which changes no output.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any, ClassVar, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils

from refmodel.decoders.bcjr.options import HALF_SCALE, SCALE_BITS
from refmodel.simd.runtime import VECTOR_BYTES
from refmodel.simd.vector import Primitive, Vector, call_intrinsic, pointer, primitive, read


class Branch(NamedTuple):
    state: int
    next_state: int
    bits: tuple[int, ...]  # the input, and then the parities
    is_tail: bool

    @property
    def reversed(self) -> "Branch":
        return self._replace(state=self.next_state, next_state=self.state)


@dataclass(frozen=True)
class _Value:
    """An LLVM vector of integers. Sums wrap unless they are said to saturate."""

    builder: Any
    value: Any

    def __add__(self, other: "_Value") -> "_Value":
        return self.apply("add", other)

    def __sub__(self, other: "_Value") -> "_Value":
        return self.apply("sub", other)

    def intrinsic(self, name: str, other: "_Value") -> "_Value":
        return _Value(self.builder, call_intrinsic(self.builder, name, [self.value, other.value]))

    def apply(self, instruction: str, other: "_Value | int") -> "_Value":
        operand = other if isinstance(other, _Value) else self.constant(other)
        return _Value(self.builder, getattr(self.builder, instruction)(self.value, operand.value))

    def like(self, other: "_Value") -> "_Value":
        """Read the same bits as lanes of the other's width."""
        return _Value(self.builder, self.builder.bitcast(self.value, other.value.type))

    def constant(self, number: int) -> "_Value":
        return _Value(self.builder, ir.Constant(self.value.type, [number] * self.value.type.count))

    def widened(self, extension: str) -> "_Value":
        wide = ir.VectorType(ir.IntType(16), self.value.type.count)
        return _Value(self.builder, getattr(self.builder, extension)(self.value, wide))


_Set = list[_Value]
_Paths = dict[tuple[int, ...], _Set]  # alpha + beta of each branch, by its bits


def _least(values: _Set, minimum: str = "smin") -> _Value:
    """Use a tree, which is shorter than a chain."""
    if not (half := len(values) // 2):
        return values[0]
    return _least(values[:half], minimum).intrinsic(minimum, _least(values[half:], minimum))


def _ones(bits: tuple[int, ...], soft: _Set) -> _Set:
    return [value for bit, value in zip(bits, soft, strict=True) if bit]


def _sum(terms: _Set) -> _Value:
    """LLVM shares each sum, and each start of one, among the branches that have it."""
    return reduce(_Value.__add__, terms)


class WordStep:
    """The primitives of one trellis, on 16-bit metrics that are normalised only now and then.

    A set of metrics is a tuple with a vector for each state. So are a step's soft values: the
    intrinsic value and the parities.
    """

    lane: ClassVar[Any] = types.int16

    def __init__(self, branches: tuple[Branch, ...], saturates: bool) -> None:
        self._branches, self._saturates = branches, saturates
        self.states, self.outputs = len(branches) // 2, len(branches[0].bits)
        self.lanes = 8 * VECTOR_BYTES // self.lane.bitwidth
        self._vector = Vector(self.lane, self.lanes)
        metrics = types.UniTuple(self._vector, self.states)
        self.backward = _on_sets(self._backward, metrics)
        self.forward = _on_sets(self._forward, metrics)
        self.normalised = _on_sets(lambda given, *_: self._normalised(given), metrics)
        self.tail = _on_sets(self._tail, metrics)
        self.costs = _on_sets(self._costs, types.UniTuple(self._vector, 2))
        self.extrinsic = _on_sets(self._extrinsic, types.UniTuple(self._vector, 1))
        words = Vector(types.int16, self.lanes)
        self.posterior = _on_sets(self._posterior, types.UniTuple(words, 1))
        self.load, self.store = _set_access(metrics)
        self.soft_values = _soft_values(types.UniTuple(self._vector, self.outputs))

    def _backward(self, beta: _Set, soft: _Set, ceiling: _Set) -> _Set:
        return self._advance([each.reversed for each in self._branches], beta, soft, ceiling[0])

    def _forward(self, alpha: _Set, soft: _Set, ceiling: _Set) -> _Set:
        return self._advance(self._branches, alpha, soft, ceiling[0])

    def _tail(self, beta: _Set, soft: _Set, ceiling: _Set) -> _Set:
        moves = [each.reversed for each in self._branches if each.is_tail]
        return self._advance(moves, beta, soft, ceiling[0])

    def _advance(self, moves: Iterable[Branch], old: _Set, soft: _Set, ceiling: _Value) -> _Set:
        candidates: list[_Set] = [[] for _ in old]
        for source, target, bits, _ in moves:
            candidates[target].append(old[source] + self._cost(bits, soft))
        return self._limited([_least(each) for each in candidates], ceiling)

    def _costs(self, alpha: _Set, beta: _Set, soft: _Set) -> _Set:
        """Return E(0) and E(1). Branches with the same bits are compared before they add those."""
        paths: tuple[_Paths, _Paths] = {}, {}
        for state, next_state, (bit, *parities), _ in self._branches:
            paths[bit].setdefault(tuple(parities), []).append(alpha[state] + beta[next_state])
        return [self._best(each, soft[1:]) for each in paths]

    def _posterior(self, costs: _Set, soft: _Set, _: _Set) -> _Set:
        return [costs[1] - costs[0] + soft[0]]

    def _extrinsic(self, costs: _Set, limit: _Set, scale: _Set) -> _Set:
        value = _least([costs[1] - costs[0], limit[0]])
        value = value.intrinsic("smax", value.constant(0) - limit[0])
        # Adding the sign makes the shift round halves away from zero.
        scaled = value.apply("mul", scale[0]) + value.apply("ashr", 15) + value.constant(HALF_SCALE)
        return [scaled.apply("ashr", SCALE_BITS)]

    def _cost(self, bits: tuple[int, ...], soft: _Set) -> _Value:
        return _sum([soft[0].constant(0), *_ones(bits, soft)])

    def _limited(self, metrics: _Set, ceiling: _Value) -> _Set:
        """Saturation only needs the distance from the least metric, so none is subtracted."""
        if not self._saturates:
            return metrics
        highest = _least(metrics) + ceiling
        return [_least([each, highest]) for each in metrics]

    def _normalised(self, metrics: _Set) -> _Set:
        return [each - metrics[0] for each in metrics]

    def _best(self, paths: _Paths, parities: _Set) -> _Value:
        return _least([_least(sums) + self._cost(bits, parities) for bits, sums in paths.items()])


class ByteStep(WordStep):
    """The same on bytes, for metrics and branch costs of up to 127. The least metric is always 0.

    A signed byte saturates at 127 by itself, so `saturates` is only for a lower ceiling.
    """

    lane = types.int8

    @staticmethod
    def _from_least(bits: tuple[int, ...], soft: _Set, least: int) -> _Value:
        """Return a branch's cost, such that the best possible bits cost `least`."""
        negative = _sum([_least([value, value.constant(0)]) for value in soft])
        return _sum([negative.constant(least) - negative, *_ones(bits, soft)])

    def _cost(self, bits: tuple[int, ...], soft: _Set) -> _Value:
        return self._from_least(bits, soft, -128)

    def _limited(self, metrics: _Set, ceiling: _Value) -> _Set:
        least = _least(metrics)
        metrics = [each.intrinsic("ssub.sat", least) for each in metrics]
        return [_least([each, ceiling]) for each in metrics] if self._saturates else metrics

    def _normalised(self, metrics: _Set) -> _Set:
        return metrics

    def _best(self, paths: _Paths, parities: _Set) -> _Value:
        """The path from the state whose alpha is 0 costs under 255, so the best never saturates."""
        totals = [
            _least(sums, "umin").intrinsic("uadd.sat", self._from_least(bits, parities, 0))
            for bits, sums in paths.items()
        ]
        return _least(totals, "umin")

    def _posterior(self, costs: _Set, soft: _Set, _: _Set) -> _Set:
        return [costs[1].widened("zext") - costs[0].widened("zext") + soft[0].widened("sext")]

    def _extrinsic(self, costs: _Set, limit: _Set, scale: _Set) -> _Set:
        """Processors cannot multiply bytes, so the even and the odd ones are scaled as words."""
        zero, one = costs
        size = one.intrinsic("usub.sat", zero).apply("or_", zero.intrinsic("usub.sat", one))
        words = _least([size, limit[0]], "umin").like(scale[0])
        even, odd = (
            (each.apply("mul", scale[0]) + words.constant(HALF_SCALE)).apply("lshr", SCALE_BITS)
            for each in (words.apply("and_", 0xFF), words.apply("lshr", 8))
        )
        size, builder = even.apply("or_", odd.apply("shl", 8)).like(size), size.builder
        is_negative = builder.icmp_unsigned("<", one.value, zero.value)
        return [_Value(builder, builder.select(is_negative, builder.neg(size.value), size.value))]


def _on_sets(function: Callable[[_Set, _Set, _Set], _Set], result: Any) -> Primitive:
    """Declare a primitive that takes three tuples of vectors, and returns one."""

    @primitive
    def operation(_: Any, first: Any, second: Any, third: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            sets = (
                [_Value(builder, each) for each in cgutils.unpack_tuple(builder, value)]
                for value in values
            )
            return context.make_tuple(builder, result, [each.value for each in function(*sets)])

        return result(first, second, third), emit

    return operation


def _set_access(metrics: Any) -> tuple[Primitive, Primitive]:
    def addresses(context: Any, builder: Any, array_type: Any, array: Any, number: Any) -> Any:
        row = context.get_value_type(metrics.dtype)
        at = builder.mul(number, number.type(metrics.count * row.count))
        first = pointer(context, builder, array_type, array, at, row)
        return [builder.gep(first, [number.type(state)]) for state in range(metrics.count)]

    @primitive
    def load(_: Any, array: Any, number: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            rows = addresses(context, builder, array, values[0], values[1])
            return context.make_tuple(builder, metrics, [builder.load(at, align=1) for at in rows])

        return metrics(array, types.intp), emit

    @primitive
    def store(_: Any, array: Any, number: Any, vectors: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
            rows = addresses(context, builder, array, values[0], values[1])
            for vector, at in zip(cgutils.unpack_tuple(builder, values[2]), rows, strict=True):
                builder.store(vector, at, align=1)

        return types.void(array, types.intp, vectors), emit

    return load, store


def _soft_values(soft: Any) -> Primitive:
    @primitive
    def soft_values(_: Any, arrays: Any, step: Any) -> Any:
        """`arrays` are the intrinsic values, the channel's, and the offsets that a step reads."""

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            given = cgutils.unpack_tuple(builder, values[0])
            intrinsics, channel, table = zip(arrays, given, strict=True)
            index = values[1].type
            first = builder.mul(values[1], index(soft.count + 1))
            offsets = pointer(context, builder, *table, first, ir.IntType(32))
            vectors = []
            for column in range(soft.count):
                array_type, array = channel if column else intrinsics
                at = builder.zext(builder.load(builder.gep(offsets, [index(column)])), index)
                row = context.get_value_type(Vector(array_type.dtype, soft.dtype.lanes))
                vector = read(context, builder, array_type, array, at, row)
                vectors.append(builder.sext(vector, context.get_value_type(soft.dtype)))
            return context.make_tuple(builder, soft, vectors)

        return soft(arrays, types.intp), emit

    return soft_values
