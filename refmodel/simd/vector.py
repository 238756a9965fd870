"""A vector type for numba. It emits generic LLVM IR, which LLVM lowers for the host processor.

Lanes keep their type: `uint8 + uint8` wraps at 8 bits, and a scalar on the right of an operator
is cast to the lane type. Arrays must be C-contiguous; indices are flat and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

Primitive = Callable[..., Any]


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, lane: Any, lanes: int) -> None:
        self.lane = lane
        self.lanes = lanes
        super().__init__(f"Vector({lane}, {lanes})")

    @property
    def is_float(self) -> bool:
        return isinstance(self.lane, types.Float)


class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane = manager.lookup(vector.lane).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane, vector.lanes))


extending.register_model(Vector)(_VectorModel)


def primitive(definition: Primitive) -> Primitive:
    """Declare an intrinsic whose constant arguments arrive as literals."""
    declared: Primitive = extending.intrinsic(prefer_literal=True)(definition)
    return declared


def pointer(context: Any, builder: Any, array_type: Any, array: Any, index: Any, to: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), to.as_pointer())


def read(context: Any, builder: Any, array_type: Any, array: Any, index: Any, what: Any) -> Any:
    """Load a vector of the LLVM type `what`, from any address."""
    return builder.load(pointer(context, builder, array_type, array, index, what), align=1)


def write(context: Any, builder: Any, array_type: Any, array: Any, index: Any, value: Any) -> None:
    builder.store(value, pointer(context, builder, array_type, array, index, value.type), align=1)


def shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks)
    return builder.shuffle_vector(first, second, mask)


def _broadcast(builder: Any, scalar: Any, lanes: int) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, 1), ir.Undefined)
    single = builder.insert_element(empty, scalar, ir.IntType(32)(0))
    return shuffle(builder, single, empty, [0] * lanes)


def _halves(builder: Any, value: Any) -> list[Any]:
    half = value.type.count // 2
    return [shuffle(builder, value, value, list(range(at, at + half))) for at in (0, half)]


def call_intrinsic(builder: Any, name: str, arguments: list[Any]) -> Any:
    """Call one of LLVM's own functions on vectors of one type."""
    vector = arguments[0].type
    suffix = f"v{vector.count}{vector.element.intrinsic_name}"
    signature = ir.FunctionType(vector, [vector] * len(arguments))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, arguments)


@primitive
def load(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Read `lanes` consecutive elements."""
    if not isinstance(lanes, types.IntegerLiteral) or array.layout != "C":
        return None
    vector = Vector(array.dtype, lanes.literal_value)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return read(context, builder, array, values[0], values[1], context.get_value_type(vector))

    return vector(array, types.intp, lanes), emit


@primitive
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector to consecutive elements."""
    if array.dtype != vector.lane or array.layout != "C":
        return None

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        write(context, builder, array, *values)

    return types.void(array, types.intp, vector), emit


@primitive
def element(_: Any, array: Any, index: Any) -> Any:
    """Read one element, without numba's handling of negative indices."""
    if array.layout != "C":
        return None

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        stored = context.get_data_type(array.dtype)
        return builder.load(pointer(context, builder, array, values[0], values[1], stored))

    return array.dtype(array, types.intp), emit


@primitive
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Ask for an element to be brought near. It need not exist."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        address = pointer(context, builder, array, values[0], values[1], ir.IntType(8))
        word = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(2), word(1)])  # to read, second level, data

    return types.void(array, types.intp), emit


@primitive
def store_mask(_: Any, array: Any, index: Any, mask: Any) -> Any:
    """Write a comparison's result from element `index` on, a bit a lane, lane 0 lowest."""
    if mask.lanes % array.dtype.bitwidth:
        return None

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        word = builder.bitcast(values[2], ir.IntType(mask.lanes))
        write(context, builder, array, values[0], values[1], word)

    return types.void(array, types.intp, mask), emit


@primitive
def splat(_: Any, scalar: Any, dtype: Any, lanes: Any) -> Any:
    """Cast a scalar to `dtype` and repeat it."""
    if not isinstance(lanes, types.IntegerLiteral):
        return None
    vector = Vector(dtype.dtype, lanes.literal_value)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        lane = context.cast(builder, values[0], scalar, vector.lane)
        return _broadcast(builder, lane, vector.lanes)

    return vector(scalar, dtype, lanes), emit


@primitive
def select(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Take `chosen` in the lanes where `mask` holds."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(*values)

    return chosen(mask, chosen, chosen), emit


@primitive
def reinterpret(_: Any, vector: Any, dtype: Any) -> Any:
    """Read each lane's bits as another type of the same width."""
    result = Vector(dtype.dtype, vector.lanes)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(result))

    return result(vector, dtype), emit


@primitive
def convert(_: Any, vector: Any, dtype: Any) -> Any:
    """Convert each lane as C does. Floats must be in range, and become signed integers."""
    result = Vector(dtype.dtype, vector.lanes)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        widens = result.lane.bitwidth > vector.lane.bitwidth
        if vector.is_float and result.is_float:
            cast = builder.fpext if widens else builder.fptrunc
        elif vector.is_float:
            cast = builder.fptosi
        elif result.is_float:
            cast = builder.sitofp if vector.lane.signed else builder.uitofp
        elif widens:
            cast = builder.sext if vector.lane.signed else builder.zext
        else:
            cast = builder.trunc
        return cast(values[0], context.get_value_type(result))

    return result(vector, dtype), emit


@primitive
def deinterleave(_: Any, first: Any, second: Any) -> Any:
    """Return the even and the odd lanes of two vectors laid end to end."""
    pair = types.UniTuple(first, 2)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        picks = list(range(2 * first.lanes))
        halves = [shuffle(builder, values[0], values[1], picks[odd::2]) for odd in (0, 1)]
        return context.make_tuple(builder, pair, halves)

    return pair(first, first), emit


@primitive
def multiplex(_: Any, words: Any, choosers: Any, at: Any) -> Any:
    """Take each bit from the lane whose number is spelt by that bit of choosers[at], [at + 1]..."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        value, count = values[0], words.lanes
        while count > 1:
            count //= 2
            index = builder.add(values[2], values[2].type(count.bit_length() - 1))
            address = pointer(context, builder, choosers, values[1], index, value.type.element)
            chooser = _broadcast(builder, builder.load(address), count)
            zero, one = _halves(builder, value)
            value = builder.xor(zero, builder.and_(builder.xor(zero, one), chooser))
        return builder.extract_element(value, ir.IntType(32)(0))

    return words.lane(words, choosers, types.intp), emit


@primitive
def smallest(_: Any, vector: Any) -> Any:
    """Return the least lane as a scalar."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        value = values[0]
        while value.type.count > 1:
            value = _extreme("<")(builder, vector, *_halves(builder, value))
        return builder.extract_element(value, ir.IntType(32)(0))

    return vector.lane(vector), emit


def _unary(name: str) -> Primitive:
    @primitive
    def operation(_: Any, vector: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return call_intrinsic(builder, name, list(values))

        return vector(vector), emit

    return operation


sqrt, absolute, floor, trunc, rint = map(_unary, ("sqrt", "fabs", "floor", "trunc", "rint"))


def _binary(build: Primitive, compares: bool = False) -> Primitive:
    @primitive
    def operation(_: Any, left: Any, right: Any) -> Any:
        if isinstance(right, Vector) and right != left:
            return None

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            other = values[1]
            if not isinstance(right, Vector):
                lane = context.cast(builder, other, right, left.lane)
                other = _broadcast(builder, lane, left.lanes)
            return build(builder, left, values[0], other)

        return (Vector(types.boolean, left.lanes) if compares else left)(left, right), emit

    return operation


def _instruction(integer: str, floating: str = "") -> Primitive:
    def build(builder: Any, vector: Vector, left: Any, right: Any) -> Any:
        return getattr(builder, floating if vector.is_float else integer)(left, right)

    return build


def _comparison(sign: str) -> Primitive:
    def build(builder: Any, vector: Vector, left: Any, right: Any) -> Any:
        if vector.is_float:
            return builder.fcmp_ordered(sign, left, right)
        compare = builder.icmp_signed if vector.lane.signed else builder.icmp_unsigned
        return compare(sign, left, right)

    return build


def _extreme(sign: str) -> Primitive:
    def build(builder: Any, vector: Vector, left: Any, right: Any) -> Any:
        return builder.select(_comparison(sign)(builder, vector, left, right), left, right)

    return build


def _shift_right(builder: Any, vector: Vector, left: Any, right: Any) -> Any:
    return (builder.ashr if vector.lane.signed else builder.lshr)(left, right)


def _add_saturating(builder: Any, vector: Vector, left: Any, right: Any) -> Any:
    return call_intrinsic(builder, "sadd.sat" if vector.lane.signed else "uadd.sat", [left, right])


def _precedes(builder: Any, vector: Vector, left: Any, right: Any) -> Any:
    return builder.icmp_signed("<", builder.sub(left, right), ir.Constant(left.type, None))


minimum = _binary(_extreme("<"))
maximum = _binary(_extreme(">"))
add_saturating = _binary(_add_saturating)
precedes = _binary(_precedes, compares=True)  # the wrapped difference has its top bit set


def _overload(python_operator: Primitive, operation: Primitive) -> None:
    def implement(left: Any, right: Any) -> Primitive | None:
        def apply(left: Any, right: Any) -> Any:
            return operation(left, right)

        return apply if isinstance(left, Vector) else None

    extending.overload(python_operator)(implement)


_overload(operator.add, _binary(_instruction("add", "fadd")))
_overload(operator.sub, _binary(_instruction("sub", "fsub")))
_overload(operator.mul, _binary(_instruction("mul", "fmul")))
_overload(operator.truediv, _binary(_instruction("", "fdiv")))
_overload(operator.and_, _binary(_instruction("and_")))
_overload(operator.or_, _binary(_instruction("or_")))
_overload(operator.xor, _binary(_instruction("xor")))
_overload(operator.lshift, _binary(_instruction("shl")))
_overload(operator.rshift, _binary(_shift_right))
_overload(operator.lt, _binary(_comparison("<"), compares=True))
_overload(operator.gt, _binary(_comparison(">"), compares=True))
_overload(operator.eq, _binary(_comparison("=="), compares=True))
